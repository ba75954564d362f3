//! Searches for posts, fetching as many pages as the limit needs.

use std::collections::HashSet;

use super::{Danbooru, Error, Post, Raw, Result, TagFilter};

const PAGE_SIZE: usize = 200;
/// The last page to request by number. For an anonymous user the server returns page 1000 reversed,
/// and refuses later pages.
const LAST_NUMBERED_PAGE: usize = 999;

#[derive(Default)]
pub struct Search {
    pub tags: String,
    pub limit: usize,
    pub safe: bool,
    pub filter: Option<TagFilter>,
    /// The most pages to fetch when there is a `filter`.
    pub max_pages: usize,
    /// If true, a short page is followed by another request even when `limit` fits in one page.
    pub thorough: bool,
}

#[derive(Default)]
pub struct Found {
    pub posts: Vec<(Raw, Post)>,
    /// The last page fetched, if the search hit its page limit while there may be more to find.
    pub stopped_after: Option<usize>,
    /// True if the search is a random sample with fewer posts than wanted. A sample has no next
    /// page.
    pub is_short_sample: bool,
    /// The error that ended the search, if some posts had already been found. Those are in `posts`.
    pub failure: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Paging {
    /// Paging with `page=b<id>`, which has no depth limit but silently overrides any other sort
    /// order.
    Cursor,
    Numbered,
    /// Only one page is fetched, as for a random sample.
    Impossible,
}

fn paging(tags: &str) -> Paging {
    let tags = tags.to_lowercase();
    let mut paging = Paging::Cursor;
    for metatag in tags
        .split([' ', '(', ')'])
        .filter_map(|term| term.trim_start_matches(['-', '~']).split_once(':'))
    {
        match metatag {
            ("random", _) | ("order", "random") => return Paging::Impossible,
            ("order", "id_desc") => {}
            ("order" | "ordpool" | "ordfav" | "ordfavgroup" | "date" | "age", _) => {
                paging = Paging::Numbered
            }
            _ => {}
        }
    }
    paging
}

/// Returns the query `tags`, restricted to `pool` and in its reading order if a pool is given.
pub fn within_pool(tags: &str, pool: Option<u64>) -> String {
    match pool {
        Some(id) => format!("ordpool:{id} {}", bracketed(tags)).trim_end().to_owned(),
        None => tags.to_owned(),
    }
}

/// Wraps `tags` in brackets if it contains `or`, so that a metatag can be added to it. The server
/// reads `a or b c` as `a or (b c)`.
fn bracketed(tags: &str) -> String {
    let tags = tags.trim();
    if !tags.split_whitespace().any(|word| word.eq_ignore_ascii_case("or")) {
        return tags.to_owned();
    }
    // A tag may end in a bracket of its own, so a space keeps the two apart.
    let gap = if tags.ends_with(')') { " " } else { "" };
    format!("({tags}{gap})")
}

impl Danbooru {
    pub fn posts(&self, search: &Search) -> Result<Found> {
        let mut found = self.read_pages(search)?;
        found.is_short_sample =
            paging(&search.tags) == Paging::Impossible && found.posts.len() < search.limit;
        Ok(found)
    }

    fn read_pages(&self, search: &Search) -> Result<Found> {
        let tags = if search.safe {
            format!("{} rating:g", bracketed(&search.tags)).trim_start().to_owned()
        } else {
            search.tags.clone()
        };
        let fits_one_page = search.limit <= PAGE_SIZE && search.filter.is_none();
        let paging =
            if fits_one_page && !search.thorough { Paging::Impossible } else { paging(&tags) };
        let last_page = if search.filter.is_some() { search.max_pages } else { usize::MAX };
        let last_page =
            if paging == Paging::Numbered { last_page.min(LAST_NUMBERED_PAGE) } else { last_page };
        let is_wanted = |post: &Post| {
            (!search.safe || post.is_safe())
                && search.filter.as_ref().is_none_or(|filter| filter.accepts(post))
        };

        let mut found = Found::default();
        let mut seen = HashSet::new();
        let mut lowest_id = None;
        for number in 1..=last_page {
            let missing = search.limit.saturating_sub(found.posts.len());
            let size = match paging {
                _ if missing == 0 => return Ok(found),
                _ if search.filter.is_some() => PAGE_SIZE,
                // Numbered pages line up only while their size stays the same.
                Paging::Numbered => search.limit.min(PAGE_SIZE),
                Paging::Cursor | Paging::Impossible => missing.min(PAGE_SIZE),
            };
            let page = lowest_id.map(|id| {
                if paging == Paging::Cursor { format!("b{id}") } else { number.to_string() }
            });
            let size = size.to_string();
            let mut parameters = vec![("tags", tags.as_str()), ("limit", &size)];
            parameters.extend(page.as_deref().map(|page| ("page", page)));

            let known = seen.len();
            let page = match self.list("/posts.json", &parameters) {
                Err(error) if !found.posts.is_empty() => {
                    return Ok(Found { failure: Some(error), ..found });
                }
                page => page?,
            };
            for raw in page {
                let post = Post::read(&raw);
                lowest_id = lowest_id.into_iter().chain(post.id).min();
                let is_new = post.id.is_none_or(|id| seen.insert(id)) || number == 1;
                let has_room =
                    found.posts.len() < search.limit || (fits_one_page && !search.thorough);
                if is_new && has_room && is_wanted(&post) {
                    found.posts.push((raw, post));
                }
            }
            // Stop only at a page with nothing new. A short page need not be the last, since the
            // server drops posts after counting them.
            if seen.len() == known || paging == Paging::Impossible {
                return Ok(found);
            }
        }
        if found.posts.len() < search.limit {
            found.stopped_after = Some(last_page);
        }
        Ok(found)
    }
}
