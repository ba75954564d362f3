//! One picture, fitted to its cells and encoded for the terminal.

use std::io::Cursor;
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::Result;
use image::codecs::jpeg::JpegEncoder;
use image::imageops::FilterType;
use image::{DynamicImage, GenericImageView, ImageFormat, Rgb, RgbImage};
use ratatui::layout::Size;
use ratatui_image::picker::{Picker, ProtocolType};
use ratatui_image::sliced::SlicedProtocol;

use super::Capabilities;
use super::capabilities::USUAL_CELL;
use super::indexed::Indexed;
use crate::render::palette::Theme;
use crate::settings::Graphics;

/// A thumbnail is sent again whenever it moves in sixel, and so has the fewest.
const SIXEL_THUMBNAIL_COLORS: u16 = 48;
const KITTY_THUMBNAIL_COLORS: u16 = 96;
const JPEG_QUALITY: u8 = 85;

/// How much the bytes sent count against the look.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quality {
    Thumbnail,
    Full,
}

pub struct Picture {
    pub id: u32,
    pub cells: Size,
    pub(super) pixels: Size,
    /// `None` if the terminal has to scale it to its cells.
    pub(super) cell: Option<Size>,
    pub(super) form: Form,
}

pub(super) enum Form {
    InCells(SlicedProtocol),
    /// As a PNG.
    Kitty(Vec<u8>),
    Sixel(Indexed),
    /// With all of it as a JPEG.
    Iterm2(RgbImage, Vec<u8>),
}

impl Picture {
    /// All of `image`, as large as `room` allows.
    pub fn new(
        image: &DynamicImage,
        room: Size,
        quality: Quality,
        capabilities: &Capabilities,
        picker: &Picker,
    ) -> Result<Self> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(100);
        let Capabilities { graphics, through_tmux, sixel_colors, .. } = *capabilities;
        let is_in_cells = through_tmux || graphics == Graphics::Halfblocks;
        let cell = if is_in_cells { USUAL_CELL } else { capabilities.cell.unwrap_or(USUAL_CELL) };
        let mut most = in_pixels(room, cell);
        if graphics == Graphics::Sixel
            && let Some(largest) = capabilities.largest_sixel
        {
            most = Size::new(most.width.min(largest.width), most.height.min(largest.height));
        }
        let mut pixels = fitted(image.dimensions(), most);
        let cells =
            Size::new(pixels.width.div_ceil(cell.width), pixels.height.div_ceil(cell.height));
        if is_in_cells {
            // Stretched by less than a cell, since padding would show as a stripe.
            pixels = in_pixels(cells, cell);
        }
        let image = flattened(&image.resize_exact(
            pixels.width.into(),
            pixels.height.into(),
            FilterType::Triangle,
        ));
        let form = match (graphics, quality) {
            _ if is_in_cells => Form::InCells(in_cells(image, cells, graphics, picker)?),
            (Graphics::Sixel, Quality::Full) => {
                Form::Sixel(Indexed::new(&image, sixel_colors, true)?)
            }
            (Graphics::Sixel, Quality::Thumbnail) => {
                Form::Sixel(Indexed::new(&image, sixel_colors.min(SIXEL_THUMBNAIL_COLORS), false)?)
            }
            (Graphics::Kitty, Quality::Full) => Form::Kitty(png(&image)?),
            (Graphics::Kitty, Quality::Thumbnail) => {
                Form::Kitty(Indexed::new(&image, KITTY_THUMBNAIL_COLORS, false)?.png()?)
            }
            _ => {
                let whole = jpeg(&image)?;
                Form::Iterm2(image, whole)
            }
        };
        Ok(Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            cells,
            pixels,
            cell: capabilities.cell,
            form,
        })
    }

    /// `None` for one that the painter lays over the frame.
    pub fn in_cells(&self) -> Option<&SlicedProtocol> {
        match &self.form {
            Form::InCells(protocol) => Some(protocol),
            _ => None,
        }
    }

    pub fn pixel_count(&self) -> usize {
        usize::from(self.pixels.width) * usize::from(self.pixels.height)
    }
}

fn in_pixels(cells: Size, cell: Size) -> Size {
    const LONGEST_SIDE: u16 = 4096;
    let side = |count: u16, each: u16| count.saturating_mul(each).clamp(1, LONGEST_SIDE);
    Size::new(side(cells.width, cell.width), side(cells.height, cell.height))
}

fn fitted((width, height): (u32, u32), most: Size) -> Size {
    let scale = (f64::from(most.width) / f64::from(width.max(1)))
        .min(f64::from(most.height) / f64::from(height.max(1)));
    let side = |length: u32, most: u16| ((f64::from(length) * scale).round() as u16).clamp(1, most);
    Size::new(side(width, most.width), side(height, most.height))
}

/// What is transparent takes the colour that the background most likely has.
fn flattened(image: &DynamicImage) -> RgbImage {
    if !image.color().has_alpha() {
        return image.to_rgb8();
    }
    let paper: u16 = if Theme::current() == Theme::Light { 255 } else { 0 };
    let image = image.to_rgba8();
    RgbImage::from_fn(image.width(), image.height(), |x, y| {
        let [red, green, blue, alpha] = image.get_pixel(x, y).0.map(u16::from);
        Rgb([red, green, blue].map(|value| ((value * alpha + paper * (255 - alpha)) / 255) as u8))
    })
}

fn in_cells(
    image: RgbImage,
    cells: Size,
    graphics: Graphics,
    picker: &Picker,
) -> Result<SlicedProtocol> {
    let mut picker = picker.clone();
    picker.set_protocol_type(match graphics {
        Graphics::Kitty => ProtocolType::Kitty,
        Graphics::Iterm2 => ProtocolType::Iterm2,
        Graphics::Sixel => ProtocolType::Sixel,
        Graphics::Auto | Graphics::Halfblocks => ProtocolType::Halfblocks,
    });
    Ok(SlicedProtocol::new(&picker, image.into(), Some(cells))?)
}

fn png(image: &RgbImage) -> Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png)?;
    Ok(bytes.into_inner())
}

pub(super) fn jpeg(image: &RgbImage) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY).encode_image(image)?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_keeps_its_proportions_and_loses_no_edge() {
        let mut image = RgbImage::new(301, 97);
        image
            .enumerate_pixels_mut()
            .filter(|(x, y, _)| *x < 2 || *x > 298 || *y < 2 || *y > 94)
            .for_each(|(.., pixel)| *pixel = Rgb([255; 3]));
        let capabilities = Capabilities {
            graphics: Graphics::Iterm2,
            through_tmux: false,
            cell: None,
            sixel_colors: 256,
            largest_sixel: None,
        };
        let picture = Picture::new(
            &image.into(),
            Size::new(80, 22),
            Quality::Full,
            &capabilities,
            &Picker::halfblocks(),
        )
        .unwrap();
        assert_eq!((picture.pixels, picture.cells), (Size::new(800, 258), Size::new(80, 13)));
        let Form::Iterm2(fitted, _) = picture.form else { panic!() };
        for (x, y) in [(0, 129), (799, 129), (400, 0), (400, 257)] {
            assert_eq!(fitted.get_pixel(x, y).0, [255; 3]);
        }
    }
}
