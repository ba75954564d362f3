//! Media files, each kept once under the SHA-256 of its content.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};

use super::error::At;
use super::{Head, Library, Record, Result, ThreadKey, entries, lock_file, make_parent};
use crate::download::{self, Download, Downloader, address_path, file_name, split_extension};
use crate::model::Attachment;
use crate::net;

/// The saved media of the threads opened so far, for a client to read in place of the network.
#[derive(Clone, Default)]
pub struct SavedMedia(Arc<Mutex<HashMap<String, PathBuf>>>);

impl SavedMedia {
    pub fn add(&self, library: &Library, head: &Head) {
        if let Ok(mut files) = self.0.lock() {
            files.extend(
                head.media.iter().filter_map(|(address, name)| {
                    Some((address.clone(), library.media_path(name)?))
                }),
            );
        }
    }

    pub fn local(&self) -> net::Local {
        let files = self.0.clone();
        Arc::new(move |url| {
            let file = File::open(files.lock().ok()?.get(&address_path(url.as_str()))?).ok()?;
            Some((file.metadata().ok()?.len(), Box::new(file)))
        })
    }
}

/// The download of a file under the server's name for it.
pub fn download_of(file: &Attachment) -> Download {
    let (name, extension) = split_extension(&file.name);
    let path =
        file_name(&format!("{name}.{}", extension.or(file.usual_extension()).unwrap_or(""))).into();
    Download { url: file.url.clone(), path, md5: file.md5.clone(), size_hint: file.size_bytes }
}

impl Library {
    /// Fetches the files and thumbnails that a saved thread lacks. Returns how many files came, and
    /// the failures among the files of posts that are still on the site.
    pub fn save_media(
        &self,
        record: &Record,
        downloader: &Downloader,
    ) -> Result<(usize, Vec<(String, download::Error)>)> {
        let key = record.head.key();
        let _thread = self.lock(&key, "media")?;
        let _no_sweep = self.media_lock(File::lock_shared)?;
        let known = self.head(&key)?.map(|head| head.media).unwrap_or_default();
        let is_here = |url: &str| {
            known
                .get(&address_path(url))
                .and_then(|name| self.media_path(name))
                .is_some_and(|path| path.is_file())
        };

        let mut downloads = Vec::new();
        let mut essential = HashSet::new();
        let mut queued = HashSet::new();
        for post in &record.posts {
            for file in &post.fields.files {
                if !post.deleted {
                    essential.insert(&file.url);
                }
                let original = download_of(file);
                let thumbnail = file.thumbnail_url.as_ref().map(|url| Download {
                    url: url.clone(),
                    path: file_name(url.rsplit('/').next().unwrap_or("")).into(),
                    ..Download::default()
                });
                downloads.extend([original].into_iter().chain(thumbnail).filter(|download| {
                    !is_here(&download.url) && queued.insert(download.url.clone())
                }));
            }
        }

        let incoming = self.path_in("incoming", &key, "files");
        let mut fetched = Vec::new();
        let mut failures = Vec::new();
        let outcome = downloader.save_all(
            &incoming,
            &download::with_distinct_names(downloads),
            |download, outcome| {
                match outcome {
                    Ok(saved) => fetched.push((download.url.clone(), saved.path)),
                    Err(error) if essential.contains(&download.url) => {
                        failures.push((download.url.clone(), error))
                    }
                    Err(_) => {}
                }
                Ok(())
            },
        );
        outcome.at(&incoming)?;
        let count = fetched.iter().filter(|(url, _)| essential.contains(url)).count();
        let media = fetched
            .iter()
            .map(|(url, path)| Ok((address_path(url), self.store_media(path)?)))
            .collect::<Result<BTreeMap<_, _>>>()?;
        if !media.is_empty() {
            self.amend(&key, |head| head.media.extend(media))?;
        }
        if failures.is_empty() && incoming.exists() {
            fs::remove_dir_all(&incoming).at(&incoming)?;
        }
        Ok((count, failures))
    }

    /// Moves a fetched file to its place, and returns its name there.
    fn store_media(&self, fetched: &Path) -> Result<String> {
        let hash = sha256_of(fetched)?;
        let folder = self.root.join("media").join(&hash[..2]);
        // The same bytes may have come before under another extension.
        let twin = entries(&folder)?
            .into_iter()
            .find(|path| path.file_stem().is_some_and(|stem| *stem == *hash));
        let extension =
            fetched.file_name().and_then(|name| split_extension(name.to_str()?).1).unwrap_or("bin");
        let path =
            twin.unwrap_or_else(|| folder.join(format!("{hash}.{}", extension.to_lowercase())));
        make_parent(&path)?;
        fs::rename(fetched, &path).at(&path)?;
        Ok(path.file_name().unwrap_or_default().to_string_lossy().into_owned())
    }

    /// `None` for a name that the library would not have given, such as one that leads out of it.
    pub(super) fn media_path(&self, name: &str) -> Option<PathBuf> {
        if file_name(name) != name {
            return None;
        }
        let shard = name.get(..2)?;
        Some(self.root.join("media").join(shard).join(name))
    }

    /// Deletes the media that no thread has. With any thread unreadable, that cannot be known.
    pub(super) fn sweep_media(&self) -> Result<()> {
        let _no_saves = self.media_lock(File::lock)?;
        let heads =
            self.keys()?.iter().map(|key: &ThreadKey| self.head(key)).collect::<Result<Vec<_>>>();
        let Ok(heads) = heads else { return Ok(()) };
        let used: HashSet<_> = heads
            .iter()
            .flatten()
            .flat_map(|head| head.media.values())
            .filter_map(|name| self.media_path(name))
            .collect();
        for shard in entries(&self.root.join("media"))? {
            let is_ours = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem.len() == 64);
            for path in
                entries(&shard)?.into_iter().filter(|path| is_ours(path) && !used.contains(path))
            {
                fs::remove_file(&path).at(&path)?;
            }
        }
        Ok(())
    }

    fn media_lock(&self, take: fn(&File) -> std::io::Result<()>) -> Result<File> {
        let path = self.root.join("locks/media");
        let file = lock_file(&path)?;
        take(&file).at(&path).map(|()| file)
    }
}

pub fn sha256_of(path: &Path) -> Result<String> {
    let mut file = File::open(path).at(path)?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 64 * 1024];
    while let count @ 1.. = file.read(&mut buffer).at(path)? {
        hasher.update(&buffer[..count]);
    }
    Ok(hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
}
