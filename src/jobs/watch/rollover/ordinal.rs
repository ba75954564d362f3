//! Finds the number or date that gives a title its place in a series.

use std::ops::Range;
use std::sync::LazyLock;

use regex::{Captures, Regex};

/// Every month counts as 31 days, which keeps dates in order and is near enough.
const YEAR_DAYS: i64 = 12 * 31;
const MONTHS: [&str; 12] = [
    "january|jan|январ[ья]",
    "february|feb|феврал[ья]",
    "march|марта?",
    "april|apr|апрел[ья]",
    "may|ма[йя]",
    "june|июн[ья]",
    "july|июл[ья]",
    "august|aug|августа?",
    "september|sept?|сентябр[ья]",
    "october|oct|октябр[ья]",
    "november|nov|ноябр[ья]",
    "december|dec|декабр[ья]",
];
/// An Arabic or Roman numeral. Roman ones may use the Cyrillic letters that look the same.
const NUMERAL: &str = r"(?<number>[0-9]{1,9}|(?-i:[IVXLCDMХСМ]{1,15}|[ivxl]{2,9}))\b";
/// What follows the digits in `28th thread` or `28-й тред`.
const ORDINAL_THREAD: &str = r"-?(?:st|nd|rd|th|[ыоиа]?[ймя])\s+(?:треде?|нить|thread)";

pub enum Ordinal {
    /// A number that is marked as an ordinal, as in `#12`, `vol. 12` or `thread XII`.
    Marked(u64),
    /// A number that merely ends the title, and may be part of a name, as in `Fallout 4`.
    Unmarked(u64),
    /// Each day of the year that a date may mean, since `01/02` can be read two ways.
    Date(Vec<i64>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Neither title has a number, or both have the same one in their name.
    Unnumbered,
    /// The titles are not numbered in the same way.
    Unknown,
    Earlier,
    Same,
    Next,
    NextUnmarked,
    /// One or two numbers were left out.
    Skip,
    Later,
}

/// A title, cut at its ordinal.
pub struct Found {
    pub before: String,
    pub ordinal: Option<Ordinal>,
    pub after: String,
}

struct Patterns {
    /// The patterns for a marked number, the more reliable first.
    marked: [Regex; 3],
    numbered_thread: Regex,
    unmarked: Regex,
    date_in_digits: Regex,
    date_in_words: Regex,
}

static PATTERNS: LazyLock<Option<Patterns>> = LazyLock::new(|| Patterns::new().ok());

impl Patterns {
    fn new() -> Result<Self, regex::Error> {
        let new = |pattern: String| Regex::new(&format!("(?i){pattern}"));
        let months = MONTHS.map(|month| format!("({month})")).join("|");
        Ok(Self {
            marked: [
                new(format!(r"(?:[#№]|\b(?:no|nr|vol|part|ep|episode|issue|номер|часть|том|выпуск|серия)\.?)\s*{NUMERAL}"))?,
                new(format!(r"(?:тред|нить|thread|general)[\s:-]+{NUMERAL}"))?,
                new(format!(r"\b(?<number>[0-9]{{1,9}}){ORDINAL_THREAD}"))?,
            ],
            numbered_thread: new(format!(
                r"([0-9]{{1,4}}){ORDINAL_THREAD}|(?:треде?|нить|thread)\s*(?:[#№]|no\.|номер)?\s*([0-9]{{1,4}})\b"
            ))?,
            unmarked: new(format!(r"\sv?{NUMERAL}\W*$"))?,
            date_in_digits: new(r"\b(?:[0-9]{4}-([0-9]{2})-([0-9]{2})|([0-9]{1,2})([./])([0-9]{2})(?:[./][0-9]{2,4})?)\b".to_owned())?,
            date_in_words: new(format!(
                r"\b(?:(?<before>[0-9]{{1,2}})\s+)?(?:{months})\b\.?(?:\s+(?<after>[0-9]{{1,2}})(?:st|nd|rd|th)?\b)?(?<year>,?\s+[0-9]{{4}}\b)?"
            ))?,
        })
    }

    fn date_in(&self, title: &str) -> Option<(Range<usize>, Vec<i64>)> {
        let in_digits =
            self.date_in_digits.captures(title).map(|found| (days_of_digits(&found), found));
        let in_words =
            self.date_in_words.captures(title).map(|found| (days_of_words(&found), found));
        let (days, found) =
            [in_digits, in_words].into_iter().flatten().find(|(days, _)| !days.is_empty())?;
        Some((found.get_match().range(), days))
    }
}

pub fn find(title: &str) -> Found {
    let whole = |title: String, ordinal| Found { before: title, ordinal, after: String::new() };
    let Some(patterns) = &*PATTERNS else { return whole(title.to_owned(), None) };
    let mut title = title.to_owned();
    let mut date = None;
    if let Some((place, days)) = patterns.date_in(&title) {
        title.replace_range(place.clone(), " ");
        date = Some((place.start..place.start, Ordinal::Date(days)));
    }
    let number = |pattern: &Regex, kind: fn(u64) -> Ordinal| {
        pattern
            .captures_iter(&title)
            .find_map(|found| Some((found.get_match().range(), kind(value_of(&found["number"])?))))
    };
    let marked = patterns.marked.iter().find_map(|pattern| number(pattern, Ordinal::Marked));
    match marked.or(date).or_else(|| number(&patterns.unmarked, Ordinal::Unmarked)) {
        Some((place, ordinal)) => Found {
            before: title[..place.start].to_owned(),
            ordinal: Some(ordinal),
            after: title[place.end..].to_owned(),
        },
        None => whole(title, None),
    }
}

/// Returns the numbers in a series by which a text calls threads, as in `thread 28`.
pub fn named_threads(text: &str) -> Vec<Ordinal> {
    let found = PATTERNS.iter().flat_map(|patterns| patterns.numbered_thread.captures_iter(text));
    let numbers = found.filter_map(|found| value_of(found.get(1).or(found.get(2))?.as_str()));
    numbers.map(Ordinal::Marked).collect()
}

pub fn step(old: Option<&Ordinal>, new: Option<&Ordinal>) -> Step {
    use Ordinal::{Date, Marked, Unmarked};
    match (old, new) {
        (None, None) => Step::Unnumbered,
        (None, Some(Marked(2))) => Step::Next,
        (Some(Unmarked(old)), Some(Unmarked(new))) => match step_of_numbers(*old, *new) {
            Step::Same => Step::Unnumbered,
            Step::Next => Step::NextUnmarked,
            _ => Step::Unknown,
        },
        (Some(Marked(old) | Unmarked(old)), Some(Marked(new) | Unmarked(new))) => {
            step_of_numbers(*old, *new)
        }
        (Some(Date(old)), Some(Date(new))) => {
            let gaps = old
                .iter()
                .flat_map(|old| new.iter().map(move |new| (new - old).rem_euclid(YEAR_DAYS)));
            match gaps.min() {
                Some(0) => Step::Same,
                Some(1..=40) => Step::Next,
                Some(41..=180) => Step::Later,
                _ => Step::Earlier,
            }
        }
        _ => Step::Unknown,
    }
}

fn step_of_numbers(old: u64, new: u64) -> Step {
    match new.checked_sub(old) {
        None => Step::Earlier,
        Some(0) => Step::Same,
        Some(1) => Step::Next,
        Some(2..=3) => Step::Skip,
        Some(_) => Step::Later,
    }
}

fn value_of(numeral: &str) -> Option<u64> {
    const ROMAN: [(&str, u64); 13] = [
        ("M", 1000),
        ("CM", 900),
        ("D", 500),
        ("CD", 400),
        ("C", 100),
        ("XC", 90),
        ("L", 50),
        ("XL", 40),
        ("X", 10),
        ("IX", 9),
        ("V", 5),
        ("IV", 4),
        ("I", 1),
    ];
    if let Ok(value) = numeral.parse() {
        return Some(value);
    }
    let latin = numeral.to_uppercase().replace('Х', "X").replace('С', "C").replace('М', "M");
    let mut rest = latin.as_str();
    let mut value = 0;
    for (letters, worth) in ROMAN {
        while let Some(shorter) = rest.strip_prefix(letters) {
            rest = shorter;
            value += worth;
        }
    }
    if rest.is_empty() { Some(value) } else { None }
}

fn days_of_digits(found: &Captures) -> Vec<i64> {
    let number = |group| found.get(group).and_then(|digits| digits.as_str().parse().ok());
    let mut days = vec![day_of_year(number(1), number(2)), day_of_year(number(5), number(3))];
    if found.get(4).is_some_and(|separator| separator.as_str() == "/") {
        days.push(day_of_year(number(3), number(5)));
    }
    days.into_iter().flatten().collect()
}

fn days_of_words(found: &Captures) -> Vec<i64> {
    // The months' groups follow the whole match and the day before them.
    let month = (1..=12).find(|month| found.get(*month as usize + 1).is_some());
    let day = match found.name("before").or(found.name("after")) {
        Some(digits) => digits.as_str().parse().ok(),
        // Alone, "may" or "march" is more likely an ordinary word.
        None => found.name("year").map(|_| 1),
    };
    Vec::from_iter(day_of_year(month, day))
}

fn day_of_year(month: Option<i64>, day: Option<i64>) -> Option<i64> {
    match (month?, day?) {
        (month @ 1..=12, day @ 1..=31) => Some((month - 1) * 31 + day),
        _ => None,
    }
}
