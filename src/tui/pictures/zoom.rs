//! Which part of a picture the viewer shows.

use image::DynamicImage;
use ratatui::layout::Size;

use crate::tui::graphics::USUAL_CELL;

const MOST_DOUBLINGS: u8 = 4;
/// The range of [`Zoom::x`] and [`Zoom::y`].
const FAR_EDGE: u8 = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Zoom {
    /// How many times the picture is doubled from the size at which it fits.
    doublings: u8,
    /// The position of the visible part, from 0 at the left or top edge to [`FAR_EDGE`].
    x: u8,
    y: u8,
}

impl Zoom {
    pub const FIT: Self = Self { doublings: 0, x: FAR_EDGE / 2, y: FAR_EDGE / 2 };

    pub fn factor(self) -> u8 {
        1 << self.doublings
    }

    pub fn closer(self) -> Self {
        Self { doublings: MOST_DOUBLINGS.min(self.doublings + 1), ..self }
    }

    pub fn further(self) -> Self {
        if self.doublings > 1 { Self { doublings: self.doublings - 1, ..self } } else { Self::FIT }
    }

    /// Moves by a number of steps, each of which is less than half of the visible part.
    pub fn panned(self, right: i8, down: i8) -> Self {
        let step = (FAR_EDGE / 2 / self.factor()).cast_signed();
        let moved = |at: u8, steps: i8| at.saturating_add_signed(steps * step).min(FAR_EDGE);
        Self { x: moved(self.x, right), y: moved(self.y, down), ..self }
    }

    /// Returns the part of `image` that fills `room` cells at this zoom.
    pub fn crop(self, image: &DynamicImage, room: Size) -> DynamicImage {
        let room_width = f64::from(room.width.max(1)) * f64::from(USUAL_CELL.width);
        let room_height = f64::from(room.height.max(1)) * f64::from(USUAL_CELL.height);
        let fitting_scale = f64::min(
            room_width / f64::from(image.width()),
            room_height / f64::from(image.height()),
        );
        let scale = fitting_scale * f64::from(self.factor());
        let width = ((room_width / scale) as u32).max(1).min(image.width());
        let height = ((room_height / scale) as u32).max(1).min(image.height());
        let offset = |slack: u32, at: u8| slack * u32::from(at) / u32::from(FAR_EDGE);
        image.crop_imm(
            offset(image.width() - width, self.x),
            offset(image.height() - height, self.y),
            width,
            height,
        )
    }
}
