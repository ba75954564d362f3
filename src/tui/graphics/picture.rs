//! Scales an image to fit its cells, and encodes it for the terminal.

use std::io::Cursor;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::Result;
use image::codecs::jpeg::JpegEncoder;
use image::imageops::FilterType;
use image::{DynamicImage, GenericImageView, ImageFormat, Rgb, RgbImage};
use ratatui::layout::Size;

use super::capabilities::USUAL_CELL;
use super::indexed::Indexed;
use super::tmux::{self, Transport};
use super::{Capabilities, half_blocks, kitty};
use crate::render::palette::Theme;
use crate::settings::Graphics;

/// Sixel thumbnails get the smaller palette, because they are sent again whenever they move.
const SIXEL_THUMBNAIL_COLORS: u16 = 48;
const KITTY_THUMBNAIL_COLORS: u16 = 96;
/// The first quality is the usual one. The others are for a picture that is too large for tmux.
const JPEG_QUALITIES: [u8; 4] = [85, 60, 30, 10];

/// Whether a picture is encoded to be small or to look its best.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quality {
    Thumbnail,
    Full,
}

pub struct Picture {
    pub id: u32,
    /// The picture's size in columns and rows.
    pub cells: Size,
    pub(super) pixels: Size,
    /// The size in pixels of the cell that the picture was scaled for. If that is unknown, the
    /// picture is scaled for [`USUAL_CELL`] and the terminal has to fit it to its cells.
    pub(super) cell: Option<Size>,
    pub(super) transport: Transport,
    pub(super) form: Form,
}

pub(super) enum Form {
    HalfBlocks(RgbImage),
    /// A PNG that kitty lays over the cells.
    Kitty(Vec<u8>),
    /// A PNG that kitty shows wherever the cells hold its placeholders.
    KittyPlaceholders(Vec<u8>),
    Sixel(Indexed),
    /// The protocol cannot crop, so `image` is kept to encode a partly visible picture from.
    Iterm2 {
        image: RgbImage,
        whole_jpeg: Vec<u8>,
    },
}

impl Picture {
    /// Scales the whole of `image` up or down to the largest size that fits in `room` cells.
    pub fn new(
        image: &DynamicImage,
        room: Size,
        quality: Quality,
        capabilities: &Capabilities,
    ) -> Result<Self> {
        let Capabilities { graphics, transport, .. } = *capabilities;
        let fills_cells = transport == Transport::Passthrough || graphics == Graphics::Halfblocks;
        let known_cell = if fills_cells { None } else { capabilities.cell };
        let cell = known_cell.unwrap_or(USUAL_CELL);
        let mut most = in_pixels(room, cell);
        if graphics == Graphics::Sixel
            && let Some(largest) = capabilities.largest_sixel
        {
            most = Size::new(most.width.min(largest.width), most.height.min(largest.height));
        }
        let mut pixels = fitted(image.dimensions(), most);
        let cells =
            Size::new(pixels.width.div_ceil(cell.width), pixels.height.div_ceil(cell.height));
        // Filling the cells stretches the picture by less than a cell. Padding would show as a
        // stripe.
        if graphics == Graphics::Halfblocks {
            pixels = in_pixels(cells, half_blocks::PIXELS_PER_CELL);
        } else if fills_cells {
            pixels = in_pixels(cells, cell);
        }
        let scaled =
            image.resize_exact(pixels.width.into(), pixels.height.into(), FilterType::Triangle);
        let form = encode(flattened(&scaled), quality, capabilities)?;
        Ok(Self { id: next_id(), cells, pixels, cell: known_cell, transport, form })
    }

    pub fn pixel_count(&self) -> usize {
        usize::from(self.pixels.width) * usize::from(self.pixels.height)
    }
}

/// Ids start at a random number, because all the panes of tmux share the terminal's ids.
fn next_id() -> u32 {
    static COUNTER: LazyLock<AtomicU32> = LazyLock::new(|| AtomicU32::new(fastrand::u32(..)));
    COUNTER.fetch_add(1, Ordering::Relaxed) % kitty::LARGEST_ID + 1
}

fn encode(image: RgbImage, quality: Quality, capabilities: &Capabilities) -> Result<Form> {
    let Capabilities { graphics, transport, sixel_colors, .. } = *capabilities;
    Ok(match graphics {
        Graphics::Auto | Graphics::Halfblocks => Form::HalfBlocks(image),
        Graphics::Kitty => {
            let png = match quality {
                Quality::Full => png(&image)?,
                Quality::Thumbnail => Indexed::new(&image, KITTY_THUMBNAIL_COLORS).png()?,
            };
            match transport {
                Transport::Direct => Form::Kitty(png),
                Transport::Passthrough => Form::KittyPlaceholders(png),
            }
        }
        Graphics::Sixel => Form::Sixel(match quality {
            Quality::Full => Indexed::dithered(&image, sixel_colors),
            Quality::Thumbnail => Indexed::new(&image, sixel_colors.min(SIXEL_THUMBNAIL_COLORS)),
        }),
        Graphics::Iterm2 => Form::Iterm2 { whole_jpeg: jpeg(&image, transport)?, image },
    })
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

/// Blends transparent pixels with white or black, whichever the theme suggests the background is.
fn flattened(image: &DynamicImage) -> RgbImage {
    if !image.color().has_alpha() {
        return image.to_rgb8();
    }
    let background: u16 = if Theme::current() == Theme::Light { 255 } else { 0 };
    let image = image.to_rgba8();
    RgbImage::from_fn(image.width(), image.height(), |x, y| {
        let [red, green, blue, alpha] = image.get_pixel(x, y).0.map(u16::from);
        Rgb([red, green, blue]
            .map(|value| ((value * alpha + background * (255 - alpha)) / 255) as u8))
    })
}

fn png(image: &RgbImage) -> Result<Vec<u8>> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png)?;
    Ok(bytes.into_inner())
}

pub(super) fn jpeg(image: &RgbImage, transport: Transport) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for quality in JPEG_QUALITIES {
        bytes.clear();
        JpegEncoder::new_with_quality(&mut bytes, quality).encode_image(image)?;
        if transport == Transport::Direct || bytes.len() <= tmux::MOST_PAYLOAD_BYTES {
            break;
        }
    }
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
            transport: Transport::Direct,
            cell: None,
            sixel_colors: 256,
            largest_sixel: None,
        };
        let picture =
            Picture::new(&image.into(), Size::new(80, 22), Quality::Full, &capabilities).unwrap();
        assert_eq!((picture.pixels, picture.cells), (Size::new(800, 258), Size::new(80, 13)));
        let Form::Iterm2 { image: fitted, .. } = picture.form else { panic!() };
        for (x, y) in [(0, 129), (799, 129), (400, 0), (400, 257)] {
            assert_eq!(fitted.get_pixel(x, y).0, [255; 3]);
        }
    }
}
