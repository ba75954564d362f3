//! The parts that every exported HTML page is made of: its frame, links, text and thumbnails.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::content::{MediaKind, html::escape, sanitize};
use crate::lang::{label, tr};
use crate::model::Attachment;
use crate::render::{clock, units};

const STYLE: &str = include_str!("page.css");
/// The tag that marks a page as written by dvach, and so as safe to overwrite or prune.
pub const GENERATOR: &str = "<meta name=\"generator\" content=\"dvach\">";

/// What a page may load. No page loads anything from another host.
#[derive(Clone, Copy)]
pub enum Policy {
    SelfContained,
    OwnImages,
    OwnImagesAndScripts,
}

impl Policy {
    /// `file:` is listed because some browsers give a page on the disk no origin of its own.
    fn sources(self) -> &'static str {
        match self {
            Self::SelfContained => "img-src data:",
            Self::OwnImages => "img-src 'self' file:",
            Self::OwnImagesAndScripts => "img-src 'self' file:; script-src 'self' file:",
        }
    }
}

/// Returns a whole page around the HTML `body`. `credit` is a line that the site's terms require.
pub fn page(title: &str, policy: Policy, body: &str, credit: Option<&str>) -> String {
    let mut footer = vec![tr!("Time zone: {}", "Часовой пояс: {}", text(&clock::zone_name()))];
    footer.extend(credit.map(text));
    format!(
        "<!DOCTYPE html>\n<html lang=\"{language}\">\n<head>\n<meta charset=\"utf-8\">\n{GENERATOR}\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; {sources}; style-src 'unsafe-inline'\">\n\
         <meta name=\"referrer\" content=\"no-referrer\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
         {body}<footer>{footer}</footer>\n</body>\n</html>\n",
        language = label("en", "ru"),
        sources = policy.sources(),
        title = text(title),
        footer = footer.join(" · "),
    )
}

pub fn text(remote: &str) -> String {
    escape(&sanitize(remote)).into_owned()
}

/// Wraps the HTML `inner` in a link to `address`, or returns it as it is if there is no address.
pub fn anchor(address: Option<String>, inner: &str) -> String {
    match address {
        Some(address) => format!("<a href=\"{}\">{inner}</a>", text(&address)),
        None => inner.to_owned(),
    }
}

/// Returns a row of links, each an address and its text. One with no address is left out.
pub fn navigation(links: impl IntoIterator<Item = (Option<String>, String)>) -> String {
    let links = links.into_iter().filter(|(address, _)| address.is_some());
    let links: Vec<String> = links.map(|(address, name)| anchor(address, &text(&name))).collect();
    format!("<nav>{}</nav>\n", links.join(" "))
}

/// Returns a file's thumbnail at `source`, or else a tile that names its kind. A video has a badge.
pub fn thumbnail(file: &Attachment, source: Option<&str>, name: &str) -> String {
    let picture = match source {
        Some(source) => {
            let class = if file.spoiler { " class=\"covered\"" } else { "" };
            format!("<img src=\"{}\" alt=\"{}\" loading=\"lazy\"{class}>", text(source), text(name))
        }
        None => format!("<span class=\"tile\">{}</span>", file.kind().label()),
    };
    let mut badge = String::new();
    if file.kind() == MediaKind::Video {
        let length = file.duration_secs.map(units::duration);
        let length = length.as_deref().unwrap_or(label("video", "видео"));
        badge = format!("<span class=\"badge\">▶ {length}</span>");
    }
    format!("<span class=\"thumbnail\">{picture}{badge}</span>")
}

/// Returns a `data:` URL, or `None` unless the bytes are recognised as a raster image.
pub fn data_address(bytes: &[u8]) -> Option<String> {
    let mime = image::guess_format(bytes).ok()?.to_mime_type();
    Some(format!("data:{mime};base64,{}", BASE64_STANDARD.encode(bytes)))
}
