//! Decodes image files and GIF animations, with limits on the memory that a hostile file can use.

use std::io::Cursor;
use std::sync::Arc;
use std::time::Duration;

use image::codecs::gif::GifDecoder;
use image::{
    AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, ImageReader, ImageResult, Limits,
};

use crate::tui::graphics::Picture;

const MAX_SIDE: u32 = 12_000;
const MAX_DECODED_BYTES: u64 = 128 << 20;
/// An animation is cut short at this many frames, or this many pixels over all its scaled frames.
const MOST_FRAMES: usize = 500;
const MOST_ANIMATED_PIXELS: usize = 40_000_000;
/// A frame with a shorter delay than this gets [`USUAL_DELAY`], as it does in browsers.
const SHORTEST_DELAY: Duration = Duration::from_millis(20);
const USUAL_DELAY: Duration = Duration::from_millis(100);

/// A still picture, or the frames of an animation with their delays. The list is never empty.
pub struct Frames(Vec<(Arc<Picture>, Duration)>);

impl Frames {
    pub fn still(picture: Picture) -> Self {
        Self(vec![(Arc::new(picture), Duration::ZERO)])
    }

    pub fn first(&self) -> &Arc<Picture> {
        &self.0[0].0
    }

    /// Returns the frame to show after `elapsed`, and the time until the next frame, if any.
    pub fn at(&self, elapsed: Duration) -> (&Arc<Picture>, Option<Duration>) {
        let round: Duration = self.0.iter().map(|(_, delay)| *delay).sum();
        let Some(millis) =
            elapsed.as_millis().checked_rem(round.as_millis()).filter(|_| self.0.len() > 1)
        else {
            return (self.first(), None);
        };
        let mut left = Duration::from_millis(millis as u64);
        for (picture, delay) in &self.0 {
            match left.checked_sub(*delay) {
                Some(rest) => left = rest,
                None => return (picture, Some(*delay - left)),
            }
        }
        (self.first(), Some(SHORTEST_DELAY))
    }
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_image_width = Some(MAX_SIDE);
    limits.max_image_height = Some(MAX_SIDE);
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    limits
}

pub fn still(bytes: &[u8]) -> ImageResult<DynamicImage> {
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    reader.limits(limits());
    reader.decode()
}

pub fn is_gif(bytes: &[u8]) -> bool {
    image::guess_format(bytes).is_ok_and(|format| format == ImageFormat::Gif)
}

/// Decodes a GIF and converts each frame with `fit`, which can return `None` to cancel. Returns
/// `None` if it was cancelled, or if the GIF has fewer than two readable frames.
pub fn animation(bytes: &[u8], fit: impl Fn(&DynamicImage) -> Option<Picture>) -> Option<Frames> {
    let mut decoder = GifDecoder::new(Cursor::new(bytes)).ok()?;
    decoder.set_limits(limits()).ok()?;
    let mut frames = Vec::new();
    let mut pixels = 0;
    // A truncated GIF plays up to its last good frame.
    for frame in decoder.into_frames().map_while(Result::ok).take(MOST_FRAMES) {
        let delay = Duration::from(frame.delay());
        let picture = fit(&frame.into_buffer().into())?;
        pixels += picture.pixel_count();
        frames.push((Arc::new(picture), if delay < SHORTEST_DELAY { USUAL_DELAY } else { delay }));
        if pixels > MOST_ANIMATED_PIXELS {
            break;
        }
    }
    if frames.len() > 1 { Some(Frames(frames)) } else { None }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_picture_that_claims_a_billion_pixels_is_refused_unread() {
        let gif = |side: u16| {
            [
                &b"GIF89a"[..],
                &side.to_le_bytes(),
                &side.to_le_bytes(),
                b"\x80\0\0\0\0\0\xff\xff\xff,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;",
            ]
            .concat()
        };
        assert!(super::still(&gif(1)).is_ok());
        for side in [11_000, 32_000] {
            assert!(matches!(super::still(&gif(side)), Err(image::ImageError::Limits(_))));
        }
    }
}
