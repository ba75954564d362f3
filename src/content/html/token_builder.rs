//! Converts HTML elements and text to tokens, following a dialect's rules.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use super::Element;
use crate::content::token::Token;
use crate::content::{
    Context, Embed, LinkScope, Meaning, MediaKind, Newlines, PostLink, Tag, inline_text,
    leading_number, web_url,
};

/// Styles nested deeper than this are ignored, which bounds every recursion over the tree.
const MAX_DEPTH: usize = 32;

/// What to do when an element closes.
enum Closing {
    Nothing,
    Tag,
    Code,
    Line,
    QuotedLine,
    Hidden,
}

pub struct TokenBuilder<'a> {
    context: Context<'a>,
    tokens: Vec<Token<'a>>,
    open: Vec<Closing>,
    depth: usize,
    hidden: bool,
    in_code: bool,
    /// True inside a `script` that is shown as code. The parser leaves the tags and entities in it
    /// undecoded.
    in_script: bool,
    /// The source of the last line break, as long as a break of the other kind could still merge
    /// with it.
    unpaired: Option<BreakKind>,
}

#[derive(Clone, Copy, PartialEq)]
enum BreakKind {
    Newline,
    Tag,
}

impl<'a> TokenBuilder<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self {
            context,
            tokens: Vec::with_capacity(16),
            open: Vec::new(),
            depth: 0,
            hidden: false,
            in_code: false,
            in_script: false,
            unpaired: None,
        }
    }

    pub fn finish(self) -> Vec<Token<'a>> {
        self.tokens
    }

    pub fn text(&mut self, text: Cow<'a, str>) {
        if self.hidden {
            return;
        }
        if self.in_script {
            return self.push_text(inline_text(&text).into());
        }
        let newlines = match self.context.dialect.newlines {
            Newlines::Space if self.in_code => Newlines::Break,
            newlines => newlines,
        };
        if newlines == Newlines::Space {
            return self.push_flowing(text);
        }
        if !text.contains('\n') {
            return self.push_text(text);
        }
        for (index, line) in text.split('\n').enumerate() {
            if index > 0 && newlines == Newlines::Break {
                self.push_break(BreakKind::Newline);
            } else if index > 0 {
                self.tokens.push(Token::Break);
            }
            self.push_text(line.to_owned().into());
        }
    }

    /// Adds text as a browser would: a newline and the indentation around it become at most one
    /// space.
    fn push_flowing(&mut self, text: Cow<'a, str>) {
        if !text.contains('\n') {
            return self.push_text(text);
        }
        let mut flowed = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
        let line_has_text =
            matches!(self.tokens.last(), Some(Token::Text(_) | Token::Close | Token::PostLink(_)));
        if !flowed.is_empty() && text.ends_with(|c: char| c.is_ascii_whitespace()) {
            flowed.push(' ');
        }
        if line_has_text && text.starts_with(|c: char| c.is_ascii_whitespace()) {
            flowed.insert(0, ' ');
        }
        self.push_text(flowed.into());
    }

    fn push_text(&mut self, text: Cow<'a, str>) {
        if text.is_empty() {
            return;
        }
        self.unpaired = None;
        match self.tokens.last_mut() {
            // Join adjacent text, so that a URL split by `<wbr>` is found whole.
            Some(Token::Text(previous)) => previous.to_mut().push_str(&text),
            _ => self.tokens.push(Token::Text(text)),
        }
    }

    pub fn open(&mut self, element: &Element) {
        let closing = if self.hidden { Closing::Nothing } else { self.begin(element) };
        self.open.push(closing);
    }

    pub fn close(&mut self) {
        match self.open.pop() {
            None | Some(Closing::Nothing) => {}
            Some(Closing::Hidden) => self.hidden = false,
            Some(Closing::Line) => self.tokens.push(Token::LineEdge),
            Some(closing @ (Closing::Tag | Closing::Code | Closing::QuotedLine)) => {
                self.depth -= 1;
                self.tokens.push(Token::Close);
                match closing {
                    Closing::Code => {
                        self.in_code = false;
                        self.in_script = false;
                    }
                    Closing::QuotedLine => self.tokens.push(Token::LineEdge),
                    _ => {}
                }
            }
        }
    }

    fn begin(&mut self, element: &Element) -> Closing {
        let tag = match self.context.dialect.meaning(element) {
            Meaning::Plain => return Closing::Nothing,
            Meaning::Hidden => return self.hide(),
            Meaning::Break => {
                self.push_break(BreakKind::Tag);
                return Closing::Nothing;
            }
            Meaning::Rule => return self.leaf(Some(Token::Rule)),
            Meaning::Image => {
                let url = element.attribute("src").and_then(|src| web_url(src, self.context.page));
                return self
                    .leaf(url.map(|url| Token::Attachment(Embed { kind: MediaKind::Image, url })));
            }
            Meaning::Line => {
                self.tokens.push(Token::LineEdge);
                return Closing::Line;
            }
            Meaning::Reply if let Some(link) = self.post_link(element) => {
                self.tokens.push(Token::PostLink(link.into()));
                return self.hide();
            }
            _ if self.in_code || self.depth == MAX_DEPTH => return Closing::Nothing,
            Meaning::Reply | Meaning::Link => match self.link_target(element) {
                Some(url) => Tag::Link { url },
                None => return Closing::Nothing,
            },
            meaning @ (Meaning::Code | Meaning::CodeBlock) => {
                let language = element.classes().find_map(|class| {
                    class.strip_prefix("lang-").or_else(|| class.strip_prefix("language-"))
                });
                Tag::Code {
                    block: meaning == Meaning::CodeBlock,
                    language: language.map(str::to_owned),
                }
            }
            Meaning::Bold => Tag::Bold,
            Meaning::Italic => Tag::Italic,
            Meaning::Underline => Tag::Underline,
            Meaning::Overline => Tag::Overline,
            Meaning::Strike => Tag::Strike,
            Meaning::Superscript => Tag::Superscript,
            Meaning::Subscript => Tag::Subscript,
            Meaning::Spoiler => Tag::Spoiler { censored: false },
            Meaning::Quote => Tag::Quote,
            Meaning::BlockQuote => Tag::BlockQuote,
            Meaning::Paragraph => Tag::Paragraph,
            Meaning::Heading => Tag::Heading,
            Meaning::List => Tag::List,
            Meaning::Item => Tag::Item,
            Meaning::Table => Tag::Table,
            Meaning::Row => Tag::Row,
            Meaning::Cell => Tag::Cell,
        };
        let closing = match tag {
            Tag::Code { .. } => Closing::Code,
            Tag::Quote if matches!(element.name, "p" | "div" | "blockquote") => Closing::QuotedLine,
            _ => Closing::Tag,
        };
        if matches!(closing, Closing::QuotedLine) {
            self.tokens.push(Token::LineEdge);
        }
        self.in_code = matches!(closing, Closing::Code);
        self.in_script = self.in_code && element.name == "script";
        self.depth += 1;
        self.tokens.push(Token::Open(tag));
        closing
    }

    fn hide(&mut self) -> Closing {
        self.hidden = true;
        Closing::Hidden
    }

    fn leaf(&mut self, token: Option<Token<'a>>) -> Closing {
        self.tokens.extend(token);
        Closing::Nothing
    }

    /// Adds a line break. A newline and a `<br>` next to each other count as one, in either order.
    fn push_break(&mut self, kind: BreakKind) {
        let completes_a_pair = self.unpaired.is_some_and(|other| other != kind)
            && self.tokens.last() == Some(&Token::Break);
        if completes_a_pair {
            self.unpaired = None;
        } else {
            self.tokens.push(Token::Break);
            self.unpaired = Some(kind);
        }
    }

    fn link_target(&self, element: &Element) -> Option<String> {
        let href = element.attribute("href")?;
        let redirect = self.context.dialect.link_redirect.as_deref();
        let target =
            redirect.and_then(|marker| href.split_once(marker)).map_or(href, |(_, real)| real);
        web_url(target, self.context.page)
    }

    /// Returns the post that a reply link points to. The post number comes from the attribute that
    /// the rule selects on, if that is a number, and otherwise from the `href`.
    fn post_link(&self, element: &Element) -> Option<PostLink> {
        let Context { dialect, board, thread, page } = self.context;
        let number_in = |attribute| element.attribute(attribute)?.trim().parse::<u64>().ok();
        let rule = dialect.rules.iter().find(|rule| rule.selector.matches(element))?;
        let href = element.attribute("href").unwrap_or("");
        let (path, anchor) = href.split_once('#').unwrap_or((href, ""));
        let target = LinkPath::in_path(path);
        let mut num = rule.selector.attribute().and_then(number_in);
        if num.is_none() && (target.is_some() || path.is_empty()) {
            num = leading_number(anchor.trim_start_matches(char::is_alphabetic));
        }
        let num = num.or(target.as_ref().map(|target| target.number))?;
        let mut link = match &target {
            Some(target) => self.context.post_link(
                target.board.as_deref().unwrap_or(board),
                target.is_thread.then_some(target.number),
                num,
            ),
            // A bare `#N` stays in this thread. Ignore `data-thread`, since an archive may use its
            // own thread numbers.
            None if path.is_empty() && anchor == num.to_string() => {
                self.context.post_link(board, Some(thread), num)
            }
            None => self.context.post_link(board, number_in("data-thread").or(Some(thread)), num),
        };
        // An archive numbers the posts that were written on it `101_1`, `101_2` and so on.
        let last_part =
            if anchor.is_empty() { path.trim_end_matches('/').rsplit('/').next()? } else { anchor };
        if let Some((_, subnum)) = last_part.split_once('_') {
            link.subnum = subnum.parse().ok();
        }
        if link.scope != LinkScope::SameThread && target.is_some() {
            link.url = web_url(href, page);
        }
        Some(link)
    }
}

/// What a path such as `/b/res/1.html`, `/b/thread/1/slug` or `/b/post/2/` points to.
struct LinkPath<'a> {
    board: Option<Cow<'a, str>>,
    number: u64,
    is_thread: bool,
}

impl<'a> LinkPath<'a> {
    fn in_path(path: &'a str) -> Option<Self> {
        if let Ok(number) = path.trim_end_matches(".html").parse() {
            return Some(Self { board: None, number, is_thread: true });
        }

        let (before, number, marker) =
            ["res/", "thread/", "post/"].into_iter().find_map(|marker| {
                let (before, after) = path.rsplit_once(marker)?;
                Some((before, leading_number(after)?, marker))
            })?;
        let before = before.split_once("/arch/").map_or(before, |(board, _)| board);
        let board = before.rsplit('/').find(|segment| !segment.is_empty());
        // A dot means a host name or `..`: the link names no board.
        let board = board.filter(|board| !board.contains(['.', ':']));
        let board = board.map(|board| percent_decode_str(board).decode_utf8_lossy());
        Some(Self { board, number, is_thread: marker != "post/" })
    }
}
