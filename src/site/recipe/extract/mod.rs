//! Applies a compiled recipe to one page to produce model objects. It does no I/O.
//!
//! [`Extractor`] evaluates one key on one node. The submodules add a method for each kind of page:
//! `listing` for boards and catalogs, `thread`, `tail` for new posts, and `found` for search
//! results and archives. They share `post` and `files`, which read one post.

mod files;
mod found;
mod listing;
mod post;
mod tail;
mod thread;

pub use thread::PostNode;

use std::sync::Arc;

use super::Location;
use super::lookup::{Lookup, Reading};
use super::page::Node;
use super::plan::Plan;
use super::template::Bindings;
use crate::model::{Place, ThreadId};

#[derive(Clone)]
pub struct Extractor<'a> {
    pub plan: &'a Plan,
    pub location: &'a Location,
    /// The URL of the page, against which relative links resolve.
    pub url: &'a str,
    pub board: &'a str,
    pub bindings: Bindings,
}

impl Extractor<'_> {
    pub fn text(&self, key: &str, node: &Node) -> Option<String> {
        self.apply(key, |lookup, reading| lookup.text(node, reading))
    }

    /// Returns the first whole number in the key's value.
    pub fn number(&self, key: &str, node: &Node) -> Option<u64> {
        first_number(&self.text(key, node)?)
    }

    pub fn holds(&self, key: &str, node: &Node) -> bool {
        self.apply(key, |lookup, reading| lookup.holds(node, reading))
    }

    pub fn nodes<'p>(&self, key: &str, node: &Node<'p>) -> Vec<Node<'p>> {
        let nodes = self.apply(key, |lookup, reading| lookup.nodes(node, reading));
        nodes.into_iter().map(Node::element).collect()
    }

    fn first_node<'p>(&self, key: &str, node: &Node<'p>) -> Option<Node<'p>> {
        self.nodes(key, node).into_iter().next()
    }

    /// Returns the first line of the key's value as an absolute URL.
    fn address(&self, key: &str, node: &Node) -> Option<String> {
        self.location.resolve(self.text(key, node)?.lines().next()?, self.url)
    }

    fn apply<T: Default>(&self, key: &str, read: impl FnOnce(&Lookup, &Reading) -> T) -> T {
        let Some(lookup) = self.plan.lookup(key) else { return T::default() };
        let reading = Reading::new(&self.bindings);
        let value = read(lookup, &reading);
        for cause in reading.into_faults() {
            self.plan.note_flaw(key, cause);
        }
        value
    }

    /// Returns a copy of this extractor with another value for `%@`.
    fn with_placeholder(&self, placeholder: Option<String>) -> Self {
        Self { bindings: Bindings { placeholder, ..self.bindings.clone() }, ..self.clone() }
    }

    /// Builds the data that all posts of a thread share: its id, URL and dialect. `node` is the
    /// opening post or a catalog entry.
    fn place(&self, thread: u64, node: &Node) -> Arc<Place> {
        let addresses = &self.plan.addresses;
        let bindings = self.location.bindings(addresses, self.board, Some(thread));
        let templates =
            addresses.thread_page.first().into_iter().chain(addresses.thread.iter().rev());
        // These templates take the archive's own number, which a located thread does not have.
        let usual = || {
            if addresses.locates(self.board) {
                None
            } else {
                templates.into_iter().find_map(|page| self.location.address(page, &bindings))
            }
        };
        Arc::new(Place {
            thread: ThreadId::new(self.board, thread),
            url: self
                .address("Thread.URL", node)
                .or_else(usual)
                .unwrap_or_else(|| self.url.to_owned()),
            anchor: addresses.anchor.clone(),
            dialect: self.plan.dialect.clone(),
        })
    }
}

fn first_number(text: &str) -> Option<u64> {
    text.split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty())?.parse().ok()
}
