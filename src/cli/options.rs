//! The options that several commands share.

use clap::Args;

use super::app::App;
use crate::model::{Filter, HideRule, Pattern};
use crate::render::View;
use crate::render::json::Form;

/// Reads the value of `--jobs`.
pub fn workers() -> clap::builder::RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(1..=64)
}

#[derive(Args, Clone, Copy)]
pub struct LimitArgs {
    /// How many to show
    #[arg(short = 'n', long, visible_alias = "count", default_value_t = 20, value_name = "N")]
    limit: usize,
    /// Show them all
    #[arg(long, overrides_with = "limit")]
    all: bool,
}

impl LimitArgs {
    pub fn limit(self) -> usize {
        if self.all { usize::MAX } else { self.limit }
    }
}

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
        if self.raw {
            Some(Form::Raw)
        } else if self.json {
            Some(Form::Own)
        } else {
            None
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Display")]
pub struct ViewArgs {
    /// Shorten each post to about N characters
    #[arg(long, value_name = "N")]
    preview: Option<usize>,
    /// Quote the posts that links point to; a pipe otherwise gets only those selected
    #[arg(long, overrides_with = "no_quotes")]
    pub quotes: bool,
    /// Quote none of them
    #[arg(long)]
    no_quotes: bool,
}

impl ViewArgs {
    pub fn view(&self, app: &App) -> View {
        let usual = app.view();
        View {
            preview: self.preview,
            quotes: self.quotes || (usual.quotes && !self.no_quotes),
            ..usual
        }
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
        let mut rules = Vec::new();
        if !self.no_filters && (form.is_none() || asked) {
            rules = app.session.filter().rules;
        }
        rules.extend(
            self.hide.into_iter().map(|text| HideRule { text: Some(text), ..HideRule::default() }),
        );
        Filter {
            rules,
            hide_replies: self.hide_replies,
            min_replies: self.min_replies.unwrap_or(0),
        }
    }
}

#[derive(Args)]
pub struct ReadingArgs {
    #[command(flatten)]
    pub form: FormArgs,
    /// Ask YouTube, Vimeo, X and Instagram about their links (they learn what you read)
    #[arg(long)]
    pub links: bool,
    #[command(flatten)]
    pub view: ViewArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}
