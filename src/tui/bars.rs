//! The text around the rows: the title bar, the status line, and the placeholder of an empty page.

use super::browser::Browser;
use super::failure;
use super::keys::{Action, Hint, Keymap};
use super::prompt::{MOST_COMPLETIONS, Prompt, Purpose};
use super::search::SearchMode;
use super::watchlist::Badge;
use crate::lang::{label, tr};
use crate::render::{Line, file_details, style};

/// In a narrower terminal the site's attribution is left out, to make room for the key hints.
const NARROWEST_WITH_CREDIT: usize = 100;

/// The bottom of the frame: completions or a long message, if any, and then the status line.
pub struct Footer {
    pub lines: Vec<Line>,
    /// The cursor's column in the status line, while the prompt is open.
    pub cursor: Option<u16>,
}

pub fn title(browser: &Browser) -> Line {
    let mut marks = badge(&browser.shared().watchlist.badge());
    if let Some(progress) = browser.downloads.progress() {
        marks.push(Line::new(&progress, style::CYAN));
    }
    let name = match &browser.viewer {
        Some(viewer) => {
            marks.push(Line::new(&viewer.position(), style::DIM));
            let mut name = Line::new(
                &browser.window.preferences.view.censored(viewer.file().display_name()),
                style::BOLD,
            );
            name.push_word(&file_details(viewer.file()), style::DIM);
            name
        }
        None => page_title(browser, &mut marks),
    };
    let mut right = Line::default();
    for mark in &marks {
        if !right.is_empty() {
            right.push(" · ", style::DIM);
        }
        right.append(mark);
    }
    at_both_ends(name, right, browser.window.size.width.into())
}

fn badge(Badge { unread, replies, failing }: &Badge) -> Vec<Line> {
    let mut marks = Vec::new();
    if *replies > 0 {
        marks.push(Line::new(&tr!("{replies} to you", "вам {replies}"), style::MATCH));
    }
    if *unread > 0 {
        marks.push(Line::new(
            &tr!("{unread} unread", "{unread} непрочит."),
            style::GREEN.with(style::BOLD),
        ));
    }
    if *failing > 0 {
        marks.push(Line::new(&tr!("{failing} failing", "сбоев: {failing}"), style::RED));
    }
    marks
}

fn page_title(browser: &Browser, marks: &mut Vec<Line>) -> Line {
    let page = browser.page();
    let heading = page.screen.as_ref().map(|screen| screen.heading()).unwrap_or_default();
    let mut name = Line::default();
    if page.route.board().is_some() && page.site_name() != browser.home.name() {
        name.push(&page.site_name(), style::DIM);
    }
    name.push_word(&page.name(), style::NUMBER);
    if let Some(alert) = heading.alert {
        name.push_word(&format!("[{alert}]"), style::ALERT);
    }
    name.push_word(heading.title, style::BOLD);

    let mut words: Vec<_> = heading.marks.into_iter().map(str::to_owned).collect();
    if page.site.offline && page.choice.is_none() {
        words.push(tr!("saved copy", "копия"));
    }
    if (page.pending.is_some() && !page.is_loading_unasked)
        || browser.question.is_some()
        || browser.is_checking
    {
        words.push(tr!("loading…", "загрузка…"));
    }
    if heading.hidden > 0 {
        words.push(tr!("{} hidden", "скрыто: {}", heading.hidden));
    }
    if page.pane.selected().is_some() {
        words.push(format!("{}/{}", page.pane.at.cursor + 1, page.pane.rows.len()));
    }
    marks.extend(words.iter().map(|word| Line::new(word, style::DIM)));
    name
}

pub fn footer(browser: &Browser) -> Footer {
    let width = browser.window.size.width.into();
    let page = browser.page();
    let message = match (&browser.report, &page.failure) {
        _ if browser.is_asking_to_quit => {
            vec![Line::new(
                label(
                    "Downloads are under way. Quit and abandon them? y/n",
                    "Идёт скачивание. Выйти и бросить его? y/n",
                ),
                style::ALERT,
            )]
        }
        (Some(Ok(report)), _) => vec![Line::new(report, style::GREEN)],
        (Some(Err(failure)), _) => failure::lines(failure),
        // The whole error was shown when it happened, so its first line is enough.
        (None, Some(failure)) if page.screen.is_some() && browser.prompt.is_none() => {
            let cause = failure::lines(failure).into_iter().next().unwrap_or_default();
            return Footer {
                lines: vec![at_both_ends(cause, retry_hint(browser), width)],
                cursor: None,
            };
        }
        (None, _) => Vec::new(),
    };
    let retry = retry_hint(browser);
    let (mut lines, status, cursor) = match (&browser.prompt, &message[..]) {
        (Some(prompt), _) => {
            let (status, cursor) = prompt_line(browser, prompt, width);
            (completions(prompt, width), status, Some(cursor))
        }
        (None, [line]) if line.width() + retry.width() + 3 <= width => {
            return Footer { lines: vec![at_both_ends(line.clone(), retry, width)], cursor: None };
        }
        (None, _) => (Vec::new(), useful_keys(browser, width), None),
    };
    let wrap = |line| browser.window.preferences.view.wrap(line, width.saturating_sub(2).max(1));
    lines.extend(message.into_iter().flat_map(wrap).map(|line| line.prefixed(&Line::plain(" "))));
    if !lines.is_empty() {
        lines.insert(0, Line::new(&"─".repeat(width), style::DIM));
    }
    lines.truncate(usize::from(browser.window.content_area().height));
    lines.push(status);
    Footer { lines, cursor }
}

/// Returns the hint for retrying, or an empty line if loading has not failed.
fn retry_hint(browser: &Browser) -> Line {
    match browser.page().failure {
        Some(_) => hint_line(&browser.keymap, &[Hint::retry()], usize::MAX),
        None => Line::default(),
    }
}

/// Returns the lines to show in place of an empty list, or none if the page has rows.
pub fn placeholder(browser: &Browser) -> Vec<Line> {
    let page = browser.page();
    if !page.pane.rows.is_empty() {
        return Vec::new();
    }
    if let Some(failure) = &page.failure {
        let mut hints = vec![Hint::retry()];
        hints.extend(page.route.hints_unloaded());
        let mut lines = failure::lines(failure);
        lines.push(hint_line(&browser.keymap, &hints, usize::MAX));
        return lines;
    }
    let has_hidden = page.screen.as_ref().is_some_and(|screen| screen.heading().hidden > 0);
    let (text, next_step) = if page.pending.is_some() {
        (label("Loading…", "Загрузка…"), Hint(Action::Back, label("cancel", "отменить")))
    } else if page.search.typed.is_empty()
        && let Some(advice) = page.route.when_empty()
    {
        advice
    } else if page.search.typed.is_empty() && has_hidden {
        (
            label("All is hidden.", "Всё скрыто."),
            Hint(Action::ShowHidden, label("show what you hid", "показать скрытое вами")),
        )
    } else {
        (label("Nothing here.", "Здесь пусто."), Hint::back())
    };
    vec![Line::plain(text), hint_line(&browser.keymap, &[next_step], usize::MAX)]
}

/// Returns the prompt's line and the cursor's column. Long text scrolls to keep the cursor in view.
fn prompt_line(browser: &Browser, prompt: &Prompt, width: usize) -> (Line, u16) {
    let (sign, right) = match prompt.purpose {
        Purpose::GoTo => (":", Line::default()),
        Purpose::Word(_) => {
            (label("Hide posts with: ", "Скрывать посты со словом: "), Line::default())
        }
        Purpose::Search(_) => ("/", match_count(browser)),
    };
    let room = width.saturating_sub(right.width() + sign.chars().count() + 5).max(1);
    let mut before: String = prompt.text().chars().take(prompt.input.cursor()).collect();
    let after = &prompt.text()[before.len()..];
    while Line::plain(&before).width() > room {
        before.remove(0);
    }
    let start = Line::new(sign, style::CYAN).and(&before, style::PLAIN);
    let cursor = (start.width() + 1).min(width.saturating_sub(1)) as u16;
    (at_both_ends(start.and(after, style::PLAIN), right, width), cursor)
}

fn completions(prompt: &Prompt, width: usize) -> Vec<Line> {
    let first = prompt.chosen.map_or(0, |chosen| (chosen + 1).saturating_sub(MOST_COMPLETIONS));
    let mut lines = Vec::new();
    for (number, completion) in
        prompt.completions.iter().enumerate().skip(first).take(MOST_COMPLETIONS)
    {
        let mark = if prompt.chosen == Some(number) { "▌ " } else { "  " };
        let line = Line::new(mark, style::CYAN)
            .and(&format!("{:20} ", completion.text), style::PLAIN)
            .and(&completion.note, style::DIM);
        lines.push(line.truncated(width));
    }
    lines
}

/// Returns a count such as `3/17`, or an empty line unless the search mode is `Find`.
fn match_count(browser: &Browser) -> Line {
    let page = browser.page();
    if page.route.search_mode() != SearchMode::Find || page.search.query.is_none() {
        return Line::default();
    }
    match page.count_matches() {
        (_, 0) => Line::new(label("no match", "не найдено"), style::RED),
        (so_far, all) => Line::new(&format!("{so_far}/{all}"), style::BOLD),
    }
}

fn useful_keys(browser: &Browser, width: usize) -> Line {
    let page = browser.page();
    let mut right = Line::default();
    if !page.search.typed.is_empty() {
        right =
            Line::new("/", style::CYAN).and(&page.search.typed, style::PLAIN).truncated(width / 4);
        right.append_word(&match_count(browser));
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
    let mut hints = match (&browser.overlay, &page.screen) {
        (Some(overlay), _) => overlay.hints(),
        _ if let Some(viewer) = &browser.viewer => viewer.hints(),
        (None, Some(screen)) => screen.hints(page),
        (None, None) => vec![Hint::back()],
    };
    if page.failure.is_some() && page.screen.is_some() {
        hints.insert(0, Hint::retry());
    }
    let left = hint_line(&browser.keymap, &hints, width.saturating_sub(right.width() + 4));
    at_both_ends(left, right, width)
}

/// Returns as many whole hints as fit in `width`. The last hint is the way out of the screen, so it
/// is the last to be dropped.
pub fn hint_line(keymap: &Keymap, hints: &[Hint], width: usize) -> Line {
    const GAP: &str = "  ";
    let with_key = |Hint(action, what): &Hint| {
        let key = keymap.keys(*action).next()?;
        Some(Line::new(&key.to_string(), style::CYAN).and(&format!(" {what}"), style::DIM))
    };
    let mut hints: Vec<_> = hints.iter().filter_map(with_key).collect();
    let Some(way_out) = hints.pop() else { return Line::default() };
    if way_out.width() > width {
        return Line::default();
    }
    let mut line = Line::default();
    for hint in hints {
        if line.width() + hint.width() + GAP.len() + way_out.width() > width {
            break;
        }
        line.append(&hint);
        line.push(GAP, style::PLAIN);
    }
    line.append(&way_out);
    line
}

/// Returns one line with `left` at its start, shortened if necessary, and `right` at its end.
fn at_both_ends(left: Line, right: Line, width: usize) -> Line {
    let right = right.truncated(width * 3 / 4);
    let mut line =
        left.prefixed(&Line::plain(" ")).truncated(width.saturating_sub(right.width() + 2));
    line.push(&" ".repeat(width.saturating_sub(line.width() + right.width() + 1)), style::PLAIN);
    line.append(&right);
    line
}
