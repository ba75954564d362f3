//! The menu of where to read on when a thread is over: its successor, or an archive.

use std::sync::Arc;

use super::{Entrance, ThreadRoute};
use crate::jobs::{Session, watch};
use crate::lang::{label, tr};
use crate::library::ThreadKey;
use crate::model::{Thread, ThreadId};
use crate::render::{Line, View, style};
use crate::site::Site;
use crate::tui::command::Command;
use crate::tui::keys::Action;
use crate::tui::menu::Menu;

/// Returns the command that looks for successors and shows the menu. `thread` is `None` if it could
/// not be loaded.
pub fn offer(site: &Site, id: &ThreadId, thread: Option<(Arc<Thread>, &View)>) -> Command {
    let site = site.clone();
    let id = id.clone();
    let thread = thread.map(|(thread, view)| (thread, view.clone()));
    Command::ask(move |session| {
        let mut entries = Vec::new();
        if let Some((thread, view)) = thread {
            for (num, title) in successors(session, &site, &thread) {
                let id = ThreadId::new(&id.board, num);
                let mut line = Line::new(&id.to_string(), style::NUMBER);
                line.push_word(&view.censored(&title), style::PLAIN);
                entries.push((line, Command::open(ThreadRoute { id, entrance: Entrance::Usual })));
            }
        }
        let title = if entries.is_empty() {
            label("No next thread was found", "Перекат не найден")
        } else {
            label("Read on", "Читать дальше")
        };
        let archives = session.connector.archives_of(&site, &id.board);
        if !archives.is_empty() && !site.offline {
            let names =
                archives.iter().map(|archive| archive.base.name()).collect::<Vec<_>>().join(", ");
            let line = Line::plain(&tr!(
                "Ask an outside archive for this thread: {names}",
                "Запросить тред во внешнем архиве: {names}"
            ));
            entries.push((
                line,
                Command::open(ThreadRoute { id, entrance: Entrance::OutsideArchive }),
            ));
        }
        entries.push((
            Line::plain(label("The board's archive", "Архив доски")),
            Command::Press(Action::Archive),
        ));
        entries.push((
            Line::plain(label("The board's catalog", "Каталог доски")),
            Command::Press(Action::Catalog),
        ));
        Ok(Command::ShowMenu(Menu::new(title, entries)))
    })
}

/// Returns the number and title of each likely successor. The one recorded in the library comes
/// first, even if it has died too.
fn successors(session: &Session, site: &Site, thread: &Thread) -> Vec<(u64, String)> {
    let candidates = watch::successors(site, thread).unwrap_or_else(|error| {
        session.warn(&session.explain_from_cause(&error));
        Vec::new()
    });
    let mut successors: Vec<_> =
        candidates.into_iter().map(|candidate| (candidate.num, candidate.title)).collect();
    if let Some(known) = watch::known_successor(session, &ThreadKey::new(&site.name(), thread.id()))
    {
        let title =
            successors.extract_if(.., |(num, _)| *num == known).next().map(|(_, title)| title);
        successors.insert(0, (known, title.unwrap_or_default()));
    }
    successors
}
