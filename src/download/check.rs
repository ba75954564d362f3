//! Holding a fetched file to what the site promised of it.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::partial::Partial;
use super::{Download, Downloader, Error};
use crate::lang::tr;

/// After so many files have come the same twice over, their host is known to recompress.
const PROOFS: usize = 3;

/// For each host, how many sound files have differed from their checksum twice in the same way.
#[derive(Default)]
pub struct Recompressors(Mutex<HashMap<String, usize>>);

impl Recompressors {
    fn includes(&self, host: &str) -> bool {
        let hosts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        hosts.get(host).is_some_and(|proofs| *proofs >= PROOFS)
    }

    /// Returns whether this is the host's first such file.
    fn note(&self, host: &str, is_proof: bool) -> bool {
        let mut hosts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_first = !hosts.contains_key(host);
        *hosts.entry(host.to_owned()).or_default() += usize::from(is_proof);
        is_first
    }
}

impl Download {
    /// Some sites put a hash of another kind in its place.
    pub(super) fn checksum(&self) -> Option<&str> {
        self.md5
            .as_deref()
            .filter(|md5| md5.len() == 32 && md5.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    fn is_as_promised(&self, partial: &Partial) -> bool {
        match (self.checksum(), self.size) {
            (Some(md5), _) => md5.eq_ignore_ascii_case(&partial.md5()),
            (None, Some(size @ 1..)) if self.size_is_exact => size == partial.length(),
            _ => true,
        }
    }
}

impl Downloader<'_> {
    /// A file that is as promised is kept whatever it holds. Any other is fetched once more, and
    /// then kept only if it looks sound.
    pub(super) fn fetch_checked(
        &self,
        download: &Download,
        partial: &mut Partial,
    ) -> Result<(), Error> {
        self.fetch(download, partial)?;
        if download.is_as_promised(partial) {
            return Ok(());
        }
        let host = url::Url::parse(&download.url)
            .map(|url| url.authority().to_owned())
            .unwrap_or_default();
        let mime = download.mime.as_deref();
        if self.recompressors.includes(&host) && partial.flaw(mime)?.is_none() {
            return Ok(());
        }
        let first = partial.md5();
        partial.restart(None)?;
        self.fetch(download, partial)?;
        if download.is_as_promised(partial) {
            return Ok(());
        }
        if let Some(flaw) = partial.flaw(mime)? {
            return Err(Error::Unsound(flaw));
        }
        if self.recompressors.note(&host, partial.md5() == first) {
            let path = download.path.display();
            self.client.warn(&tr!(
                "{path} does not match its checksum or size, but looks whole; {host} may recompress its files, and such ones are kept",
                "у {path} не сходится контрольная сумма или размер, но файл выглядит целым; видимо, {host} пережимает файлы, и такие сохраняются"
            ));
        }
        Ok(())
    }
}
