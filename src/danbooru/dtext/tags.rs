//! Recognises DText's `[tag]`, `<tag>` and entities.

const MAX_TAG_BYTES: usize = 300;

#[rustfmt::skip]
const NAMES: [&str; 22] = [
    "b", "i", "u", "s", "tn", "br", "hr", "spoiler", "quote", "expand", "code", "nodtext", "url", "a",
    "table", "thead", "tbody", "tr", "th", "td", "colgroup", "col",
];
const SYNONYMS: [(&str, &str); 4] =
    [("strong", "b"), ("em", "i"), ("spoilers", "spoiler"), ("blockquote", "quote")];

#[rustfmt::skip]
const ENTITIES: [(&str, char); 18] = [
    ("&amp;", '&'), ("&lt;", '<'), ("&gt;", '>'), ("&quot;", '"'), ("&#39;", '\''), ("&apos;", '\''),
    ("&lbrace;", '{'), ("&rbrace;", '}'), ("&lbrack;", '['), ("&rbrack;", ']'), ("&lpar;", '('), ("&rpar;", ')'),
    ("&ast;", '*'), ("&colon;", ':'), ("&commat;", '@'), ("&grave;", '`'), ("&num;", '#'), ("&period;", '.'),
];

pub struct Markup<'a> {
    pub name: &'static str,
    pub closing: bool,
    /// The text after the tag's name, as in `[expand=Title]` or `[td colspan=2]`.
    pub argument: &'a str,
    /// The text after the tag.
    pub after: &'a str,
}

/// Parses the tag that `text` starts with.
pub fn markup_at(text: &str) -> Option<Markup<'_>> {
    let end = match text.bytes().next()? {
        b'[' => ']',
        b'<' => '>',
        _ => return None,
    };
    let (closing, body) =
        text[1..].strip_prefix('/').map_or((false, &text[1..]), |body| (true, body));
    let (word, rest) = body.split_at(body.bytes().take_while(u8::is_ascii_alphabetic).count());
    let mut spellings = NAMES.into_iter().map(|name| (name, name)).chain(SYNONYMS);
    let (_, name) = spellings.find(|(spelling, _)| spelling.eq_ignore_ascii_case(word))?;
    let (argument, after) = split_on_line(rest, end, MAX_TAG_BYTES)?;
    let takes_argument = !closing
        && (matches!(name, "expand" | "code" | "url" | "a")
            || name.starts_with(['t', 'c']) && name != "tn");
    let argument = match argument.strip_prefix(['=', ' ']) {
        Some(argument) if takes_argument => argument.trim_start_matches([' ', '=']).trim_end(),
        _ if argument.is_empty() => "",
        _ => return None,
    };
    if name == "code" && !is_language(argument) {
        return None;
    }
    Some(Markup { name, closing, argument, after })
}

/// Returns true if `word` can be the language of a code block. An empty word can.
pub fn is_language(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_alphanumeric())
}

impl Markup<'_> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let value = self.argument.split_once(name)?.1.trim_start().strip_prefix('=')?.trim_start();
        value.trim_start_matches(['"', '\'']).split(['"', '\'', ' ']).next()
    }
}

/// Decodes the entity that `text` starts with. Returns the character and the text after it.
pub fn entity_at(text: &str) -> Option<(char, &str)> {
    ENTITIES.iter().find_map(|(entity, character)| Some((*character, text.strip_prefix(entity)?)))
}

/// Splits `text` at the first `end`, if that is on this line and in the first `within` bytes. The
/// bound keeps parsing linear.
pub fn split_on_line(text: &str, end: char, within: usize) -> Option<(&str, &str)> {
    let position = text[..text.floor_char_boundary(within)].find([end, '\n'])?;
    Some((&text[..position], text[position..].strip_prefix(end)?))
}
