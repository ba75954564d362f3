//! What a screen, a menu or the viewer can ask of the browser.

use std::sync::Arc;

use super::menu::Menu;
use super::page::Popup;
use super::pane::Motion;
use super::screens::Route;
use super::task::Task;
use super::viewer::Viewer;
use crate::render::Line;

pub enum Command {
    Nothing,
    Say(String),
    Go(Motion),
    /// Closes the popups, and puts this item at the top of the screen.
    JumpTo(usize),
    /// Goes to another screen of the same site.
    Open(Arc<dyn Route>),
    Reload,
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
