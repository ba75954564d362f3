//! Parses the dates that boards print, and infers their time zone.
//!
//! The format parser is hand-made because recipes use ICU patterns, and a date may sit inside other
//! text and have Russian names. jiff's `strptime` handles none of these.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use regex::Regex;

use crate::lang::tr;

/// The prefixes that identify each month, in English and in Russian.
const MONTHS: [&str; 12] = [
    "jan янв",
    "feb фев",
    "mar мар",
    "apr апр",
    "may май мая",
    "jun июн",
    "jul июл",
    "aug авг",
    "sep сен",
    "oct окт",
    "nov ноя",
    "dec дек",
];
const WEEKDAYS: [&str; 7] =
    ["mon пн пон", "tue вт", "wed ср", "thu чт чет", "fri пт пят", "sat сб суб", "sun вс вос"];

/// Returns the 1-based index of the entry in `names` that has a prefix of `word`.
fn place_of(word: &str, names: &[&str]) -> Option<i8> {
    let is_it = |starts: &str| starts.split(' ').any(|start| word.starts_with(start));
    (1..).zip(names).find(|(_, starts)| is_it(starts)).map(|(place, _)| place)
}

/// A compiled ICU date pattern such as `yy/MM/dd(EEE)HH:mm`. It matches anywhere in a text.
pub struct DateFormat(Regex);

impl DateFormat {
    pub fn new(pattern: &str) -> Result<Self, String> {
        let mut regex = String::new();
        let mut rest = pattern;
        while let Some(letter) = rest.chars().next() {
            let run = rest.len() - rest.trim_start_matches(letter).len();
            let field = match (letter, run) {
                ('y', _) => r"(?<year>[0-9]{4}|[0-9]{2})",
                ('M', 1 | 2) => r"(?<month>[0-9]{1,2})",
                ('M', _) => r"(?<month>[A-Za-zА-Яа-я]{3,})\.?",
                ('d', _) => r"(?<day>[0-9]{1,2})",
                ('E', _) => r"(?<weekday>[^\s0-9(),]+)",
                ('H' | 'h', _) => r"(?<hour>[0-9]{1,2})",
                ('m', _) => r"(?<minute>[0-9]{2})",
                ('s', _) => r"(?<second>[0-9]{2})",
                ('a', _) => r"(?<half>[AaPp])[Mm]",
                (' ', _) => r"\s*",
                ('\'', _) => {
                    let (quoted, after) = rest[1..].split_once('\'').unwrap_or((&rest[1..], ""));
                    regex += &regex::escape(quoted);
                    rest = after;
                    continue;
                }
                _ if letter.is_ascii_alphabetic() => {
                    return Err(tr!(
                        "`{letter}` is none of y M d E H h m s a",
                        "`{letter}` — не одна из букв y M d E H h m s a"
                    ));
                }
                _ => &regex::escape(&rest[..run]),
            };
            regex += field;
            rest = &rest[run..];
        }
        Regex::new(&regex)
            .map(Self)
            .map_err(|_| tr!("`{pattern}` names a field twice", "в `{pattern}` поле повторяется"))
    }

    /// Finds and parses a date in `text`. Returns `None` if an English or Russian weekday
    /// contradicts the date, which is how day-first and year-first formats are told apart.
    pub fn read(&self, text: &str) -> Option<DateTime> {
        let found = self.0.captures(text)?;
        let word = |name| Some(found.name(name)?.as_str().to_lowercase());
        let number = |name| word(name)?.parse::<i8>().ok();
        let year = match word("year")?.parse::<i16>().ok()? {
            year @ ..70 => year + 2000,
            year @ 70..100 => year + 1900,
            year => year,
        };
        let month = number("month").or_else(|| place_of(&word("month")?, &MONTHS))?;
        let hour = number("hour").unwrap_or(0);
        let hour = word("half").map_or(hour, |half| hour % 12 + if half == "p" { 12 } else { 0 });
        let time = DateTime::new(
            year,
            month,
            number("day")?,
            hour,
            number("minute").unwrap_or(0),
            number("second").unwrap_or(0),
            0,
        )
        .ok()?;
        match word("weekday").and_then(|word| place_of(&word, &WEEKDAYS)) {
            Some(printed) if printed != time.weekday().to_monday_one_offset() => None,
            _ => Some(time),
        }
    }
}

/// Parses an IANA zone name, or an offset such as `+09:00`.
pub fn time_zone(name: &str) -> Result<TimeZone, String> {
    jiff::fmt::temporal::DateTimeParser::new()
        .parse_time_zone(name)
        .map_err(|error| error.to_string())
}

/// Parses Unix time in seconds or a finer unit, or ISO 8601 with an offset. Returns Unix seconds.
pub fn timestamp(text: &str) -> Option<i64> {
    const YEAR_5138: i64 = 100_000_000_000;
    match text.split('.').next()?.parse::<i64>() {
        Ok(number) => std::iter::successors(Some(number), |number| Some(number / 1000))
            .find(|seconds| *seconds < YEAR_5138),
        Err(_) => {
            with_offset_in_seconds(text).or_else(|| text.parse().ok().map(Timestamp::as_second))
        }
    }
}

/// Parses the malformed times of vichan 5.2. It means to end a time with a literal `Z`, but PHP
/// prints that as the UTC offset in seconds: `09:04:4110800`.
fn with_offset_in_seconds(text: &str) -> Option<i64> {
    const QUARTER_HOUR: i64 = 900;
    let (local, offset) = text.split_at_checked("2026-01-01T00:00:00".len())?;
    // `-0500` is an ordinary offset.
    let is_ordinary = offset.starts_with('+')
        || offset.starts_with("-0")
        || offset.len() == 5 && offset.starts_with("-1");
    let offset: i64 = offset.parse().ok()?;
    if is_ordinary || offset % QUARTER_HOUR != 0 {
        return None;
    }
    TimeZone::UTC.to_timestamp(local.parse().ok()?).ok()?.as_second().checked_sub(offset)
}

/// Infers the UTC offset of a server that printed `local` at the Unix time `instant`. Returns
/// `None` unless their difference is within two minutes of a possible offset.
pub fn implied_zone(local: DateTime, instant: i64) -> Option<TimeZone> {
    const QUARTER_HOUR: i64 = 900;
    let gap = TimeZone::UTC.to_timestamp(local).ok()?.as_second().checked_sub(instant)?;
    let offset = gap.checked_add(QUARTER_HOUR / 2)?.div_euclid(QUARTER_HOUR) * QUARTER_HOUR;
    if offset.abs() > 14 * 3600 || (gap - offset).abs() > 120 {
        return None;
    }
    Some(Offset::from_seconds(offset.try_into().ok()?).ok()?.to_time_zone())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(pattern: &str, text: &str) -> Option<String> {
        DateFormat::new(pattern).unwrap().read(text).map(|time| time.to_string())
    }

    #[test]
    fn patterns_read_dates_amid_other_text() {
        assert_eq!(
            read("yy/MM/dd(E)HH:mm:ss", "x 21/01/01(金)00:00:09 ID:a").unwrap(),
            "2021-01-01T00:00:09"
        );
        assert_eq!(
            read("MMM d, yyyy 'at' h:mm a", "March 5, 1999 at 12:07 AM").unwrap(),
            "1999-03-05T00:07:00"
        );
    }

    #[test]
    fn a_wrong_weekday_rules_a_pattern_out() {
        assert!(read("yy/MM/dd(EEE)HH:mm", "10/07/25(Sun)16:10").is_some());
        assert!(read("dd/MM/yy(EEE)HH:mm", "10/07/25(Sun)16:10").is_none());
    }

    #[test]
    fn russian_names_are_read_and_checked() {
        let read = |text| read("EEE dd MMMM yyyy HH:mm", text);
        assert_eq!(read("Пт 01 мая 2026 12:00").unwrap(), "2026-05-01T12:00:00");
        assert_eq!(read("Вск 01 Март 2026 12:00").unwrap(), "2026-03-01T12:00:00");
        assert_eq!(read("Сб 01 мая 2026 12:00"), None);
    }

    #[test]
    fn an_offset_may_be_in_seconds() {
        let forms = [
            "09:00:000",
            "12:00:0010800",
            "04:00:00-18000",
            "04:00:00-0500",
            "00:00:00-0900",
            "09:00:00Z",
        ];
        assert_eq!(
            forms.map(|time| timestamp(&format!("2026-01-01T{time}"))),
            [Some(1_767_258_000); 6]
        );
    }

    #[test]
    fn timestamps_come_in_any_unit() {
        let forms = ["1691612032", "1691612032848", "1691612032848123", "2023-08-09T20:13:52.848Z"];
        assert_eq!(forms.map(timestamp), [Some(1_691_612_032); 4]);
    }
}
