//! A fetched or saved page, HTML or JSON, and the nodes that paths select in it.

use std::borrow::Cow;
use std::collections::HashMap;

use encoding_rs::{Encoding, UTF_8};
use indextree::{Arena, NodeId};
use serde_json::Value;
use serde_json::value::RawValue;
use skyscraper::html::{HtmlComment, HtmlNode, HtmlTag, HtmlText};
use skyscraper::xpath::XpathItemTree;
use skyscraper::xpath::grammar::XpathItemTreeNode as TreeNode;

use crate::content::html;
use crate::model::json::{self, Loose};

const MAX_JSON_DEPTH: usize = 32;

pub enum Page {
    Html(XpathItemTree),
    /// The value, and the text it was read from.
    Json(Value, Box<RawValue>),
}

#[derive(Clone)]
pub enum Node<'p> {
    Html(&'p XpathItemTree, &'p TreeNode),
    Json(&'p Value),
    /// The result of an XPath function.
    Computed(String),
}

impl Page {
    /// The encoding is the one that a byte-order mark, `content_type` or the page itself declares,
    /// in that order; else UTF-8 if the bytes are that, else `usual`.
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
        let undeclared = || usual.filter(|_| std::str::from_utf8(body).is_err());
        let declared = content_type.and_then(|header| charset(&header.to_ascii_lowercase()));
        let encoding =
            declared.or_else(|| in_meta().map(Encoding::output_encoding)).or_else(undeclared);
        Ok(Self::html(&encoding.unwrap_or(UTF_8).decode(body).0))
    }

    // Parsed by html5ever, whose depth is limited, and only then handed to the XPath engine.
    #[expect(deprecated, reason = "the only way to give skyscraper a tree; its version is pinned")]
    pub fn html(markup: &str) -> Self {
        use skyscraper::html::{DocumentNode, HtmlDocument};

        fn copy(element: scraper::ElementRef, arena: &mut Arena<HtmlNode>) -> NodeId {
            let attributes =
                element.value().attrs().map(|(name, value)| (name.to_owned(), value.to_owned()));
            let tag = HtmlTag {
                name: element.value().name().to_owned(),
                attributes: attributes.collect(),
            };
            let copied = arena.new_node(HtmlNode::Tag(tag));
            for child in element.children() {
                let child = match (scraper::ElementRef::wrap(child), child.value()) {
                    (Some(element), _) => copy(element, arena),
                    (_, scraper::Node::Text(text)) => arena.new_node(HtmlNode::Text(HtmlText {
                        value: text.to_string(),
                        only_whitespace: false,
                    })),
                    (_, scraper::Node::Comment(text)) => {
                        arena.new_node(HtmlNode::Comment(HtmlComment::new(text.to_string())))
                    }
                    _ => continue,
                };
                copied.append(child, arena);
            }
            copied
        }
        let mut arena = Arena::new();
        let root = copy(html::parse_page(markup).root_element(), &mut arena);
        Self::Html(XpathItemTree::from(&HtmlDocument::new(arena, DocumentNode::new(root))))
    }

    pub fn root(&self) -> Node<'_> {
        match self {
            Self::Html(tree) => Node::Html(tree, tree.root()),
            Self::Json(value, _) => Node::Json(value),
        }
    }

    /// The `div` of a page that [`Node::split`] made.
    pub fn part(&self) -> Option<Node<'_>> {
        let Self::Html(tree) = self else { return None };
        let is_div = |node: &&TreeNode| matches!(node, TreeNode::ElementNode(element) if element.name == "div");
        Some(Node::Html(tree, tree.iter().find(is_div)?))
    }

    /// The server's own text of each object on the page.
    pub fn verbatim(&self) -> Sources<'_> {
        fn index<'p>(
            value: &'p Value,
            source: Loose<'p>,
            found: &mut HashMap<*const Value, Loose<'p>>,
        ) {
            match value {
                Value::Array(items) => items
                    .iter()
                    .zip(source.items())
                    .for_each(|(item, source)| index(item, source, found)),
                Value::Object(members) => {
                    found.insert(value, source);
                    if members.values().any(|member| member.is_object() || member.is_array()) {
                        for (key, source) in source.object().members() {
                            members
                                .get(key)
                                .into_iter()
                                .for_each(|member| index(member, source, found));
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
    /// The object's text, less the members named in `omit`.
    pub fn of(&self, node: &Node, omit: &[String]) -> Option<Box<RawValue>> {
        let Node::Json(value) = node else { return None };
        let source = *self.0.get(&std::ptr::from_ref(*value))?;
        if omit.iter().all(|key| value.get(key).is_none()) {
            return source.raw().map(ToOwned::to_owned);
        }
        let object = source.object();
        let kept = object.members().filter(|(key, _)| !omit.iter().any(|omitted| omitted == key));
        let members: Vec<_> = kept
            .map(|(key, value)| {
                format!("{}:{}", Value::from(key), value.raw().map_or("null", RawValue::get))
            })
            .collect();
        RawValue::from_string(format!("{{{}}}", members.join(","))).ok()
    }
}

fn charset(text: &str) -> Option<&'static Encoding> {
    let value = text.split_once("charset")?.1.trim_start_matches([' ', '=', '"', '\'']);
    Encoding::for_label(value.split([' ', '"', '\'', ';', '/']).next()?.as_bytes())
}

/// serde_json's own `Value` refuses a lone surrogate and rounds a long number.
fn tolerant_value(source: Loose, depth: usize) -> Value {
    let json = source.raw().map_or("null", RawValue::get);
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
            Self::Html(_, TreeNode::AttributeNode(attribute)) => attribute.value.as_str().into(),
            Self::Html(_, TreeNode::CommentNode(comment)) => comment.content.as_str().into(),
            Self::Html(_, TreeNode::TextNode(text)) => text.content.as_str().into(),
            Self::Html(tree, node) => node.text_content(tree).into(),
            Self::Json(Value::String(text)) | Self::Computed(text) => text.as_str().into(),
            Self::Json(other) => other.to_string().into(),
        }
    }

    /// An element's inner HTML. A JSON string is taken to be HTML already.
    pub fn markup(&self) -> String {
        match self {
            Self::Html(tree, node @ TreeNode::ElementNode(_)) => {
                let mut markup = String::new();
                node.children(tree)
                    .into_iter()
                    .for_each(|child| serialize(tree, child, &mut markup));
                markup
            }
            Self::Html(..) | Self::Computed(_) => html::escape(&self.text()).into_owned(),
            Self::Json(_) => self.text().into_owned(),
        }
    }

    /// The element that an attribute belongs to; any other node as it is.
    pub fn element(self) -> Self {
        match self {
            Self::Html(tree, node @ TreeNode::AttributeNode(_)) => {
                Self::Html(tree, node.parent(tree).unwrap_or(node))
            }
            other => other,
        }
    }

    /// The element's children, cut at each `separator` tag, with each run as a `div` on a page of its own.
    pub fn split(&self, separator: &str) -> Vec<Page> {
        let Self::Html(tree, node) = self else { return Vec::new() };
        let is_separator = |child: &&TreeNode| matches!(child, TreeNode::ElementNode(element) if element.name == separator);
        let page = |run: &[&TreeNode]| {
            let mut markup = "<div>".to_owned();
            run.iter().for_each(|child| serialize(tree, child, &mut markup));
            Page::html(&markup)
        };
        node.children(tree).split(is_separator).map(page).collect()
    }

    /// Whether the node says yes: an element by being there, a value by not being empty, 0 or false.
    pub fn is_set(&self) -> bool {
        matches!(self, Self::Html(..)) || !matches!(self.text().trim(), "" | "0" | "false" | "[]")
    }
}

fn serialize(tree: &XpathItemTree, node: &TreeNode, markup: &mut String) {
    match node {
        TreeNode::TextNode(text) => markup.push_str(&html::escape(&text.content)),
        TreeNode::ElementNode(element) => {
            markup.extend(["<", &element.name]);
            // Sorted, because the tree keeps them in no order and saved posts are compared.
            let mut attributes = element.attributes(tree);
            attributes.sort_by_key(|attribute| &attribute.name);
            for attribute in attributes {
                markup.extend([" ", &attribute.name, "=\"", &html::escape(&attribute.value), "\""]);
            }
            markup.push('>');
            element.children(tree).for_each(|child| serialize(tree, child, markup));
            if !matches!(&*element.name, "br" | "wbr" | "hr" | "img" | "input") {
                markup.extend(["</", &element.name, ">"]);
            }
        }
        _ => {}
    }
}
