//! Encodes the commands of kitty's graphics protocol, and its Unicode placeholders.
//!
//! tmux does not know where a picture is, and so cannot move or hide it with its pane. Placeholders
//! solve that: they are text, which the terminal replaces with parts of a picture that it holds.
//! See <https://sw.kovidgoyal.net/kitty/graphics-protocol/>.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use base64::prelude::{BASE64_STANDARD, Engine};
use ratatui::buffer::Cell;
use ratatui::layout::Position;
use ratatui::style::Color;

use super::tmux::Transport;

/// A placeholder names its picture by its foreground colour, which has 24 bits.
pub const LARGEST_ID: u32 = 0xFF_FFFF;
/// One command carries at most 4096 bytes of base64, which encode this many.
const CHUNK_BYTES: usize = 3072;
const PLACEHOLDER: char = '\u{10EEEE}';

/// The combining marks that the protocol uses as numbers, counting from zero. These are its first
/// 205, which is the most rows that a picture sent through tmux can have.
#[rustfmt::skip]
const NUMBER_MARKS: &[RangeInclusive<u32>] = &[
    0x0305..=0x0305, 0x030D..=0x030E, 0x0310..=0x0310, 0x0312..=0x0312, 0x033D..=0x033F,
    0x0346..=0x0346, 0x034A..=0x034C, 0x0350..=0x0352, 0x0357..=0x0357, 0x035B..=0x035B,
    0x0363..=0x036F, 0x0483..=0x0487, 0x0592..=0x0595, 0x0597..=0x0599, 0x059C..=0x05A1,
    0x05A8..=0x05A9, 0x05AB..=0x05AC, 0x05AF..=0x05AF, 0x05C4..=0x05C4, 0x0610..=0x0617,
    0x0657..=0x065B, 0x065D..=0x065E, 0x06D6..=0x06DC, 0x06DF..=0x06E2, 0x06E4..=0x06E4,
    0x06E7..=0x06E8, 0x06EB..=0x06EC, 0x0730..=0x0730, 0x0732..=0x0733, 0x0735..=0x0736,
    0x073A..=0x073A, 0x073D..=0x073D, 0x073F..=0x0741, 0x0743..=0x0743, 0x0745..=0x0745,
    0x0747..=0x0747, 0x0749..=0x074A, 0x07EB..=0x07F1, 0x07F3..=0x07F3, 0x0816..=0x0819,
    0x081B..=0x0823, 0x0825..=0x0827, 0x0829..=0x082D, 0x0951..=0x0951, 0x0953..=0x0954,
    0x0F82..=0x0F83, 0x0F86..=0x0F87, 0x135D..=0x135F, 0x17DD..=0x17DD, 0x193A..=0x193A,
    0x1A17..=0x1A17, 0x1A75..=0x1A7C, 0x1B6B..=0x1B6B, 0x1B6D..=0x1B73, 0x1CD0..=0x1CD2,
    0x1CDA..=0x1CDB, 0x1CE0..=0x1CE0, 0x1DC0..=0x1DC1, 0x1DC3..=0x1DC9, 0x1DCB..=0x1DCC,
    0x1DD1..=0x1DE6, 0x1DFE..=0x1DFE, 0x20D0..=0x20D1, 0x20D4..=0x20D7, 0x20DB..=0x20DB,
];

/// Returns a command that has no data. Like all commands here, it asks for no reply (`q=2`).
pub fn command(options: &str) -> String {
    format!("\x1b_G{options},q=2\x1b\\")
}

/// Sends a PNG and shows it as `options` say.
pub fn transmit(
    png: &[u8],
    options: &str,
    transport: Transport,
    output: &mut impl Write,
) -> io::Result<()> {
    let mut keys = format!("a=T,f=100,{options},q=2");
    let mut chunks = png.chunks(CHUNK_BYTES).peekable();
    while let Some(chunk) = chunks.next() {
        let has_more = u8::from(chunks.peek().is_some());
        let sequence = format!("\x1b_G{keys},m={has_more};{}\x1b\\", BASE64_STANDARD.encode(chunk));
        output.write_all(transport.wrap(sequence).as_bytes())?;
        keys = "q=2".to_owned();
    }
    Ok(())
}

/// Makes `cell` show the part of picture `id` that is at `position`, counted in cells.
pub fn draw_placeholder(id: u32, position: Position, cell: &mut Cell) {
    let mut symbol = String::from(PLACEHOLDER);
    // A placeholder with no row and column continues the one to its left.
    if position.x == 0 {
        symbol.extend(number_mark(position.y));
        symbol.extend(number_mark(position.x));
    }
    let [_, red, green, blue] = id.to_be_bytes();
    cell.set_symbol(&symbol).set_fg(Color::Rgb(red, green, blue));
}

fn number_mark(number: u16) -> Option<char> {
    char::from_u32(NUMBER_MARKS.iter().cloned().flatten().nth(number.into())?)
}

#[cfg(test)]
mod tests {
    use ratatui::buffer::CellWidth;

    use super::*;

    #[test]
    fn the_placeholder_of_every_row_has_its_numbers_and_is_one_column_wide() {
        let mut cell = Cell::default();
        for row in 0..205 {
            draw_placeholder(0x01_0203, Position::new(0, row), &mut cell);
            assert_eq!((cell.symbol().chars().count(), cell.cell_width()), (3, 1));
        }
        assert_eq!(cell.fg, Color::Rgb(1, 2, 3));
    }
}
