//! The screen that shows one thread.
//!
//! This file holds the state, the layout and the keys. `route` loads the thread, and `reloading`
//! carries the state over to a newer copy. `posts` decides which posts are listed and in what
//! order. `links` opens popups of related posts, and `side` shows them in the side pane. `reading`
//! tracks what has been read, and `remembering` connects the screen to the memory and the watch
//! list. `shown` keeps threads for the whole run, and `sequel` offers somewhere to go when the
//! thread is over.

mod links;
mod posts;
mod reading;
mod reloading;
mod remembering;
mod route;
mod sequel;
mod shown;
mod side;

pub use route::{Entrance, ThreadRoute};
pub use shown::ShownThreads;

use std::any::Any;
use std::collections::HashSet;
use std::sync::Arc;

use super::catalog::CatalogRoute;
use super::gallery::Gallery;
use super::{Heading, KeyContext, Request, RowContext, Screen, Shared, SidePane};
use crate::content::PostLink;
use crate::jobs::fetch::Fullest;
use crate::lang::label;
use crate::library::{ReadMarks, ThreadKey};
use crate::model::{Post, Query, Thread};
use crate::render::{Line, PostView, View, heading_texts, style};
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint, Topic};
use crate::tui::memory::Notes;
use crate::tui::page::Page;
use crate::tui::pane::Row;
use crate::tui::task::Task;
use crate::tui::{downloads, hiding, post_keys};
use posts::{Arrangement, Posts};

const PREVIEW_LENGTH: usize = 600;

/// Whether the site still has the thread, and so where the posts on screen came from.
#[derive(Clone, Copy, PartialEq)]
enum Standing {
    Alive,
    /// The thread is in its site's archive or in an outside one.
    Archived,
    /// The site lost the thread after it was shown.
    Died,
    /// The site had already lost the thread, so the saved copy is shown.
    SavedCopy,
    /// A saved or earlier copy is shown, since the site has not answered yet, or has failed.
    Unconfirmed,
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
    read: ReadMarks,
    /// The index of the post whose marking as the user's own has just started the watch.
    watched_by_mark: Option<usize>,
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
        } else if answer.is_some() {
            Standing::Died
        } else {
            Standing::SavedCopy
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
            read: ReadMarks::default(),
            watched_by_mark: None,
            notes: request.shared.memory.of_board(&request.site, &key.id.board),
            shared: request.shared.clone(),
            key,
        };
        screen.reload_marks();
        if !screen.read.is_blank() && (screen.is_watched() || screen.notes.is_kept()) {
            screen.first_unread = screen.next_unread();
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

    pub fn lists_every_post(&self) -> bool {
        self.arrangement != Arrangement::Popular
    }

    /// Returns the command that shows the post that `link` points to.
    pub fn follow_link(&self, link: &PostLink, context: &KeyContext) -> Command {
        links::follow(self, link, context)
    }

    fn is_over(&self) -> bool {
        !matches!(self.standing, Standing::Alive | Standing::Unconfirmed)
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
            Action::Hide => self.toggle_hidden(post),
            Action::HideMore => {
                hiding::offer(post, Some(self.thread()), &self.notes, &context.preferences.view)
            }
            Action::Mine => self.toggle_mine(num, context),
            _ => return None,
        })
    }

    fn toggle_arrangement(&mut self, wanted: Arrangement) -> Command {
        let next = if self.arrangement == wanted { Arrangement::Flat } else { wanted };
        if next == Arrangement::Popular && self.posts.rows(next).is_empty() {
            return Command::say(label("No post has replies.", "Ни на один пост нет ответов."));
        }
        self.arrangement = next;
        Command::Nothing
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
        if self.posts.hidden_by_user[post.index] {
            header.push_word(label("[hidden]", "[скрыт]"), style::RED);
        }
        // The post was hidden after its popup was opened.
        if !self.posts.is_shown(post) {
            return Item::of(view.wrap(header, width)).with_gap_below();
        }
        let with_files =
            if context.popup.is_some() { Item::with_text_first } else { Item::with_thumbnails };
        with_files(&post.files, context.preferences, view.reveal_spoilers, width, |width| {
            shown.body(width)
        })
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
                self.read_up_to(self.posts.newest());
                self.first_unread = None;
                Command::say(label("All is marked as read.", "Всё отмечено прочитанным."))
            }
            Action::ShowHidden => {
                self.shows_hidden = !self.shows_hidden;
                self.reload_marks();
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
        if self.arrangement == Arrangement::Popular {
            hints.push(Hint(Action::Popular, label("all posts", "все посты")));
        }
        let is_expanded =
            page.selected_post().is_some_and(|post| self.expanded.contains(&post.num));
        let is_tree = self.arrangement == Arrangement::Tree;
        hints.extend([
            answered,
            replies,
            Hint(Action::View, label("pictures", "картинки")),
            Hint(Action::Search, label("search", "поиск")),
            Hint::watch(self.is_watched()),
            Hint(
                Action::Expand,
                if is_expanded {
                    label("shorten", "свернуть")
                } else {
                    label("expand", "развернуть")
                },
            ),
            Hint(
                Action::Tree,
                if is_tree { label("flat", "лента") } else { label("tree", "дерево") },
            ),
            Hint(Action::Gallery, label("gallery", "галерея")),
            Hint::back(),
        ]);
        hints
    }

    fn side_pane(&self) -> Option<&dyn SidePane> {
        Some(self)
    }

    fn topics(&self) -> &'static [Topic] {
        &[Topic::Main, Topic::Thread, Topic::Post]
    }

    fn heading(&self) -> Heading<'_> {
        let mut heading =
            Heading { title: &self.title, hidden: self.posts.hidden_count(), ..Heading::default() };
        match self.arrangement {
            Arrangement::Flat => {}
            Arrangement::Tree => heading.marks.push(label("tree", "дерево")),
            Arrangement::Popular => heading.marks.push(label("most answered", "обсуждаемые")),
        }
        match self.standing {
            Standing::Alive => {}
            Standing::Unconfirmed if self.response.is_some() => {
                heading.marks.push(label("earlier copy", "прежняя копия"))
            }
            Standing::Unconfirmed => heading.marks.push(label("saved copy", "копия")),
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
        self.reload_marks_and_unread_count();
    }

    fn on_leaving(&mut self, reading_place: Option<u64>) -> Option<Task> {
        self.note_visit(reading_place);
        self.write_progress()
    }
}
