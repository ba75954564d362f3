//! Laying pictures over a finished frame, and sending only what has changed.
//!
//! kitty keeps a picture that it was sent, and is only told where to show it. In sixel and iTerm2 a
//! picture is paint on the cells, and goes when those are written again. So the cells below each one
//! have a mark, which changes when it moves and makes the frame's own difference wipe it.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, Weak};

use base64::prelude::{BASE64_STANDARD, Engine};
use image::GenericImageView;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Color;

use super::capabilities::USUAL_CELL;
use super::picture::{Form, Picture, jpeg};

/// The most that kitty takes in one escape sequence.
const KITTY_CHUNK_BYTES: usize = 4096;

pub struct Placement {
    pub picture: Arc<Picture>,
    /// The cells of it that show, and how many of its rows are above those.
    pub area: Rect,
    pub skipped: u16,
}

#[derive(Default)]
pub struct Painter {
    shown: Vec<Placement>,
    /// What kitty holds, by id.
    sent: HashMap<u32, Weak<Picture>>,
}

impl Placement {
    /// `series` is the same for all the frames of an animation, which paint over each other.
    pub fn mark_cells(&self, series: u32, buffer: &mut Buffer) {
        let mut hasher = DefaultHasher::new();
        (series, self.area, self.skipped).hash(&mut hasher);
        let [red, green, blue, ..] = hasher.finish().to_le_bytes();
        for position in self.area.positions() {
            if let Some(cell) = buffer.cell_mut(position) {
                cell.reset();
                if !matches!(self.picture.form, Form::Kitty(_)) {
                    cell.fg = Color::Rgb(red, green, blue);
                }
            }
        }
    }

    fn is_same_as(&self, other: &Self) -> bool {
        self.picture.id == other.picture.id
            && self.area == other.area
            && self.skipped == other.skipped
    }

    /// Tells two showings of one picture apart.
    fn kitty_id(&self) -> u32 {
        (u32::from(self.area.y) << 16 | u32::from(self.area.x)) + 1
    }

    fn pixel_rows(&self) -> Range<u16> {
        let height = self.picture.cell.unwrap_or(USUAL_CELL).height;
        let row = |cells: u16| cells.saturating_mul(height).min(self.picture.pixels.height);
        row(self.skipped)..row(self.skipped + self.area.height)
    }
}

impl Painter {
    pub fn paint(&mut self, placements: Vec<Placement>, output: &mut impl Write) -> io::Result<()> {
        let earlier = std::mem::take(&mut self.shown);
        for gone in earlier.iter().filter(|old| !placements.iter().any(|new| new.is_same_as(old))) {
            if let Form::Kitty(_) = gone.picture.form {
                write!(
                    output,
                    "\x1b_Ga=d,d=i,i={},p={},q=2\x1b\\",
                    gone.picture.id,
                    gone.kitty_id()
                )?;
            }
        }
        for placement in
            placements.iter().filter(|new| !earlier.iter().any(|old| old.is_same_as(new)))
        {
            write!(output, "\x1b7\x1b[{};{}H", placement.area.y + 1, placement.area.x + 1)?;
            self.place(placement, output)?;
            output.write_all(b"\x1b8")?;
        }
        self.shown = placements;
        drop(earlier);
        for (id, _) in self.sent.extract_if(|_, picture| picture.strong_count() == 0) {
            write!(output, "\x1b_Ga=d,d=I,i={id},q=2\x1b\\")?;
        }
        Ok(())
    }

    /// Frees what the terminal holds, before or after its screen is cleared.
    pub fn reset(&mut self, output: &mut impl Write) -> io::Result<()> {
        self.shown.clear();
        for (id, _) in self.sent.drain() {
            write!(output, "\x1b_Ga=d,d=I,i={id},q=2\x1b\\")?;
        }
        Ok(())
    }

    fn place(&mut self, placement: &Placement, output: &mut impl Write) -> io::Result<()> {
        let Placement { picture, area, .. } = placement;
        let rows = placement.pixel_rows();
        match &picture.form {
            Form::InCells(_) => Ok(()),
            Form::Kitty(png) => self.place_in_kitty(placement, png, output),
            Form::Sixel(indexed) => {
                output.write_all(indexed.sixel(rows.start.into()..rows.end.into()).as_bytes())
            }
            Form::Iterm2(image, whole) => {
                let part;
                let bytes = if area.height == picture.cells.height {
                    whole
                } else {
                    let visible = image.view(
                        0,
                        rows.start.into(),
                        image.width(),
                        u32::from(rows.end - rows.start),
                    );
                    part = jpeg(&visible.to_image()).unwrap_or_default();
                    &part
                };
                let options = format!(
                    "inline=1;size={};width={};height={};doNotMoveCursor=1",
                    bytes.len(),
                    area.width,
                    area.height
                );
                write!(output, "\x1b]1337;File={options}:{}\x07", BASE64_STANDARD.encode(bytes))
            }
        }
    }

    fn place_in_kitty(
        &mut self,
        placement: &Placement,
        png: &[u8],
        output: &mut impl Write,
    ) -> io::Result<()> {
        let Placement { picture, area, .. } = placement;
        let rows = placement.pixel_rows();
        let mut options = format!(
            "i={},p={},y={},h={},C=1,q=2",
            picture.id,
            placement.kitty_id(),
            rows.start,
            rows.len()
        );
        if picture.cell.is_none() {
            options += &format!(",c={},r={}", area.width, area.height);
        }
        if self.sent.insert(picture.id, Arc::downgrade(picture)).is_some() {
            return write!(output, "\x1b_Ga=p,{options}\x1b\\");
        }
        let data = BASE64_STANDARD.encode(png);
        let mut start = format!("a=T,f=100,{options}");
        let mut chunks = data.as_bytes().chunks(KITTY_CHUNK_BYTES).peekable();
        while let Some(chunk) = chunks.next() {
            write!(output, "\x1b_G{start},m={};", u8::from(chunks.peek().is_some()))?;
            output.write_all(chunk)?;
            output.write_all(b"\x1b\\")?;
            start = "q=2".to_owned();
        }
        Ok(())
    }
}
