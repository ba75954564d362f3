//! What every command is handed: the settings, and the means to reach a site and the terminal.

use std::io::IsTerminal;
use std::sync::Arc;

use anyhow::Result;

use super::args::Shared;
use super::console::{Console, takes_color};
use super::failure::usage;
use super::output::Output;
use super::settings::{Settings, variable};
use crate::lang::tr;
use crate::net::{self, Client, Credential, Mirrors};
use crate::render::View;
use crate::site::{Address, Makaba, Source, demo};

pub struct App {
    pub settings: Settings,
    pub console: Console,
}

/// A source, and the client through which its files are to be fetched.
#[derive(Clone)]
pub struct Site {
    pub source: Arc<dyn Source>,
    pub client: Arc<Client>,
}

impl App {
    pub fn new(flags: Shared) -> Result<Self> {
        let mut settings = Settings::resolve(flags)?;
        let console = Console::new(settings.color, settings.cookie.iter().cloned().collect());
        let notices = console.clone();
        settings.net.notify = Arc::new(move |notice| notices.warn(&notice.to_string()));
        Ok(Self { settings, console })
    }

    /// The configured site, or the one that a pasted URL belongs to.
    pub fn site(&self, _pasted: Option<&Address>) -> Result<Site> {
        let Settings { site, mirrors, fallbacks, cookie, net, .. } = &self.settings;
        if self.settings.demo {
            let client =
                Arc::new(Client::new(net::Options { canned: Some(demo::serve), ..net.clone() }));
            let base = demo::ADDRESS.parse().map_err(usage)?;
            return Ok(Site {
                source: Arc::new(Makaba::new(client.clone(), Mirrors::new(base, Vec::new()))),
                client,
            });
        }
        let trusted: Vec<_> = [site].into_iter().chain(mirrors).cloned().collect();
        let unsendable =
            || usage(tr!("the cookie holds a control character", "в куке есть управляющий символ"));
        let credential = cookie
            .as_ref()
            .map(|cookie| Credential::cookie(cookie, trusted).ok_or_else(unsendable));
        let credentials = credential.transpose()?.into_iter().collect();
        let client = Arc::new(Client::new(net::Options { credentials, ..net.clone() }));
        let mirrors = Mirrors::new(site.clone(), [&mirrors[..], fallbacks].concat());
        Ok(Site { source: Arc::new(Makaba::new(client.clone(), mirrors)), client })
    }

    /// How things are shown on stdout, before any command's own options.
    pub fn view(&self) -> View {
        let Settings { color, hyperlinks, width, file, .. } = &self.settings;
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
            reveal_spoilers: file.spoilers,
            quotes: file.quotes != Some(false),
            censor: file.censor.clone(),
            ..View::default()
        }
    }

    pub fn output(&self, view: &View) -> Output {
        Output::new(view, self.settings.pager)
    }
}
