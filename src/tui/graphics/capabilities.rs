//! Which kind of graphics to use, by the settings, the environment and the terminal's replies.

use ratatui::layout::Size;
use ratatui_image::picker::Picker;

use crate::settings::Graphics;
use crate::tui::input::{KITTY_QUESTION, OTHER_QUESTIONS, Reply};

pub const USUAL_CELL: Size = Size::new(10, 20);
const USUAL_SIXEL_COLORS: u16 = 256;
/// These take iTerm2's pictures, which no question tells.
const LIKE_ITERM2: [&str; 9] =
    ["iTerm", "WezTerm", "mintty", "vscode", "Tabby", "Hyper", "rio", "Bobcat", "Warp"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capabilities {
    /// Never `Auto`.
    pub graphics: Graphics,
    pub through_tmux: bool,
    /// In pixels. `None` if the terminal does not tell.
    pub cell: Option<Size>,
    pub sixel_colors: u16,
    pub largest_sixel: Option<Size>,
}

/// What is known of the terminal so far.
pub struct Probe {
    wanted: Graphics,
    /// Knows of tmux, and has had it let pictures through.
    pub picker: Picker,
    has_kitty: bool,
    has_sixel: bool,
    is_like_iterm2: bool,
    cell: Option<Size>,
    sixel_colors: u16,
    largest_sixel: Option<Size>,
}

impl Probe {
    pub fn new(wanted: Graphics) -> Self {
        let names =
            ["TERM_PROGRAM", "LC_TERMINAL"].map(|name| std::env::var(name).unwrap_or_default());
        let is_outside_tmux = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
        let picker = Picker::halfblocks();
        let is_like_iterm2 = names.iter().any(|name| is_like_iterm2(name))
            || (picker.tmux_detected()
                && ["ITERM_SESSION_ID", "WEZTERM_EXECUTABLE"].into_iter().any(is_outside_tmux));
        Self {
            wanted,
            picker,
            has_kitty: false,
            has_sixel: false,
            is_like_iterm2,
            cell: None,
            sixel_colors: USUAL_SIXEL_COLORS,
            largest_sixel: None,
        }
    }

    pub fn questions(&self) -> String {
        let about_kitty = match self.wanted {
            Graphics::Auto if self.picker.tmux_detected() => {
                format!("\x1bPtmux;{}\x1b\\", KITTY_QUESTION.replace('\x1b', "\x1b\x1b"))
            }
            Graphics::Auto => KITTY_QUESTION.to_owned(),
            _ => String::new(),
        };
        about_kitty + OTHER_QUESTIONS
    }

    pub fn take(&mut self, reply: &Reply) {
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

    /// The size that the system reports follows a change of font, and so comes before the reply.
    pub fn capabilities(&self) -> Capabilities {
        let graphics = match self.wanted {
            Graphics::Auto if self.is_like_iterm2 => Graphics::Iterm2,
            Graphics::Auto if self.has_kitty => Graphics::Kitty,
            Graphics::Auto if self.has_sixel => Graphics::Sixel,
            Graphics::Auto => Graphics::Halfblocks,
            wanted => wanted,
        };
        let is_tmuxs_own = graphics == Graphics::Sixel && self.has_sixel;
        Capabilities {
            graphics,
            through_tmux: self.picker.tmux_detected() && !is_tmuxs_own,
            cell: reported_cell().or(self.cell),
            sixel_colors: self.sixel_colors,
            largest_sixel: self.largest_sixel,
        }
    }
}

fn is_like_iterm2(name: &str) -> bool {
    LIKE_ITERM2.iter().any(|known| name.starts_with(known))
}

fn reported_cell() -> Option<Size> {
    let window = ratatui::crossterm::terminal::window_size().ok()?;
    let cell = Size::new(
        window.width.checked_div(window.columns)?,
        window.height.checked_div(window.rows)?,
    );
    let is_plausible = (1..=500).contains(&cell.width) && (1..=500).contains(&cell.height);
    if is_plausible { Some(cell) } else { None }
}
