//! The event loop. It sleeps until something happens, and never waits for anything else.

use std::io;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ratatui::crossterm::event::{self, Event, KeyEventKind, MouseEventKind};
use ratatui::layout::Size;

use super::tasks::Task;
use super::terminal::{self, Guard, Terminal};
use super::{Browser, Effect, Graphics, Message, Pictures, Services, draw};
use crate::lang::tr;

const WHEEL_LINES: isize = 3;
/// How long quitting waits for the library to be written.
const PARTING_WAIT: Duration = Duration::from_secs(3);

enum Input {
    Message(Message),
    Redraw,
    #[cfg_attr(not(unix), expect(dead_code))]
    Suspend,
}

/// Shows a warning in the status line, where stderr would spoil the screen.
pub type Reporter = Box<dyn Fn(String) + Send + Sync>;

pub struct Runtime {
    pub services: Arc<Services>,
    pub graphics: Graphics,
    /// Commands with their arguments: for links and pictures, and for video and audio.
    pub opener: Vec<String>,
    pub player: Vec<String>,
}

impl Runtime {
    pub fn run(
        &self,
        mut browser: Browser,
        divert_warnings: impl FnOnce(Reporter),
    ) -> io::Result<()> {
        let (sender, receiver) = mpsc::channel();
        listen_for_signals(sender.clone())?;
        let guard = Guard::new();
        let terminal = terminal::enter()?;
        let (for_pictures, for_warnings) = (sender.clone(), sender.clone());
        let pictures =
            Pictures::start(self.graphics.picker(), move || drop(for_pictures.send(Input::Redraw)));
        // A terminal that does not understand the question about graphics prints part of it.
        terminal::clear()?;
        divert_warnings(Box::new(move |warning| {
            drop(for_warnings.send(Input::Message(Message::Report(Err(warning)))))
        }));
        listen_for_keys(sender.clone());

        let mut session =
            Session { runtime: self, terminal, pictures, sender, writers: Vec::new() };
        let outcome = session.serve(&mut browser, &receiver);
        drop(guard);
        let started = Instant::now();
        while started.elapsed() < PARTING_WAIT
            && session.writers.iter().any(|writer| !writer.is_finished())
        {
            thread::sleep(Duration::from_millis(5));
        }
        // Its destructor would complain aloud if the terminal were gone.
        std::mem::forget(session.terminal);
        outcome
    }
}

struct Session<'a> {
    runtime: &'a Runtime,
    terminal: Terminal,
    pictures: Pictures,
    sender: Sender<Input>,
    writers: Vec<JoinHandle<()>>,
}

impl Session<'_> {
    fn serve(&mut self, browser: &mut Browser, receiver: &Receiver<Input>) -> io::Result<()> {
        let mut input = Input::Message(Message::Resize(self.terminal.size()?));
        loop {
            // Whatever else is waiting is handled first, so that a held key never builds a backlog of frames.
            for input in std::iter::once(input).chain(receiver.try_iter()) {
                let effects = match input {
                    Input::Message(message) => browser.update(message),
                    Input::Suspend => vec![Effect::Suspend],
                    Input::Redraw => Vec::new(),
                };
                for effect in effects {
                    if !self.apply(effect)? {
                        return Ok(());
                    }
                }
            }
            self.terminal.draw(|frame| draw(browser, &self.pictures, frame.buffer_mut()))?;
            input = match browser.refresh_due() {
                Some(due) => receiver
                    .recv_timeout(due.saturating_duration_since(Instant::now()))
                    .unwrap_or(Input::Message(Message::RefreshDue)),
                None => receiver.recv().unwrap_or(Input::Message(Message::Quit)),
            };
        }
    }

    /// False when it is time to quit.
    fn apply(&mut self, effect: Effect) -> io::Result<bool> {
        match effect {
            Effect::Quit => return Ok(false),
            Effect::Copy(text) => terminal::copy(&text)?,
            Effect::Run(task) => self.start(*task),
            Effect::Open { url, is_media } => {
                self.open(&url, if is_media { &self.runtime.player } else { &self.runtime.opener })
            }
            Effect::Suspend => {
                self.terminal = terminal::suspend()?;
                self.pictures.forget(true);
                send(&self.sender, Message::Resize(self.terminal.size()?));
            }
        }
        Ok(true)
    }

    fn start(&mut self, task: Task) {
        if matches!(task, Task::Load(..)) {
            self.pictures.forget(false);
        }
        let (must_finish, services, sender) =
            (task.must_finish(), self.runtime.services.clone(), self.sender.clone());
        // Writes keep their order: watching and then unwatching must end unwatched.
        let earlier = must_finish.then(|| self.writers.pop()).flatten();
        let worker = thread::spawn(move || {
            earlier.map(JoinHandle::join);
            services.perform(task).into_iter().for_each(|message| send(&sender, message));
        });
        self.writers.extend(must_finish.then_some(worker));
    }

    fn open(&self, url: &str, command: &[String]) {
        let Some((program, arguments)) = command.split_first() else { return };
        let spawned = Command::new(program)
            .args(arguments)
            .arg(url)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        send(
            &self.sender,
            Message::Report(match spawned {
                Ok(mut child) => {
                    thread::spawn(move || child.wait());
                    Ok(tr!("Opened with {program}.", "Открыто в {program}."))
                }
                Err(error) => Err(tr!(
                    "cannot run {program}: {error}; set `opener` in the config",
                    "не удалось запустить {program}: {error}; задайте `opener` в настройках"
                )),
            }),
        );
    }
}

// The receiver is gone only when the reader is quitting.
fn send(sender: &Sender<Input>, message: Message) {
    let _ = sender.send(Input::Message(message));
}

fn listen_for_keys(sender: Sender<Input>) {
    thread::spawn(move || {
        while let Ok(event) = event::read() {
            send(
                &sender,
                match event {
                    Event::Key(key) if key.kind != KeyEventKind::Release => {
                        Message::Key(key.into())
                    }
                    Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollDown => {
                        Message::Wheel(WHEEL_LINES)
                    }
                    Event::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollUp => {
                        Message::Wheel(-WHEEL_LINES)
                    }
                    Event::Resize(width, height) => Message::Resize(Size::new(width, height)),
                    _ => continue,
                },
            );
        }
        send(&sender, Message::Quit);
    });
}

#[cfg(unix)]
fn listen_for_signals(sender: Sender<Input>) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP};
    let mut signals = signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGTERM, SIGTSTP])?;
    let input =
        |signal| if signal == SIGTSTP { Input::Suspend } else { Input::Message(Message::Quit) };
    thread::spawn(move || signals.forever().try_for_each(|signal| sender.send(input(signal))));
    Ok(())
}

#[cfg(not(unix))]
fn listen_for_signals(_: Sender<Input>) -> io::Result<()> {
    Ok(())
}
