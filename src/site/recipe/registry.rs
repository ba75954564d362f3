//! The available recipes: the user's own, and the built-in ones that those do not replace.

use std::path::{Path, PathBuf};

use super::{Fault, Recipe};
use crate::net::Base;
use crate::text_file;

macro_rules! recipes {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../recipes/", $name, ".toml")))),*] };
}

/// The built-in recipes, in the order in which detection tries them.
const BUILT_IN: [(&str, &str); 11] = recipes![
    "yotsuba",
    "vichan",
    "lynxchan",
    "jschan",
    "foolfuuka",
    "fuuka",
    "tinyib",
    "wakaba",
    "kusabax",
    "futaba",
    "arhivach"
];

pub struct Registry(Vec<(String, Stored)>);

enum Stored {
    BuiltIn(&'static str),
    File(PathBuf),
}

impl Registry {
    /// Lists the recipes in `folder` and the built-in ones, without reading any.
    pub fn new(folder: Option<&Path>) -> Self {
        let entries =
            folder.and_then(|folder| folder.read_dir().ok()).into_iter().flatten().flatten();
        let is_recipe =
            |path: &PathBuf| path.extension().is_some_and(|kind| kind == "toml" || kind == "plist");
        let mut files: Vec<_> = entries.map(|entry| entry.path()).filter(is_recipe).collect();
        files.sort();
        let name =
            |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut registry: Vec<_> =
            files.into_iter().map(|path| (name(&path), Stored::File(path))).collect();
        for (name, text) in BUILT_IN {
            if !registry.iter().any(|(own, _)| own == name) {
                registry.push((name.to_owned(), Stored::BuiltIn(text)));
            }
        }
        Self(registry)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    pub fn all(&self) -> impl Iterator<Item = Result<Recipe, Fault>> {
        self.0.iter().map(open)
    }

    pub fn named(&self, name: &str) -> Option<Result<Recipe, Fault>> {
        self.0.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(open)
    }

    /// Returns the recipe whose `Support.Sites` lists `base`.
    pub fn for_site(&self, base: &Base) -> Result<Option<Recipe>, Fault> {
        let host = base.host();
        let domain = host.rmatch_indices('.').nth(1).map_or(host, |(dot, _)| &host[dot + 1..]);
        let needle = if base.url().domain().is_some() { domain } else { host };
        for recipe in self.mentioning(needle) {
            let recipe = recipe?;
            if recipe.site_at(base)?.is_some() {
                return Ok(Some(recipe));
            }
        }
        Ok(None)
    }

    /// Iterates over the recipes whose text contains `needle`, which must be in lower case. The
    /// other recipes are not parsed.
    pub fn mentioning(&self, needle: &str) -> impl Iterator<Item = Result<Recipe, Fault>> {
        let mentions_it = move |(_, stored): &&(String, Stored)| match stored {
            Stored::BuiltIn(text) => text.contains(needle),
            Stored::File(path) => std::fs::read(path).is_ok_and(|bytes| {
                let text = text_file::decode(&bytes)
                    .unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
                text.to_lowercase().contains(needle)
            }),
        };
        self.0.iter().filter(mentions_it).map(open)
    }
}

fn open((name, stored): &(String, Stored)) -> Result<Recipe, Fault> {
    match stored {
        Stored::BuiltIn(text) => {
            Recipe::parse(name, &format!("{name}.toml (built in)"), text.as_bytes())
        }
        Stored::File(path) => Recipe::load(path),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn listed_hosts_find_their_recipe_with_no_request() {
        let name = |host: &str| {
            Registry::new(None).for_site(&host.parse().unwrap()).unwrap().map(|recipe| recipe.name)
        };
        assert_eq!(name("lainchan.org").as_deref(), Some("vichan"));
        assert_eq!(name("www.kohlchan.net").as_deref(), Some("lynxchan"));
        assert_eq!(name("boards.4channel.org").as_deref(), Some("yotsuba"));
        assert_eq!(name("may.2chan.net").as_deref(), Some("futaba"));
        assert_eq!(name("notlainchan.org"), None);
        assert_eq!(name("lainchan.org.example"), None);
    }
}
