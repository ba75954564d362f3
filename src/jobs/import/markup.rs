//! Turns the `content` tree of our own JSON back into markup, which is how the library keeps a post.

use serde::Deserialize;

use crate::content::html::escape;
use crate::content::{Dialect, Meaning, Rule, post_label};

/// A node of the tree, with the keys that any type of node may have.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    r#type: String,
    children: Vec<Node>,
    text: String,
    url: Option<String>,
    block: bool,
    language: Option<String>,
    board: String,
    thread: Option<u64>,
    num: u64,
    subnum: Option<u64>,
}

/// Returns the dialect of the markup that [`of`] writes.
pub fn dialect() -> Dialect {
    let meanings = [
        ("a.reply", Meaning::Reply),
        ("span.quote", Meaning::Quote),
        ("span.spoiler", Meaning::Spoiler),
        ("span.overline", Meaning::Overline),
    ];
    let rule = |(selector, meaning): (&str, Meaning)| {
        Some(Rule { selector: selector.parse().ok()?, meaning })
    };
    Dialect { rules: meanings.into_iter().filter_map(rule).collect(), ..Dialect::default() }
}

pub fn of(nodes: &[Node]) -> String {
    nodes.iter().map(Node::markup).collect()
}

impl Node {
    fn markup(&self) -> String {
        let url = escape(self.url.as_deref().unwrap_or_default());
        let (name, attributes) = match self.r#type.as_str() {
            "text" => return escape(&self.text).into_owned(),
            "break" => return "<br>".to_owned(),
            "rule" => return "<hr>".to_owned(),
            "attachment" => return format!("<img src=\"{url}\">"),
            "post_link" => {
                return format!(
                    "<a class=\"reply\" href=\"{}\"></a>",
                    escape(&self.post_address())
                );
            }
            "link" => ("a", format!(" href=\"{url}\"")),
            "code" => {
                let class = |language: &String| format!(" class=\"lang-{}\"", escape(language));
                (
                    if self.block { "pre" } else { "code" },
                    self.language.as_ref().map(class).unwrap_or_default(),
                )
            }
            class @ ("quote" | "spoiler" | "overline") => ("span", format!(" class=\"{class}\"")),
            other => (element_for(other), String::new()),
        };
        format!("<{name}{attributes}>{}</{name}>", of(&self.children))
    }

    fn post_address(&self) -> String {
        let Self { board, .. } = self;
        let post = post_label(self.num, self.subnum, '_');
        match (&self.url, self.thread) {
            (Some(url), _) => url.clone(),
            (None, Some(thread)) => format!("/{board}/res/{thread}.html#{post}"),
            (None, None) => format!("/{board}/post/{post}/"),
        }
    }
}

fn element_for(node_type: &str) -> &'static str {
    match node_type {
        "paragraph" => "p",
        "bold" => "b",
        "italic" => "i",
        "underline" => "u",
        "strike" => "s",
        "superscript" => "sup",
        "subscript" => "sub",
        "block_quote" => "blockquote",
        "heading" => "h3",
        "list" => "ul",
        "item" => "li",
        "table" => "table",
        "row" => "tr",
        "cell" => "td",
        _ => "span",
    }
}
