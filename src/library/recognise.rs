//! Matches a post's saved files with another description of them, in linear time.

use std::collections::{HashMap, VecDeque};

use super::files::SavedFile;
use crate::content::last_segment;
use crate::download::address_path;
use crate::model::Attachment;

/// Returns one of the marks that a file is known by, if it has that mark.
type Mark = fn(&Attachment) -> Option<String>;

/// The most reliable mark comes first.
const MARKS: [Mark; 4] = [
    |file| Some(file.url.clone()),
    |file| Some(address_path(&file.url)),
    |file| file.md5.clone(),
    |file| Some(last_segment(&file.url).to_owned()),
];

/// The indexes of the saved files that share a mark, in ascending order.
#[derive(Default)]
struct Candidates<'a> {
    all: VecDeque<usize>,
    by_checksum: HashMap<Option<&'a str>, VecDeque<usize>>,
}

struct Matcher<'a> {
    saved: &'a [SavedFile],
    files: &'a [Attachment],
    found: Vec<Option<usize>>,
    is_claimed: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Checksums {
    /// Two files that both have a checksum match only if it is the same.
    MustAgree,
    Ignored,
}

/// Returns, for each of `files`, the index of the matching file in `saved`.
pub fn recognise(saved: &[SavedFile], files: &[Attachment]) -> Vec<Option<usize>> {
    Matcher::run(saved, files).found
}

/// Like [`recognise`], but also compares upload names, because an archive may give a file a URL of
/// its own and no checksum.
pub fn recognise_archived(saved: &[SavedFile], files: &[Attachment]) -> Vec<Option<usize>> {
    let mut matcher = Matcher::run(saved, files);
    matcher.match_by(|file| file.original_name.clone(), Checksums::Ignored);
    matcher.found
}

impl<'a> Matcher<'a> {
    fn run(saved: &'a [SavedFile], files: &'a [Attachment]) -> Self {
        let found = vec![None; files.len()];
        let mut matcher = Self { saved, files, found, is_claimed: vec![false; saved.len()] };
        for mark in MARKS {
            matcher.match_by(mark, Checksums::MustAgree);
        }
        matcher
    }

    /// Gives each unmatched file the first unclaimed saved file that has the same mark.
    fn match_by(&mut self, mark: Mark, checksums: Checksums) {
        if !self.found.contains(&None) || !self.is_claimed.contains(&false) {
            return;
        }
        let mut by_mark: HashMap<String, Candidates> = HashMap::new();
        for (index, SavedFile { file, .. }) in self.saved.iter().enumerate() {
            if let Some(mark) = mark(file) {
                let candidates = by_mark.entry(mark).or_default();
                candidates.all.push_back(index);
                candidates.by_checksum.entry(file.md5.as_deref()).or_default().push_back(index);
            }
        }
        for (file, found) in self.files.iter().zip(&mut self.found) {
            if found.is_none()
                && let Some(candidates) = mark(file).and_then(|mark| by_mark.get_mut(&mark))
            {
                let checksum = file.md5.as_deref().filter(|_| checksums == Checksums::MustAgree);
                *found = candidates.first(checksum, &self.is_claimed);
                if let Some(index) = *found {
                    self.is_claimed[index] = true;
                }
            }
        }
    }
}

impl<'a> Candidates<'a> {
    /// Returns the first unclaimed candidate whose checksum does not contradict `checksum`.
    fn first(&mut self, checksum: Option<&'a str>, is_claimed: &[bool]) -> Option<usize> {
        if checksum.is_none() {
            return first_unclaimed(&mut self.all, is_claimed);
        }
        let first_with =
            |checksum| first_unclaimed(self.by_checksum.get_mut(&checksum)?, is_claimed);
        [checksum, None].into_iter().filter_map(first_with).min()
    }
}

/// Drops claimed indexes from the front of the queue, so that none is looked at twice.
fn first_unclaimed(queue: &mut VecDeque<usize>, is_claimed: &[bool]) -> Option<usize> {
    while is_claimed[*queue.front()?] {
        queue.pop_front();
    }
    queue.front().copied()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Tries every pair.
    fn recognise_slowly(saved: &[Attachment], files: &[Attachment]) -> Vec<Option<usize>> {
        let mut found = vec![None; files.len()];
        for mark in MARKS {
            for (position, file) in files.iter().enumerate() {
                let fits = |index: &usize| {
                    let old = &saved[*index];
                    !found.contains(&Some(*index))
                        && mark(file).is_some()
                        && mark(file) == mark(old)
                        && (file.md5.is_none() || old.md5.is_none() || file.md5 == old.md5)
                };
                found[position] = found[position].or((0..saved.len()).find(fits));
            }
        }
        found
    }

    fn attachments() -> impl Strategy<Value = Vec<Attachment>> {
        let parts = ("http://[ab]/[ab]/[abc]", prop::option::of("[abc]"));
        let file = parts.prop_map(|(url, md5)| Attachment { url, md5, ..Attachment::default() });
        prop::collection::vec(file, 0..8)
    }

    proptest! {
        #[test]
        fn the_matches_are_those_of_trying_every_pair(old in attachments(), new in attachments()) {
            let saved: Vec<_> = old.iter().cloned().map(SavedFile::new).collect();
            prop_assert_eq!(recognise(&saved, &new), recognise_slowly(&old, &new));
        }
    }
}
