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

/// How pictures are put on the terminal.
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

/// How the terminal tells of a reply.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Notify {
    /// A desktop notification where the terminal has those, and the bell.
    #[default]
    Terminal,
    Bell,
    None,
}

pub struct BrowseSettings {
    /// Every board and thread is remembered, and not only those of favourite boards.
    pub history: bool,
    /// If true, the reader resumes only a board or thread of the site that it was started on.
    pub stays_on_site: bool,
    pub layout: Layout,
    pub notify: Notify,
    /// A command line, which is given the words of a notification.
    pub notifier: String,
    /// `None` leaves it to whether there is colour.
    pub pictures: Option<bool>,
    pub graphics: Graphics,
    /// Zero is never.
    pub refresh: Duration,
    /// Command lines: for links and pictures, and for video and audio.
    pub opener: String,
    pub player: String,
    pub keys: Vec<KeyBinding>,
}

/// Other keys for an action, as written. Only the reader knows which names there are.
pub struct KeyBinding {
    pub action: String,
    pub keys: Vec<String>,
    /// Its file and line, for a message.
    pub place: String,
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
            history: table.history.or(file.history).unwrap_or(false),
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
            opener,
            keys: keys.collect(),
        }
    }
}
