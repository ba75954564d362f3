//! Parses a pasted URL with the regexes that recipes declare in `Definitions.Addresses.Shapes`.

use percent_encoding::percent_decode_str;
use regex::Regex;
use url::{Position, Url};

use super::{Fault, Recipe, Registry, chankit};
use crate::model::parse_board;
use crate::site::Address;

impl Recipe {
    pub(super) fn shapes(&self) -> Result<Vec<Regex>, Fault> {
        self.parsed("Definitions.Addresses.Shapes", |shape| {
            Regex::new(&format!("^(?<prefix>.*?){shape}")).map_err(|error| error.to_string())
        })
    }

    /// Parses a URL of a site that is known to run this recipe's software.
    pub fn read_url(&self, url: &Url) -> Option<Address> {
        let usual = Address::parse(url);
        match &self.chankit {
            Some(written) if !names_thread(usual.as_ref()) => {
                chankit::address(written, url).or(usual)
            }
            _ => self.read_by_shape(url).or(usual),
        }
    }

    fn read_by_shape(&self, url: &Url) -> Option<Address> {
        let path = &url[Position::BeforePath..Position::AfterQuery];
        // A faulty shape is ignored here, since the plan reports it.
        let found = self.shapes().ok()?.iter().find_map(|shape| shape.captures(path))?;
        let number = |name| found.name(name)?.as_str().parse().ok();
        let thread = number("thread");
        Some(Address {
            url: url.clone(),
            prefix: found["prefix"].trim_matches('/').to_owned(),
            board: parse_board(
                &percent_decode_str(found.name("board")?.as_str()).decode_utf8_lossy(),
            )?,
            thread,
            post: number("post").or(thread.and(Address::anchored_post(url))),
        })
    }
}

impl Registry {
    /// Parses a URL whose software is not yet detected. If the usual forms give no thread, every
    /// recipe's shapes are tried.
    pub fn read_url(&self, url: &Url) -> Option<Address> {
        let usual = Address::parse(url);
        if names_thread(usual.as_ref()) {
            return usual;
        }
        self.all().flatten().find_map(|recipe| recipe.read_by_shape(url)).or(usual)
    }
}

fn names_thread(address: Option<&Address>) -> bool {
    address.is_some_and(|address| address.thread.is_some())
}
