//! Exports threads as Markdown, escaping remote text so that it cannot become markup.

use super::{Export, changes, first_seen};
use crate::content::{Censor, Node, Tag, sanitize, web_url};
use crate::lang::label;
use crate::model::{Post, Thread};
use crate::render::clock::local_time_with_zone;
use crate::render::post::{file_details, heading_texts};

pub fn markdown(export: &Export) -> String {
    let mut blocks = Vec::new();
    for thread in export.threads {
        let (title, figures) = heading_texts(thread, export.view);
        blocks.push(format!("# {}", text(&title)));
        blocks.push(format!(
            "{} · {figures}",
            link(&text(&thread.id().to_string()), web_url(&thread.place().url, ""))
        ));
        for post in thread.posts() {
            add_post(post, thread, export, &mut blocks);
        }
    }
    if let Some(credit) = &export.attribution {
        blocks.push(text(credit));
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n\n") + "\n"
}

fn add_post(post: &Post, thread: &Thread, export: &Export, blocks: &mut Vec<String>) {
    let view = export.view;
    blocks.push(format!("## {}", post.anchor()));
    blocks.push(format!("*{}*", text(&export.byline(post, local_time_with_zone))));
    if let Some(subject) = post.own_subject() {
        blocks.push(format!("**{}**", text(&view.censored(subject))));
    }
    let files = post.files.iter().map(|file| {
        format!(
            "- {} ({})",
            link(&text(&view.censored(file.display_name())), export.file_link(file)),
            file_details(file)
        )
    });
    blocks.push(files.collect::<Vec<_>>().join("\n"));
    blocks.push(nodes(&view.censor.apply(post.content()).0, export).trim().to_owned());
    blocks.extend(post.earlier_texts.iter().map(|earlier| {
        format!("{}\n\n{}", label("Before an edit:", "До правки:"), fenced(&view.censored(earlier)))
    }));
    let replies: Vec<_> = thread
        .replies(post)
        .map(|reply| format!(r"[\>\>{}](#{})", reply.label(), reply.anchor()))
        .collect();
    if !replies.is_empty() {
        blocks.push(format!("{} {}", label("Replies:", "Ответы:"), replies.join(" ")));
    }
    let history: Vec<String> = first_seen(post).into_iter().chain(changes(post)).collect();
    if !history.is_empty() {
        blocks.push(format!("*{}*", history.join(" · ")));
    }
}

fn text(remote: &str) -> String {
    let remote = sanitize(remote).replace('\n', " ");
    let start = remote.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ');
    let first_mark = remote.len() - start.len();
    let mut escaped = String::new();
    for (offset, character) in remote.char_indices() {
        match character {
            // These two become entities, which every Markdown dialect understands.
            '<' => escaped.push_str("&lt;"),
            '&' => escaped.push_str("&amp;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '>' | '#' | '|' | '~' => {
                escaped.extend(['\\', character])
            }
            '.' | ')' if offset == first_mark && offset > 0 => escaped.extend(['\\', character]),
            '-' | '+' | '=' if offset == first_mark => escaped.extend(['\\', character]),
            '!' if offset + 1 == remote.len() => escaped.push_str("\\!"),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn link(label: &str, address: Option<String>) -> String {
    let enclosable = |address: String| {
        address.replace('(', "%28").replace(')', "%29").replace('\\', "%5C").replace(' ', "%20")
    };
    address
        .map_or_else(|| label.to_owned(), |address| format!("[{label}]({})", enclosable(address)))
}

/// Returns a code block whose fence is longer than any run of backticks inside it.
fn fenced(source: &str) -> String {
    let longest_run = source.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat((longest_run + 1).max(3));
    format!("{fence}\n{}\n{fence}", sanitize(source).trim_end())
}

/// Returns the text of a code block, with censored words still masked.
fn source(nodes: &[Node]) -> String {
    let piece = |node: &Node| match node {
        Node::Element(Tag::Spoiler { censored: true }, children) => {
            Censor::blackout(&Node::flat_text(children))
        }
        other => Node::flat_text(std::slice::from_ref(other)),
    };
    nodes.iter().map(piece).collect()
}

fn nodes(children: &[Node], export: &Export) -> String {
    let node = |node: &Node| match node {
        Node::Text(words) => text(words),
        Node::Break => "  \n".to_owned(),
        Node::Rule => "\n\n---\n\n".to_owned(),
        Node::ReadMore => String::new(),
        Node::PostLink(to) => {
            let here = export.post(to).map(|post| format!("#{}", post.anchor()));
            link(&text(&to.label()), here.or_else(|| to.url.clone()))
        }
        Node::Attachment(embed) => link(embed.kind.label(), Some(embed.url.clone())),
        Node::Element(tag, children) => element(tag, children, export),
    };
    children.iter().map(node).collect()
}

fn element(tag: &Tag, children: &[Node], export: &Export) -> String {
    let inner = || nodes(children, export);
    let between = |open: &str, close: &str| format!("{open}{}{close}", inner());
    // Markdown ignores emphasis marks next to whitespace, so they go around the trimmed text.
    let marked = |mark: &str| {
        let inner = inner();
        let words = inner.trim();
        inner.replacen(words, &format!("{mark}{words}{mark}"), 1)
    };
    match tag {
        Tag::Spoiler { censored: true } => Censor::blackout(&Node::flat_text(children)),
        Tag::Spoiler { .. } => between("%%", "%%"),
        Tag::Bold => marked("**"),
        Tag::Italic => marked("*"),
        Tag::Strike => marked("~~"),
        Tag::Underline | Tag::Overline | Tag::Quote => inner(),
        Tag::Superscript => between("<sup>", "</sup>"),
        Tag::Subscript => between("<sub>", "</sub>"),
        Tag::Code { block: false, .. } => between("<code>", "</code>"),
        Tag::Code { .. } => format!("\n{}\n\n", fenced(&source(children))),
        Tag::Link { url } => link(&inner(), Some(url.clone())),
        Tag::Paragraph | Tag::List | Tag::Table | Tag::Details { .. } => between("", "\n\n"),
        Tag::Heading => between("### ", "\n\n"),
        Tag::BlockQuote => format!("\n\n> {}\n\n", inner().trim().replace('\n', "\n> ")),
        Tag::Item | Tag::Row => format!("\n- {}", inner().trim().replace('\n', "\n  ")),
        Tag::Cell => between("", " "),
    }
}
