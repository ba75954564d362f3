//! Extracts the fields of one post.

use std::sync::PoisonError;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use percent_encoding::percent_decode_str;

use super::{Extractor, PostNode};
use crate::content::html::escape;
use crate::content::{entity_text, web_url};
use crate::model::{Fields, Marks};
use crate::site::recipe::dates;
use crate::site::recipe::page::Node;

/// An extracted post whose printed date may still need a time zone; see [`Extractor::dated`].
pub struct Draft {
    pub fields: Fields,
    /// The number of uploads that are correctly absent from its files: deleted ones, and an
    /// embedded video.
    pub non_files: usize,
    local_time: Option<DateTime>,
    implied_zone: Option<TimeZone>,
}

impl Extractor<'_> {
    pub(super) fn draft(&self, post: &PostNode, is_opening: bool) -> Option<Draft> {
        let node = &post.node;
        let num = self.number("Post.Number", node).or(post.num)?;
        let date = self.text("Post.Date", node);
        let local_time = date
            .as_ref()
            .and_then(|date| self.plan.date_formats.iter().find_map(|format| format.read(date)));
        let instant = |key| dates::timestamp(&self.text(key, node)?);
        let printed_instant =
            || dates::timestamp(date.as_deref().filter(|date| date.contains('T'))?);
        let timestamp = instant("Post.Timestamp").or_else(printed_instant);

        let files = self.files(node);
        let mut implied_zone = None;
        if !files.whole.is_empty() && self.plan.zone.is_none() {
            implied_zone =
                local_time.and_then(|local| dates::implied_zone(local, instant("Image.Date")?));
        }
        let mut non_files = files.skipped;
        let mut comment = self
            .apply("Post.Comment", |lookup, reading| lookup.markup(node, reading))
            .unwrap_or_default();
        if let Some(url) = self.embedded_address(node) {
            non_files += 1;
            comment = format!("<a href=\"{0}\">{0}</a><br>{comment}", escape(&url));
        }
        let trips = [self.text("User.Tripcode", node), self.text("User.SecureTripcode", node)];
        let fields = Fields {
            num,
            subnum: self.number("Post.Subnumber", node).filter(|subnum| *subnum > 0),
            timestamp,
            date,
            name: self.text("User.Name", node),
            trip: trips.into_iter().flatten().reduce(|first, second| first + &second),
            poster_id: self.text("User.ID", node),
            subject: self.text("Post.Subject", node),
            country: self
                .text("User.Country", node)
                .filter(|code| code.len() == 2)
                .map(|code| code.to_uppercase()),
            icon: self.text("User.Icon", node),
            staff: self.staff(node),
            comment,
            files: files.whole,
            cover: files.cover,
            marks: self.marks(node, is_opening),
            is_blocked: false,
        };
        Some(Draft { fields, non_files, local_time, implied_zone })
    }

    /// Converts each draft's printed date to a timestamp. The zone is the recipe's if it has one,
    /// and otherwise the one inferred from the upload time of the latest file so far.
    pub(super) fn dated(&self, drafts: Vec<Draft>) -> impl Iterator<Item = Fields> {
        let mut implied = self.plan.implied_zone.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(first) = drafts.iter().find_map(|draft| draft.implied_zone.clone()) {
            *implied = Some(first);
        }
        let mut zone = self.plan.zone.clone().or(implied.clone()).unwrap_or(TimeZone::UTC);
        drafts.into_iter().map(move |Draft { mut fields, local_time, implied_zone, .. }| {
            zone = implied_zone.unwrap_or_else(|| zone.clone());
            fields.timestamp =
                fields.timestamp.or_else(|| Some(zone.to_timestamp(local_time?).ok()?.as_second()));
            fields
        })
    }

    fn staff(&self, node: &Node) -> Option<String> {
        match self.text("User.Role", node) {
            None if self.holds("User.Authority.Admin", node) => Some("admin".to_owned()),
            None if self.holds("User.Authority.Mod", node) => Some("mod".to_owned()),
            role => role,
        }
    }

    fn marks(&self, node: &Node, is_opening: bool) -> Marks {
        let email = self.text("User.Email", node).unwrap_or_default();
        let of_thread =
            |keys: [&str; 2]| is_opening && keys.iter().any(|key| self.holds(key, node));
        Marks {
            sage: email.trim_start_matches("mailto:").eq_ignore_ascii_case("sage"),
            banned: self.holds("Post.BanMessage", node),
            pinned: of_thread(["Thread.Sticky", "Post.Sticky"]),
            closed: of_thread(["Thread.Closed", "Post.Closed"]),
            ..Marks::default()
        }
    }

    /// Returns the URL of the post's embedded video. `Post.Embed` gives either a URL or a player's
    /// HTML, which may be percent-encoded.
    fn embedded_address(&self, node: &Node) -> Option<String> {
        let mut embed = self.text("Post.Embed", node)?;
        if embed.starts_with("%3C") {
            embed = percent_decode_str(&embed).decode_utf8_lossy().into_owned();
        }
        if !embed.starts_with('<') {
            return web_url(embed.lines().next()?, self.url);
        }
        let value_of = |attribute| {
            let (_, rest) = embed.split_once(attribute)?;
            web_url(&entity_text(rest.split(['"', '\'']).nth(1)?), self.url)
        };
        [" href=", " src=", " data="].into_iter().find_map(value_of)
    }
}
