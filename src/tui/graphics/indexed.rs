//! A picture with a palette, as sixel needs it and as makes the smallest PNG.
//!
//! Choosing the palette is the slow part, and is done once. Any rows of it can then be written as
//! sixel within a frame's time, which is why no ready-made encoder is used.

use std::fmt::Write;
use std::ops::Range;

use anyhow::Result;
use image::RgbImage;
use quantette::deps::palette::Srgb;
use quantette::dither::FloydSteinberg;
use quantette::{ImageRef, PaletteSize, Pipeline};

const BAND_HEIGHT: usize = 6;
/// A shorter run is written out, which takes no more room.
const SHORTEST_REPEAT: usize = 4;

pub struct Indexed {
    width: usize,
    palette: Vec<[u8; 3]>,
    pixels: Vec<u8>,
}

impl Indexed {
    /// Dithering looks better, and makes several times the bytes.
    pub fn new(image: &RgbImage, colors: u16, dithers: bool) -> Result<Self> {
        let pixels: Vec<_> = image.pixels().map(|pixel| Srgb::from(pixel.0)).collect();
        let ditherer = if dithers { Some(FloydSteinberg::default()) } else { None };
        let indexed = Pipeline::new()
            .palette_size(PaletteSize::try_from(colors)?)
            .ditherer(ditherer)
            .input_image(
                ImageRef::new(image.width(), image.height(), &pixels)
                    .map_err(|error| anyhow::anyhow!("{error}"))?,
            )
            .output_srgb8_indexed_image();
        Ok(Self {
            width: image.width() as usize,
            palette: indexed.palette().iter().map(|color| (*color).into()).collect(),
            pixels: indexed.indices().to_vec(),
        })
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

    // Writing to a string cannot fail.
    pub fn sixel(&self, rows: Range<usize>) -> String {
        let rows = rows.start.min(self.height())..rows.end.min(self.height());
        // The 1 leaves alone what the last band does not cover.
        let mut sixel = format!("\x1bP0;1q\"1;1;{};{}", self.width, rows.len());
        for (index, color) in self.palette.iter().enumerate() {
            let [red, green, blue] = color.map(|value| (u16::from(value) * 100 + 127) / 255);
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

    /// Each colour is one pass over the band, with a bit for each of a column's pixels.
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

#[cfg(test)]
mod tests {
    use super::Indexed;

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
