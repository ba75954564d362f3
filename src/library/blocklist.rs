//! `blocked.txt`: the posts and files that the user has taken down, and that must not come back.
//!
//! The user may edit the file, so it is read afresh for each change to a thread. Its lines are
//! `post SITE BOARD THREAD NUM` and `file NAME…`. A file's name is its MD5, its SHA-256, or its
//! site and path, which is all that identifies a file before it is downloaded if its site gives no
//! checksum.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Once;

use regex::bytes::Regex;
use url::{Position, Url};

use super::error::At;
use super::folder::{Folder, read_if_there};
use super::{Result, ThreadKey};
use crate::lang::tr;
use crate::model::{Attachment, ThreadId};
use crate::text_file;

pub const MD5_DIGITS: usize = 32;
const SHA256_DIGITS: usize = 64;
const INTRODUCTION: &str = "\
# What `dvach library remove` took down. After an edit, run `dvach library repair --offline`.
#   post SITE BOARD THREAD NUM
#   file MD5|SHA256|SITE/PATH ...
";

#[derive(Default)]
pub struct Blocklist {
    posts: HashMap<ThreadKey, BTreeSet<u64>>,
    file_names: HashSet<String>,
    /// A message for each line that could not be read.
    pub problems: Vec<String>,
}

enum Line {
    Blank,
    Post(ThreadKey, u64),
    /// The names of one file.
    File(Vec<String>),
}

impl Blocklist {
    pub fn is_empty(&self) -> bool {
        self.posts.is_empty() && self.file_names.is_empty()
    }

    pub fn has_post(&self, key: &ThreadKey, num: u64) -> bool {
        self.posts.get(key).is_some_and(|nums| nums.contains(&num))
    }

    pub fn posts_of(&self, key: &ThreadKey) -> impl Iterator<Item = u64> {
        self.posts.get(key).into_iter().flatten().copied()
    }

    pub fn has_file(&self, name: &str) -> bool {
        self.file_names.contains(name)
    }

    pub fn file_name_count(&self) -> usize {
        self.file_names.len()
    }

    /// Returns a test of whether a text may mention a blocked file, which spares parsing it.
    pub fn file_mention_test(&self) -> impl Fn(&[u8]) -> bool + use<> {
        let without_site = |name: &str| regex::escape(&name[name.find('/').unwrap_or(0)..]);
        let needles: Vec<String> = self.file_names.iter().map(|name| without_site(name)).collect();
        // If the list is too long for one pattern, every text may mention a file.
        let pattern = Regex::new(&format!("(?i-u){}", needles.join("|"))).ok();
        move |text| !needles.is_empty() && pattern.as_ref().is_none_or(|it| it.is_match(text))
    }
}

impl Line {
    fn parse(line: &str) -> Option<Self> {
        let file_name = |name: &&str| {
            if name.contains('/') { Some((*name).to_owned()) } else { checksum(name) }
        };
        let words = line.split_whitespace().take_while(|word| !word.starts_with('#'));
        match words.collect::<Vec<&str>>()[..] {
            [] => Some(Self::Blank),
            ["post", site, board, thread, num] => {
                let key = ThreadKey::new(site, &ThreadId::new(board, thread.parse().ok()?));
                Some(Self::Post(key, num.parse().ok()?))
            }
            ["file", ref names @ ..] if !names.is_empty() => {
                Some(Self::File(names.iter().map(file_name).collect::<Option<Vec<String>>>()?))
            }
            _ => None,
        }
    }
}

/// Returns `text` in lower case, if it is an MD5 or a SHA-256.
pub fn checksum(text: &str) -> Option<String> {
    let is_hexadecimal = text.bytes().all(|digit| digit.is_ascii_hexdigit());
    if is_hexadecimal && matches!(text.len(), MD5_DIGITS | SHA256_DIGITS) {
        return Some(text.to_ascii_lowercase());
    }
    None
}

/// Returns the name by which a file is known before it is downloaded: the site's MD5 for it, or
/// else its address. The host is left out, since a site has mirrors.
pub fn name_on_site(site: &str, file: &Attachment) -> Option<String> {
    let address = || {
        let url = Url::parse(&file.url).ok()?;
        Some(format!("{site}{}", &url[Position::BeforePath..Position::AfterQuery]))
    };
    file.md5.as_deref().and_then(checksum).or_else(address)
}

impl Folder {
    pub fn blocklist(&self) -> Result<Blocklist> {
        static WARN_ONCE: Once = Once::new();
        let path = self.blocklist_path();
        let bytes = read_if_there(&path)?.unwrap_or_default();
        let text = text_file::decode_lossy(&bytes);
        let mut list = Blocklist::default();
        for (number, line) in (1..).zip(text.lines()) {
            match Line::parse(line) {
                Some(Line::Blank) => {}
                Some(Line::Post(key, num)) => list.posts.entry(key).or_default().extend([num]),
                Some(Line::File(names)) => list.file_names.extend(names),
                None => list.problems.push(tr!(
                    "{}:{number} is ignored; write `post SITE BOARD THREAD NUM` or `file CHECKSUM`",
                    "{}:{number} пропущена; пишите `post САЙТ ДОСКА ТРЕД НОМЕР` или `file СУММА`",
                    path.display()
                )),
            }
        }
        if let Some(problem) = list.problems.first() {
            WARN_ONCE.call_once(|| self.warn(problem));
        }
        Ok(list)
    }

    pub fn block_post(&self, key: &ThreadKey, num: u64) -> Result<()> {
        if self.blocklist()?.has_post(key, num) {
            return Ok(());
        }
        let ThreadKey { site, id } = key;
        self.append_block(&format!("post {site} {} {} {num}", id.board, id.num))
    }

    /// Blocks one file under all of its names.
    pub fn block_file(&self, names: &[String]) -> Result<()> {
        let list = self.blocklist()?;
        if names.iter().all(|name| list.has_file(name)) {
            return Ok(());
        }
        self.append_block(&format!("file {}", names.join(" ")))
    }

    pub fn blocklist_path(&self) -> PathBuf {
        self.root.join("blocked.txt")
    }

    fn append_block(&self, line: &str) -> Result<()> {
        let path = self.blocklist_path();
        self.make_room_for(&path)?;
        let bytes = read_if_there(&path)?.unwrap_or_default();
        let text = text_file::decode_lossy(&bytes);
        if text_file::utf16_of(&bytes).is_some() {
            // The line that is appended is in UTF-8.
            self.write(&path, text.as_bytes())?;
        }
        let lead = match text.chars().next_back() {
            None => INTRODUCTION,
            Some('\n') => "",
            Some(_) => "\n",
        };
        let mut file = File::options().append(true).create(true).open(&path).at(&path)?;
        file.write_all(format!("{lead}{line}\n").as_bytes()).at(&path)?;
        file.sync_data().at(&path)
    }
}
