//! Finds Firefox's default profile, and reads the cookies in its `cookies.sqlite`.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use rusqlite::{Connection, Row};

use super::{Environment, Result};
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::net::{Cookie, CookieJar};
use crate::text_file;

/// Where Firefox keeps `profiles.ini` below the home folder, when it is installed in the usual way,
/// as a snap, as a Flatpak, or on macOS.
const BELOW_HOME: [&str; 5] = [
    ".mozilla/firefox",
    "snap/firefox/common/.mozilla/firefox",
    ".var/app/org.mozilla.firefox/.mozilla/firefox",
    ".var/app/org.mozilla.firefox/config/mozilla/firefox",
    "Library/Application Support/Firefox",
];
/// A later Unix time than this is in milliseconds, which newer versions of Firefox use.
const LATEST_SECONDS: i64 = 100_000_000_000;

/// Returns the cookie database of the default profile. Of several installations' defaults, the one
/// that was written last wins.
pub(super) fn default_database(environment: &Environment) -> Result<PathBuf> {
    let mut roots: Vec<PathBuf> = Vec::new();
    if let Some(home) = &environment.home {
        roots.extend(BELOW_HOME.map(|folder| home.join(folder)));
    }
    // This serves for Windows, and for Firefox 147 and later on Linux.
    if let Some(config) = environment.config_folder.as_deref().and_then(Path::parent) {
        roots.push(config.join("mozilla/firefox"));
    }
    let databases = roots
        .iter()
        .flat_map(|root| default_profiles(root))
        .map(|profile| profile.join("cookies.sqlite"));
    let written_at = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    let newest = databases
        .filter(|path| path.is_file())
        .max_by_key(|path| written_at(path).max(written_at(&log_of(path))));
    newest.ok_or_else(|| {
        Mistake(tr!(
            "browser_cookies: no Firefox profile with cookies was found; give the path of its cookies.sqlite as `cookies`",
            "browser_cookies: профиль Firefox с куками не найден; укажите путь к его cookies.sqlite в `cookies`"
        ))
    })
}

/// Reads `profiles.ini`. Each installation names its default there, and otherwise a profile is
/// marked as the default, or is the only one.
fn default_profiles(root: &Path) -> Vec<PathBuf> {
    let bytes = fs::read(root.join("profiles.ini")).unwrap_or_default();
    let text = format!("\n{}", text_file::decode(&bytes).unwrap_or_default());
    let mut of_installations: Vec<&str> = Vec::new();
    let mut marked: Vec<&str> = Vec::new();
    let mut all: Vec<&str> = Vec::new();
    for section in text.split("\n[") {
        let pairs = section.lines().filter_map(|line| line.trim().split_once('='));
        let keys: HashMap<&str, &str> = pairs.collect();
        if section.starts_with("Install") {
            of_installations.extend(keys.get("Default"));
        } else if keys.get("Default") == Some(&"1") {
            marked.extend(keys.get("Path"));
        } else {
            all.extend(keys.get("Path"));
        }
    }
    let chosen = [of_installations, marked, all].into_iter().find(|paths| !paths.is_empty());
    chosen.unwrap_or_default().into_iter().map(|path| root.join(path)).collect()
}

/// Reads the database at `path`, whose content is `bytes`.
///
/// A running Firefox keeps it locked, and has its latest cookies only in the write-ahead log. So
/// both files are copied, and SQLite never touches the profile.
pub(super) fn read_database(path: &Path, bytes: &[u8]) -> anyhow::Result<CookieJar> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    let folder = builder.prefix("dvach-cookies").tempdir()?;
    let copy = folder.path().join("cookies.sqlite");
    fs::write(&copy, bytes)?;
    // Firefox deletes the log when it exits.
    if let Ok(log) = fs::read(log_of(path)) {
        fs::write(log_of(&copy), log)?;
    }
    let database = Connection::open(&copy)?;
    let mut statement = database.prepare(
        "SELECT host, path, isSecure, expiry, name, value, originAttributes
         FROM moz_cookies ORDER BY rowid DESC",
    )?;
    let mut rows = statement.query([])?;
    let mut jar = CookieJar::default();
    while let Some(row) = rows.next()? {
        // A row that is not valid text could not be sent anyway.
        if let Ok(Some(cookie)) = cookie_in(row) {
            jar.push(cookie);
        }
    }
    Ok(jar)
}

fn log_of(database: &Path) -> PathBuf {
    // If the path is a link, the log is beside its target.
    let mut name = database.canonicalize().unwrap_or_else(|_| database.to_owned()).into_os_string();
    name.push("-wal");
    name.into()
}

fn cookie_in(row: &Row) -> rusqlite::Result<Option<Cookie>> {
    let host: String = row.get("host")?;
    let domain = host.trim_start_matches('.').to_lowercase();
    if !is_for_an_ordinary_tab(&row.get::<_, String>("originAttributes")?, &domain) {
        return Ok(None);
    }
    let expiry: i64 = row.get("expiry")?;
    let expires_at = if expiry > LATEST_SECONDS { expiry / 1000 } else { expiry };
    Ok(Some(Cookie {
        domain,
        includes_subdomains: host.starts_with('.'),
        path: row.get("path")?,
        is_secure: row.get("isSecure")?,
        expires_at: Some(expires_at).filter(|time| *time > 0),
        name: row.get("name")?,
        value: row.get::<_, String>("value")?.into(),
    }))
}

/// Returns false for a cookie of a container, or one that was set while its site was embedded in
/// another. Cloudflare's own is partitioned by its own site, as in `^partitionKey=(https,2ch.su)`.
fn is_for_an_ordinary_tab(attributes: &str, domain: &str) -> bool {
    let attributes = percent_decode_str(attributes).decode_utf8_lossy();
    let is_own_partition = |attribute: &str| {
        let site = attribute.strip_prefix("partitionKey=(")?.split([',', ')']).nth(1)?;
        Some(domain == site || domain.ends_with(&format!(".{site}")))
    };
    let mut attributes = attributes.split(['^', '&']).filter(|attribute| !attribute.is_empty());
    attributes.all(|attribute| is_own_partition(attribute) == Some(true))
}
