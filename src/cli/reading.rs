//! What the reading commands share: their options, and printing a choice of posts.

use anyhow::Result;
use clap::Args;

use super::app::App;
use super::output::{Output, print_json, print_json_array};
use super::settings::variable;
use super::target::Target;
use crate::content::Service;
use crate::lang::{self, Noun, tr};
use crate::library::Key;
use crate::model::{Filter, HideRule, Pattern, Post, Selection, Thread};
use crate::parallel;
use crate::render::json::Form;
use crate::render::{Line, PostView, View, style};
use crate::site::{Source, oembed};

#[derive(Args, Clone, Copy, Default)]
pub struct FormArgs {
    /// Print the server's own JSON
    #[arg(long, conflicts_with = "json")]
    raw: bool,
    /// Print JSON in dvach's schema, the same on every site
    #[arg(long)]
    json: bool,
}

impl FormArgs {
    /// `None` for people.
    pub fn form(self) -> Option<Form> {
        self.raw.then_some(Form::Raw).or(self.json.then_some(Form::Own))
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Display")]
pub struct ViewArgs {
    /// Shorten each post to about N characters
    #[arg(long, value_name = "N")]
    preview: Option<usize>,
    /// Do not quote the posts that links point to
    #[arg(long)]
    no_quotes: bool,
}

impl ViewArgs {
    fn view(&self, app: &App) -> View {
        let usual = app.view();
        View { preview: self.preview, quotes: usual.quotes && !self.no_quotes, ..usual }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Filters")]
pub struct FilterArgs {
    /// Hide what matches by text or subject (repeatable)
    #[arg(long, value_name = "REGEX")]
    hide: Vec<Pattern>,
    /// Also hide what answers a hidden post
    #[arg(long)]
    hide_replies: bool,
    /// Keep only what has at least N replies
    #[arg(long, value_name = "N")]
    min_replies: Option<usize>,
    /// Ignore the config file's filters
    #[arg(long)]
    no_filters: bool,
}

impl FilterArgs {
    /// The config's rules never reach `--raw` or `--json` unasked: a script must not depend on
    /// whose machine it runs on.
    pub fn filter(self, app: &App, form: Option<Form>) -> Filter {
        let asked = !self.hide.is_empty() || self.hide_replies || self.min_replies.is_some();
        let configured = app
            .configured_filter()
            .rules
            .into_iter()
            .filter(|_| !self.no_filters && (form.is_none() || asked));
        let typed =
            self.hide.into_iter().map(|text| HideRule { text: Some(text), ..HideRule::default() });
        Filter {
            rules: configured.chain(typed).collect(),
            hide_replies: self.hide_replies,
            min_replies: self.min_replies.unwrap_or(0),
        }
    }
}

#[derive(Args)]
pub struct ReadingArgs {
    #[command(flatten)]
    form: FormArgs,
    /// Ask YouTube, Vimeo, X and Instagram about their links (they learn what you read)
    #[arg(long)]
    links: bool,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    filter: FilterArgs,
}

/// One run of a reading command.
pub struct Reading<'a> {
    pub app: &'a App,
    pub form: Option<Form>,
    pub view: View,
    pub filter: Filter,
    /// For each post of the fetched thread, whether the filter hides it.
    hidden: Vec<bool>,
    links: bool,
    attribution: Option<String>,
}

impl<'a> Reading<'a> {
    pub fn new(args: ReadingArgs, app: &'a App) -> Self {
        let form = args.form.form();
        let (view, filter) = (args.view.view(app), args.filter.filter(app, form));
        Self { app, form, view, filter, hidden: Vec::new(), links: args.links, attribution: None }
    }

    pub fn credit(&mut self, source: &dyn Source) {
        self.attribution = source.profile().attribution;
    }

    /// The thread is never freed: the process ends sooner than its posts could be.
    pub fn fetch(&mut self, target: &Target) -> Result<&'static Thread> {
        let source = self.app.site(target.wanted())?.source;
        let saved_as = || Key::new(&source.profile().name, &target.id);
        let thread = source
            .thread(&target.id)
            .map_err(|error| self.app.mention_saved_copy(error, &saved_as()))?;
        if thread.summary.archived {
            let id = thread.id();
            self.app
                .console
                .warn(&tr!("{id} comes from the site's archive", "{id} взят из архива сайта"));
        }
        self.credit(&*source);
        self.hidden = self.filter.hidden_posts(&thread);
        Ok(Box::leak(Box::new(thread)))
    }

    pub fn is_hidden(&self, post: &Post) -> bool {
        self.hidden.get(post.index) == Some(&true)
    }

    pub fn select<'t>(
        &self,
        posts: impl Iterator<Item = &'t Post>,
        limit: usize,
    ) -> Selection<&'t Post> {
        Selection::take(posts, limit, |post| self.is_hidden(post))
    }

    /// The post, or a warning that there is none.
    pub fn find<'t>(&self, thread: &'t Thread, num: u64) -> Option<&'t Post> {
        let post = thread.post(num);
        if post.is_none() {
            let id = thread.id();
            self.app
                .console
                .warn(&tr!("post {num} was not found in {id}", "пост {num} не найден в {id}"));
        }
        post
    }

    pub fn look_up_links<'t>(&mut self, posts: impl IntoIterator<Item = &'t Post>) {
        if !self.links || self.app.settings.offline || self.form == Some(Form::Raw) {
            return;
        }
        let replaced = [Service::YouTube, Service::Vimeo, Service::X, Service::Instagram]
            .into_iter()
            .filter_map(|service| {
                Some((
                    service,
                    variable(&format!("DVACH_OEMBED_{}", service.name().to_uppercase()))?,
                ))
            });
        let instagram_token = variable("DVACH_INSTAGRAM_TOKEN").map(Into::into);
        let endpoints = oembed::Endpoints { replaced: replaced.collect(), instagram_token };
        let urls = posts.into_iter().flat_map(|post| post.content().urls());
        self.view.links = oembed::look_up(urls, &endpoints, self.app.settings.net.clone());
    }

    pub fn post_view<'t>(&'t self, post: &'t Post, thread: &'t Thread) -> PostView<'t> {
        PostView { hidden: &self.hidden, ..PostView::new(post, Some(thread), &self.view) }
    }

    pub fn print_posts(mut self, thread: &Thread, posts: &Selection<&Post>) -> Result<()> {
        self.look_up_links(posts.shown.iter().copied());
        if let Some(form) = self.form {
            return Ok(print_json_array(
                posts.shown.iter().map(|post| form.post(post, thread, &self.view)),
            )?);
        }
        let mut output = self.app.output(&self.view);
        // Decoded whole first, or the reply graph would read these posts' JSON once more.
        parallel::map(&posts.shown, |post| (post.num, post.text().len()));
        output.items(posts.shown.len(), |index| {
            let above = index.checked_sub(1).map(|above| posts.shown[above].num);
            let mut lines = PostView { above, ..self.post_view(posts.shown[index], thread) }
                .lines(self.view.width);
            lines.splice(..0, above.map(|_| Line::default()));
            lines
        })?;
        self.finish(output, lang::POSTS, posts.hidden)
    }

    pub fn print_post(mut self, thread: &Thread, post: Option<&Post>) -> Result<()> {
        let selection = self.select(post.into_iter(), 1);
        let Some(form) = self.form else { return self.print_posts(thread, &selection) };
        self.look_up_links(selection.shown.iter().copied());
        Ok(print_json(&selection.shown.first().map(|post| form.post(post, thread, &self.view)))?)
    }

    /// Ends output for people with what was hidden from them and where it all came from.
    pub fn finish(&self, mut output: Output, noun: Noun, hidden: usize) -> Result<()> {
        let hidden = (hidden > 0)
            .then(|| tr!("{} hidden by filters", "Скрыто фильтрами: {}", noun.count(hidden)));
        for (index, note) in hidden.iter().chain(&self.attribution).enumerate() {
            output.lines((index == 0).then(Line::default))?;
            output.lines(self.view.wrap(Line::new(note, style::DIM), self.view.width))?;
        }
        Ok(output.flush()?)
    }
}
