//! Chooses the kind of graphics from the settings, the environment and the terminal's replies.

use ratatui::layout::Size;

use super::tmux::{self, Transport};
use crate::settings::Graphics;
use crate::tui::input::{KITTY_QUERY, OTHER_QUERIES, Reply};

/// The size in pixels that a cell is assumed to have when the real size is unknown.
pub const USUAL_CELL: Size = Size::new(10, 20);
const USUAL_SIXEL_COLORS: u16 = 256;
/// Terminals that support iTerm2's protocol. It has no query, so they are recognised by name.
const LIKE_ITERM2: [&str; 9] =
    ["iTerm", "WezTerm", "mintty", "vscode", "Tabby", "Hyper", "rio", "Bobcat", "Warp"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capabilities {
    /// The kind of graphics to use, which is never `Auto`.
    pub graphics: Graphics,
    pub transport: Transport,
    /// The size of one cell in pixels, if the terminal reports it.
    pub cell: Option<Size>,
    pub sixel_colors: u16,
    /// The size in pixels of the largest sixel picture, if the terminal reports a limit.
    pub largest_sixel: Option<Size>,
}

/// Collects what is known about the terminal as its replies arrive.
pub struct Probe {
    wanted: Graphics,
    is_in_tmux: bool,
    has_kitty: bool,
    has_sixel: bool,
    is_like_iterm2: bool,
    cell: Option<Size>,
    sixel_colors: u16,
    largest_sixel: Option<Size>,
}

impl Probe {
    /// Reads the environment. Inside tmux, also asks tmux to let pictures through.
    pub fn new(wanted: Graphics) -> Self {
        let is_in_tmux = tmux::is_running_inside();
        if is_in_tmux {
            tmux::allow_passthrough();
        }
        let names =
            ["TERM_PROGRAM", "LC_TERMINAL"].map(|name| std::env::var(name).unwrap_or_default());
        let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        // tmux replaces `TERM_PROGRAM`, but inherits these variables from the terminal around it.
        let is_like_iterm2 = names.iter().any(|name| is_like_iterm2(name))
            || (is_in_tmux && (is_set("ITERM_SESSION_ID") || is_set("WEZTERM_EXECUTABLE")));
        Self {
            wanted,
            is_in_tmux,
            has_kitty: false,
            has_sixel: false,
            is_like_iterm2,
            cell: None,
            sixel_colors: USUAL_SIXEL_COLORS,
            largest_sixel: None,
        }
    }

    /// Returns the escape sequences that ask the terminal about itself.
    pub fn queries(&self) -> String {
        if self.wanted != Graphics::Auto {
            return OTHER_QUERIES.to_owned();
        }
        let transport = if self.is_in_tmux { Transport::Passthrough } else { Transport::Direct };
        transport.wrap(KITTY_QUERY.to_owned()) + OTHER_QUERIES
    }

    pub fn record(&mut self, reply: &Reply) {
        match reply {
            Reply::KittyGraphics => self.has_kitty = true,
            Reply::Name(name) => self.is_like_iterm2 |= is_like_iterm2(name),
            Reply::Cell(size) => self.cell = Some(*size),
            Reply::SixelColors(colors) => self.sixel_colors = USUAL_SIXEL_COLORS.min(*colors),
            Reply::LargestSixel(size) => self.largest_sixel = Some(*size),
            Reply::Attributes { has_sixel } => self.has_sixel = *has_sixel,
            Reply::Background(_) => {}
        }
    }

    pub fn capabilities(&self) -> Capabilities {
        let graphics = match self.wanted {
            Graphics::Auto if self.is_like_iterm2 => Graphics::Iterm2,
            Graphics::Auto if self.has_kitty => Graphics::Kitty,
            Graphics::Auto if self.has_sixel => Graphics::Sixel,
            Graphics::Auto => Graphics::Halfblocks,
            wanted => wanted,
        };
        // Inside tmux, `has_sixel` means that tmux draws sixel itself.
        let is_native = graphics == Graphics::Sixel && self.has_sixel;
        let transport =
            if self.is_in_tmux && !is_native { Transport::Passthrough } else { Transport::Direct };
        Capabilities {
            graphics,
            transport,
            // The size from the system is preferred, because it follows a change of font.
            cell: cell_from_system().or(self.cell),
            sixel_colors: self.sixel_colors,
            largest_sixel: self.largest_sixel,
        }
    }
}

fn is_like_iterm2(name: &str) -> bool {
    LIKE_ITERM2.iter().any(|known| name.starts_with(known))
}

fn cell_from_system() -> Option<Size> {
    let window = ratatui::crossterm::terminal::window_size().ok()?;
    let cell = Size::new(
        window.width.checked_div(window.columns)?,
        window.height.checked_div(window.rows)?,
    );
    let is_plausible = (1..=500).contains(&cell.width) && (1..=500).contains(&cell.height);
    if is_plausible { Some(cell) } else { None }
}
