//! Parses any HTML with html5ever, with limits on the inputs that take it quadratic time.
//!
//! scraper's own `parse` functions have no such limits, so this module drives html5ever's tokenizer
//! itself and filters the tokens on their way to scraper's tree.

use std::cell::Cell;

use ego_tree::NodeId;
use ego_tree::iter::Edge;
use html5ever::tokenizer::{
    BufferQueue, TagKind, Token, TokenSink, TokenSinkResult, Tokenizer, TokenizerOpts,
};
use html5ever::tree_builder::{Tracer, TreeBuilder, TreeBuilderOpts, TreeSink, create_element};
use html5ever::{QualName, TokenizerResult, local_name, ns};
use scraper::{Html, HtmlTreeSink, Node};

use super::Element;
use super::token_builder::TokenBuilder;

/// The limit on open elements. Tags that would nest deeper are dropped, but their text is kept.
const MAX_OPEN_IN_COMMENT: usize = 96;
const MAX_OPEN_IN_PAGE: usize = 160;
/// A tag longer than this is closed early.
const MAX_TAG_BYTES: usize = 16 * 1024;
const CHUNK_BYTES: usize = 4 * 1024;

pub fn read(markup: &str, tokens: &mut TokenBuilder) {
    let fragment = parse(markup);
    for edge in fragment.tree.root().traverse() {
        match edge {
            Edge::Open(node) => match node.value() {
                Node::Text(text) => tokens.text(text.to_string().into()),
                Node::Element(element) => {
                    let attributes: Vec<_> =
                        element.attrs().map(|(name, value)| (name, value.into())).collect();
                    tokens.open(&Element { name: element.name(), attributes: &attributes });
                }
                _ => {}
            },
            Edge::Close(node) if node.value().is_element() => tokens.close(),
            Edge::Close(_) => {}
        }
    }
}

pub fn parse(markup: &str) -> Html {
    let sink = HtmlTreeSink::new(Html::new_fragment());
    let body =
        create_element(&sink, QualName::new(None, ns!(html), local_name!("body")), Vec::new());
    run(TreeBuilder::new_for_fragment(sink, body, None, options()), markup, MAX_OPEN_IN_COMMENT)
}

/// Parses a whole page. The limits are those of a comment, except that it may nest deeper.
pub fn parse_page(markup: &str) -> Html {
    run(
        TreeBuilder::new(HtmlTreeSink::new(Html::new_document()), options()),
        markup,
        MAX_OPEN_IN_PAGE,
    )
}

fn options() -> TreeBuilderOpts {
    TreeBuilderOpts { scripting_enabled: false, ..TreeBuilderOpts::default() }
}

fn run(builder: TreeBuilder<NodeId, HtmlTreeSink>, markup: &str, max_open: usize) -> Html {
    let limited = Limited {
        builder,
        max_open,
        max_nodes: 1000 + markup.len() / 2,
        in_raw_text: Cell::new(false),
        bytes_since_token: Cell::new(0),
    };
    let tokenizer = Tokenizer::new(limited, TokenizerOpts::default());
    let input = BufferQueue::default();
    let mut rest = markup;
    while !rest.is_empty() {
        let pending = &tokenizer.sink.bytes_since_token;
        let (chunk, after) = if pending.get() > MAX_TAG_BYTES {
            pending.set(0);
            // Close any quoted value and skip to the end of the tag. The two bytes before `>` are
            // kept, since they may be the `--` that ends an HTML comment.
            let end = rest
                .find('>')
                .map_or(rest.len(), |end| rest.floor_char_boundary(end.saturating_sub(2)));
            ("\"'", &rest[end..])
        } else {
            rest.split_at(rest.floor_char_boundary(CHUNK_BYTES))
        };
        rest = after;
        pending.update(|bytes| bytes + chunk.len());
        input.push_back(chunk.into());
        while !matches!(tokenizer.feed(&input), TokenizerResult::Done) {}
    }
    tokenizer.end();
    tokenizer.sink.builder.sink.finish()
}

/// A token sink that passes tokens to the tree builder, and drops the tags that exceed a limit.
struct Limited {
    builder: TreeBuilder<NodeId, HtmlTreeSink>,
    max_open: usize,
    /// The limit on the size of the tree. HTML reopens unclosed styles in every paragraph, so a few
    /// bytes can make many nodes.
    max_nodes: usize,
    /// True inside `script` or a similar element, whose end tag must always reach the builder.
    in_raw_text: Cell<bool>,
    bytes_since_token: Cell<usize>,
}

impl TokenSink for Limited {
    type Handle = NodeId;

    fn process_token(&self, token: Token, line: u64) -> TokenSinkResult<NodeId> {
        if !matches!(token, Token::ParseError(_)) {
            self.bytes_since_token.set(0);
        }
        if matches!(token, Token::TagToken(_))
            && self.builder.sink.0.borrow().tree.values().len() > self.max_nodes
            && !self.in_raw_text.get()
        {
            return TokenSinkResult::Continue;
        }
        if let Token::TagToken(tag) = &token
            && tag.kind == TagKind::StartTag
        {
            let open = Counter::default();
            self.builder.trace_handles(&open);
            let changes_the_text = matches!(&*tag.name, "br" | "a" | "script" | "style");
            if open.0.get() > self.max_open * if changes_the_text { 2 } else { 1 } {
                return TokenSinkResult::Continue;
            }
        }
        let is_tag = matches!(token, Token::TagToken(_));
        let result = self.builder.process_token(token, line);
        if is_tag {
            self.in_raw_text.set(matches!(result, TokenSinkResult::RawData(_)));
        }
        result
    }

    fn end(&self) {
        self.builder.end();
    }

    fn adjusted_current_node_present_but_not_in_html_namespace(&self) -> bool {
        self.builder.adjusted_current_node_present_but_not_in_html_namespace()
    }
}

#[derive(Default)]
struct Counter(Cell<usize>);

impl Tracer for Counter {
    type Handle = NodeId;

    fn trace_handle(&self, _: &NodeId) {
        self.0.update(|count| count + 1);
    }
}
