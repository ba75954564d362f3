//! Reads any board software from a recipe, a file that describes it. `docs/recipes.md` is the
//! manual for the format.
//!
//! `registry` lists the recipes, and `detect` picks the one that fits a page. `plan` compiles a
//! recipe's keys, most of them into `lookup`s made of a `path`, a `pattern` and a `template`.
//! [`RecipeSite`] then serves as a source: `fetch` gets a `page`, `extract` applies the plan to it,
//! and `gaps` warns about what the recipe missed. `check` does the same on a saved page, for a
//! recipe's author, and `clues` finds where a saved page came from.
//!
//! A [`Recipe`] is only its parsed text. Each key is compiled when something needs it, so that a
//! half-written recipe can already be detected and evaluated.

mod addresses;
mod chankit;
mod check;
mod clues;
mod dates;
mod detect;
mod extract;
mod fetch;
mod gaps;
mod keys;
mod lookup;
mod page;
mod path;
mod pattern;
mod plan;
mod queries;
mod registry;
mod shapes;
mod source;
mod tail;
mod template;
mod xpath;

pub use addresses::{Location, ROOT_BOARD};
pub use check::{Evaluation, Report, check, evaluate};
pub use clues::Clues;
pub use detect::{Stage, detect};
pub use page::Page;
pub use registry::Registry;
pub use source::RecipeSite;

use std::fmt;
use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::lang::tr;
use crate::net::{Base, GuessedExtensions};
use crate::text_file;

const GUESSED_EXTENSIONS: &str = "Definitions.Thumbnails";

#[derive(Clone)]
pub struct Recipe {
    pub name: String,
    /// The recipe's path, for messages. A built-in recipe has a file name with "(built in)".
    pub origin: String,
    pub text: String,
    tree: Value,
    /// The original tree of a ChanKit recipe, before it was translated into `tree`.
    chankit: Option<Value>,
    is_property_list: bool,
}

/// A mistake in a recipe.
#[derive(Clone, Debug)]
pub struct Fault {
    pub origin: String,
    /// Where the mistake is: a dotted key, or a line number if the text does not parse.
    pub place: String,
    pub cause: String,
}

/// A site that runs the software.
#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
pub struct KnownSite {
    /// The site's host names. The first is the main one, and `*.` stands for any subdomain.
    #[serde(rename = "URLs")]
    pub hosts: Vec<String>,
    /// Other hosts of the site. The library stores their threads under the alias, not the main
    /// host.
    pub aliases: Vec<String>,
    pub name: Option<String>,
    /// The URL path at which the software is installed, such as `/chan`.
    pub path: Option<String>,
    /// True if the site is known to be behind an anti-bot check.
    pub guarded: bool,
    /// The site and boards that this site archives, if it is an archive.
    pub keeps: Option<Kept>,
    pacing: SitePacing,
    pub(super) variables: std::collections::HashMap<String, String>,
}

#[derive(Clone, Deserialize)]
#[serde(rename_all = "PascalCase")]
pub struct Kept {
    pub site: Base,
    /// The archived boards, separated by spaces. Empty means all boards.
    #[serde(default)]
    pub boards: String,
}

/// A site's own minimum time between requests, and between searches, in seconds.
#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
struct SitePacing {
    request: f64,
    search: f64,
}

impl KnownSite {
    pub fn at(host: &str) -> Self {
        Self { hosts: vec![host.to_owned()], ..Self::default() }
    }
    /// Returns the site's base URL, or `None` if all of its hosts are wildcards.
    pub fn address(&self) -> Option<Base> {
        let host = self.hosts.iter().find(|host| !host.starts_with('*'))?;
        let address = format!("{host}{}", self.path.as_deref().unwrap_or(""));
        let base: Base = address.parse().ok()?;
        if base.is_loopback() { format!("http://{address}").parse().ok() } else { Some(base) }
    }

    /// Returns every base URL that the site's pages and files may be served from.
    pub fn bases(&self) -> Vec<Base> {
        let addresses = self.variables.values().filter(|value| value.contains("://"));
        let hosts = self.hosts.iter().chain(&self.aliases).chain(addresses);
        hosts.filter_map(|host| host.trim_start_matches("*.").parse().ok()).collect()
    }
}

impl Recipe {
    pub fn load(path: &Path) -> Result<Self, Fault> {
        let origin = path.display().to_string();
        let unreadable = |error: std::io::Error| Fault {
            origin: origin.clone(),
            place: String::new(),
            cause: error.to_string(),
        };
        let bytes = std::fs::read(path).map_err(unreadable)?;
        Self::parse(&path.file_stem().unwrap_or_default().to_string_lossy(), &origin, &bytes)
    }

    pub fn parse(name: &str, origin: &str, bytes: &[u8]) -> Result<Self, Fault> {
        let fault = |place, cause| Fault { origin: origin.to_owned(), place, cause };
        let is_binary = bytes.starts_with(b"bplist");
        let text = if is_binary {
            String::new()
        } else {
            text_file::decode(bytes)
                .map_err(|stray| fault(tr!("line {}", "строка {}", stray.line), stray.cause()))?
        };
        let is_property_list = is_binary || text.trim_start().starts_with(['<', '{']);
        let tree: Value = if is_property_list {
            let bytes = if is_binary { bytes } else { text.trim_start().as_bytes() };
            property_list(bytes).map_err(|cause| fault(String::new(), cause))?
        } else {
            toml::from_str(&text).map_err(|error| {
                let line = text_file::line_at(&text, error.span().map_or(0, |span| span.start));
                fault(tr!("line {line}", "строка {line}"), error.message().to_owned())
            })?
        };
        let text = if is_binary { format!("{tree:#}\n") } else { text };
        let mut recipe = Self {
            name: name.to_owned(),
            origin: origin.to_owned(),
            text,
            tree,
            chankit: None,
            is_property_list,
        };
        if chankit::is_chankit(&recipe.tree) {
            let translated = chankit::translate(&recipe.tree);
            recipe.chankit = Some(std::mem::replace(&mut recipe.tree, translated));
        }
        Ok(recipe)
    }

    pub fn title(&self) -> &str {
        self.value("Support.Title").and_then(Value::as_str).unwrap_or("")
    }

    pub fn attribution(&self) -> Result<Option<String>, Fault> {
        self.setting("Definitions.Attribution")
    }

    pub fn sites(&self) -> Result<Vec<KnownSite>, Fault> {
        self.setting("Support.Sites")
    }

    /// Returns the entry of `Support.Sites` that matches `base`, if there is one.
    pub fn site_at(&self, base: &Base) -> Result<Option<KnownSite>, Fault> {
        let host = base.host();
        let with_port = base.name().split('/').next().unwrap_or(host);
        let matches = |listed: &String| {
            let listed = listed.to_lowercase();
            match listed.strip_prefix('*') {
                Some(suffix) => host.ends_with(suffix),
                None => [host, with_port, host.trim_start_matches("www.")].contains(&&*listed),
            }
        };
        Ok(self
            .sites()?
            .into_iter()
            .find(|site| site.hosts.iter().chain(&site.aliases).any(matches)))
    }

    /// Returns the extensions to try for a thumbnail that is not at the URL that the recipe
    /// guessed. A fault in the key is ignored here, since the plan reports it.
    pub fn guessed_extensions(&self) -> Option<GuessedExtensions> {
        self.setting(GUESSED_EXTENSIONS).ok()?
    }

    /// Returns true if the recipe may fetch a thread from the URL that the user pasted (`{link}`).
    pub fn uses_link(&self) -> bool {
        self.value("Definitions.Addresses.Thread")
            .is_some_and(|addresses| addresses.to_string().contains("{link}"))
    }

    fn value(&self, key: &str) -> Option<&Value> {
        key.split('.').try_fold(&self.tree, |table, name| table.get(name))
    }

    /// Deserialises a key that is a plain setting and not a look-up. A missing key gives the
    /// default.
    fn setting<T: DeserializeOwned + Default>(&self, key: &str) -> Result<T, Fault> {
        self.value(key).map_or_else(
            || Ok(T::default()),
            |value| T::deserialize(value).map_err(|cause| self.fault(key, cause)),
        )
    }

    fn fault(&self, key: &str, cause: impl fmt::Display) -> Fault {
        Fault { origin: self.origin.clone(), place: key.to_owned(), cause: cause.to_string() }
    }
}

fn property_list(bytes: &[u8]) -> Result<Value, String> {
    // The plist parser recurses and has no depth limit of its own.
    const MOST_CONTAINERS: usize = 2000;
    let openers = [&b"<array"[..], b"<dict", b"{", b"("];
    if openers.iter().map(|opener| memchr::memmem::find_iter(bytes, opener).count()).sum::<usize>()
        > MOST_CONTAINERS
    {
        return Err(tr!("too many tables for a recipe", "слишком много таблиц для рецепта"));
    }
    let list = plist::Value::from_reader(std::io::Cursor::new(bytes))
        .map_err(|error| error.to_string())?;
    serde_json::to_value(list).map_err(|error| error.to_string())
}

/// A value that a recipe may write as one string or as a list of strings.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "a string or a list of strings")]
enum Strings {
    One(String),
    Many(Vec<String>),
}

impl Default for Strings {
    fn default() -> Self {
        Self::Many(Vec::new())
    }
}

impl Strings {
    fn into_vec(self) -> Vec<String> {
        match self {
            Self::One(one) => vec![one],
            Self::Many(many) => many,
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { origin, place, cause } = self;
        let joint = if place.is_empty() { "" } else { ", " };
        formatter.write_str(&tr!(
            "recipe {origin}{joint}{place}: {cause}",
            "рецепт {origin}{joint}{place}: {cause}"
        ))
    }
}

impl std::error::Error for Fault {}
