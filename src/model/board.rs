//! A board in a site's list.

use serde_json::value::RawValue;

use super::Query;

#[derive(Clone, Debug, Default)]
pub struct Board {
    pub id: String,
    pub name: String,
    pub category: String,
    pub url: String,
    /// The board's bump limit, if the list gives one.
    pub bump_limit: Option<u64>,
    /// The server's own JSON, unless the board was read from HTML.
    pub raw: Option<Box<RawValue>>,
}

impl Board {
    pub fn matches(&self, query: &Query) -> bool {
        [&self.id, &self.name, &self.category].into_iter().any(|text| query.is_in(text))
    }
}
