//! Draws replies as a tree.

use super::{Line, PostView, style};
use crate::model::{Branch, Post};
use crate::parallel;

const DEEPEST_INDENT: usize = 10;

/// A post, and the tree's connecting lines to its left.
struct Twig<'a> {
    post: PostView<'a>,
    trunk: String,
    has_later_sibling: bool,
}

/// Renders the replies below a post. `show` returns the view that a post would have on its own.
pub fn reply_tree<'a>(
    branches: &[Branch<'a>],
    show: impl Fn(&'a Post) -> PostView<'a>,
) -> Vec<Line> {
    let mut twigs = Vec::new();
    let mut rails = Vec::new();
    let mut above = None;
    for (branch, has_later_sibling) in branches.iter().zip(later_siblings(branches)) {
        rails.resize(branch.depth.min(DEEPEST_INDENT) - 1, rail(false));
        let post = PostView {
            above: above.or(Some(branch.parent)),
            parent: Some(branch.parent),
            ..show(branch.post)
        };
        twigs.push(Twig { post, trunk: rails.concat(), has_later_sibling });
        rails.push(rail(has_later_sibling));
        above = Some(branch.post.num);
    }
    parallel::map(&twigs, Twig::lines).into_iter().flatten().collect()
}

/// Returns, for each branch, whether a later branch has the same parent.
fn later_siblings(branches: &[Branch]) -> Vec<bool> {
    let mut found = vec![false; branches.len()];
    let mut open_depths = Vec::new();
    for (index, branch) in branches.iter().enumerate().rev() {
        while open_depths.last().is_some_and(|depth| *depth > branch.depth) {
            open_depths.pop();
        }
        found[index] = open_depths.last() == Some(&branch.depth);
        if !found[index] {
            open_depths.push(branch.depth);
        }
    }
    found
}

fn rail(continues: bool) -> &'static str {
    if continues { "│  " } else { "   " }
}

impl Twig<'_> {
    fn lines(&self) -> Vec<Line> {
        let margin = |end: &str| Line::new(&self.trunk, style::DIM).and(end, style::DIM);
        let fork = margin(if self.has_later_sibling { "├─ " } else { "└─ " });
        let beside = margin(rail(self.has_later_sibling));
        let view = self.post.view;
        let width = view.width.saturating_sub(beside.width()).max(20);
        let text = view.wrap(self.post.header(), width).into_iter().chain(self.post.body(width));
        let indented = text.enumerate().map(|(index, line)| match index {
            0 => line.prefixed(&fork),
            _ if line.is_empty() => Line::new(beside.text().trim_end(), style::DIM),
            _ => line.prefixed(&beside),
        });
        std::iter::once(margin("│")).chain(indented).collect()
    }
}
