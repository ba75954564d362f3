//! Renders a post for the terminal: header, attachments, text and the list of replies.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::HashSet;

use super::body::{Surroundings, lay_out};
use super::line::INDENT;
use super::{Line, Link, View, byline, local_time, style, units};
use crate::content::{LinkScope, PostLink, ServiceLink, one_line, trim_text};
use crate::lang::{self, label, tr};
use crate::model::{Attachment, LinkPreview, Post, Thread};

/// The length limit of a quote, in graphemes. A narrow terminal cuts it further.
const QUOTE_LENGTH: usize = 100;

/// A post, and the context that it is shown in.
#[derive(Clone, Copy)]
pub struct PostView<'a> {
    pub post: &'a Post,
    pub view: &'a View,
    pub thread: Option<&'a Thread>,
    /// Whether each post of the thread is hidden, by index.
    pub hidden: &'a [bool],
    /// The numbers of the posts that may be quoted after a link. `None` allows all.
    pub quotable: Option<&'a HashSet<u64>>,
    /// The numbers of the user's own posts.
    pub mine: &'a [u64],
    /// The number of the post printed just above, which is not quoted.
    pub above: Option<u64>,
    /// The number of this post's parent in a reply tree. A leading link to it is left out.
    pub parent: Option<u64>,
    /// The post's number of replies, if the header should give it.
    pub reply_count: Option<usize>,
}

impl<'a> PostView<'a> {
    pub fn new(post: &'a Post, thread: Option<&'a Thread>, view: &'a View) -> Self {
        Self {
            post,
            view,
            thread,
            hidden: &[],
            quotable: None,
            mine: &[],
            above: None,
            parent: None,
            reply_count: None,
        }
    }

    /// Returns the header, with the body indented below it.
    pub fn lines(&self, width: usize) -> Vec<Line> {
        let mut lines = self.view.wrap(self.header(), width);
        let body = self.body(width.saturating_sub(INDENT.len()));
        lines.extend(body.into_iter().map(Line::indented));
        lines
    }

    pub fn header(&self) -> Line {
        let Self { post, view, .. } = *self;
        let mut line = Line::default();
        let link = if view.hyperlinks { Some(Link::url(&post.url())) } else { None };
        line.push_link(&format!("№{}", post.label()), style::NUMBER, link);
        for part in byline::parts(post, self.mine, view, local_time) {
            line.push_word(&part.text, part.style);
        }
        if let Some(count) = self.reply_count {
            line.push_word(&format!("[{}]", lang::REPLIES.count(count)), style::POST_LINK);
        }
        view.mark_if_highlighted(post, &mut line);
        line
    }

    pub fn body(&self, width: usize) -> Vec<Line> {
        let Self { post, view, .. } = *self;
        let mut lines = Vec::new();
        if let Some(subject) = post.own_subject() {
            lines.extend(
                view.wrap(
                    view.highlighted(Line::new(&view.censored(subject), style::SUBJECT)),
                    width,
                ),
            );
        }
        lines.extend(post.files.iter().flat_map(|file| attachment_lines(file, view, width)));

        let mut content = view.censor.apply(post.content());
        if let Some(parent) = self.parent {
            content = Cow::Owned(content.into_owned().without_leading_link(parent));
        }
        let preview = view.preview.and_then(|limit| content.preview(limit));
        let (text, urls) = lay_out(preview.as_ref().unwrap_or(&content), view, width, self);
        lines.extend(text);

        let mut cards: Vec<_> = urls.iter().filter_map(|url| link_card(url, view)).collect();
        cards.dedup();
        lines.extend(
            cards.into_iter().chain(self.backlinks()).flat_map(|line| view.wrap(line, width)),
        );
        lines
    }

    /// Returns the `Replies:` line, or `None` if no visible post replies to this one.
    fn backlinks(&self) -> Option<Line> {
        let link_style = style::POST_LINK.with(style::DIM);
        let mut line = Line::default();
        for reply in self.thread?.replies(self.post).filter(|reply| !self.is_hidden(reply)) {
            if line.is_empty() {
                line.push(label("Replies:", "Ответы:"), style::DIM);
            }
            let link = if self.view.clickable_posts { Some(link_to_reply(reply)) } else { None };
            line.push(" ", link_style);
            line.push_link(&format!(">>{}", reply.num), link_style, link);
        }
        if line.is_empty() { None } else { Some(line) }
    }

    fn is_hidden(&self, post: &Post) -> bool {
        self.hidden.get(post.index) == Some(&true)
    }
}

impl Surroundings for PostView<'_> {
    fn remark(&self, link: &PostLink) -> Option<Line> {
        if link.subnum.is_some() {
            None
        } else if self.mine.contains(&link.num) {
            Some(Line::new(label("(you)", "(вы)"), style::MAGENTA))
        } else if link.num == self.post.place.thread.num {
            Some(Line::new(label("(OP)", "(ОП)"), style::POST_LINK))
        } else {
            None
        }
    }

    fn card(&self, url: &str) -> Option<Line> {
        link_card(url, self.view)
    }

    fn quote(&self, num: u64) -> Option<Line> {
        if self.quotable.is_some_and(|quotable| !quotable.contains(&num)) {
            return None;
        }
        if self.above == Some(num) || num == self.post.num {
            return None;
        }
        let quoted = self.thread?.post(num)?;
        if self.is_hidden(quoted) {
            return None;
        }
        let text = trim_text(&gist(quoted, self.view), QUOTE_LENGTH);
        if text.is_empty() {
            None
        } else if self.view.clickable_posts {
            Some(clickable_quote(&text, quoted))
        } else {
            Some(Line::new(&text, style::DIM))
        }
    }
}

fn link_to_reply(reply: &Post) -> Link {
    let thread = &reply.place.thread;
    Link::post(PostLink {
        board: thread.board.clone(),
        thread: Some(thread.num),
        num: reply.num,
        subnum: reply.subnum,
        scope: LinkScope::SameThread,
        url: None,
    })
}

/// Returns `text`, an excerpt of `post`, with the post's links attached to their labels.
///
/// An excerpt is plain text, so each link of the content tree is matched to the first unclaimed
/// place where its label appears.
fn clickable_quote(text: &str, post: &Post) -> Line {
    if !text.contains(">>") {
        return Line::new(text, style::DIM);
    }
    let mut links: Vec<_> = post.content().post_links().map(|link| (link.label(), link)).collect();
    // Longer labels go first, so that `>>12` does not claim the start of `>>123`.
    links.sort_by_key(|(label, _)| Reverse(label.len()));

    let mut line = Line::default();
    let mut done = 0;
    for (start, _) in text.match_indices('>') {
        if start < done {
            continue;
        }
        let rest = &text[start..];
        if let Some(found) = links.iter().position(|(label, _)| rest.starts_with(label)) {
            let (label, link) = links.remove(found);
            line.push(&text[done..start], style::DIM);
            line.push_link(&label, style::DIM, Some(Link::post(link.clone())));
            done = start + label.len();
        }
    }
    line.and(&text[done..], style::DIM)
}

/// Returns a one-line summary of a post, with spoilers and censored words masked.
pub fn gist(post: &Post, view: &View) -> String {
    view.censored(post.gist()).into_owned()
}

pub fn file_details(file: &Attachment) -> String {
    let mut details = vec![file.kind().label().to_owned()];
    if let Some(bytes) = file.size_bytes {
        details.push(units::size(bytes));
    }
    if let (Some(width), Some(height)) = (file.width, file.height) {
        details.push(format!("{width}×{height}"));
    }
    if let Some(seconds) = file.duration_secs {
        details.push(units::duration(seconds));
    }
    if file.removed {
        details.push(label("removed", "удалён").to_owned());
    }
    details.join(", ")
}

fn attachment_lines(file: &Attachment, view: &View, width: usize) -> Vec<Line> {
    let mut line = Line::new("▪ ", style::BLUE);
    let name = view.censored(file.display_name());
    if view.hyperlinks {
        line.push_link(&name, style::LINK, Some(Link::url(&file.url)));
    } else {
        line.push(&name, style::PLAIN);
    }
    line.push_word(&format!("({})", file_details(file)), style::DIM);
    if view.hyperlinks || !view.file_urls {
        return view.wrap(line, width);
    }
    let url = view.url(&file.url);
    if line.width() + 1 + url.width() <= width {
        line.push(" ", style::PLAIN);
        line.append(&url);
        return vec![line];
    }
    let below = view.wrap(url, width.saturating_sub(INDENT.len()));
    let mut lines = view.wrap(line, width);
    lines.extend(below.into_iter().map(Line::indented));
    lines
}

fn link_card(url: &str, view: &View) -> Option<Line> {
    let preview = view.links.get(url)?;
    let link = ServiceLink::recognise(url)?;
    let mut line = Line::new(&format!("▶ {}:", link.service.name()), style::MAGENTA);
    match preview {
        LinkPreview::Failed => line.push_word(label("no answer", "нет ответа"), style::DIM),
        LinkPreview::Dead => line.push_word(
            label("dead link (removed or private)", "ссылка мертва (удалено или скрыто)"),
            style::RED,
        ),
        LinkPreview::Ok(info) if info.embedding_off => line.push_word(
            label("no details (embedding is off)", "подробностей нет (встраивание отключено)"),
            style::DIM,
        ),
        LinkPreview::Ok(info) => {
            let shown = |text: &Option<String>| {
                Some(trim_text(&view.censored(&one_line(text.as_deref()?)), 280))
            };
            line.push_word(&shown(&info.title).unwrap_or_default(), style::BOLD);
            line.push_word(&shown(&info.text).unwrap_or_default(), style::PLAIN);
            let start = link.start_secs.map(|start| tr!("from {}", "с {}", units::duration(start)));
            for detail in [shown(&info.author), info.duration_secs.map(units::duration), start]
                .into_iter()
                .flatten()
            {
                line.push_word(&format!("· {detail}"), style::DIM);
            }
            if let Some(thumbnail) = &info.thumbnail_url {
                line.push(" · ", style::DIM);
                let text =
                    if view.hyperlinks { label("thumbnail", "превью") } else { thumbnail };
                line.push_link(&view.censored(text), style::LINK, Some(Link::url(thumbnail)));
            }
        }
    }
    Some(line)
}

/// Returns a thread's title, and a line of its counts and state.
pub fn heading_texts(thread: &Thread, view: &View) -> (String, String) {
    let summary = &thread.summary;
    // The site's counts are often too low, and sometimes zero.
    let at_least = |claimed: Option<i64>, counted: usize| claimed.unwrap_or(0).max(counted as i64);
    let mut figures = vec![
        lang::POSTS.count(at_least(summary.posts_count, thread.posts().len())),
        lang::FILES.count(at_least(summary.files_count, thread.files_count())),
    ];
    if let Some(count) = summary.unique_posters
        && count > 0
    {
        figures.push(lang::POSTERS.count(count));
    }
    if summary.closed {
        figures.push(label("closed", "закрыт").to_owned());
    }
    if summary.archived {
        figures.push(label("archived", "в архиве").to_owned());
    }
    let opening = thread.opening_post();
    let repeats_text = opening.own_subject().is_none() && opening.subject == Some(thread.title());
    let title = match thread.title() {
        title if title.is_empty() || repeats_text => super::lists::title(opening, view),
        title => view.censored(&title).into_owned(),
    };
    (title, figures.join(" · "))
}

/// Returns the lines above a thread: its title, counts and URL.
pub fn heading(thread: &Thread, view: &View) -> Vec<Line> {
    let (title, figures) = heading_texts(thread, view);
    let mut first = Line::new(&format!("/{}/", thread.id().board), style::NUMBER);
    first.push_word(&title, style::SUBJECT);
    let lines = [first, Line::new(&figures, style::DIM), view.url(&thread.place().url)];
    lines.into_iter().flat_map(|line| view.wrap(line, view.width)).collect()
}
