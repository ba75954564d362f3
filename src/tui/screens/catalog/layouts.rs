//! Lays out a catalog's thread as a paragraph, a single line or a tile.

use crate::lang::{label, tr};
use crate::library::now;
use crate::model::Entry;
use crate::render::{Line, View, lists, style, units};
use crate::settings::Layout;
use crate::tui::item::{Item, badge};
use crate::tui::screens::RowContext;

const PREVIEW_LENGTH: usize = 200;
const TILE_TITLE_LINES: usize = 2;

/// What the reader remembers of a thread.
#[derive(Default)]
pub struct Marks {
    pub is_new: bool,
    pub is_visited: bool,
    pub is_watched: bool,
    pub is_hidden: bool,
    pub is_dead: bool,
    pub new_replies: i64,
}

impl Marks {
    fn line(&self) -> Line {
        let fresh = style::GREEN.with(style::BOLD);
        let mut line = Line::default();
        if self.is_hidden {
            line.push_word(label("[hidden]", "[скрыт]"), style::RED);
        }
        if self.is_dead {
            line.push_word(label("[dead]", "[утонул]"), style::RED);
        }
        if self.is_new {
            line.push_word(label("new", "новый"), fresh);
        }
        if self.new_replies > 0 {
            line.push_word(&format!("+{}", self.new_replies), fresh);
        }
        if self.is_visited {
            line.push_word("✓", style::CYAN);
        }
        if self.is_watched {
            line.push_word("◉", style::MAGENTA);
        }
        line
    }
}

/// Lays out a thread of the catalog of `board`.
pub fn item(
    layout: Layout,
    entry: &Entry,
    board: &str,
    marks: &Marks,
    context: &RowContext,
) -> Item {
    let RowContext { view, preferences, width, .. } = context;
    let mut marks = marks.line();
    if entry.board() != board {
        marks.push_word(&format!("/{}/", entry.board()), style::CYAN);
    }
    match layout {
        Layout::Lines => Item::of(vec![one_line(entry, &marks, view, *width)]),
        Layout::Grid => Item::tile(
            entry.post.best_thumbnail(),
            preferences,
            caption(entry, marks, view, *width),
        ),
        Layout::List => {
            let cover = entry.post.best_thumbnail().map_or(&[][..], std::slice::from_ref);
            let text = |width| paragraph(entry, &marks, view, width);
            Item::with_thumbnails(cover, preferences, view.reveal_spoilers, *width, text)
                .with_gap_below()
        }
    }
}

/// Returns the time since the thread's last reply.
fn quiet_time(entry: &Entry) -> Option<String> {
    Some(units::age(entry.replied_at()?, now()))
}

fn paragraph(entry: &Entry, marks: &Line, view: &View, width: usize) -> Vec<Line> {
    let mut details = Line::new(&format!("№{}", entry.post.num), style::YELLOW);
    details.append_word(marks);
    if let Some(age) = quiet_time(entry) {
        details
            .push_word(&tr!("last reply {age} ago ·", "последний ответ {age} назад ·"), style::DIM);
    }
    details.push_word(&lists::figures(entry), style::DIM);
    let (title, preview) = lists::title_and_preview(
        entry,
        &View { preview: Some(PREVIEW_LENGTH), ..view.clone() },
        width,
    );
    let mut lines = vec![title, view.highlighted(details.truncated(width))];
    if !preview.is_empty() {
        lines.extend(view.wrap(preview, width));
    }
    lines
}

fn one_line(entry: &Entry, marks: &Line, view: &View, width: usize) -> Line {
    let posts = entry.posts_count.map(|count| count.to_string()).unwrap_or_default();
    let mut line = Line::new(&entry.post.num.to_string(), style::YELLOW)
        .and(&format!(" {posts:>4} {:>6}", quiet_time(entry).unwrap_or_default()), style::DIM);
    line.append_word(marks);
    let (title, preview) =
        lists::title_and_preview(entry, view, width.saturating_sub(line.width() + 1));
    line.append_word(&title);
    line.append_word(&preview);
    line.truncated(width)
}

fn caption(entry: &Entry, marks: Line, view: &View, width: usize) -> Vec<Line> {
    let mut figures = Line::new(
        &entry.posts_count.map(|count| count.to_string()).unwrap_or_default(),
        style::YELLOW,
    );
    view.mark_if_highlighted(&entry.post, &mut figures);
    figures.append_word(&marks);
    if let Some(age) = quiet_time(entry) {
        figures.push_word(&format!("· {age}"), style::DIM);
    }
    if let Some(file) = entry.post.best_thumbnail() {
        figures.append_word(&badge(file));
    }
    let title = view.highlighted(Line::new(&lists::title(&entry.post, view), style::SUBJECT));
    let mut lines = view.wrap(title, width);
    lines.resize(TILE_TITLE_LINES, Line::default());
    lines.insert(0, figures.truncated(width));
    lines
}
