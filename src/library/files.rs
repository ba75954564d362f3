//! A post's files: following them from one response to the next, and what the library holds of each.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::choice::{MediaChoice, Wanted, read_wanted};
use super::folder::Stamp;
use super::recognise::{recognise, recognise_archived};
use crate::download::{Download, file_name, split_extension};
use crate::model::Attachment;

/// The number of attempts that are made with no pause between them.
const QUICK_TRIES: u32 = 3;
const FIRST_PAUSE_SECONDS: i64 = 60;
const LONGEST_PAUSE_SECONDS: i64 = 24 * 3600;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SavedFile {
    /// The file as the site last described it.
    pub file: Attachment,
    /// How much of the file the user has asked to be saved.
    #[serde(default, skip_serializing_if = "Wanted::is_none", deserialize_with = "read_wanted")]
    pub wanted: Wanted,
    #[serde(default, skip_serializing_if = "Holding::is_untried")]
    original: Holding,
    #[serde(default, skip_serializing_if = "Holding::is_untried")]
    thumbnail: Holding,
    /// An outside archive's copy, to be fetched in place of one that the site has lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    spare: Option<Attachment>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    Original,
    Thumbnail,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Holding {
    #[default]
    Untried,
    /// The file is stored under `name` in `media/`. `stamp` is from when it was last found intact.
    Held { name: String, stamp: Option<Stamp> },
    /// The download failed. `retry_at` is `None` once we assume that the site has lost the file.
    Failed { tries: u32, retry_at: Option<i64>, message: String },
    /// The response showed that the file has at least this many bytes, which is over the limit.
    TooLarge { bytes: u64 },
    /// The user pruned or blocked this part, which is never fetched again.
    Pruned,
}

impl Part {
    pub const BOTH: [Self; 2] = [Self::Original, Self::Thumbnail];

    /// Returns the least that must be wanted of a file for this part to be saved.
    pub fn least_wanted(self) -> Wanted {
        match self {
            Self::Original => Wanted::All,
            Self::Thumbnail => Wanted::Thumbnails,
        }
    }
}

impl Holding {
    fn is_untried(&self) -> bool {
        *self == Self::Untried
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Held { name, .. } => Some(name),
            _ => None,
        }
    }

    /// Returns true if the file is held, or is left out by the user's choice.
    pub fn is_settled(&self) -> bool {
        matches!(self, Self::Held { .. } | Self::TooLarge { .. } | Self::Pruned)
    }

    pub fn tries(&self) -> u32 {
        match self {
            Self::Failed { tries, .. } => *tries,
            _ => 0,
        }
    }

    /// Returns the state after one more failure. If `is_hopeless`, the site has probably deleted
    /// the file, and the retries end after a few.
    pub fn failed(&self, message: String, now: i64, is_hopeless: bool) -> Self {
        let tries = self.tries().saturating_add(1);
        let retry_at = match tries.checked_sub(QUICK_TRIES) {
            None => Some(now),
            Some(more) if is_hopeless && more >= QUICK_TRIES => None,
            Some(more) => Some(
                now + FIRST_PAUSE_SECONDS
                    .saturating_mul(4_i64.saturating_pow(more))
                    .min(LONGEST_PAUSE_SECONDS),
            ),
        };
        Self::Failed { tries, retry_at, message }
    }

    /// Returns the Unix time of the next download attempt, or `None` if there will be none.
    pub fn due_at(&self) -> Option<i64> {
        match self {
            Self::Untried => Some(0),
            Self::Held { .. } | Self::TooLarge { .. } | Self::Pruned => None,
            Self::Failed { retry_at, .. } => *retry_at,
        }
    }
}

impl SavedFile {
    pub fn new(file: Attachment) -> Self {
        Self {
            file,
            wanted: Wanted::None,
            original: Holding::Untried,
            thumbnail: Holding::Untried,
            spare: None,
        }
    }

    /// Returns the copy to download: an archive's if there is one, else the site's.
    pub fn source(&self) -> &Attachment {
        self.spare.as_ref().unwrap_or(&self.file)
    }

    /// Records an archive's copy of a file that we do not hold. Returns true if anything changed.
    fn take_spare(&mut self, spare: &Attachment) -> bool {
        if self.original.is_settled() || self.source().url == spare.url {
            return false;
        }
        self.spare = Some(spare.clone());
        self.original = Holding::Untried;
        if self.thumbnail.name().is_none() {
            self.thumbnail = Holding::Untried;
        }
        true
    }

    pub fn url(&self, part: Part) -> Option<&str> {
        match part {
            Part::Original => Some(&self.source().url),
            Part::Thumbnail => {
                self.source().thumbnail_url.as_deref().or(self.file.thumbnail_url.as_deref())
            }
        }
    }

    pub fn holding(&self, part: Part) -> &Holding {
        match part {
            Part::Original => &self.original,
            Part::Thumbnail => &self.thumbnail,
        }
    }

    pub fn holding_mut(&mut self, part: Part) -> &mut Holding {
        match part {
            Part::Original => &mut self.original,
            Part::Thumbnail => &mut self.thumbnail,
        }
    }

    /// Returns the parts that have a URL, each with that URL and its state.
    pub fn parts(&self) -> impl Iterator<Item = (Part, &str, &Holding)> {
        Part::BOTH.into_iter().filter_map(|part| Some((part, self.url(part)?, self.holding(part))))
    }

    /// Returns the names in `media/` of the parts that are held, the full file first.
    pub fn stored_names(&self) -> impl Iterator<Item = &str> {
        Part::BOTH.into_iter().filter_map(|part| self.holding(part).name())
    }

    pub fn is_held_in_part(&self) -> bool {
        self.parts().any(|(.., holding)| holding.name().is_some())
    }

    /// Returns the parts that should be held, as [`Self::parts`] does, whether or not they are.
    pub fn wanted_parts(&self) -> impl Iterator<Item = (Part, &str, &Holding)> {
        self.parts().filter(|(part, _, holding)| {
            let is_left_out = matches!(holding, Holding::TooLarge { .. } | Holding::Pruned);
            self.wanted >= part.least_wanted() && !is_left_out
        })
    }

    pub fn due_at(&self) -> Option<i64> {
        self.wanted_parts().filter_map(|(.., holding)| holding.due_at()).min()
    }

    /// Marks what `choice` wants of the file. What is already held stays.
    pub fn choose(&mut self, choice: &MediaChoice) {
        self.wanted = choice.wanted_of(&self.file);
        if let Holding::TooLarge { bytes } = self.original
            && choice.allows_size(bytes)
        {
            self.original = Holding::Untried;
        }
    }

    /// Takes the site's new description of the file. A failed download is retried if its URL has
    /// changed.
    fn describe(&mut self, file: &Attachment) {
        let described = std::mem::replace(&mut self.file, file.clone());
        let old = self.spare.take().unwrap_or(described);
        // A thumbnail that is held stays reachable when the site stops naming it.
        if self.file.thumbnail_url.is_none() && self.thumbnail.name().is_some() {
            self.file.thumbnail_url.clone_from(&old.thumbnail_url);
        }
        if old.url != self.file.url && !self.original.is_settled() {
            self.original = Holding::Untried;
        }
        if old.thumbnail_url != self.file.thumbnail_url && self.thumbnail.name().is_none() {
            self.thumbnail = Holding::Untried;
        }
    }
}

/// Returns true if a download that was set for `due_at` should be made now. A time further ahead
/// than the longest pause was set before the clock went back.
pub fn is_due(due_at: Option<i64>, now: i64) -> bool {
    due_at.is_some_and(|due_at| due_at <= now || due_at > now + LONGEST_PAUSE_SECONDS + 1)
}

/// Updates `saved` to the post's present files. A file that the post has lost stays, marked as
/// removed.
pub fn follow(saved: &mut Vec<SavedFile>, present: &[Attachment]) {
    let found = recognise(saved, present);
    for old in saved.iter_mut() {
        old.file.removed = true;
    }
    for (file, index) in present.iter().zip(found) {
        match index {
            Some(index) => saved[index].describe(file),
            None => saved.push(SavedFile::new(file.clone())),
        }
    }
}

/// Takes only new files, and optionally new URLs, from a response that is not trusted to remove
/// any.
pub fn relocate(saved: &mut Vec<SavedFile>, present: &[Attachment], take_addresses: bool) {
    let found = recognise(saved, present);
    for (file, index) in present.iter().zip(found) {
        match index {
            Some(index) if take_addresses => {
                let removed = saved[index].file.removed;
                saved[index].describe(&Attachment { removed, ..file.clone() });
            }
            Some(_) => {}
            None => saved.push(SavedFile::new(file.clone())),
        }
    }
}

/// Takes from an archive's copy of a post the files that we never saw, and spare copies of those
/// that the site has removed. If `is_lost`, the site has lost them all. Returns how many were
/// taken.
pub fn fill(saved: &mut Vec<SavedFile>, archived: &[Attachment], is_lost: bool) -> usize {
    let found = recognise_archived(saved, archived);
    let claimed: HashSet<usize> = found.iter().flatten().copied().collect();
    // Unless every saved file is matched, an unmatched archived file may be one of ours.
    let are_all_paired = claimed.len() == saved.len();
    let is_in_step = saved.len() == archived.len();
    let mut filled = 0;
    for (position, (file, index)) in archived.iter().zip(&found).enumerate() {
        let by_place =
            if is_in_step && !claimed.contains(&position) { Some(position) } else { None };
        match index.or(by_place) {
            Some(index) if is_lost || saved[index].file.removed => {
                filled += usize::from(saved[index].take_spare(file))
            }
            None if are_all_paired => {
                saved.push(SavedFile::new(Attachment { removed: true, ..file.clone() }));
                filled += 1;
            }
            _ => {}
        }
    }
    filled
}

/// Merges in the files of another saved copy of the same post.
pub fn fold(saved: &mut Vec<SavedFile>, other: Vec<SavedFile>) {
    let files: Vec<_> = other.iter().map(|other| other.file.clone()).collect();
    let found = recognise(saved, &files);
    for (other, index) in other.into_iter().zip(found) {
        let Some(own) = index.map(|index| &mut saved[index]) else {
            saved.push(other);
            continue;
        };
        own.wanted = own.wanted.max(other.wanted);
        for part in Part::BOTH {
            if own.holding(part).name().is_none() && other.holding(part).is_settled() {
                *own.holding_mut(part) = other.holding(part).clone();
            }
        }
    }
}

/// Takes over what is held of the files of a catalog's version of the post. A file that only the
/// catalog names is dropped, unless we hold it.
pub fn inherit(saved: &mut Vec<SavedFile>, listed: Vec<SavedFile>) {
    let own_count = saved.len();
    fold(saved, listed);
    for mut extra in saved.split_off(own_count) {
        if extra.is_held_in_part() {
            extra.file.removed = true;
            saved.push(extra);
        }
    }
}

/// Describes the download of a file, under the server's name for it.
pub fn download_of(file: &Attachment) -> Download {
    let (name, extension) = split_extension(&file.name);
    let extension = extension.or(file.usual_extension()).unwrap_or("");
    Download {
        url: file.url.clone(),
        path: file_name(&format!("{name}.{extension}")).into(),
        md5: file.md5.clone(),
        size: file.size_bytes,
        size_is_exact: file.size_is_exact,
        mime: file.mime.clone(),
        ..Download::default()
    }
}

#[cfg(test)]
mod tests {
    use super::{Holding, is_due};

    fn pauses(is_hopeless: bool) -> Vec<Option<i64>> {
        let next = |holding: &Holding| Some(holding.failed(String::new(), 0, is_hopeless));
        std::iter::successors(Some(Holding::Untried), next)
            .skip(1)
            .take(10)
            .map(|holding| holding.due_at())
            .collect()
    }

    #[test]
    fn a_failing_file_is_asked_for_ever_more_rarely_and_a_lost_one_not_for_ever() {
        assert_eq!(
            pauses(false),
            [0, 0, 60, 240, 960, 3840, 15_360, 61_440, 86_400, 86_400].map(Some)
        );
        assert_eq!(pauses(true)[4..6], [Some(960), None]);
    }

    #[test]
    fn a_retry_is_not_put_off_by_a_clock_that_went_back() {
        let due_in = |seconds: i64| is_due(Some(1000 + seconds), 1000);
        assert_eq!([-1, 0, 1, 86_400, 30 * 86_400].map(due_in), [true, true, false, false, true]);
        assert!(!is_due(None, 1000));
    }
}
