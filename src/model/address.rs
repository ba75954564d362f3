//! Naming a board, a thread and a post as people type them.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ThreadId {
    pub board: String,
    pub num: u64,
}

impl ThreadId {
    pub fn new(board: &str, num: u64) -> Self {
        Self { board: board.to_owned(), num }
    }
}

impl fmt::Display for ThreadId {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "/{}/{}", self.board, self.num)
    }
}

/// `b` or `/b/`.
pub fn parse_board(typed: &str) -> Option<String> {
    let board = typed.trim().trim_matches('/');
    let is_foreign =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '/' | '\\' | '?' | '#' | ':');
    (!board.trim_matches('.').is_empty() && !board.contains(is_foreign)).then(|| board.to_owned())
}

/// `123`, `>>123`, `№123`, `#123` or `No.123`.
pub fn parse_post_number(typed: &str) -> Option<u64> {
    let typed = typed.trim();
    let digits =
        [">>", "№", "#", "No."].iter().find_map(|mark| typed.strip_prefix(mark)).unwrap_or(typed);
    digits.trim_start().parse().ok()
}
