//! Renders listings for the terminal: boards, a board's catalog, and search hits.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::line::{INDENT, fitting_length};
use super::post::gist;
use super::{Line, Link, PostView, Table, View, local_time, style};
use crate::content::{Excerpt, one_line, trim_text};
use crate::lang::{self, label};
use crate::model::{Attachment, Board, Entry, Post};

const TITLE_LENGTH: usize = 60;
const PREVIEW_LENGTH: usize = 140;
/// In fewer columns than this, the catalog leaves out the views and the start time.
const NARROWEST_FULL_TABLE: usize = 90;
/// In fewer columns than this, a table would crowd out the text, so each thread is a paragraph.
const NARROWEST_TABLE: usize = 80;

pub fn boards(boards: &[&Board], view: &View) -> Vec<Line> {
    let titles = [label("Board", "Доска"), label("Name", "Название"), label("Category", "Раздел")];
    let has_categories = boards.iter().any(|board| !board.category.is_empty());
    let columns = if has_categories { 3 } else { 2 };
    let mut table = Table::with_header(&titles[..columns], &[]);
    table.rows.extend(boards.iter().map(|board| {
        let mut id = Line::default();
        id.push_link(&format!("/{}/", board.id), style::NUMBER, Some(Link::url(&board.url)));
        let cells = [
            id,
            Line::plain(&view.censored(&board.name)),
            Line::new(&view.censored(&board.category), style::DIM),
        ];
        cells.map(|cell| view.highlighted(cell)).into()
    }));
    table.lines(view.width)
}

/// Lays out the catalog of `board`. A thread from any other board is labelled with its own.
pub fn catalog(entries: &[&Entry], board: &str, view: &View) -> Vec<Line> {
    if view.width < NARROWEST_TABLE {
        stacked_catalog(entries, board, view)
    } else {
        catalog_table(entries, board, view)
    }
}

fn stacked_catalog(entries: &[&Entry], board: &str, view: &View) -> Vec<Line> {
    let mut lines = Vec::new();
    for entry in entries {
        let mut first = number_cell(entry, board).and(" ", style::PLAIN);
        let (title, preview) =
            title_and_preview(entry, view, view.width.saturating_sub(first.width()));
        first.append(&title);
        lines.push(first);
        for below in [Line::new(&figures(entry), style::DIM), preview]
            .into_iter()
            .filter(|line| !line.is_empty())
        {
            lines.extend(
                view.wrap(below, view.width.saturating_sub(INDENT.len()))
                    .into_iter()
                    .map(Line::indented),
            );
        }
    }
    lines
}

fn catalog_table(entries: &[&Entry], board: &str, view: &View) -> Vec<Line> {
    type Column = (&'static str, fn(&Entry) -> Line);
    let mut columns: Vec<Column> = vec![
        (label("Posts", "Посты"), |entry| count_cell(entry.posts_count, style::PLAIN)),
        (label("Files", "Файлы"), |entry| count_cell(entry.files_count, style::DIM)),
    ];
    if view.width >= NARROWEST_FULL_TABLE && entries.iter().any(|entry| entry.views.is_some()) {
        columns.push((label("Views", "Просм."), |entry| count_cell(entry.views, style::DIM)));
    }
    if view.width >= NARROWEST_FULL_TABLE
        && entries.iter().any(|entry| entry.post.timestamp.is_some())
    {
        columns.push((label("Started", "Создан"), |entry| {
            Line::new(&entry.post.timestamp.and_then(local_time).unwrap_or_default(), style::DIM)
        }));
    }
    let mut titles = vec![label("Thread", "Тред")];
    titles.extend(columns.iter().map(|(title, _)| *title));
    let mut table = Table::with_header(&titles, &[0, 1, 2, 3][..titles.len().min(4)]);
    for entry in entries {
        let mut row = vec![number_cell(entry, board)];
        row.extend(columns.iter().map(|(_, cell)| cell(entry)));
        table.rows.push(row);
    }

    // The figures keep their width; the subject and the preview below it take what is left.
    let mut widths = table.column_widths(usize::MAX);
    let indent: usize = widths.iter().map(|width| width + 2).sum();
    let room = view.width.saturating_sub(indent).max(12);
    let title_width = room.min(2 * TITLE_LENGTH);
    widths.push(title_width);
    let margin = Line::plain(&" ".repeat(indent));
    let with_last = |row: &[Line], last: Line| table.row_lines(&[row, &[last]].concat(), &widths);
    let mut lines = with_last(&table.rows[0], Line::new(label("Subject", "Тема"), style::DIM));
    for (row, entry) in table.rows[1..].iter().zip(entries) {
        let (title, preview) = title_and_preview(entry, view, title_width);
        lines.extend(with_last(row, title));
        if !preview.is_empty() {
            lines.extend(view.wrap(preview, room).iter().map(|line| line.prefixed(&margin)));
        }
    }
    lines
}

fn number_cell(entry: &Entry, board: &str) -> Line {
    let mut name = entry.post.num.to_string();
    if entry.board() != board {
        name = format!("{}/{name}", entry.board());
    }
    let mut line = Line::default();
    line.push_link(&name, style::NUMBER, Some(Link::url(&entry.post.place.url)));
    line
}

fn count_cell(count: Option<i64>, style: style::Style) -> Line {
    Line::new(&count.map(|count| count.to_string()).unwrap_or_default(), style)
}

/// Returns a thread's post count, file count and start time, leaving out any that is unknown.
pub fn figures(entry: &Entry) -> String {
    let figures = [
        entry.posts_count.map(|count| lang::POSTS.count(count)),
        entry.files_count.map(|count| lang::FILES.count(count)),
        entry.post.timestamp.and_then(local_time),
    ];
    figures.into_iter().flatten().collect::<Vec<_>>().join(" · ")
}

/// Returns the subject, or the start of the text if the subject is empty or only repeats it.
pub fn title(post: &Post, view: &View) -> String {
    if let Some(subject) = post.own_subject() {
        return view.censored(subject).into_owned();
    }
    let excerpt = Excerpt {
        first_line: true,
        skip_quotes: true,
        skip_link_lines: true,
        mask_spoilers: true,
        ..Excerpt::default()
    };
    let first_line = one_line(&view.censor.apply(post.content()).text(excerpt));
    trim_text(&if first_line.is_empty() { gist(post, view) } else { first_line }, TITLE_LENGTH)
}

/// Returns the title with its marks, in at most `width` columns, and a one-line preview of the text
/// that continues where the title ends.
pub fn title_and_preview(entry: &Entry, view: &View, width: usize) -> (Line, Line) {
    let post = &entry.post;
    let mut line = Line::default();
    view.mark_if_highlighted(post, &mut line);
    if post.marks.pinned {
        line.push_word(label("[pinned]", "[закреплён]"), style::MAGENTA);
    }
    if post.marks.closed {
        line.push_word(label("[closed]", "[закрыт]"), style::RED);
    }
    let mut title = title(post, view);
    if post.own_subject().is_none() {
        let taken = if line.is_empty() { 0 } else { line.width() + 1 };
        title = shortened(title, width.saturating_sub(taken));
    }
    line.push_word(&title, style::SUBJECT);
    let is_whole = line.width() <= width;
    if let Some(tags) = &entry.tags {
        let tagged = line
            .clone()
            .and(" ", style::PLAIN)
            .and(&format!("#{}", view.censored(tags)), style::CYAN);
        if tagged.width() <= width {
            line = tagged;
        }
    }
    let shown = if is_whole { title.trim_end_matches(" …") } else { "" };
    (view.highlighted(line.truncated(width)), preview_after(shown, post, view))
}

/// Cuts `title` at the end of a word if it is wider than `width`.
fn shortened(title: String, width: usize) -> String {
    const MARK: &str = " …";
    if title.width() <= width {
        return title;
    }
    let fitting = &title[..fitting_length(&title, width.saturating_sub(1))];
    match fitting.rsplit_once(' ') {
        Some((words, _)) => format!("{words}{MARK}"),
        None => title,
    }
}

fn preview_after(title: &str, post: &Post, view: &View) -> Line {
    let excerpt = Excerpt {
        mask_spoilers: !view.reveal_spoilers,
        first_line_of_code: true,
        ..Excerpt::default()
    };
    let text = one_line(&view.censor.apply(post.content()).text(excerpt));
    let rest = text.strip_prefix(title).unwrap_or(&text).trim_start();
    match view.preview.unwrap_or(PREVIEW_LENGTH) {
        0 => Line::default(),
        limit => view.highlighted(Line::new(&trim_text(rest, limit), style::DIM)),
    }
}

/// Renders a search hit: its header, the text around the first match, and its URL. `matches`
/// returns the byte ranges of a text that match.
pub fn hit(
    post: &Post,
    reply_count: Option<usize>,
    view: &View,
    width: usize,
    matches: impl Fn(&str) -> Vec<Range<usize>>,
) -> Vec<Line> {
    const LEAD_BYTES: usize = 80;
    const SNIPPET_LENGTH: usize = 200;
    let excerpt = Excerpt { mask_spoilers: !view.reveal_spoilers, ..Excerpt::default() };
    let subject = post
        .own_subject()
        .map(|subject| format!("{} · ", view.censored(subject)))
        .unwrap_or_default();
    let current = one_line(&(subject + &view.censor.apply(post.content()).text(excerpt)));
    let earlier = post.earlier_texts.iter().map(|text| one_line(&view.censored(text)));
    let names = post.files.iter().flat_map(Attachment::names);
    let file_names = names.map(|name| format!("▪ {}", one_line(&view.censored(name))));
    let found = std::iter::once(current.clone())
        .chain(earlier)
        .chain(file_names)
        .find_map(|text| Some((matches(&text).first()?.start, text)));
    let (first, text) = found.unwrap_or((0, current));
    let lead = text.floor_char_boundary(first.saturating_sub(LEAD_BYTES));
    let start = if lead == 0 {
        0
    } else {
        text[lead..first].find(' ').map_or(first, |space| lead + space + 1)
    };
    let snippet = Line::plain(&format!(
        "{}{}",
        if start == 0 { "" } else { "… " },
        trim_text(&text[start..], SNIPPET_LENGTH)
    ));
    let marks = matches(snippet.text());

    let header = PostView { reply_count, ..PostView::new(post, None, view) }
        .header()
        .prefixed(&Line::new(&format!("{} ", post.place.thread), style::BOLD));
    let below = [snippet.highlighted(&marks), view.url(&post.url())]
        .into_iter()
        .flat_map(|line| view.wrap(line, width.saturating_sub(2)));
    view.wrap(header, width).into_iter().chain(below.map(Line::indented)).collect()
}
