//! Decodes one post's JSON, in any of the shapes that it has had since 2015.

use super::markup;
use crate::content::{entity_text, inline_text};
use crate::model::json::{Loose, Object};
use crate::model::{Attachment, Decoder, Fields, Marks};
use crate::net::Base;

/// Where a thread's files are.
pub struct Files {
    pub base: Base,
    /// The board's folder, such as `/b`.
    pub board: String,
    /// An archived thread's folder, such as `/b/arch/2020-01-01`.
    pub archive: Option<String>,
}

impl Decoder for Files {
    fn fields(&self, json: &str) -> Fields {
        decode(&Object::read(json), self)
    }
}

fn decode(post: &Object, files: &Files) -> Fields {
    let is_opening = post.get("parent").count().unwrap_or(0) == 0;
    let pinned = is_opening && post.get("sticky").flag();
    let mut comment = post.get("comment").text().into_owned();
    if pinned {
        // Staff HTML has these escapes as literal text. A poster's own backslash arrives as
        // `&#92;`.
        comment = comment.replace(r"\r\n", "").replace(r"\t", "");
    }
    let (name, poster_id) = markup::name_and_id(&post.get("name").text());
    let heaven = poster_id.as_deref() == Some("Heaven");
    let (trip, staff) = match &*post.get("trip").text() {
        "!!%adm%!!" => (None, Some("admin".to_owned())),
        // A role such as `mod`, `coder` or `Inquisitor`. A user's tripcode cannot have this form.
        trip if let Some(role) =
            trip.strip_prefix("!!%").and_then(|rest| rest.strip_suffix("%!!")) =>
        {
            (None, Some(inline_text(role).to_lowercase()))
        }
        trip => (Some(inline_text(trip)).filter(|trip| !trip.is_empty()), None),
    };
    let email = post.get("email").text();
    let icon = post.get("icon").text();
    let listed = post.get("files").items();
    // In the oldest archive, a post's one file is described by the post's own fields.
    let flat = files.attachment(post, "image");
    let banned = post.get("banned");
    let warned = banned.integer() == Some(2);
    Fields {
        num: post.get("num").count().unwrap_or(0),
        subnum: None,
        timestamp: post.get("timestamp").integer(),
        date: post.get("date").non_empty(),
        name,
        trip,
        poster_id: if heaven { None } else { poster_id },
        subject: plain(post.get("subject")),
        country: markup::country(&icon),
        icon: markup::icon_title(&icon),
        staff,
        comment,
        files: listed
            .iter()
            .filter_map(|file| files.attachment(&file.object(), "path"))
            .chain(flat)
            .collect(),
        cover: None,
        is_blocked: false,
        marks: Marks {
            sage: heaven || email.trim_start_matches("mailto:").eq_ignore_ascii_case("sage"),
            thread_author: post.get("op").flag(),
            banned: banned.flag() && !warned,
            warned,
            pinned,
            closed: is_opening && post.get("closed").flag(),
        },
    }
}

fn plain(text: Loose) -> Option<String> {
    Some(entity_text(&text.text())).filter(|text| !text.is_empty())
}

impl Files {
    fn attachment(&self, file: &Object, path_key: &str) -> Option<Attachment> {
        let positive = |key| file.get(key).count().filter(|number| *number > 0);
        // Where the post's own fields describe its file, `name` is the poster's.
        let name = if path_key == "path" { file.get("name").non_empty() } else { None };
        let attachment = Attachment {
            url: self.url(&file.get(path_key).non_empty()?),
            thumbnail_url: file.get("thumbnail").non_empty().map(|path| self.url(&path)),
            thumbnail_width: positive("tn_width"),
            thumbnail_height: positive("tn_height"),
            name: name.unwrap_or_default(),
            original_name: plain(file.get("fullname")).or_else(|| plain(file.get("displayname"))),
            mime: None,
            size_bytes: positive("size").and_then(|kilobytes| kilobytes.checked_mul(1024)),
            size_is_exact: false,
            width: positive("width"),
            height: positive("height"),
            duration_secs: match file.get("duration_secs").integer() {
                Some(seconds) => seconds.try_into().ok(),
                None => clock_seconds(&file.get("duration").text()),
            },
            md5: file.get("md5").non_empty(),
            spoiler: file.get("nsfw").flag(),
            removed: false,
        };
        let mut attachment = attachment.completed();
        let has_no_picture = file.get("width").integer() == Some(0);
        if has_no_picture && attachment.mime.as_deref() == Some("video/mp4") {
            attachment.mime = Some("audio/mp4".to_owned());
        }
        Some(attachment)
    }

    fn url(&self, path: &str) -> String {
        let folder = self.archive.as_ref().unwrap_or(&self.board);
        match path.strip_prefix(&self.board) {
            Some(rest) if rest.starts_with("/src/") || rest.starts_with("/thumb/") => {
                self.base.join(&format!("{folder}{rest}"))
            }
            _ if path.starts_with('/') || path.contains("://") => self.base.join(path),
            _ => self.base.join(&format!("{folder}/{}", path.trim_start_matches("../"))),
        }
    }
}

/// Reads `00:01:25`.
fn clock_seconds(clock: &str) -> Option<u64> {
    clock
        .split(':')
        .try_fold(0_u64, |total, part| total.checked_mul(60)?.checked_add(part.parse().ok()?))
}
