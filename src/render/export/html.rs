//! Exports threads as one self-contained HTML page, which runs no script and makes no request.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::{Export, Neighbours, history};
use crate::content::{Censor, Node, PostLink, Tag, html::escape, sanitize, trim_text, web_url};
use crate::lang::label;
use crate::model::{Attachment, Post, Thread};
use crate::render::post::{file_details, gist, heading_texts};

const STYLE: &str = include_str!("page.css");
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";
const QUOTE_LENGTH: usize = 300;
/// The tag that marks a page as written by dvach, and so as safe to overwrite.
pub const GENERATOR: &str = "<meta name=\"generator\" content=\"dvach\">";
pub(super) const END_OF_PAGE: &str = "</body>\n</html>\n";

pub fn html(export: &Export) -> String {
    let mut page = Page { export, html: String::new() };
    let title = export
        .threads
        .first()
        .map(|thread| heading_texts(thread, export.view).0)
        .unwrap_or_default();
    page.html = start_of_page(&title);
    let navigation = export.neighbours.map(navigation).unwrap_or_default();
    page.html += &navigation;
    for thread in export.threads {
        page.thread(thread);
    }
    page.html += &navigation;
    if let Some(credit) = &export.attribution {
        page.html += &format!("<footer>{}</footer>\n", text(credit));
    }
    page.html + END_OF_PAGE
}

pub(super) fn start_of_page(title: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"{}\">\n<head>\n<meta charset=\"utf-8\">\n{GENERATOR}\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n<meta name=\"referrer\" content=\"no-referrer\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n",
        label("en", "ru"),
        text(title),
    )
}

fn navigation(neighbours: &dyn Neighbours) -> String {
    let [previous, next] = neighbours.series();
    let links = [
        (Some(neighbours.index()), label("All threads", "Все треды")),
        (previous, label("← Previous", "← Предыдущий")),
        (next, label("Next →", "Следующий →")),
    ];
    let links: Vec<_> = links
        .into_iter()
        .filter(|(address, _)| address.is_some())
        .map(|(address, name)| anchor(address, name))
        .collect();
    format!("<nav>{}</nav>\n", links.join(" "))
}

pub(super) fn text(remote: &str) -> String {
    escape(&sanitize(remote)).into_owned()
}

/// Wraps the HTML `inner` in a link to `address`, or returns it as it is if there is no address.
pub(super) fn anchor(address: Option<String>, inner: &str) -> String {
    address.map_or_else(
        || inner.to_owned(),
        |address| format!("<a href=\"{}\">{inner}</a>", text(&address)),
    )
}

/// Returns a `data:` URL, or `None` unless the bytes are recognised as a raster image.
fn data_address(bytes: &[u8]) -> Option<String> {
    let mime = image::guess_format(bytes).ok()?.to_mime_type();
    Some(format!("data:{mime};base64,{}", BASE64_STANDARD.encode(bytes)))
}

struct Page<'a> {
    export: &'a Export<'a>,
    html: String,
}

impl Page<'_> {
    fn thread(&mut self, thread: &Thread) {
        let (title, figures) = heading_texts(thread, self.export.view);
        let source = anchor(web_url(&thread.place().url, ""), &text(&thread.id().to_string()));
        self.html += &format!(
            "<section>\n<h1>{}</h1>\n<p class=\"figures\">{source} · {}</p>\n",
            text(&title),
            text(&figures)
        );
        for post in thread.posts() {
            self.post(post, thread);
        }
        self.html += "</section>\n";
    }

    fn post(&mut self, post: &Post, thread: &Thread) {
        let view = self.export.view;
        let id = post.anchor();
        let num = post.label();
        let class = if post.deleted { " class=\"deleted\"" } else { "" };
        let byline = text(&self.export.byline(post));
        self.html += &format!(
            "<article id=\"p{id}\"{class}>\n<header><a href=\"#p{id}\">№{num}</a> {byline}</header>\n"
        );
        if let Some(subject) = post.own_subject() {
            self.html += &format!("<h2>{}</h2>\n", text(&view.censored(subject)));
        }
        if !post.files.is_empty() {
            let figures: String = post.files.iter().map(|file| self.figure(file)).collect();
            self.html += &format!("<div class=\"files\">{figures}</div>\n");
        }
        self.nodes(&view.censor.apply(post.content()).0);
        for earlier in &post.earlier_texts {
            let summary = label("Before an edit", "До правки");
            self.html += &format!(
                "<details><summary>{summary}</summary><pre>{}</pre></details>\n",
                text(&view.censored(earlier))
            );
        }
        let replies: Vec<_> = thread.replies(post).map(|reply| self.link_to(reply)).collect();
        if !replies.is_empty() {
            self.html += &format!(
                "<p class=\"replies\">{} {}</p>\n",
                label("Replies:", "Ответы:"),
                replies.join(" ")
            );
        }
        if let Some(history) = history(post) {
            self.html += &format!("<p class=\"history\">{history}</p>\n");
        }
        self.html += "</article>\n";
    }

    fn figure(&self, file: &Attachment) -> String {
        let name = text(&self.export.view.censored(file.display_name()));
        let picture =
            file.preview_url().and_then(|url| data_address(self.export.thumbnails.get(url)?));
        let class = if file.spoiler { " class=\"covered\"" } else { "" };
        let picture = picture.map(|data| {
            anchor(
                self.export.file_link(file),
                &format!("<img src=\"{data}\" alt=\"{name}\"{class}>"),
            )
        });
        let caption = anchor(self.export.file_link(file), &name);
        format!(
            "<figure>{}<figcaption>{caption}<br>{}</figcaption></figure>",
            picture.unwrap_or_default(),
            file_details(file)
        )
    }

    fn link_to(&self, post: &Post) -> String {
        let quote = text(&trim_text(&gist(post, self.export.view), QUOTE_LENGTH));
        format!(
            "<a class=\"reply\" href=\"#p{0}\" data-quote=\"{quote}\">&gt;&gt;{1}</a>",
            post.anchor(),
            post.label()
        )
    }

    fn post_link(&self, link: &PostLink) -> String {
        match self.export.post(link) {
            Some(post) => self.link_to(post),
            None if let Some(page) =
                self.export.neighbours.and_then(|pages| pages.of_link(link)) =>
            {
                anchor(Some(page), &format!("{} →", text(&link.label())))
            }
            None => anchor(
                link.url.as_deref().and_then(|url| web_url(url, "")),
                &format!("<span class=\"away\">{}</span>", text(&link.label())),
            ),
        }
    }

    fn nodes(&mut self, nodes: &[Node]) {
        for node in nodes {
            match node {
                Node::Text(words) => self.html += &text(words),
                Node::Break => self.html += "<br>",
                Node::Rule => self.html += "<hr>",
                Node::ReadMore => {}
                Node::PostLink(link) => self.html += &self.post_link(link),
                Node::Attachment(embed) => {
                    self.html +=
                        &anchor(Some(embed.url.clone()), &format!("[{}]", embed.kind.label()))
                }
                Node::Element(Tag::Spoiler { censored: true }, children) => {
                    self.html += &Censor::blackout(&Node::flat_text(children))
                }
                Node::Element(tag, children) => {
                    let (name, rest) = match (tag, self.export.neighbours) {
                        (Tag::Link { url }, Some(pages)) if let Some(page) = pages.of_url(url) => {
                            element(&Tag::Link { url: page })
                        }
                        _ => element(tag),
                    };
                    self.html += &format!("<{name}{rest}");
                    self.nodes(children);
                    self.html += &format!("</{name}>{}", if tag.is_block() { "\n" } else { "" });
                }
            }
        }
    }
}

/// Returns the HTML element's name, and the rest of its opening tag.
fn element(tag: &Tag) -> (&'static str, String) {
    let (name, attributes) = match tag {
        Tag::Link { url } => return ("a", format!(" href=\"{}\" rel=\"noreferrer\">", text(url))),
        Tag::Details { summary } => {
            return ("details", format!("><summary>{}</summary>", text(summary)));
        }
        Tag::Paragraph => ("p", ""),
        Tag::Bold => ("b", ""),
        Tag::Italic => ("i", ""),
        Tag::Underline => ("u", ""),
        Tag::Overline => ("span", " class=\"overline\""),
        Tag::Strike => ("s", ""),
        Tag::Superscript => ("sup", ""),
        Tag::Subscript => ("sub", ""),
        Tag::Spoiler { .. } => ("span", " class=\"spoiler\" tabindex=\"0\""),
        Tag::Quote => ("span", " class=\"quote\""),
        Tag::BlockQuote => ("blockquote", ""),
        Tag::Code { block: true, .. } => ("pre", ""),
        Tag::Code { .. } => ("code", ""),
        Tag::Heading => ("h3", ""),
        Tag::List => ("ul", ""),
        Tag::Item => ("li", ""),
        Tag::Table => ("table", ""),
        Tag::Row => ("tr", ""),
        Tag::Cell => ("td", ""),
    };
    (name, format!("{attributes}>"))
}
