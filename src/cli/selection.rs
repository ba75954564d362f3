//! The flags that choose posts, which mean the same on every command that has them.

use std::time::Duration;

use anyhow::Result;
use clap::Args;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, SpanRelativeTo, Timestamp};

use crate::lang::{label, tr};
use crate::mistake::mistake;
use crate::model::{Has, Md5, Query, Selection};

#[derive(Args, Default)]
#[command(next_help_heading = label("Choosing posts", "Выбор постов"))]
pub struct SelectionArgs {
    #[arg(help = label(
        "Only posts from this day on (2026-01-31), or of the last days (7d) or hours (12h)",
        "Только посты с этого дня (2026-01-31) или за последние дни (7d) или часы (12h)"
    ))]
    #[arg(long, value_name = "DATE", value_parser = parse_since)]
    since: Option<i64>,
    #[arg(help = label(
        "Only posts up to the end of this day, or at least this old",
        "Только посты до конца этого дня или не моложе этого срока"
    ))]
    #[arg(long, value_name = "DATE", value_parser = parse_until)]
    until: Option<i64>,
    #[arg(help = label(
        "Only posts with this in the name, tripcode or id",
        "Только посты с этим текстом в имени, трипкоде или ID"
    ))]
    #[arg(long, value_name = "TEXT")]
    poster: Option<Query>,
    #[arg(help = label(
        "Only posts with this file (repeat it for any of several)",
        "Только посты с этим файлом (при повторе — с любым из указанных)"
    ))]
    #[arg(long, value_name = "HEX")]
    md5: Vec<Md5>,
    #[arg(help = label(
        "Only posts that have this (repeat it for all of several)",
        "Только посты, где это есть (при повторе — всё указанное)"
    ))]
    #[arg(long, value_name = "WHAT", value_delimiter = ',', ignore_case = true)]
    has: Vec<Has>,
    #[arg(help = label(
        "Only posts that were deleted from the site",
        "Только посты, удалённые с сайта"
    ))]
    #[arg(long, overrides_with = "no_deleted")]
    deleted: bool,
    #[arg(help = label("Only posts that were not", "Только неудалённые посты"))]
    #[arg(long)]
    no_deleted: bool,
    #[arg(help = label(
        "Only posts with at least N replies",
        "Только посты, на которые есть хотя бы N ответов"
    ))]
    #[arg(long, value_name = "N")]
    min_replies: Option<usize>,
}

impl SelectionArgs {
    pub fn selection(self) -> Result<Selection> {
        let Self { since, until, poster, md5, has, deleted, no_deleted, min_replies } = self;
        if let (Some(since), Some(until)) = (since, until)
            && since > until
        {
            return Err(mistake(tr!("--since is after --until", "--since позже, чем --until")));
        }
        let deleted = if deleted || no_deleted { Some(deleted) } else { None };
        Ok(Selection {
            since,
            until,
            poster,
            md5,
            has,
            deleted,
            min_replies,
            ..Selection::default()
        })
    }
}

/// Parses a length of time such as `90s`, `12h` or `7d`, which must not be zero.
pub fn parse_age(typed: &str) -> Result<Duration, String> {
    match parse_duration(typed) {
        Some(age) if age.is_positive() => Ok(age.unsigned_abs()),
        _ => Err(tr!(
            "write a time such as 90s, 15m, 1h or 2d",
            "время пишется как 90s, 15m, 1h или 2d"
        )),
    }
}

fn parse_duration(typed: &str) -> Option<SignedDuration> {
    let span: Span = typed.parse().ok()?;
    span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()
}

/// Returns the Unix time of a timestamp, a local date or time, or a length of time ago.
fn parse_since(typed: &str) -> Result<i64, String> {
    if let Ok(exact) = typed.parse::<Timestamp>() {
        return Ok(exact.as_second());
    }
    if let Ok(local) = typed.parse()
        && let Ok(exact) = TimeZone::system().to_timestamp(local)
    {
        return Ok(exact.as_second());
    }
    match parse_duration(typed) {
        Some(age) => Ok(Timestamp::now().as_second().saturating_sub(age.abs().as_secs())),
        None => Err(tr!(
            "write a date as 2026-01-31, 2026-01-31T18:00, 7d or 12h",
            "дата пишется как 2026-01-31, 2026-01-31T18:00, 7d или 12h"
        )),
    }
}

/// Like [`parse_since`], but a date with no time means that day's last second.
fn parse_until(typed: &str) -> Result<i64, String> {
    let has_time = typed.contains(['T', 't', ' ']);
    if !has_time && typed.parse::<Date>().is_ok() {
        return parse_since(&format!("{typed}T23:59:59")).or_else(|_| parse_since(typed));
    }
    parse_since(typed)
}
