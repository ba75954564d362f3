//! Formats sizes, durations and dates.

use crate::lang::label;

pub fn size(bytes: u64) -> String {
    let in_units = |shift: u8| bytes as f64 / (1_u64 << shift).max(1) as f64;
    match bytes {
        ..0x400 => format!("{bytes} {}", label("B", "Б")),
        0x400..0x10_0000 => format!("{:.0} {}", in_units(10), label("KB", "КБ")),
        0x10_0000..0x4000_0000 => format!("{:.1} {}", in_units(20), label("MB", "МБ")),
        _ => format!("{:.1} {}", in_units(30), label("GB", "ГБ")),
    }
}

pub fn duration(seconds: u64) -> String {
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

/// Returns the date in UTC, so that a file name made from it is the same in every time zone.
pub fn utc_date(timestamp: i64) -> String {
    jiff::Timestamp::from_second(timestamp).unwrap_or_default().strftime("%F").to_string()
}

/// Formats the time from one Unix time to another, in the largest unit that fits.
pub fn age(timestamp: i64, now: i64) -> String {
    match now.saturating_sub(timestamp).max(0) / 60 {
        minutes @ ..60 => format!("{minutes} {}", label("min", "мин")),
        minutes @ ..1440 => format!("{} {}", minutes / 60, label("h", "ч")),
        minutes => format!("{} {}", minutes / 1440, label("d", "дн")),
    }
}
