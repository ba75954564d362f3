//! A thread's side pane: the posts that the selected one answers, and its replies.

use super::ThreadScreen;
use crate::lang::{label, tr};
use crate::model::Post;
use crate::tui::item::Item;
use crate::tui::screens::RowContext;
use crate::tui::screens::side::{self, SidePane};

impl SidePane for ThreadScreen {
    fn side_items(&self, index: usize, context: &RowContext, height: usize) -> Vec<Item> {
        let Some(post) = self.posts.get(index) else { return Vec::new() };
        let is_shown = |other: &&Post| self.posts.is_shown(other);
        let targets: Vec<&Post> = self.thread().targets(post).filter(is_shown).collect();
        let replies: Vec<&Post> = self.thread().replies(post).filter(is_shown).collect();
        // Each reply would otherwise quote the selected post, which is right beside it.
        let context = RowContext { above: Some(index), view: context.view.clone(), ..*context };

        let mut items = Vec::new();
        if !targets.is_empty() {
            items.push(side::heading(label("It answers", "Отвечает на")));
            let room = if replies.is_empty() { height } else { height / 2 };
            self.add_posts(&targets, &context, room, &mut items);
        }
        if !replies.is_empty() {
            items.push(side::heading(&tr!("Replies: {}", "Ответы: {}", replies.len())));
            self.add_posts(&replies, &context, height, &mut items);
        }
        if items.is_empty() {
            items.push(side::note(label("No replies.", "Ответов нет.")));
        }
        items
    }
}

impl ThreadScreen {
    /// Adds posts to `items` until these are `height` lines tall.
    fn add_posts(
        &self,
        posts: &[&Post],
        context: &RowContext,
        height: usize,
        items: &mut Vec<Item>,
    ) {
        for (position, post) in posts.iter().enumerate() {
            if position > 0 && items.iter().map(|item| item.lines.len()).sum::<usize>() >= height {
                let left = posts.len() - position;
                return items
                    .push(side::note(&tr!("and {left} more", "и ещё {left}")).with_gap_below());
            }
            items.push(self.lay_out(post, 0, context));
        }
    }
}
