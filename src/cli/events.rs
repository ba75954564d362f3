//! Outputs the watcher's events: as text, as JSON lines, and to `--exec` programs.

use std::io;

use anyhow::Result;
use serde_json::{Value, json};

use super::app::App;
use super::event_program;
use super::json_output::print_json;
use super::output::Output;
use super::shutdown::Shutdown;
use crate::content::trim_text;
use crate::jobs::watch::{Candidate, Event, Listener, News, Obstacle, Undelivered, Watched};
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
    shutdown: Shutdown,
}

impl<'a> Announcer<'a> {
    pub fn new(app: &'a App, json: bool, program: Option<Program>) -> Result<Self> {
        let shutdown = Shutdown::install()?;
        Ok(Self {
            app,
            view: app.view(),
            filter: app.session.settings.filter.clone(),
            json,
            program,
            shutdown,
        })
    }

    /// Returns the programs of a watch's rules, and then this command's own.
    fn programs<'p>(&'p self, of_rules: &'p [Program]) -> Vec<&'p Program> {
        let others = of_rules.iter().filter(|program| Some(*program) != self.program.as_ref());
        others.chain(&self.program).collect()
    }

    /// Sends one event to the programs, and to stdout with `--json`.
    fn emit(
        &self,
        watched: &Watched,
        programs: &[&Program],
        name: &str,
        details: Value,
    ) -> Result<(), Obstacle> {
        let mut event = json!({"event": name, "site": watched.site(), "board": watched.board(), "thread": watched.thread()});
        if let Some(event) = event.as_object_mut()
            && let Value::Object(details) = details
        {
            event.extend(details);
        }
        event_program::run_all(programs, &event, &self.app.session, &self.shutdown)
            .map_err(Obstacle::Program)?;
        if self.json { print_json(&event).map_err(Obstacle::Fatal) } else { Ok(()) }
    }

    /// Emits the events in order, until one fails or a signal comes.
    fn emit_all(&self, news: &News) -> Result<(), Undelivered> {
        let programs = self.programs(&news.watch.programs);
        let watched = Watched::Thread(news.key.clone());
        for (first, event) in news.events.iter().enumerate() {
            if self.shutdown.is_requested() {
                let obstacle = Obstacle::Fatal(io::ErrorKind::Interrupted.into());
                return Err(Undelivered { first, obstacle });
            }
            if let Event::Undecided(candidates) = event {
                self.warn_of_candidates(news.key, candidates);
            }
            if (self.json || !programs.is_empty())
                && let Some((name, details)) = self.as_json(event, news)
            {
                match self.emit(&watched, &programs, name, details) {
                    Ok(()) => {}
                    // The programs have handled the event, so it counts even though stdout has gone.
                    Err(obstacle @ Obstacle::Fatal(_)) if !programs.is_empty() => {
                        return Err(Undelivered { first: first + 1, obstacle });
                    }
                    Err(obstacle) => return Err(Undelivered { first, obstacle }),
                }
            }
        }
        Ok(())
    }

    /// Returns the event's name and the JSON fields specific to it, or `None` for an event that has
    /// no JSON form.
    fn as_json(&self, event: &Event, news: &News) -> Option<(&'static str, Value)> {
        let about = |post: &Post| {
            json!({
                "num": post.num,
                "reply_to_mine": post.answers_any(&news.watch.mine),
                "post": PostJson::new(post, Some(news.thread), &news.key.site, &self.view),
            })
        };
        Some(match event {
            Event::Found { posts_count } => {
                let opening = news.thread.opening_post();
                let title = lists::title(opening, &self.view);
                let post = PostJson::new(opening, None, &news.key.site, &self.view);
                (
                    "found",
                    json!({"num": opening.num, "title": title, "posts_count": posts_count, "post": post}),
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

    fn print(&self, news: &News, events: &[Event]) -> io::Result<()> {
        let News { key, watch, thread, .. } = news;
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
                Event::Found { .. } => {
                    let title =
                        trim_text(&lists::title(thread.opening_post(), view), LONGEST_TITLE);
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
    fn announce(&mut self, news: &News) -> Result<(), Undelivered> {
        self.shutdown.defer();
        let delivery = self.emit_all(news);
        let delivered = delivery.as_ref().map_or_else(|rest| rest.first, |()| news.events.len());
        if !self.json
            && let Err(error) = self.print(news, &news.events[..delivered])
        {
            // Events that a program has handled count, even though the terminal has gone.
            let first = if self.programs(&news.watch.programs).is_empty() { 0 } else { delivered };
            return Err(Undelivered { first, obstacle: Obstacle::Fatal(error) });
        }
        delivery
    }

    fn settled(&mut self) {
        self.shutdown.allow();
    }

    fn failed(&mut self, watched: &Watched, programs: &[Program], message: &str) -> io::Result<()> {
        self.app.session.warn(&format!("{watched}: {message}"));
        let emit = |programs: &[&Program]| {
            self.emit(watched, programs, "error", json!({"message": message}))
        };
        // The error being reported may be that a program cannot be run, so retry with fewer.
        let outcome = emit(&self.programs(programs))
            .or_else(|_| emit(&self.programs(&[])))
            .or_else(|_| emit(&[]));
        outcome.map_err(|(Obstacle::Fatal(error) | Obstacle::Program(error))| error)
    }
}
