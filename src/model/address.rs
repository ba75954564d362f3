//! Parses boards, threads and post numbers as people type them.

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

/// Parses `b` or `/b/`.
pub fn parse_board(typed: &str) -> Option<String> {
    let board = typed.trim().trim_matches('/');
    let is_foreign =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '/' | '\\' | '?' | '#' | ':');
    (!board.trim_matches('.').is_empty() && !board.contains(is_foreign)).then(|| board.to_owned())
}

/// Parses `b/123`, `/b/123`, `>>>/b/123` or `/b/res/123.html`, and the post number of a trailing
/// `#456`.
pub fn parse_thread(typed: &str) -> Option<(ThreadId, Option<u64>)> {
    let typed = typed.trim().trim_start_matches(">>>");
    let (path, post) = match typed.split_once('#') {
        Some((path, anchor)) => (path, Some(anchor.trim_start_matches(['p', 'q']).parse().ok()?)),
        None => (typed, None),
    };
    let (board, num) = match path.trim_matches('/').split('/').collect::<Vec<_>>()[..] {
        [board, num] | [board, "res" | "thread", num] => (board, num.trim_end_matches(".html")),
        _ => return None,
    };
    Some((ThreadId { board: parse_board(board)?, num: num.parse().ok()? }, post))
}

/// Parses `123`, `>>123`, `№123`, `#123` or `No.123`.
pub fn parse_post_number(typed: &str) -> Option<u64> {
    let typed = typed.trim();
    let digits =
        [">>", "№", "#", "No."].iter().find_map(|mark| typed.strip_prefix(mark)).unwrap_or(typed);
    digits.trim_start().parse().ok()
}
