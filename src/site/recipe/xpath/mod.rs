//! XPath over HTML. This is the only file that uses the skyscraper crate.
//!
//! skyscraper's own HTML parser has no depth limit, so a page is parsed by html5ever and copied
//! into skyscraper's tree. That needs a deprecated API, which is why its version is pinned. This
//! file also works around two of its bugs, in absolute paths and in stacked predicates.
//! `conformance.rs` has the tests that any replacement must pass.

use std::borrow::Cow;

use indextree::{Arena, NodeId};
use skyscraper::html::{HtmlComment, HtmlNode, HtmlTag, HtmlText};
use skyscraper::xpath::grammar::XpathItemTreeNode as TreeNode;
use skyscraper::xpath::grammar::data_model::XpathItem;
use skyscraper::xpath::{Xpath, XpathItemTree};

use super::path::outside_literals;
use crate::content::html;

pub struct Document(XpathItemTree);

/// An element, attribute, text or comment, or the document itself.
#[derive(Clone, Copy)]
pub struct Node<'d> {
    tree: &'d XpathItemTree,
    node: &'d TreeNode,
}

pub struct Expression {
    compiled: Box<Xpath>,
    is_absolute: bool,
}

pub enum Item<'d> {
    Node(Node<'d>),
    /// The result of an XPath function, as text.
    Value(String),
}

impl Document {
    #[expect(deprecated, reason = "the only way to give skyscraper a tree")]
    pub fn parse(markup: &str) -> Self {
        use skyscraper::html::{DocumentNode, HtmlDocument};

        let mut arena = Arena::new();
        let root = copy(html::parse_page(markup).root_element(), &mut arena);
        Self(XpathItemTree::from(&HtmlDocument::new(arena, DocumentNode::new(root))))
    }

    pub fn root(&self) -> Node<'_> {
        Node { tree: &self.0, node: self.0.root() }
    }

    pub fn first_element(&self, name: &str) -> Option<Node<'_>> {
        self.0.iter().map(|node| Node { tree: &self.0, node }).find(|node| node.is_element(name))
    }
}

fn copy(element: scraper::ElementRef, arena: &mut Arena<HtmlNode>) -> NodeId {
    let attributes =
        element.value().attrs().map(|(name, value)| (name.to_owned(), value.to_owned()));
    let tag = HtmlTag { name: element.value().name().to_owned(), attributes: attributes.collect() };
    let copied = arena.new_node(HtmlNode::Tag(tag));
    for child in element.children() {
        let child = match child.value() {
            scraper::Node::Text(text) => arena.new_node(HtmlNode::Text(HtmlText {
                value: text.to_string(),
                only_whitespace: false,
            })),
            scraper::Node::Comment(text) => {
                arena.new_node(HtmlNode::Comment(HtmlComment::new(text.to_string())))
            }
            _ if let Some(element) = scraper::ElementRef::wrap(child) => copy(element, arena),
            _ => continue,
        };
        copied.append(child, arena);
    }
    copied
}

impl<'d> Node<'d> {
    pub fn text(self) -> Cow<'d, str> {
        match self.node {
            TreeNode::AttributeNode(attribute) => attribute.value.as_str().into(),
            TreeNode::CommentNode(comment) => comment.content.as_str().into(),
            TreeNode::TextNode(text) => text.content.as_str().into(),
            other => other.text_content(self.tree).into(),
        }
    }

    /// Returns an element's inner HTML, or the escaped text of any other node.
    pub fn inner_html(self) -> String {
        match self.node {
            TreeNode::ElementNode(_) => to_html(&self.children()),
            _ => html::escape(&self.text()).into_owned(),
        }
    }

    /// Returns the element that an attribute belongs to. Any other node is returned unchanged.
    pub fn owner(self) -> Self {
        match self.node {
            TreeNode::AttributeNode(_) if let Some(node) = self.node.parent(self.tree) => {
                Self { node, ..self }
            }
            _ => self,
        }
    }

    pub fn attribute(self, name: &str) -> Option<&'d str> {
        let TreeNode::ElementNode(element) = self.node else { return None };
        let attribute =
            element.attributes(self.tree).into_iter().find(|attribute| attribute.name == name)?;
        Some(&attribute.value)
    }

    pub fn children(self) -> Vec<Self> {
        self.node.children(self.tree).into_iter().map(|node| Self { node, ..self }).collect()
    }

    pub fn is_element(self, name: &str) -> bool {
        matches!(self.node, TreeNode::ElementNode(element) if element.name == name)
    }
}

/// Serialises `nodes` as HTML, leaving out comments.
pub fn to_html(nodes: &[Node]) -> String {
    let mut markup = String::new();
    for Node { tree, node } in nodes {
        serialize(tree, node, &mut markup);
    }
    markup
}

fn serialize(tree: &XpathItemTree, node: &TreeNode, markup: &mut String) {
    match node {
        TreeNode::TextNode(text) => markup.push_str(&html::escape(&text.content)),
        TreeNode::ElementNode(element) => {
            markup.extend(["<", &element.name]);
            // The tree keeps attributes in no fixed order. Sort them, since saved posts are
            // compared by their markup.
            let mut attributes = element.attributes(tree);
            attributes.sort_by_key(|attribute| &attribute.name);
            for attribute in attributes {
                markup.extend([" ", &attribute.name, "=\"", &html::escape(&attribute.value), "\""]);
            }
            markup.push('>');
            for child in element.children(tree) {
                serialize(tree, child, markup);
            }
            if !matches!(&*element.name, "br" | "wbr" | "hr" | "img" | "input") {
                markup.extend(["</", &element.name, ">"]);
            }
        }
        _ => {}
    }
}

impl Expression {
    /// Compiles `source`. Returns `None` if it is not valid XPath.
    pub fn parse(source: &str) -> Option<Self> {
        let compiled =
            skyscraper::xpath::parse(&group_stacked_predicates(&expand_has_class(source))).ok()?;
        Some(Self {
            compiled: compiled.into(),
            is_absolute: source.trim_start_matches('(').starts_with('/'),
        })
    }

    pub fn evaluate<'d>(&self, context: Node<'d>) -> Result<Vec<Item<'d>>, String> {
        let tree = context.tree;
        // When applied to a node, skyscraper takes a leading slash to mean that node, not the root.
        let found = if self.is_absolute {
            self.compiled.apply(tree)
        } else {
            self.compiled.apply_to_item(tree, context.node.into())
        };
        let items =
            found.map_err(|error| error.to_string())?.into_iter().filter_map(|item| match item {
                XpathItem::Node(node) => Some(Item::Node(Node { tree, node })),
                XpathItem::AnyAtomicType(atom) => Some(Item::Value(atom.to_string())),
                XpathItem::Function(_) => None,
            });
        Ok(items.collect())
    }
}

/// Expands `has-class('a')` into standard XPath, which has no such function although nearly every
/// path over HTML needs one.
fn expand_has_class(source: &str) -> String {
    const CALL: &str = "has-class(";
    let mut expanded = String::new();
    let mut done = 0;
    for (offset, _) in outside_literals(source) {
        if offset >= done
            && let Some((argument, _)) =
                source[offset..].strip_prefix(CALL).and_then(|rest| rest.split_once(')'))
        {
            let class = argument.trim().trim_matches(['\'', '"']);
            expanded += &source[done..offset];
            expanded += &format!("contains(concat(' ',normalize-space(@class),' '),' {class} ')");
            done = offset + CALL.len() + argument.len() + 1;
        }
    }
    expanded + &source[done..]
}

/// Rewrites `a[x][2]` as `(a[x])[2]`. In the first form skyscraper counts positions among all the
/// `a` elements, not among those that passed `[x]`.
fn group_stacked_predicates(source: &str) -> String {
    let mut step_starts = vec![0];
    let mut insertions = Vec::new();
    for (offset, character) in outside_literals(source) {
        match character {
            '[' | '(' => step_starts.push(offset + 1),
            ']' | ')' => {
                step_starts.pop();
            }
            '/' | '|' | ' ' | ',' | '=' if let Some(start) = step_starts.last_mut() => {
                *start = offset + 1
            }
            _ => {}
        }
        let is_positional = |rest: &str| {
            rest.starts_with(|next: char| next.is_ascii_digit())
                || rest.starts_with("last()")
                || rest.starts_with("position()")
        };
        if let Some(&start) = step_starts.last()
            && source[offset..].strip_prefix("][").is_some_and(is_positional)
        {
            // A group is in document order, while a backward axis counts from the nearest node.
            let backward =
                source[start..].starts_with("preceding") || source[start..].starts_with("ancestor");
            insertions
                .extend([(start, if backward { "reverse(" } else { "(" }), (offset + 1, ")")]);
        }
    }
    insertions.sort_by_key(|(offset, _)| *offset);
    let mut grouped = source.to_owned();
    for (offset, text) in insertions.into_iter().rev() {
        grouped.insert_str(offset, text);
    }
    grouped
}

#[cfg(test)]
mod conformance;
