//! Fetching and decoding the pictures that are on screen, on threads of their own.

use std::collections::{HashMap, HashSet};
use std::io::Cursor;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use image::{ImageReader, Limits};
use ratatui::layout::Size;
use ratatui_image::picker::cap_parser::QueryStdioOptions;
use ratatui_image::picker::{Picker, ProtocolType};
use ratatui_image::sliced::SlicedProtocol;
use ratatui_image::{FilterType, Resize};

use crate::net::{Client, Request};
use crate::settings::Graphics;

const WORKERS: usize = 3;
const MOST_KEPT: usize = 100;
const MAX_SIDE: u32 = 12_000;
const MAX_DECODED_BYTES: u64 = 128 << 20;

/// Asks the terminal, so nothing else may be reading it.
pub fn picker(graphics: Graphics) -> Picker {
    if graphics == Graphics::Halfblocks {
        return Picker::halfblocks();
    }
    let options = QueryStdioOptions { timeout_ms: 300, ..Default::default() };
    let mut picker =
        Picker::from_query_stdio_with_options(options).unwrap_or_else(|_| Picker::halfblocks());
    match graphics {
        Graphics::Kitty => picker.set_protocol_type(ProtocolType::Kitty),
        Graphics::Iterm2 => picker.set_protocol_type(ProtocolType::Iterm2),
        Graphics::Sixel => picker.set_protocol_type(ProtocolType::Sixel),
        Graphics::Auto | Graphics::Halfblocks => {}
    }
    picker
}

/// An address, and the cells that its picture has to fit.
pub type PictureKey = (String, Size);
pub type Decoded = Result<Arc<SlicedProtocol>, String>;

#[derive(Default)]
struct Queue {
    /// Replaced on every frame, so what has scrolled away is never fetched.
    queue: Vec<(PictureKey, Arc<Client>)>,
    underway: HashSet<PictureKey>,
    done: HashMap<PictureKey, Decoded>,
}

/// With no workers started, nothing ever arrives.
#[derive(Clone, Default)]
pub struct Pictures(Arc<(Mutex<Queue>, Condvar)>);

impl Pictures {
    pub(super) fn start(picker: Picker, arrived: impl Fn() + Clone + Send + 'static) -> Self {
        let pictures = Self::default();
        for _ in 0..WORKERS {
            let pictures = pictures.clone();
            let picker = picker.clone();
            let arrived = arrived.clone();
            std::thread::spawn(move || {
                while let Some((wanted, client)) = pictures.take_work() {
                    let decoded = load(&wanted, &client, &picker)
                        .map(Arc::new)
                        .map_err(|error| error.to_string());
                    let mut shared = pictures.shared();
                    shared.underway.remove(&wanted);
                    shared.done.insert(wanted, decoded);
                    arrived();
                }
            });
        }
        pictures
    }

    pub(super) fn get(&self, wanted: &PictureKey) -> Option<Decoded> {
        self.shared().done.get(wanted).cloned()
    }

    /// Says which pictures the last frame had room for.
    pub(super) fn want(&self, on_screen: &[PictureKey], client: &Arc<Client>) {
        let mut shared = self.shared();
        if shared.done.len() > MOST_KEPT {
            shared.done.retain(|wanted, _| on_screen.contains(wanted));
        }
        let missing = on_screen.iter().rev().filter(|wanted| {
            !shared.done.contains_key(*wanted) && !shared.underway.contains(*wanted)
        });
        shared.queue = missing.map(|wanted| (wanted.clone(), client.clone())).collect();
        if !shared.queue.is_empty() {
            self.0.1.notify_all();
        }
    }

    /// So that they are tried again.
    pub(super) fn forget_failures(&self) {
        self.shared().done.retain(|_, decoded| decoded.is_ok());
    }

    /// So that all are sent anew to a terminal that was reset.
    pub(super) fn forget_all(&self) {
        self.shared().done.clear();
    }

    fn take_work(&self) -> Option<(PictureKey, Arc<Client>)> {
        let mut shared =
            self.0.1.wait_while(self.shared(), |shared| shared.queue.is_empty()).ok()?;
        let (wanted, client) = shared.queue.pop()?;
        shared.queue.retain(|(other, _)| *other != wanted);
        shared.underway.insert(wanted.clone());
        Some((wanted, client))
    }

    fn shared(&self) -> MutexGuard<'_, Queue> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn load(
    (url, size): &PictureKey,
    client: &Client,
    picker: &Picker,
) -> anyhow::Result<SlicedProtocol> {
    let picture = decode(&client.get(&Request::for_file(url))?.body)?;
    // Cropped to whole cells, since the padding that would otherwise be added shows as a stripe.
    let font = picker.font_size();
    let cells = Resize::Scale(None).size_for(&picture, font, *size);
    let pixels = |cells: u16, each: u16| (u32::from(cells) * u32::from(each)).max(1);
    let fitted = picture.resize_to_fill(
        pixels(cells.width, font.width),
        pixels(cells.height, font.height),
        FilterType::Triangle,
    );
    Ok(SlicedProtocol::new(picker, fitted, Some(cells))?)
}

fn decode(bytes: &[u8]) -> image::ImageResult<image::DynamicImage> {
    let mut limits = Limits::default();
    limits.max_image_width = Some(MAX_SIDE);
    limits.max_image_height = Some(MAX_SIDE);
    limits.max_alloc = Some(MAX_DECODED_BYTES);
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    reader.limits(limits);
    reader.decode()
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
        assert!(super::decode(&gif(1)).is_ok());
        for side in [11_000, 32_000] {
            assert!(matches!(super::decode(&gif(side)), Err(image::ImageError::Limits(_))));
        }
    }
}
