//! The settings of the full-screen reader.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use super::file::ConfigFile;
use super::values::{lenient, word};
use super::{Environment, Flags};

const USUAL_REFRESH_SECONDS: u32 = 60;
const SYSTEM_OPENER: &str = match std::env::consts::OS.as_bytes() {
    b"macos" => "open",
    b"windows" => "rundll32 url.dll,FileProtocolHandler",
    _ => "xdg-open",
};

/// The `[browse]` table of the config file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BrowseTable {
    #[serde(deserialize_with = "lenient")]
    pictures: Option<bool>,
    #[serde(deserialize_with = "word")]
    graphics: Option<Graphics>,
    #[serde(deserialize_with = "lenient")]
    refresh: Option<u32>,
    #[serde(deserialize_with = "lenient")]
    history: Option<bool>,
    #[serde(deserialize_with = "word")]
    layout: Option<Layout>,
    #[serde(deserialize_with = "word")]
    notify: Option<Notify>,
    notifier: Option<String>,
    opener: Option<String>,
    player: Option<String>,
    keys: BTreeMap<String, Spanned<Vec<String>>>,
}

/// The protocol used to draw pictures in the terminal.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Graphics {
    #[default]
    Auto,
    Kitty,
    Iterm2,
    Sixel,
    Halfblocks,
}

/// How a catalog is laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Layout {
    #[default]
    List,
    Grid,
    Lines,
}

/// How the terminal announces a reply.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Notify {
    /// A desktop notification where the terminal has those, and the bell.
    #[default]
    Terminal,
    Bell,
    None,
}

pub struct BrowseSettings {
    /// If true, every visited board and thread is remembered, not only those of favourite boards.
    pub history: bool,
    /// If true, the reader resumes only a board or thread of the site that it was started on.
    pub stays_on_site: bool,
    pub layout: Layout,
    pub notify: Notify,
    /// The command that is run with the text of each notification. Empty if there is none.
    pub notifier: String,
    /// Whether to show pictures. If `None`, they are shown when the output has colour.
    pub pictures: Option<bool>,
    pub graphics: Graphics,
    /// The time between automatic refreshes. Zero turns them off.
    pub refresh: Duration,
    /// The command that opens links and pictures.
    pub opener: String,
    /// The command that opens video and audio.
    pub player: String,
    /// Whether the user has chosen the player. The opener that stands in for one takes only one file.
    pub has_own_player: bool,
    pub keys: Vec<KeyBinding>,
}

/// The user's keys for an action, unchecked: only the reader knows which names are valid.
pub struct KeyBinding {
    pub action: String,
    pub keys: Vec<String>,
    /// The file and line of the binding, for error messages.
    pub place: String,
}

impl ConfigFile {
    pub(super) fn keeps_history(&self) -> bool {
        self.browse.history.or(self.history).unwrap_or(false)
    }
}

impl BrowseSettings {
    pub(super) fn resolve(flags: &Flags, environment: &Environment, file: &ConfigFile) -> Self {
        let table = &file.browse;
        let opener = table.opener.clone().or_else(|| environment.variable("BROWSER"));
        let opener = opener.unwrap_or_else(|| SYSTEM_OPENER.to_owned());
        let keys = table.keys.iter().map(|(action, keys)| KeyBinding {
            action: action.clone(),
            keys: keys.get_ref().clone(),
            place: file.place_of(keys.span().start),
        });
        Self {
            history: file.keeps_history(),
            stays_on_site: flags.domain.is_some() || flags.demo,
            layout: table.layout.unwrap_or_default(),
            notify: table.notify.unwrap_or(if table.notifier.is_some() {
                Notify::None
            } else {
                Notify::Terminal
            }),
            notifier: table.notifier.clone().unwrap_or_default(),
            pictures: table.pictures,
            graphics: table.graphics.unwrap_or_default(),
            refresh: Duration::from_secs(table.refresh.unwrap_or(USUAL_REFRESH_SECONDS).into()),
            player: table.player.clone().unwrap_or_else(|| opener.clone()),
            has_own_player: table.player.is_some(),
            opener,
            keys: keys.collect(),
        }
    }
}
