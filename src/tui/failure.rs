//! Shows an error in the reader. Its hints were written for the command line, which the reader lacks.

use std::sync::LazyLock;

use regex::{Captures, Regex};

use crate::lang::tr;
use crate::render::{Line, style};

/// A hint that names one of these is left out, since the reader does that itself or has a key for it.
const NEEDLESS_ADVICE: [&str; 5] =
    ["--offline", "--archives", "`dvach boards", "`dvach catalog", "`dvach library list"];

/// A flag that has a key in the config, and the value that a hint gives it, if any.
static FLAG: LazyLock<Option<Regex>> = LazyLock::new(|| {
    let flag = "archives|cookie|domain|library|proxy|recipe|timeout|user-agent";
    let value = r"'[^']*'|auto|NAME|ИМЯ|[\w:/-]+\.[\w.:/-]*\w";
    Regex::new(&format!("--({flag})(?: ({value}))?")).ok()
});

/// Returns an error's lines with the first, which gives the cause, in red.
pub fn lines(failure: &str) -> Vec<Line> {
    let mut lines = Vec::new();
    for text in failure.lines() {
        if lines.is_empty() {
            lines.push(cause(text));
        } else if !NEEDLESS_ADVICE.iter().any(|advice| text.contains(advice)) {
            lines.push(Line::plain(&with_config_keys(text)));
        }
    }
    lines
}

pub fn cause(text: &str) -> Line {
    Line::new(&with_config_keys(text), style::RED)
}

fn with_config_keys(hint: &str) -> String {
    let as_setting = |found: &Captures| {
        let key = found[1].replace('-', "_");
        match found.get(2) {
            Some(value) => format!("`{key} = \"{}\"`", value.as_str().trim_matches('\'')),
            None => format!("`{key}`"),
        }
    };
    let text = FLAG.as_ref().map_or(hint.into(), |flag| flag.replace_all(hint, as_setting));
    if text == hint {
        hint.to_owned()
    } else {
        tr!("{text} (set in the config)", "{text} (задаётся в настройках)")
    }
}

#[cfg(test)]
mod tests {
    use super::lines;

    #[test]
    fn hints_name_settings_and_leave_out_what_a_key_does() {
        let failure = "no thread\n`dvach catalog b` lists the live ones\n--archives asks them\n\
            try --recipe auto\na mirror: --domain 2ch.su, --domain 2ch.org\nsee --user-agent too";
        let shown: Vec<_> = lines(failure).iter().map(|line| line.text().to_owned()).collect();
        assert_eq!(
            shown,
            [
                "no thread",
                "try `recipe = \"auto\"` (set in the config)",
                "a mirror: `domain = \"2ch.su\"`, `domain = \"2ch.org\"` (set in the config)",
                "see `user_agent` too (set in the config)",
            ]
        );
    }
}
