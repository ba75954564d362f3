//! The flags of `save` and `watch` that say which files to keep.

use anyhow::Result;
use clap::Args;

use crate::content::MediaKind;
use crate::lang::{label, tr};
use crate::library::{MediaChoice, Wanted};
use crate::mistake::mistake;
use crate::settings::to_word;

const UNITS: [(char, u64); 4] = [('T', 1 << 40), ('G', 1 << 30), ('M', 1 << 20), ('K', 1 << 10)];

#[derive(Args)]
pub struct MediaArgs {
    #[arg(help = label(
        "Also save the files and their thumbnails, only the thumbnails, or from now on none",
        "Сохранять также файлы с миниатюрами, только миниатюры или больше ничего"
    ))]
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "all", ignore_case = true)]
    media: Option<Wanted>,
    #[arg(help = label(
        "Save only files of this kind (repeatable)",
        "Сохранять только файлы этого вида (можно повторять)"
    ))]
    #[arg(long = "type", value_name = "KIND", value_delimiter = ',')]
    kinds: Vec<MediaKind>,
    #[arg(help = label(
        "Of a file larger than this, such as 20M, save only the thumbnail",
        "От файла больше этого размера, например 20M, сохранять только миниатюру"
    ))]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_file_size: Option<u64>,
}

impl MediaArgs {
    /// Returns `None` if no flag was given, which leaves an earlier choice as it is.
    pub fn choice(&self) -> Result<Option<MediaChoice>> {
        let is_narrowed = !self.kinds.is_empty() || self.max_file_size.is_some();
        let wanted = match self.media {
            None if !is_narrowed => return Ok(None),
            Some(Wanted::None) if is_narrowed => {
                return Err(mistake(tr!(
                    "--media=none leaves nothing for --type or --max-file-size to narrow",
                    "с --media=none нечего ограничивать через --type или --max-file-size"
                )));
            }
            wanted => wanted.unwrap_or(Wanted::All),
        };
        Ok(Some(MediaChoice { wanted, kinds: self.kinds.clone(), max_bytes: self.max_file_size }))
    }
}

/// Formats a choice as the flags that would make it.
pub fn as_flags(choice: &MediaChoice) -> Vec<String> {
    let mut flags = vec![match choice.wanted {
        Wanted::All => "--media".to_owned(),
        wanted => format!("--media={}", to_word(&wanted)),
    }];
    flags.extend(choice.kinds.iter().map(|kind| format!("--type {}", to_word(kind))));
    if let Some(bytes) = choice.max_bytes {
        flags.push(match UNITS.iter().find(|(_, unit)| bytes >= *unit && bytes % unit == 0) {
            Some((letter, unit)) => format!("--max-file-size {}{letter}", bytes / unit),
            None => format!("--max-file-size {bytes}"),
        });
    }
    flags
}

/// Parses a number of bytes such as `500`, `20M` or `1.5GiB`. Each unit is 1024 of the one before.
pub fn parse_size(typed: &str) -> Result<u64, String> {
    let upper = typed.trim().to_uppercase();
    let bare = upper.strip_suffix("IB").or(upper.strip_suffix('B')).unwrap_or(&upper);
    let with_unit =
        UNITS.iter().find_map(|(letter, unit)| Some((bare.strip_suffix(*letter)?, *unit)));
    let (number, unit) = with_unit.unwrap_or((bare, 1));
    match number.trim_end().parse::<f64>() {
        Ok(number) if number.is_finite() && number >= 0.0 => Ok((number * unit as f64) as u64),
        _ => Err(tr!(
            "write a size such as 500K, 20M or 1.5G",
            "размер пишется как 500K, 20M или 1.5G"
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_take_binary_units_in_any_spelling() {
        let sizes = ["500", "2k", "20M", "20 MB", "1.5GiB"].map(|typed| parse_size(typed).unwrap());
        assert_eq!(sizes, [500, 2048, 20 << 20, 20 << 20, 3 << 29]);
        assert!(
            ["", "M", "-1", "nan", "inf", "20X"].iter().all(|typed| parse_size(typed).is_err())
        );
    }
}
