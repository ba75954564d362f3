//! Where each saved thread and post is in an exported library.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use url::Url;

use crate::content::{PostLink, post_label};
use crate::library::{BoardKey, Library, ThreadKey, folder_name};
use crate::net::encode_segment;
use crate::render::export::Neighbours;
use crate::site::Address;

pub const PAGES: &str = "threads";
/// The relative path from a thread's page to the export's root.
pub const TO_ROOT: &str = "../../../";

#[derive(Default)]
pub struct Atlas {
    threads: HashSet<ThreadKey>,
    /// The thread of each post, since a link need not name it.
    posts: HashMap<BoardKey, HashMap<u64, u64>>,
    /// The library's name for the site at each address.
    sites: HashMap<String, String>,
}

/// Resolves links relative to one thread's page.
pub struct Standpoint<'a> {
    pub atlas: &'a Atlas,
    pub key: &'a ThreadKey,
    pub series: [Option<u64>; 2],
}

pub fn path_of(key: &ThreadKey) -> PathBuf {
    segments_of(key).iter().collect()
}

/// Returns the URL of a thread's page, relative to the index.
pub fn address_of(key: &ThreadKey) -> String {
    segments_of(key).map(|segment| encode_segment(&segment).to_string()).join("/")
}

fn segments_of(key: &ThreadKey) -> [String; 4] {
    [
        PAGES.to_owned(),
        folder_name(&key.site),
        folder_name(&key.id.board),
        format!("{}.html", key.id.num),
    ]
}

/// Returns a key for an address's site, which is the same for all of 2ch's domains.
fn site_address(address: &Address) -> String {
    if address.is_2ch() { "2ch".to_owned() } else { address.base().name().to_owned() }
}

fn read_address(url: &str) -> Option<Address> {
    Address::parse(&Url::parse(url).ok()?)
}

impl Atlas {
    /// Indexes the threads' posts. An unreadable thread is left out.
    pub fn of(library: &Library, keys: &[ThreadKey]) -> Self {
        let mut atlas = Self::default();
        for key in keys {
            let Ok(Some(record)) = library.threads.load(key) else { continue };
            atlas.threads.insert(key.clone());
            let posts = record.posts.iter().map(|post| (post.fields.num, key.id.num));
            atlas.posts.entry(BoardKey::of(key)).or_default().extend(posts);
            atlas.sites.insert(key.site.clone(), key.site.clone());
            if let Some(address) = read_address(&record.head.place.url) {
                atlas.sites.entry(site_address(&address)).or_insert_with(|| key.site.clone());
            }
        }
        atlas
    }

    pub fn has(&self, key: &ThreadKey) -> bool {
        self.threads.contains(key)
    }

    /// Returns the relative URL of a thread or post, as seen from this page.
    fn way_to(&self, key: &ThreadKey, anchor: Option<String>) -> Option<String> {
        let anchor = anchor.map(|anchor| format!("#p{anchor}")).unwrap_or_default();
        if self.has(key) { Some(format!("{TO_ROOT}{}{anchor}", address_of(key))) } else { None }
    }
}

impl Neighbours for Standpoint<'_> {
    fn index(&self) -> String {
        format!("{TO_ROOT}{}", super::INDEX)
    }

    fn series(&self) -> [Option<String>; 2] {
        self.series.map(|num| self.atlas.way_to(&self.key.sibling(num?), None))
    }

    fn of_link(&self, link: &PostLink) -> Option<String> {
        let board = BoardKey { site: self.key.site.clone(), board: link.board.clone() };
        let holder = self.atlas.posts.get(&board)?.get(&link.num).copied();
        let key = board.thread(holder.or(link.thread)?);
        // A link into this thread that got here names a post that the page lacks.
        if key == *self.key {
            return None;
        }
        self.atlas.way_to(&key, Some(post_label(link.num, link.subnum, '_')))
    }

    fn of_url(&self, url: &str) -> Option<String> {
        let address = read_address(url)?;
        let site = self.atlas.sites.get(&site_address(&address))?.clone();
        let key = BoardKey { site, board: address.board }.thread(address.thread?);
        self.atlas.way_to(&key, address.post.map(|post| post.to_string()))
    }
}
