//! Lays out rows of cells in aligned columns.

use super::{Line, Overflow, style};

const GAP: &str = "  ";
const NARROWEST_COLUMN: usize = 8;
/// The limit on a column's width, so that one enormous cell does not pad every row.
const WIDEST_COLUMN: usize = 200;

/// What to do with a cell that is wider than its column.
#[derive(Clone, Copy, Default)]
pub enum Fit {
    #[default]
    Truncate,
    Wrap,
}

#[derive(Default)]
pub struct Table {
    pub rows: Vec<Vec<Line>>,
    pub right_aligned: &'static [usize],
    pub fit: Fit,
}

impl Table {
    pub fn with_header(titles: &[&str], right_aligned: &'static [usize]) -> Self {
        let header = titles.iter().map(|title| Line::new(title, style::DIM)).collect();
        Self { rows: vec![header], right_aligned, fit: Fit::Truncate }
    }

    pub fn lines(self, width: usize) -> Vec<Line> {
        let widths = self.column_widths(width);
        self.rows.iter().flat_map(|row| self.row_lines(row, &widths)).collect()
    }

    /// Returns each column's width, with the widest narrowed until the table fits in `width`.
    pub fn column_widths(&self, width: usize) -> Vec<usize> {
        let mut widths = Vec::new();
        for row in &self.rows {
            widths.resize(widths.len().max(row.len()), 0);
            for (column, cell) in widths.iter_mut().zip(row) {
                *column = cell.width().clamp(*column, WIDEST_COLUMN);
            }
        }
        let total = |cap: usize| widths.iter().map(|own| GAP.len() + cap.min(*own)).sum::<usize>();
        let fitting = (NARROWEST_COLUMN..=WIDEST_COLUMN)
            .rfind(|cap| total(*cap) <= width.saturating_add(GAP.len()));
        widths.iter().map(|own| fitting.unwrap_or(NARROWEST_COLUMN).min(*own)).collect()
    }

    pub fn row_lines(&self, row: &[Line], widths: &[usize]) -> Vec<Line> {
        let fit = |(cell, &width): (&Line, &usize)| match self.fit {
            Fit::Truncate => vec![cell.clone().truncated(width)],
            Fit::Wrap => cell.clone().wrapped(width, Overflow::KeepUrls),
        };
        let cells: Vec<_> = row.iter().zip(widths).map(fit).collect();
        let line_at = |index: usize| {
            let mut line = Line::default();
            let mut owed = 0;
            for (column, (cell, width)) in cells.iter().zip(widths).enumerate() {
                let part = cell.get(index).filter(|part| !part.is_empty());
                let slack = width.saturating_sub(part.map_or(0, Line::width));
                let before = if self.right_aligned.contains(&column) { slack } else { 0 };
                owed += before;
                // Padding is written only when something follows it.
                if let Some(part) = part {
                    line.push(&" ".repeat(std::mem::take(&mut owed)), style::PLAIN);
                    line.append(part);
                }
                owed += slack - before + GAP.len();
            }
            line
        };
        (0..cells.iter().map(Vec::len).max().unwrap_or(0)).map(line_at).collect()
    }
}
