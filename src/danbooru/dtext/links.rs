//! The many ways to write a link.

use super::tags::split_on_line;
use crate::content::bare_url_length;
use crate::danbooru::normalise_title;
use crate::net::encode_segment;

const MAX_LINK_BYTES: usize = 1000;

/// What `word #123` leads to.
#[rustfmt::skip]
const ID_LINKS: [(&str, &str); 35] = [
    ("post", "/posts/"), ("pool", "/pools/"), ("wiki", "/wiki_pages/"), ("artist", "/artists/"), ("user", "/users/"),
    ("note", "/notes/"), ("comment", "/comments/"), ("forum", "/forum_posts/"), ("topic", "/forum_topics/"),
    ("alias", "/tag_aliases/"), ("implication", "/tag_implications/"), ("bur", "/bulk_update_requests/"),
    ("favgroup", "/favorite_groups/"), ("asset", "/media_assets/"), ("media asset", "/media_assets/"),
    ("flag", "/post_flags/"), ("appeal", "/post_appeals/"), ("ban", "/bans/"), ("dmail", "/dmails/"),
    ("feedback", "/user_feedbacks/"), ("modreport", "/moderation_reports/"), ("mod action", "/mod_actions/"),
    ("issue", "https://github.com/danbooru/danbooru/issues/"),
    ("pull", "https://github.com/danbooru/danbooru/pull/"),
    ("commit", "https://github.com/danbooru/danbooru/commit/"),
    ("pixiv", "https://www.pixiv.net/artworks/"),
    ("twitter", "https://twitter.com/i/web/status/"),
    ("artstation", "https://www.artstation.com/artwork/"),
    ("deviantart", "https://www.deviantart.com/deviation/"),
    ("nijie", "https://nijie.info/view.php?id="),
    ("pawoo", "https://pawoo.net/web/statuses/"),
    ("seiga", "https://seiga.nicovideo.jp/seiga/im"),
    ("yandere", "https://yande.re/post/show/"),
    ("sankaku", "https://chan.sankakucomplex.com/post/show/"),
    ("gelbooru", "https://gelbooru.com/index.php?page=post&s=view&id="),
];
const TAG_REQUESTS: [(&str, &str); 3] =
    [("[ta:", "alias"), ("[ti:", "implication"), ("[bur:", "bur")];
/// Tags whose bar is no label's.
const EMOTICONS: [&str; 7] = ["|3", "|_|", "||_||", r"\||/", "<|>_<|>", ">:|", ":|"];

pub struct Link<'a> {
    /// Absolute, or a path on the site.
    pub target: String,
    pub label: String,
    pub label_has_markup: bool,
    pub after: &'a str,
}

fn link<'a>(target: impl Into<String>, label: impl Into<String>, after: &'a str) -> Link<'a> {
    Link { target: target.into(), label: label.into(), label_has_markup: false, after }
}

/// The link that `text` begins with. Some kinds cannot begin inside a word.
pub fn link_at(text: &str, in_word: bool) -> Option<Link<'_>> {
    match text.bytes().next()? {
        b'[' => wiki_link(text).or_else(|| tag_request(text)).or_else(|| markdown_link(text)),
        b'{' => search_link(text),
        b'"' => quoted_link(text),
        b'<' => {
            let (inside, after) = split_on_line(&text[1..], '>', MAX_LINK_BYTES)?;
            match inside.strip_prefix('@') {
                Some(name) => Some(mention(name, after)),
                None if is_address(inside) && inside.contains(':') => {
                    Some(link(inside, inside, after))
                }
                None => None,
            }
        }
        _ if in_word => None,
        b'@' => {
            let word =
                near(&text[1..]).split(|c: char| c.is_whitespace() || "@[<".contains(c)).next()?;
            let name = word.trim_end_matches(|c: char| c.is_ascii_punctuation() && c != '_');
            (name.chars().count() > 1 && name.starts_with(char::is_alphanumeric))
                .then(|| mention(name, &text[1 + name.len()..]))
        }
        _ => bare_url(text).map(|(url, after)| link(url, url, after)).or_else(|| id_link(text)),
    }
}

/// `!post #1` or `!asset #1`: its path, and the text after it, which may be a caption.
pub fn embed(text: &str) -> Option<(String, &str)> {
    let Link { target, after, .. } = id_link(
        text.strip_prefix('!')
            .filter(|rest| rest.starts_with("post") || rest.starts_with("asset"))?,
    )?;
    Some((target, after.strip_prefix(':').unwrap_or(after)))
}

/// As much of `text` as a link can take up. Looking no further keeps parsing linear.
fn near(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_LINK_BYTES)]
}

fn is_address(text: &str) -> bool {
    ["http://", "https://", "mailto:", "/", "#"].iter().any(|start| text.starts_with(start))
        && !text.contains(char::is_whitespace)
}

fn bare_url(text: &str) -> Option<(&str, &str)> {
    let length = bare_url_length(near(text))?;
    // A closing tag may follow with no space between.
    Some(text.split_at(text[..length].find("[/").unwrap_or(length)))
}

fn mention<'a>(name: &str, after: &'a str) -> Link<'a> {
    link(format!("/users?name={}", encode_segment(name)), format!("@{name}"), after)
}

/// The page, the label if there is a bar, and the text after the closing pair.
fn doubly_enclosed<'a>(
    text: &'a str,
    opener: &str,
    closer: char,
) -> Option<(&'a str, Option<&'a str>, &'a str)> {
    let (inside, after) = split_on_line(text.strip_prefix(opener)?, closer, MAX_LINK_BYTES)?;
    let inside = inside.trim();
    let name_length =
        EMOTICONS.iter().find(|face| inside.starts_with(**face)).map_or(0, |face| face.len());
    let bar = inside[name_length..].find('|').map(|bar| name_length + bar);
    let (name, label) =
        bar.map_or((inside, None), |bar| (inside[..bar].trim(), Some(inside[bar + 1..].trim())));
    (!name.is_empty()).then_some((name, label, after.strip_prefix(closer)?))
}

/// An empty label means the name without its last qualifier.
fn label_of<'a>(name: &'a str, label: Option<&'a str>) -> &'a str {
    match label {
        Some("")
            if name.ends_with(')')
                && let Some((bare, _)) = name.rsplit_once('(') =>
        {
            bare.trim_end_matches([' ', '_'])
        }
        Some("") | None => name,
        Some(label) => label,
    }
}

fn wiki_link(text: &str) -> Option<Link<'_>> {
    let (page, label, after) = doubly_enclosed(text, "[[", ']')?;
    let anchored = page
        .rsplit_once('#')
        .filter(|(_, anchor)| anchor.starts_with(|c: char| c.is_ascii_uppercase()));
    let (page, anchor) = anchored.map_or((page, String::new()), |(page, anchor)| {
        (page, format!("#dtext-{}", anchor.to_lowercase().replace(' ', "-")))
    });
    let (suffix, after) =
        after.split_at(after.bytes().take_while(u8::is_ascii_alphanumeric).count());
    let title = normalise_title(page);
    // A path of digits alone would be taken for an id.
    let mark = if title.bytes().all(|byte| byte.is_ascii_digit()) { "~" } else { "" };
    Some(link(
        format!("/wiki_pages/{mark}{}{anchor}", encode_segment(&title)),
        format!("{}{suffix}", label_of(page, label)),
        after,
    ))
}

fn search_link(text: &str) -> Option<Link<'_>> {
    let (tags, label, after) = doubly_enclosed(text, "{{", '}')?;
    Some(link(format!("/posts?tags={}", encode_segment(tags)), label_of(tags, label), after))
}

fn quoted_link(text: &str) -> Option<Link<'_>> {
    let (label, rest) = split_on_line(&text[1..], '"', MAX_LINK_BYTES)?;
    let rest = rest.strip_prefix(':')?;
    let (target, after) = match rest.strip_prefix('[') {
        Some(bracketed) => split_on_line(bracketed, ']', MAX_LINK_BYTES)?,
        None => bare_url(rest).unwrap_or_else(|| {
            let word =
                near(rest).split(|c: char| c.is_whitespace() || c == '[').next().unwrap_or("");
            rest.split_at(word.trim_end_matches(['.', ',', ';', ':', '!', '?', ')']).len())
        }),
    };
    is_address(target).then(|| Link { label_has_markup: true, ..link(target, label, after) })
}

/// `[label](url)`, or the other way round.
fn markdown_link(text: &str) -> Option<Link<'_>> {
    let (first, rest) = split_on_line(&text[1..], ']', MAX_LINK_BYTES)?;
    let (second, after) = split_on_line(rest.strip_prefix('(')?, ')', MAX_LINK_BYTES)?;
    let (target, label) =
        [(second, first), (first, second)].into_iter().find(|(target, _)| is_address(target))?;
    Some(Link { label_has_markup: true, ..link(target, label, after) })
}

fn tag_request(text: &str) -> Option<Link<'_>> {
    let (word, rest) =
        TAG_REQUESTS.iter().find_map(|(opener, word)| Some((word, text.strip_prefix(opener)?)))?;
    let (id, after) = split_on_line(rest, ']', 20)?;
    let label = format!("{word} #{id}");
    Some(link(id_link(&label)?.target, label, after))
}

fn id_link(text: &str) -> Option<Link<'_>> {
    let (word, rest) = split_on_line(text, '#', 14)?;
    let word = word.strip_suffix(' ')?;
    let (kind, path) = ID_LINKS.into_iter().find(|(kind, _)| kind.eq_ignore_ascii_case(word))?;
    let is_id_part = |byte: &u8| {
        byte.is_ascii_digit()
            || (matches!(kind, "commit" | "artstation") && byte.is_ascii_alphabetic())
    };
    let (id, rest) = rest.split_at(rest.bytes().take_while(is_id_part).count());
    let page = rest
        .strip_prefix("/p")
        .map(|digits| &digits[..digits.bytes().take_while(u8::is_ascii_digit).count()]);
    let (page, after) = match (kind, page.filter(|page| !page.is_empty())) {
        ("topic", Some(page)) => (format!("?page={page}"), &rest[2 + page.len()..]),
        ("pixiv", Some(page)) => (format!("#{page}"), &rest[2 + page.len()..]),
        _ => (String::new(), rest),
    };
    (!id.is_empty())
        .then(|| link(format!("{path}{id}{page}"), &text[..text.len() - after.len()], after))
}
