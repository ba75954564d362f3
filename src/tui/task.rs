//! Slow work, done away from the drawing thread: a job, and the messages that come of it.

use std::sync::Arc;

use anyhow::Result;

use super::message::Message;
use crate::jobs::Session;

/// How a task speaks to the browser.
pub type Outbox<'a> = &'a (dyn Fn(Message) + Sync);

type Work = Box<dyn FnOnce(&Arc<Session>, Outbox) + Send>;

pub struct Task {
    pub kind: TaskKind,
    work: Work,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TaskKind {
    Load,
    /// A load that has to see what earlier tasks wrote.
    LoadAfterWrites,
    /// A change to the library. These keep their order, and quitting waits for them.
    Write,
    /// The same for the reader's own memory, which must not wait behind a request.
    Remember,
    Download,
    Background,
}

impl Task {
    pub fn speaking(
        kind: TaskKind,
        work: impl FnOnce(&Arc<Session>, Outbox) + Send + 'static,
    ) -> Self {
        Self { kind, work: Box::new(work) }
    }

    /// For a job that writes. What it returns, if anything, goes to the status line.
    pub fn new(
        kind: TaskKind,
        job: impl FnOnce(&Session) -> Result<Option<String>> + Send + 'static,
    ) -> Self {
        Self::speaking(kind, move |session, send| match job(session) {
            Err(error) => send(Message::Unwritten(session.explain_from_cause(&error))),
            outcome => report(outcome, session, send),
        })
    }

    /// `message` wraps what `job` gives, or its failure in words.
    pub fn answering<T>(
        kind: TaskKind,
        job: impl FnOnce(&Session) -> Result<T> + Send + 'static,
        message: impl FnOnce(Result<Box<T>, String>) -> Message + Send + 'static,
    ) -> Self {
        Self::speaking(kind, move |session, send| {
            send(message(
                job(session).map(Box::new).map_err(|error| session.explain_from_cause(&error)),
            ));
        })
    }

    pub fn perform(self, session: &Arc<Session>, send: Outbox) {
        (self.work)(session, send);
    }
}

pub fn report(outcome: Result<Option<String>>, session: &Session, send: Outbox) {
    if let Some(report) = outcome.map_err(|error| session.explain_from_cause(&error)).transpose() {
        send(Message::Report(report));
    }
}
