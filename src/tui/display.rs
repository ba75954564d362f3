//! Queries the terminal for its capabilities, and writes frames and their pictures to it.

use std::io::{self, Write};
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

use ratatui::crossterm::queue;
use ratatui::crossterm::terminal::{BeginSynchronizedUpdate, EndSynchronizedUpdate};
use ratatui::layout::{Position, Rect, Size};

use super::browser::Browser;
use super::draw::draw;
use super::graphics::{Painter, Probe};
use super::input::{self, Input, Reply};
use super::pictures::Pictures;
use super::terminal::{self, Terminal};
use crate::render::palette::Theme;
use crate::settings::Settings;

/// How long pictures wait for the terminal's replies. A reply that comes later still takes effect.
const REPLY_TIMEOUT: Duration = Duration::from_millis(300);

pub struct Display {
    terminal: Terminal,
    pub pictures: Pictures,
    painter: Painter,
    probe: Probe,
    follows_background: bool,
    /// The deadline for the terminal's replies, or `None` once they have arrived or timed out.
    pub replies_due: Option<Instant>,
}

impl Display {
    pub fn open(settings: &Settings, sender: Sender<Input>) -> io::Result<Self> {
        let probe = Probe::new(settings.browse.graphics);
        Theme::expect_any();
        let mut display = Self {
            terminal: terminal::enter()?,
            pictures: Pictures::start(move || drop(sender.send(Input::Redraw))),
            painter: Painter::default(),
            probe,
            follows_background: settings.display.theme == Theme::Auto,
            replies_due: Some(Instant::now() + REPLY_TIMEOUT),
        };
        if input::CAN_ASK {
            write!(display.terminal.backend_mut(), "{}", display.probe.queries())?;
        } else {
            display.settle();
        }
        // A terminal that does not understand a query may print part of it.
        display.clear()?;
        Ok(display)
    }

    pub fn hear(&mut self, reply: &Reply) -> io::Result<()> {
        if let Some(query) = self.probe.record(reply) {
            write!(self.terminal.backend_mut(), "{query}")?;
        }
        if let Reply::Background(color) = reply
            && self.follows_background
        {
            Theme::on_background(*color).activate();
        }
        if matches!(reply, Reply::Attributes { .. }) || self.replies_due.is_none() {
            self.settle();
        }
        Ok(())
    }

    /// Stops waiting for replies, and loads pictures for the capabilities known so far.
    pub fn settle(&mut self) {
        self.replies_due = None;
        self.pictures.fit_to(self.probe.capabilities());
    }

    /// Clears the screen so that the next frame is drawn in full, and returns the terminal's size.
    pub fn clear(&mut self) -> io::Result<Size> {
        let size = self.terminal.size()?;
        self.forget_pictures()?;
        self.terminal.resize(Rect::from((Position::ORIGIN, size)))?;
        if self.replies_due.is_none() {
            self.settle();
        }
        Ok(size)
    }

    /// Draws one frame, and returns the time until an animation's next frame is due.
    pub fn show(&mut self, browser: &Browser) -> io::Result<Option<Duration>> {
        queue!(self.terminal.backend_mut(), BeginSynchronizedUpdate)?;
        self.terminal.autoresize()?;
        let extras = draw(browser, &self.pictures, self.terminal.current_buffer_mut());
        self.painter.upload(&extras.placements, self.terminal.backend_mut())?;
        self.terminal.apply_buffer_with_cursor(extras.cursor)?;
        let output = self.terminal.backend_mut();
        self.painter.paint(extras.placements, output)?;
        queue!(output, EndSynchronizedUpdate)?;
        output.flush()?;
        Ok(extras.next_frame)
    }

    /// Stops the process, as Ctrl-Z does. Returns when the shell resumes it.
    pub fn suspend(&mut self) -> io::Result<()> {
        self.forget_pictures()?;
        terminal::suspend()
    }

    pub fn close(mut self) {
        let _ = self.forget_pictures();
        // If the terminal has closed, ratatui's destructor would print an error.
        std::mem::forget(self.terminal);
    }

    fn forget_pictures(&mut self) -> io::Result<()> {
        let output = self.terminal.backend_mut();
        self.painter.reset(output)?;
        output.flush()
    }
}
