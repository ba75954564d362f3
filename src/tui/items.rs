//! What one row of a screen looks like, and how much room there is for it.

use std::time::Duration;

use ratatui::layout::{Rect, Size};

use super::pane::Pane;
use super::reader::Reader;
use super::screen::{Body, Screen, Watched};
use crate::lang::{self, label, tr};
use crate::model::{Board, Entry, Post};
use crate::render::{Line, PostView, View, lists, local_time, style};

pub const THUMBNAIL: Size = Size::new(16, 6);
/// The cursor's mark and a space.
pub const GUTTER: u16 = 2;
const NARROWEST_WITH_PICTURES: usize = 56;
/// Longer lines are hard to follow back.
const WIDEST_TEXT: usize = 120;
const PREVIEW_LENGTH: usize = 600;

/// The reader's preferences.
#[derive(Clone, Default)]
pub struct Look {
    pub view: View,
    pub pictures: bool,
    /// How often an open thread is refreshed.
    pub refresh: Option<Duration>,
}

#[derive(Default)]
pub struct Item {
    pub lines: Vec<Line>,
    /// The lines that the cursor marks: not a heading above, nor the gap below.
    pub marked: std::ops::Range<usize>,
    pub thumbnail: Option<Thumbnail>,
}

pub struct Thumbnail {
    /// `None` while it is covered.
    pub url: Option<String>,
    pub line: usize,
    pub column: usize,
}

/// Everything between the title and the status line.
pub fn content_area(size: Size) -> Rect {
    Rect::new(0, 1, size.width, size.height.saturating_sub(2))
}

/// The most that a popup can hold, inside its border.
pub fn popup_area(size: Size) -> Rect {
    let content = content_area(size);
    let width = content.width.saturating_sub(if size.width > 60 { 10 } else { 2 }).min(104);
    let height = content.height.saturating_sub(if size.height > 20 { 6 } else { 2 });
    Rect::new((content.width - width) / 2, content.y + (content.height - height) / 2, width, height)
}

impl Screen {
    /// Row `number` of one of this screen's panes, in an area `width` columns wide.
    pub fn item(&self, pane: &Pane, number: usize, width: u16, look: &Look) -> Item {
        let Some(row) = pane.rows.get(number) else { return Item::default() };
        let width = usize::from(width.saturating_sub(GUTTER + 1)).clamp(1, WIDEST_TEXT);
        let above = number.checked_sub(1).map(|above| pane.rows[above].index);
        let view = View { highlight: self.query.clone(), ..look.view.clone() };
        let beside =
            |post: &Post, revealed: bool, width: usize, text: &dyn Fn(usize) -> Vec<Line>| {
                with_thumbnail(post, look, revealed, width, text)
            };
        match &self.body {
            Body::Empty => Item::default(),
            Body::Boards(boards) => {
                board(&boards[row.index], above.map(|above| &boards[above]), &view)
            }
            Body::Watched(threads) => Item::of(vec![watched(&threads[row.index], &view)]),
            Body::Hits(hits, terms) => {
                Item::of(lists::hit(&hits[row.index].post, &look.view, width, |text| {
                    terms.find_in(text)
                }))
                .spaced()
            }
            Body::Catalog { entries, .. } => {
                let entry = &entries[row.index];
                beside(&entry.post, view.reveal_spoilers, width, &|width| {
                    catalog_entry(entry, &view, width)
                })
                .spaced()
            }
            Body::Thread(reader) => {
                let Some(post) = reader.post(row.index) else { return Item::default() };
                let indent = Line::new(&"│ ".repeat(row.depth.min(width / 12)), style::DIM);
                let view = view_of_post(reader, post, view);
                let popup = reader.popups.last().filter(|popup| std::ptr::eq(&popup.pane, pane));
                let shown = PostView {
                    hidden: &reader.hidden,
                    mine: reader.watch.as_ref().map_or(&[], |watch| &watch.mine),
                    above: popup
                        .and_then(|popup| popup.answered)
                        .or_else(|| Some(reader.post(above?)?.num)),
                    ..PostView::new(post, Some(&reader.thread), &view)
                };
                let width = width - indent.width();
                let mut item =
                    beside(post, view.reveal_spoilers, width, &|width| shown.body(width))
                        .below(view.wrap(shown.header(), width), true);
                item.lines
                    .iter_mut()
                    .filter(|_| !indent.is_empty())
                    .for_each(|line| *line = line.prefixed(&indent));
                item.thumbnail.iter_mut().for_each(|thumbnail| thumbnail.column = indent.width());
                let is_first_unread = reader.first_unread == Some(row.index) && popup.is_none();
                let rule = || {
                    Line::new(
                        &format!("{:─<width$}", label("── new posts ", "── новые посты ")),
                        style::RED,
                    )
                };
                item.spaced().below(is_first_unread.then(rule).into_iter().collect(), false)
            }
        }
    }
}

/// A post that holds a match is shown whole, so that the match can be seen.
fn view_of_post(reader: &Reader, post: &Post, view: View) -> View {
    let is_whole = reader.expanded.contains(&post.num)
        || view.highlight.as_ref().is_some_and(|query| reader.matches(post.index, query));
    View {
        preview: (!is_whole).then_some(PREVIEW_LENGTH),
        reveal_spoilers: view.reveal_spoilers != reader.revealed.contains(&post.num),
        ..view
    }
}

impl Item {
    pub fn of(lines: Vec<Line>) -> Self {
        Self { marked: 0..lines.len(), lines, thumbnail: None }
    }

    fn spaced(mut self) -> Self {
        self.lines.push(Line::default());
        self
    }

    fn below(mut self, heading: Vec<Line>, is_marked: bool) -> Self {
        let count = heading.len();
        self.marked =
            self.marked.start + if is_marked { 0 } else { count }..self.marked.end + count;
        self.thumbnail.iter_mut().for_each(|thumbnail| thumbnail.line += count);
        self.lines.splice(..0, heading);
        self
    }
}

/// Room is left whether or not the picture has come, so that nothing moves when it does.
fn with_thumbnail(
    post: &Post,
    look: &Look,
    revealed: bool,
    width: usize,
    text: &dyn Fn(usize) -> Vec<Line>,
) -> Item {
    let Some(file) =
        post.best_thumbnail().filter(|_| look.pictures && width >= NARROWEST_WITH_PICTURES)
    else {
        return Item::of(text(width));
    };
    let margin = Line::plain(&" ".repeat(usize::from(THUMBNAIL.width) + 2));
    let mut lines: Vec<_> =
        text(width - margin.width()).iter().map(|line| line.prefixed(&margin)).collect();
    lines.resize(lines.len().max(THUMBNAIL.height.into()), Line::default());
    let url = file.preview_url().filter(|_| revealed || !file.spoiler).map(str::to_owned);
    Item { thumbnail: Some(Thumbnail { url, line: 0, column: 0 }), ..Item::of(lines) }
}

fn board(board: &Board, above: Option<&Board>, view: &View) -> Item {
    let line = Line::new(&format!("{:9} ", format!("/{}/", board.id)), style::NUMBER)
        .and(&view.censored(&board.name), style::PLAIN);
    let mut heading = Vec::new();
    if above.map_or("", |above| &above.category) != board.category {
        heading.extend(above.map(|_| Line::default()));
        heading.push(Line::new(&view.censored(&board.category), style::BOLD));
    }
    Item::of(vec![view.highlighted(line)]).below(heading, false)
}

fn catalog_entry(entry: &Entry, view: &View, width: usize) -> Vec<Line> {
    let counts = [(entry.posts_count, lang::POSTS), (entry.files_count, lang::FILES)]
        .into_iter()
        .filter_map(|(count, noun)| Some(noun.count(count?)));
    let figures: Vec<_> = counts.chain(entry.post.timestamp.and_then(local_time)).collect();
    let mut details = Line::new(&format!("№{}", entry.post.num), style::YELLOW);
    details.push_word(&figures.join(" · "), style::DIM);
    let preview =
        Some(lists::preview_line(&entry.post, &View { preview: Some(200), ..view.clone() }))
            .filter(|line| !line.is_empty());
    let lines = [lists::title_line(entry, view).truncated(width), details.truncated(width)];
    lines.into_iter().chain(preview.into_iter().flat_map(|line| view.wrap(line, width))).collect()
}

fn watched(thread: &Watched, view: &View) -> Line {
    let unread = if thread.unread > 0 { format!("+{}", thread.unread) } else { String::new() };
    let mut line = Line::new(&format!("{unread:>5} "), style::GREEN.with(style::BOLD))
        .and(&thread.key.id.to_string(), style::NUMBER);
    line.push_word(&thread.title, style::PLAIN);
    if thread.replies_to_me > 0 {
        line.push_word(
            &tr!("[{} to you]", "[вам: {}]", lang::REPLIES.count(thread.replies_to_me)),
            style::MATCH,
        );
    }
    line.push_word(if thread.dead { label("[dead]", "[утонул]") } else { "" }, style::RED);
    line.push_word(
        &format!("· {} · {}", lang::POSTS.count(thread.posts), thread.key.site),
        style::DIM,
    );
    view.highlighted(line)
}
