//! Text styles, and the style of each part of a post.

use std::fmt::Write;

use owo_colors::{AnsiColors, DynColors, Effect, XtermColors};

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
/// Grey on grey, for spoilers: the text cannot be read, but can still be selected.
pub const CONCEALED: Style = Style { background: Some(Ink::Fixed(243)), ..color(Ink::Fixed(243)) };

const fn color(ink: Ink) -> Style {
    Style { foreground: Some(ink), ..PLAIN }
}

/// Returns a poster id's colour, which is the same in every run and readable on any background.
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
    /// Returns this style with `other` applied on top. If either is concealed, so is the result.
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
        // owo-colors has no overline.
        if self.overline {
            output.push_str(OVERLINE_ON);
        }
        // Writing to a `String` cannot fail.
        let _ = write!(output, "{}", self.to_owo().style(text));
        if self.overline {
            output.push_str(OVERLINE_OFF);
        }
    }

    fn to_owo(self) -> owo_colors::Style {
        let mut style = owo_colors::Style::new();
        if let Some(ink) = self.foreground {
            style = style.color(owo_color(ink.color()));
        }
        if let Some(ink) = self.background {
            style = style.on_color(owo_color(ink.color()));
        }
        let effects = [
            (self.bold, Effect::Bold),
            (self.dim, Effect::Dimmed),
            (self.italic, Effect::Italic),
            (self.underline, Effect::Underline),
            (self.strike, Effect::Strikethrough),
        ];
        for (is_on, effect) in effects {
            if is_on {
                style = style.effect(effect);
            }
        }
        style
    }
}

const OVERLINE_ON: &str = "\x1b[53m";
const OVERLINE_OFF: &str = "\x1b[55m";

/// The basic colours get their short codes, which terminals without 256 colours understand too.
fn owo_color(color: Color) -> DynColors {
    use AnsiColors::{Black, Blue, Cyan, Green, Magenta, Red, Yellow};
    const BASIC: [AnsiColors; 7] = [Black, Red, Green, Yellow, Blue, Magenta, Cyan];
    match color {
        Color::Indexed(index) => match BASIC.get(usize::from(index)) {
            Some(basic) => DynColors::Ansi(*basic),
            None => DynColors::Xterm(XtermColors::from(index)),
        },
        Color::Rgb(red, green, blue) => DynColors::Rgb(red, green, blue),
    }
}
