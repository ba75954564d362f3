//! XPath and JSONPath behind one interface.

use jsonpath_rust::parser::model::JpQuery;

use super::page::Node;
use super::xpath::{Expression, Item};
use crate::lang::tr;

const PLACEHOLDER: &str = "%@";
// Both parsers backtrack, and take exponential time on deep nesting.
const MAX_NESTING: usize = 6;
const MAX_LENGTH: usize = 1000;

pub struct Path {
    source: String,
    compiled: Compiled,
}

enum Compiled {
    Html(Expression),
    Json(JpQuery),
}

impl Path {
    pub fn new(source: &str) -> Result<Self, String> {
        let source = with_one_placeholder(source.trim());
        // Accept `@.key`, which means "this node" in JSONPath filters. Here `$` already means that.
        let source = match source.strip_prefix('@') {
            Some(rest) if rest.starts_with(['.', '[']) => format!("${rest}"),
            _ => source,
        };
        Ok(Self { compiled: compile(&fill(&source, "0"))?, source })
    }

    /// Selects nodes from `context`, with `value` in place of the placeholder. Selects nothing if
    /// the path is for the other kind of page, or has a placeholder and `value` is `None`.
    pub fn select<'p>(
        &self,
        context: &Node<'p>,
        value: Option<&str>,
    ) -> Result<Vec<Node<'p>>, String> {
        if matches!(self.compiled, Compiled::Json(_)) != matches!(context, Node::Json(_)) {
            return Ok(Vec::new());
        }
        let filled = match (self.source.contains(PLACEHOLDER), value) {
            (false, _) => None,
            (true, Some(value)) => Some(compile(&fill(&self.source, value))?),
            (true, None) => return Ok(Vec::new()),
        };
        let failed = |error: &dyn std::fmt::Display| format!("`{}`: {error}", self.source);
        match (filled.as_ref().unwrap_or(&self.compiled), context) {
            (Compiled::Json(query), &Node::Json(value)) => {
                let found = jsonpath_rust::query::js_path_process(query, value)
                    .map_err(|error| failed(&error))?;
                Ok(found
                    .into_iter()
                    .map(|found| found.val)
                    .filter(|value| !value.is_null())
                    .map(Node::Json)
                    .collect())
            }
            (Compiled::Html(expression), &Node::Html(node)) => {
                let found = expression.evaluate(node).map_err(|error| failed(&error))?;
                let node = |item| match item {
                    Item::Node(node) => Node::Html(node),
                    Item::Value(value) => Node::Computed(value),
                };
                Ok(found.into_iter().map(node).collect())
            }
            _ => Ok(Vec::new()),
        }
    }
}

/// Rewrites the placeholder `%d` as `%@`, unless it starts a percent escape such as `%d0`.
fn with_one_placeholder(source: &str) -> String {
    let mut pieces = source.split("%d");
    let mut joined = pieces.next().unwrap_or("").to_owned();
    for piece in pieces {
        joined += if piece.starts_with(|next: char| next.is_ascii_hexdigit()) {
            "%d"
        } else {
            PLACEHOLDER
        };
        joined += piece;
    }
    joined
}

/// Rejects an unsupported placeholder, such as `%s`.
pub fn check_format(source: &str) -> Result<(), String> {
    let is_quoted = |offset| !outside_literals(source).any(|(outside, _)| outside == offset);
    for (offset, _) in source.match_indices('%').take(MAX_LENGTH) {
        let mut rest = source[offset + 1..].chars();
        let is_wrong = match (rest.next(), rest.next()) {
            (Some('@' | 'd'), _) => false,
            // Inside quotes, `%` may be a percentage or part of a URL.
            (Some('g'..='z'), after) if is_quoted(offset) => {
                !after.is_some_and(char::is_alphabetic)
            }
            _ => !is_quoted(offset),
        };
        if is_wrong {
            return Err(tr!(
                "`{source}` is a bad format string: only %@ and %d stand for a value",
                "`{source}` — неверная строка формата: значение подставляют только %@ и %d"
            ));
        }
    }
    Ok(())
}

fn compile(source: &str) -> Result<Compiled, String> {
    let mut depth = 0_usize;
    let too_deep = outside_literals(source).any(|(_, character)| {
        depth = if "([{".contains(character) {
            depth + 1
        } else {
            depth.saturating_sub(usize::from(")]}".contains(character)))
        };
        depth > MAX_NESTING
    });
    if too_deep || source.len() > MAX_LENGTH {
        return Err(tr!(
            "the path is too long or too deeply nested",
            "путь слишком длинный или слишком вложенный"
        ));
    }
    if source.starts_with('$') {
        let invalid = |_| tr!("`{source}` is not valid JSONPath", "`{source}` — неверный JSONPath");
        return jsonpath_rust::parser::parse_json_path(source).map(Compiled::Json).map_err(invalid);
    }
    let invalid = || tr!("`{source}` is not valid XPath", "`{source}` — неверный XPath");
    Expression::parse(source).map(Compiled::Html).ok_or_else(invalid)
}

/// Iterates over the characters of a path that are not inside quotes, with their offsets.
pub(super) fn outside_literals(source: &str) -> impl Iterator<Item = (usize, char)> {
    let mut open_quote = None;
    source.char_indices().filter(move |&(_, character)| {
        let was_outside = open_quote.is_none();
        match open_quote {
            None if matches!(character, '"' | '\'') => open_quote = Some(character),
            Some(quote) if quote == character => open_quote = None,
            _ => {}
        }
        was_outside && open_quote.is_none()
    })
}

/// Replaces each placeholder with `value`, quoted so that it cannot change the path's structure: it
/// becomes a number, or all or part of a string.
fn fill(source: &str, value: &str) -> String {
    let is_json = source.starts_with('$');
    let literal = |text: &str| match (text.contains('\''), text.contains('"')) {
        _ if is_json && text.contains('\\') => serde_json::Value::from(text).to_string(),
        (false, _) => format!("'{text}'"),
        (true, false) => format!("\"{text}\""),
        (true, true) if is_json => serde_json::Value::from(text).to_string(),
        (true, true) => format!("concat('{}')", text.replace('\'', "', \"'\", '")),
    };
    let mut filled = String::new();
    let mut rest = source;
    while let Some(start) = rest.find(['"', '\'', '%']) {
        filled.push_str(&rest[..start]);
        let (mark, after) = rest[start..].split_at(1);
        if let Some(after) = rest[start..].strip_prefix(PLACEHOLDER) {
            if is_json && filled.ends_with('.') {
                filled.truncate(filled.len() - usize::from(!filled.ends_with("..")));
                filled += &format!("[{}]", literal(value));
            } else if value.parse::<u64>().is_ok() {
                filled += value.trim_start_matches('+');
            } else {
                filled += &literal(value);
            }
            rest = after;
        } else if mark != "%"
            && let Some((text, after)) = after.split_once(mark)
        {
            filled += &if text.contains(PLACEHOLDER) {
                literal(&text.replace(PLACEHOLDER, value))
            } else {
                format!("{mark}{text}{mark}")
            };
            rest = after;
        } else {
            filled += mark;
            rest = after;
        }
    }
    filled + rest
}

#[cfg(test)]
mod tests {
    use super::super::Page;
    use super::*;

    fn texts(page: &str, path: &str, value: &str) -> Vec<String> {
        let page = Page::parse(page.as_bytes(), None, None).unwrap();
        let nodes = Path::new(path).unwrap().select(&page.root(), Some(value)).unwrap();
        nodes.iter().map(|node| node.text().into_owned()).collect()
    }

    #[test]
    fn a_value_cannot_break_out_of_an_xpath() {
        let page = r#"<p id="a">1</p><p id="it's &quot;x&quot;">2</p>"#;
        for path in ["//p[@id='%@']", r#"//p[@id="%@"]"#, "//p[@id=%@]"] {
            assert_eq!(texts(page, path, "a"), ["1"]);
            assert_eq!(texts(page, path, r#"it's "x""#), ["2"]);
            for attack in ["' or '1'='1", r#"" or "1"="1"#, "@id", "x'] | //p | //p['"] {
                assert!(texts(page, path, attack).is_empty(), "{path} {attack}");
            }
        }
        assert_eq!(texts(page, "//p[%@]", "2"), ["2"]);
    }

    #[test]
    fn a_value_cannot_break_out_of_a_jsonpath() {
        let page = r#"{"a":1,"it's":2,"7":3}"#;
        for path in ["$['%@']", r#"$["%@"]"#, "$.%@"] {
            assert_eq!(
                [texts(page, path, "a"), texts(page, path, "it's"), texts(page, path, "7")],
                [["1"], ["2"], ["3"]]
            );
            for attack in ["*", "a','7", r#"a","7"#, r#"a\',"7"#] {
                assert!(texts(page, path, attack).is_empty(), "{path} {attack}");
            }
        }
    }
}
