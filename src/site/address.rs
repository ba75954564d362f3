//! Parses a pasted URL into a board, a thread and a post.

use percent_encoding::percent_decode_str;
use url::Url;

use super::makaba;
use crate::content::leading_number;
use crate::model::parse_board;
use crate::net::{Base, encode_segment};

#[derive(Clone, Debug, PartialEq)]
pub struct Address {
    pub url: Url,
    /// The part of the path before the board, for a site installed below its host's root.
    pub prefix: String,
    pub board: String,
    pub thread: Option<u64>,
    pub post: Option<u64>,
}

impl Address {
    /// Parses the URL shapes that nearly all board software shares: `/b/`, `/b/catalog.html`,
    /// `/b/res/1.html#2` and `/b/thread/1/slug#p2`.
    pub fn parse(url: &Url) -> Option<Self> {
        let segments: Vec<_> = url.path_segments()?.filter(|segment| !segment.is_empty()).collect();
        let thread_at = segments.windows(2).rposition(|pair| {
            matches!(pair[0], "res" | "thread") && leading_number(pair[1]).is_some()
        });
        let (mut folders, thread) = match thread_at {
            Some(position) => (&segments[..position], leading_number(segments[position + 1])),
            None => match &segments[..] {
                [folders @ .., page] if !folders.is_empty() && is_page(page, url) => {
                    (folders, None)
                }
                folders => (folders, None),
            },
        };
        if let Some(archive) = folders.iter().skip(1).position(|folder| *folder == "arch") {
            folders = &folders[..=archive];
        }
        // A site with one board may keep it at its root.
        let (board, prefix) = folders.split_last().or(thread.map(|_| (&"-", &[][..])))?;
        Some(Self {
            url: url.clone(),
            prefix: prefix.join("/"),
            board: parse_board(&percent_decode_str(board).decode_utf8_lossy())?,
            thread,
            post: thread.and(Self::anchored_post(url)),
        })
    }

    /// Returns a placeholder with no board, by which to find the recipe that can parse `url`.
    pub(super) fn of_site(url: &Url) -> Self {
        Self {
            url: url.clone(),
            prefix: String::new(),
            board: String::new(),
            thread: None,
            post: None,
        }
    }

    pub(super) fn anchored_post(url: &Url) -> Option<u64> {
        leading_number(url.fragment()?.trim_start_matches(char::is_alphabetic))
    }

    /// Returns the URL as a template for any thread of its site, or `None` if it has no thread.
    pub(super) fn as_template(&self) -> Option<String> {
        let address = crate::net::without_login(self.url.clone());
        let path = address[url::Position::BeforePath..url::Position::AfterQuery]
            .replace('{', "%7B")
            .replace('}', "%7D");
        let below_base = path.strip_prefix(self.base().url().path().trim_end_matches('/'))?;
        let num = self.thread?.to_string();
        let with_board =
            below_base.replacen(&format!("/{}/", encode_segment(&self.board)), "/{board}/", 1);
        let (before, after) = with_board.split_once(&num)?;
        Some(format!("{{base}}{before}{{thread}}{after}"))
    }

    /// Returns the address of the site that the URL belongs to.
    pub fn base(&self) -> Base {
        Base::at(&self.url, &self.prefix)
    }

    pub fn is_2ch(&self) -> bool {
        self.url.host_str().is_some_and(makaba::is_2ch)
    }
}

fn is_page(segment: &str, url: &Url) -> bool {
    !url.path().ends_with('/')
        && (segment.contains('.') || segment == "catalog" || segment.parse::<u64>().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thread_and_board_urls_of_every_common_shape_are_read() {
        for (path, expected) in [
            ("/b/res/12.html#34", ("", "b", Some(12), Some(34))),
            ("/b/arch/2020-01-01/res/12.html", ("", "b", Some(12), None)),
            ("/po/thread/12/paper-cranes#p34", ("", "po", Some(12), Some(34))),
            ("/chan/%CE%BB/res/12+50.html#q34", ("chan", "λ", Some(12), Some(34))),
            ("/b/catalog.html", ("", "b", None, None)),
            ("/g/catalog", ("", "g", None, None)),
            ("/3/", ("", "3", None, None)),
        ] {
            let address =
                Address::parse(&format!("https://a.example{path}").parse().unwrap()).unwrap();
            assert_eq!((&*address.prefix, &*address.board, address.thread, address.post), expected);
        }
    }
}
