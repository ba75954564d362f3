//! Times on the reader's clock.

use std::path::Path;
use std::sync::LazyLock;

use jiff::Timestamp;
use jiff::tz::TimeZone;

static ZONE: LazyLock<TimeZone> = LazyLock::new(|| {
    from_one_file(std::env::var("TZ").ok().as_deref()).unwrap_or_else(TimeZone::system)
});

pub fn local_time(timestamp: i64) -> Option<String> {
    let time = ZONE.to_datetime(Timestamp::from_second(timestamp).ok()?);
    Some(format!("{} {:02}:{:02}", time.date(), time.hour(), time.minute()))
}

/// For a document, which may be read in any zone.
pub fn local_time_with_zone(timestamp: i64) -> Option<String> {
    formatted(timestamp, "%Y-%m-%d %H:%M %:z")
}

/// RFC 3339, for programs.
pub fn zoned_time(timestamp: i64) -> Option<String> {
    formatted(timestamp, "%Y-%m-%dT%H:%M:%S%:z")
}

fn formatted(timestamp: i64, pattern: &str) -> Option<String> {
    let time = Timestamp::from_second(timestamp).ok()?.to_zoned_datetime(ZONE.clone());
    jiff::fmt::strtime::format(pattern, &time).ok()
}

/// The usual case on Unix. jiff lists every zone first, which reads some twenty folders.
fn from_one_file(name: Option<&str>) -> Option<TimeZone> {
    let path =
        name.map_or("/etc/localtime".into(), |name| Path::new("/usr/share/zoneinfo").join(name));
    if std::env::var_os("TZDIR").is_some() || !path.is_file() {
        return None;
    }
    TimeZone::tzif(name.unwrap_or("Local"), &std::fs::read(path).ok()?).ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn one_file_agrees_with_the_database(
            name in prop::sample::select(vec!["UTC", "Europe/Moscow", "America/New_York", "Australia/Lord_Howe"]),
            second in 0..4_000_000_000_i64,
        ) {
            if let Some(quick) = from_one_file(Some(name)) && let Ok(general) = TimeZone::get(name) {
                let instant = Timestamp::from_second(second).unwrap();
                prop_assert_eq!(quick.to_datetime(instant), general.to_datetime(instant));
            }
        }
    }
}
