//! Chooses the kind of graphics from the settings, the environment and the terminal's replies.

use ratatui::layout::Size;

use super::tmux::{self, Transport};
use crate::settings::Graphics;
use crate::tui::input::{KITTY_QUERY, OTHER_QUERIES, Reply};

/// The size in pixels that a cell is assumed to have when the real size is unknown.
pub const USUAL_CELL: Size = Size::new(10, 20);
const USUAL_SIXEL_COLORS: u16 = 256;
/// Terminals that support iTerm2's protocol. It has no query, so they are recognised by name.
const LIKE_ITERM2: [&str; 6] = ["iTerm", "WezTerm", "mintty", "rio", "Bobcat", "Warp"];
/// Terminals built on xterm.js. They support that protocol only with an add-on that is off by
/// default, and that also gives them sixel.
const LIKE_XTERM_JS: [&str; 4] = ["xterm.js", "vscode", "Tabby", "Hyper"];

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
    /// What tmux knows of the terminal around it, if we are inside tmux.
    tmux: Option<tmux::Client>,
    /// The name that the terminal gave, unless it is tmux.
    name: Option<String>,
    /// The names in the environment, which may be those of a terminal that started this one.
    inherited_names: Vec<String>,
    has_kitty: bool,
    has_sixel: bool,
    cell: Option<Size>,
    sixel_colors: u16,
    largest_sixel: Option<Size>,
}

impl Probe {
    /// Reads the environment. Inside tmux, also asks tmux to let pictures through.
    pub fn new(wanted: Graphics) -> Self {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
        let tmux = tmux::is_running_inside().then(tmux::Client::prepare);
        let mut inherited_names: Vec<String> =
            ["TERM_PROGRAM", "LC_TERMINAL"].into_iter().filter_map(variable).collect();
        // tmux replaces `TERM_PROGRAM`, but inherits these variables from the terminal around it.
        for (sign, name) in [("ITERM_SESSION_ID", "iTerm"), ("WEZTERM_EXECUTABLE", "WezTerm")] {
            if tmux.is_some() && variable(sign).is_some() {
                inherited_names.push(name.to_owned());
            }
        }
        Self {
            wanted,
            tmux,
            name: None,
            inherited_names,
            has_kitty: false,
            has_sixel: false,
            cell: None,
            sixel_colors: USUAL_SIXEL_COLORS,
            largest_sixel: None,
        }
    }

    /// Returns the escape sequences that ask the terminal about itself.
    pub fn queries(&self) -> String {
        self.kitty_query() + OTHER_QUERIES
    }

    fn kitty_query(&self) -> String {
        match (self.wanted, &self.tmux) {
            (Graphics::Auto, None) => KITTY_QUERY.to_owned(),
            (Graphics::Auto, Some(_)) => Transport::Passthrough.wrap(KITTY_QUERY.to_owned()),
            _ => String::new(),
        }
    }

    /// Records a reply, and returns any query that must be repeated in view of it.
    pub fn record(&mut self, reply: &Reply) -> Option<String> {
        match reply {
            Reply::KittyGraphics => self.has_kitty = true,
            Reply::Name(name) => return self.record_name(name),
            Reply::Cell(size) => self.cell = Some(*size),
            Reply::SixelColors(colors) => self.sixel_colors = USUAL_SIXEL_COLORS.min(*colors),
            Reply::LargestSixel(size) => self.largest_sixel = Some(*size),
            Reply::Attributes { has_sixel } => self.has_sixel = *has_sixel,
            Reply::Background(_) => {}
        }
        None
    }

    fn record_name(&mut self, name: &str) -> Option<String> {
        let is_tmux = name.starts_with("tmux");
        if !is_tmux {
            self.name = Some(name.to_owned());
        }
        if is_tmux == self.tmux.is_some() {
            return None;
        }
        // The environment was wrong about tmux, so kitty's query has gone astray.
        self.tmux = is_tmux.then(tmux::Client::prepare);
        Some(self.kitty_query())
    }

    pub fn capabilities(&self) -> Capabilities {
        let graphics = if self.wanted == Graphics::Auto { self.best() } else { self.wanted };
        // Inside tmux, `has_sixel` means that tmux draws sixel itself.
        let is_native = graphics == Graphics::Sixel && self.has_sixel;
        let needs_passthrough = self.tmux.is_some() && !is_native;
        Capabilities {
            graphics,
            transport: if needs_passthrough { Transport::Passthrough } else { Transport::Direct },
            // The size from the system is preferred, because it follows a change of font.
            cell: cell_from_system().or(self.cell),
            sixel_colors: self.sixel_colors,
            largest_sixel: self.largest_sixel,
        }
    }

    fn best(&self) -> Graphics {
        // tmux claims sixel if it was built with it, whatever the terminal around it can do.
        let has_sixel = self.has_sixel && self.tmux.as_ref().is_none_or(|client| client.has_sixel);
        // The name is also the surer sign, since tmux may drop the query while it is redrawing.
        let has_kitty =
            self.tmux.as_ref().and_then(tmux::Client::has_placeholders).unwrap_or(self.has_kitty);
        if self.is_one_of(&LIKE_ITERM2) || (self.is_one_of(&LIKE_XTERM_JS) && has_sixel) {
            Graphics::Iterm2
        } else if has_kitty {
            Graphics::Kitty
        } else if has_sixel {
            Graphics::Sixel
        } else {
            Graphics::Halfblocks
        }
    }

    fn is_one_of(&self, terminals: &[&str]) -> bool {
        let is_listed = |name: &String| terminals.iter().any(|known| name.starts_with(known));
        let own_name = self.tmux.as_ref().map_or(&self.name, |client| &client.name);
        match own_name {
            Some(name) => is_listed(name),
            None => self.inherited_names.iter().any(is_listed),
        }
    }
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
