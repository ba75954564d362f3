//! Formats Unix times in the user's time zone. Each function returns `None` for a time out of range.

use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;

static ZONE: LazyLock<TimeZone> = LazyLock::new(TimeZone::system);

pub fn local_time(timestamp: i64) -> Option<String> {
    formatted(timestamp, "%Y-%m-%d %H:%M")
}

pub fn local_month(timestamp: i64) -> Option<String> {
    formatted(timestamp, "%Y-%m")
}

/// Returns a name such as `Europe/Moscow`, or else the zone's present offset from UTC.
pub fn zone_name() -> String {
    match ZONE.iana_name() {
        Some(name) => name.to_owned(),
        None => format!("UTC{}", ZONE.to_offset(Timestamp::now())),
    }
}

/// Includes the offset from UTC, since an exported document may be read in another zone.
pub fn local_time_with_zone(timestamp: i64) -> Option<String> {
    formatted(timestamp, "%Y-%m-%d %H:%M %:z")
}

/// Formats the time as RFC 3339, for programs.
pub fn zoned_time(timestamp: i64) -> Option<String> {
    formatted(timestamp, "%Y-%m-%dT%H:%M:%S%:z")
}

fn formatted(timestamp: i64, pattern: &str) -> Option<String> {
    let time = Timestamp::from_second(timestamp).ok()?.to_zoned_datetime(ZONE.clone());
    jiff::fmt::strtime::format(pattern, &time).ok()
}
