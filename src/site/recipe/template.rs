//! Templates with `{…}` placeholders, for URLs and for values that are built from parts.

use std::collections::HashMap;

use super::path::Path;
use crate::lang::tr;

/// The values that a look-up can use besides the page.
#[derive(Clone, Default)]
pub struct Bindings {
    /// The value of each `{name}` in a template.
    pub variables: HashMap<String, String>,
    /// The value of `%@` in a path.
    pub placeholder: Option<String>,
}

/// Text with `{variable}`, `{value}` and `{path}` placeholders.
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

    /// Fills in the placeholders. Returns `None` if any of them has no value.
    pub fn fill(
        &self,
        bindings: &Bindings,
        value: Option<&str>,
        read_path: impl Fn(&Path) -> Option<String>,
    ) -> Option<String> {
        let mut filled = String::new();
        for piece in &self.0 {
            let part = match piece {
                Piece::Text(text) => text.clone(),
                Piece::Value => value?.to_owned(),
                Piece::Variable(name) => bindings.variables.get(name)?.clone(),
                Piece::Path(path) => read_path(path)?,
            };
            // An empty variable, such as the board of a single-board site, also removes the slash
            // before it.
            if part.is_empty() && matches!(piece, Piece::Variable(_)) && filled.ends_with('/') {
                filled.pop();
            }
            filled += &part;
        }
        Some(filled)
    }
}
