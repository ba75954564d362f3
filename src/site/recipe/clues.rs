//! Finds what a saved page says about where it came from, by the look-ups in `clues.toml`.

use std::sync::LazyLock;

use regex::bytes::Regex;
use url::Url;

use super::detect::apply;
use super::{Fault, Page, Recipe};
use crate::content::web_url;
use crate::model::parse_board;

/// A browser writes its note about the page's address at the top.
const HEAD_BYTES: usize = 4096;

pub struct Clues {
    pub address: Option<Url>,
    pub board: Option<String>,
    /// True if the page says that it leaves posts out.
    pub is_partial: bool,
}

impl Clues {
    /// `page` must have been parsed from `body`.
    pub fn in_page(page: &Page, body: &[u8]) -> Result<Self, Fault> {
        let lookups =
            Recipe::parse("clues", "clues.toml (built in)", include_bytes!("clues.toml"))?;
        let text = |key: &str| -> Result<Option<String>, Fault> {
            Ok(apply(&lookups, key, |lookup, reading| lookup.text(&page.root(), reading))?
                .flatten())
        };
        let addresses = [noted_address(body), text("Address")?];
        let address = addresses.iter().flatten().find_map(|address| web_url(address, ""));
        let is_last_posts =
            address.as_ref().is_some_and(|it| it.contains("+50") || it.contains("/last/"));
        let has_omissions =
            apply(&lookups, "Partial", |lookup, reading| lookup.holds(&page.root(), reading))?;
        Ok(Self {
            address: address.and_then(|address| address.parse().ok()),
            board: text("Board")?.and_then(|board| parse_board(&board)),
            is_partial: is_last_posts || has_omissions == Some(true),
        })
    }
}

/// Reads `<!-- saved from url=(0029)URL -->`, or the same note of the SingleFile extension.
fn noted_address(body: &[u8]) -> Option<String> {
    static NOTE: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(
            r"<!--\s*(?:saved from (?:url=\(\d+\))?|Page saved with SingleFile\s+url: )(\S+)",
        )
        .ok()
    });
    let found = NOTE.as_ref()?.captures(&body[..body.len().min(HEAD_BYTES)])?;
    String::from_utf8(found[1].to_vec()).ok()
}
