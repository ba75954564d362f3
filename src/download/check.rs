//! Verifies a downloaded file against the checksum or size that the site gave.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::partial::Partial;
use super::{Download, Downloader, Error};
use crate::lang::tr;

/// A host is assumed to recompress its files once this many have failed verification with the same
/// content on both tries.
const PROOFS: usize = 3;

/// Tracks the hosts that recompress their files, so that those are not fetched twice. For each host
/// it counts the intact files that failed verification with the same content on both tries.
#[derive(Default)]
pub struct Recompressors(Mutex<HashMap<String, usize>>);

impl Recompressors {
    fn includes(&self, host: &str) -> bool {
        let hosts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        hosts.get(host).is_some_and(|proofs| *proofs >= PROOFS)
    }

    /// Records a file from `host` that failed verification but looks intact. Returns true if it is
    /// the host's first.
    fn note(&self, host: &str, is_proof: bool) -> bool {
        let mut hosts = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_first = !hosts.contains_key(host);
        *hosts.entry(host.to_owned()).or_default() += usize::from(is_proof);
        is_first
    }
}

impl Download {
    /// Returns the site's checksum if it has the form of an MD5. Some sites put another kind of
    /// hash in that field.
    pub(super) fn checksum(&self) -> Option<&str> {
        self.md5
            .as_deref()
            .filter(|md5| md5.len() == 32 && md5.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }

    fn is_as_promised(&self, partial: &Partial) -> bool {
        match self.checksum() {
            Some(md5) => md5.eq_ignore_ascii_case(&partial.md5()),
            None => !self.has_wrong_size(partial),
        }
    }

    fn has_wrong_size(&self, partial: &Partial) -> bool {
        self.size_is_exact && self.size.is_some_and(|size| size > 0 && size != partial.length())
    }

    pub(super) fn has_only_size_wrong(&self, partial: &Partial) -> bool {
        self.is_as_promised(partial) && self.has_wrong_size(partial)
    }
}

impl Downloader<'_> {
    /// Fetches and verifies a file. If it matches the site's checksum or exact size, or the site
    /// gives neither, it is kept unexamined. Otherwise it is fetched once more, unless the host is
    /// known to recompress, and is kept only if it matches or looks intact.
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
