//! Applying a plan to one page: its boards, its catalog entries or its thread.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::lookup::{Bindings, Lookup};
use super::page::{Node, Page};
use super::plan::Plan;
use super::{Fault, Location, dates};
use crate::model::{
    Attachment, Board, Entry, Fields, Marks, Place, Post, Summary, Thread, ThreadId, parse_board,
};

use crate::parallel;

type Result<T> = std::result::Result<T, Fault>;

#[derive(Clone)]
pub struct Extractor<'a> {
    pub plan: &'a Plan,
    pub location: &'a Location,
    /// The page's own address.
    pub url: &'a str,
    pub board: &'a str,
    pub bindings: Bindings,
}

/// A post whose time may still lack a zone.
struct Draft {
    fields: Fields,
    local_time: Option<DateTime>,
    implied_zone: Option<TimeZone>,
}

impl Extractor<'_> {
    pub fn boards(&self, page: &Page) -> Result<Vec<Board>> {
        let verbatim = page.verbatim();
        let mut boards = Vec::new();
        for node in self.nodes("Chan.Boards.Root", &page.root())? {
            let link = self.text("Chan.Boards.URL", &node)?;
            let of_board = Self {
                bindings: Bindings { placeholder: link.clone(), ..self.bindings.clone() },
                ..self.clone()
            };
            let id = self.text("Chan.Boards.ID", &node)?.map(|id| {
                percent_encoding::percent_decode_str(&id).decode_utf8_lossy().into_owned()
            });
            let Some(id) = id.as_deref().and_then(parse_board) else { continue };
            if self.holds("Chan.Boards.Skip", &node)? {
                continue;
            }
            let bindings = self.location.bindings(&self.plan.addresses, &id, None);
            let usual = self
                .plan
                .addresses
                .board_page
                .first()
                .and_then(|page| self.location.address(page, &bindings));
            boards.push(Board {
                name: of_board.text("Chan.Boards.Title", &node)?.unwrap_or_default(),
                category: of_board.text("Chan.Boards.Category", &node)?.unwrap_or_default(),
                url: (link.and_then(|link| self.location.resolve(&link, self.url)).or(usual))
                    .unwrap_or_else(|| self.location.base.join(&format!("{id}/"))),
                raw: verbatim.of(&node, &[]),
                id,
            });
        }
        Ok(boards)
    }

    pub fn entries(&self, page: &Page) -> Result<Vec<Entry>> {
        let listed = self.nodes("Page.Threads", &page.root())?;
        let parts: Vec<_> = self
            .plan
            .separator
            .iter()
            .flat_map(|tag| listed.iter().flat_map(|node| node.split(tag)))
            .collect();
        let threads =
            if parts.is_empty() { listed } else { parts.iter().filter_map(Page::part).collect() };
        let verbatim = page.verbatim();
        let mut drafts = Vec::new();
        let mut figures = Vec::new();
        for thread in threads {
            let opening =
                self.nodes("Page.OP", &thread)?.into_iter().next().unwrap_or(thread.clone());
            let Some(draft) = self.draft(&opening, true)? else { continue };
            let trailing = self.nodes("Thread.Trailing", &thread)?;
            let shown_files = trailing
                .iter()
                .map(|reply| Ok(self.files(reply)?.len() as u64))
                .sum::<Result<u64>>()?;
            let count = |whole, omitted, shown: u64| {
                let by_parts = self.number(omitted, &thread)?.unwrap_or(0).saturating_add(shown);
                Ok::<_, Fault>(self.number(whole, &thread)?.unwrap_or(by_parts))
            };
            let posts = count("Thread.ReplyCount", "Thread.Omitted", trailing.len() as u64)?
                .saturating_add(1);
            let files = count("Thread.ImageCount", "Thread.OmittedImages", shown_files)?;
            figures.push((
                posts,
                files.saturating_add(draft.fields.files.len() as u64),
                verbatim.of(&opening, &[]),
            ));
            drafts.push(draft);
        }
        let entry = |(fields, (posts, files, raw)): (Fields, (u64, u64, _))| Entry {
            post: Post::new(self.place(fields.num), fields, raw),
            posts_count: posts.try_into().ok(),
            files_count: files.try_into().ok(),
            views: None,
            tags: None,
        };
        Ok(self.dated(drafts).zip(figures).map(entry).collect())
    }

    /// `None` when the page has no opening post that the recipe can read.
    pub fn thread(&self, page: &Page, num: Option<u64>) -> Result<Option<Thread>> {
        let Some((opening, replies)) = self.post_nodes(page)? else { return Ok(None) };
        let Some(first) = self.draft(&opening, true)? else { return Ok(None) };
        let summary = Summary {
            unique_posters: self
                .number("Thread.Posters", &opening)?
                .and_then(|count| count.try_into().ok()),
            closed: first.fields.marks.closed,
            archived: self.holds("Thread.Archived", &opening)?,
            endless: self.holds("Thread.Endless", &opening)?,
            bump_limit: self.plan.bump_limit,
            ..Summary::default()
        };
        let place = self.place(num.unwrap_or(first.fields.num));
        let mut drafts = vec![first];
        let mut nodes = vec![opening];
        let read = parallel::map(&replies, |node| self.draft(node, false));
        for (node, draft) in replies.into_iter().zip(read) {
            // What has no number, such as an advert dressed as a reply, is no post.
            if let Some(draft) = draft? {
                drafts.push(draft);
                nodes.push(node);
            }
        }
        let verbatim = page.verbatim();
        let post = |(fields, node): (Fields, &Node)| {
            let mut post = Post::new(place.clone(), fields, verbatim.of(node, &self.plan.omit));
            post.deleted = self.holds("Post.Deleted", node)?;
            Ok(post)
        };
        Ok(Thread::new(summary, self.dated(drafts).zip(&nodes).map(post).collect::<Result<_>>()?))
    }

    /// The opening post's node and those of the replies.
    pub fn post_nodes<'p>(&self, page: &'p Page) -> Result<Option<(Node<'p>, Vec<Node<'p>>)>> {
        let root =
            self.nodes("Thread.Root", &page.root())?.into_iter().next().unwrap_or(page.root());
        let opening = self.nodes("Post.OP", &root)?.into_iter().next();
        opening.map(|opening| Ok((opening, self.nodes("Thread.Replies", &root)?))).transpose()
    }

    fn place(&self, thread: u64) -> Arc<Place> {
        let addresses = &self.plan.addresses;
        let bindings = self.location.bindings(addresses, self.board, Some(thread));
        let page = addresses.thread_page.first().or(addresses.thread.last());
        Arc::new(Place {
            thread: ThreadId::new(self.board, thread),
            url: page
                .and_then(|page| self.location.address(page, &bindings))
                .unwrap_or_else(|| self.url.to_owned()),
            anchor: addresses.anchor.clone(),
            dialect: self.plan.dialect.clone(),
        })
    }

    fn draft(&self, node: &Node, is_opening: bool) -> Result<Option<Draft>> {
        let Some(num) = self.number("Post.Number", node)? else { return Ok(None) };
        let date = self.text("Post.Date", node)?;
        let local_time = date
            .as_ref()
            .and_then(|date| self.plan.date_formats.iter().find_map(|format| format.read(date)));
        let instant =
            |key| Ok::<_, Fault>(self.text(key, node)?.as_deref().and_then(dates::timestamp));
        let of_thread = |thread_key, post_key| {
            Ok::<_, Fault>(
                is_opening && (self.holds(thread_key, node)? || self.holds(post_key, node)?),
            )
        };
        let trips = [self.text("User.Tripcode", node)?, self.text("User.SecureTripcode", node)?];
        let staff = match self.text("User.Role", node)? {
            None if self.holds("User.Authority.Admin", node)? => Some("admin".to_owned()),
            None if self.holds("User.Authority.Mod", node)? => Some("mod".to_owned()),
            role => role,
        };
        let (files, covers): (Vec<_>, Vec<_>) =
            self.attachments(node)?.into_iter().partition(|file| !file.url.is_empty());
        let uploaded = if files.is_empty() || self.plan.zone.is_some() {
            None
        } else {
            instant("Image.Date")?
        };
        let fields = Fields {
            num,
            timestamp: instant("Post.Timestamp")?
                .or_else(|| dates::timestamp(date.as_deref().filter(|date| date.contains('T'))?)),
            date,
            name: self.text("User.Name", node)?,
            trip: trips.into_iter().flatten().reduce(|first, second| first + &second),
            poster_id: self.text("User.ID", node)?,
            subject: self.text("Post.Subject", node)?,
            country: self
                .text("User.Country", node)?
                .filter(|code| code.len() == 2)
                .map(|code| code.to_uppercase()),
            icon: None,
            staff,
            comment: self
                .apply("Post.Comment", |lookup| lookup.markup(node, &self.bindings))?
                .unwrap_or_default(),
            files,
            cover: covers.into_iter().next(),
            marks: Marks {
                sage: self.text("User.Email", node)?.is_some_and(|email| {
                    email.trim_start_matches("mailto:").eq_ignore_ascii_case("sage")
                }),
                banned: self.holds("Post.BanMessage", node)?,
                pinned: of_thread("Thread.Sticky", "Post.Sticky")?,
                closed: of_thread("Thread.Closed", "Post.Closed")?,
                ..Marks::default()
            },
        };
        let implied_zone = local_time
            .zip(uploaded)
            .and_then(|(local, uploaded)| dates::implied_zone(local, uploaded));
        Ok(Some(Draft { fields, local_time, implied_zone }))
    }

    /// Gives each printed date a zone: the recipe's, else the one that the last file before it implies.
    fn dated(&self, drafts: Vec<Draft>) -> impl Iterator<Item = Fields> {
        let first_implied = || drafts.iter().find_map(|draft| draft.implied_zone.clone());
        let mut zone = self.plan.zone.clone().or_else(first_implied).unwrap_or(TimeZone::UTC);
        drafts.into_iter().map(move |Draft { mut fields, local_time, implied_zone }| {
            zone = implied_zone.unwrap_or_else(|| zone.clone());
            fields.timestamp =
                fields.timestamp.or_else(|| Some(zone.to_timestamp(local_time?).ok()?.as_second()));
            fields
        })
    }

    fn files(&self, post: &Node) -> Result<Vec<Attachment>> {
        Ok(self.attachments(post)?.into_iter().filter(|file| !file.url.is_empty()).collect())
    }

    pub fn file_nodes<'p>(&self, post: &Node<'p>) -> Result<Vec<Node<'p>>> {
        let mut nodes = self.nodes("Image.Root", post)?;
        if nodes.is_empty() {
            nodes.push(post.clone());
        }
        nodes.extend(self.nodes("Image.Extra", post)?);
        Ok(nodes)
    }

    /// One with only a thumbnail has an empty address.
    fn attachments(&self, post: &Node) -> Result<Vec<Attachment>> {
        let mut attachments = Vec::new();
        for node in &self.file_nodes(post)? {
            let address = |key| {
                Ok::<_, Fault>(
                    self.text(key, node)?
                        .and_then(|found| self.location.resolve(found.lines().next()?, self.url)),
                )
            };
            let url = address("Image.URL")?;
            let thumbnail_url = address("Image.Thumbnail")?;
            if (url.is_none() && thumbnail_url.is_none()) || self.holds("Image.Skip", node)? {
                continue;
            }
            let positive =
                |key| Ok::<_, Fault>(self.number(key, node)?.filter(|number| *number > 0));
            let unit = self.text("Image.Measure", node)?.unwrap_or_default();
            let size = self.text("Image.Size", node)?.map(|size| size + &unit);
            let attachment = Attachment {
                url: url.unwrap_or_default(),
                thumbnail_url,
                name: String::new(),
                original_name: self.text("Image.Name", node)?,
                mime: self.text("Image.Type", node)?,
                size_bytes: size.as_deref().and_then(bytes),
                size_is_exact: size.as_deref().is_some_and(is_in_bytes),
                width: positive("Image.Width")?,
                height: positive("Image.Height")?,
                duration_secs: self.number("Image.Duration", node)?,
                md5: self.text("Image.MD5", node)?.and_then(|md5| hex_md5(&md5)),
                spoiler: self.holds("Image.Spoiler", node)?,
                removed: false,
            };
            attachments.push(attachment.completed());
        }
        Ok(attachments)
    }

    pub fn text(&self, key: &str, node: &Node) -> Result<Option<String>> {
        self.apply(key, |lookup| lookup.text(node, &self.bindings))
    }

    /// The first whole number in the value.
    pub fn number(&self, key: &str, node: &Node) -> Result<Option<u64>> {
        let first = |text: String| {
            text.split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty())?.parse().ok()
        };
        Ok(self.text(key, node)?.and_then(first))
    }

    pub fn holds(&self, key: &str, node: &Node) -> Result<bool> {
        self.apply(key, |lookup| lookup.holds(node, &self.bindings))
    }

    pub fn nodes<'p>(&self, key: &str, node: &Node<'p>) -> Result<Vec<Node<'p>>> {
        Ok(self
            .apply(key, |lookup| lookup.nodes(node, &self.bindings))?
            .into_iter()
            .map(Node::element)
            .collect())
    }

    fn apply<T: Default>(
        &self,
        key: &str,
        read: impl FnOnce(&Lookup) -> std::result::Result<T, String>,
    ) -> Result<T> {
        self.plan
            .lookup(key)
            .map_or_else(|| Ok(T::default()), read)
            .map_err(|cause| self.plan.recipe.fault(key, cause))
    }
}

/// Reads `119931`, `119931 B` or `18.48KB`.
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
    let digest: [u8; 16] = BASE64_STANDARD.decode(md5).ok()?.try_into().ok()?;
    Some(format!("{:032x}", u128::from_be_bytes(digest)))
}
