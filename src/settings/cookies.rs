//! Loads the cookies that the config file points to: a cookies.txt, or Firefox's own database.

use std::path::Path;

use serde::Deserialize;

use super::file::ConfigFile;
use super::{Environment, Result, firefox};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{Base, CookieJar};
use crate::site::SiteEntry;
use crate::text_file;

const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Browser {
    #[serde(alias = "Firefox")]
    Firefox,
}

/// Returns all the cookies, and adds a line to `warnings` for each file that had some left out.
pub(super) fn jar(
    file: &ConfigFile,
    own_sites: &[SiteEntry],
    environment: &Environment,
    warnings: &mut Vec<String>,
) -> Result<CookieJar> {
    let tables = || file.sites.values().map(toml::Spanned::get_ref);
    let written = file.cookies.iter().chain(tables().filter_map(|table| table.cookies.as_ref()));
    let mut jar = CookieJar::default();
    for path in written {
        jar.add(read(&file.beside(path, environment), warnings)?);
    }
    let mut hosts: Vec<&str> = Vec::new();
    for (site, _) in
        own_sites.iter().zip(tables()).filter(|(_, table)| table.browser_cookies.is_some())
    {
        hosts.extend(site.mirrors.iter().chain([&site.base]).map(Base::host));
        hosts.extend(site.other_hosts.iter().map(Base::host));
    }
    if file.browser_cookies.is_some() || !hosts.is_empty() {
        let all = read(&firefox::default_database(environment)?, warnings)?;
        jar.add(if file.browser_cookies.is_some() { all } else { all.of_hosts(&hosts) });
    }
    Ok(jar)
}

fn read(path: &Path, warnings: &mut Vec<String>) -> Result<CookieJar> {
    let name = path.display();
    let unreadable = |error: &dyn std::fmt::Display| {
        Mistake(tr!(
            "cannot read the cookies file {name}: {error}",
            "не удалось прочитать файл кук {name}: {error}"
        ))
    };
    let bytes = std::fs::read(path).map_err(|error| unreadable(&error))?;
    if bytes.starts_with(SQLITE_MAGIC) {
        return firefox::read_database(path, &bytes).map_err(|error| unreadable(&error));
    }
    let (jar, bad_lines) = CookieJar::parse(&text_file::decode_lossy(&bytes));
    let Some(line) = bad_lines.first() else { return Ok(jar) };
    let fault = tr!(
        "{name}, line {line}: this is no cookie in the cookies.txt (Netscape) format",
        "{name}, строка {line}: это не кука в формате cookies.txt (Netscape)"
    );
    if jar.is_empty() {
        return Err(Mistake(fault));
    }
    let count = bad_lines.len();
    warnings.push(tr!("{fault}; lines skipped: {count}", "{fault}; пропущено строк: {count}"));
    Ok(jar)
}
