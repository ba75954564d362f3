//! Ranks the threads of a catalog as successors to a thread that is ending.
//!
//! A wrong jump is worse than none. So points alone do not win: two threads have to be plainly of
//! one series, or to be linked and alike, or several people have to vouch for the new one.
//!
//! `title` compares titles, with `ordinal` for their numbers and `rarity` for their words. `talk`
//! reads what posts say about other threads. Each piece of evidence is a `Reason`.

mod ordinal;
mod rarity;
mod reason;
mod talk;
#[cfg(test)]
mod tests;
mod title;

use std::cmp::Reverse;

use crate::model::{Entry, Thread};
use ordinal::Step;
use rarity::{Rarity, Words};
use reason::Reason;
use talk::{LinkBack, Talk};
use title::{Kinship, Title};

const USUAL_BUMP_LIMIT: u64 = 500;
const MOST_CANDIDATES: usize = 5;

/// A winner needs this much evidence, and this much more than the runner-up.
const ENOUGH: u32 = 6;
const LEAD: u32 = 3;

#[derive(Clone, Debug, Default)]
pub struct Candidate {
    pub num: u64,
    pub title: String,
    pub reasons: Vec<Reason>,
    score: u32,
    /// True if the evidence is of a kind that may win, whatever its score.
    is_plausible: bool,
}

/// A thread of the catalog, read once for all comparisons.
struct Listed<'a> {
    entry: &'a Entry,
    title: Title,
    text: Words,
}

/// The ending thread, prepared for comparison with each newer one.
struct Judge<'a> {
    old: &'a Thread,
    title: Title,
    text: Words,
    talk: Talk,
    /// The thread's tag in lower case, or `None` if it has none or many threads share it.
    tag: Option<String>,
    title_words: Rarity,
    text_words: Rarity,
}

impl Candidate {
    /// Returns the successor that the user named.
    pub fn chosen(num: u64) -> Self {
        Self { num, reasons: vec![Reason::Chosen], ..Self::default() }
    }

    fn add(&mut self, reason: Reason, points: u32) {
        self.reasons.push(reason);
        self.score += points;
    }

    fn has(&self, reason: Reason) -> bool {
        self.reasons.contains(&reason)
    }

    fn would_win_alone(&self) -> bool {
        self.is_plausible && self.score >= ENOUGH
    }
}

pub fn is_near_bump_limit(thread: &Thread) -> bool {
    let claimed = thread.summary.posts_count.and_then(|count| count.try_into().ok()).unwrap_or(0);
    claimed.max(thread.posts().len() as u64) >= nearly_full(thread)
}

fn nearly_full(thread: &Thread) -> u64 {
    let limit = thread.summary.bump_limit.filter(|limit| *limit > 0).unwrap_or(USUAL_BUMP_LIMIT);
    limit - limit / 10
}

/// Returns the newer threads that have any evidence for them, the likeliest first.
pub fn rank(old: &Thread, catalog: &[Entry]) -> Vec<Candidate> {
    let listed: Vec<_> =
        catalog.iter().filter(|entry| entry.post.num != old.id().num).map(Listed::of).collect();
    let judge = Judge::new(old, &listed);
    let newer = listed.iter().filter(|new| new.entry.post.num > old.id().num);
    let mut weighed: Vec<_> = newer.filter_map(|new| Some((judge.weigh(new)?, new))).collect();

    let contenders: Vec<_> = weighed
        .iter()
        .filter(|(candidate, _)| candidate.would_win_alone())
        .map(|(_, new)| *new)
        .collect();
    weighed.retain(|(_, new)| !contenders.iter().any(|earlier| judge.comes_after(new, earlier)));
    favour_the_busiest(&mut weighed);

    let mut candidates: Vec<_> = weighed.into_iter().map(|(candidate, _)| candidate).collect();
    candidates.sort_by_key(|candidate| (Reverse(candidate.score), candidate.num));
    candidates.truncate(MOST_CANDIDATES);
    candidates
}

pub fn clear_winner(ranked: &[Candidate]) -> Option<&Candidate> {
    let (best, others) = ranked.split_first()?;
    // A thread that could never win, such as a troll's, does not keep another from winning.
    let runner_up = others.iter().find(|other| other.is_plausible).map_or(0, |other| other.score);
    if best.would_win_alone() && best.score >= runner_up + LEAD { Some(best) } else { None }
}

/// Returns true if the candidates' post counts, or the death of one, could change the winner.
pub fn has_rivals(ranked: &[Candidate]) -> bool {
    ranked.iter().filter(|candidate| candidate.is_plausible).count() > 1
}

/// Adds points to a candidate with far more posts than its rivals. When two successors are started
/// at once, people settle in one.
fn favour_the_busiest(weighed: &mut [(Candidate, &Listed)]) {
    const FEWEST_POSTS: i64 = 20;
    const TIMES_BUSIER: i64 = 4;
    let mut rivals: Vec<_> = weighed
        .iter_mut()
        .filter(|(candidate, _)| candidate.would_win_alone())
        .map(|(candidate, new)| (new.entry.posts_count.unwrap_or(0), candidate))
        .collect();
    rivals.sort_by_key(|(posts, _)| Reverse(*posts));
    if let [(most, busiest), (second, _), ..] = &mut rivals[..]
        && *most >= FEWEST_POSTS.max(second.saturating_mul(TIMES_BUSIER))
    {
        busiest.add(Reason::Busier, LEAD);
    }
}

impl<'a> Listed<'a> {
    fn of(entry: &'a Entry) -> Self {
        Self { entry, title: Title::of(&entry.post), text: rarity::words_of(entry.post.text()) }
    }

    fn has_tag(&self, tag: &str) -> bool {
        self.entry.tags.as_ref().is_some_and(|own| own.to_lowercase() == tag)
    }
}

impl<'a> Judge<'a> {
    fn new(old: &'a Thread, listed: &[Listed]) -> Self {
        const FEW_THREADS: usize = 3;
        let title = Title::of(old.opening_post());
        let text = rarity::words_of(old.opening_post().text());
        let is_telling = |tag: &String| {
            listed.iter().filter(|other| other.has_tag(tag)).count()
                <= FEW_THREADS.max(listed.len() / 10)
        };
        Self {
            old,
            talk: Talk::of(old, &title),
            tag: old.summary.tags.as_ref().map(|tag| tag.to_lowercase()).filter(is_telling),
            title_words: Rarity::among(
                listed.iter().map(|other| &other.title.name).chain([&title.name]),
            ),
            text_words: Rarity::among(listed.iter().map(|other| &other.text).chain([&text])),
            title,
            text,
        }
    }

    /// Scores a newer thread, or returns `None` if there is no evidence for it.
    fn weigh(&self, new: &Listed) -> Option<Candidate> {
        let post = &new.entry.post;
        let mut candidate = Candidate {
            num: post.num,
            title: title::text_of(post).to_owned(),
            ..Candidate::default()
        };
        let announcers = self.talk.announcers(post.num);
        match announcers {
            0 if self.talk.mentions(post.num) => candidate.add(Reason::Linked, 2),
            0 => {}
            1 => candidate.add(Reason::Announced, 4),
            2 => candidate.add(Reason::Announced, 5),
            _ => candidate.add(Reason::Announced, 7),
        }
        match talk::link_back(post, self.old.id().num) {
            LinkBack::None => {}
            LinkBack::Bare => candidate.add(Reason::LinksBack, 3),
            LinkBack::AsPrevious => candidate.add(Reason::LinksBack, 5),
        }
        let is_linked = announcers > 0 || candidate.has(Reason::LinksBack);
        let link_reasons = candidate.reasons.len();

        let kinship = self.title.kinship(&new.title, &self.title_words);
        let step = self.title.step_to(&new.title);
        let is_named_in_text = self.has_name_in_text(new);
        if let Some((reason, points)) = subject_evidence(kinship, step) {
            candidate.add(reason, points);
        } else if is_named_in_text {
            candidate.add(Reason::SimilarSubject, 2);
        }
        if self.tag.as_ref().is_some_and(|tag| new.has_tag(tag)) {
            candidate.add(Reason::SameTag, 2);
        }
        if let Some(points) = self.text_points(&new.text) {
            candidate.add(Reason::SimilarText, points);
        }
        let likenesses = candidate.reasons.len() - link_reasons;

        let goes_on = match step {
            Step::Next | Step::NextUnmarked | Step::Skip | Step::Later => true,
            Step::Unnumbered | Step::Unknown => !self.is_twin(new),
            Step::Same | Step::Earlier => false,
        };
        let is_alike = kinship >= Kinship::SameLead
            || likenesses == 3
            || (is_named_in_text && candidate.has(Reason::SimilarText));
        let is_of_the_series = goes_on && is_alike;
        candidate.is_plausible =
            is_of_the_series || (is_linked && likenesses > 0) || announcers >= 2;
        if candidate.reasons.is_empty() { None } else { Some(candidate) }
    }

    /// Returns true if the old thread has no subject, and its opening text has all the words of the
    /// new one's. A short name may be there by chance, so it counts only if the texts are alike.
    fn has_name_in_text(&self, new: &Listed) -> bool {
        let fewest_words = if self.text_points(&new.text).is_some() { 2 } else { 3 };
        self.old.opening_post().own_subject().is_none()
            && new.entry.post.own_subject().is_some()
            && new.title.name.len() >= fewest_words
            && new.title.name.is_subset(&self.text)
    }

    fn text_points(&self, text: &Words) -> Option<u32> {
        const FEWEST_WORDS: usize = 5;
        if self.text.intersection(text).count() < FEWEST_WORDS {
            return None;
        }
        match self.text_words.likeness(&self.text, text) {
            0.8.. => Some(4),
            0.5.. => Some(3),
            _ => None,
        }
    }

    /// Returns true if `new` was started while the old thread was young, and so is a duplicate.
    fn is_twin(&self, new: &Listed) -> bool {
        const YOUNG_POSTS: usize = 100;
        let posts = self.old.posts();
        posts
            .get(YOUNG_POSTS.min(posts.len() / 2))
            .is_some_and(|young| new.entry.post.num < young.num)
    }

    /// Returns true if `later` is further down the series than `earlier`, and so is no rival to it.
    fn comes_after(&self, later: &Listed, earlier: &Listed) -> bool {
        if later.entry.post.num <= earlier.entry.post.num {
            return false;
        }
        let is_akin = earlier.title.kinship(&later.title, &self.title_words) >= Kinship::SameLead;
        let is_full = earlier
            .entry
            .posts_count
            .is_some_and(|posts| posts.unsigned_abs() >= nearly_full(self.old));
        let names = |num| talk::link_back(&later.entry.post, num) != LinkBack::None;
        match earlier.title.step_to(&later.title) {
            Step::Same => is_full,
            Step::Next | Step::NextUnmarked | Step::Skip | Step::Later if is_akin => true,
            _ => is_full || (names(earlier.entry.post.num) && !names(self.old.id().num)),
        }
    }
}

fn subject_evidence(kinship: Kinship, step: Step) -> Option<(Reason, u32)> {
    Some(match (kinship, step) {
        (Kinship::None, _) => return None,
        (Kinship::Same, Step::Next) => (Reason::NextNumber, 6),
        (Kinship::Same, Step::NextUnmarked) | (Kinship::Variant, Step::Next) => {
            (Reason::NextNumber, 5)
        }
        (Kinship::SameLead, Step::Next) => (Reason::NextNumber, 4),
        (Kinship::Same | Kinship::Variant, Step::Skip) => (Reason::LaterNumber, 4),
        (Kinship::Same | Kinship::Variant, Step::Later) => (Reason::LaterNumber, 2),
        (Kinship::Same, Step::Unnumbered) => (Reason::SameSubject, 4),
        _ => (Reason::SimilarSubject, 2),
    })
}
