//! The threads that tasks run on.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::input::Input;
use super::task::{Task, TaskKind};
use crate::jobs::Session;

/// How long quitting waits for the library to be written.
const PARTING_WAIT: Duration = Duration::from_secs(3);

pub struct Workers {
    session: Arc<Session>,
    sender: Sender<Input>,
    /// Each of these two ends only after all the earlier ones of its kind have.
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

    /// False if some were still under way when the time was up.
    pub fn wait_for_writes(&self) -> bool {
        let started = Instant::now();
        while self
            .last_writer
            .iter()
            .chain(&self.last_rememberer)
            .any(|writer| !writer.is_finished())
        {
            if started.elapsed() > PARTING_WAIT {
                return false;
            }
            thread::sleep(Duration::from_millis(5));
        }
        true
    }
}
