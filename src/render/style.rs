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
        let effects = [
            (self.bold, "1;"),
            (self.dim, "2;"),
            (self.italic, "3;"),
            (self.underline, "4;"),
            (self.strike, "9;"),
            (self.overline, "53;"),
        ];
        output.push_str("\x1b[");
        if let Some(ink) = self.foreground {
            push_color(FOREGROUND, ink.color(), output);
        }
        if let Some(ink) = self.background {
            push_color(BACKGROUND, ink.color(), output);
        }
        for (is_on, code) in effects {
            if is_on {
                output.push_str(code);
            }
        }
        if output.ends_with(';') {
            output.pop();
        }
        output.push('m');
        output.push_str(text);
        output.push_str("\x1b[0m");
    }
}

/// The first digit of a colour's code.
const FOREGROUND: char = '3';
const BACKGROUND: char = '4';

// Not by a crate, since those go through `fmt`, which was a twentieth of showing a thread.
fn push_color(layer: char, color: Color, output: &mut String) {
    output.push(layer);
    match color {
        Color::Indexed(basic @ ..7) => output.push(char::from(b'0' + basic)),
        Color::Indexed(index) => output.push_str(&format!("8;5;{index}")),
        Color::Rgb(red, green, blue) => output.push_str(&format!("8;2;{red};{green};{blue}")),
    }
    output.push(';');
}
