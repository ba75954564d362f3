//! One row of a screen, laid out.

use std::ops::Range;

use ratatui::layout::Size;

use super::window::Preferences;
use crate::model::Post;
use crate::render::Line;

pub const THUMBNAIL: Size = Size::new(16, 6);
/// The cursor's mark and a space.
pub const GUTTER: u16 = 2;
const NARROWEST_WITH_PICTURES: usize = 56;

#[derive(Default)]
pub struct Item {
    pub lines: Vec<Line>,
    /// The lines that the cursor marks: not a heading above, nor the gap below.
    pub marked: Range<usize>,
    pub thumbnail: Option<Thumbnail>,
}

pub struct Thumbnail {
    /// `None` while it is covered.
    pub url: Option<String>,
    pub line: usize,
    pub column: usize,
}

impl Item {
    pub fn of(lines: Vec<Line>) -> Self {
        Self { marked: 0..lines.len(), lines, thumbnail: None }
    }

    /// `text` lays out the post at a width. Room is left for the picture whether or not it has
    /// come, so that nothing moves when it does.
    pub fn beside_thumbnail(
        post: &Post,
        preferences: &Preferences,
        revealed: bool,
        width: usize,
        text: impl Fn(usize) -> Vec<Line>,
    ) -> Self {
        let has_room = preferences.pictures && width >= NARROWEST_WITH_PICTURES;
        let file = match post.best_thumbnail() {
            Some(file) if has_room => file,
            _ => return Self::of(text(width)),
        };
        let margin = Line::plain(&" ".repeat(usize::from(THUMBNAIL.width) + 2));
        let mut lines: Vec<_> =
            text(width - margin.width()).iter().map(|line| line.prefixed(&margin)).collect();
        lines.resize(lines.len().max(THUMBNAIL.height.into()), Line::default());
        let url =
            if file.spoiler && !revealed { None } else { file.preview_url().map(str::to_owned) };
        Self { thumbnail: Some(Thumbnail { url, line: 0, column: 0 }), ..Self::of(lines) }
    }

    pub fn with_gap_below(mut self) -> Self {
        self.lines.push(Line::default());
        self
    }

    /// Adds lines above it that the cursor does not mark.
    pub fn under_heading(mut self, heading: Vec<Line>) -> Self {
        let count = heading.len();
        self.marked = self.marked.start + count..self.marked.end + count;
        if let Some(thumbnail) = &mut self.thumbnail {
            thumbnail.line += count;
        }
        self.lines.splice(..0, heading);
        self
    }

    /// Adds lines above it that are part of it.
    pub fn under_header(self, header: Vec<Line>) -> Self {
        let mut item = self.under_heading(header);
        item.marked.start = 0;
        item
    }

    pub fn indented(mut self, indent: &Line) -> Self {
        if indent.is_empty() {
            return self;
        }
        for line in &mut self.lines {
            *line = line.prefixed(indent);
        }
        if let Some(thumbnail) = &mut self.thumbnail {
            thumbnail.column += indent.width();
        }
        self
    }
}
