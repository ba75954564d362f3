//! The browser's input and output: the messages that it receives and the effects that it returns.

use ratatui::layout::{Position, Size};

use super::command::Command;
use super::downloads::DownloadStep;
use super::keys::KeyPress;
use super::screens::Loaded;
use super::task::Task;
use crate::jobs::watch::background::Update;

pub enum Message {
    Key(KeyPress),
    Paste(String),
    /// A scroll by this many lines, downwards if positive.
    Wheel(isize),
    Click(Position),
    /// A second click at the same position.
    DoubleClick,
    Resize(Size),
    /// The result of loading a page, with the token of its request.
    Loaded(u64, Result<Box<Loaded>, String>),
    /// The result of a [`Command::Ask`], with the token of its request.
    Answered(u64, Result<Box<Command>, String>),
    /// A success or error message for the status line.
    Report(Result<String, String>),
    /// The error from a failed write to the library. Unlike a `Report`, it is printed if it arrives
    /// while the reader is quitting.
    Unwritten(String),
    Watch(Update),
    /// A poll of the whole watch list has started (true) or ended (false).
    Checking(bool),
    Download(DownloadStep),
    RefreshDue,
    /// The cursor has stayed on one item for long enough to fetch its side pane.
    Rested,
    /// A task has changed something that is on screen.
    Redraw,
    Quit,
}

pub enum Effect {
    Run(Task),
    Open(String),
    /// Gives the player these URLs, of which there is at least one.
    Play(Vec<String>),
    Copy(String),
    Notify(String),
    Suspend,
    Quit,
}
