//! Extracts the list of boards and the entries of a catalog.

use percent_encoding::percent_decode_str;

use super::post::Draft;
use super::{Extractor, PostNode, first_number};
use crate::model::{Board, Entry, Post, parse_board};
use crate::site::recipe::page::{Node, Page};

impl Extractor<'_> {
    pub fn boards(&self, page: &Page) -> Vec<Board> {
        let verbatim = page.verbatim();
        let board = |node: &Node| {
            let id = parse_board(
                &percent_decode_str(&self.text("Chan.Boards.ID", node)?).decode_utf8_lossy(),
            )?;
            if self.holds("Chan.Boards.Skip", node) {
                return None;
            }
            let of_board = self.with_placeholder(self.text("Chan.Boards.URL", node));
            let bindings = self.location.bindings(&self.plan.addresses, &id, None);
            let usual =
                || self.location.address(self.plan.addresses.board_page.first()?, &bindings);
            let url = self.address("Chan.Boards.URL", node).or_else(usual);
            Some(Board {
                name: of_board.text("Chan.Boards.Title", node).unwrap_or_default(),
                category: of_board.text("Chan.Boards.Category", node).unwrap_or_default(),
                url: url.unwrap_or_else(|| self.location.base.join(&format!("{id}/"))),
                bump_limit: self.number("Chan.Boards.BumpLimit", node),
                raw: verbatim.of(node, &[]),
                id,
            })
        };
        self.nodes("Chan.Boards.Root", &page.root()).iter().filter_map(board).collect()
    }

    pub fn entries(&self, page: &Page) -> Vec<Entry> {
        let listed = self.nodes("Page.Threads", &page.root());
        let split = |tag| listed.iter().flat_map(|node| node.split(tag)).collect();
        let parts: Vec<Page> = self.plan.separator.as_deref().map(split).unwrap_or_default();
        let threads = if self.plan.lookup("Page.Index").is_some() {
            self.resolve_numbers("Page.Threads", "Page.Index", &page.root())
        } else if parts.is_empty() {
            listed.into_iter().map(PostNode::unnumbered).collect()
        } else {
            parts.iter().filter_map(Page::part).map(PostNode::unnumbered).collect()
        };

        let verbatim = page.verbatim();
        let mut drafts = Vec::new();
        let mut rests = Vec::new();
        for PostNode { node: thread, num } in threads {
            let opening = PostNode {
                node: self.first_node("Page.OP", &thread).unwrap_or(thread.clone()),
                num,
            };
            let own_board = self.other_board_of(&opening.node);
            let extractor = self.on_board(own_board.as_deref().unwrap_or(self.board));
            let Some(draft) = extractor.draft(&opening, true) else { continue };
            let place = extractor.place(draft.fields.num, &opening.node);
            let modified = self.text("Thread.Modified", &thread);
            rests.push((
                place,
                self.counts(&thread, &draft),
                modified,
                verbatim.of(&opening.node, &[]),
            ));
            drafts.push(draft);
        }
        let mut entries = Vec::new();
        for (fields, (place, (posts, files), modified, raw)) in self.dated(drafts).zip(rests) {
            entries.push(Entry {
                posts_count: posts.try_into().ok(),
                files_count: files.try_into().ok(),
                modified,
                ..Entry::new(Post::new(place, fields, raw))
            });
        }
        entries
    }

    /// Returns an entry's board if it is not the one requested, as in an overboard's catalog.
    fn other_board_of(&self, opening: &Node) -> Option<String> {
        let board = parse_board(&self.text("Post.Board", opening)?)?;
        Some(board).filter(|board| !board.eq_ignore_ascii_case(self.board))
    }

    fn on_board<'b>(&'b self, board: &'b str) -> Extractor<'b> {
        let bindings = self.location.bindings(&self.plan.addresses, board, None);
        Extractor { board, bindings, ..*self }
    }

    /// Returns the numbers of posts and of files in a catalog entry's thread, including the opening
    /// post and its files.
    fn counts(&self, thread: &Node, opening: &Draft) -> (u64, u64) {
        let number = |key| self.number(key, thread);
        let trailing = self.nodes("Thread.Trailing", thread);
        let replies = number("Thread.ReplyCount").unwrap_or_else(|| {
            number("Thread.Omitted").unwrap_or(0).saturating_add(trailing.len() as u64)
        });
        let shown_files = number("Thread.ShownImages").unwrap_or_else(|| {
            trailing.iter().map(|reply| self.files(reply).whole.len() as u64).sum()
        });
        let reply_files = number("Thread.ImageCount").unwrap_or_else(|| {
            number("Thread.OmittedImages").unwrap_or(0).saturating_add(shown_files)
        });
        let files = number("Thread.FileCount")
            .unwrap_or(reply_files.saturating_add(opening.fields.files.len() as u64));
        (replies.saturating_add(1), files)
    }

    /// Finds posts by number. The look-up `list` gives the numbers, one a line, and the look-up
    /// `index` selects the node for each, with the number as `%@`.
    pub(super) fn resolve_numbers<'p>(
        &self,
        list: &str,
        index: &str,
        root: &Node<'p>,
    ) -> Vec<PostNode<'p>> {
        let resolve = |line: &str| {
            // The line may be a link, in which the board's name can have digits too.
            let after_folder =
                ["res/", "thread/"].iter().find_map(|folder| Some(line.rsplit_once(folder)?.1));
            let num = first_number(after_folder.unwrap_or(line))?;
            let node = self.with_placeholder(Some(num.to_string())).first_node(index, root)?;
            Some(PostNode { node, num: Some(num) })
        };
        self.text(list, root).unwrap_or_default().lines().filter_map(resolve).collect()
    }
}
