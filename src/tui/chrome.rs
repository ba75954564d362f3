//! The words around the content: the title, the status line, and what stands in for nothing.

use super::browser::Browser;
use super::keys::Action;
use super::overlay::Overlay;
use super::reader::Arrangement;
use super::screen::{Body, Route};
use crate::lang::{label, tr};
use crate::model::Order;
use crate::render::{Line, file_details, style};

pub fn title(browser: &Browser, width: usize) -> Line {
    let screen = &browser.screen;
    let profile = screen.venue.site.source.profile();
    let (mut name, mut marks) = (Line::default(), Vec::new());
    name.push(
        &match &screen.route {
            Route::Boards => profile.name,
            Route::Catalog(board) => format!("/{board}/"),
            Route::Thread(id, _) => id.to_string(),
            Route::Watched => label("Watched threads", "Отслеживаемые треды").to_owned(),
            Route::Library => label("Library", "Библиотека").to_owned(),
        },
        style::NUMBER,
    );
    let mut hidden_count = 0;
    match &screen.body {
        Body::Catalog { order, hidden, .. } => {
            hidden_count = *hidden;
            marks.push(match order {
                Order::Bump => label("by bump", "по бампам"),
                Order::Date => label("by date", "по дате"),
                Order::Posts => label("by posts", "по постам"),
                Order::Views => label("by views", "по просмотрам"),
            });
        }
        Body::Thread(reader) => {
            hidden_count = reader.hidden_count;
            name.push_word(&reader.title, style::BOLD);
            marks
                .extend((reader.arrangement == Arrangement::Tree).then(|| label("tree", "дерево")));
            marks.extend(
                (reader.arrangement == Arrangement::Popular)
                    .then(|| label("most answered", "с ответами")),
            );
            marks.extend(reader.thread.summary.archived.then(|| label("archived", "в архиве")));
            marks.extend(reader.watch.as_ref().map(|_| label("watched", "отслеживается")));
        }
        _ => {}
    }
    marks.extend(screen.venue.saved.then(|| label("saved copy", "копия")));
    marks.extend(screen.pending.map(|_| label("loading…", "загрузка…")));
    let mut marks: Vec<_> = marks.into_iter().map(str::to_owned).collect();
    marks
        .extend((hidden_count > 0).then(|| tr!("{hidden_count} hidden", "скрыто: {hidden_count}")));
    marks.extend(
        screen
            .pane
            .selected()
            .map(|_| format!("{}/{}", screen.pane.at.cursor + 1, screen.pane.rows.len())),
    );
    if let Some(Overlay::Viewer(viewer)) = &browser.overlay {
        name = Line::new(&browser.look.view.censored(viewer.file().display_name()), style::BOLD);
        name.push_word(&file_details(viewer.file()), style::DIM);
        marks = vec![format!("{}/{}", viewer.at + 1, viewer.files.len())];
    }
    ends(name, Line::new(&marks.join(" · "), style::DIM), width)
}

pub fn status(browser: &Browser, width: usize) -> Line {
    let screen = &browser.screen;
    let search = Line::new("/", style::CYAN).and(&screen.typed, style::PLAIN);
    if browser.typing.is_some() {
        let is_miss = screen.query.is_some()
            && screen.reader().is_some()
            && !screen
                .focused()
                .selected()
                .zip(screen.reader().zip(screen.query.as_ref()))
                .is_some_and(|(index, (reader, query))| reader.matches(index, query));
        return ends(
            search.and("▏", style::CYAN),
            Line::new(if is_miss { label("no match", "не найдено") } else { "" }, style::RED),
            width,
        );
    }
    let stale = screen.failure.as_ref().filter(|_| !matches!(screen.body, Body::Empty));
    match (&browser.report, stale) {
        (Some(Ok(report)), _) => ends(Line::new(report, style::GREEN), Line::default(), width),
        (Some(Err(failure)), _) => ends(Line::new(failure, style::RED), Line::default(), width),
        (None, Some(failure)) => ends(
            Line::new(failure, style::RED),
            hints(browser, &[(Action::Refresh, label("retry", "повторить"))], width),
            width,
        ),
        (None, None) => {
            let credit = screen
                .venue
                .site
                .source
                .profile()
                .attribution
                .filter(|_| width >= 100)
                .unwrap_or_default();
            let mut right = if screen.typed.is_empty() {
                Line::new(&credit, style::DIM)
            } else {
                search.truncated(width / 3)
            };
            right.push(if right.is_empty() { "" } else { "  " }, style::PLAIN);
            right.append(&hints(browser, &[(Action::Help, label("keys", "клавиши"))], width));
            ends(
                hints(browser, &useful_keys(browser), width.saturating_sub(right.width() + 4)),
                right,
                width,
            )
        }
    }
}

/// What to show when there are no rows.
pub fn placeholder(browser: &Browser) -> Vec<Line> {
    let screen = &browser.screen;
    let (text, action, what) = match (&screen.failure, &screen.route) {
        _ if !screen.pane.rows.is_empty() => return Vec::new(),
        (Some(failure), _) => {
            let lines = failure.lines().enumerate().map(|(index, line)| {
                Line::new(line, if index == 0 { style::RED } else { style::PLAIN })
            });
            return lines
                .chain([hints(
                    browser,
                    &[(Action::Refresh, label("retry", "повторить"))],
                    usize::MAX,
                )])
                .collect();
        }
        _ if screen.pending.is_some() => {
            (label("Loading…", "Загрузка…"), Action::Back, label("cancel", "отменить"))
        }
        (_, Route::Library) if screen.typed.is_empty() => (
            label("Type to search all saved posts.", "Введите слова для поиска по сохранённому."),
            Action::Back,
            label("back", "назад"),
        ),
        (_, Route::Watched) if screen.typed.is_empty() => (
            label("No thread is watched.", "Нет отслеживаемых тредов."),
            Action::Watch,
            label("in a thread watches it", "в треде — следить"),
        ),
        _ => (label("Nothing here.", "Здесь пусто."), Action::Back, label("back", "назад")),
    };
    vec![Line::plain(text), hints(browser, &[(action, what)], usize::MAX)]
}

/// The keys that matter now, the most useful first.
fn useful_keys(browser: &Browser) -> Vec<(Action, &'static str)> {
    use Action::*;
    let (open, back, filter) = (
        (Enter, label("open", "открыть")),
        (Back, label("back", "назад")),
        (Search, label("filter", "фильтр")),
    );
    let (answered, replies) =
        ((Enter, label("answered post", "к цитате")), (Replies, label("replies", "ответы")));
    match (&browser.overlay, &browser.screen.body) {
        (Some(Overlay::Menu(_)), _) => vec![open, back],
        (Some(Overlay::Viewer(_)), _) => vec![
            (Right, label("next", "дальше")),
            back,
            (Open, label("open outside", "открыть снаружи")),
            (Download, label("download", "скачать")),
            (Jump, label("go to post", "к посту")),
            (Spoilers, label("uncover", "показать")),
        ],
        (_, Body::Thread(reader)) if !reader.popups.is_empty() => {
            vec![answered, replies, back, (Jump, label("go to post", "к посту"))]
        }
        (_, Body::Thread(_)) if browser.screen.query.is_some() => vec![
            (Next, label("next", "дальше")),
            (Previous, label("previous", "раньше")),
            (Back, label("end search", "закончить поиск")),
        ],
        (_, Body::Thread(_)) => vec![
            answered,
            replies,
            (Expand, label("expand", "развернуть")),
            (View, label("pictures", "картинки")),
            (Tree, label("tree", "дерево")),
            (Search, label("search", "поиск")),
            (Watch, label("watch", "следить")),
            back,
        ],
        (_, Body::Catalog { .. }) => vec![
            open,
            filter,
            (Sort, label("sort", "порядок")),
            (Refresh, label("refresh", "обновить")),
            back,
        ],
        (_, Body::Boards(_)) => vec![
            open,
            filter,
            (Watched, label("watched", "отслеживаемые")),
            (Library, label("library", "библиотека")),
            (Leave, label("leave", "выйти")),
        ],
        (_, Body::Watched(_)) => vec![
            open,
            (Refresh, label("refresh", "обновить")),
            (Watch, label("unwatch", "не следить")),
            back,
        ],
        (_, Body::Hits(..)) => vec![open, (Search, label("search", "поиск")), back],
        (_, Body::Empty) => vec![back],
    }
}

/// As many whole hints as fit.
fn hints(browser: &Browser, hints: &[(Action, &str)], width: usize) -> Line {
    let mut line = Line::default();
    for (key, what) in
        hints.iter().filter_map(|(action, what)| Some((browser.keymap.keys(*action).next()?, what)))
    {
        let hint = Line::plain(if line.is_empty() { "" } else { "  " })
            .and(&key.to_string(), style::CYAN)
            .and(&format!(" {what}"), style::DIM);
        if line.width() + hint.width() > width {
            break;
        }
        line.append(&hint);
    }
    line
}

/// One line with `left` at its start, shortened if need be, and `right` at its end.
fn ends(left: Line, right: Line, width: usize) -> Line {
    let right = right.truncated(width * 2 / 3);
    let mut line =
        left.prefixed(&Line::plain(" ")).truncated(width.saturating_sub(right.width() + 2));
    line.push(&" ".repeat(width.saturating_sub(line.width() + right.width() + 1)), style::PLAIN);
    line.append(&right);
    line
}
