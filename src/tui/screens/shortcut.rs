//! A row of a list screen, which leads to a site, a board or a thread.

use std::sync::Arc;

use anyhow::Context;

use super::lists::ListRoute;
use super::routes::Start;
use super::thread::{Entrance, ThreadRoute};
use super::{NamedSite, ShownThreads};
use crate::content::trim_text;
use crate::jobs::list::SavedThread;
use crate::jobs::watch::{Reply, Watched, WatchedBoard, WatchedThread};
use crate::lang::{self, label, tr};
use crate::library::{Change, Hiding};
use crate::model::ThreadId;
use crate::render::{Line, View, lists, local_time, style};
use crate::settings;
use crate::site::Origin;
use crate::tui::command::Command;
use crate::tui::hiding;
use crate::tui::memory::{Memory, News, Notes, VisitedThread};
use crate::tui::site_choice::SiteChoice;

pub enum Shortcut {
    /// The site that the reader was started on, by name.
    ThisSite(String),
    Site(NamedSite),
    /// The row that stands for this many sites that the user has not used.
    OtherSites(usize),
    Favourite(Notes),
    WatchedBoard(WatchedBoard),
    WatchedThread(Arc<WatchedThread>),
    Visited(VisitedThread),
    Saved(Box<SavedThread>),
    Reply(Arc<WatchedThread>, Reply),
    Hiding(Notes, Hiding),
    /// The offer to turn the history on.
    KeepHistory(Memory),
}

impl Shortcut {
    /// Returns an id that stays the same when the list is rebuilt, if the cursor should follow the
    /// shortcut. It does not follow a reply, which moves down once it is read.
    pub fn key(&self) -> Option<String> {
        Some(match self {
            Self::ThisSite(name) => name.clone(),
            Self::Site(site) => format!("{}/", site.name),
            Self::Favourite(notes) => format!("{}/{}", notes.key.site, notes.key.board),
            Self::WatchedBoard(rule) => format!("{}/{}/", rule.key.site, rule.key.board),
            Self::WatchedThread(thread) => format!("{}{}", thread.key.site, thread.key.id),
            Self::Visited(visited) => format!("{}{}", visited.notes.key.site, id_of(visited)),
            Self::Saved(saved) => format!("{}{}", saved.head.site, saved.head.place.thread),
            Self::OtherSites(_) => "…".to_owned(),
            Self::Reply(..) | Self::Hiding(..) | Self::KeepHistory(_) => return None,
        })
    }

    pub fn watched(&self) -> Option<Watched> {
        match self {
            Self::WatchedBoard(rule) => Some(Watched::Board(rule.key.clone())),
            Self::WatchedThread(thread) => Some(Watched::Thread(thread.key.clone())),
            _ => None,
        }
    }

    /// Returns the shortcut's name and its details. In a narrow row the name is truncated first.
    pub fn describe(&self, view: &View, shown: &ShownThreads) -> (Line, Line) {
        let board = |board: &str| start("", &format!("/{board}/"));
        let aside = |text: &str| Line::new(text, style::DIM);
        match self {
            Self::ThisSite(name) => (start("", name), Line::default()),
            Self::Site(site) => (start("", &format!("{:14}", site.name)), aside(site.base.name())),
            Self::OtherSites(count) => {
                (start("", label("Other sites", "Другие сайты")), aside(&format!("· {count}")))
            }
            Self::Favourite(notes) => describe_favourite(notes, view),
            Self::Reply(thread, reply) => describe_reply(thread, reply),
            Self::Hiding(notes, rule) => {
                let mut line = board(&notes.key.board);
                line.append_word(&hiding::line_of(rule, view));
                (line, aside(&format!("· {}", notes.key.site)))
            }
            Self::KeepHistory(_) => (
                start("", label("Turn history on", "Включить историю")),
                aside(label(
                    "· sets `history = true` in the config",
                    "· задаст `history = true` в настройках",
                )),
            ),
            Self::WatchedBoard(rule) => {
                let mut line = board(&rule.key.board);
                let patterns = rule.patterns.join(" | ");
                line.push_word(
                    if patterns.is_empty() {
                        label("every thread", "все треды")
                    } else {
                        &patterns
                    },
                    style::CYAN,
                );
                (line, aside(&format!("· {}", rule.key.site)))
            }
            Self::WatchedThread(thread) => describe_watched(thread),
            Self::Visited(visited) => {
                let mut line = start("", &id_of(visited).to_string());
                line.push_word(&view.censored(&visited.visit.title), style::PLAIN);
                let time = local_time(visited.visit.at_ms / 1000).unwrap_or_default();
                let mut remarks = dead_mark(shown.is_lost(&visited.notes.key.thread(visited.num)));
                remarks.push_word(&format!("· {time} · {}", visited.notes.key.site), style::DIM);
                (line, remarks)
            }
            Self::Saved(saved) => {
                let mut line = start("", &saved.head.place.thread.to_string());
                line.push_word(&lists::title(&saved.opening, view), style::PLAIN);
                let is_dead = saved.head.dead || shown.is_lost(&saved.head.key());
                (line, standing(is_dead, saved.head.shown_posts(), &saved.head.site))
            }
        }
    }

    pub fn open(&self) -> Command {
        let known = |name: &str, origin: &Origin| SiteChoice::Known {
            name: name.to_owned(),
            origin: origin.clone(),
        };
        let (site, route) = match self {
            Self::ThisSite(_) => return Command::Open(Start::Boards.route()),
            Self::OtherSites(_) => return Command::open(ListRoute::Sites),
            Self::KeepHistory(memory) => return turn_history_on(memory.clone()),
            Self::Reply(thread, reply) => (
                known(&thread.key.site, &thread.watch.origin),
                Start::Thread(thread.key.id.clone(), Some(reply.num)).route(),
            ),
            Self::Site(site) => (SiteChoice::Listed(site.base.clone()), Start::Boards.route()),
            Self::Favourite(notes) | Self::Hiding(notes, _) => (
                known(&notes.key.site, notes.origin()),
                Start::Catalog(notes.key.board.clone()).route(),
            ),
            Self::WatchedBoard(rule) => (
                known(&rule.key.site, &rule.origin),
                Start::Catalog(rule.key.board.clone()).route(),
            ),
            Self::WatchedThread(thread) => {
                let route =
                    ThreadRoute { id: thread.key.id.clone(), entrance: Entrance::FirstUnread };
                (known(&thread.key.site, &thread.watch.origin), Arc::new(route) as _)
            }
            Self::Visited(visited) => (
                known(&visited.notes.key.site, visited.notes.origin()),
                Start::Thread(id_of(visited), None).route(),
            ),
            Self::Saved(saved) => {
                let site = SiteChoice::Saved {
                    name: saved.head.site.clone(),
                    url: saved.head.place.url.clone(),
                };
                (site, Start::Thread(saved.head.place.thread.clone(), None).route())
            }
        };
        Command::OpenOn(site, route)
    }

    /// Removes a favourite, a visit or a rule from the memory. Returns `None` for any other shortcut.
    pub fn forget(&self) -> Option<Command> {
        match self {
            Self::Favourite(notes) => Some(super::catalog::toggle_favourite(notes)),
            Self::Hiding(notes, rule) => {
                Some(Command::Hide(notes.clone(), Change::Hide(rule.clone(), false)))
            }
            Self::Visited(visited) => {
                visited.notes.add_to_history(Change::ForgetVisit(visited.num));
                Some(Command::Nothing)
            }
            _ => None,
        }
    }
}

fn turn_history_on(memory: Memory) -> Command {
    Command::ask(move |session| {
        let path = session.settings.config_path.as_ref().with_context(|| {
            tr!("there is no folder for a config file", "для файла настроек нет папки")
        })?;
        let name = path.display();
        settings::turn_history_on(path)
            .with_context(|| tr!("cannot change {name}", "не удалось изменить {name}"))?;
        memory.keep_history();
        let report = tr!("History is on, in {name}.", "История включена в {name}.");
        Ok(Command::Several(vec![Command::Reload, Command::Say(report)]))
    })
}

fn describe_favourite(notes: &Notes, view: &View) -> (Line, Line) {
    let mut line = start("", &format!("/{}/", notes.key.board));
    let name = notes.read(|board| board.name.clone()).unwrap_or_default();
    line.push_word(&view.censored(&name), style::PLAIN);
    let mut remarks = Line::default();
    let News { threads, posts } = notes.news().unwrap_or_default();
    if threads > 0 {
        remarks.push_word(&format!("+{}", lang::THREADS.count(threads)), style::GREEN);
    }
    if posts > 0 {
        remarks.push_word(&format!("+{}", lang::POSTS.count(posts)), style::GREEN);
    }
    remarks.push_word(&format!("· {}", notes.key.site), style::DIM);
    (line, remarks)
}

fn describe_reply(thread: &WatchedThread, reply: &Reply) -> (Line, Line) {
    let mark = if thread.watch.read.has(reply.num) { "" } else { label("new", "новый") };
    let mut line = start(mark, &format!("№{}", reply.num));
    line.push_word(&reply.gist, style::PLAIN);
    let mut remarks = Line::new(&format!("· {}", thread.key.id), style::DIM);
    remarks.push_word(&trim_text(&thread.title, 20), style::DIM);
    (line, remarks)
}

fn id_of(visited: &VisitedThread) -> ThreadId {
    ThreadId::new(&visited.notes.key.board, visited.num)
}

fn start(count: &str, name: &str) -> Line {
    Line::new(&format!("{count:>5} "), style::GREEN.with(style::BOLD)).and(name, style::NUMBER)
}

fn describe_watched(thread: &WatchedThread) -> (Line, Line) {
    let unread = match thread.unread_count() {
        0 => String::new(),
        count => format!("+{count}"),
    };
    let mut line = start(&unread, &thread.key.id.to_string());
    line.push_word(&thread.title, style::PLAIN);
    let mut remarks = Line::default();
    let count = thread.unread_replies().len();
    if count > 0 {
        let replies = lang::REPLIES.count(count);
        remarks.push(&tr!("[{replies} to you]", "[вам: {replies}]"), style::MATCH);
        remarks.push(" ", style::PLAIN);
    }
    remarks.append(&standing(thread.dead, thread.posts_count, &thread.key.site));
    (line, remarks)
}

fn dead_mark(is_dead: bool) -> Line {
    if is_dead { Line::new(label("[dead]", "[утонул]"), style::RED) } else { Line::default() }
}

fn standing(is_dead: bool, posts: usize, site: &str) -> Line {
    let mut line = dead_mark(is_dead);
    line.push_word(&format!("· {} · {site}", lang::POSTS.count(posts)), style::DIM);
    line
}
