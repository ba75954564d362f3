//! The state that every command receives: the session, and the means to print.

use std::io::IsTerminal;
use std::sync::Arc;

use anyhow::Result;
use url::Url;

use super::console::{Console, takes_color};
use super::output::Output;
use super::words::Words;
use super::{background, debug};
use crate::jobs::Session;
use crate::net::Base;
use crate::render::palette::{self, Theme};
use crate::render::{Line, View};
use crate::settings::{DisplaySettings, Environment, Flags, Settings, When};
use crate::tui::Keymap;

pub struct App {
    pub session: Arc<Session>,
    pub console: Console,
    pub keymap: Keymap,
    /// The command line as typed, used to suggest the command that shows more.
    pub words: Words,
}

impl App {
    pub fn new(flags: &Flags, words: Words) -> Result<Self> {
        let mut settings = Settings::resolve(flags, &Environment::of_process())?;
        let urls =
            words.0.iter().filter_map(|word| Url::parse(word.to_str()?).ok()).filter(Url::has_host);
        settings.pasted_sites = urls.map(|url| Base::of(&url)).collect();
        if flags.debug {
            debug::start(&settings);
        }
        let keymap = Keymap::with_changes(&settings.browse.keys)?;
        choose_palette(&settings.display);
        let console = Console::new(settings.display.color);
        let session = Session::new(settings, move |notice| console.notice(notice));
        for warning in &session.settings.warnings {
            session.warn(warning);
        }
        Ok(Self { session: Arc::new(session), console, keymap, words })
    }

    /// Returns true if text output should use the terminal layout, with quoted posts and reply
    /// trees. In a pipe, output holds only the selected posts, so that `grep` finds nothing else.
    pub fn has_terminal_form(&self) -> bool {
        self.session.settings.display.color == When::Always || std::io::stdout().is_terminal()
    }

    /// Returns the display settings for stdout, before a command applies its own options.
    pub fn view(&self) -> View {
        let display = &self.session.settings.display;
        let stdout = std::io::stdout();
        let color = display.color.decide(|| takes_color(&stdout));
        let hyperlinks = display
            .hyperlinks
            .decide(|| color && stdout.is_terminal() && supports_hyperlinks::supports_hyperlinks());
        let width = display.width.or_else(terminal_width).filter(|width| *width > 0);
        View {
            color,
            hyperlinks,
            width: width.unwrap_or(usize::MAX),
            reveal_spoilers: display.spoilers,
            quotes: display.quotes,
            censor: display.censor.clone(),
            highlighted_posts: self.session.settings.highlights.clone(),
            ..View::default()
        }
    }

    pub fn print(&self, lines: Vec<Line>) -> Result<()> {
        let mut output = self.output(&self.view());
        output.lines(lines)?;
        Ok(output.flush()?)
    }

    pub fn print_text(&self, text: &str) -> Result<()> {
        self.print(text.lines().map(Line::plain).collect())
    }

    pub fn output(&self, view: &View) -> Output {
        Output::new(view, self.session.settings.display.pager)
    }
}

fn choose_palette(display: &DisplaySettings) {
    palette::use_colors(display.colors.clone());
    if display.theme == Theme::Auto {
        display.likely_theme.activate();
    } else {
        display.theme.activate();
        background::never_ask();
    }
}

fn terminal_width() -> Option<usize> {
    match terminal_size::terminal_size_of(std::io::stdout()) {
        Some((width, _)) => Some(width.0.into()),
        None => std::env::var("COLUMNS").ok()?.parse().ok(),
    }
}
