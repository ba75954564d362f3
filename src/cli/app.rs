//! What every command is handed: the settings, and the terminal.

use std::io::IsTerminal;
use std::sync::Arc;

use anyhow::Result;

use super::args::{Shared, SiteFlags};
use super::console::{Console, takes_color};
use super::output::Output;
use super::settings::{Settings, variable};
use crate::model::Filter;
use crate::render::{Line, View};

pub struct App {
    pub settings: Settings,
    pub console: Console,
}

impl App {
    pub fn new(site: SiteFlags, shared: Shared) -> Result<Self> {
        let mut settings = Settings::resolve(site, shared)?;
        let console = Console::new(
            settings.color,
            settings.cookie.iter().cloned().chain(settings.file.danbooru.any_api_key()).collect(),
        );
        let notices = console.clone();
        settings.net.notify = Arc::new(move |notice| notices.warn(&notice.to_string()));
        Ok(Self { settings, console })
    }

    /// How things are shown on stdout, before any command's own options.
    pub fn view(&self) -> View {
        let Settings { color, hyperlinks, width, file, spoilers, censor, .. } = &self.settings;
        let stdout = std::io::stdout();
        let terminal_width = || Some(usize::from(terminal_size::terminal_size_of(&stdout)?.0.0));
        let width = width.or_else(terminal_width).or_else(|| variable("COLUMNS")?.parse().ok());
        let color = color.decide(|| takes_color(&stdout));
        View {
            color,
            hyperlinks: hyperlinks.decide(|| {
                color && stdout.is_terminal() && supports_hyperlinks::supports_hyperlinks()
            }),
            width: width.filter(|width| *width > 0).unwrap_or(usize::MAX),
            reveal_spoilers: *spoilers,
            quotes: file.quotes != Some(false),
            censor: censor.clone(),
            ..View::default()
        }
    }

    pub fn configured_filter(&self) -> Filter {
        Filter {
            rules: self.settings.file.filter.iter().map(|rule| rule.0.clone()).collect(),
            ..Filter::default()
        }
    }

    pub fn print(&self, lines: Vec<Line>) -> Result<()> {
        let mut output = self.output(&self.view());
        output.lines(lines)?;
        Ok(output.flush()?)
    }

    pub fn output(&self, view: &View) -> Output {
        Output::new(view, self.settings.pager)
    }
}
