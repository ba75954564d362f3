//! Turns a remote name into a safe file name. Every remote name must go through here.

use crate::content::is_unsafe;

/// The limit on a name's length. Most file systems allow 255 bytes; the rest is room for the suffix
/// that distinguishes files with the same name.
const MAX_BYTES: usize = 230;
const MAX_EXTENSION_BYTES: usize = 10;

/// Converts `remote` to a single path component that is valid on Unix and on Windows, is not
/// hidden, and cannot be taken for a command-line option.
pub fn file_name(remote: &str) -> String {
    let is_forbidden = |c: char| c.is_control() || is_unsafe(c) || "/\\:*?\"<>|".contains(c);
    let cleaned = remote.replace(is_forbidden, "_");
    let (stem, extension) = split_extension(cleaned.trim_end_matches(['.', ' ']));
    let extension = extension.map(|extension| format!(".{extension}")).unwrap_or_default();
    let stem = stem.trim_start_matches(['.', ' ', '-']);
    let stem =
        stem[..stem.floor_char_boundary(MAX_BYTES - extension.len())].trim_end_matches(['.', ' ']);
    match stem {
        "" => format!("file{extension}"),
        _ if is_device(stem) => format!("_{stem}{extension}"),
        _ => format!("{stem}{extension}"),
    }
}

pub fn split_extension(name: &str) -> (&str, Option<&str>) {
    let is_extension = |text: &str| {
        (1..=MAX_EXTENSION_BYTES).contains(&text.len())
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    match name.rsplit_once('.') {
        Some((stem, extension)) if is_extension(extension) => (stem, Some(extension)),
        _ => (name, None),
    }
}

pub fn with_mark(name: &str, mark: &str) -> String {
    let (stem, extension) = split_extension(name);
    let extension = extension.map(|extension| format!(".{extension}")).unwrap_or_default();
    format!("{}{mark}{extension}", &stem[..stem.floor_char_boundary(MAX_BYTES - extension.len())])
}

/// Returns true for a name that Windows reserves for a device, whatever follows the first dot.
fn is_device(stem: &str) -> bool {
    let word = stem.split('.').next().unwrap_or(stem).trim_end().to_uppercase();
    let port = word.strip_prefix("COM").or_else(|| word.strip_prefix("LPT"));
    matches!(&*word, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || port.is_some_and(|number| {
            number.chars().count() == 1 && number.chars().all(char::is_numeric)
        })
}

#[cfg(test)]
mod tests {
    use std::path::{Component, Path};

    use proptest::prelude::*;

    use super::file_name;

    #[test]
    fn untidy_names_are_tamed_and_tidy_ones_kept() {
        for (remote, expected) in [
            ("Кот 1.PNG", "Кот 1.PNG"),
            ("../../etc/passwd", "_.._etc_passwd"),
            ("C:\\x\u{1b}.png", "C__x_.png"),
            ("nul.tar.gz", "_nul.tar.gz"),
            (".bashrc", "file.bashrc"),
            ("-rf. ", "rf"),
            ("..", "file"),
        ] {
            assert_eq!(file_name(remote), expected);
        }
        assert!(file_name(&format!("{}.webm", "я".repeat(300))).ends_with("я.webm"));
    }

    proptest! {
        #![proptest_config(crate::seeded(1000))]

        #[test]
        fn any_name_becomes_one_short_visible_component(remote in "[./\\\\ aя\n-]{0,8}.{0,150}") {
            let name = file_name(&remote);
            let components: Vec<_> = Path::new(&name).components().collect();
            prop_assert!(matches!(components[..], [Component::Normal(_)]));
            prop_assert!(name.len() <= 240 && !name.starts_with('.') && !name.contains(char::is_control));
        }
    }
}
