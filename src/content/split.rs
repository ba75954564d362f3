//! Splits and marks up a content tree at byte offsets into its flat text.

use std::ops::Range;

use super::{Content, Node, Tag};

impl Content {
    /// Splits the content at a byte offset into [`Node::flat_text`].
    ///
    /// An element that spans the offset appears in both halves. A post link or an attachment is
    /// never divided, and goes to the second half.
    pub fn split_at(self, offset: usize) -> (Self, Self) {
        let (before, after) = split(self.0, &mut Some(offset));
        (Self(before), Self(after))
    }

    /// Wraps the text of each range in a `tag` element. `ranges` must be in ascending order.
    pub(super) fn mark(self, ranges: &[Range<usize>], tag: &Tag) -> Self {
        let mut offset = 0;
        // `transform` visits children before their parents, which is the order of the flat text.
        self.transform(|node| {
            let start = offset;
            offset += node.own_text().len();
            let Node::Text(text) = &node else { return vec![node] };
            let mut pieces = Vec::new();
            let mut done = 0;
            let first = ranges.partition_point(|range| range.end <= start);
            for range in ranges[first..].iter().take_while(|range| range.start < offset) {
                let from = range.start.saturating_sub(start);
                let to = range.end.min(offset) - start;
                if from > done {
                    pieces.push(Node::text(&text[done..from]));
                }
                pieces.push(Node::Element(tag.clone(), vec![Node::text(&text[from..to])]));
                done = to;
            }
            if done < text.len() {
                pieces.push(Node::text(&text[done..]));
            }
            pieces
        })
    }
}

/// Splits `nodes` in two. `room` is the number of bytes that still go to the first half, and
/// becomes `None` once the cut is made.
fn split(nodes: Vec<Node>, room: &mut Option<usize>) -> (Vec<Node>, Vec<Node>) {
    let mut before = Vec::new();
    let mut after = Vec::new();
    for node in nodes {
        match (node, *room) {
            (node, None) => after.push(node),
            (Node::Element(tag, children), Some(_)) => {
                let (head, tail) = split(children, room);
                *room = room.and_then(|room| room.checked_sub(tag.terminator().len()));
                if !head.is_empty() || tail.is_empty() {
                    before.push(Node::Element(tag.clone(), head));
                }
                if !tail.is_empty() {
                    after.push(Node::Element(tag, tail));
                }
            }
            (Node::Text(mut text), Some(left)) if left > 0 && left < text.len() => {
                after.push(Node::Text(text.split_off(text.floor_char_boundary(left))));
                before.push(Node::Text(text));
                *room = None;
            }
            (node, Some(left)) => {
                *room = left.checked_sub(node.own_text().len());
                if room.is_some() { before.push(node) } else { after.push(node) }
            }
        }
    }
    (before, after)
}
