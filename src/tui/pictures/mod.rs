//! Fetching and decoding the pictures that are on screen, on threads of their own.

mod decode;

pub use decode::Frames;

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use image::DynamicImage;
use ratatui::layout::Size;

use super::graphics::{Capabilities, Picture, Quality};
use crate::net::{Client, Request};

/// Enough that a few large files on their way hold up no thumbnail.
const WORKERS: usize = 6;
const MOST_THUMBNAILS_KEPT: usize = 300;
const MOST_FULL_PICTURES_KEPT: usize = 5;
const MOST_BYTES_KEPT: usize = 16 << 20;
/// An animation gets a cell for so many of its pixels at most, about twice its size, to keep its frames cheap.
const ANIMATION_PIXELS_PER_CELL: Size = Size::new(5, 10);

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub url: String,
    /// The cells that it has to fit.
    pub room: Size,
    pub quality: Quality,
}

pub type Decoded = Result<Arc<Frames>, String>;

#[derive(Default)]
struct Queue {
    /// `None` until the terminal has told what it can do.
    capabilities: Option<Capabilities>,
    /// Replaced on every frame, so what has scrolled away is never fetched. The most urgent is last.
    waiting: Vec<(Wanted, Arc<Client>)>,
    on_screen: Vec<Wanted>,
    underway: HashSet<Wanted>,
    done: HashMap<Wanted, Decoded>,
    /// By address, so that a picture can be fitted to other cells with no request.
    files: HashMap<String, Arc<Vec<u8>>>,
}

/// With no workers started, nothing ever arrives.
#[derive(Clone, Default)]
pub struct Pictures(Arc<(Mutex<Queue>, Condvar)>);

struct Job {
    wanted: Wanted,
    client: Arc<Client>,
    capabilities: Capabilities,
}

impl Pictures {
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

    /// Says which pictures the last frame had a use for, the most urgent first.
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

    pub(super) fn fit_to(&self, capabilities: Capabilities) {
        let mut queue = self.queue();
        if queue.capabilities.replace(capabilities) != Some(capabilities) {
            queue.done.clear();
        }
    }

    /// So that they are tried again.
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

    /// A GIF's first frame is shown while the others are being made.
    fn load(&self, job: &Job, arrived: &impl Fn()) -> Result<()> {
        let Wanted { room, quality, .. } = job.wanted;
        let bytes = self.file(job)?;
        let image = decode::still(&bytes)?;
        let may_move = quality == Quality::Full && decode::is_gif(&bytes);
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
            // Or it would stay still when it is next wanted.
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
        if bytes.len() <= MOST_BYTES_KEPT / 16 {
            if queue.files.values().map(|kept| kept.len()).sum::<usize>() > MOST_BYTES_KEPT {
                queue.files.clear();
            }
            queue.files.insert(url.clone(), bytes.clone());
        }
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
