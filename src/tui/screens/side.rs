//! The side pane, which a wide terminal has room for beside a catalog or a thread.

use super::{KeyContext, RowContext};
use crate::render::{Line, style};
use crate::tui::item::Item;
use crate::tui::task::Task;

/// A screen that has more to show about its selected item. The pane takes no keys.
pub trait SidePane {
    /// Lays out what is shown beside item `index`. Nothing below `height` lines is drawn.
    fn side_items(&self, index: usize, context: &RowContext, height: usize) -> Vec<Item>;

    /// Returns true if the pane needs [`Self::fetch_side`] for this item.
    fn lacks_side(&self, _index: usize) -> bool {
        false
    }

    fn fetch_side(&self, _context: &KeyContext) -> Option<Task> {
        None
    }
}

pub fn heading(words: &str) -> Item {
    Item::of(vec![Line::new(words, style::BOLD)]).with_gap_below()
}

pub fn note(words: &str) -> Item {
    Item::of(vec![Line::new(words, style::DIM)])
}
