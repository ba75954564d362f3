//! Exports threads as one HTML page, which runs no script and loads nothing from the network.

use super::page::{Policy, anchor, navigation, page, text, thumbnail};
use super::{Export, Neighbours, changes, first_seen};
use crate::content::{Censor, MediaKind, Node, PostLink, Tag, trim_text, web_url};
use crate::lang::label;
use crate::model::{Attachment, Post, Thread};
use crate::render::local_time;
use crate::render::post::{file_details, gist, heading_texts};

const QUOTE_LENGTH: usize = 300;

pub fn html(export: &Export) -> String {
    let mut links = String::new();
    let mut policy = Policy::SelfContained;
    if let Some(neighbours) = export.neighbours {
        links = links_to(neighbours, export.threads.iter().any(|thread| thread.files_count() > 0));
        policy = Policy::OwnImages;
    }
    let mut body = Page { export, html: links.clone() };
    for thread in export.threads {
        body.thread(thread);
    }
    body.html += &links;
    let title = export.threads.first().map(|thread| heading_texts(thread, export.view).0);
    page(&title.unwrap_or_default(), policy, &body.html, export.attribution.as_deref())
}

fn links_to(neighbours: &dyn Neighbours, has_gallery: bool) -> String {
    let mut links = neighbours.indexes();
    if has_gallery {
        links.push((Some(neighbours.gallery()), label("Gallery", "Галерея").to_owned()));
    }
    let [previous, next] = neighbours.series();
    links.push((previous, label("← Previous", "← Предыдущий").to_owned()));
    links.push((next, label("Next →", "Следующий →").to_owned()));
    navigation(links)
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
        if self.export.is_dead(thread) {
            let notice = label(
                "This thread is dead: it is gone from its board.",
                "Этот тред утонул: на доске его больше нет.",
            );
            self.html += &format!("<p class=\"notice\">{notice}</p>\n");
        }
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
        let byline = text(&self.export.byline(post, local_time));
        let tooltip = first_seen(post).map(|time| format!(" title=\"{time}\"")).unwrap_or_default();
        self.html += &format!(
            "<article id=\"p{id}\"{class}>\n<header{tooltip}><a href=\"#p{id}\">№{num}</a> {byline}</header>\n"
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
        if let Some(changes) = changes(post) {
            self.html += &format!("<p class=\"history\">{changes}</p>\n");
        }
        self.html += "</article>\n";
    }

    fn figure(&self, file: &Attachment) -> String {
        let name = self.export.view.censored(file.display_name());
        let link = |inner: &str| anchor(self.export.file_link(file), inner);
        let source = self.export.thumbnail_of(file);
        let mut picture = String::new();
        if source.is_some() || file.kind() == MediaKind::Video {
            picture = link(&thumbnail(file, source, &name));
        }
        let caption = link(&text(&name));
        format!(
            "<figure>{picture}<figcaption>{caption}<br>{}</figcaption></figure>",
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
