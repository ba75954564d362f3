//! Checking that every file is whole.

use std::collections::HashSet;

use super::media::sha256_of;
use super::{Error, Library, Result, ThreadKey};
use crate::lang::tr;

#[derive(Default)]
pub struct Verdict {
    pub threads: usize,
    pub posts: usize,
    pub files: usize,
    pub problems: Vec<Error>,
}

impl Library {
    pub fn verify(&self) -> Result<Verdict> {
        let mut verdict = Verdict::default();
        let mut media = HashSet::new();
        for key in self.keys()? {
            let problem = self.verify_thread(&key, &mut verdict, &mut media).err();
            verdict.problems.extend(problem);
        }
        verdict.files = media.len();
        verdict.problems.extend(media.iter().filter_map(|name| self.verify_media(name).err()));
        verdict.problems.extend(
            self.watched()?
                .iter()
                .filter_map(|key| self.watch(key).and_then(|_| self.seen(key)).err()),
        );
        Ok(verdict)
    }

    fn verify_thread(
        &self,
        key: &ThreadKey,
        verdict: &mut Verdict,
        media: &mut HashSet<String>,
    ) -> Result<()> {
        let Some(record) = self.load(key)? else { return Ok(()) };
        if record.head.key() != *key
            || record.head.posts != record.posts.len()
            || record.posts.is_empty()
        {
            let cause = tr!(
                "its name, its head and its posts disagree",
                "имя, заголовок и посты не согласуются"
            );
            return Err(Error::Damaged { path: self.thread_path(key), cause });
        }
        verdict.threads += 1;
        verdict.posts += record.posts.len();
        media.extend(record.head.media.into_values());
        Ok(())
    }

    fn verify_media(&self, name: &str) -> Result<()> {
        let damaged = |path| Error::Damaged {
            path,
            cause: tr!("its content does not match its name", "содержимое не совпадает с именем"),
        };
        let path = self.media_path(name).ok_or_else(|| damaged(name.into()))?;
        if name.starts_with(&sha256_of(&path)?) { Ok(()) } else { Err(damaged(path)) }
    }
}
