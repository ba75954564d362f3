//! The library, as commands reach it.

use std::path::Path;

use anyhow::{Result, anyhow};

use super::app::App;
use super::console::Console;
use super::failure::Hinted;
use super::target::Target;
use crate::lang::{self, tr};
use crate::library::search::Indexing;
use crate::library::{self, Key, Library};
use crate::site;

impl App {
    pub fn library_folder(&self) -> Result<&Path> {
        self.settings.library.as_deref().ok_or_else(|| {
            anyhow!(tr!(
                "there is no home folder; give --library",
                "нет домашней папки; укажите --library"
            ))
        })
    }

    pub fn library(&self) -> Result<Library> {
        Ok(Library::open(self.library_folder()?)?)
    }

    /// Where the library keeps a thread. No request is made.
    pub fn key_of(&self, target: &Target) -> Result<Key> {
        Ok(Key::new(&self.profile_of(target.wanted())?.name, &target.id))
    }

    pub fn mention_saved_copy(&self, error: site::Error, key: &Key) -> anyhow::Error {
        if self.settings.offline || !self.library().is_ok_and(|library| library.has(key)) {
            return error.into();
        }
        Hinted::first(
            error.into(),
            tr!(
                "you have a saved copy; add --offline",
                "у вас есть сохранённая копия; добавьте --offline"
            ),
        )
    }
}

impl Indexing for Console {
    fn begins(&self, threads: usize) {
        const NOTICEABLE: usize = 50;
        if threads >= NOTICEABLE {
            self.note(&tr!("Indexing {}…", "Индексируем {}…", lang::THREADS.count(threads)));
        }
    }

    fn skipped(&self, error: &library::Error) {
        self.warn(&error.to_string());
    }
}
