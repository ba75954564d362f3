//! What comes to the browser, and what it asks of the world.

use ratatui::layout::{Position, Size};

use super::command::Command;
use super::downloads::DownloadStep;
use super::keys::KeyPress;
use super::screens::Loaded;
use super::task::Task;
use crate::jobs::watch::background::Update;

pub enum Message {
    Key(KeyPress),
    /// Lines, downwards if positive.
    Wheel(isize),
    Click(Position),
    /// Where the click before it was.
    DoubleClick,
    Resize(Size),
    /// Each of these two has the number of its request.
    Loaded(u64, Result<Box<Loaded>, String>),
    Answered(u64, Result<Box<Command>, String>),
    /// How some work ended.
    Report(Result<String, String>),
    /// Why a change did not reach the library.
    Unwritten(String),
    Watch(Update),
    /// A poll of the whole watch list has begun, or ended.
    Checking(bool),
    Download(DownloadStep),
    RefreshDue,
    Quit,
}

pub enum Effect {
    Run(Task),
    Open { url: String, is_media: bool },
    Copy(String),
    Notify(String),
    Suspend,
    Quit,
}
