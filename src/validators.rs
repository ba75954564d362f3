//! A response's `ETag` and `Last-Modified`, which `net` sends and a thread's `Receipt` keeps.

use serde::{Deserialize, Serialize};

/// A response's `ETag` and `Last-Modified` headers, for a later conditional request.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Validators {
    pub etag: Option<String>,
    pub last_modified: Option<String>,
}

impl Validators {
    /// Returns `Last-Modified` as a Unix time.
    pub fn modified_at(&self) -> Option<i64> {
        let time = httpdate::parse_http_date(self.last_modified.as_ref()?).ok()?;
        time.duration_since(std::time::UNIX_EPOCH).ok()?.as_secs().try_into().ok()
    }
}
