//! Styles, and the part each one plays.

use super::palette::{Color, Ink};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub foreground: Option<Ink>,
    pub background: Option<Ink>,
    pub bold: bool,
    pub dim: bool,
    pub italic: bool,
    pub underline: bool,
    pub overline: bool,
    pub strike: bool,
}

pub const PLAIN: Style = Style {
    foreground: None,
    background: None,
    bold: false,
    dim: false,
    italic: false,
    underline: false,
    overline: false,
    strike: false,
};
pub const BOLD: Style = Style { bold: true, ..PLAIN };
pub const DIM: Style = Style { dim: true, ..PLAIN };
pub const RED: Style = color(Ink::Red);
pub const GREEN: Style = color(Ink::Green);
pub const YELLOW: Style = color(Ink::Yellow);
pub const BLUE: Style = color(Ink::Blue);
pub const MAGENTA: Style = color(Ink::Magenta);
pub const CYAN: Style = color(Ink::Cyan);

pub const NUMBER: Style = Style { bold: true, ..color(Ink::Number) };
pub const SUBJECT: Style = BOLD;
pub const QUOTE: Style = color(Ink::Quote);
pub const POST_LINK: Style = color(Ink::PostLink);
pub const LINK: Style = Style { underline: true, ..color(Ink::Link) };
pub const CODE: Style = color(Ink::Code);
pub const ALERT: Style = Style { bold: true, ..RED };
pub const MATCH: Style = Style { background: Some(Ink::Fixed(11)), ..color(Ink::Fixed(16)) };
/// Ink the colour of its paper: unreadable, yet there to be selected.
pub const CONCEALED: Style = Style { background: Some(Ink::Fixed(243)), ..color(Ink::Fixed(243)) };

const fn color(ink: Ink) -> Style {
    Style { foreground: Some(ink), ..PLAIN }
}

/// The same colour for an id in every run, readable on a light background and on a dark one.
pub fn poster_id(id: &str) -> Style {
    const MID_TONES: [u8; 18] =
        [28, 30, 32, 33, 35, 62, 64, 67, 69, 97, 99, 130, 132, 134, 136, 162, 166, 167];
    // FNV-1a: the standard library's hash may change between releases.
    let hash = id
        .bytes()
        .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    color(Ink::Fixed(MID_TONES[hash as usize % MID_TONES.len()]))
}

impl Style {
    /// `other` laid over this style. Nothing shows through a concealed one.
    pub fn with(self, other: Self) -> Self {
        if self == CONCEALED || other == CONCEALED {
            return CONCEALED;
        }
        Self {
            foreground: other.foreground.or(self.foreground),
            background: other.background.or(self.background),
            bold: self.bold || other.bold,
            dim: self.dim || other.dim,
            italic: self.italic || other.italic,
            underline: self.underline || other.underline,
            overline: self.overline || other.overline,
            strike: self.strike || other.strike,
        }
    }

    /// Appends `text` between the escape sequences that set and reset the style.
    pub fn paint(self, text: &str, output: &mut String) {
        use std::fmt::Write;

        use owo_colors::{AnsiColors::*, DynColors, Effect, OwoColorize, XtermColors};

        let basic = [Black, Red, Green, Yellow, Blue, Magenta, Cyan];
        let color = |ink: Ink| match ink.color() {
            Color::Indexed(index) if let Some(basic) = basic.get(usize::from(index)) => {
                DynColors::Ansi(*basic)
            }
            Color::Indexed(index) => DynColors::Xterm(XtermColors::from(index)),
            Color::Rgb(red, green, blue) => DynColors::Rgb(red, green, blue),
        };
        let effects = [
            (self.bold, Effect::Bold),
            (self.dim, Effect::Dimmed),
            (self.italic, Effect::Italic),
            (self.underline, Effect::Underline),
            (self.strike, Effect::Strikethrough),
        ];
        let mut ansi = owo_colors::Style::new();
        ansi = effects
            .into_iter()
            .filter(|(on, _)| *on)
            .fold(ansi, |ansi, (_, effect)| ansi.effect(effect));
        ansi = self.foreground.map_or(ansi, |ink| ansi.color(color(ink)));
        ansi = self.background.map_or(ansi, |ink| ansi.on_color(color(ink)));
        // owo-colors has no overline.
        let (over, unover) = if self.overline { ("\x1b[53m", "\x1b[55m") } else { ("", "") };
        // Writing to a string cannot fail.
        let _ = write!(output, "{over}{}{unover}", text.style(ansi));
    }
}
