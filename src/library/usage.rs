//! Measures how much of the disk saved threads take.

use std::collections::{BTreeSet, HashMap};

use super::{Library, Result, ThreadKey, store};
use crate::parallel;

/// The sizes of some threads and of the stored files that they mention, which they may share.
#[derive(Default)]
pub struct Usage {
    threads: HashMap<ThreadKey, ThreadUsage>,
    files: HashMap<String, FileUsage>,
    total: u64,
}

#[derive(Default)]
struct ThreadUsage {
    /// The size of the thread's file and its journal.
    text_bytes: u64,
    names: BTreeSet<String>,
}

struct FileUsage {
    bytes: u64,
    threads: usize,
}

impl Usage {
    /// Measures the threads. One that cannot be read counts as empty, with a warning.
    pub fn of(library: &Library, keys: &[ThreadKey]) -> Self {
        let measured = parallel::map(keys, |key| library.or_warn(measure(library, key)));
        let mut usage = Self::default();
        for (key, thread) in keys.iter().zip(measured) {
            let thread = thread.unwrap_or_default();
            usage.total += thread.text_bytes;
            for name in &thread.names {
                let file = usage.files.entry(name.clone()).or_insert_with(|| {
                    let bytes = library.store.size_of(name);
                    usage.total += bytes;
                    FileUsage { bytes, threads: 0 }
                });
                file.threads += 1;
            }
            usage.threads.insert(key.clone(), thread);
        }
        usage
    }

    /// Returns the size of all the threads, with a shared file counted once.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Returns the size of one thread with all its files, shared or not.
    pub fn bytes_of(&self, key: &ThreadKey) -> u64 {
        let Some(thread) = self.threads.get(key) else { return 0 };
        let files = thread.names.iter().filter_map(|name| self.files.get(name));
        thread.text_bytes + files.map(|file| file.bytes).sum::<u64>()
    }

    /// Takes a thread out of the count, and returns how many bytes that frees.
    pub fn forget_thread(&mut self, key: &ThreadKey) -> u64 {
        let Some(thread) = self.threads.remove(key) else { return 0 };
        self.total -= thread.text_bytes;
        thread.text_bytes + self.forget_files(&thread.names)
    }

    /// Counts one thread fewer as holding these files, and returns how many bytes that frees.
    pub fn forget_files(&mut self, names: &BTreeSet<String>) -> u64 {
        let mut freed = 0;
        for name in names {
            if let Some(file) = self.files.get_mut(name)
                && file.threads > 0
            {
                file.threads -= 1;
                if file.threads == 0 {
                    freed += file.bytes;
                }
            }
        }
        self.total -= freed;
        freed
    }
}

fn measure(library: &Library, key: &ThreadKey) -> Result<ThreadUsage> {
    let mut thread = ThreadUsage::default();
    for path in [library.threads.journal_path(key), library.threads.path(key)] {
        thread.text_bytes += path.metadata().map_or(0, |metadata| metadata.len());
        thread.names.extend(store::names_in(&path)?);
    }
    Ok(thread)
}
