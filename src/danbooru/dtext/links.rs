//! Parses each of DText's link syntaxes.

use url::Url;

use super::tags::{markup_at, split_on_line};
use crate::content::bare_url_length;
use crate::danbooru::normalise_title;
use crate::net::encode_segment;

const MAX_LINK_BYTES: usize = 1000;

/// The URL prefix for each word that can start an id link, such as `post #123`.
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
/// Tags that contain a `|`, which must not be taken for the start of a label.
const EMOTICONS: [&str; 10] =
    ["|_|", "||_||", "|w|", r"\||/", "<|>_<|>", ">:|", ">|3", ":|", "|3", "|D"];

pub struct Link<'a> {
    /// An absolute URL, or a path on the site.
    pub target: String,
    pub label: String,
    pub label_has_markup: bool,
    pub after: &'a str,
}

fn link<'a>(target: impl Into<String>, label: impl Into<String>, after: &'a str) -> Link<'a> {
    Link { target: target.into(), label: label.into(), label_has_markup: false, after }
}

/// Parses the link that `text` starts with. If `in_word` is true, mentions, bare URLs and id links
/// are not recognised.
pub fn link_at(text: &str, in_word: bool) -> Option<Link<'_>> {
    match text.bytes().next()? {
        b'[' | b'<' if markup_at(text).is_some() => tagged_link(text),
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

/// Parses `!post #1` or `!asset #1`, which must be alone on its line or followed by `: caption`.
/// Returns its path on the site and the text after it.
pub fn embed(text: &str) -> Option<(String, &str)> {
    let name = text
        .strip_prefix('!')
        .filter(|rest| rest.starts_with("post") || rest.starts_with("asset"))?;
    let Link { target, after, .. } = id_link(name)?;
    let is_blank = |text: &str| {
        text.trim_start_matches([' ', '\t']).chars().next().is_none_or(|next| next == '\n')
    };
    match after.strip_prefix(':') {
        Some(caption) if caption.starts_with([' ', '\t']) && !is_blank(caption) => {
            Some((target, caption))
        }
        None if is_blank(after) => Some((target, after)),
        _ => None,
    }
}

/// Returns the label for a link that has none: the form `post #1` for a page of the site itself,
/// and otherwise the address.
pub fn label_of_address(address: &str, site: &str) -> String {
    let short = || {
        let url = Url::parse(address).ok()?;
        let host = url.host_str()?;
        let is_own = address.starts_with(&format!("{site}/"))
            || (host.ends_with(".donmai.us") && !host.starts_with("test"));
        let has_page = url.query_pairs().any(|(name, _)| name == "page");
        if !is_own || has_page || url.fragment().is_some() {
            return None;
        }
        let (folder, id) = url.path().split_at(url.path().rfind('/')? + 1);
        let (kind, _) = ID_LINKS.iter().find(|(_, path)| *path == folder)?;
        Some(format!("{kind} #{}", id.parse::<u64>().ok()?))
    };
    short().unwrap_or_else(|| address.strip_prefix("mailto:").unwrap_or(address).to_owned())
}

/// Returns as much of `text` as a link can take up. Looking no further keeps parsing linear.
fn near(text: &str) -> &str {
    &text[..text.floor_char_boundary(MAX_LINK_BYTES)]
}

fn is_address(text: &str) -> bool {
    ["http://", "https://", "mailto:", "/", "#"]
        .iter()
        .any(|start| text.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start)))
        && !text.contains(char::is_whitespace)
}

fn bare_url(text: &str) -> Option<(&str, &str)> {
    if let Some(mailbox) = near(text).strip_prefix("mailto:") {
        let is_part = |c: char| c.is_alphanumeric() || "+_.-@".contains(c);
        let mailbox = mailbox.split(|c| !is_part(c)).next()?.trim_end_matches('.');
        return mailbox.contains('@').then(|| text.split_at("mailto:".len() + mailbox.len()));
    }
    let length = bare_url_length(near(text))?;
    // A markup tag may follow the URL with no space between.
    let tag = text[..length]
        .match_indices(['[', '<'])
        .find(|(start, _)| markup_at(&text[*start..]).is_some());
    let (url, after) = text.split_at(tag.map_or(length, |(start, _)| start));
    let has_domain = url.split('/').nth(2)?.trim_end_matches('.').contains('.');
    if has_domain { Some((url, after)) } else { None }
}

/// Parses `[url]address[/url]`, `[url=address]label[/url]` or `<a href="address">label</a>`, which
/// must be on one line.
fn tagged_link(text: &str) -> Option<Link<'_>> {
    let opener =
        markup_at(text).filter(|markup| matches!(markup.name, "url" | "a") && !markup.closing)?;
    let line = near(opener.after).split('\n').next()?;
    let (end, closer) = line.match_indices(['[', '<']).find_map(|(start, _)| {
        let closer = markup_at(&opener.after[start..])
            .filter(|markup| markup.closing && markup.name == opener.name)?;
        Some((start, closer))
    })?;
    let label = line[..end].trim();
    let target = match (opener.name, opener.argument) {
        ("a", _) => opener.attribute("href")?,
        (_, "") => label,
        (_, argument) => argument.trim_matches(['"', '\'']),
    };
    labelled(target, label, closer.after)
}

fn labelled<'a>(target: &str, label: &str, after: &'a str) -> Option<Link<'a>> {
    if !is_address(target) || label.is_empty() {
        return None;
    }
    Some(Link { label_has_markup: true, ..link(target, label, after) })
}

fn mention<'a>(name: &str, after: &'a str) -> Link<'a> {
    link(format!("/users?name={}", encode_segment(name)), format!("@{name}"), after)
}

/// Parses `[[name|label]]` or `{{name|label}}`. Returns the name, the label if there is a `|`, and
/// the text after the closing brackets.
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

/// Returns the text to show for a link. An empty label, as in `[[Rin (game)|]]`, means the name
/// without its last qualifier.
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
    let is_anchor = |text: &str| {
        text.starts_with(|c: char| c.is_ascii_uppercase())
            && text.chars().all(|c| c.is_ascii_alphanumeric() || " _-".contains(c))
    };
    let anchored =
        page.rsplit_once('#').filter(|(page, anchor)| !page.is_empty() && is_anchor(anchor));
    let (page, anchor) = anchored.map_or((page, String::new()), |(page, anchor)| {
        (page.trim_end(), format!("#dtext-{}", anchor.to_lowercase().replace(' ', "-")))
    });
    let (suffix, after) =
        after.split_at(after.bytes().take_while(u8::is_ascii_alphanumeric).count());
    let title = normalise_title(page);
    // The server would take a title of digits alone for an id, unless `~` precedes it.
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
        None if rest.starts_with(['/', '#']) => {
            let word =
                near(rest).split(|c: char| c.is_whitespace() || c == '[').next().unwrap_or("");
            rest.split_at(word.trim_end_matches(['.', ',', ';', ':', '!', '?', ')']).len())
        }
        None => bare_url(rest)?,
    };
    labelled(target, label, after)
}

/// Parses `[label](url)` or `[url](label)`.
fn markdown_link(text: &str) -> Option<Link<'_>> {
    let (first, rest) = split_on_line(&text[1..], ']', MAX_LINK_BYTES)?;
    let (second, after) = split_on_line(rest.strip_prefix('(')?, ')', MAX_LINK_BYTES)?;
    labelled(first, second, after).or_else(|| labelled(second, first, after))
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
    if id.is_empty() {
        return None;
    }
    let label = &text[..text.len() - after.len()];
    let label = label.strip_prefix("media ").unwrap_or(label);
    if kind == "dmail"
        && let Some(rest) = after.strip_prefix('/')
    {
        let (key, after) = rest.split_at(
            rest.bytes()
                .take_while(|byte| byte.is_ascii_alphanumeric() || b"=-".contains(byte))
                .count(),
        );
        return Some(link(format!("{path}{id}?key={}", encode_segment(key)), label, after));
    }
    Some(link(format!("{path}{id}{page}"), label, after))
}
