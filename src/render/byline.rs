//! The part of a post's header after its number: position, author, time and marks.

use super::View;
use super::style::{self, Style};
use crate::lang::{label, tr};
use crate::model::Post;

pub struct Part {
    pub text: String,
    /// The part's style in a terminal. Exports use only the text.
    pub style: Style,
}

/// Returns the byline's parts. `mine` holds the numbers of the user's own posts, and `clock`
/// formats a Unix time.
pub fn parts(
    post: &Post,
    mine: &[u64],
    view: &View,
    clock: fn(i64) -> Option<String>,
) -> Vec<Part> {
    let mut parts = Vec::new();
    if let Some(index) = post.position() {
        parts.push(Part { text: format!("#{index}"), style: style::DIM });
    }
    let mut add = |text: &str, style| {
        if !text.is_empty() {
            parts.push(Part { text: view.censored(text).into_owned(), style });
        }
    };
    if let Some(name) = &post.name {
        add(name, style::PLAIN);
    }
    if let Some(trip) = &post.trip {
        add(trip, style::GREEN);
    }
    if let Some(role) = &post.staff {
        add(&format!("## {role}"), style::ALERT);
    }
    if let Some(id) = &post.poster_id {
        add(&format!("ID:{id}"), style::poster_id(id));
    }
    for badge in [&post.country, &post.icon].into_iter().flatten() {
        add(&format!("[{badge}]"), style::BLUE);
    }
    let time = post.posted_at().and_then(clock);
    if let Some(time) = time.as_ref().or(post.date.as_ref()) {
        add(time, style::DIM);
    }
    add_marks(post, mine, &mut parts);
    if let Some(archive) = &post.archive {
        parts.push(Part { text: tr!("[from {archive}]", "[из {archive}]"), style: style::DIM });
    }
    parts
}

fn add_marks(post: &Post, mine: &[u64], parts: &mut Vec<Part>) {
    let marks = [
        (post.marks.thread_author, label("OP", "ОП"), style::GREEN),
        (post.marks.sage, label("sage", "сажа"), style::RED),
        (post.marks.pinned, label("pinned", "закреплён"), style::MAGENTA),
        (post.marks.closed, label("closed", "закрыт"), style::RED),
        (post.marks.banned, label("banned", "забанен"), style::ALERT),
        (post.marks.warned, label("warned", "предупреждён"), style::RED),
        (post.deleted, label("deleted", "удалён"), style::ALERT),
        (post.is_blocked, label("taken down", "изъят"), style::ALERT),
        (post.history.pruned, label("pruned", "вытеснен"), style::DIM),
        (!post.earlier_texts.is_empty(), label("edited", "изменён"), style::YELLOW),
        (mine.contains(&post.num), label("you", "вы"), style::MAGENTA),
        (post.answers_any(mine), label("reply to you", "ответ вам"), style::MATCH),
    ];
    for (applies, mark, style) in marks {
        if applies {
            parts.push(Part { text: format!("[{mark}]"), style });
        }
    }
}
