//! One thread.

mod posts;

use std::any::Any;
use std::collections::HashSet;

use anyhow::Result;

use super::catalog::CatalogRoute;
use super::{Heading, KeyContext, Loaded, Request, Route, RowContext, Screen};
use crate::content::{LinkScope, PostLink};
use crate::jobs::{Session, fetch, watch};
use crate::lang::{self, label, tr};
use crate::library::{ThreadKey, Watch};
use crate::model::{Post, Query, Thread, ThreadId};
use crate::render::{Line, PostView, View, gist, heading_texts, style};
use crate::site::{Origin, Site};
use crate::tui::command::Command;
use crate::tui::item::Item;
use crate::tui::keys::{Action, Hint};
use crate::tui::page::{Page, Popup};
use crate::tui::pane::{Pane, Row};
use crate::tui::post_keys;
use crate::tui::search_box::SearchMode;
use crate::tui::task::{Task, TaskKind};
use posts::{Arrangement, Posts};

const PREVIEW_LENGTH: usize = 600;

pub struct ThreadRoute {
    pub id: ThreadId,
    /// The post to start at.
    pub post: Option<u64>,
    pub site: Option<OtherSite>,
}

/// The thread's site, when that is not the one of the screen that led to it.
pub enum OtherSite {
    Live(Origin),
    /// The library's copy, by the site's name.
    Saved(String),
}

pub struct ThreadScreen {
    posts: Posts,
    title: String,
    watch: Option<Watch>,
    arrangement: Arrangement,
    /// These two hold posts' numbers, which outlast a refresh.
    expanded: HashSet<u64>,
    revealed: HashSet<u64>,
    /// The position of the first post that was new when it arrived.
    first_unread: Option<usize>,
    /// The number of the latest post that has been on screen.
    last_read: u64,
}

impl ThreadRoute {
    pub fn new(id: ThreadId, post: Option<u64>) -> Self {
        Self { id, post, site: None }
    }

    fn site(&self, session: &Session, request: &Request) -> Result<Site> {
        match &self.site {
            Some(OtherSite::Live(origin)) if !request.is_refresh => {
                Ok(session.connector.reconnect(origin)?)
            }
            Some(OtherSite::Saved(name)) if !request.is_refresh => {
                session.saved_site(name, request.site.origin.clone())
            }
            _ => Ok(request.site.clone()),
        }
    }
}

impl Route for ThreadRoute {
    fn name(&self, _: &Site) -> String {
        self.id.to_string()
    }

    fn load(&self, session: &Session, request: Request) -> Result<Loaded> {
        let mut site = self.site(session, &request)?;
        let fullest = fetch::fullest(session, &site, &self.id)?;
        if let Some(error) = &fullest.library_failure {
            session.warn(&error.to_string());
        }
        let mut then = Vec::new();
        if let Some(saved_site) = fullest.saved_site {
            site = saved_site;
            then.push(Command::say(label(
                "Gone from the site; this is the saved copy.",
                "Пропал с сайта; это сохранённая копия.",
            )));
        }
        let watch = watch::of(session, &ThreadKey::new(&site.name(), &self.id));
        let posts = Posts::new(fullest.thread, &request.preferences.filter);
        let screen = ThreadScreen::new(posts, watch, &request.preferences.view);
        if !request.is_refresh
            && let Some(index) = screen.starting_post(self.post)
        {
            then.push(Command::JumpTo(index));
        }
        Ok(Loaded { screen: Box::new(screen), site: Some(site), then })
    }

    fn search_mode(&self) -> SearchMode {
        SearchMode::Find
    }

    fn opens_anew(&self) -> bool {
        true
    }
}

impl ThreadScreen {
    fn new(posts: Posts, watch: Option<Watch>, view: &View) -> Self {
        let last_read = watch.as_ref().and_then(|watch| watch.read);
        Self {
            title: heading_texts(&posts.thread, view).0,
            watch,
            arrangement: Arrangement::Flat,
            expanded: HashSet::new(),
            revealed: HashSet::new(),
            first_unread: last_read.and_then(|num| posts.first_after(num)),
            last_read: last_read.unwrap_or(0),
            posts,
        }
    }

    pub fn thread(&self) -> &Thread {
        &self.posts.thread
    }

    pub fn last_read(&self) -> u64 {
        self.last_read
    }

    /// The post that was asked for, else the first unread one, else the last read.
    fn starting_post(&self, wanted: Option<u64>) -> Option<usize> {
        wanted
            .and_then(|num| self.index_of(num))
            .or(self.first_unread)
            .or_else(|| self.index_of(self.last_read))
    }

    fn act_on_post(&mut self, action: Action, index: usize, view: &View) -> Option<Command> {
        let post = self.posts.get(index)?;
        Some(match action {
            Action::Enter if let Some(command) = self.offer_targets(post, view) => command,
            // A post that answers nothing is expanded instead.
            Action::Enter | Action::Expand => toggle(&mut self.expanded, post.num),
            Action::Spoilers => toggle(&mut self.revealed, post.num),
            Action::Replies => self.show_replies(post),
            _ => return None,
        })
    }

    fn offer_targets(&self, post: &Post, view: &View) -> Option<Command> {
        let mut offered = HashSet::new();
        let mut entries = Vec::new();
        for link in post.content().post_links().filter(|link| offered.insert(link.label())) {
            let preview = match self.thread().linked_post(link) {
                Some(target)
                    if link.scope == LinkScope::SameThread && self.posts.is_shown(target) =>
                {
                    gist(target, view)
                }
                _ => "→".to_owned(),
            };
            let mut line = Line::new(&link.label(), style::POST_LINK);
            line.push_word(&preview, style::PLAIN);
            entries.push((line, self.follow(link)));
        }
        Command::choose(label("It answers", "Отвечает на"), entries)
    }

    fn follow(&self, link: &PostLink) -> Command {
        let num = link.num;
        if link.scope != LinkScope::SameThread {
            return match link.thread {
                Some(thread) => {
                    Command::open(ThreadRoute::new(ThreadId::new(&link.board, thread), Some(num)))
                }
                None => Command::OpenOutside {
                    url: link.url.clone().unwrap_or_default(),
                    is_media: false,
                },
            };
        }
        match self.thread().linked_post(link) {
            Some(target) if self.posts.is_shown(target) => Command::ShowPopup(Popup {
                title: link.label(),
                answered: None,
                pane: Pane::of([target.index]),
            }),
            Some(_) => {
                Command::Say(tr!("Post {num} is hidden by a filter.", "Пост {num} скрыт фильтром."))
            }
            None => Command::Say(tr!(
                "Post {num} is not in this thread.",
                "Поста {num} нет в этом треде."
            )),
        }
    }

    fn show_replies(&self, post: &Post) -> Command {
        let replies = self.thread().replies(post).filter(|reply| self.posts.is_shown(reply));
        let pane = Pane::of(replies.map(|reply| reply.index));
        if pane.rows.is_empty() {
            return Command::say(label("No replies.", "Ответов нет."));
        }
        let title = tr!("Replies to >>{}", "Ответы на >>{}", post.num);
        Command::ShowPopup(Popup { title, answered: Some(post.num), pane })
    }

    fn toggle_arrangement(&mut self, wanted: Arrangement) -> Command {
        self.arrangement = if self.arrangement == wanted { Arrangement::Flat } else { wanted };
        Command::Nothing
    }

    fn toggle_watch(&mut self, site: &Site) -> Command {
        if self.watch.take().is_some() {
            return post_keys::unwatch(self.key(site));
        }
        self.watch = Some(Watch { read: Some(self.last_read), ..Watch::new(site.origin.clone()) });
        post_keys::save(site, self.thread().id(), self.watch.clone())
    }

    fn key(&self, site: &Site) -> ThreadKey {
        ThreadKey::new(&site.name(), self.thread().id())
    }

    /// A post that holds a match is shown whole, so that the match can be seen.
    fn view_of(&self, post: &Post, view: &View) -> View {
        let is_whole = self.expanded.contains(&post.num)
            || view.highlight.as_ref().is_some_and(|query| self.matches(post.index, query));
        View {
            preview: if is_whole { None } else { Some(PREVIEW_LENGTH) },
            reveal_spoilers: view.reveal_spoilers != self.revealed.contains(&post.num),
            ..view.clone()
        }
    }
}

fn toggle(set: &mut HashSet<u64>, num: u64) -> Command {
    if !set.remove(&num) {
        set.insert(num);
    }
    Command::Nothing
}

impl Screen for ThreadScreen {
    fn rows(&self) -> Vec<Row> {
        self.posts.rows(self.arrangement)
    }

    fn item(&self, row: Row, context: &RowContext) -> Item {
        let Some(post) = self.posts.get(row.index) else { return Item::default() };
        let view = self.view_of(post, &context.view);
        let answered = context.popup.and_then(|popup| popup.answered);
        let shown = PostView {
            hidden: &self.posts.hidden,
            mine: self.watch.as_ref().map_or(&[], |watch| &watch.mine),
            above: answered.or_else(|| Some(self.posts.get(context.above?)?.num)),
            ..PostView::new(post, Some(self.thread()), &view)
        };
        let indent = Line::new(&"│ ".repeat(row.depth.min(context.width / 12)), style::DIM);
        let width = context.width - indent.width();
        let item = Item::beside_thumbnail(
            post,
            context.preferences,
            view.reveal_spoilers,
            width,
            |width| shown.body(width),
        )
        .under_header(view.wrap(shown.header(), width))
        .indented(&indent)
        .with_gap_below();
        if self.first_unread != Some(row.index) || context.popup.is_some() {
            return item;
        }
        let rule = format!("{:─<width$}", label("── new posts ", "── новые посты "));
        item.under_heading(vec![Line::new(&rule, style::RED)])
    }

    fn act(&mut self, action: Action, context: &KeyContext) -> Option<Command> {
        Some(match action {
            Action::Catalog => {
                Command::open(CatalogRoute { board: self.thread().id().board.clone() })
            }
            Action::Tree => self.toggle_arrangement(Arrangement::Tree),
            Action::Popular => self.toggle_arrangement(Arrangement::Popular),
            Action::Watch => self.toggle_watch(context.site),
            Action::DownloadAll => {
                post_keys::download(context.site, self.posts.shown().map(Into::into).collect())
            }
            Action::Unread => match self.first_unread {
                Some(index) => Command::JumpTo(index),
                None => Command::say(label("Nothing is unread.", "Непрочитанных нет.")),
            },
            _ => return self.act_on_post(action, context.selected?, context.view),
        })
    }

    fn hints(&self, page: &Page) -> Vec<Hint> {
        let answered = Hint(Action::Enter, label("answered post", "к цитате"));
        let replies = Hint(Action::Replies, label("replies", "ответы"));
        if !page.popups.is_empty() {
            return vec![
                answered,
                replies,
                Hint::back(),
                Hint(Action::Jump, label("go to post", "к посту")),
            ];
        }
        if page.search.query.is_some() {
            return vec![
                Hint(Action::Next, label("next", "дальше")),
                Hint(Action::Previous, label("previous", "раньше")),
                Hint(Action::Back, label("end search", "закончить поиск")),
            ];
        }
        vec![
            answered,
            replies,
            Hint(Action::Expand, label("expand", "развернуть")),
            Hint(Action::View, label("pictures", "картинки")),
            Hint(Action::Tree, label("tree", "дерево")),
            Hint(Action::Search, label("search", "поиск")),
            Hint(Action::Watch, label("watch", "следить")),
            Hint::back(),
        ]
    }

    fn heading(&self) -> Heading<'_> {
        let mut marks = Vec::new();
        match self.arrangement {
            Arrangement::Flat => {}
            Arrangement::Tree => marks.push(label("tree", "дерево")),
            Arrangement::Popular => marks.push(label("most answered", "с ответами")),
        }
        if self.thread().summary.archived {
            marks.push(label("archived", "в архиве"));
        }
        if self.watch.is_some() {
            marks.push(label("watched", "отслеживается"));
        }
        Heading { title: &self.title, marks, hidden: self.posts.hidden_count }
    }

    fn matches(&self, index: usize, query: &Query) -> bool {
        self.posts.get(index).is_some_and(|post| post.matches(query))
    }

    fn post(&self, index: usize) -> Option<&Post> {
        self.posts.get(index)
    }

    fn index_of(&self, num: u64) -> Option<usize> {
        self.thread().post(num).map(|post| post.index)
    }

    fn index_near(&self, num: u64) -> Option<usize> {
        self.posts.at_or_after(num).or(Some(self.thread().posts().len() - 1))
    }

    fn take_over(&mut self, old: &mut dyn Any) -> Option<String> {
        let old: &mut Self = old.downcast_mut()?;
        self.arrangement = old.arrangement;
        self.last_read = old.last_read;
        self.expanded = std::mem::take(&mut old.expanded);
        self.revealed = std::mem::take(&mut old.revealed);

        let newest = old.thread().posts().iter().map(|post| post.num).max().unwrap_or(0);
        let marked =
            old.first_unread.and_then(|index| self.posts.at_or_after(old.posts.get(index)?.num));
        let arrived = self.posts.first_after(newest);
        // The line moves on only once everything below it has been seen.
        self.first_unread =
            if old.last_read < newest { marked.or(arrived) } else { arrived.or(marked) };

        let last_shown = old.posts.shown().next_back()?.num;
        match self.posts.shown().rev().take_while(|post| post.num > last_shown).count() {
            0 => None,
            count => Some(tr!("New: {}", "Новое: {}", lang::POSTS.count(count))),
        }
    }

    fn list_everything(&mut self) {
        self.arrangement = Arrangement::Flat;
    }

    fn refreshes_itself(&self) -> bool {
        !self.thread().summary.archived
    }

    /// In thread order, all that has been on screen counts as read.
    fn tracks_reading(&self) -> bool {
        self.arrangement == Arrangement::Flat
    }

    fn read_up_to(&mut self, index: usize) {
        if let Some(post) = self.posts.get(index) {
            self.last_read = self.last_read.max(post.num);
        }
    }

    fn on_leaving(&self, site: &Site) -> Option<Task> {
        let num = self.last_read;
        if self.watch.as_ref()?.read >= Some(num) {
            return None;
        }
        let key = self.key(site);
        Some(Task::new(TaskKind::Write, move |session| {
            watch::mark_read(session, &key, num).map(|()| None)
        }))
    }
}
