//! `waits.json`: the waits that hosts have asked for, so that the next run of a watcher obeys them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use url::Url;

use super::folder::remove_if_there;
use super::{Library, Result, format, now_ms};
use crate::net::Pacer;

#[derive(Default, Serialize, Deserialize)]
struct Waits {
    /// When each origin's wait ends, in Unix milliseconds.
    until_ms: BTreeMap<String, i64>,
}

impl Library {
    /// Makes `pacer` obey the stored waits. A damaged file is ignored, since a host that still
    /// wants a wait asks again.
    pub fn recall_waits(&self, pacer: &Pacer) {
        let waits: Waits = format::read(&self.waits_path()).ok().flatten().unwrap_or_default();
        for (origin, until_ms) in waits.until_ms {
            if let Ok(url) = Url::parse(&origin)
                && let Ok(left_ms) = u64::try_from(until_ms.saturating_sub(now_ms()))
            {
                pacer.obey(&url, Duration::from_millis(left_ms));
            }
        }
    }

    /// Stores the waits that `pacer` knows of, together with any that another process has stored.
    pub fn store_waits(&self, pacer: &Pacer) -> Result<()> {
        self.recall_waits(pacer);
        let end =
            |left: Duration| now_ms().saturating_add(left.as_millis().try_into().unwrap_or(0));
        let waits = pacer.stated_waits().into_iter().map(|(origin, left)| (origin, end(left)));
        let waits = Waits { until_ms: waits.collect() };
        if waits.until_ms.is_empty() {
            remove_if_there(&self.waits_path())?;
            return Ok(());
        }
        self.folder.write_log(&self.waits_path(), &waits)
    }

    fn waits_path(&self) -> PathBuf {
        self.folder.root.join("waits.json")
    }
}
