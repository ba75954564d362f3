//! Defines the queries that ask a terminal about itself, and parses its replies.

use ratatui::layout::Size;

/// Asks whether the terminal accepts a one-pixel picture in kitty's protocol. Inside tmux, this
/// query needs passthrough.
pub const KITTY_QUERY: &str = "\x1b_Gi=31,s=1,v=1,a=q,t=d,f=24;AAAA\x1b\\";
/// Asks for the terminal's name, cell size, background colour, number of sixel colours and largest
/// sixel size. The device attributes come last, because every terminal replies to that query.
pub const OTHER_QUERIES: &str = "\x1b[>q\x1b[16t\x1b]11;?\x1b\\\x1b[?1;1;0S\x1b[?2;1;0S\x1b[c";

#[derive(Debug, PartialEq)]
pub enum Reply {
    KittyGraphics,
    Name(String),
    /// The size of one character cell, in pixels.
    Cell(Size),
    Background([u8; 3]),
    SixelColors(u16),
    /// The size of the largest sixel picture, in pixels.
    LargestSixel(Size),
    /// The device attributes, which are the last reply to arrive.
    Attributes {
        has_sixel: bool,
    },
}

impl Reply {
    /// Parses one escape sequence. An OSC, DCS or APC string must come without its terminator.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let text = std::str::from_utf8(bytes).ok()?;
        if text == "\x1b_Gi=31;OK" {
            return Some(Self::KittyGraphics);
        }
        if let Some(name) = text.strip_prefix("\x1bP>|") {
            return Some(Self::Name(name.to_owned()));
        }
        if let Some(color) = text.strip_prefix("\x1b]11;") {
            let channels = color.split_once(':')?.1.split('/').take(3).map(channel);
            return Some(Self::Background(channels.collect::<Option<Vec<_>>>()?.try_into().ok()?));
        }
        let body = text.strip_prefix("\x1b[")?.trim_start_matches('?');
        let (numbers, kind) = body.split_at_checked(body.len().checked_sub(1)?)?;
        let numbers: Vec<u16> =
            numbers.split(';').filter_map(|number| number.parse::<u16>().ok()).collect();
        match (kind, &numbers[..]) {
            ("t", &[6, height @ 1..=500, width @ 1..=500]) => {
                Some(Self::Cell(Size::new(width, height)))
            }
            ("S", &[1, 0, colors @ (2..)]) => Some(Self::SixelColors(colors)),
            ("S", &[2, 0, width @ (1..), height @ (1..)]) => {
                Some(Self::LargestSixel(Size::new(width, height)))
            }
            ("c", _) => Some(Self::Attributes {
                has_sixel: numbers.iter().skip(1).any(|number| *number == 4),
            }),
            _ => None,
        }
    }
}

/// Parses a colour channel of one to four hexadecimal digits, and scales it to a byte.
fn channel(digits: &str) -> Option<u8> {
    let value = u32::from(u16::from_str_radix(digits, 16).ok()?);
    let most = (1_u32 << (4 * digits.len().min(4))) - 1;
    (value * 255 / most).try_into().ok()
}
