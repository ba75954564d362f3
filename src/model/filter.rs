//! Rules that hide posts and catalog entries.

use super::{Entry, Post, Selection, Thread};

/// Hides the posts that its selection accepts.
#[derive(Clone, Debug, Default)]
pub struct HideRule {
    pub selection: Selection,
    /// Also hide the replies to such a post, and the replies to those.
    pub hide_replies: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub rules: Vec<HideRule>,
    /// Whatever this does not accept is hidden too.
    pub only: Selection,
}

impl Filter {
    /// Returns, for each post of the thread, whether it is hidden.
    pub fn hidden_posts(&self, thread: &Thread) -> Vec<bool> {
        let mut hidden = vec![false; thread.posts().len()];
        let mut spreading = Vec::new();
        for post in thread.posts() {
            for rule in self.rules.iter().filter(|rule| rule.selection.accepts_in(thread, post)) {
                hidden[post.index] = true;
                if rule.hide_replies {
                    spreading.push(post);
                }
            }
        }
        let mut visited = vec![false; hidden.len()];
        while let Some(post) = spreading.pop() {
            hidden[post.index] = true;
            if !visited[post.index] {
                visited[post.index] = true;
                spreading.extend(thread.replies(post));
            }
        }
        for post in thread.posts() {
            hidden[post.index] |= !self.only.accepts_in(thread, post);
        }
        hidden
    }

    pub fn hides_entry(&self, entry: &Entry) -> bool {
        !self.only.accepts_entry(entry) || self.hides_post(&entry.post)
    }

    /// Applies only the rules, for a post seen without its thread.
    pub fn hides_post(&self, post: &Post) -> bool {
        self.rules.iter().any(|rule| rule.selection.accepts_alone(post))
    }
}
