//! A file attached to a post.

use serde::{Deserialize, Serialize};

use crate::content::{MediaKind, last_segment};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Attachment {
    pub url: String,
    pub thumbnail_url: Option<String>,
    /// The server's name for it.
    pub name: String,
    /// The uploader's name for it.
    pub original_name: Option<String>,
    pub mime: Option<String>,
    /// A guide only: 2ch rounds it to kilobytes.
    pub size_bytes: Option<u64>,
    pub width: Option<u64>,
    pub height: Option<u64>,
    pub duration_secs: Option<u64>,
    /// In hexadecimal.
    pub md5: Option<String>,
    pub spoiler: bool,
}

const MIME_TYPES: [(&str, &str); 23] = [
    ("jpg", "image/jpeg"),
    ("jpeg", "image/jpeg"),
    ("png", "image/png"),
    ("apng", "image/apng"),
    ("gif", "image/gif"),
    ("webp", "image/webp"),
    ("avif", "image/avif"),
    ("bmp", "image/bmp"),
    ("svg", "image/svg+xml"),
    ("webm", "video/webm"),
    ("mp4", "video/mp4"),
    ("mov", "video/quicktime"),
    ("mkv", "video/x-matroska"),
    ("mp3", "audio/mpeg"),
    ("ogg", "audio/ogg"),
    ("opus", "audio/opus"),
    ("flac", "audio/flac"),
    ("wav", "audio/wav"),
    ("m4a", "audio/mp4"),
    ("pdf", "application/pdf"),
    ("zip", "application/zip"),
    ("swf", "application/x-shockwave-flash"),
    ("txt", "text/plain"),
];

impl Attachment {
    /// Fills in the name and type from the address where the server gave none.
    pub fn completed(mut self) -> Self {
        if self.name.is_empty() {
            self.name = percent_encoding::percent_decode_str(last_segment(&self.url))
                .decode_utf8_lossy()
                .into_owned();
        }
        if self.mime.is_none() {
            let names =
                [&self.name, last_segment(&self.url), self.original_name.as_deref().unwrap_or("")];
            self.mime = names.iter().find_map(|name| mime_of(name)).map(str::to_owned);
        }
        self
    }

    pub fn kind(&self) -> MediaKind {
        match self.mime.as_deref().and_then(|mime| mime.split('/').next()) {
            Some("image") => MediaKind::Image,
            Some("video") => MediaKind::Video,
            Some("audio") => MediaKind::Audio,
            _ => MediaKind::Other,
        }
    }

    /// The extension that files of its type usually have.
    pub fn usual_extension(&self) -> Option<&'static str> {
        let mime = self.mime.as_deref()?;
        MIME_TYPES.iter().find(|(_, known)| *known == mime).map(|(extension, _)| *extension)
    }

    /// The name that tells a reader most.
    pub fn display_name(&self) -> &str {
        self.original_name.as_deref().unwrap_or(&self.name)
    }

    /// The address of a picture that can stand for it.
    pub fn preview_url(&self) -> Option<&str> {
        self.thumbnail_url.as_deref().or((self.kind() == MediaKind::Image).then_some(&*self.url))
    }
}

fn mime_of(name: &str) -> Option<&'static str> {
    let (_, extension) = name.rsplit_once('.')?;
    MIME_TYPES
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(extension))
        .map(|(_, mime)| *mime)
}
