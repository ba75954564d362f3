//! The language of labels, warnings and errors.
//!
//! Each message is written once, where it is used, in both languages.

use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Lang {
    En,
    Ru,
}

// Process-wide because `Display` has no way to take a parameter.
static RUSSIAN: AtomicBool = AtomicBool::new(false);

impl Lang {
    pub fn current() -> Self {
        if RUSSIAN.load(Ordering::Relaxed) { Self::Ru } else { Self::En }
    }

    pub fn activate(self) {
        RUSSIAN.store(self == Self::Ru, Ordering::Relaxed);
    }

    /// Returns the language of the locale, reading its variables in POSIX order of precedence.
    pub fn from_locale() -> Self {
        let locale = ["LC_ALL", "LC_MESSAGES", "LANG"]
            .into_iter()
            .filter_map(|name| std::env::var(name).ok())
            .find(|value| !value.is_empty());
        // Windows sets none of the variables.
        #[cfg(windows)]
        let locale = locale.or_else(sys_locale::get_locale);
        if locale.is_some_and(|locale| locale.starts_with("ru")) { Self::Ru } else { Self::En }
    }
}

/// `format!` with an English and a Russian template.
macro_rules! tr {
    ($en:literal, $ru:literal $(, $argument:expr)* $(,)?) => {
        match $crate::lang::Lang::current() {
            $crate::lang::Lang::En => format!($en $(, $argument)*),
            $crate::lang::Lang::Ru => format!($ru $(, $argument)*),
        }
    };
}
pub(crate) use tr;

pub fn label(en: &'static str, ru: &'static str) -> &'static str {
    match Lang::current() {
        Lang::En => en,
        Lang::Ru => ru,
    }
}

/// The plural forms of a noun: English for one and many, then Russian for one, two and five.
#[derive(Clone, Copy)]
pub struct Noun(pub [&'static str; 2], pub [&'static str; 3]);

pub const POSTS: Noun = Noun(["post", "posts"], ["пост", "поста", "постов"]);
pub const THREADS: Noun = Noun(["thread", "threads"], ["тред", "треда", "тредов"]);
pub const FILES: Noun = Noun(["file", "files"], ["файл", "файла", "файлов"]);
pub const POSTERS: Noun = Noun(["poster", "posters"], ["автор", "автора", "авторов"]);
pub const REPLIES: Noun = Noun(["reply", "replies"], ["ответ", "ответа", "ответов"]);

impl Noun {
    /// Returns `number` followed by the form of the noun that agrees with it.
    pub fn count(self, number: impl TryInto<u64>) -> String {
        let number = number.try_into().unwrap_or(0);
        format!("{number} {}", self.form(number, Lang::current()))
    }

    fn form(self, number: u64, lang: Lang) -> &'static str {
        let Self([one, many], [ru_one, ru_few, ru_many]) = self;
        match (lang, number % 10, number % 100) {
            (Lang::En, ..) if number == 1 => one,
            (Lang::En, ..) => many,
            (Lang::Ru, _, 11..=14) => ru_many,
            (Lang::Ru, 1, _) => ru_one,
            (Lang::Ru, 2..=4, _) => ru_few,
            (Lang::Ru, ..) => ru_many,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nouns_agree_with_their_number() {
        let forms = |lang| [0, 1, 2, 5, 11, 14, 21, 22, 111].map(|n| POSTS.form(n, lang)).join(" ");
        assert_eq!(forms(Lang::Ru), "постов пост поста постов постов постов пост поста постов");
        assert_eq!(forms(Lang::En), "posts post posts posts posts posts posts posts posts");
    }
}
