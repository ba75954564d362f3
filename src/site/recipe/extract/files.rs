//! Extracts a post's attachments.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use url::Url;

use super::Extractor;
use crate::lang::tr;
use crate::model::Attachment;
use crate::site::recipe::page::Node;

#[derive(Default)]
pub struct Files {
    pub whole: Vec<Attachment>,
    /// A thumbnail for which the page gives no full file.
    pub cover: Option<Attachment>,
    pub skipped: usize,
}

impl Extractor<'_> {
    pub fn file_nodes<'p>(&self, post: &Node<'p>) -> Vec<Node<'p>> {
        let mut nodes = self.nodes("Image.Root", post);
        if nodes.is_empty() {
            nodes.push(post.clone());
        }
        nodes.extend(self.nodes("Image.Extra", post));
        nodes
    }

    pub(super) fn files(&self, post: &Node) -> Files {
        let mut files = Files::default();
        for node in &self.file_nodes(post) {
            if self.holds("Image.Skip", node) {
                files.skipped += 1;
            } else if let Some(mut file) = self.attachment(node) {
                file.spoiler |= self.holds("Post.Spoiler", post);
                if file.url.is_empty() {
                    files.cover.get_or_insert(file);
                } else {
                    files.whole.push(file);
                }
            }
        }
        files
    }

    /// Reads one attachment. If the page gives only a thumbnail, its `url` is empty.
    fn attachment(&self, node: &Node) -> Option<Attachment> {
        let url = self.file_address("Image.URL", node);
        let has_spoiler_icon = self.holds("Image.SpoilerIcon", node);
        let thumbnail_url =
            if has_spoiler_icon { None } else { self.file_address("Image.Thumbnail", node) };
        if url.is_none() && thumbnail_url.is_none() {
            return None;
        }
        let positive = |key| self.number(key, node).filter(|number| *number > 0);
        let unit = self.text("Image.Measure", node).unwrap_or_default();
        let size = self.text("Image.Size", node).map(|size| size + &unit);
        let attachment = Attachment {
            url: url.unwrap_or_default(),
            thumbnail_url,
            thumbnail_width: positive("Image.ThumbnailWidth"),
            thumbnail_height: positive("Image.ThumbnailHeight"),
            name: String::new(),
            original_name: self.text("Image.Name", node),
            mime: self.text("Image.Type", node),
            size_bytes: size.as_deref().and_then(bytes),
            size_is_exact: size.as_deref().is_some_and(is_in_bytes),
            width: positive("Image.Width"),
            height: positive("Image.Height"),
            duration_secs: self.number("Image.Duration", node),
            md5: self.text("Image.MD5", node).and_then(|md5| hex_md5(&md5)),
            spoiler: has_spoiler_icon || self.holds("Image.Spoiler", node),
            removed: false,
        };
        Some(attachment.completed())
    }

    /// Returns the key's address, unless it is that of the thumbnails' folder or of the page itself.
    fn file_address(&self, key: &str, node: &Node) -> Option<String> {
        let address = self.address(key, node)?;
        if address.split('#').next() == self.url.split('#').next() {
            let cause = tr!("it gives the page's own address", "он даёт адрес самой страницы");
            self.plan.note_flaw(key, cause);
            return None;
        }
        // crystal.cafe's catalog gives the bare folder for a thread that has no picture.
        if Url::parse(&address).is_ok_and(|url| url.path().ends_with("/thumb/")) {
            return None;
        }
        Some(address)
    }
}

/// Parses a size such as `119931`, `119931 B` or `18.48KB` into bytes.
fn bytes(size: &str) -> Option<u64> {
    let (number, unit) =
        size.split_at(size.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(size.len()));
    let power = match unit.trim_start().chars().next() {
        Some('k' | 'K' | 'к' | 'К') => 1,
        Some('m' | 'M' | 'М') => 2,
        Some('g' | 'G' | 'Г') => 3,
        _ => 0,
    };
    Some((number.parse::<f64>().ok()? * 1024_f64.powi(power)).round() as u64)
}

fn is_in_bytes(size: &str) -> bool {
    let unit = size.trim_start_matches(|c: char| c.is_ascii_digit());
    unit.len() < size.len() && matches!(unit.trim(), "" | "B")
}

fn hex_md5(md5: &str) -> Option<String> {
    if md5.len() == 32 && md5.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return Some(md5.to_lowercase());
    }
    // Fuuka uses the URL-safe alphabet.
    let standard = md5.trim_end_matches('=').replace('-', "+").replace('_', "/");
    let digest: [u8; 16] = BASE64_STANDARD_NO_PAD.decode(standard).ok()?.try_into().ok()?;
    Some(format!("{:032x}", u128::from_be_bytes(digest)))
}
