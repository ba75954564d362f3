//! Outputs the watcher's events: as text, as JSON lines, and to `--exec` programs.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;
use serde_json::{Value, json};
use signal_hook::consts::{SIGINT, SIGTERM};

use super::app::App;
use super::event_program;
use super::output::{Output, print_json};
use crate::content::trim_text;
use crate::jobs::watch::{Candidate, Event, Listener, News, Refusal, Watched};
use crate::lang::{self, tr};
use crate::library::ThreadKey;
use crate::model::{Filter, Post};
use crate::program::Program;
use crate::render::json::PostJson;
use crate::render::{self, Line, PostView, View, lists, style};

const CONTEXT_POSTS: usize = 3;
const LONGEST_TITLE: usize = 60;

pub struct Announcer<'a> {
    app: &'a App,
    view: View,
    filter: Filter,
    json: bool,
    program: Option<Program>,
    /// While this is true, a signal ends the process at once. It is false while events are being
    /// delivered, and the exit then waits until they have been.
    interruptible: Arc<AtomicBool>,
    interrupted: Arc<AtomicBool>,
}

impl<'a> Announcer<'a> {
    pub fn new(app: &'a App, json: bool, program: Option<Program>) -> Result<Self> {
        let interruptible = Arc::new(AtomicBool::new(true));
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register_conditional_shutdown(signal, 0, interruptible.clone())?;
            // A second signal exits at once, in case the delivery is stuck.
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

    /// Sends one event to the programs, and to stdout with `--json`. `of_rules` are the programs of
    /// the rules that found the thread.
    fn emit(
        &self,
        watched: &Watched,
        of_rules: &[Program],
        name: &str,
        details: Value,
    ) -> Result<(), Refusal> {
        let mut event = json!({"event": name, "site": watched.site(), "board": watched.board(), "thread": watched.thread()});
        if let Some(event) = event.as_object_mut()
            && let Value::Object(details) = details
        {
            event.extend(details);
        }
        let mut have_run = Vec::from_iter(&self.program);
        for program in of_rules {
            if !have_run.contains(&program) {
                event_program::run(program, &event, &self.app.session)
                    .map_err(Refusal::OfThread)?;
                have_run.push(program);
            }
        }
        if let Some(program) = &self.program {
            event_program::run(program, &event, &self.app.session).map_err(Refusal::Fatal)?;
        }
        if self.json { print_json(&event).map_err(Refusal::Fatal) } else { Ok(()) }
    }

    /// Returns the event's name and the JSON fields specific to it, or `None` for an event that has
    /// no JSON form.
    fn as_json(&self, event: &Event, news: &News) -> Option<(&'static str, Value)> {
        let about = |post: &Post| {
            json!({
                "num": post.num,
                "reply_to_mine": post.answers_any(&news.watch.mine),
                "post": PostJson::new(post, Some(news.thread), &self.view),
            })
        };
        Some(match event {
            Event::Found(entry) => {
                let title = lists::title(&entry.post, &self.view);
                let post = PostJson::new(&entry.post, None, &self.view);
                (
                    "found",
                    json!({"num": entry.post.num, "title": title, "posts_count": entry.posts_count, "post": post}),
                )
            }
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
        let title = trim_text(&self.view.censored(&candidate.title), LONGEST_TITLE);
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
                Event::Found(entry) => {
                    let title = trim_text(&lists::title(&entry.post, view), LONGEST_TITLE);
                    notice(tr!("found {id} {title}", "найден {id} {title}"))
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
    fn announce(&mut self, news: &News) -> Result<(), Refusal> {
        self.interruptible.store(false, Ordering::SeqCst);
        let wants_json = self.json || self.program.is_some() || !news.watch.programs.is_empty();
        let watched = Watched::Thread(news.key.clone());
        for event in &news.events {
            if let Event::Undecided(candidates) = event {
                self.warn_of_candidates(news.key, candidates);
            }
            if wants_json && let Some((name, details)) = self.as_json(event, news) {
                self.emit(&watched, &news.watch.programs, name, details)?;
            }
        }
        if self.json { Ok(()) } else { self.print(news).map_err(Refusal::Fatal) }
    }

    fn settled(&mut self) {
        self.interruptible.store(true, Ordering::SeqCst);
        if self.interrupted.load(Ordering::SeqCst) {
            std::process::exit(0);
        }
    }

    fn failed(&mut self, watched: &Watched, programs: &[Program], message: &str) -> io::Result<()> {
        self.app.session.warn(&format!("{watched}: {message}"));
        let emit = |programs| self.emit(watched, programs, "error", json!({"message": message}));
        // The error being reported may be that a rule's program cannot be started, so retry without
        // those programs.
        let outcome = match emit(programs) {
            Err(Refusal::OfThread(_)) => emit(&[]),
            outcome => outcome,
        };
        outcome.map_err(|(Refusal::Fatal(error) | Refusal::OfThread(error))| error)
    }
}
