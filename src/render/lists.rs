//! Listings: boards, a board's threads, and the hits of a search.

use std::ops::Range;

use super::post::gist;
use super::{Line, PostView, Table, View, local_time, style};
use crate::content::{Excerpt, one_line, trim_text};
use crate::lang::label;
use crate::model::{Board, Entry, Post};

const TITLE_LENGTH: usize = 60;
const PREVIEW_LENGTH: usize = 140;
/// Below this the catalog leaves out its lesser columns.
const ROOMY: usize = 90;

pub fn boards(boards: &[&Board], view: &View) -> Vec<Line> {
    let titles = [label("Board", "Доска"), label("Name", "Название"), label("Category", "Раздел")];
    let has_categories = boards.iter().any(|board| !board.category.is_empty());
    let mut table = Table::with_header(&titles[..2 + usize::from(has_categories)], &[]);
    table.rows.extend(boards.iter().map(|board| {
        let mut id = Line::default();
        id.push_link(&format!("/{}/", board.id), style::NUMBER, Some(board.url.as_str().into()));
        let cells = [
            id,
            Line::plain(&view.censored(&board.name)),
            Line::new(&view.censored(&board.category), style::DIM),
        ];
        cells.map(|cell| view.highlighted(cell)).into()
    }));
    table.lines(view.width)
}

pub fn catalog(entries: &[&Entry], view: &View) -> Vec<Line> {
    let roomy = view.width >= ROOMY;
    let any = |known: fn(&Entry) -> bool| entries.iter().any(|entry| known(entry));
    let number = |count: Option<i64>| count.map(|count| count.to_string()).unwrap_or_default();
    type Column<'a> = (&'a str, bool, &'a dyn Fn(&Entry) -> Line);
    let columns: [Column; 6] = [
        (label("Thread", "Тред"), true, &|entry| {
            let mut line = Line::default();
            line.push_link(
                &entry.post.num.to_string(),
                style::NUMBER,
                Some(entry.post.place.url.as_str().into()),
            );
            line
        }),
        (label("Posts", "Посты"), true, &|entry| Line::plain(&number(entry.posts_count))),
        (label("Files", "Файлы"), true, &|entry| {
            Line::new(&number(entry.files_count), style::DIM)
        }),
        (label("Views", "Просм."), roomy && any(|entry| entry.views.is_some()), &|entry| {
            Line::new(&number(entry.views), style::DIM)
        }),
        (
            label("Started", "Создан"),
            roomy && any(|entry| entry.post.timestamp.is_some()),
            &|entry| {
                Line::new(
                    &entry.post.timestamp.and_then(local_time).unwrap_or_default(),
                    style::DIM,
                )
            },
        ),
        (label("Subject", "Тема"), true, &|entry| title_line(entry, view)),
    ];
    let columns: Vec<_> = columns.into_iter().filter(|(_, shown, _)| *shown).collect();
    let titles: Vec<_> = columns.iter().map(|(title, ..)| *title).collect();
    let mut table = Table::with_header(&titles, &[0, 1, 2, 3][..(titles.len() - 1).min(4)]);
    table
        .rows
        .extend(entries.iter().map(|entry| columns.iter().map(|(.., cell)| cell(entry)).collect()));

    // The figures keep their width; the subject and the preview below it take what is left.
    let mut widths = table.column_widths(usize::MAX);
    widths.pop();
    let indent: usize = widths.iter().map(|width| width + 2).sum();
    let room = view.width.saturating_sub(indent).max(12);
    widths.push(room.min(2 * TITLE_LENGTH));
    let margin = Line::plain(&" ".repeat(indent));
    let mut lines = table.row_lines(&table.rows[0], &widths);
    for (row, entry) in table.rows[1..].iter().zip(entries) {
        lines.extend(table.row_lines(row, &widths));
        let preview = Some(preview_line(&entry.post, view)).filter(|line| !line.is_empty());
        lines.extend(
            preview
                .into_iter()
                .flat_map(|line| view.wrap(line, room))
                .map(|line| line.prefixed(&margin)),
        );
    }
    lines
}

/// The subject, or the start of the text when the subject is empty or only repeats it.
pub fn title(post: &Post, view: &View) -> String {
    if let Some(subject) = post.own_subject() {
        return view.censored(subject).into_owned();
    }
    let excerpt = Excerpt {
        first_line: true,
        skip_quotes: true,
        skip_post_links: true,
        mask_spoilers: true,
        ..Excerpt::default()
    };
    let first_line = one_line(&view.censor.apply(post.content()).text(excerpt));
    trim_text(&if first_line.is_empty() { gist(post, view) } else { first_line }, TITLE_LENGTH)
}

pub fn title_line(entry: &Entry, view: &View) -> Line {
    let mut line = Line::default();
    if entry.post.marks.pinned {
        line.push_word(label("[pinned]", "[закреплён]"), style::MAGENTA);
    }
    if entry.post.marks.closed {
        line.push_word(label("[closed]", "[закрыт]"), style::RED);
    }
    line.push_word(&title(&entry.post, view), style::SUBJECT);
    if let Some(tags) = &entry.tags {
        line.push_word(&format!("#{}", view.censored(tags)), style::CYAN);
    }
    view.highlighted(line)
}

/// The opening text on one line, from where the title leaves off.
pub fn preview_line(post: &Post, view: &View) -> Line {
    let excerpt = Excerpt {
        mask_spoilers: !view.reveal_spoilers,
        first_line_of_code: true,
        ..Excerpt::default()
    };
    let text = one_line(&view.censor.apply(post.content()).text(excerpt));
    let title = title(post, view);
    let rest = text.strip_prefix(title.trim_end_matches(" …")).unwrap_or(&text).trim_start();
    match view.preview.unwrap_or(PREVIEW_LENGTH) {
        0 => Line::default(),
        limit => view.highlighted(Line::new(&trim_text(rest, limit), style::DIM)),
    }
}

/// A found post: where it is, and the stretch of its text around the first of the `matches`.
pub fn hit(
    post: &Post,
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
    let found = std::iter::once(current.clone())
        .chain(earlier)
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

    let header = PostView::new(post, None, view)
        .header()
        .prefixed(&Line::new(&format!("{} ", post.place.thread), style::BOLD));
    let below = [snippet.highlighted(&marks), view.url(&post.url())]
        .into_iter()
        .flat_map(|line| view.wrap(line, width.saturating_sub(2)));
    view.wrap(header, width).into_iter().chain(below.map(Line::indented)).collect()
}
