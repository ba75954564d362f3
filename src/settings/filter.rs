//! The `[[filter]]` tables of the config file.

use serde::Deserialize;

use crate::lang::tr;
use crate::model::{HideRule, Md5, Pattern, Selection};

/// A `[[filter]]` table, checked.
#[derive(Deserialize)]
#[serde(try_from = "FilterTable")]
pub enum FilterRule {
    Hide(HideRule),
    Highlight(Selection),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct FilterTable {
    text: Option<Pattern>,
    subject: Option<Pattern>,
    name: Option<Pattern>,
    trip: Option<Pattern>,
    poster_id: Option<Pattern>,
    country: Option<Pattern>,
    md5: Option<Md5>,
    file_name: Option<Pattern>,
    mass_replies: Option<usize>,
    board: Option<String>,
    action: Action,
    hide_replies: bool,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Action {
    #[default]
    Hide,
    Highlight,
}

impl TryFrom<FilterTable> for FilterRule {
    type Error = String;

    fn try_from(table: FilterTable) -> Result<Self, String> {
        let mut selection = Selection {
            text: table.text,
            subject: table.subject,
            name: table.name,
            trip: table.trip,
            poster_id: table.poster_id,
            country: table.country,
            md5: Vec::from_iter(table.md5),
            file_name: table.file_name,
            mass_replies: table.mass_replies,
            ..Selection::default()
        };
        // A board alone is no condition, since the filter would take the whole board.
        if !selection.has_condition() {
            return Err(tr!("this filter has no condition", "у этого фильтра нет условия"));
        }
        selection.board = table.board.map(|board| board.trim_matches('/').to_owned());
        match table.action {
            Action::Hide => {
                Ok(Self::Hide(HideRule { selection, hide_replies: table.hide_replies }))
            }
            Action::Highlight if table.hide_replies => Err(tr!(
                "a filter that highlights cannot have `hide_replies`",
                "у выделяющего фильтра не может быть `hide_replies`"
            )),
            Action::Highlight => Ok(Self::Highlight(selection)),
        }
    }
}
