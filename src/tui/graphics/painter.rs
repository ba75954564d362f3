//! Sends a frame's pictures to the terminal, skipping those that have not changed.
//!
//! kitty stores a picture that it was sent, and afterwards only needs to hear where to show it.
//! Sixel and iTerm2 pictures are painted onto cells, and disappear when those cells are rewritten.
//! So the blank cells under such a picture get a foreground colour that depends on its position.
//! When the picture moves, ratatui sees changed cells and rewrites them, which erases the old copy.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Write};
use std::ops::Range;
use std::sync::{Arc, Weak};

use base64::prelude::{BASE64_STANDARD, Engine};
use image::{GenericImageView, RgbImage};
use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Color;

use super::capabilities::USUAL_CELL;
use super::picture::{Form, Picture, jpeg};
use super::tmux::Transport;
use super::{half_blocks, kitty};

/// A picture at one place on the screen.
pub struct Placement {
    pub picture: Arc<Picture>,
    /// The screen cells that the visible part of the picture covers.
    pub area: Rect,
    /// How many of the picture's rows of cells have scrolled out above `area`.
    pub skipped_rows: u16,
}

#[derive(Default)]
pub struct Painter {
    shown: Vec<Placement>,
    /// The pictures that kitty has stored, by id, and how each was sent.
    stored: HashMap<u32, (Weak<Picture>, Transport)>,
}

impl Placement {
    /// Fills the cells under the picture. All frames of an animation share one `animation_id`, so
    /// each is painted over the last without the cells being erased in between.
    pub fn fill_cells(&self, animation_id: u32, buffer: &mut Buffer) {
        let marker = self.marker_color(animation_id);
        for position in self.area.positions() {
            let Some(cell) = buffer.cell_mut(position) else { continue };
            let in_picture = Position::new(
                position.x - self.area.x,
                position.y - self.area.y + self.skipped_rows,
            );
            cell.reset();
            match &self.picture.form {
                Form::HalfBlocks(image) => half_blocks::draw(image, in_picture, cell),
                Form::KittyPlaceholders(_) => {
                    kitty::draw_placeholder(self.picture.id, in_picture, cell)
                }
                Form::Kitty(_) => {}
                Form::Sixel(_) | Form::Iterm2 { .. } => cell.fg = marker,
            }
        }
    }

    fn marker_color(&self, animation_id: u32) -> Color {
        let mut hasher = DefaultHasher::new();
        (animation_id, self.area, self.skipped_rows).hash(&mut hasher);
        let [red, green, blue, ..] = hasher.finish().to_le_bytes();
        Color::Rgb(red, green, blue)
    }

    fn is_among(&self, others: &[Self]) -> bool {
        others.iter().any(|other| {
            self.picture.id == other.picture.id
                && self.area == other.area
                && self.skipped_rows == other.skipped_rows
        })
    }

    /// Returns the options that name this placement to kitty. The placement's id comes from its
    /// position, since one picture may be on screen twice.
    fn kitty_ids(&self) -> String {
        let placement_id = (u32::from(self.area.y) << 16 | u32::from(self.area.x)) + 1;
        format!("i={},p={placement_id}", self.picture.id)
    }

    fn visible_pixel_rows(&self) -> Range<u16> {
        let height = self.picture.cell.unwrap_or(USUAL_CELL).height;
        let row = |cells: u16| cells.saturating_mul(height).min(self.picture.pixels.height);
        row(self.skipped_rows)..row(self.skipped_rows + self.area.height)
    }

    fn iterm2_sequence(&self, image: &RgbImage, whole_jpeg: &[u8]) -> String {
        let cropped_jpeg;
        let bytes = if self.area.height == self.picture.cells.height {
            whole_jpeg
        } else {
            let rows = self.visible_pixel_rows();
            let visible =
                image.view(0, rows.start.into(), image.width(), u32::from(rows.end - rows.start));
            cropped_jpeg = jpeg(&visible.to_image(), self.picture.transport).unwrap_or_default();
            &cropped_jpeg
        };
        let options = format!(
            "inline=1;size={};width={};height={};doNotMoveCursor=1",
            bytes.len(),
            self.area.width,
            self.area.height
        );
        format!("\x1b]1337;File={options}:{}\x07", BASE64_STANDARD.encode(bytes))
    }
}

impl Painter {
    /// Sends the pictures that placeholders refer to. Call this before the frame's cells are
    /// written, or each new frame of an animation would begin as a blank.
    pub fn upload(&mut self, placements: &[Placement], output: &mut impl Write) -> io::Result<()> {
        for Placement { picture, .. } in placements {
            if let Form::KittyPlaceholders(png) = &picture.form
                && !self.stored.contains_key(&picture.id)
            {
                let options = format!(
                    "i={},U=1,c={},r={}",
                    picture.id, picture.cells.width, picture.cells.height
                );
                self.transmit(picture, png, &options, output)?;
            }
        }
        Ok(())
    }

    /// Lays the pictures over the frame. Call this after the frame's cells are written.
    pub fn paint(&mut self, placements: Vec<Placement>, output: &mut impl Write) -> io::Result<()> {
        let earlier = std::mem::take(&mut self.shown);
        for gone in earlier.iter().filter(|old| !old.is_among(&placements)) {
            if let Form::Kitty(_) = gone.picture.form {
                write!(output, "{}", kitty::command(&format!("a=d,d=i,{}", gone.kitty_ids())))?;
            }
        }
        for placement in placements.iter().filter(|new| !new.is_among(&earlier)) {
            self.place(placement, output)?;
        }
        self.shown = placements;
        // The old placements may be the last owners of their pictures.
        drop(earlier);
        for (id, (_, transport)) in
            self.stored.extract_if(|_, (picture, _)| picture.strong_count() == 0)
        {
            free(id, transport, output)?;
        }
        Ok(())
    }

    /// Frees every picture that kitty has stored, and forgets what is on screen. Call this
    /// whenever the screen is cleared.
    pub fn reset(&mut self, output: &mut impl Write) -> io::Result<()> {
        self.shown.clear();
        for (id, (_, transport)) in self.stored.drain() {
            free(id, transport, output)?;
        }
        Ok(())
    }

    fn place(&mut self, placement: &Placement, output: &mut impl Write) -> io::Result<()> {
        let Placement { picture, area, .. } = placement;
        let sequence = match &picture.form {
            Form::HalfBlocks(_) | Form::KittyPlaceholders(_) => return Ok(()),
            Form::Kitty(png) => {
                return at_corner(*area, output, |output| {
                    self.place_in_kitty(placement, png, output)
                });
            }
            Form::Sixel(indexed) => {
                let rows = placement.visible_pixel_rows();
                indexed.sixel(rows.start.into()..rows.end.into())
            }
            Form::Iterm2 { image, whole_jpeg } => placement.iterm2_sequence(image, whole_jpeg),
        };
        let sequence = picture.transport.wrap_at_cursor(sequence);
        at_corner(*area, output, |output| output.write_all(sequence.as_bytes()))
    }

    fn place_in_kitty(
        &mut self,
        placement: &Placement,
        png: &[u8],
        output: &mut impl Write,
    ) -> io::Result<()> {
        let Placement { picture, area, .. } = placement;
        let rows = placement.visible_pixel_rows();
        let mut options =
            format!("{},y={},h={},C=1", placement.kitty_ids(), rows.start, rows.len());
        if picture.cell.is_none() {
            options += &format!(",c={},r={}", area.width, area.height);
        }
        if self.stored.contains_key(&picture.id) {
            write!(output, "{}", kitty::command(&format!("a=p,{options}")))
        } else {
            self.transmit(picture, png, &options, output)
        }
    }

    fn transmit(
        &mut self,
        picture: &Arc<Picture>,
        png: &[u8],
        options: &str,
        output: &mut impl Write,
    ) -> io::Result<()> {
        self.stored.insert(picture.id, (Arc::downgrade(picture), picture.transport));
        kitty::transmit(png, options, picture.transport, output)
    }
}

/// Runs `paint` with the cursor in the top left cell of `area`, and then puts the cursor back.
fn at_corner<W: Write>(
    area: Rect,
    output: &mut W,
    paint: impl FnOnce(&mut W) -> io::Result<()>,
) -> io::Result<()> {
    write!(output, "\x1b7\x1b[{};{}H", area.y + 1, area.x + 1)?;
    paint(output)?;
    output.write_all(b"\x1b8")
}

/// Has kitty delete a stored picture.
fn free(id: u32, transport: Transport, output: &mut impl Write) -> io::Result<()> {
    write!(output, "{}", transport.wrap(kitty::command(&format!("a=d,d=I,i={id}"))))
}
