//! The event loop. It sleeps until something happens, and never waits for anything else.

use std::ffi::OsStr;
use std::io;
use std::path::PathBuf;
use std::process::Stdio;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ratatui::crossterm::event::{self, Event, KeyEventKind, MouseEventKind};
use ratatui::layout::Size;

use super::browser::{Browser, Effect, Message};
use super::draw::draw;
use super::pictures::{self, Pictures};
use super::task::{Task, TaskKind};
use super::terminal::{self, Guard, Terminal};
use crate::jobs::{Notice, Session};
use crate::lang::tr;
use crate::mistake::mistake;
use crate::program::Program;

const WHEEL_LINES: isize = 3;
/// How long quitting waits for the library to be written.
const PARTING_WAIT: Duration = Duration::from_secs(3);

enum Input {
    Message(Message),
    Redraw,
    #[cfg_attr(not(unix), expect(dead_code))]
    Suspend,
}

/// Takes the terminal over until the user quits.
pub fn run(session: Arc<Session>, mut browser: Browser) -> anyhow::Result<()> {
    session.be_patient();
    let settings = &session.settings.browse;
    let opener = Program::parse(&settings.opener).map_err(mistake)?;
    let player = Program::parse(&settings.player).map_err(mistake)?;
    let (sender, receiver) = mpsc::channel();
    listen_for_signals(sender.clone())?;
    let guard = Guard::new();
    let terminal = terminal::enter()?;
    let for_pictures = sender.clone();
    let pictures = Pictures::start(pictures::picker(settings.graphics), move || {
        drop(for_pictures.send(Input::Redraw))
    });
    // A terminal that does not understand the question about graphics prints part of it.
    terminal::clear()?;
    listen_for_notices(&session, sender.clone());
    listen_for_keys(sender.clone());

    let mut event_loop =
        EventLoop { session, terminal, pictures, sender, opener, player, last_writer: None };
    let outcome = event_loop.serve(&mut browser, &receiver);
    drop(guard);
    event_loop.wait_for_writes();
    // Its destructor would complain aloud if the terminal were gone.
    std::mem::forget(event_loop.terminal);
    Ok(outcome?)
}

struct EventLoop {
    session: Arc<Session>,
    terminal: Terminal,
    pictures: Pictures,
    sender: Sender<Input>,
    /// For links and pictures.
    opener: Option<Program>,
    /// For video and audio.
    player: Option<Program>,
    /// It ends only after all the earlier ones have.
    last_writer: Option<JoinHandle<()>>,
}

impl EventLoop {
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
            Effect::Run(task) => self.start(task),
            Effect::Open { url, is_media } => {
                let program = if is_media { &self.player } else { &self.opener };
                if let Some(program) = program {
                    let held = self.session.saved_media.playable_path(&url);
                    let target = held.map_or(url.into(), PathBuf::into_os_string);
                    send(&self.sender, Message::Report(open(program, &target)));
                }
            }
            Effect::Suspend => {
                self.terminal = terminal::suspend()?;
                self.pictures.forget_all();
                send(&self.sender, Message::Resize(self.terminal.size()?));
            }
        }
        Ok(true)
    }

    fn start(&mut self, task: Task) {
        let kind = task.kind;
        if kind == TaskKind::Load {
            self.pictures.forget_failures();
        }
        // Writes keep their order: watching and then unwatching must end unwatched.
        let is_ordered = matches!(kind, TaskKind::Write | TaskKind::LoadAfterWrites);
        let earlier = if is_ordered { self.last_writer.take() } else { None };
        let session = self.session.clone();
        let sender = self.sender.clone();
        let worker = thread::spawn(move || {
            if let Some(earlier) = earlier {
                let _ = earlier.join();
            }
            if let Some(message) = task.perform(&session) {
                send(&sender, message);
            }
        });
        if is_ordered {
            self.last_writer = Some(worker);
        }
    }

    fn wait_for_writes(&self) {
        let Some(writer) = &self.last_writer else { return };
        let started = Instant::now();
        while !writer.is_finished() && started.elapsed() < PARTING_WAIT {
            thread::sleep(Duration::from_millis(5));
        }
    }
}

fn open(program: &Program, target: &OsStr) -> Result<String, String> {
    let name = &program.name;
    let spawned = program
        .command()
        .arg(target)
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn();
    match spawned {
        Ok(mut child) => {
            thread::spawn(move || child.wait());
            Ok(tr!("Opened with {name}.", "Открыто в {name}."))
        }
        Err(error) => Err(tr!(
            "cannot run {name}: {error}; set `opener` in the config",
            "не удалось запустить {name}: {error}; задайте `opener` в настройках"
        )),
    }
}

/// They go to the status line, since stderr would spoil the screen.
fn listen_for_notices(session: &Session, sender: Sender<Input>) {
    session.redirect_notices(move |notice| {
        let report = match notice {
            Notice::Warning(text) => Err(text),
            Notice::Progress(text) => Ok(text),
        };
        send(&sender, Message::Report(report));
    });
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
