//! Searches the saved posts, or a board on its site.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::Result;

use super::archives::{self, Answer};
use super::{Session, locator};
use crate::lang::tr;
use crate::library::ThreadKey;
use crate::library::search::{self, Search};
use crate::model::{Post, Query};
use crate::site::{self, Destination, Hits, Site};

pub fn in_library<'a>(session: &Session, search: &'a Search) -> Result<search::Hits<'a>> {
    Ok(session.library()?.search.find(search, session)?)
}

/// Returns the name under which the library keeps a site, given that name, a short name or an
/// address. Warns if the library has nothing from the site.
pub fn saved_site_called(session: &Session, typed: &str) -> Result<String> {
    let keys = session.library()?.threads.keys()?;
    let saved: BTreeSet<&str> = keys.iter().map(|key| key.site.as_str()).collect();
    if saved.contains(typed) {
        return Ok(typed.to_owned());
    }
    let base = locator::site_address(typed, session)?;
    let destination = Destination { site: Some(&base), ..Destination::default() };
    let name = session.connector.connect_undetected(destination)?.name();
    if !saved.is_empty() && !saved.contains(name.as_str()) {
        session.warn(&tr!(
            "the library has nothing from {typed}; its sites are: {}",
            "в библиотеке нет ничего с {typed}; её сайты: {}",
            Vec::from_iter(saved).join(", ")
        ));
    }
    Ok(name)
}

/// Returns the threads of every series that has a thread of this number, on any site.
pub fn series_with(session: &Session, board: Option<&str>, thread: u64) -> Result<Vec<ThreadKey>> {
    let library = session.library()?;
    let mut members = Vec::new();
    for key in library
        .threads
        .keys()?
        .iter()
        .filter(|key| key.id.num == thread && board.is_none_or(|board| key.id.board == board))
    {
        members.extend(library.threads.series(key));
    }
    Ok(members)
}

/// Searches a board with the site's own search, else an outside archive's, else in the catalog. It
/// may return more posts than `wanted`. Nothing is written.
pub fn on_site(
    session: &Session,
    site: &Site,
    board: &str,
    query: &str,
    wanted: usize,
) -> Result<Hits> {
    let name = site.name();
    match site.source.search(board, query, wanted) {
        Err(site::Error::Lacks { .. }) => {}
        hits => return Ok(telling_of_cap(session, &name, hits?)),
    }
    let asked = archives::ask(session, site, board, |archive| {
        Ok(archive.source.search(board, query, wanted)?)
    });
    if let Ok(Answer { archive, value: mut hits }) = asked {
        session.warn(&tr!(
            "{name} has no search; these are the hits of the archive {archive}",
            "у {name} нет поиска; это находки архива {archive}"
        ));
        for post in &mut hits.posts {
            post.archive = Some(archive.as_str().into());
        }
        return Ok(telling_of_cap(session, &archive, hits));
    }

    let posts = in_catalog(site, board, query)?;
    let advice = if session.settings.archives {
        tr!("no outside archive could search it", "внешние архивы поискать не смогли")
    } else {
        tr!(
            "--archives would ask an outside archive",
            "с --archives поиск пойдёт во внешнем архиве"
        )
    };
    session.warn(&tr!(
        "{name} has no search, so only the opening posts in the catalog were searched; {advice}",
        "у {name} нет поиска, поэтому просмотрены только ОП-посты каталога; {advice}"
    ));
    Ok(Hits { posts, ..Hits::default() })
}

/// Describes the failure of a search's later page.
pub fn cut_short(error: site::Error) -> anyhow::Error {
    anyhow::Error::from(error).context(tr!(
        "the search is incomplete, since a later page failed",
        "поиск неполный: одна из следующих страниц не загрузилась"
    ))
}

fn telling_of_cap(session: &Session, searcher: &str, hits: Hits) -> Hits {
    if let Some(cap) = hits.cap {
        session.warn(&tr!(
            "{searcher} gives at most {cap} hits, and this search was cut there; narrow it",
            "{searcher} выдаёт не больше {cap} находок, и поиск на этом обрезан; уточните запрос"
        ));
    }
    hits
}

/// Returns the opening posts that contain every word.
fn in_catalog(site: &Site, board: &str, query: &str) -> Result<Vec<Post>> {
    let words = words_of(query)?;
    let posts = site.source.catalog(board)?.into_iter().map(|entry| entry.post);
    Ok(posts.filter(|post| words.iter().all(|word| post.matches(word))).collect())
}

/// Returns a literal search for each word of a query that is sent to a site.
pub fn words_of(query: &str) -> Result<Vec<Query>> {
    let words =
        query.split(|c: char| c.is_whitespace() || c == '"').filter(|word| !word.is_empty());
    Ok(words.map(Query::new).collect::<Result<_, _>>()?)
}

/// Returns the byte ranges of the words in `text`, in order and without overlap.
pub fn places_of(words: &[Query], text: &str) -> Vec<Range<usize>> {
    let mut ranges: Vec<_> = words.iter().flat_map(|word| word.find_in(text)).collect();
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| later.start < earlier.end);
    ranges
}
