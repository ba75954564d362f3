//! Reduces a picture to a palette, which sixel requires and which makes a PNG much smaller.
//!
//! Choosing the palette is the slow part, and is done once. Any range of rows can then be encoded
//! as sixel within a frame's time. The sixel crates do both steps at once, so none is used.

use std::fmt::Write;
use std::ops::Range;

use anyhow::Result;
use color_quant::NeuQuant;
use image::buffer::ConvertBuffer;
use image::{RgbImage, RgbaImage, imageops};

/// Roughly how many pixels the palette is chosen from. More take longer and add little.
const SAMPLED_PIXELS: usize = 20_000;
/// Sixel encodes a picture in bands of this many rows.
const BAND_HEIGHT: usize = 6;
/// A run of fewer equal characters takes no more bytes written out than as a repeat count.
const SHORTEST_REPEAT: usize = 4;

pub struct Indexed {
    width: usize,
    palette: Vec<[u8; 3]>,
    pixels: Vec<u8>,
}

impl Indexed {
    /// Gives each pixel the nearest of at most `colors` colours, which must be from 2 to 256.
    pub fn new(image: &RgbImage, colors: u16) -> Self {
        let image = image.convert();
        Self::with_palette(&image, &choose_palette(&image, colors))
    }

    /// Like [`Self::new`], with dithering, which looks better and takes several times the bytes.
    pub fn dithered(image: &RgbImage, colors: u16) -> Self {
        let mut image = image.convert();
        let palette = choose_palette(&image, colors);
        // `dither` panics on an image that is one pixel wide.
        if image.width() > 1 {
            imageops::dither(&mut image, &palette);
        }
        Self::with_palette(&image, &palette)
    }

    fn with_palette(image: &RgbaImage, palette: &NeuQuant) -> Self {
        Self {
            width: image.width() as usize,
            palette: palette.color_map_rgb().as_chunks().0.to_vec(),
            pixels: imageops::index_colors(image, palette).into_raw(),
        }
    }

    fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, self.width.try_into()?, self.height().try_into()?);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.concat());
        encoder.set_filter(png::Filter::NoFilter);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels)?;
        writer.finish()?;
        Ok(bytes)
    }

    /// Returns the escape sequence that paints the given rows of pixels.
    pub fn sixel(&self, rows: Range<usize>) -> String {
        let rows = rows.start.min(self.height())..rows.end.min(self.height());
        // The 1 in `0;1q` keeps unset pixels transparent, such as those below a short last band.
        let mut sixel = format!("\x1bP0;1q\"1;1;{};{}", self.width, rows.len());
        for (index, color) in self.palette.iter().enumerate() {
            let [red, green, blue] = color.map(|value| (u16::from(value) * 100 + 127) / 255);
            // Writing to a string cannot fail.
            let _ = write!(sixel, "#{index};2;{red};{green};{blue}");
        }
        let pixels = &self.pixels[rows.start * self.width..rows.end * self.width];
        for (number, band) in pixels.chunks(self.width * BAND_HEIGHT).enumerate() {
            if number > 0 {
                sixel.push('-');
            }
            self.write_band(band, &mut sixel);
        }
        sixel + "\x1b\\"
    }

    /// Writes one pass over the band for each colour in it. A pass has a character for each column,
    /// whose six bits say which of the column's pixels have that colour.
    fn write_band(&self, band: &[u8], sixel: &mut String) {
        let mut passes = vec![Vec::<u8>::new(); self.palette.len()];
        for (row, pixels) in band.chunks(self.width).enumerate() {
            for (column, color) in pixels.iter().enumerate() {
                let pass = &mut passes[usize::from(*color)];
                if pass.len() <= column {
                    pass.resize(column + 1, 0);
                }
                pass[column] |= 1 << row;
            }
        }
        for (color, pass) in passes.iter().enumerate().filter(|(_, pass)| !pass.is_empty()) {
            let _ = write!(sixel, "#{color}");
            for run in pass.chunk_by(|one, other| one == other) {
                let character = char::from(b'?' + run[0]);
                if run.len() >= SHORTEST_REPEAT {
                    let _ = write!(sixel, "!{}{character}", run.len());
                } else {
                    sixel.extend(std::iter::repeat_n(character, run.len()));
                }
            }
            sixel.push('$');
        }
    }
}

/// NeuQuant is tuned for 26 colours or more. It is still usable with 16, and poor with fewer.
fn choose_palette(image: &RgbaImage, colors: u16) -> NeuQuant {
    // NeuQuant samples one pixel in `step`, and takes a step from 1 to 30.
    let step = (image.pixels().len() / SAMPLED_PIXELS).clamp(1, 30);
    NeuQuant::new(step as i32, colors.into(), image)
}

#[cfg(test)]
mod tests {
    use image::RgbImage;

    use super::Indexed;

    #[test]
    fn the_smallest_pictures_and_palettes_can_be_dithered() {
        for (width, height, colors) in [(1, 1, 2), (1, 9, 256), (9, 1, 3), (2, 2, 256)] {
            let picture = Indexed::dithered(&RgbImage::new(width, height), colors);
            assert!(picture.sixel(0..9).contains(&format!("1;1;{width};{height}#")));
        }
    }

    #[test]
    fn any_rows_can_be_written_as_sixel() {
        let mut pixels = vec![0; 5 * 8];
        pixels[5 * 7 + 1] = 1;
        let picture = Indexed { width: 5, palette: vec![[255, 0, 0], [0, 0, 128]], pixels };
        let palette = "#0;2;100;0;0#1;2;0;0;50";
        assert_eq!(
            picture.sixel(0..99),
            format!("\x1bP0;1q\"1;1;5;8{palette}#0!5~$-#0B@BBB$#1?A$\x1b\\")
        );
        assert_eq!(picture.sixel(7..8), format!("\x1bP0;1q\"1;1;5;1{palette}#0@?@@@$#1?@$\x1b\\"));
    }
}
