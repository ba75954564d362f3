//! A cursor and a scroll position over rows of any height.
//!
//! The scroll position is a row and a line within it, so a move never has to lay out more than a
//! screenful of rows.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// The index of the item that this row shows.
    pub index: usize,
    /// The row's level of indentation in a reply tree.
    pub depth: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Pane {
    pub rows: Vec<Row>,
    pub at: Position,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Position {
    pub cursor: usize,
    /// The first row on screen.
    pub top: usize,
    /// The number of lines of row `top` that are above the screen.
    pub skipped: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum Motion {
    Down,
    Up,
    /// Scrolls by this many lines, downwards if positive.
    Scroll(isize),
    /// Selects a row, scrolling no more than is needed to show it.
    To(usize),
    /// Selects a row and puts it at the top of the screen.
    Show(usize),
    /// Selects a row that is already in view, without scrolling.
    Point(usize),
    /// Selects a row and puts its line `line` in the middle of the screen.
    Centre {
        row: usize,
        line: usize,
    },
    /// Keeps the selection, and brings it back into view after the rows or the screen change size.
    Settle,
}

impl Row {
    /// Returns an unindented row for each of `indices`.
    pub fn flat(indices: impl IntoIterator<Item = usize>) -> Vec<Self> {
        indices.into_iter().map(|index| Self { index, depth: 0 }).collect()
    }
}

impl Pane {
    pub fn of(indices: impl IntoIterator<Item = usize>) -> Self {
        Self { rows: Row::flat(indices), at: Position::default() }
    }

    pub fn lists(&self, index: usize) -> bool {
        self.rows.iter().any(|row| row.index == index)
    }

    pub fn selected(&self) -> Option<usize> {
        self.rows.get(self.at.cursor).map(|row| row.index)
    }

    /// Returns the row of item `index`, else the first row of a later item, else the last row.
    pub fn row_near(&self, index: usize) -> usize {
        let exact = self.rows.iter().position(|row| row.index == index);
        exact
            .or_else(|| self.rows.iter().position(|row| row.index > index))
            .unwrap_or(self.rows.len().saturating_sub(1))
    }

    /// Returns the position after `motion`. `screen` is the number of lines in view, and `height`
    /// returns the number of lines in a row.
    pub fn moved(
        &self,
        motion: Motion,
        screen: usize,
        height: impl Fn(usize) -> usize,
    ) -> Position {
        let Some(last) = self.rows.len().checked_sub(1) else { return Position::default() };
        let at =
            Position { cursor: self.at.cursor.min(last), top: self.at.top.min(last), ..self.at };
        let mut mover = Mover { at, last, screen: screen.max(1), height: |row| height(row).max(1) };
        mover.at.skipped = at.skipped.min((mover.height)(at.top) - 1);
        let step = (mover.screen / 3).max(1);
        match motion {
            // A row that runs off the screen is scrolled to its end before the cursor leaves it.
            Motion::Down if mover.overhang(at.cursor) > 0 => {
                mover.scroll_down(step.min(mover.overhang(at.cursor)))
            }
            Motion::Up if at.top == at.cursor && at.skipped > 0 => {
                mover.scroll_up(step.min(at.skipped))
            }
            Motion::Down if at.cursor == last => {}
            Motion::Down => mover.select(at.cursor + 1),
            Motion::Up => mover.select(at.cursor.saturating_sub(1)),
            Motion::To(row) => mover.select(row.min(last)),
            Motion::Show(row) => {
                mover.at = Position { cursor: row.min(last), top: row.min(last), skipped: 0 }
            }
            Motion::Point(row) => mover.at.cursor = row.clamp(at.top, last),
            Motion::Centre { row, line } => {
                let row = row.min(last);
                mover.at =
                    Position { cursor: row, top: row, skipped: line.min((mover.height)(row) - 1) };
                mover.scroll_up(mover.screen / 2);
            }
            Motion::Scroll(lines) => mover.scroll(lines),
            Motion::Settle if at.top == at.cursor || mover.starts_on_screen(at.cursor) => {}
            Motion::Settle => mover.select(at.cursor),
        }
        mover.fill_screen();
        mover.at
    }

    /// Like [`Self::moved`], for a grid that is `columns` tiles wide with tiles `height` lines
    /// tall.
    pub fn moved_in_grid(
        &self,
        motion: Motion,
        screen: usize,
        columns: usize,
        height: usize,
    ) -> Position {
        let Some(last) = self.rows.len().checked_sub(1) else { return Position::default() };
        let (motion, column) = match motion {
            Motion::To(row) | Motion::Centre { row, .. } => {
                (Motion::To(row.min(last) / columns), row.min(last) % columns)
            }
            Motion::Point(row) => (Motion::Point(row / columns), row % columns),
            Motion::Show(row) => (Motion::Show(row.min(last) / columns), row.min(last) % columns),
            other => (other, self.at.cursor.min(last) % columns),
        };
        let mut lines = Self::of(0..=last / columns);
        lines.at =
            Position { cursor: self.at.cursor / columns, top: self.at.top / columns, ..self.at };
        let at = lines.moved(motion, screen, |_| height);
        Position { cursor: (at.cursor * columns + column).min(last), top: at.top * columns, ..at }
    }
}

struct Mover<F> {
    at: Position,
    last: usize,
    screen: usize,
    height: F,
}

impl<F: Fn(usize) -> usize> Mover<F> {
    /// Returns the number of lines from the top of the screen to the end of `row`. Counting stops
    /// once it exceeds a screenful.
    fn reach(&self, row: usize) -> usize {
        let mut lines = 0;
        for passed in self.at.top..=row {
            if lines > self.screen + self.at.skipped {
                break;
            }
            lines += (self.height)(passed);
        }
        lines.saturating_sub(self.at.skipped)
    }

    fn starts_on_screen(&self, row: usize) -> bool {
        row > self.at.top && self.reach(row - 1) < self.screen
    }

    /// Returns how far `row` extends below the screen, in lines, or 0 if it ends on screen.
    fn overhang(&self, row: usize) -> usize {
        self.reach(row).saturating_sub(self.screen)
    }

    fn select(&mut self, row: usize) {
        self.at.cursor = row;
        if row <= self.at.top || self.overhang(row) > 0 {
            let is_below = row > self.at.top;
            self.at.top = row;
            self.at.skipped = 0;
            if is_below {
                self.scroll_up(self.screen.saturating_sub((self.height)(row)));
            }
        }
    }

    /// Scrolls and keeps the cursor on screen. With nothing left to scroll, moves the cursor
    /// instead.
    fn scroll(&mut self, lines: isize) {
        let before = self.at;
        if lines < 0 {
            self.scroll_up(lines.unsigned_abs())
        } else {
            self.scroll_down(lines.unsigned_abs())
        }
        self.fill_screen();
        let Position { cursor, top, skipped } = self.at;
        let last_whole =
            (top..=self.last).take_while(|row| self.overhang(*row) == 0).last().unwrap_or(top);
        let first_whole = (top + usize::from(skipped > 0)).min(last_whole);
        let rows = if lines.unsigned_abs() > 3 { self.screen } else { 1 };
        if self.at != before {
            self.at.cursor = cursor.clamp(first_whole, last_whole);
        } else if lines < 0 {
            self.select(cursor.saturating_sub(rows));
        } else {
            self.select((cursor + rows).min(self.last));
        }
    }

    fn scroll_down(&mut self, lines: usize) {
        self.at.skipped += lines;
        while let Some(rest) = self.at.skipped.checked_sub((self.height)(self.at.top)) {
            if self.at.top == self.last {
                self.at.skipped -= rest + 1;
                return;
            }
            self.at.top += 1;
            self.at.skipped = rest;
        }
    }

    fn scroll_up(&mut self, lines: usize) {
        while self.at.skipped < lines && self.at.top > 0 {
            self.at.top -= 1;
            self.at.skipped += (self.height)(self.at.top);
        }
        self.at.skipped = self.at.skipped.saturating_sub(lines);
    }

    /// Scrolls up so that no space is left below the last row.
    fn fill_screen(&mut self) {
        self.scroll_up(self.screen.saturating_sub(self.reach(self.last)));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn motion() -> impl Strategy<Value = Motion> {
        let to = (0..30_usize).prop_map(Motion::To);
        prop_oneof![
            Just(Motion::Down),
            Just(Motion::Up),
            (-25..25_isize).prop_map(Motion::Scroll),
            to,
            (0..30_usize).prop_map(Motion::Show),
            (0..30_usize, 0..40_usize).prop_map(|(row, line)| Motion::Centre { row, line }),
            Just(Motion::Settle)
        ]
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn the_cursor_is_always_on_screen(
            heights in prop::collection::vec(1..30_usize, 1..25),
            screen in 1..20_usize,
            motions in prop::collection::vec(motion(), 1..30),
        ) {
            let mut pane = Pane::of(0..heights.len());
            for motion in motions {
                pane.at = pane.moved(motion, screen, |row| heights[row]);
                let Position { cursor, top, skipped } = pane.at;
                prop_assert!(top <= cursor && skipped < heights[top]);
                prop_assert!(heights[top..cursor].iter().sum::<usize>() < screen + skipped);
            }
        }

        #[test]
        fn going_down_shows_every_line(heights in prop::collection::vec(1..30_usize, 1..10), screen in 1..20_usize) {
            let mut pane = Pane::of(0..heights.len());
            let mut seen = screen;
            for _ in 0..300 {
                pane.at = pane.moved(Motion::Down, screen, |row| heights[row]);
                let first = heights[..pane.at.top].iter().sum::<usize>() + pane.at.skipped;
                prop_assert!(first <= seen);
                seen = first + screen;
            }
            prop_assert!(seen >= heights.iter().sum() && pane.at.cursor == heights.len() - 1);
        }
    }
}
