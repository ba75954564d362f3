//! The screen that shows one thread.
//!
//! This file holds the state, the layout and the keys. `route` loads the thread, and `reloading`
//! carries the state over to a newer copy. `posts` decides which posts are listed and in what
//! order. `links` opens popups of related posts, `remembering` connects the screen to the memory
//! and the watch list, and `sequel` offers somewhere to go when the thread is over.

mod links;
mod posts;
mod reloading;
mod remembering;
mod route;
mod sequel;

pub use route::{Entrance, ThreadRoute};

use std::any::Any;
use std::collections::HashSet;
use std::sync::Arc;

use super::catalog::CatalogRoute;
use super::gallery::Gallery;
use super::{Heading, KeyContext, Reason, Request, RowContext, Screen, Shared};
use crate::content::PostLink;
use crate::jobs::fetch::Fullest;
use crate::lang::label;
use crate::library::ThreadKey;
use crate::model::{Post, Query, Thread};
use crate::render::{Line, PostView, View, heading_texts, style};
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::memory::Notes;
use crate::tui::page::Page;
use crate::tui::pane::Row;
use crate::tui::task::Task;
use crate::tui::{downloads, post_keys};
use posts::{Arrangement, Posts};

const PREVIEW_LENGTH: usize = 600;

/// Whether the site still has the thread, and so where the posts on screen came from.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Alive,
    /// The thread is in its site's archive or in an outside one.
    Archived,
    /// The site lost the thread while it was on screen.
    Died,
    /// The site had already lost the thread, so the saved copy is shown.
    SavedCopy,
    /// The request to the site failed, so the saved copy is shown.
    Unreachable,
}

pub struct ThreadScreen {
    key: ThreadKey,
    posts: Posts,
    title: String,
    standing: Standing,
    /// The thread as the site or an archive last sent it, without the library's posts merged in.
    response: Option<Arc<Thread>>,
    arrangement: Arrangement,
    shows_hidden: bool,
    /// `expanded`, `revealed` and `mine` hold post numbers, since indices change on a reload.
    expanded: HashSet<u64>,
    revealed: HashSet<u64>,
    mine: Vec<u64>,
    /// The index of the post above which the "new posts" line is drawn.
    first_unread: Option<usize>,
    /// The number of the post up to which everything has been read.
    last_read: u64,
    notes: Notes,
    shared: Shared,
}

impl ThreadScreen {
    fn new(key: ThreadKey, fullest: Fullest, request: &Request) -> Self {
        let Fullest { thread, answer, is_lost, .. } = fullest;
        let is_from_outside =
            answer.as_ref().is_some_and(|answer| answer.opening_post().archive.is_some());
        let standing = if thread.summary.archived || is_from_outside {
            Standing::Archived
        } else if !is_lost {
            Standing::Alive
        } else if request.reason == Reason::First {
            Standing::SavedCopy
        } else {
            Standing::Died
        };
        let mut screen = Self {
            title: heading_texts(&thread, &request.preferences.view).0,
            posts: Posts::new(thread, &request.preferences.filter),
            standing,
            response: answer,
            arrangement: Arrangement::Flat,
            shows_hidden: false,
            expanded: HashSet::new(),
            revealed: HashSet::new(),
            mine: Vec::new(),
            first_unread: None,
            last_read: 0,
            notes: request.shared.memory.of_board(&request.site, &key.id.board),
            shared: request.shared.clone(),
            key,
        };
        screen.recall();
        if screen.last_read > 0 && (screen.is_watched() || screen.notes.is_kept()) {
            screen.first_unread = screen.posts.first_after(screen.last_read);
        }
        screen
    }

    fn thread(&self) -> &Thread {
        &self.posts.thread
    }

    pub fn index_of(&self, num: u64) -> Option<usize> {
        self.thread().post(num).map(|post| post.index)
    }

    /// Returns to the flat order, so that a jump can reach a post that another order omits.
    pub fn list_everything(&mut self) {
        self.arrangement = Arrangement::Flat;
    }

    /// Returns the command that shows the post that `link` points to.
    pub fn follow_link(&self, link: &PostLink, context: &KeyContext) -> Command {
        links::follow(self, link, context)
    }

    fn is_over(&self) -> bool {
        !matches!(self.standing, Standing::Alive | Standing::Unreachable)
    }

    fn act_on_post(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let post = self.posts.get(context.selected?)?;
        let num = post.num;
        Some(match action {
            Action::Enter if let Some(command) = links::offer_targets(self, post, context) => {
                command
            }
            // If the post has no links to follow, Enter expands it.
            Action::Enter | Action::Expand => toggle(&mut self.expanded, num),
            Action::Spoilers => toggle(&mut self.revealed, num),
            Action::Replies => links::show_replies(self, post),
            Action::Poster => links::show_poster(self, post, context),
            Action::Hide => self.toggle_hidden(num),
            Action::Mine => self.toggle_mine(num, context),
            _ => return None,
        })
    }

    fn toggle_arrangement(&mut self, wanted: Arrangement) -> Command {
        self.arrangement = if self.arrangement == wanted { Arrangement::Flat } else { wanted };
        Command::Nothing
    }

    /// Jumps to the first unread post, or to the "new posts" line if everything has been read.
    fn go_to_unread(&self) -> Command {
        let unread = if self.last_read > 0 { self.posts.first_after(self.last_read) } else { None };
        let is_tracked = self.first_unread.is_some() || self.is_watched();
        match unread.or(self.first_unread) {
            Some(index) if is_tracked => Command::ReadFrom(index),
            None if is_tracked && self.last_read == 0 => Command::ReadFrom(0),
            _ => Command::say(label("Nothing is unread.", "Непрочитанных нет.")),
        }
    }

    /// Returns the view for one post. A post with a search match is not shortened, so that the
    /// match can be seen.
    fn view_of(&self, post: &Post, view: &View) -> View {
        let is_whole = self.expanded.contains(&post.num)
            || view.highlight.as_ref().is_some_and(|query| post.matches(query));
        View {
            preview: if is_whole { None } else { Some(PREVIEW_LENGTH) },
            reveal_spoilers: view.reveal_spoilers != self.revealed.contains(&post.num),
            ..view.clone()
        }
    }

    fn lay_out(&self, post: &Post, depth: usize, context: &RowContext) -> Item {
        let view = self.view_of(post, &context.view);
        let answered = context.popup.and_then(|popup| popup.answered);
        let shown = PostView {
            hidden: &self.posts.hidden,
            mine: &self.mine,
            above: answered.or_else(|| Some(self.posts.get(context.above?)?.num)),
            ..PostView::new(post, Some(self.thread()), &view)
        };
        let indent = Line::new(&"│ ".repeat(depth.min(context.width / 12)), style::DIM);
        let width = context.width - indent.width();
        let mut header = view.highlighted(shown.header());
        if self.is_hidden_by_user(post.num) {
            header.push_word(label("[hidden]", "[скрыт]"), style::RED);
        }
        // The post was hidden after its popup was opened.
        if !self.posts.is_shown(post) {
            return Item::of(view.wrap(header, width)).with_gap_below();
        }
        Item::with_thumbnails(
            &post.files,
            context.preferences,
            view.reveal_spoilers,
            width,
            |width| shown.body(width),
        )
        .under_header(view.wrap(header, width))
        .indented(&indent)
        .with_gap_below()
    }
}

fn toggle(set: &mut HashSet<u64>, num: u64) -> Command {
    if !set.remove(&num) {
        set.insert(num);
    }
    Command::Nothing
}

fn rule(words: &str, width: usize) -> Line {
    Line::new(&format!("{:─<width$}", format!("── {words} ")), style::RED)
}

impl Screen for ThreadScreen {
    fn rows(&self) -> Vec<Row> {
        self.posts.rows(self.arrangement)
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let Some(post) = self.posts.get(row.index) else { return Item::default() };
        let mut item = self.lay_out(post, row.depth, context);
        if context.popup.is_some() {
            return item;
        }
        if context.is_last && matches!(self.standing, Standing::Died | Standing::SavedCopy) {
            item.lines.push(rule(label("gone from the site", "пропал с сайта"), context.width));
        }
        if self.first_unread == Some(row.index) {
            item = item.under_heading(vec![rule(label("new posts", "новые посты"), context.width)]);
        }
        item
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        let id = &self.key.id;
        Some(match action {
            Action::Catalog => Command::open(CatalogRoute::at(&id.board, id.num)),
            Action::Tree => self.toggle_arrangement(Arrangement::Tree),
            Action::Popular => self.toggle_arrangement(Arrangement::Popular),
            Action::Watch => self.toggle_watch(context),
            Action::DownloadAll => {
                downloads::download(context.site, self.posts.shown().map(Into::into).collect())
            }
            Action::Unread => self.go_to_unread(),
            Action::MarkRead => {
                self.read_all();
                self.first_unread = None;
                Command::say(label("All is marked as read.", "Всё отмечено прочитанным."))
            }
            Action::ShowHidden => {
                self.shows_hidden = !self.shows_hidden;
                self.recall();
                Command::Nothing
            }
            Action::Sequel => sequel::offer(
                context.site,
                id,
                Some((self.posts.thread.clone(), &context.preferences.view)),
            ),
            Action::Gallery => match Gallery::of(
                &self.posts.thread,
                self.posts.shown(),
                context.selected.unwrap_or(0),
            ) {
                Some(gallery) => Command::open(gallery),
                None => Command::say(label("There are no files here.", "Здесь нет файлов.")),
            },
            _ => return self.act_on_post(action, context),
        })
    }

    fn hints(&self, page: &Page) -> Vec<Hint> {
        let answered = Hint(Action::Enter, label("answered post", "цитата"));
        let replies = Hint(Action::Replies, label("replies", "ответы"));
        if !page.popups.is_empty() {
            return vec![
                answered,
                replies,
                Hint(Action::Jump, label("go to post", "к посту")),
                Hint::back(),
            ];
        }
        if page.search.query.is_some() {
            return vec![
                Hint(Action::Next, label("next", "дальше")),
                Hint(Action::Previous, label("previous", "раньше")),
                Hint(Action::Back, label("end search", "закончить")),
            ];
        }
        let mut hints = Vec::new();
        if self.is_over() || self.thread().summary.closed {
            hints.push(Hint(Action::Sequel, label("next thread or archive", "перекат или архив")));
        }
        if self.standing == Standing::Died {
            hints.push(Hint(Action::Save, label("save", "сохранить")));
        }
        hints.extend([
            answered,
            replies,
            Hint(Action::View, label("pictures", "картинки")),
            Hint(Action::Search, label("search", "поиск")),
            Hint(Action::Watch, label("watch", "следить")),
            Hint(Action::Expand, label("expand", "развернуть")),
            Hint(Action::Tree, label("tree", "дерево")),
            Hint(Action::Gallery, label("gallery", "галерея")),
            Hint::back(),
        ]);
        hints
    }

    fn topics(&self) -> &'static [Topic] {
        &[Topic::Thread, Topic::Post]
    }

    fn heading(&self) -> Heading<'_> {
        let mut heading =
            Heading { title: &self.title, hidden: self.posts.hidden_count(), ..Heading::default() };
        match self.arrangement {
            Arrangement::Flat => {}
            Arrangement::Tree => heading.marks.push(label("tree", "дерево")),
            Arrangement::Popular => heading.marks.push(label("most answered", "с ответами")),
        }
        match self.standing {
            Standing::Alive => {}
            Standing::Unreachable => heading.marks.push(label("saved copy", "копия")),
            Standing::Archived => heading.marks.push(label("archived", "в архиве")),
            Standing::Died | Standing::SavedCopy => heading.alert = Some(label("dead", "утонул")),
        }
        if self.shows_hidden {
            heading.marks.push(label("with hidden", "со скрытым"));
        }
        if self.is_watched() {
            heading.marks.push(label("watched", "следим"));
        }
        heading
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        self.posts
            .get(index)
            .is_some_and(|post| post.matches(query) || post_keys::matches_metadata(post, query))
    }

    fn post(&self, index: usize) -> Option<&Post> {
        self.posts.get(index)
    }

    fn index_near(&self, num: u64) -> Option<usize> {
        self.posts.at_or_after(num).or(Some(self.thread().posts().len() - 1))
    }

    fn go_to_number(&self, num: u64) -> Option<Command> {
        let post = self.thread().post(num)?;
        Some(links::why_hidden(self, post).unwrap_or(Command::JumpTo(post.index)))
    }

    fn take_over(&mut self, old: &mut dyn Any) {
        if let Some(old) = old.downcast_mut() {
            self.inherit(old);
        }
    }

    fn sync(&mut self) {
        self.recall();
    }

    fn on_leaving(&mut self, selected: Option<usize>) -> Option<Task> {
        self.note_visit(selected);
        self.write_progress()
    }
}
