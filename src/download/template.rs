//! Builds file names from a template such as `{post}_{original}.{ext}`.

use std::path::PathBuf;

use super::file_name;
use crate::lang::tr;

/// A parsed template, with one list of pieces for each path component. Only a slash in the template
/// itself creates a folder; one in a field's value does not.
#[derive(Clone, Debug)]
pub struct NameTemplate(Vec<Vec<Piece>>);

#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Field(&'static str),
}

impl NameTemplate {
    pub fn new(template: &str, fields: &[&'static str]) -> Result<Self, String> {
        let level = |mut rest: &str| {
            if rest.trim_matches(['.', ' ']).is_empty() {
                return Err(tr!(
                    "a name has to stay inside the folder",
                    "имя должно оставаться внутри папки"
                ));
            }
            let mut pieces = Vec::new();
            while let Some((text, after)) = rest.split_once('{') {
                let (name, after_field) = after
                    .split_once('}')
                    .ok_or_else(|| tr!("a `{{` is never closed", "скобка `{{` не закрыта"))?;
                let field = fields.iter().find(|field| **field == name).ok_or_else(|| {
                    tr!(
                        "there is no {{{name}}}; there are: {}",
                        "поля {{{name}}} нет; есть: {}",
                        fields.join(", ")
                    )
                })?;
                pieces.extend([Piece::Text(text.to_owned()), Piece::Field(field)]);
                rest = after_field;
            }
            pieces.push(Piece::Text(rest.to_owned()));
            Ok(pieces)
        };
        template.split('/').map(level).collect::<Result<_, _>>().map(Self)
    }

    pub fn uses(&self, field: &str) -> bool {
        self.0.iter().flatten().any(|piece| matches!(piece, Piece::Field(used) if *used == field))
    }

    pub fn path(&self, value: impl Fn(&str) -> String) -> PathBuf {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Field(field) => value(field),
        };
        self.0.iter().map(|level| file_name(&level.iter().map(text).collect::<String>())).collect()
    }
}
