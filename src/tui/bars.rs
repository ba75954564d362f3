//! The words around the content: the title, the status line, and what stands in for nothing.

use super::browser::{Browser, Overlay};
use super::keys::{Action, Hint, Keymap};
use super::menu::Menu;
use super::search_box::SearchMode;
use super::viewer::Viewer;
use crate::lang::{label, tr};
use crate::render::{Line, file_details, style};

/// Below this, a site's credit gives way to the keys.
const NARROWEST_WITH_CREDIT: usize = 100;

pub fn title(browser: &Browser, width: usize) -> Line {
    if let Some(Overlay::Viewer(viewer)) = &browser.overlay {
        let view = &browser.window.preferences.view;
        let mut name = Line::new(&view.censored(viewer.file().display_name()), style::BOLD);
        name.push_word(&file_details(viewer.file()), style::DIM);
        return at_both_ends(name, Line::new(&viewer.position(), style::DIM), width);
    }
    let page = browser.page();
    let heading = page.screen.as_ref().map(|screen| screen.heading()).unwrap_or_default();
    let mut name = Line::new(&page.route.name(&page.site), style::NUMBER);
    name.push_word(heading.title, style::BOLD);
    let mut marks: Vec<_> = heading.marks.into_iter().map(str::to_owned).collect();
    if page.site.offline {
        marks.push(tr!("saved copy", "копия"));
    }
    if page.pending.is_some() {
        marks.push(tr!("loading…", "загрузка…"));
    }
    if heading.hidden > 0 {
        marks.push(tr!("{} hidden", "скрыто: {}", heading.hidden));
    }
    if page.pane.selected().is_some() {
        marks.push(format!("{}/{}", page.pane.at.cursor + 1, page.pane.rows.len()));
    }
    at_both_ends(name, Line::new(&marks.join(" · "), style::DIM), width)
}

pub fn status(browser: &Browser, width: usize) -> Line {
    let page = browser.page();
    if page.search.typing_from.is_some() {
        return search_being_typed(browser, width);
    }
    match (&browser.report, &page.failure) {
        (Some(Ok(report)), _) => {
            at_both_ends(Line::new(report, style::GREEN), Line::default(), width)
        }
        (Some(Err(failure)), _) => {
            at_both_ends(Line::new(failure, style::RED), Line::default(), width)
        }
        (None, Some(failure)) if page.screen.is_some() => {
            let retry = hint_line(&browser.keymap, &[Hint::retry()], width);
            at_both_ends(Line::new(failure, style::RED), retry, width)
        }
        (None, _) => useful_keys(browser, width),
    }
}

/// What to show when there are no rows.
pub fn placeholder(browser: &Browser) -> Vec<Line> {
    let page = browser.page();
    let hint = |hint| hint_line(&browser.keymap, &[hint], usize::MAX);
    if !page.pane.rows.is_empty() {
        return Vec::new();
    }
    if let Some(failure) = &page.failure {
        let mut lines = Vec::new();
        for text in failure.lines() {
            lines.push(Line::new(text, if lines.is_empty() { style::RED } else { style::PLAIN }));
        }
        lines.push(hint(Hint::retry()));
        return lines;
    }
    let (text, next_step) = if page.pending.is_some() {
        (label("Loading…", "Загрузка…"), Hint(Action::Back, label("cancel", "отменить")))
    } else if page.search.typed.is_empty()
        && let Some(advice) = page.route.when_empty()
    {
        advice
    } else {
        (label("Nothing here.", "Здесь пусто."), Hint::back())
    };
    vec![Line::plain(text), hint(next_step)]
}

fn search_line(browser: &Browser) -> Line {
    Line::new("/", style::CYAN).and(&browser.page().search.typed, style::PLAIN)
}

fn search_being_typed(browser: &Browser, width: usize) -> Line {
    let page = browser.page();
    let is_miss = page.route.search_mode() == SearchMode::Find
        && page.search.query.is_some()
        && !page.focused().selected().is_some_and(|index| page.matches(index));
    let verdict = if is_miss { label("no match", "не найдено") } else { "" };
    at_both_ends(search_line(browser).and("▏", style::CYAN), Line::new(verdict, style::RED), width)
}

fn useful_keys(browser: &Browser, width: usize) -> Line {
    let page = browser.page();
    let mut right = Line::default();
    if !page.search.typed.is_empty() {
        right = search_line(browser).truncated(width / 3);
    } else if width >= NARROWEST_WITH_CREDIT
        && let Some(credit) = page.site.source.profile().attribution
    {
        right = Line::new(&credit, style::DIM);
    }
    if !right.is_empty() {
        right.push("  ", style::PLAIN);
    }
    right.append(&hint_line(
        &browser.keymap,
        &[Hint(Action::Help, label("keys", "клавиши"))],
        width,
    ));
    let hints = match (&browser.overlay, &page.screen) {
        (Some(Overlay::Menu(_)), _) => Menu::hints(),
        (Some(Overlay::Viewer(_)), _) => Viewer::hints(),
        (None, Some(screen)) => screen.hints(page),
        (None, None) => vec![Hint::back()],
    };
    let left = hint_line(&browser.keymap, &hints, width.saturating_sub(right.width() + 4));
    at_both_ends(left, right, width)
}

/// As many whole hints as fit.
fn hint_line(keymap: &Keymap, hints: &[Hint], width: usize) -> Line {
    let mut line = Line::default();
    for Hint(action, what) in hints {
        let Some(key) = keymap.keys(*action).next() else { continue };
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
fn at_both_ends(left: Line, right: Line, width: usize) -> Line {
    let right = right.truncated(width * 2 / 3);
    let mut line =
        left.prefixed(&Line::plain(" ")).truncated(width.saturating_sub(right.width() + 2));
    line.push(&" ".repeat(width.saturating_sub(line.width() + right.width() + 1)), style::PLAIN);
    line.append(&right);
    line
}
