//! The `:` prompt: opens the site, board, thread or post that is typed, and offers completions.

use std::collections::HashSet;

use anyhow::Result;

use super::command::Command;
use super::page::Page;
use super::prompt::Completion;
use super::screens::{Screen, Shared, Start};
use super::site_choice::SiteChoice;
use super::task::{Task, TaskKind};
use crate::jobs::locator::Locator;
use crate::jobs::{Session, fetch};
use crate::lang::{label, tr};
use crate::model::{ThreadId, parse_post_number};
use crate::site::{self, Destination, Site};

pub fn command(typed: &str, page: &Page) -> Command {
    let typed = typed.trim().to_owned();
    let site = page.site.clone();
    if typed.is_empty() {
        return Command::Nothing;
    }
    // A post's header labels its position in the thread with `#`.
    if let Some(position) = typed.strip_prefix('#').and_then(|digits| digits.trim().parse().ok())
        && let Some(screen) = page.thread_screen()
    {
        // Some sites write a post's number that way.
        let num = screen.post(position).map_or(position as u64, |post| post.num);
        return screen.go_to_number(num).unwrap_or_else(|| {
            Command::Say(tr!("This thread has no #{position}.", "В этом треде нет #{position}."))
        });
    }
    let Some(num) = parse_post_number(&typed) else {
        return Command::ask(move |session| to_locator(session, site, &typed));
    };
    match (page.screen.as_ref().and_then(|screen| screen.go_to_number(num)), page.route.board()) {
        (Some(command), _) => command,
        (None, Some(board)) => {
            let board = board.to_owned();
            Command::ask(move |session| to_number(session, &site, &board, num))
        }
        (None, None) => Command::Say(tr!(
            "Name the board too, as in b/{num}.",
            "Укажите и доску, например b/{num}."
        )),
    }
}

/// Opens the post `num`. If its thread cannot be found, `num` is taken for a thread's number.
fn to_number(session: &Session, site: &Site, board: &str, num: u64) -> Result<Command> {
    let thread = match site.source.thread_holding(board, num) {
        Ok(thread) => thread,
        Err(site::Error::Lacks { .. } | site::Error::NoPost { .. }) => {
            fetch::thread_holding(session, site, board, num).unwrap_or(num)
        }
        Err(error) => return Err(error.into()),
    };
    Ok(Command::Open(
        Start::Thread(ThreadId::new(board, thread), Some(num).filter(|num| *num != thread)).route(),
    ))
}

fn to_locator(session: &Session, here: Site, typed: &str) -> Result<Command> {
    if let Some(base) = session.connector.site_called(typed.trim_end_matches('/')) {
        return Ok(Command::OpenOn(SiteChoice::Listed(base), Start::Boards.route()));
    }
    let locator = Locator::parse(&typed.split_whitespace().collect::<Vec<_>>().join("/"), session)?;
    let thread = locator.find_thread(session)?;
    let site = if locator.base().is_some() {
        session.site(Destination { thread, ..locator.destination() })?
    } else {
        here
    };
    let start = match thread {
        Some(num) => Start::Thread(ThreadId::new(&locator.board, num), locator.post),
        None => Start::Catalog(locator.board),
    };
    Ok(Command::OpenOn(SiteChoice::Open(site), start.route()))
}

/// Returns a task that fetches the site's boards for completion, unless one was started before.
pub fn learn_boards(site: &Site, shared: &Shared) -> Option<Task> {
    let memory = shared.memory.clone();
    let site = site.clone();
    if memory.board_names(&site.name()).is_some() {
        return None;
    }
    memory.learn_board_names(site.name(), Vec::new());
    Some(Task::speaking(TaskKind::Background, move |_, _| {
        // An error is ignored here, since the screen of boards reports it.
        let boards = site.source.boards().unwrap_or_default();
        memory.learn_board_names(site.name(), boards.into_iter().map(|board| board.id).collect());
    }))
}

/// Returns completions: favourites, watched threads, boards, visited threads and then sites.
pub fn completions(typed: &str, here: &Site, shared: &Shared) -> Vec<Completion> {
    let here = here.name();
    let typed = typed.trim().trim_start_matches('/').to_lowercase();
    // Returns what to type before a board of `site`, or `None` if that site has no short name.
    let prefix = |site: &str| {
        let named = shared.sites.iter().find(|named| named.library_name == site);
        match named {
            Some(named) if site != here || typed.starts_with(&format!("{}/", named.name)) => {
                Some(format!("{}/", named.name))
            }
            _ if site == here => Some(String::new()),
            _ => None,
        }
    };
    let mut completions = Vec::new();
    let mut add = |site: &str, rest: String, note: &str| {
        completions.extend(
            prefix(site).map(|prefix| Completion { text: prefix + &rest, note: note.to_owned() }),
        );
    };
    for notes in shared.memory.boards().iter().filter(|notes| notes.is_favourite()) {
        add(&notes.key.site, notes.key.board.clone(), label("favourite", "избранная"));
    }
    for thread in shared.watchlist.threads() {
        add(
            &thread.key.site,
            format!("{}/{}", thread.key.id.board, thread.key.id.num),
            &thread.title,
        );
    }
    for site in [&here].into_iter().chain(shared.sites.iter().map(|site| &site.library_name)) {
        for board in shared.memory.board_names(site).unwrap_or_default() {
            add(site, board, label("board", "доска"));
        }
    }
    for visited in shared.memory.visits() {
        add(
            &visited.notes.key.site,
            format!("{}/{}", visited.notes.key.board, visited.num),
            &visited.visit.title,
        );
    }
    for site in shared.sites.iter() {
        completions.push(Completion {
            text: format!("{}/", site.name),
            note: site.base.name().to_owned(),
        });
    }
    let mut offered = HashSet::new();
    completions.retain(|completion| {
        let is_by_title = typed.chars().count() > 2
            && completion.text.contains('/')
            && completion.note.to_lowercase().contains(&typed);
        (completion.text.to_lowercase().starts_with(&typed) || is_by_title)
            && offered.insert(completion.text.clone())
    });
    if !typed.is_empty() {
        // Sort boards before threads.
        completions.sort_by_key(|completion| completion.text.matches('/').count());
    }
    completions
}
