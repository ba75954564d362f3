//! Starts a thread for each task, and keeps the writes in order.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::input::Input;
use super::task::{Task, TaskKind};
use crate::jobs::Session;

/// How long quitting waits for writes to the library to finish.
const QUIT_TIMEOUT: Duration = Duration::from_secs(3);

pub struct Workers {
    session: Arc<Session>,
    sender: Sender<Input>,
    /// The threads of the latest `Write` and `Remember` tasks. Each thread first joins the one
    /// before it, so it finishes last of its kind.
    last_writer: Option<JoinHandle<()>>,
    last_rememberer: Option<JoinHandle<()>>,
}

impl Workers {
    pub fn new(session: Arc<Session>, sender: Sender<Input>) -> Self {
        Self { session, sender, last_writer: None, last_rememberer: None }
    }

    pub fn start(&mut self, task: Task) {
        // Writes keep their order: watching and then unwatching must end unwatched.
        let mut unordered = None;
        let last = match task.kind {
            TaskKind::Write | TaskKind::LoadAfterWrites => &mut self.last_writer,
            TaskKind::Remember => &mut self.last_rememberer,
            TaskKind::Load | TaskKind::Download | TaskKind::Background => &mut unordered,
        };
        let earlier = last.take();
        let session = self.session.clone();
        let sender = self.sender.clone();
        *last = Some(thread::spawn(move || {
            if let Some(earlier) = earlier {
                let _ = earlier.join();
            }
            // The receiver is gone only when the reader is quitting.
            task.perform(&session, &|message| drop(sender.send(Input::Message(message))));
        }));
    }

    /// Waits for the writes to finish. Returns false if some are still running after
    /// `QUIT_TIMEOUT`.
    pub fn wait_for_writes(&self) -> bool {
        let started = Instant::now();
        while self
            .last_writer
            .iter()
            .chain(&self.last_rememberer)
            .any(|writer| !writer.is_finished())
        {
            if started.elapsed() > QUIT_TIMEOUT {
                return false;
            }
            thread::sleep(Duration::from_millis(5));
        }
        true
    }
}
