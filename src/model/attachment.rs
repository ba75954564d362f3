//! A file attached to a post.

use serde::{Deserialize, Serialize};

use crate::content::{MediaKind, last_segment};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Attachment {
    pub url: String,
    pub thumbnail_url: Option<String>,
    pub thumbnail_width: Option<u64>,
    pub thumbnail_height: Option<u64>,
    /// The file's name on the server.
    pub name: String,
    /// The file's name when it was uploaded.
    pub original_name: Option<String>,
    pub mime: Option<String>,
    pub size_bytes: Option<u64>,
    /// False if `size_bytes` is approximate, as on 2ch, which rounds it to kilobytes.
    pub size_is_exact: bool,
    pub width: Option<u64>,
    pub height: Option<u64>,
    pub duration_secs: Option<u64>,
    /// The file's MD5 checksum, in hexadecimal.
    pub md5: Option<String>,
    pub spoiler: bool,
    /// True if the file was removed from its post, and only the library remembers it.
    pub removed: bool,
}

/// MIME types on which imageboards, and so `--json`, differ from the mime_guess and mime2ext
/// crates.
const OWN_TYPES: [(&str, &str); 6] = [
    ("flac", "audio/flac"),
    ("opus", "audio/opus"),
    ("m4a", "audio/mp4"),
    ("ogg", "audio/ogg"),
    ("mov", "video/quicktime"),
    ("mp3", "audio/mpeg"),
];

impl Attachment {
    /// Fills in the name and MIME type from the URL, if the server gave none.
    pub fn completed(mut self) -> Self {
        if self.thumbnail_url.is_none() {
            // The site may have given the size of a stock icon.
            self.thumbnail_width = None;
            self.thumbnail_height = None;
        }
        if self.name.is_empty() {
            self.name = percent_encoding::percent_decode_str(last_segment(&self.url))
                .decode_utf8_lossy()
                .into_owned();
            // One archive cuts extensions to three letters.
            if self.name.ends_with(".web") {
                self.name.push('m');
            }
        }
        if self.mime.is_none() {
            let names =
                [&self.name, last_segment(&self.url), self.original_name.as_deref().unwrap_or("")];
            // A URL may end in a script's name, so a name with a media type wins.
            let types = names.iter().filter_map(|name| mime_of(name));
            self.mime =
                types.min_by_key(|mime| kind_of(mime) == MediaKind::Other).map(str::to_owned);
        }
        self
    }

    pub fn kind(&self) -> MediaKind {
        kind_of(self.mime.as_deref().unwrap_or(""))
    }

    /// Returns the usual extension for the file's MIME type.
    pub fn usual_extension(&self) -> Option<&'static str> {
        let mime = self.mime.as_deref()?;
        let own = OWN_TYPES.iter().find(|(_, own)| *own == mime);
        own.map(|(extension, _)| *extension).or_else(|| mime2ext::mime2ext(mime))
    }

    pub fn display_name(&self) -> &str {
        self.original_name.as_deref().unwrap_or(&self.name)
    }

    /// Returns the uploaded name, if it is known, and the server's.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.original_name.as_deref().into_iter().chain([self.name.as_str()])
    }

    /// Returns the thumbnail's URL, or the file's own if it is a picture without one.
    pub fn preview_url(&self) -> Option<&str> {
        self.thumbnail_url.as_deref().or((self.kind() == MediaKind::Image).then_some(&*self.url))
    }

    /// Returns the width and height of the picture at [`Self::preview_url`].
    pub fn preview_size(&self) -> (Option<u64>, Option<u64>) {
        if self.thumbnail_url.is_some() {
            (self.thumbnail_width, self.thumbnail_height)
        } else {
            (self.width, self.height)
        }
    }
}

fn mime_of(name: &str) -> Option<&'static str> {
    let (_, extension) = name.rsplit_once('.')?;
    let own = OWN_TYPES.iter().find(|(own, _)| own.eq_ignore_ascii_case(extension));
    own.map(|(_, mime)| *mime).or_else(|| mime_guess::from_ext(extension).first_raw())
}

fn kind_of(mime: &str) -> MediaKind {
    match mime.split('/').next() {
        Some("image") => MediaKind::Image,
        Some("video") => MediaKind::Video,
        Some("audio") => MediaKind::Audio,
        _ => MediaKind::Other,
    }
}

#[cfg(test)]
mod tests {
    use super::Attachment;

    #[test]
    fn names_and_types_lead_to_each_other() {
        let pairs = "jpg image/jpeg, png image/png, apng image/apng, gif image/gif, webp image/webp, \
            avif image/avif, bmp image/bmp, svg image/svg+xml, webm video/webm, mp4 video/mp4, \
            mov video/quicktime, mkv video/x-matroska, mp3 audio/mpeg, ogg audio/ogg, opus audio/opus, \
            flac audio/flac, wav audio/wav, m4a audio/mp4, pdf application/pdf, zip application/zip, \
            swf application/x-shockwave-flash, txt text/plain, jxl image/jxl, epub application/epub+zip";
        let found = pairs.split(", ").map(|pair| {
            let name = format!("a.{}", pair.split(' ').next().unwrap().to_uppercase());
            let file = Attachment { name, ..Attachment::default() }.completed();
            format!(
                "{} {}",
                file.usual_extension().unwrap_or("?"),
                file.mime.as_deref().unwrap_or("?")
            )
        });
        assert_eq!(found.collect::<Vec<_>>().join(", "), pairs);
    }
}
