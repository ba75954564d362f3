//! Look-ups: the rules by which a recipe extracts one value from a page.
//!
//! A look-up is a list of alternatives, called ways. A faulty path or regex gives no value, and the
//! other ways are still tried. The cause of the fault is collected, so that the user can be warned.

use std::cell::RefCell;

use serde::Deserialize;
use serde_json::Value;

use super::Strings;
use super::page::Node;
use super::path::{self, Path};
use super::pattern::Pattern;
use super::template::{Bindings, Template};
use crate::content::{entity_text, inline_text};
use crate::lang::tr;
use crate::net::encode_segment;

/// The ways to find a value. The first that gives one wins.
pub struct Lookup(Vec<Way>);

struct Way {
    paths: Vec<Path>,
    node_regex: Option<Pattern>,
    regex: Option<Pattern>,
    when: Option<Lookup>,
    template: Option<Template>,
    /// The function that strips HTML or decodes entities in a JSON string, if the recipe asks for
    /// it.
    decode: Option<fn(&str) -> String>,
    encodes: bool,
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
    encode: bool,
}

pub const OPTIONS: [&str; 8] =
    ["Path", "NodeRegex", "Regex", "When", "Template", "HTML", "Entities", "Encode"];

/// The state of one evaluation of a look-up: its variables, and the faults met so far.
pub struct Reading<'a> {
    bindings: &'a Bindings,
    faults: RefCell<Vec<String>>,
}

impl<'a> Reading<'a> {
    pub fn new(bindings: &'a Bindings) -> Self {
        Self { bindings, faults: RefCell::default() }
    }

    pub fn into_faults(self) -> Vec<String> {
        self.faults.into_inner()
    }

    fn or_default<T: Default>(&self, outcome: Result<T, String>) -> T {
        outcome.map_err(|cause| self.faults.borrow_mut().push(cause)).unwrap_or_default()
    }

    fn select<'p>(&self, path: &Path, context: &Node<'p>) -> Vec<Node<'p>> {
        self.or_default(path.select(context, self.bindings.placeholder.as_deref()))
    }

    /// Applies `pattern`, if there is one, to `text`. An empty result counts as no value.
    fn capture<'t>(&self, pattern: Option<&Pattern>, text: &'t str) -> Option<&'t str> {
        let captured = pattern.map_or(Some(text), |pattern| self.or_default(pattern.capture(text)));
        captured.filter(|captured| !captured.is_empty())
    }
}

impl Lookup {
    /// Compiles a look-up. Only a bad format string or template is an error; the causes of lesser
    /// faults are added to `flaws`.
    pub fn new(written: &Value, flaws: &mut Vec<String>) -> Result<Self, String> {
        let written = match written {
            Value::Array(ways) if !ways.iter().all(Value::is_string) => ways,
            one => std::slice::from_ref(one),
        };
        let mut ways = Vec::new();
        for way in written {
            ways.extend(Way::new(way, flaws)?);
        }
        Ok(Self(ways))
    }

    pub fn text(&self, context: &Node, reading: &Reading) -> Option<String> {
        self.open_ways(context, reading).find_map(|way| way.text(context, reading))
    }

    pub fn markup(&self, context: &Node, reading: &Reading) -> Option<String> {
        self.open_ways(context, reading).find_map(|way| way.value(context, reading, Node::markup))
    }

    pub fn nodes<'p>(&self, context: &Node<'p>, reading: &Reading) -> Vec<Node<'p>> {
        let mut selections =
            self.open_ways(context, reading).map(|way| way.select(context, reading));
        selections.find(|nodes| !nodes.is_empty()).unwrap_or_default()
    }

    /// Evaluates the look-up as a condition. A bare path is true if it selects a node that [is
    /// set](Node::is_set); a way with a regex or a template is true if it gives a value.
    pub fn holds(&self, context: &Node, reading: &Reading) -> bool {
        self.open_ways(context, reading).any(|way| {
            match (&way.regex, &way.node_regex, &way.template) {
                (None, None, None) => way.select(context, reading).iter().any(Node::is_set),
                _ => way.text(context, reading).is_some(),
            }
        })
    }

    /// Iterates over the names of the variables that the look-up's templates use.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|way| way.template.as_ref()).flat_map(Template::variables)
    }

    fn open_ways(&self, context: &Node, reading: &Reading) -> impl Iterator<Item = &Way> {
        self.0
            .iter()
            .filter(|way| way.when.as_ref().is_none_or(|when| when.holds(context, reading)))
    }
}

impl Way {
    /// Compiles one way. Returns `None` if it is too faulty to give any value.
    fn new(written: &Value, flaws: &mut Vec<String>) -> Result<Option<Self>, String> {
        let written = match written {
            Value::String(_) | Value::Array(_) => {
                Strings::deserialize(written).map(|path| Written { path, ..Written::default() })
            }
            table => Written::deserialize(table),
        };
        let Ok(written) = written.map_err(|error| flaws.push(error.to_string())) else {
            return Ok(None);
        };
        let template = written.template.as_deref().map(Template::new).transpose()?;
        let when = written.when.map(|when| Lookup::new(&when, flaws)).transpose()?;
        let sources = written.path.into_vec();
        if sources.is_empty() && template.is_none() {
            flaws.push(tr!("a look-up needs a Path or a Template", "нужен Path или Template"));
            return Ok(None);
        }
        let mut paths = Vec::new();
        for source in &sources {
            path::check_format(source)?;
            match Path::new(source) {
                Ok(path) => paths.push(path),
                Err(cause) => flaws.push(cause),
            }
        }
        let mut compile = |name, source: Option<String>| {
            source
                .as_deref()
                .map(Pattern::new)
                .transpose()
                .map_err(|error| flaws.push(format!("{name}: {error}")))
        };
        let Ok(node_regex) = compile("NodeRegex", written.node_regex) else { return Ok(None) };
        let Ok(regex) = compile("Regex", written.regex) else { return Ok(None) };
        if paths.is_empty() && !sources.is_empty() {
            return Ok(None);
        }
        let decode: Option<fn(&str) -> String> = if written.html {
            Some(inline_text)
        } else if written.entities {
            Some(entity_text)
        } else {
            None
        };
        Ok(Some(Self { paths, node_regex, regex, when, template, decode, encodes: written.encode }))
    }

    fn select<'p>(&self, context: &Node<'p>, reading: &Reading) -> Vec<Node<'p>> {
        let mut selections = self.paths.iter().map(|path| reading.select(path, context));
        selections.find(|nodes| !nodes.is_empty()).unwrap_or_default()
    }

    fn text(&self, context: &Node, reading: &Reading) -> Option<String> {
        self.value(context, reading, |node| node.text().into_owned())
    }

    fn value<'p>(
        &self,
        context: &Node<'p>,
        reading: &Reading,
        read: impl Fn(&Node<'p>) -> String,
    ) -> Option<String> {
        let piece = |node: &Node<'p>| {
            let text = match (self.decode, node) {
                (Some(decode), Node::Json(_)) => decode(&read(node)),
                _ => read(node),
            };
            reading.capture(self.node_regex.as_ref(), text.trim()).map(str::to_owned)
        };
        let pieces: Vec<_> = self.select(context, reading).iter().filter_map(piece).collect();
        let joined = pieces.join("\n");
        let value = reading.capture(self.regex.as_ref(), joined.trim());
        let value = value.map(|value| {
            if self.encodes { encode_segment(value).to_string() } else { value.to_owned() }
        });
        match &self.template {
            Some(template) if value.is_some() || self.paths.is_empty() => {
                template.fill(reading.bindings, value.as_deref(), |path| {
                    let text = reading.select(path, context).first()?.text().trim().to_owned();
                    Some(text).filter(|text| !text.is_empty())
                })
            }
            _ => value,
        }
    }
}
