//! Stores a saved thread's files from copies that are already on the disk.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::checksums::Checksums;
use super::error::At;
use super::files::{Holding, Part, download_of};
use super::folder::make_parent;
use super::journal::FileId;
use super::{Media, Result, ThreadKey};
use crate::content::last_segment;
use crate::download::file_name;
use crate::model::Attachment;

/// Where a post's file and its thumbnail are on the disk.
#[derive(Default)]
pub struct OnDisk {
    pub original: Option<PathBuf>,
    pub thumbnail: Option<PathBuf>,
}

impl Media {
    /// Copies in each missing file that `find` can locate, and returns how many were stored,
    /// thumbnails included.
    pub fn import(
        &self,
        key: &ThreadKey,
        mut find: impl FnMut(&Attachment) -> OnDisk,
    ) -> Result<usize> {
        let _one_at_a_time = self.folder.lock(key, "media")?;
        let no_removals = self.store.lock(File::lock_shared)?;
        let Some(record) = self.threads.load(key)? else { return Ok(0) };
        let mut stored: HashMap<(FileId, Part), Holding> = HashMap::new();
        let mut blocked_count = 0;
        for saved in record.posts.iter().flat_map(|post| &post.files) {
            let is_missing = |part: Part| !saved.holding(part).is_settled();
            if !Part::BOTH.into_iter().any(is_missing) {
                continue;
            }
            let OnDisk { original, thumbnail } = find(&saved.file);
            for (part, path) in [(Part::Original, original), (Part::Thumbnail, thumbnail)] {
                if is_missing(part)
                    && let Some(path) = path
                {
                    let held = self.copy_in(key, &path, &saved.file, part)?;
                    if self.store.complete_block(held.name().unwrap_or_default())? {
                        blocked_count += 1;
                    }
                    stored.insert((FileId::of(&saved.file), part), held);
                }
            }
        }
        if stored.is_empty() {
            return Ok(0);
        }
        self.threads.amend(key, |record| {
            for saved in record.posts.iter_mut().flat_map(|post| &mut post.files) {
                for part in Part::BOTH {
                    if let Some(held) = stored.get(&(FileId::of(&saved.file), part)) {
                        *saved.holding_mut(part) = held.clone();
                    }
                }
            }
        })?;
        Checksums::of(&self.folder).forget();
        // The folder stays if it holds unfinished downloads.
        let _ = fs::remove_dir(self.incoming_folder(key));
        drop(no_removals);
        if blocked_count > 0 {
            // The amendment has purged those files, and noted them for removal.
            self.store.remove_unless_needed(BTreeSet::new())?;
        }
        Ok(stored.len().saturating_sub(blocked_count))
    }

    fn copy_in(
        &self,
        key: &ThreadKey,
        source: &Path,
        file: &Attachment,
        part: Part,
    ) -> Result<Holding> {
        // The store takes the extension from this name.
        let name: PathBuf = match part {
            Part::Original => download_of(file).path,
            Part::Thumbnail => {
                file_name(last_segment(file.preview_url().unwrap_or_default())).into()
            }
        };
        let copy = self.incoming_folder(key).join(name);
        make_parent(&copy)?;
        let mut target = File::create(&copy).at(&copy)?;
        std::io::copy(&mut File::open(source).at(source)?, &mut target).at(&copy)?;
        target.sync_data().at(&copy)?;
        drop(target);
        self.store.add(&copy)
    }
}
