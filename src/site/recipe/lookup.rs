//! A look-up: how a recipe gets one value from a page.

use std::collections::HashMap;

use regex::Regex;
use serde::Deserialize;
use serde_json::Value;

use super::Strings;
use super::page::Node;
use super::path::Path;
use crate::content::{entity_text, inline_text};
use crate::lang::tr;

/// What a look-up can refer to besides the page.
#[derive(Clone, Default)]
pub struct Bindings {
    /// For `{name}` in a template.
    pub variables: HashMap<String, String>,
    /// For `%@` in a path.
    pub placeholder: Option<String>,
}

/// Ways to find the value, of which the first that gives one wins.
pub struct Lookup(Vec<Way>);

struct Way {
    paths: Vec<Path>,
    node_regex: Option<Regex>,
    regex: Option<Regex>,
    when: Option<Lookup>,
    template: Option<Template>,
    /// How a JSON string becomes text.
    decode: Option<fn(&str) -> String>,
}

#[derive(Default, Deserialize)]
#[serde(
    default,
    rename_all = "PascalCase",
    expecting = "a path, a table with Path, or a list of either"
)]
struct Written {
    path: Strings,
    node_regex: Option<String>,
    regex: Option<String>,
    when: Option<Value>,
    template: Option<String>,
    #[serde(rename = "HTML")]
    html: bool,
    entities: bool,
}

pub const OPTIONS: [&str; 7] =
    ["Path", "NodeRegex", "Regex", "When", "Template", "HTML", "Entities"];

impl Lookup {
    pub fn new(written: &Value) -> Result<Self, String> {
        match written {
            Value::Array(ways) if !ways.iter().all(Value::is_string) => {
                ways.iter().map(Way::new).collect::<Result<_, _>>().map(Self)
            }
            one => Ok(Self(vec![Way::new(one)?])),
        }
    }

    pub fn text(&self, context: &Node, bindings: &Bindings) -> Result<Option<String>, String> {
        self.first(context, bindings, |way| {
            way.value(context, bindings, |node| node.text().into_owned())
        })
    }

    pub fn markup(&self, context: &Node, bindings: &Bindings) -> Result<Option<String>, String> {
        self.first(context, bindings, |way| way.value(context, bindings, Node::markup))
    }

    pub fn nodes<'p>(
        &self,
        context: &Node<'p>,
        bindings: &Bindings,
    ) -> Result<Vec<Node<'p>>, String> {
        let found = self.first(context, bindings, |way| {
            Ok(Some(way.select(context, bindings)?).filter(|nodes| !nodes.is_empty()))
        });
        Ok(found?.unwrap_or_default())
    }

    /// A bare path says yes by selecting something that is set; one with a regex, by giving a value.
    pub fn holds(&self, context: &Node, bindings: &Bindings) -> Result<bool, String> {
        let test = |way: &Way| match (&way.regex, &way.node_regex, &way.template) {
            (None, None, None) => {
                Ok(way.select(context, bindings)?.iter().any(Node::is_set).then_some(()))
            }
            _ => Ok(way.value(context, bindings, |node| node.text().into_owned())?.map(drop)),
        };
        Ok(self.first(context, bindings, test)?.is_some())
    }

    /// The `{name}`s that its templates need.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|way| way.template.as_ref()).flat_map(Template::variables)
    }

    fn first<T>(
        &self,
        context: &Node,
        bindings: &Bindings,
        read: impl Fn(&Way) -> Result<Option<T>, String>,
    ) -> Result<Option<T>, String> {
        for way in &self.0 {
            if way.when.as_ref().map_or(Ok(true), |when| when.holds(context, bindings))?
                && let Some(found) = read(way)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }
}

impl Way {
    fn new(written: &Value) -> Result<Self, String> {
        let written = match written {
            Value::String(_) | Value::Array(_) => {
                Strings::deserialize(written).map(|path| Written { path, ..Written::default() })
            }
            table => Written::deserialize(table),
        };
        let Written { path, node_regex, regex, when, template, html, entities } =
            written.map_err(|error| error.to_string())?;
        let paths =
            path.into_vec().iter().map(|path| Path::new(path)).collect::<Result<Vec<_>, _>>()?;
        if paths.is_empty() && template.is_none() {
            return Err(tr!("a look-up needs a Path or a Template", "нужен Path или Template"));
        }
        let compile = |name, pattern: Option<String>| {
            pattern
                .map(|pattern| Regex::new(&pattern).map_err(|error| format!("{name}: {error}")))
                .transpose()
        };
        Ok(Self {
            paths,
            node_regex: compile("NodeRegex", node_regex)?,
            regex: compile("Regex", regex)?,
            when: when.as_ref().map(Lookup::new).transpose()?,
            template: template.as_deref().map(Template::new).transpose()?,
            decode: if html {
                Some(inline_text)
            } else if entities {
                Some(entity_text)
            } else {
                None
            },
        })
    }

    fn select<'p>(&self, context: &Node<'p>, bindings: &Bindings) -> Result<Vec<Node<'p>>, String> {
        let mut selections =
            self.paths.iter().map(|path| path.select(context, bindings.placeholder.as_deref()));
        selections.find(|nodes| !nodes.as_ref().is_ok_and(Vec::is_empty)).unwrap_or(Ok(Vec::new()))
    }

    fn value<'p>(
        &self,
        context: &Node<'p>,
        bindings: &Bindings,
        read: impl Fn(&Node<'p>) -> String,
    ) -> Result<Option<String>, String> {
        let piece = |node: &Node<'p>| {
            let text = match (self.decode, node) {
                (Some(decode), Node::Json(_)) => decode(&read(node)),
                _ => read(node),
            };
            capture(self.node_regex.as_ref(), text.trim()).map(str::to_owned)
        };
        let pieces: Vec<_> = self.select(context, bindings)?.iter().filter_map(piece).collect();
        let joined = pieces.join("\n");
        let value = capture(self.regex.as_ref(), joined.trim());
        match &self.template {
            Some(template) if value.is_some() || self.paths.is_empty() => {
                template.fill(Some(context), bindings, value)
            }
            _ => Ok(value.map(str::to_owned)),
        }
    }
}

/// The first group, or the whole match of a regex with none. Empty text is no value.
fn capture<'t>(regex: Option<&Regex>, text: &'t str) -> Option<&'t str> {
    let captured = match regex {
        Some(regex) => regex.captures(text)?.get(usize::from(regex.captures_len() > 1))?.as_str(),
        None => text,
    };
    (!captured.is_empty()).then_some(captured)
}

/// Text with `{variable}`, `{value}` and `{path}` holes.
pub struct Template(Vec<Piece>);

enum Piece {
    Text(String),
    Variable(String),
    Value,
    Path(Path),
}

impl Template {
    pub fn new(mut rest: &str) -> Result<Self, String> {
        let mut pieces = Vec::new();
        while let Some((text, after)) = rest.split_once('{') {
            let (hole, after_hole) = after
                .split_once('}')
                .ok_or_else(|| tr!("a `{{` is never closed", "скобка `{{` не закрыта"))?;
            rest = after_hole;
            pieces.push(Piece::Text(text.to_owned()));
            pieces.push(match hole {
                "value" => Piece::Value,
                path if path.starts_with(['$', '.', '/', '@']) => Piece::Path(Path::new(path)?),
                name => Piece::Variable(name.to_owned()),
            });
        }
        pieces.push(Piece::Text(rest.to_owned()));
        Ok(Self(pieces))
    }

    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|piece| {
            if let Piece::Variable(name) = piece { Some(name.as_str()) } else { None }
        })
    }

    /// No value when any hole has none.
    pub fn fill(
        &self,
        context: Option<&Node>,
        bindings: &Bindings,
        value: Option<&str>,
    ) -> Result<Option<String>, String> {
        let mut filled = String::new();
        for piece in &self.0 {
            let part = match (piece, context) {
                (Piece::Text(text), _) => Some(text.clone()),
                (Piece::Value, _) => value.map(str::to_owned),
                (Piece::Variable(name), _) => bindings.variables.get(name).cloned(),
                (Piece::Path(path), Some(context)) => {
                    let nodes = path.select(context, bindings.placeholder.as_deref())?;
                    nodes
                        .first()
                        .map(|node| node.text().trim().to_owned())
                        .filter(|text| !text.is_empty())
                }
                (Piece::Path(_), None) => None,
            };
            let Some(part) = part else { return Ok(None) };
            // An empty variable, such as the board of a site that has only one, takes its slash along.
            if part.is_empty() && matches!(piece, Piece::Variable(_)) && filled.ends_with('/') {
                filled.pop();
            }
            filled += &part;
        }
        Ok(Some(filled))
    }
}
