//! Where each saved thread and post is in an exported library.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use url::Url;

use crate::content::{PostLink, post_label};
use crate::lang::label;
use crate::library::{BoardKey, ThreadKey, folder_name};
use crate::model::Thread;
use crate::net::encode_segment;
use crate::render::export::{INDEX, Neighbours};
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
pub struct PageLinks<'a> {
    pub atlas: &'a Atlas,
    pub key: &'a ThreadKey,
    pub series: [Option<u64>; 2],
}

/// Returns the folder of a board's pages, relative to the export's root.
pub fn path_of(key: &BoardKey) -> PathBuf {
    segments_of(key).iter().collect()
}

/// Returns the same folder as a URL that ends in a slash.
pub fn address_of(key: &BoardKey) -> String {
    segments_of(key).map(|segment| format!("{}/", encode_segment(&segment))).concat()
}

fn segments_of(key: &BoardKey) -> [String; 3] {
    [PAGES.to_owned(), folder_name(&key.site), folder_name(&key.board)]
}

pub fn page_name(key: &ThreadKey) -> String {
    format!("{}.html", key.id.num)
}

pub fn gallery_name(key: &ThreadKey) -> String {
    format!("{}-gallery.html", key.id.num)
}

/// Returns a key for an address's site, which is the same for all of 2ch's domains.
fn site_address(address: &Address) -> String {
    if address.is_2ch() { "2ch".to_owned() } else { address.base().name().to_owned() }
}

fn read_address(url: &str) -> Option<Address> {
    Address::parse(&Url::parse(url).ok()?)
}

impl Atlas {
    pub fn add(&mut self, key: &ThreadKey, thread: &Thread) {
        self.threads.insert(key.clone());
        let posts = thread.posts().iter().map(|post| (post.num, key.id.num));
        self.posts.entry(BoardKey::of(key)).or_default().extend(posts);
        self.sites.insert(key.site.clone(), key.site.clone());
        if let Some(address) = read_address(&thread.place().url) {
            self.sites.entry(site_address(&address)).or_insert_with(|| key.site.clone());
        }
    }

    /// Returns the relative URL of a thread or post, as seen from any thread's page.
    fn link_to(&self, key: &ThreadKey, post: Option<(u64, Option<u64>)>) -> Option<String> {
        if !self.threads.contains(key) {
            return None;
        }
        let board = BoardKey::of(key);
        let mut link = format!("{TO_ROOT}{}{}", address_of(&board), page_name(key));
        if let Some((num, subnum)) = post
            && self.posts.get(&board)?.contains_key(&num)
        {
            link.push_str(&format!("#p{}", post_label(num, subnum, '_')));
        }
        Some(link)
    }
}

impl Neighbours for PageLinks<'_> {
    fn indexes(&self) -> Vec<(Option<String>, String)> {
        vec![
            (Some(format!("{TO_ROOT}{INDEX}")), label("All boards", "Все доски").to_owned()),
            (Some(INDEX.to_owned()), format!("/{}/", self.key.id.board)),
        ]
    }

    fn own_page(&self) -> String {
        page_name(self.key)
    }

    fn gallery(&self) -> String {
        gallery_name(self.key)
    }

    fn series(&self) -> [Option<String>; 2] {
        self.series.map(|num| self.atlas.link_to(&self.key.sibling(num?), None))
    }

    fn of_link(&self, link: &PostLink) -> Option<String> {
        let board = BoardKey { site: self.key.site.clone(), board: link.board.clone() };
        let holder = self.atlas.posts.get(&board)?.get(&link.num).copied();
        let key = board.thread(holder.or(link.thread)?);
        // A link into this thread that got here names a post that the page lacks.
        if key == *self.key {
            return None;
        }
        self.atlas.link_to(&key, Some((link.num, link.subnum)))
    }

    fn of_url(&self, url: &str) -> Option<String> {
        let address = read_address(url)?;
        let site = self.atlas.sites.get(&site_address(&address))?.clone();
        let key = BoardKey { site, board: address.board }.thread(address.thread?);
        self.atlas.link_to(&key, address.post.map(|num| (num, None)))
    }
}
