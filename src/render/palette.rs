//! Maps each named colour ([`Ink`]) to a terminal colour, by the theme and the config file.
//!
//! The terminal's own colours are used wherever they are usually readable, so that they suit its
//! theme. Like the language, the palette is chosen once for the whole process.

use std::collections::HashMap;
use std::str::FromStr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering};

use clap::ValueEnum;
use serde::Deserialize;

use crate::lang::tr;

/// A named colour: a basic hue, or a part of a post that takes one of those hues by default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ink {
    Red,
    Green,
    Yellow,
    Blue,
    Magenta,
    Cyan,
    Number,
    Quote,
    PostLink,
    Link,
    Code,
    /// One of the 256 colours, whatever the theme.
    #[serde(skip)]
    Fixed(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Color {
    Indexed(u8),
    Rgb(u8, u8, u8),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Theme {
    /// The output is not known to go to a terminal.
    #[default]
    Auto,
    Light,
    Dark,
    /// The terminal has not told its background, so the colours must suit both.
    #[value(skip)]
    Either,
}

static THEME: AtomicU8 = AtomicU8::new(Theme::Auto as u8);
static OWN_COLORS: OnceLock<HashMap<Ink, Color>> = OnceLock::new();

const NAMES: [&str; 8] = ["black", "red", "green", "yellow", "blue", "magenta", "cyan", "white"];

/// Installs the config file's colours. Later calls are ignored.
pub fn use_colors(colors: HashMap<Ink, Color>) {
    let _ = OWN_COLORS.set(colors);
}

impl Theme {
    pub fn activate(self) {
        THEME.store(self as u8, Ordering::Relaxed);
    }

    /// Prepares for a terminal of either kind, unless a theme has been chosen.
    pub fn expect_any() {
        if Self::current() == Self::Auto {
            Self::Either.activate();
        }
    }

    pub fn current() -> Self {
        let number = THEME.load(Ordering::Relaxed);
        [Self::Light, Self::Dark, Self::Either]
            .into_iter()
            .find(|theme| *theme as u8 == number)
            .unwrap_or_default()
    }

    pub fn on_background([red, green, blue]: [u8; 3]) -> Self {
        let luma = 0.299 * f32::from(red) + 0.587 * f32::from(green) + 0.114 * f32::from(blue);
        if luma > 127.0 { Self::Light } else { Self::Dark }
    }

    /// Reads the theme from `COLORFGBG`, whose last field is the background's colour number.
    pub fn of_variable(value: &str) -> Option<Self> {
        let background: u8 = value.rsplit(';').next()?.parse().ok()?;
        Some(if matches!(background, 7 | 9..=15) { Self::Light } else { Self::Dark })
    }
}

impl Ink {
    pub fn color(self) -> Color {
        let own = OWN_COLORS.get().and_then(|colors| colors.get(&self).or(colors.get(&self.hue())));
        own.copied().unwrap_or_else(|| Color::Indexed(self.usual_index(Theme::current())))
    }

    fn hue(self) -> Self {
        match self {
            Self::Number => Self::Yellow,
            Self::Quote => Self::Green,
            Self::PostLink => Self::Cyan,
            Self::Link => Self::Blue,
            Self::Code => Self::Magenta,
            hue => hue,
        }
    }

    fn usual_index(self, theme: Theme) -> u8 {
        let [light, dark, either, usual] = match self {
            Self::Red => [124, 1, 160, 1],
            Self::Green | Self::Quote => [28, 2, 28, 2],
            Self::Yellow | Self::Number => [130, 3, 130, 3],
            // A terminal's own blue is often too deep for a black background.
            Self::Blue | Self::Link => [26, 75, 33, 33],
            Self::Magenta | Self::Code => [127, 5, 133, 5],
            Self::Cyan | Self::PostLink => [24, 6, 30, 6],
            Self::Fixed(index) => [index; 4],
        };
        match theme {
            Theme::Light => light,
            Theme::Dark => dark,
            Theme::Either => either,
            Theme::Auto => usual,
        }
    }
}

impl FromStr for Color {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        let named = |name: &str| NAMES.iter().position(|own| *own == name).map(|index| index as u8);
        let color =
            if let Some(digits) = written.strip_prefix('#').filter(|digits| digits.len() == 6) {
                let value = u32::from_str_radix(digits, 16).ok().map(u32::to_be_bytes);
                value.map(|[_, red, green, blue]| Self::Rgb(red, green, blue))
            } else if let Some(name) = written.strip_prefix("bright-") {
                named(name).map(|index| Self::Indexed(index + 8))
            } else {
                named(written).or(written.parse().ok()).map(Self::Indexed)
            };
        color.ok_or_else(|| {
            tr!(
                "`{written}` is no colour; write 0 to 255, \"#rrggbb\", or a name such as \"bright-blue\"",
                "`{written}` — не цвет; нужно число от 0 до 255, \"#rrggbb\" или имя вроде \"bright-blue\""
            )
        })
    }
}
