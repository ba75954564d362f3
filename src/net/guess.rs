//! Guesses the extension of files on sites whose pages give none, or the wrong one.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Deserialize;
use url::Url;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct GuessedExtensions {
    /// A URL's extension is a guess if its path contains this text.
    folder: String,
    /// The only extension that is a guess, if not all are.
    r#for: Option<String>,
    extensions: Vec<String>,
    /// Maps each guessed extension to the one that last turned out to be right.
    #[serde(skip)]
    proven: Mutex<HashMap<String, String>>,
}

impl GuessedExtensions {
    /// Returns the URLs to try for `url`, the likeliest first, or none if it is not a guess.
    pub(super) fn candidates(&self, url: &Url) -> Vec<Url> {
        let Some((stem, guess)) = split(url) else { return Vec::new() };
        if !stem.contains(&self.folder) || self.r#for.as_ref().is_some_and(|only| only != guess) {
            return Vec::new();
        }
        let proven = self.proven().get(guess).cloned();
        let mut candidates = Vec::new();
        for extension in proven
            .as_deref()
            .into_iter()
            .chain([guess])
            .chain(self.extensions.iter().map(String::as_str))
        {
            let mut candidate = url.clone();
            candidate.set_path(&format!("{stem}.{extension}"));
            if !candidates.contains(&candidate) {
                candidates.push(candidate);
            }
        }
        candidates
    }

    pub(super) fn remember(&self, guessed: &Url, right: &Url) {
        if let Some(((_, guess), (_, extension))) = split(guessed).zip(split(right)) {
            self.proven().insert(guess.to_owned(), extension.to_owned());
        }
    }

    fn proven(&self) -> MutexGuard<'_, HashMap<String, String>> {
        self.proven.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Splits the URL's path into the part before the extension, and the extension.
fn split(url: &Url) -> Option<(&str, &str)> {
    url.path().rsplit_once('.').filter(|(_, extension)| !extension.contains('/'))
}
