//! The watcher's events: for people, as JSON lines, and to a program.

use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::app::App;
use super::failure::usage;
use super::output::{Output, print_json};
use crate::lang::{self, tr};
use crate::library::{self, Candidate, Event, Key, Listener, Watch};
use crate::model::{Filter, Post, Thread};
use crate::render::json::PostJson;
use crate::render::{self, Line, PostView, View, style};
use crate::site;

const CONTEXT_POSTS: usize = 3;
const PROGRAM_DEADLINE: Duration = Duration::from_secs(60);

pub struct Announcer<'a> {
    app: &'a App,
    view: View,
    filter: Filter,
    json: bool,
    /// The program and its arguments.
    program: Vec<String>,
    /// While this is set, a signal ends the process at once; otherwise after the announcement.
    interruptible: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
    unknown_thread: bool,
    pub saw_errors: bool,
}

impl<'a> Announcer<'a> {
    pub fn new(app: &'a App, json: bool, program: Option<&str>) -> Result<Self> {
        let program = match program {
            Some(path) if std::path::Path::new(path).is_file() => vec![path.to_owned()],
            Some(line) => {
                shlex::split(line).filter(|words| !words.is_empty()).ok_or_else(|| {
                    usage(tr!("--exec names no program", "в --exec не указана программа"))
                })?
            }
            None => Vec::new(),
        };
        let (interruptible, interrupted) = (Arc::new(AtomicBool::new(true)), Arc::default());
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(signal, 0, interruptible.clone())?;
            // A second signal does not wait, in case the announcement is stuck.
            signal_hook::flag::register_conditional_shutdown(signal, 1, Arc::clone(&interrupted))?;
            signal_hook::flag::register(signal, Arc::clone(&interrupted))?;
        }
        let (view, filter) = (app.view(), app.configured_filter());
        Ok(Self {
            app,
            view,
            filter,
            json,
            program,
            interruptible,
            interrupted,
            unknown_thread: false,
            saw_errors: false,
        })
    }

    /// Whether the last failure was a thread that neither the site nor the library has.
    pub fn take_unknown_thread(&mut self) -> bool {
        std::mem::take(&mut self.unknown_thread)
    }

    fn emit(&self, key: &Key, name: &str, details: Value) -> io::Result<()> {
        let mut event =
            json!({"event": name, "site": key.site, "board": key.id.board, "thread": key.id.num});
        if let (Some(event), Value::Object(details)) = (event.as_object_mut(), details) {
            event.extend(details);
        }
        self.run_program(&event)?;
        if self.json { print_json(&event) } else { Ok(()) }
    }

    /// A program that cannot be started is fatal, so that no event is lost to a typo.
    fn run_program(&self, event: &Value) -> io::Result<()> {
        let Some((program, arguments)) = self.program.split_first() else { return Ok(()) };
        let spawned = Command::new(program)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(io::stderr())
            .spawn();
        let mut child = spawned.map_err(|error| {
            io::Error::other(tr!(
                "cannot run {program}: {error}",
                "не удалось запустить {program}: {error}"
            ))
        })?;
        let (stdin, line, started) = (child.stdin.take(), format!("{event}\n"), Instant::now());
        // On a thread of its own, since the program need not read it.
        std::thread::spawn(move || stdin.map(|mut stdin| stdin.write_all(line.as_bytes())));
        while child.try_wait()?.is_none() && started.elapsed() < PROGRAM_DEADLINE {
            std::thread::sleep((started.elapsed() / 4).max(Duration::from_millis(1)));
        }
        let status = child.kill().and_then(|()| child.wait())?;
        if !status.success() {
            self.app.console.warn(&format!("{program}: {status}"));
        }
        Ok(())
    }

    fn as_json(
        &self,
        event: &Event,
        key: &Key,
        watch: &Watch,
        thread: &Thread,
    ) -> Option<(&'static str, Value)> {
        let about = |post: &Post| {
            let reply_to_mine = post.replies_to().iter().any(|num| watch.mine.contains(num));
            json!({"num": post.num, "reply_to_mine": reply_to_mine, "post": PostJson::new(post, Some(thread), &self.view)})
        };
        Some(match event {
            Event::Post(post) => ("post", about(post)),
            Event::Deleted(post) => ("deleted", about(post)),
            Event::Closed => ("closed", Value::Null),
            Event::Dead => ("dead", Value::Null),
            Event::Rollover(next) => {
                let reasons: Vec<_> = next.reasons.iter().map(|reason| reason.code()).collect();
                ("rollover", json!({"from": key.id.num, "to": next.num, "reasons": reasons}))
            }
            Event::Started | Event::Undecided(_) => return None,
        })
    }

    fn describe(&self, candidate: &Candidate) -> String {
        let reasons: Vec<_> = candidate.reasons.iter().map(ToString::to_string).collect();
        let title = crate::content::trim_text(&self.view.censored(&candidate.title), 60);
        format!("{} “{title}” ({})", candidate.num, reasons.join("; "))
    }

    fn print(&self, key: &Key, watch: &Watch, thread: &Thread, events: &[Event]) -> io::Result<()> {
        let (view, hidden, id) = (&self.view, self.filter.hidden_posts(thread), &key.id);
        let notice =
            |text: String| view.wrap(Line::new(&format!("── {text}"), style::MAGENTA), view.width);
        let show = |post: &Post| match hidden[post.index] {
            true => Vec::new(),
            false => [
                PostView {
                    hidden: &hidden,
                    mine: &watch.mine,
                    ..PostView::new(post, Some(thread), view)
                }
                .lines(view.width),
                vec![Line::default()],
            ]
            .concat(),
        };
        let mut output = Output::new(view, false);
        if events.iter().any(|event| matches!(event, Event::Started | Event::Post(_))) {
            output.lines(notice(format!(
                "{id} {} · {}",
                render::heading_texts(thread, view).0,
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
                Event::Rollover(next) => notice(tr!(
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
    fn announce(
        &mut self,
        key: &Key,
        watch: &Watch,
        thread: &Thread,
        events: &[Event],
    ) -> io::Result<()> {
        self.interruptible.store(false, Ordering::SeqCst);
        for event in events {
            if let Event::Undecided(candidates) = event {
                let list: String = candidates
                    .iter()
                    .map(|candidate| format!("\n  {}", self.describe(candidate)))
                    .collect();
                self.app.console.warn(&tr!(
                    "{} has no clear successor yet. Candidates:{list}",
                    "у {} пока нет явного переката. Кандидаты:{list}",
                    key.id
                ));
            }
            if let Some((name, details)) = (self.json || !self.program.is_empty())
                .then(|| self.as_json(event, key, watch, thread))
                .flatten()
            {
                self.emit(key, name, details)?;
            }
        }
        if self.json { Ok(()) } else { self.print(key, watch, thread, events) }
    }

    fn settled(&mut self) {
        self.interruptible.store(true, Ordering::SeqCst);
        if self.interrupted.load(Ordering::SeqCst) {
            std::process::exit(0);
        }
    }

    fn failed(&mut self, key: &Key, error: &(dyn std::error::Error + 'static)) -> io::Result<()> {
        self.saw_errors = true;
        self.unknown_thread = matches!(
            error.downcast_ref(),
            Some(library::Error::Site(site::Error::NoThread { .. }))
        );
        let message = self.app.console.scrub(&error.to_string());
        self.app.console.warn(&format!("{}: {message}", key.id));
        self.emit(key, "error", json!({"message": message}))
    }
}
