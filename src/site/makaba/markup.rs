//! What makaba means by the HTML in comments, names and icons.

use std::sync::{Arc, LazyLock};

use crate::content::{Dialect, Meaning, Newlines, Rule, html, inline_text};

pub fn dialect() -> Arc<Dialect> {
    static DIALECT: LazyLock<Arc<Dialect>> = LazyLock::new(|| {
        let rules = [
            ("a[data-num]", Meaning::Reply),
            ("span.unkfunc", Meaning::Quote),
            ("span.spoiler", Meaning::Spoiler),
            ("span.s", Meaning::Strike),
            ("span.u", Meaning::Underline),
            ("span.o", Meaning::Overline),
            ("span[class*=pomyanem]", Meaning::Bold),
            ("span.thanks-abu", Meaning::Italic),
        ];
        let rule = |(selector, meaning): (&str, _)| {
            Some(Rule { selector: selector.parse().ok()?, meaning })
        };
        Arc::new(Dialect {
            rules: rules.into_iter().filter_map(rule).collect(),
            newlines: Newlines::Keep,
            code_tags: true,
            literal_text: true,
            ..Dialect::default()
        })
    });
    DIALECT.clone()
}

/// Splits the `name` field into the poster's name and id.
pub fn name_and_id(markup: &str) -> (Option<String>, Option<String>) {
    let text = inline_text(markup);
    let (name, id) = text.rsplit_once("ID: ").unwrap_or((&text, ""));
    let non_empty = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    (non_empty(name.trim_end()), non_empty(id))
}

pub fn country(icon: &str) -> Option<String> {
    let (_, file) = icon.split_once("/flags/")?;
    let (code, _) = file.split_once('.')?;
    // `A1` and `A2` stand for proxies and satellites.
    (code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_alphabetic()))
        .then(|| code.to_uppercase())
}

pub fn icon_title(icon: &str) -> Option<String> {
    // Most icons are only a flag, and need no parser.
    let titles = icon.contains("title").then(|| html::attribute_values(icon, "img", "title"))?;
    titles.into_iter().find(|title| !title.is_empty())
}
