//! A fetched or saved page, HTML or JSON, and the nodes that paths select in it.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8};

use serde_json::Value;
use serde_json::value::RawValue;

use super::xpath::{self, Document};
use crate::content::html;
use crate::model::json::{self, Loose};

const MAX_JSON_DEPTH: usize = 32;

pub enum Page {
    Html(Document),
    /// A JSON page: the parsed value, and its original text.
    Json(Value, Box<RawValue>),
}

#[derive(Clone)]
pub enum Node<'p> {
    Html(xpath::Node<'p>),
    Json(&'p Value),
    /// The result of an XPath function.
    Computed(String),
}

impl Page {
    /// Parses `body` as JSON if it starts with `{` or `[`, and otherwise as HTML.
    ///
    /// The encoding of HTML is the one that a byte-order mark, `content_type` or a `meta` tag
    /// declares, in that order. With none declared, it is UTF-8 if the bytes are valid UTF-8, and
    /// otherwise `usual`.
    pub fn parse(
        body: &[u8],
        content_type: Option<&str>,
        usual: Option<&'static Encoding>,
    ) -> serde_json::Result<Self> {
        if matches!(
            body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body).trim_ascii_start().first(),
            Some(b'{' | b'[')
        ) {
            return json::read(body, |text| {
                let raw: Box<RawValue> = serde_json::from_str(text)?;
                Ok(Self::Json(tolerant_value(Loose::from(&*raw), MAX_JSON_DEPTH), raw))
            });
        }
        let head = String::from_utf8_lossy(&body[..body.len().min(4096)]).to_ascii_lowercase();
        let in_meta =
            || head.split("<meta").skip(1).find_map(|tag| charset(tag.split('>').next()?));
        let undeclared = || if std::str::from_utf8(body).is_ok() { None } else { usual };
        let declared = content_type.and_then(|header| charset(&header.to_ascii_lowercase()));
        let encoding =
            declared.or_else(|| in_meta().map(Encoding::output_encoding)).or_else(undeclared);
        Ok(Self::Html(Document::parse(&encoding.unwrap_or(UTF_8).decode(body).0)))
    }

    pub fn root(&self) -> Node<'_> {
        match self {
            Self::Html(document) => Node::Html(document.root()),
            Self::Json(value, _) => Node::Json(value),
        }
    }

    pub fn is_empty_list(&self) -> bool {
        matches!(self, Self::Json(Value::Array(items), _) if items.is_empty())
    }

    /// Returns the wrapping `div` of a page that [`Node::split`] made.
    pub fn part(&self) -> Option<Node<'_>> {
        let Self::Html(document) = self else { return None };
        document.first_element("div").map(Node::Html)
    }

    /// Builds an index from each JSON object on the page to its original text, for `--raw`.
    pub fn verbatim(&self) -> Sources<'_> {
        fn index<'p>(
            value: &'p Value,
            source: Loose<'p>,
            found: &mut HashMap<*const Value, Loose<'p>>,
        ) {
            match value {
                Value::Array(items) => {
                    for (item, source) in items.iter().zip(source.items()) {
                        index(item, source, found);
                    }
                }
                Value::Object(members) => {
                    found.insert(value, source);
                    if members.values().any(|member| member.is_object() || member.is_array()) {
                        for (key, source) in source.object().members() {
                            if let Some(member) = members.get(key) {
                                index(member, source, found);
                            }
                        }
                    }
                }
                _ => {}
            }
        }
        let mut found = HashMap::new();
        if let Self::Json(value, raw) = self {
            index(value, Loose::from(&**raw), &mut found);
        }
        Sources(found)
    }
}

pub struct Sources<'p>(HashMap<*const Value, Loose<'p>>);

impl Sources<'_> {
    /// Returns the original JSON of `node`, without the members named in `omit`.
    pub fn of(&self, node: &Node, omit: &[String]) -> Option<Box<RawValue>> {
        let Node::Json(value) = node else { return None };
        let source = *self.0.get(&std::ptr::from_ref(*value))?;
        if omit.iter().all(|key| value.get(key).is_none()) {
            return source.to_raw();
        }
        let object = source.object();
        let kept = object.members().filter(|(key, _)| !omit.iter().any(|omitted| omitted == key));
        let members: Vec<_> =
            kept.map(|(key, value)| format!("{}:{}", Value::from(key), value.json())).collect();
        RawValue::from_string(format!("{{{}}}", members.join(","))).ok()
    }
}

fn charset(text: &str) -> Option<&'static Encoding> {
    let value = text.split_once("charset")?.1.trim_start_matches([' ', '=', '"', '\'']);
    Encoding::for_label(value.split([' ', '"', '\'', ';', '/']).next()?.as_bytes())
}

/// Converts JSON to a `Value`. serde_json's own conversion would reject a lone surrogate and round
/// a long number.
fn tolerant_value(source: Loose, depth: usize) -> Value {
    let json = source.json();
    match json.as_bytes().first() {
        Some(b'{' | b'[') if depth == 0 => Value::Null,
        Some(b'{') => source
            .object()
            .members()
            .map(|(key, value)| (key, tolerant_value(value, depth - 1)))
            .collect(),
        Some(b'[') => {
            source.items().into_iter().map(|item| tolerant_value(item, depth - 1)).collect()
        }
        Some(b'"') => source.text().into(),
        _ => match serde_json::from_str::<Value>(json) {
            Ok(value) if !value.is_f64() || json.contains('.') => value,
            _ => json.into(),
        },
    }
}

impl<'p> Node<'p> {
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Html(node) => node.text(),
            Self::Json(Value::String(text)) | Self::Computed(text) => text.as_str().into(),
            Self::Json(other) => other.to_string().into(),
        }
    }

    /// Returns the node as HTML: an element's inner HTML, or a JSON string unchanged.
    pub fn markup(&self) -> String {
        match self {
            Self::Html(node) => node.inner_html(),
            Self::Computed(text) => html::escape(text).into_owned(),
            Self::Json(_) => self.text().into_owned(),
        }
    }

    pub fn attribute(&self, name: &str) -> Option<&'p str> {
        let Self::Html(node) = self else { return None };
        node.attribute(name)
    }

    /// Returns the element that an attribute belongs to. Any other node is returned unchanged.
    pub fn element(self) -> Self {
        match self {
            Self::Html(node) => Self::Html(node.owner()),
            other => other,
        }
    }

    /// Splits the element's children at each `separator` tag. Each run becomes a page of its own,
    /// wrapped in a `div`.
    pub fn split(&self, separator: &str) -> Vec<Page> {
        let Self::Html(node) = self else { return Vec::new() };
        let page = |run: &[xpath::Node]| {
            Page::Html(Document::parse(&format!("<div>{}", xpath::to_html(run))))
        };
        node.children().split(|child| child.is_element(separator)).map(page).collect()
    }

    /// Returns the node's truth value. An HTML node is always true, and any other value is true
    /// unless it is empty, `0`, `false` or `[]`.
    pub fn is_set(&self) -> bool {
        matches!(self, Self::Html(..)) || !matches!(self.text().trim(), "" | "0" | "false" | "[]")
    }
}
