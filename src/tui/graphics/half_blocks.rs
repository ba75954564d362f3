//! Draws a picture as text, two pixels to a cell, for terminals that have no graphics.

use image::{Pixel, Rgb, RgbImage};
use ratatui::buffer::Cell;
use ratatui::layout::{Position, Size};
use ratatui::style::Color;

pub const PIXELS_PER_CELL: Size = Size::new(1, 2);

/// Draws the two pixels of `image` that belong in the cell at `position` of the picture.
///
/// The block is always the brighter pixel, so that a terminal that ignores the colours still shows
/// the picture's outlines.
pub fn draw(image: &RgbImage, position: Position, cell: &mut Cell) {
    let pixel =
        |half: u32| image.get_pixel_checked(position.x.into(), u32::from(position.y) * 2 + half);
    let (Some(upper), Some(lower)) = (pixel(0), pixel(1)) else { return };
    let (symbol, foreground, background) = if upper == lower {
        (' ', upper, lower)
    } else if upper.to_luma()[0] >= lower.to_luma()[0] {
        ('▀', upper, lower)
    } else {
        ('▄', lower, upper)
    };
    cell.set_char(symbol).set_fg(color(foreground)).set_bg(color(background));
}

fn color(&Rgb([red, green, blue]): &Rgb<u8>) -> Color {
    Color::Rgb(red, green, blue)
}
