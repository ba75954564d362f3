//! The event loop. It blocks only to wait for the next input or timer; slow work goes to workers.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Instant;

use anyhow::{Result, bail};

use super::browser::Browser;
use super::clipboard;
use super::display::Display;
use super::input::{self, Input, Reply};
use super::message::{Effect, Message};
use super::outside::Programs;
use super::start::{self, Setup};
use super::task::{Task, TaskKind};
use super::terminal::{self, Guard};
use super::workers::Workers;
use crate::jobs::watch::background::Polling;
use crate::jobs::{Notice, Session};
use crate::lang::tr;

/// Runs the reader, which takes over the terminal until the user quits.
pub fn run(session: Arc<Session>, setup: Setup) -> Result<()> {
    session.be_patient();
    let programs = Programs::new(&session.settings.browse)?;
    let (sender, receiver) = mpsc::channel();
    listen_for_notices(&session, sender.clone());
    let refresh = setup.preferences.refresh;
    let polling = if refresh.is_zero() { Polling::Never } else { Polling::Every(refresh) };
    let browser = start::browser(&session, setup);
    let watcher = browser.shared().watchlist.watcher(polling);

    let guard = Guard::new();
    let display = Display::open(&session.settings, sender.clone())?;
    input::listen(sender.clone())?;
    let mut workers = Workers::new(session.clone(), sender);
    workers.start(watcher);
    let mut event_loop = EventLoop { session, browser, display, workers, programs };
    let outcome = event_loop.serve(&receiver);

    let EventLoop { mut browser, display, mut workers, .. } = event_loop;
    // Even if the terminal has failed, the reading progress still has to be written.
    if outcome.is_err() {
        for effect in browser.update(Message::Quit) {
            if let Effect::Run(task) = effect {
                workers.start(task);
            }
        }
    }
    swallow_replies(&display, &receiver);
    display.close();
    drop(guard);
    let is_written = workers.wait_for_writes();
    outcome?;
    check_last_writes(is_written, &receiver)
}

struct EventLoop {
    session: Arc<Session>,
    browser: Browser,
    display: Display,
    workers: Workers,
    programs: Programs,
}

impl EventLoop {
    fn serve(&mut self, receiver: &Receiver<Input>) -> io::Result<()> {
        let mut input = Input::Resized;
        loop {
            // Handle all waiting input before drawing, so that a held key builds no backlog of
            // frames.
            for input in std::iter::once(input).chain(receiver.try_iter()) {
                if !self.handle(input)? {
                    return Ok(());
                }
            }
            let now = Instant::now();
            if self.display.replies_due.is_some_and(|due| due <= now) {
                self.display.settle();
            }
            if self.browser.refresh_due().is_some_and(|due| due <= now) {
                self.handle(Input::Message(Message::RefreshDue))?;
            }
            if self.browser.rest_due().is_some_and(|due| due <= now) {
                self.handle(Input::Message(Message::Rested))?;
            }
            let next_frame = self.display.show(&self.browser)?.map(|delay| now + delay);
            let timers = [
                next_frame,
                self.display.replies_due,
                self.browser.refresh_due(),
                self.browser.rest_due(),
            ];
            input = match timers.into_iter().flatten().min() {
                Some(due) => receiver
                    .recv_timeout(due.saturating_duration_since(Instant::now()))
                    .unwrap_or(Input::Redraw),
                None => receiver.recv().unwrap_or(Input::Message(Message::Quit)),
            };
        }
    }

    /// Handles one input. Returns false when it is time to quit.
    fn handle(&mut self, input: Input) -> io::Result<bool> {
        let effects = match input {
            Input::Message(message) => self.browser.update(message),
            Input::Resized => self.browser.update(Message::Resize(self.display.clear()?)),
            Input::Suspend => vec![Effect::Suspend],
            Input::Reply(reply) => {
                self.display.hear(&reply)?;
                Vec::new()
            }
            Input::Redraw => Vec::new(),
        };
        for effect in effects {
            if !self.apply(effect)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Carries out one effect. Returns false when it is time to quit.
    fn apply(&mut self, effect: Effect) -> io::Result<bool> {
        let task: Option<Task> = match effect {
            Effect::Quit => return Ok(false),
            Effect::Copy(text) => {
                terminal::ask_to_copy(&text)?;
                Some(clipboard::copy(text))
            }
            Effect::Run(given) => Some(given),
            Effect::Open(url) => self.programs.open(&self.session, url),
            Effect::Play(urls) => self.programs.play(&self.session, urls),
            Effect::Notify(words) => {
                terminal::notify(self.session.settings.browse.notify, &words)?;
                self.programs.notify(&words)
            }
            Effect::Suspend => {
                self.display.suspend()?;
                return self.handle(Input::Resized);
            }
        };
        if let Some(task) = task {
            if task.kind == TaskKind::Load {
                self.display.pictures.forget_failures();
            }
            self.workers.start(task);
        }
        Ok(true)
    }
}

/// Sends the session's warnings and progress to the status line, since stderr would corrupt the
/// screen.
fn listen_for_notices(session: &Session, sender: Sender<Input>) {
    session.redirect_notices(move |notice| {
        let report = match notice {
            Notice::Warning(text) => Err(text),
            Notice::Progress(text) => Ok(text),
        };
        // The receiver is gone only when the reader is quitting.
        let _ = sender.send(Input::Message(Message::Report(report)));
    });
}

/// Waits for the terminal's outstanding replies to our queries. After a quick exit they would
/// otherwise be typed into the shell.
fn swallow_replies(display: &Display, receiver: &Receiver<Input>) {
    let Some(due) = display.replies_due else { return };
    while let Ok(input) = receiver.recv_timeout(due.saturating_duration_since(Instant::now())) {
        if matches!(input, Input::Reply(Reply::Attributes { .. })) {
            break;
        }
    }
}

/// Returns an error if a last write failed or did not finish, since there is no status line left to
/// show it in.
fn check_last_writes(is_written: bool, receiver: &Receiver<Input>) -> Result<()> {
    if !is_written {
        bail!(tr!(
            "the last changes were still being made, and may not be in the library",
            "последние изменения не успели завершиться и могли не попасть в библиотеку"
        ));
    }
    for input in receiver.try_iter() {
        if let Input::Message(Message::Unwritten(failure)) = input {
            bail!(failure.replace('\n', "; "));
        }
    }
    Ok(())
}
