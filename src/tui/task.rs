//! A task: slow work that runs on a worker thread and sends its results back as messages.

use std::sync::Arc;

use anyhow::Result;

use super::message::Message;
use crate::jobs::Session;

/// The function through which a task sends messages to the browser.
pub type Outbox<'a> = &'a (dyn Fn(Message) + Sync);

type Work = Box<dyn FnOnce(&Arc<Session>, Outbox) + Send>;

pub struct Task {
    pub kind: TaskKind,
    work: Work,
}

#[derive(Clone, Copy, PartialEq)]
pub enum TaskKind {
    Load,
    /// A load that waits for earlier `Write` tasks, because it reads what they write.
    LoadAfterWrites,
    /// A change to the library. Writes run in order, and quitting waits for them.
    Write,
    /// A write of the reader's own memory. These have a separate queue, so that they never wait
    /// behind a `Write` that makes a request.
    Remember,
    Download,
    Background,
}

impl Task {
    /// Creates a task that sends its own messages.
    pub fn speaking(
        kind: TaskKind,
        work: impl FnOnce(&Arc<Session>, Outbox) + Send + 'static,
    ) -> Self {
        Self { kind, work: Box::new(work) }
    }

    /// Creates a task that writes to the library. The text that `job` returns, if any, or its error
    /// goes to the status line.
    pub fn new(
        kind: TaskKind,
        job: impl FnOnce(&Session) -> Result<Option<String>> + Send + 'static,
    ) -> Self {
        Self::speaking(kind, move |session, send| match job(session) {
            Err(error) => send(Message::Unwritten(session.explain_from_cause(&error))),
            outcome => report(outcome, session, send),
        })
    }

    /// Creates a task that sends one message, which `message` builds from the result of `job` or
    /// the text of its error.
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

/// Sends the text or the error of `outcome` to the status line.
pub fn report(outcome: Result<Option<String>>, session: &Session, send: Outbox) {
    match outcome {
        Ok(None) => {}
        Ok(Some(text)) => send(Message::Report(Ok(text))),
        Err(error) => send(Message::Report(Err(session.explain_from_cause(&error)))),
    }
}
