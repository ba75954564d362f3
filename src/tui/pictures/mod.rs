//! Fetches and decodes the pictures that are on screen, on worker threads.
//!
//! Drawing never waits for a picture. Each frame looks its pictures up with [`Pictures::get`], and
//! then passes the list of all that it needs to [`Pictures::want`]. The workers download the
//! missing ones, turn the bytes into [`Frames`] with `decode`, cache them, and ask for a redraw.

mod decode;
mod zoom;

pub use decode::Frames;
pub use zoom::Zoom;

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use image::DynamicImage;
use ratatui::layout::Size;

use super::graphics::{Capabilities, Picture, Quality};
use crate::net::{Client, Request};

/// There are enough workers that a few large downloads do not hold up the thumbnails.
const WORKERS: usize = 6;
const MOST_THUMBNAILS_KEPT: usize = 300;
const MOST_FULL_PICTURES_KEPT: usize = 5;
const MOST_BYTES_KEPT: usize = 32 << 20;
/// An animation gets at most one cell for this many of its pixels. That enlarges it about twice,
/// and keeps its frames cheap to encode and send.
const ANIMATION_PIXELS_PER_CELL: Size = Size::new(5, 10);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub url: String,
    /// The columns and rows that the picture must fit in.
    pub room: Size,
    pub quality: Quality,
    pub zoom: Zoom,
}

pub type Decoded = Result<Arc<Frames>, String>;

#[derive(Default)]
struct Queue {
    /// The terminal's capabilities. Workers wait until these are known.
    capabilities: Option<Capabilities>,
    /// The pictures to load, with the most urgent last. Every frame replaces this list, so a
    /// picture that has scrolled away is never fetched.
    waiting: Vec<(Wanted, Arc<Client>)>,
    on_screen: Vec<Wanted>,
    underway: HashSet<Wanted>,
    done: HashMap<Wanted, Decoded>,
    /// Downloaded files by URL, so that a picture can be resized or zoomed without another request.
    files: HashMap<String, Arc<Vec<u8>>>,
}

/// A shared handle to the queue and the cache. The default has no workers, and loads nothing.
#[derive(Clone, Default)]
pub struct Pictures(Arc<(Mutex<Queue>, Condvar)>);

struct Job {
    wanted: Wanted,
    client: Arc<Client>,
    capabilities: Capabilities,
}

impl Pictures {
    /// Starts the workers, which call `arrived` whenever there is something new to draw.
    pub(super) fn start(arrived: impl Fn() + Clone + Send + 'static) -> Self {
        let pictures = Self::default();
        for _ in 0..WORKERS {
            let pictures = pictures.clone();
            let arrived = arrived.clone();
            std::thread::spawn(move || {
                while let Some(job) = pictures.take_job() {
                    if let Err(error) = pictures.load(&job, &arrived) {
                        pictures.deliver(&job, Err(error.to_string()));
                    }
                    pictures.queue().underway.remove(&job.wanted);
                    arrived();
                }
            });
        }
        pictures
    }

    pub(super) fn get(&self, wanted: &Wanted) -> Option<Decoded> {
        self.queue().done.get(wanted).cloned()
    }

    /// Queues the pictures that the latest frame needs, given with the most urgent first. If the
    /// cache is full, evicts the others.
    pub(super) fn want(&self, on_screen: Vec<Wanted>, client: &Arc<Client>) {
        let mut queue = self.queue();
        for (quality, most) in
            [(Quality::Thumbnail, MOST_THUMBNAILS_KEPT), (Quality::Full, MOST_FULL_PICTURES_KEPT)]
        {
            if queue.done.keys().filter(|kept| kept.quality == quality).count() > most {
                queue.done.retain(|kept, _| kept.quality != quality || on_screen.contains(kept));
            }
        }
        let is_missing = |wanted: &&Wanted| {
            !queue.done.contains_key(*wanted) && !queue.underway.contains(*wanted)
        };
        queue.waiting = on_screen
            .iter()
            .rev()
            .filter(is_missing)
            .map(|wanted| (wanted.clone(), client.clone()))
            .collect();
        queue.on_screen = on_screen;
        if !queue.waiting.is_empty() {
            self.0.1.notify_all();
        }
    }

    /// Sets what pictures are encoded for, and drops any that were encoded for something else.
    pub(super) fn fit_to(&self, capabilities: Capabilities) {
        let mut queue = self.queue();
        if queue.capabilities.replace(capabilities) != Some(capabilities) {
            queue.done.clear();
        }
    }

    /// Drops failed pictures from the cache, so that they are retried.
    pub(super) fn forget_failures(&self) {
        let Queue { done, files, .. } = &mut *self.queue();
        for (wanted, _) in done.extract_if(|_, decoded| decoded.is_err()) {
            files.remove(&wanted.url);
        }
    }

    fn take_job(&self) -> Option<Job> {
        let is_idle = |queue: &mut Queue| queue.waiting.is_empty() || queue.capabilities.is_none();
        let mut queue = self.0.1.wait_while(self.queue(), is_idle).ok()?;
        let (wanted, client) = queue.waiting.pop()?;
        queue.waiting.retain(|(other, _)| *other != wanted);
        queue.underway.insert(wanted.clone());
        Some(Job { wanted, client, capabilities: queue.capabilities? })
    }

    /// Loads one picture. A GIF's first frame is delivered early, while the rest are being encoded.
    fn load(&self, job: &Job, arrived: &impl Fn()) -> Result<()> {
        let Wanted { room, quality, zoom, .. } = job.wanted;
        let bytes = self.file(job)?;
        let mut image = decode::still(&bytes)?;
        if zoom != Zoom::FIT {
            image = zoom.crop(&image, room);
        }
        let may_move = quality == Quality::Full && zoom == Zoom::FIT && decode::is_gif(&bytes);
        let room = if may_move { room_for_animation(&image, room) } else { room };
        let fit = |image: &DynamicImage| Picture::new(image, room, quality, &job.capabilities);
        self.deliver(job, Ok(Arc::new(Frames::still(fit(&image)?))));
        if !may_move {
            return Ok(());
        }
        arrived();
        let is_wanted = || self.queue().on_screen.contains(&job.wanted);
        match decode::animation(&bytes, |frame| if is_wanted() { fit(frame).ok() } else { None }) {
            Some(frames) => self.deliver(job, Ok(Arc::new(frames))),
            // Decoding was abandoned. A cached first frame would keep the GIF from ever playing.
            None if !is_wanted() => drop(self.queue().done.remove(&job.wanted)),
            None => {}
        }
        Ok(())
    }

    fn file(&self, job: &Job) -> Result<Arc<Vec<u8>>> {
        let url = &job.wanted.url;
        if let Some(bytes) = self.queue().files.get(url) {
            return Ok(bytes.clone());
        }
        let bytes = job.client.get(&Request::for_file(url))?.body;
        let mut queue = self.queue();
        let Queue { files, on_screen, .. } = &mut *queue;
        if files.values().map(|kept| kept.len()).sum::<usize>() > MOST_BYTES_KEPT {
            files.retain(|url, _| on_screen.iter().any(|wanted| wanted.url == *url));
        }
        files.insert(url.clone(), bytes.clone());
        Ok(bytes)
    }

    fn deliver(&self, job: &Job, decoded: Decoded) {
        let mut queue = self.queue();
        if queue.capabilities == Some(job.capabilities) {
            queue.done.insert(job.wanted.clone(), decoded);
        }
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn room_for_animation(image: &DynamicImage, room: Size) -> Size {
    const FEWEST_CELLS: Size = Size::new(32, 12);
    let cells =
        |pixels: u32, each: u16| u16::try_from(pixels / u32::from(each)).unwrap_or(u16::MAX);
    Size::new(
        cells(image.width(), ANIMATION_PIXELS_PER_CELL.width)
            .max(FEWEST_CELLS.width)
            .min(room.width),
        cells(image.height(), ANIMATION_PIXELS_PER_CELL.height)
            .max(FEWEST_CELLS.height)
            .min(room.height),
    )
}
