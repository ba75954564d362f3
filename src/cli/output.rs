//! Writes text to stdout, through a pager once there is more than a screenful.

use std::io::{self, Write};

use super::pager::Pager;
use crate::render::{Line, View};

const FLUSH_BYTES: usize = 64 * 1024;

pub struct Output {
    color: bool,
    hyperlinks: bool,
    pending: String,
    /// The number of lines that still fit on the screen. `None` if paging is off, or once the
    /// screen has overflowed.
    screen_left: Option<usize>,
    pager: Option<Pager>,
}

impl Output {
    pub fn new(view: &View, may_page: bool) -> Self {
        if view.color {
            super::background::ask_once();
        }
        let size = if may_page { terminal_size::terminal_size_of(io::stdout()) } else { None };
        let screen_left = size.map(|(_, height)| usize::from(height.0).saturating_sub(1));
        Self {
            color: view.color,
            hyperlinks: view.hyperlinks,
            pending: String::new(),
            screen_left,
            pager: None,
        }
    }

    pub fn line(&mut self, line: &Line) -> io::Result<()> {
        line.write(self.color, self.hyperlinks, &mut self.pending);
        self.pending.push('\n');
        self.added(1)
    }

    /// Lays out `count` items on all cores, and prints them in order.
    pub fn items(
        &mut self,
        count: usize,
        lay_out: impl Fn(usize) -> Vec<Line> + Sync,
    ) -> io::Result<()> {
        const BATCH: usize = 1024;
        let Self { color, hyperlinks, .. } = *self;
        let render = |_, indices: &[usize]| {
            let mut text = String::new();
            let mut lines = 0;
            for line in indices.iter().flat_map(|index| lay_out(*index)) {
                line.write(color, hyperlinks, &mut text);
                text.push('\n');
                lines += 1;
            }
            (text, lines)
        };
        for batch in (0..count).collect::<Vec<_>>().chunks(BATCH) {
            for (text, lines) in crate::parallel::map_parts(batch, render) {
                if self.pending.is_empty() {
                    self.pending = text
                } else {
                    self.pending += &text
                }
                self.added(lines)?;
            }
        }
        Ok(())
    }

    fn added(&mut self, lines: usize) -> io::Result<()> {
        match self.screen_left {
            Some(left) if lines <= left => self.screen_left = Some(left - lines),
            Some(_) => {
                self.screen_left = None;
                self.pager = Pager::start();
            }
            None if self.pending.len() >= FLUSH_BYTES => self.flush()?,
            None => {}
        }
        Ok(())
    }

    pub fn lines(&mut self, lines: impl IntoIterator<Item = Line>) -> io::Result<()> {
        lines.into_iter().try_for_each(|line| self.line(&line))
    }

    pub fn blank(&mut self) -> io::Result<()> {
        self.line(&Line::default())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let outcome = match &mut self.pager {
            Some(pager) => pager.write(&self.pending),
            None => io::stdout().write_all(self.pending.as_bytes()),
        };
        self.pending.clear();
        outcome
    }
}
