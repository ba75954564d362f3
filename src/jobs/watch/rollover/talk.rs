//! Reads whether a post announces another thread, mentions it, or names it as the previous one.

use std::collections::{HashMap, HashSet};

use super::ordinal;
use super::title::Title;
use crate::content::LinkScope;
use crate::library::search::words::words;
use crate::model::{Post, Thread};
use crate::site::Address;

const LAST_POSTS: usize = 50;
/// A post with more different words than this is never an announcement.
const LONGEST_ANNOUNCEMENT: usize = 16;

/// Phrases that announce a successor. Each must start a word, and end one if it ends in a space.
const ANNOUNCEMENTS: &str = "перекат|перекот|перекач|катимся|пересадка |пересаживаемся|переезжаем|\
    новый тред|новом треде|новая нить|new thread|next thread|new bread|fresh bread|migrate|\
    次 ス レ";
/// Phrases that invite people somewhere. They announce a successor if the post calls it the new one,
/// or gives the next number in the series.
const INVITATIONS: &str = "переходи|перейдите|переезжа|переехали|перебира|заходи |заходите|залетай|\
    приглаша|прошу всех|добро пожаловать|продолжаем|го в |айда |идем |все в |\
    move |moving |moved |welcome |come |head |join |hop |go to |continu|see you";
/// Ways to say "the new one" with no other noun, as "the new shop" has. `$` is the end of the post.
const NEW_ONE: &str = "в новый $|в новом $|в следующий $|в новый пожалуйста|в новый этот |\
    the new $|new one |next one ";
/// Words that announce a successor only when the post says little else.
const HINTS: &str = "новый |сюда |new |next |fresh |move ";
const QUESTIONS: &str = "когда |где |будет |будем |пора |зачем |when |where |why ";
const DENIALS: &str = "не ведитесь|не ходите|фейк|ложный|нелегитим|тролл|\
    fake|troll|not the|not a |don t |do not |ignore";
const NEGATIONS: [&str; 4] = ["не", "not", "never", "won t"];
const PREVIOUS: &str = "прошл|предыдущ|старый|утонувш|тонет|prev|old |last |前 ス レ";

/// What an ending thread's last posts say about each other thread.
#[derive(Default)]
pub struct Talk {
    mentioned: HashSet<u64>,
    /// Who announced each thread. People are told apart by their ids, or else by their words.
    announcers: HashMap<u64, HashSet<String>>,
}

#[derive(PartialEq)]
pub enum LinkBack {
    None,
    Bare,
    AsPrevious,
}

impl Talk {
    pub fn of(thread: &Thread, title: &Title) -> Self {
        let mut talk = Self::default();
        // A deleted announcement was most likely a false one.
        for post in thread.posts()[1..].iter().rev().filter(|post| !post.deleted).take(LAST_POSTS) {
            let wording = Wording::of(&own_words(post));
            if wording.has(DENIALS)
                || wording.negates(ANNOUNCEMENTS)
                || wording.negates(INVITATIONS)
            {
                continue;
            }
            let announces = announces(post, &wording, title);
            for num in linked_threads(post) {
                talk.mentioned.insert(num);
                if announces {
                    let who = post.poster_id.clone().unwrap_or_else(|| wording.0.clone());
                    talk.announcers.entry(num).or_default().insert(who);
                }
            }
        }
        talk
    }

    pub fn mentions(&self, num: u64) -> bool {
        self.mentioned.contains(&num)
    }

    pub fn announcers(&self, num: u64) -> usize {
        self.announcers.get(&num).map_or(0, HashSet::len)
    }
}

pub fn link_back(opening: &Post, old: u64) -> LinkBack {
    if !linked_threads(opening).contains(&old) {
        return LinkBack::None;
    }
    let number = old.to_string();
    let mut above = "";
    for line in opening.text().lines() {
        if line.contains(&number) && Wording::of(&format!("{above} {line}")).has(PREVIOUS) {
            return LinkBack::AsPrevious;
        }
        above = line;
    }
    LinkBack::Bare
}

/// A text's words without its numbers, with a space on both sides of each word.
struct Wording(String);

impl Wording {
    fn of(text: &str) -> Self {
        let mut joined = " ".to_owned();
        for (_, word) in words(text).filter(|(_, word)| !word.starts_with(char::is_numeric)) {
            joined += &word;
            joined.push(' ');
        }
        Self(joined)
    }

    fn has(&self, phrases: &str) -> bool {
        let text = format!("{}$", self.0);
        phrases.split('|').any(|phrase| text.contains(&format!(" {phrase}")))
    }

    fn negates(&self, phrases: &str) -> bool {
        let is_negated = |phrase: &str| {
            NEGATIONS.iter().any(|negation| self.0.contains(&format!(" {negation} {phrase}")))
        };
        phrases.split('|').any(is_negated)
    }

    fn different_words(&self) -> usize {
        self.0.split_whitespace().collect::<HashSet<_>>().len()
    }

    /// Joins spaced-out letters into a word, since people customarily write "П Е Р Е К А Т".
    fn closed_up(&self) -> Option<Self> {
        let is_spaced_out = self.0.split_whitespace().all(|word| word.chars().count() == 1);
        if is_spaced_out { Some(Self(format!(" {} ", self.0.replace(' ', "")))) } else { None }
    }
}

fn announces(post: &Post, wording: &Wording, title: &Title) -> bool {
    const INSISTENT_LINKS: usize = 3;
    if own_words(post).contains('?') || wording.has(QUESTIONS) {
        return false;
    }
    if wording.closed_up().is_some_and(|closed_up| closed_up.has(ANNOUNCEMENTS)) {
        return true;
    }
    let numbers = ordinal::named_threads(&own_words(post));
    let is_numbered = numbers.iter().any(|number| title.may_be_followed_by(number));
    let invites = wording.has(INVITATIONS) && (is_numbered || wording.has(NEW_ONE));
    match wording.different_words() {
        0 => {
            post.content().post_links().count() >= INSISTENT_LINKS
                && linked_threads(post).len() == 1
        }
        1..=2 => wording.has(ANNOUNCEMENTS) || wording.has(HINTS) || is_numbered,
        3..=LONGEST_ANNOUNCEMENT => {
            wording.has(ANNOUNCEMENTS) || invites || (is_numbered && wording.has(HINTS))
        }
        _ => false,
    }
}

/// Returns the post's text without its URLs and quoted lines.
fn own_words(post: &Post) -> String {
    let lines = post.text().lines().filter(|line| !line.starts_with('>') || line.starts_with(">>"));
    let pieces = lines
        .flat_map(str::split_whitespace)
        .filter(|piece| !piece.contains("://") && *piece != "(OP)");
    pieces.collect::<Vec<_>>().join(" ")
}

/// Returns the threads of the same board that a post points to, by a link or a pasted URL.
fn linked_threads(post: &Post) -> HashSet<u64> {
    let content = post.content();
    let links = content.post_links().filter(|link| link.scope != LinkScope::OtherBoard);
    let addresses = content.urls().filter_map(|url| Address::parse(&url.parse().ok()?));
    let pasted = addresses
        .filter(|address| address.board == post.place.thread.board)
        .filter_map(|address| address.thread);
    links.map(|link| link.num).chain(pasted).collect()
}
