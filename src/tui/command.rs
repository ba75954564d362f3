//! What a screen, a menu or the viewer can ask of the browser.

use std::sync::Arc;

use anyhow::Result;

use super::keys::Action;
use super::menu::Menu;
use super::page::Popup;
use super::pane::Motion;
use super::preview::Preview;
use super::screens::Route;
use super::site_choice::SiteChoice;
use super::task::Task;
use super::viewer::Viewer;
use crate::jobs::Session;
use crate::render::Line;
use crate::settings::Layout;

type Question = Box<dyn FnOnce(&Session) -> Result<Command> + Send>;

pub enum Command {
    Nothing,
    Say(String),
    Go(Motion),
    /// Closes the popups, and puts this item at the top of the screen.
    JumpTo(usize),
    /// The same, to read on from there.
    ReadFrom(usize),
    /// Goes to another screen of the same site.
    Open(Arc<dyn Route>),
    OpenOn(SiteChoice, Arc<dyn Route>),
    /// Goes back a screen, and there to the post of this number.
    BackTo(u64),
    Press(Action),
    /// Works out what to do, which takes a request. Going anywhere meanwhile cancels it.
    Ask(Question),
    ShowPreview(Preview),
    SetLayout(Layout),
    ShowPopup(Popup),
    ShowMenu(Menu),
    ShowViewer(Viewer),
    OpenOutside {
        url: String,
        is_media: bool,
    },
    Copy(String),
    Run(Task),
}

impl Command {
    pub fn say(text: &str) -> Self {
        Self::Say(text.to_owned())
    }

    pub fn ask(question: impl FnOnce(&Session) -> Result<Self> + Send + 'static) -> Self {
        Self::Ask(Box::new(question))
    }

    pub fn open(route: impl Route + 'static) -> Self {
        Self::Open(Arc::new(route))
    }

    /// A menu, unless there is only one thing to choose. `None` with nothing to choose from.
    pub fn choose(title: &str, mut entries: Vec<(Line, Self)>) -> Option<Self> {
        if entries.len() > 1 {
            return Some(Self::ShowMenu(Menu::new(title, entries)));
        }
        entries.pop().map(|(_, command)| command)
    }
}
