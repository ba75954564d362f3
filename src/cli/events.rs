//! The watcher's events: for people, as JSON lines, and to a program.

use std::io::{self, Write};
use std::process::Stdio;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::app::App;
use super::output::{Output, print_json};
use crate::content::trim_text;
use crate::jobs::watch::{Candidate, Event, Listener, News};
use crate::lang::{self, tr};
use crate::library::ThreadKey;
use crate::mistake::mistake;
use crate::model::{Filter, Post};
use crate::program::Program;
use crate::render::json::PostJson;
use crate::render::{self, Line, PostView, View, style};

const CONTEXT_POSTS: usize = 3;
const PROGRAM_DEADLINE: Duration = Duration::from_secs(60);

pub struct Announcer<'a> {
    app: &'a App,
    view: View,
    filter: Filter,
    json: bool,
    program: Option<Program>,
    /// While this is set, a signal ends the process at once; otherwise after the announcement.
    interruptible: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
}

impl<'a> Announcer<'a> {
    pub fn new(app: &'a App, json: bool, program: Option<&str>) -> Result<Self> {
        let program = match program.map(Program::parse) {
            None => None,
            Some(Ok(Some(program))) => Some(program),
            Some(_) => {
                return Err(mistake(tr!(
                    "--exec names no program",
                    "в --exec не указана программа"
                )));
            }
        };
        let interruptible = Arc::new(AtomicBool::new(true));
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(signal, 0, interruptible.clone())?;
            // A second signal does not wait, in case the announcement is stuck.
            signal_hook::flag::register_conditional_shutdown(signal, 1, interrupted.clone())?;
            signal_hook::flag::register(signal, interrupted.clone())?;
        }
        Ok(Self {
            app,
            view: app.view(),
            filter: app.session.filter(),
            json,
            program,
            interruptible,
            interrupted,
        })
    }

    fn emit(&self, key: &ThreadKey, name: &str, details: Value) -> io::Result<()> {
        let mut event =
            json!({"event": name, "site": key.site, "board": key.id.board, "thread": key.id.num});
        if let Some(event) = event.as_object_mut()
            && let Value::Object(details) = details
        {
            event.extend(details);
        }
        if let Some(program) = &self.program {
            self.run_program(program, &event)?;
        }
        if self.json { print_json(&event) } else { Ok(()) }
    }

    /// A program that cannot be started is fatal, so that no event is lost to a typo.
    fn run_program(&self, program: &Program, event: &Value) -> io::Result<()> {
        let name = &program.name;
        let spawned = program.command().stdin(Stdio::piped()).stdout(io::stderr()).spawn();
        let mut child = spawned.map_err(|error| {
            io::Error::other(tr!(
                "cannot run {name}: {error}",
                "не удалось запустить {name}: {error}"
            ))
        })?;
        if let Some(mut stdin) = child.stdin.take() {
            let line = format!("{event}\n");
            // On a thread of its own, since the program need not read it.
            std::thread::spawn(move || stdin.write_all(line.as_bytes()));
        }
        let started = Instant::now();
        while child.try_wait()?.is_none() && started.elapsed() < PROGRAM_DEADLINE {
            std::thread::sleep((started.elapsed() / 4).max(Duration::from_millis(1)));
        }
        child.kill()?;
        let status = child.wait()?;
        if !status.success() {
            self.app.session.warn(&format!("{name}: {status}"));
        }
        Ok(())
    }

    /// The event's name and its own keys. `None` for what only people are told.
    fn as_json(&self, event: &Event, news: &News) -> Option<(&'static str, Value)> {
        let about = |post: &Post| {
            json!({
                "num": post.num,
                "reply_to_mine": post.answers_any(&news.watch.mine),
                "post": PostJson::new(post, Some(news.thread), &self.view),
            })
        };
        Some(match event {
            Event::Post(post) => ("post", about(post)),
            Event::Deleted(post) => ("deleted", about(post)),
            Event::Closed => ("closed", Value::Null),
            Event::Dead => ("dead", Value::Null),
            Event::Revived => ("revived", Value::Null),
            Event::Rollover { next, replaces } => {
                let reasons: Vec<_> = next.reasons.iter().map(|reason| reason.code()).collect();
                let from = news.key.id.num;
                (
                    "rollover",
                    json!({"from": from, "to": next.num, "reasons": reasons, "replaces": replaces}),
                )
            }
            Event::Started | Event::Unlinked(_) | Event::Undecided(_) => return None,
        })
    }

    fn describe(&self, candidate: &Candidate) -> String {
        let reasons: Vec<_> = candidate.reasons.iter().map(ToString::to_string).collect();
        let title = trim_text(&self.view.censored(&candidate.title), 60);
        let title = if title.is_empty() { title } else { format!(" “{title}”") };
        format!("{}{title} ({})", candidate.num, reasons.join("; "))
    }

    fn warn_of_candidates(&self, key: &ThreadKey, candidates: &[Candidate]) {
        let list: String = candidates
            .iter()
            .map(|candidate| format!("\n  {}", self.describe(candidate)))
            .collect();
        self.app.session.warn(&tr!(
            "{0} has no clear successor yet; name one with `dvach watch {0} --next NUM`. Candidates:{list}",
"у {0} пока нет явного переката; укажите его сами: `dvach watch {0} --next НОМЕР`. Кандидаты:{list}",
key.id
        ));
    }

    fn print(&self, news: &News) -> io::Result<()> {
        let News { key, watch, thread, events } = news;
        let view = &self.view;
        let id = &key.id;
        let hidden = self.filter.hidden_posts(thread);
        let notice =
            |text: String| view.wrap(Line::new(&format!("── {text}"), style::MAGENTA), view.width);
        let show = |post: &Post| {
            if hidden[post.index] {
                return Vec::new();
            }
            let shown = PostView {
                hidden: &hidden,
                mine: &watch.mine,
                ..PostView::new(post, Some(thread), view)
            };
            let mut lines = shown.lines(view.width);
            lines.push(Line::default());
            lines
        };
        let mut output = Output::new(view, false);
        if events.iter().any(|event| matches!(event, Event::Started | Event::Post(_))) {
            let (title, _) = render::heading_texts(thread, view);
            output.lines(notice(format!(
                "{id} {title} · {}",
                lang::POSTS.count(thread.posts().len())
            )))?;
        }
        for event in events {
            output.lines(match event {
                Event::Started => {
                    thread.posts().iter().rev().take(CONTEXT_POSTS).rev().flat_map(show).collect()
                }
                Event::Post(post) => show(post),
                Event::Deleted(post) => notice(tr!(
                    "{id}: post {} was deleted; the copy stays",
                    "{id}: пост {} удалён; копия осталась",
                    post.num
                )),
                Event::Closed => notice(tr!("{id} is closed", "{id} закрыт")),
                Event::Dead => {
                    notice(tr!("{id} is dead; the copy stays", "{id} утонул; копия осталась"))
                }
                Event::Revived => notice(tr!("{id} is back", "{id} снова на месте")),
                Event::Unlinked(wrong) => {
                    notice(tr!("{id} no longer leads to {wrong}", "{id} больше не ведёт в {wrong}"))
                }
                Event::Rollover { next, replaces: Some(wrong) } => notice(tr!(
                    "{id} rolls over into {}, and not into {wrong}",
                    "{id} перекатился в {}, а не в {wrong}",
                    self.describe(next)
                )),
                Event::Rollover { next, replaces: None } => notice(tr!(
                    "{id} rolls over into {}",
                    "{id} перекатился в {}",
                    self.describe(next)
                )),
                Event::Undecided(_) => Vec::new(),
            })?;
        }
        output.flush()
    }
}

impl Listener for Announcer<'_> {
    fn announce(&mut self, news: &News) -> io::Result<()> {
        self.interruptible.store(false, Ordering::SeqCst);
        let wants_json = self.json || self.program.is_some();
        for event in &news.events {
            if let Event::Undecided(candidates) = event {
                self.warn_of_candidates(news.key, candidates);
            }
            if wants_json && let Some((name, details)) = self.as_json(event, news) {
                self.emit(news.key, name, details)?;
            }
        }
        if self.json { Ok(()) } else { self.print(news) }
    }

    fn settled(&mut self) {
        self.interruptible.store(true, Ordering::SeqCst);
        if self.interrupted.load(Ordering::SeqCst) {
            std::process::exit(0);
        }
    }

    fn failed(&mut self, key: &ThreadKey, message: &str) -> io::Result<()> {
        self.app.session.warn(&format!("{}: {message}", key.id));
        self.emit(key, "error", json!({"message": message}))
    }
}
