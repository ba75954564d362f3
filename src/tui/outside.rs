//! Runs the user's opener, player and notifier. None of them is run through a shell.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Stdio;

use anyhow::Result;

use super::message::Message;
use super::task::{Task, TaskKind};
use crate::jobs::Session;
use crate::lang::{label, tr};
use crate::mistake::mistake;
use crate::program::Program;
use crate::settings::BrowseSettings;

/// This many URLs fit in a command line on every system.
const LONGEST_PLAYLIST: usize = 200;

pub struct Programs {
    /// The program for links and pictures.
    opener: Option<Program>,
    /// The program for video and audio.
    player: Option<Program>,
    has_own_player: bool,
    notifier: Option<Program>,
}

impl Programs {
    pub fn new(settings: &BrowseSettings) -> Result<Self> {
        let parse = |line: &str| Program::parse(line).map_err(mistake);
        Ok(Self {
            opener: parse(&settings.opener)?,
            player: parse(&settings.player)?,
            has_own_player: settings.has_own_player,
            notifier: parse(&settings.notifier)?,
        })
    }

    /// Returns the task that opens `url`, or `None` if no program is set.
    pub fn open(&self, session: &Session, url: String) -> Option<Task> {
        let opener = self.opener.clone()?;
        let message = opened_with(&opener);
        Some(run(opener, vec![target_for(url, session)], "opener", Some(message)))
    }

    pub fn play(&self, session: &Session, urls: Vec<String>) -> Option<Task> {
        let player = self.player.clone()?;
        let mut message = opened_with(&player);
        if !self.has_own_player && urls.len() > 1 {
            message += label(
                " Set `player` in the config to get a playlist.",
                " Чтобы получить плейлист, задайте `player` в настройках.",
            );
        }
        let most = if self.has_own_player { LONGEST_PLAYLIST } else { 1 };
        let targets = urls.into_iter().take(most).map(|url| target_for(url, session)).collect();
        Some(run(player, targets, "player", Some(message)))
    }

    pub fn notify(&self, message: &str) -> Option<Task> {
        Some(run(self.notifier.clone()?, vec![message.into()], "notifier", None))
    }
}

/// Returns the path of the library's copy of a file if there is one, or else its URL.
fn target_for(url: String, session: &Session) -> OsString {
    session.saved_media.playable_path(&url).map_or(url.into(), PathBuf::into_os_string)
}

fn opened_with(program: &Program) -> String {
    tr!("Opened with {}.", "Открыто в {}.", program.name)
}

/// Returns the task that runs `program`. `message` is shown once it has started, and `setting` is
/// its key in the config, which errors point to.
fn run(
    program: Program,
    arguments: Vec<OsString>,
    setting: &'static str,
    message: Option<String>,
) -> Task {
    Task::speaking(TaskKind::Background, move |_, send| {
        let name = &program.name;
        let spawned = program
            .command()
            .args(arguments)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
        if spawned.is_ok()
            && let Some(message) = message
        {
            send(Message::Report(Ok(message)));
        }
        let failure = match spawned.and_then(|mut child| child.wait()) {
            Ok(status) if status.success() => return,
            Ok(status) => tr!(
                "{name} failed ({status}); see `{setting}` in the config",
                "{name}: сбой ({status}); см. `{setting}` в настройках"
            ),
            Err(error) => tr!(
                "cannot run {name}: {error}; set `{setting}` in the config",
                "не удалось запустить {name}: {error}; задайте `{setting}` в настройках"
            ),
        };
        send(Message::Report(Err(failure)));
    })
}
