//! The layout of one row: its lines of text, and where its thumbnails go.

use std::ops::Range;

use ratatui::layout::Size;

use super::window::Preferences;
use crate::content::MediaKind;
use crate::download::split_extension;
use crate::model::Attachment;
use crate::render::{Line, style, units};

/// The size of a thumbnail, in character cells.
pub const THUMBNAIL: Size = Size::new(16, 6);
/// The columns to the left of every row: the cursor's mark and a space.
pub const GUTTER: u16 = 2;
/// The width of a thumbnail plus the gap after it.
const THUMBNAIL_COLUMNS: usize = THUMBNAIL.width as usize + 2;
const NARROWEST_WITH_PICTURES: usize = 56;
/// Several thumbnails go above the text if putting them beside it would leave fewer columns.
const NARROWEST_TEXT: usize = 56;

#[derive(Default)]
pub struct Item {
    pub lines: Vec<Line>,
    /// The lines that the cursor marks, which exclude a heading above and the gap below.
    pub marked: Range<usize>,
    pub thumbnails: Vec<Thumbnail>,
}

pub struct Thumbnail {
    pub face: Face,
    pub line: usize,
    pub column: usize,
}

/// What is drawn in a thumbnail's place.
pub enum Face {
    /// The picture at this URL.
    Picture(String),
    /// A pattern that hides a spoiler.
    Covered,
    /// A label such as `PDF`, for a file that has no picture.
    Label(String),
}

impl Face {
    fn of(file: &Attachment, revealed: bool) -> Self {
        match file.preview_url() {
            Some(_) if file.spoiler && !revealed => Self::Covered,
            Some(url) => Self::Picture(url.to_owned()),
            None => Self::Label(
                split_extension(&file.name).1.unwrap_or(file.kind().label()).to_uppercase(),
            ),
        }
    }
}

/// Returns the badge of a video, audio file or GIF, or an empty line for any other file.
pub fn badge(file: &Attachment) -> Line {
    let sign = match file.kind() {
        MediaKind::Video => "▶",
        MediaKind::Audio => "♪",
        _ if file.mime.as_deref() == Some("image/gif") => return Line::new("GIF", style::MAGENTA),
        _ => return Line::default(),
    };
    let mut badge = Line::new(sign, style::MAGENTA.with(style::BOLD));
    badge.push_word(
        &file.duration_secs.map_or(file.kind().label().to_owned(), units::duration),
        style::MAGENTA,
    );
    badge.truncated(THUMBNAIL.width.into())
}

impl Item {
    pub fn of(lines: Vec<Line>) -> Self {
        Self { marked: 0..lines.len(), lines, thumbnails: Vec::new() }
    }

    /// Lays out a post beside or below its thumbnails. `text` returns the post's lines for a given
    /// width. Room is left for pictures that have not loaded yet, so nothing moves when they do.
    pub fn with_thumbnails(
        files: &[Attachment],
        preferences: &Preferences,
        revealed: bool,
        width: usize,
        text: impl Fn(usize) -> Vec<Line>,
    ) -> Self {
        if files.is_empty() || !preferences.pictures || width < NARROWEST_WITH_PICTURES {
            return Self::of(text(width));
        }
        if fit_beside(files, width) {
            let margin = files.len() * THUMBNAIL_COLUMNS;
            return Self::strip(files, revealed).beside(margin, text(width - margin));
        }
        let strips =
            files.chunks(width / THUMBNAIL_COLUMNS).map(|files| Self::strip(files, revealed));
        strips.fold(Self::default(), Self::above).above(Self::of(text(width)))
    }

    /// Like [`Self::with_thumbnails`], but never puts them above the text. In a small popup, they
    /// would leave no room for it.
    pub fn with_text_first(
        files: &[Attachment],
        preferences: &Preferences,
        revealed: bool,
        width: usize,
        text: impl Fn(usize) -> Vec<Line>,
    ) -> Self {
        if fit_beside(files, width) {
            return Self::with_thumbnails(files, preferences, revealed, width, text);
        }
        let thumbnails = Self::with_thumbnails(files, preferences, revealed, width, |_| Vec::new());
        Self::of(text(width)).above(thumbnails)
    }

    pub fn thumbnail_at(&self, line: usize, column: usize) -> Option<usize> {
        self.thumbnails.iter().position(|thumbnail| {
            (thumbnail.line..thumbnail.line + usize::from(THUMBNAIL.height)).contains(&line)
                && (thumbnail.column..thumbnail.column + usize::from(THUMBNAIL.width))
                    .contains(&column)
        })
    }

    /// Lays out one tile of a grid: a thumbnail above `caption`. All captions in a grid must have
    /// the same height.
    pub fn tile(file: Option<&Attachment>, preferences: &Preferences, caption: Vec<Line>) -> Self {
        if !preferences.pictures {
            return Self::of(caption).with_gap_below();
        }
        let mut tile = Self::of(vec![Line::default(); THUMBNAIL.height.into()]);
        let face = file.map_or(Face::Label(String::new()), |file| {
            Face::of(file, preferences.view.reveal_spoilers)
        });
        tile.thumbnails.push(Thumbnail { face, line: 0, column: 0 });
        tile.above(Self::of(caption)).with_gap_below()
    }

    /// Lays out thumbnails side by side, with a line below for their badges if any has one.
    fn strip(files: &[Attachment], revealed: bool) -> Self {
        let mut lines = vec![Line::default(); THUMBNAIL.height.into()];
        let mut badges = Line::default();
        let mut thumbnails = Vec::new();
        for (file, column) in files.iter().zip((0..).step_by(THUMBNAIL_COLUMNS)) {
            thumbnails.push(Thumbnail { face: Face::of(file, revealed), line: 0, column });
            let badge = badge(file);
            if !badge.is_empty() {
                badges = padded(badges, column);
                badges.append(&badge);
            }
        }
        if !badges.is_empty() {
            lines.push(badges);
        }
        Self { thumbnails, ..Self::of(lines) }
    }

    fn beside(mut self, margin: usize, text: Vec<Line>) -> Self {
        self.lines.resize(self.lines.len().max(text.len()), Line::default());
        for (line, text) in self.lines.iter_mut().zip(&text) {
            *line = padded(std::mem::take(line), margin);
            line.append(text);
        }
        Self { marked: 0..self.lines.len(), ..self }
    }

    fn above(mut self, below: Self) -> Self {
        let offset = self.lines.len();
        self.thumbnails.extend(
            below
                .thumbnails
                .into_iter()
                .map(|thumbnail| Thumbnail { line: thumbnail.line + offset, ..thumbnail }),
        );
        self.lines.extend(below.lines);
        Self { marked: 0..self.lines.len(), ..self }
    }

    pub fn with_gap_below(mut self) -> Self {
        self.lines.push(Line::default());
        self
    }

    /// Adds lines above the item that the cursor does not mark.
    pub fn under_heading(self, heading: Vec<Line>) -> Self {
        if heading.is_empty() {
            return self;
        }
        let marked = self.marked.start + heading.len()..self.marked.end + heading.len();
        Self { marked, ..Self::of(heading).above(self) }
    }

    /// Adds lines above the item that the cursor marks along with it.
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
        for thumbnail in &mut self.thumbnails {
            thumbnail.column += indent.width();
        }
        self
    }
}

fn fit_beside(files: &[Attachment], width: usize) -> bool {
    files.len() <= 1 || files.len() * THUMBNAIL_COLUMNS + NARROWEST_TEXT <= width
}

fn padded(line: Line, width: usize) -> Line {
    let gap = " ".repeat(width.saturating_sub(line.width()));
    line.and(&gap, style::PLAIN)
}
