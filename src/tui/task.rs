//! Slow work, done away from the drawing thread: a job, and the message that comes of it.

use anyhow::Result;

use super::browser::Message;
use super::screens::Loaded;
use crate::jobs::Session;

type Work = Box<dyn FnOnce(&Session) -> Option<Message> + Send>;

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
    Download,
}

impl Task {
    /// `token` tells this request from later ones.
    pub fn load(
        kind: TaskKind,
        token: u64,
        load: impl FnOnce(&Session) -> Result<Loaded> + Send + 'static,
    ) -> Self {
        let work = move |session: &Session| {
            let outcome = load(session).map(Box::new).map_err(|error| in_words(session, &error));
            Some(Message::Loaded(token, outcome))
        };
        Self { kind, work: Box::new(work) }
    }

    /// What `job` returns, if anything, goes to the status line.
    pub fn new(
        kind: TaskKind,
        job: impl FnOnce(&Session) -> Result<Option<String>> + Send + 'static,
    ) -> Self {
        let work = move |session: &Session| {
            let report = job(session).map_err(|error| in_words(session, &error));
            report.transpose().map(Message::Report)
        };
        Self { kind, work: Box::new(work) }
    }

    pub fn perform(self, session: &Session) -> Option<Message> {
        (self.work)(session)
    }
}

/// The error, then a line for each hint.
fn in_words(session: &Session, error: &anyhow::Error) -> String {
    let explanation = session.explain(error);
    [vec![explanation.message], explanation.hints].concat().join("\n")
}
