//! Prints the posts of a reading command, as text or as JSON.

use std::collections::HashSet;
use std::fmt::Display;
use std::sync::Arc;

use anyhow::Result;

use super::app::App;
use super::json_output::JsonOutput;
use super::limit::{self, LimitArgs};
use super::options::ReadingArgs;
use super::output::Output;
use super::target::Target;
use crate::jobs::{fetch, links};
use crate::lang::{self, Noun, tr};
use crate::model::{Filter, Post, Selection, Thread, Visible};
use crate::parallel;
use crate::render::json::{Form, POST_KEYS};
use crate::render::{Line, PostView, View, style};
use crate::site::Site;

pub struct Printer<'a> {
    pub app: &'a App,
    pub form: Option<Form>,
    pub json: JsonOutput,
    /// The name of the site that is being read.
    pub site: String,
    pub view: View,
    pub selection: Selection,
    pub filter: Filter,
    /// For each post of the fetched thread, whether the filter hides it.
    hidden: Vec<bool>,
    /// The only posts that may be quoted, or `None` if any may be. In a pipe these are the printed
    /// posts.
    quotable: Option<HashSet<u64>>,
    links: bool,
    attribution: Option<String>,
    /// The closing line that suggests how to see more, if `-n` left something out.
    way_on: Option<String>,
}

impl<'a> Printer<'a> {
    pub fn new(args: ReadingArgs, app: &'a App) -> Result<Self> {
        Self::with_keys(args, POST_KEYS, app)
    }

    /// Creates a printer for JSON objects other than posts, which can have `keys`.
    pub fn with_keys(args: ReadingArgs, keys: &[&str], app: &'a App) -> Result<Self> {
        let (form, json) = args.form.resolve(keys)?;
        let quotable =
            if args.view.quotes || app.has_terminal_form() { None } else { Some(HashSet::new()) };
        let mut view = args.view.view(app);
        let mut filter = args.filter.filter(app, form, &mut view)?;
        // A post that is only left unselected is not hidden: it is still quoted and listed as a reply.
        let selection = std::mem::take(&mut filter.only);
        Ok(Self {
            app,
            form,
            json,
            site: String::new(),
            view,
            selection,
            filter,
            hidden: Vec::new(),
            quotable,
            links: args.links,
            attribution: None,
            way_on: None,
        })
    }

    pub fn set_site(&mut self, site: &Site) {
        let profile = site.source.profile();
        self.site = profile.name;
        self.attribution = profile.attribution;
    }

    /// Fetches the thread and applies the filter. The thread is leaked on purpose: exiting is
    /// faster than freeing its posts.
    pub fn fetch(&mut self, target: &Target) -> Result<&'static Thread> {
        let session = &self.app.session;
        let site = session.site(target.destination())?;
        let thread: &Arc<Thread> =
            Box::leak(Box::new(fetch::for_selection(session, &site, &target.id, &self.selection)?));
        if thread.summary.archived {
            let id = thread.id();
            session.warn(&tr!("{id} comes from the site's archive", "{id} взят из архива сайта"));
        }
        self.set_site(&site);
        self.hidden = self.filter.hidden_posts(thread);
        Ok(thread)
    }

    /// Like [`Self::fetch`], but warns and returns `None` if the thread has no posts.
    pub fn fetch_unless_empty(&mut self, target: &Target) -> Result<Option<&'static Thread>> {
        match self.fetch(target) {
            Err(error) if fetch::is_empty_thread(&error) => {
                self.app.session.warn(&tr!("{} has no posts", "в {} нет постов", target.id));
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Says that only `shown` of `total` items are printed, and that `command` shows more.
    pub fn offer_more(&mut self, shown: usize, total: impl Display, command: &str) {
        self.way_on = limit::announce(shown, total, command, self.form, self.app);
    }

    /// Returns how many of the posts that the limit left out are wanted, or 0 if the user need not
    /// hear of them.
    pub fn count_left_out<'t>(
        &self,
        thread: &Thread,
        rest: impl Iterator<Item = &'t Post>,
        limit: LimitArgs,
    ) -> usize {
        if !limit.is_announced(self.form) {
            return 0;
        }
        rest.filter(|post| self.is_wanted(thread, post)).count()
    }

    pub fn print_no_posts(&self) -> Result<()> {
        if self.form.is_some() {
            self.json.print_all([(); 0])?;
        }
        Ok(())
    }

    pub fn is_hidden(&self, post: &Post) -> bool {
        self.hidden.get(post.index) == Some(&true)
    }

    /// Returns true if the selection accepts the post, and no filter hides it.
    pub fn is_wanted(&self, thread: &Thread, post: &Post) -> bool {
        self.selection.accepts_in(thread, post) && !self.is_hidden(post)
    }

    /// Takes the first `limit` wanted posts.
    pub fn select<'t>(
        &self,
        thread: &Thread,
        posts: impl Iterator<Item = &'t Post>,
        limit: usize,
    ) -> Visible<&'t Post> {
        let selected = posts.filter(|post| self.selection.accepts_in(thread, post));
        Visible::take(selected, limit, |post| self.is_hidden(post))
    }

    /// Returns post `num`, or warns and returns `None` if the thread lacks it.
    pub fn find<'t>(&self, thread: &'t Thread, num: u64) -> Option<&'t Post> {
        let post = thread.post(num);
        if post.is_none() {
            let id = thread.id();
            self.app
                .session
                .warn(&tr!("post {num} was not found in {id}", "пост {num} не найден в {id}"));
        }
        post
    }

    pub fn look_up_links<'t>(&mut self, posts: impl IntoIterator<Item = &'t Post>) {
        if self.links && self.form != Some(Form::Raw) {
            self.view.links = links::look_up(&self.app.session, posts);
        }
    }

    pub fn allow_quoting<'t>(&mut self, posts: impl IntoIterator<Item = &'t Post>) {
        if let Some(quotable) = &mut self.quotable {
            quotable.extend(posts.into_iter().map(|post| post.num));
        }
    }

    pub fn post_view<'t>(&'t self, post: &'t Post, thread: &'t Thread) -> PostView<'t> {
        PostView {
            reply_count: self.selection.min_replies.map(|_| thread.replies(post).len()),
            hidden: &self.hidden,
            quotable: self.quotable.as_ref(),
            ..PostView::new(post, Some(thread), &self.view)
        }
    }

    pub fn print_posts(mut self, thread: &Thread, posts: &Visible<&Post>) -> Result<()> {
        self.look_up_links(posts.shown.iter().copied());
        if let Some(form) = self.form {
            return Ok(self.json.print_all(
                posts.shown.iter().map(|post| form.post(post, thread, &self.site, &self.view)),
            )?);
        }
        let mut output = self.app.output(&self.view);
        // Parse these posts first, or building the reply graph would parse them a second time.
        parallel::map(&posts.shown, |post| post.prepare_to_show());
        self.allow_quoting(posts.shown.iter().copied());
        output.items(posts.shown.len(), |index| {
            let above = index.checked_sub(1).map(|above| posts.shown[above].num);
            let mut lines = PostView { above, ..self.post_view(posts.shown[index], thread) }
                .lines(self.view.width);
            if above.is_some() {
                lines.insert(0, Line::default());
            }
            lines
        })?;
        self.finish(output, lang::POSTS, posts.hidden)
    }

    pub fn print_post(mut self, thread: &Thread, post: Option<&Post>) -> Result<()> {
        let posts = self.select(thread, post.into_iter(), 1);
        let Some(form) = self.form else { return self.print_posts(thread, &posts) };
        self.look_up_links(posts.shown.iter().copied());
        let post = posts.shown.first().map(|post| form.post(post, thread, &self.site, &self.view));
        Ok(self.json.print_one(post)?)
    }

    /// Ends text output with the count of hidden items, the site's attribution and the command that
    /// shows more.
    pub fn finish(&self, mut output: Output, noun: Noun, hidden: usize) -> Result<()> {
        let mut notes = Vec::new();
        if hidden > 0 {
            notes.push(tr!("{} hidden by filters", "Скрыто фильтрами: {}", noun.count(hidden)));
        }
        notes.extend(self.attribution.clone());
        if !notes.is_empty() || self.way_on.is_some() {
            output.blank()?;
        }
        for note in &notes {
            output.lines(self.view.wrap(Line::new(note, style::DIM), self.view.width))?;
        }
        // Not wrapped, so that the command can be copied.
        output.lines(self.way_on.as_ref().map(|text| Line::new(text, style::DIM)))?;
        Ok(output.flush()?)
    }
}
