//! The commands that a screen, a menu or the viewer returns for the browser to carry out.

use std::sync::Arc;

use anyhow::Result;

use super::keys::Action;
use super::memory::Notes;
use super::menu::Menu;
use super::page::Popup;
use super::pane::Motion;
use super::preview::Preview;
use super::screens::Route;
use super::site_choice::SiteChoice;
use super::task::Task;
use super::viewer::Viewer;
use crate::jobs::Session;
use crate::library::Change;
use crate::render::Line;
use crate::settings::Layout;

type Question = Box<dyn FnOnce(&Session) -> Result<Command> + Send>;

pub enum Command {
    /// The key was handled, and the browser has nothing more to do.
    Nothing,
    Several(Vec<Self>),
    /// Shows a message in the status line.
    Say(String),
    Go(Motion),
    /// Closes the popups and scrolls this item to the top, without marking posts as read.
    JumpTo(usize),
    /// Jumps like `JumpTo`, but marks the posts in view as read.
    ReadFrom(usize),
    /// Opens a page on the current site.
    Open(Arc<dyn Route>),
    /// Opens a page on the given site.
    OpenOn(SiteChoice, Arc<dyn Route>),
    /// Goes back to the previous page, a thread, and jumps to the post with this number.
    BackTo(u64),
    Press(Action),
    /// Runs a function on a worker thread, then carries out the command that it returns. The result
    /// is dropped if the user navigates meanwhile.
    Ask(Question),
    /// Loads the page again, with no mark of that.
    Reload,
    /// Hides or shows something on a board, in a way that can be undone.
    Hide(Notes, Change),
    AskWordToHide(Notes),
    ShowPreview(Preview),
    SetLayout(Layout),
    ShowPopup(Popup),
    ShowMenu(Menu),
    ShowViewer(Viewer),
    /// Opens a URL in the user's opener, or in their player if `is_media`.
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

    /// Returns a menu of `entries`, the command itself if there is only one, or `None` if there are
    /// none.
    pub fn choose(title: &str, mut entries: Vec<(Line, Self)>) -> Option<Self> {
        if entries.len() > 1 {
            return Some(Self::ShowMenu(Menu::new(title, entries)));
        }
        entries.pop().map(|(_, command)| command)
    }
}
