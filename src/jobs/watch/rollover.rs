//! Finding the thread that an ending one rolls over into.

use std::collections::HashSet;
use std::fmt;

use crate::content::LinkScope;
use crate::lang::tr;
use crate::library::search::words::{stems, words};
use crate::model::{Entry, Post, Thread};

const USUAL_BUMP_LIMIT: u64 = 500;
const LAST_POSTS: usize = 50;
const ANNOUNCEMENTS: [&str; 10] = [
    "перекат",
    "перекот",
    "пересад",
    "новый тред",
    "новом треде",
    "new thread",
    "next thread",
    "new bread",
    "fresh bread",
    "次スレ",
];

/// A winner needs this much evidence, and this much more than the runner-up.
const ENOUGH: u32 = 5;
const LEAD: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Announced,
    Linked,
    LinksBack,
    NextNumber,
    SameSubject,
    LaterNumber,
    SameTag,
    SimilarText,
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub num: u64,
    pub title: String,
    pub reasons: Vec<Reason>,
}

impl Reason {
    fn weight(self) -> u32 {
        match self {
            Self::Announced | Self::NextNumber => 5,
            Self::LinksBack => 4,
            Self::SameSubject | Self::SimilarText => 3,
            Self::Linked | Self::SameTag => 2,
            Self::LaterNumber => 1,
        }
    }

    /// For programs; these never change.
    pub fn code(self) -> &'static str {
        match self {
            Self::Announced => "announced",
            Self::Linked => "linked",
            Self::LinksBack => "links_back",
            Self::NextNumber => "next_number",
            Self::SameSubject => "same_subject",
            Self::LaterNumber => "later_number",
            Self::SameTag => "same_tag",
            Self::SimilarText => "similar_text",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Announced => tr!("announced in the last posts", "объявлен в последних постах"),
            Self::Linked => tr!("linked from the last posts", "на него ссылаются последние посты"),
            Self::LinksBack => tr!("links back", "ссылается на прошлый"),
            Self::NextNumber => tr!("same subject, next number", "та же тема, следующий номер"),
            Self::SameSubject => tr!("same subject", "та же тема"),
            Self::LaterNumber => tr!("same subject, a later number", "та же тема, номер больше"),
            Self::SameTag => tr!("same tag", "тот же тег"),
            Self::SimilarText => tr!("similar opening text", "похожая шапка"),
        })
    }
}

impl Candidate {
    fn score(&self) -> u32 {
        self.reasons.iter().map(|reason| reason.weight()).sum()
    }
}

pub fn is_near_bump_limit(thread: &Thread) -> bool {
    let limit = thread.summary.bump_limit.filter(|limit| *limit > 0).unwrap_or(USUAL_BUMP_LIMIT);
    let claimed = thread.summary.posts_count.and_then(|count| count.try_into().ok()).unwrap_or(0);
    claimed.max(thread.posts().len() as u64) >= limit - limit / 10
}

/// The newer threads that have any evidence for them, the likeliest first.
pub fn rank(old: &Thread, catalog: &[Entry]) -> Vec<Candidate> {
    // A deleted announcement was most likely a false one.
    let last_posts = old.posts()[1..].iter().rev().filter(|post| !post.deleted).take(LAST_POSTS);
    let last_posts: Vec<_> =
        last_posts.map(|post| (linked_threads(post), announces(post))).collect();
    let old_series = series_of(old.opening_post());
    let old_stems: HashSet<_> = stems(old.opening_post().text()).collect();
    let candidate = |entry: &Entry| {
        let links = last_posts.iter().filter(|(threads, _)| threads.contains(&entry.post.num));
        let link = links
            .map(|(_, announces)| *announces)
            .max()
            .map(|announced| if announced { Reason::Announced } else { Reason::Linked });
        let same_tag = entry
            .tags
            .as_ref()
            .zip(old.summary.tags.as_ref())
            .is_some_and(|(new, old)| new.to_lowercase() == old.to_lowercase());
        let reasons = [
            link,
            linked_threads(&entry.post).contains(&old.id().num).then_some(Reason::LinksBack),
            subject_evidence(&old_series, &series_of(&entry.post)),
            same_tag.then_some(Reason::SameTag),
            are_similar(&old_stems, &stems(entry.post.text()).collect())
                .then_some(Reason::SimilarText),
        ];
        Candidate {
            num: entry.post.num,
            title: title(&entry.post).to_owned(),
            reasons: reasons.into_iter().flatten().collect(),
        }
    };
    let newer = catalog.iter().filter(|entry| entry.post.num > old.id().num);
    let mut candidates: Vec<_> =
        newer.map(candidate).filter(|candidate| !candidate.reasons.is_empty()).collect();
    candidates.sort_by_key(|candidate| (std::cmp::Reverse(candidate.score()), candidate.num));
    candidates.truncate(5);
    candidates
}

/// A wrong jump is worse than none.
pub fn clear_winner(ranked: &[Candidate]) -> Option<&Candidate> {
    let runner_up = ranked.get(1).map_or(0, Candidate::score);
    ranked.first().filter(|best| best.score() >= ENOUGH && best.score() >= runner_up + LEAD)
}

/// The threads of its board that a post points to, by link or by pasted address.
fn linked_threads(post: &Post) -> HashSet<u64> {
    let links = post
        .content()
        .post_links()
        .filter(|link| link.scope != LinkScope::OtherBoard)
        .map(|link| link.num);
    let addresses =
        post.content().urls().filter_map(|url| crate::site::Address::parse(&url.parse().ok()?));
    links
        .chain(
            addresses
                .filter(|address| address.board == post.place.thread.board)
                .filter_map(|address| address.thread),
        )
        .collect()
}

fn announces(post: &Post) -> bool {
    let text = post.text().to_lowercase();
    // "П Е Р Е К А Т" is a custom.
    let squeezed = text.replace(char::is_whitespace, "");
    ANNOUNCEMENTS.iter().any(|phrase| text.contains(phrase) || squeezed.contains(phrase))
}

fn title(post: &Post) -> &str {
    post.own_subject().or_else(|| post.text().lines().next()).unwrap_or("")
}

/// A title's words, and its numbers apart from them.
fn series_of(post: &Post) -> (Vec<String>, Vec<u64>) {
    let title = title(post);
    let numbers =
        title.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok());
    (
        words(&title.replace(|c: char| c.is_ascii_digit() || c == '#', " "))
            .map(|(_, word)| word)
            .collect(),
        numbers.collect(),
    )
}

fn subject_evidence(
    (old_words, old_numbers): &(Vec<String>, Vec<u64>),
    (words, numbers): &(Vec<String>, Vec<u64>),
) -> Option<Reason> {
    // Generals add a motto after the name, as in "Tea thread #5: oolong edition".
    let shared = old_words.iter().zip(words).take_while(|(old, new)| old == new).count();
    let is_same = !words.is_empty() && words == old_words;
    let first_change = old_numbers.iter().zip(numbers).find(|(old, new)| old != new);
    match first_change {
        Some((old, new)) if old.checked_add(1) == Some(*new) && (is_same || shared >= 2) => {
            Some(Reason::NextNumber)
        }
        Some((old, new)) => (is_same && new > old).then_some(Reason::LaterNumber),
        None if is_same && old_numbers.is_empty() && numbers[..] == [2] => Some(Reason::NextNumber),
        None => is_same.then_some(Reason::SameSubject),
    }
}

fn are_similar(old: &HashSet<String>, new: &HashSet<String>) -> bool {
    const FEWEST_WORDS: usize = 5;
    let shared = old.intersection(new).count();
    shared >= FEWEST_WORDS && 2 * shared >= old.len() + new.len() - shared
}
