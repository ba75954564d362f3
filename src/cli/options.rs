//! The options that several commands share.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::app::App;
use super::json_output::{JsonArgs, JsonOutput};
use super::selection::SelectionArgs;
use crate::download::DownloadArchive;
use crate::lang::label;
use crate::model::{Filter, HideRule, Pattern, Selection};
use crate::render::View;
use crate::render::json::Form;

/// Returns the parser for the value of `--jobs`.
pub fn workers() -> clap::builder::RangedI64ValueParser<u8> {
    clap::value_parser!(u8).range(1..=64)
}

// The options of `download` and `danbooru grab` that decide whether a file is fetched at all.
#[derive(Args)]
pub struct FetchArgs {
    #[arg(help = label(
        "Record each file's checksum here, and never fetch a recorded file again",
        "Записывать сюда контрольные суммы и больше не качать записанные файлы"
    ))]
    #[arg(long, value_name = "FILE")]
    download_archive: Option<PathBuf>,
    #[arg(help = label("Print the paths and fetch nothing", "Вывести пути и ничего не качать"))]
    #[arg(long)]
    pub dry_run: bool,
}

impl FetchArgs {
    pub fn archive(&self) -> Result<Option<DownloadArchive>> {
        let Some(path) = &self.download_archive else { return Ok(None) };
        let archive = DownloadArchive::read(path)?;
        if !self.dry_run {
            archive.check_writable()?;
        }
        Ok(Some(archive))
    }
}

#[derive(Args)]
pub struct FormArgs {
    #[arg(help = label("Print the server's own JSON", "Вывести JSON сервера как есть"))]
    #[arg(long, conflicts_with_all = ["json", "jsonl", "fields"])]
    raw: bool,
    #[command(flatten)]
    own: JsonArgs,
}

impl FormArgs {
    /// Returns the form of JSON requested, or `None` for text, and how to print it. `keys` are
    /// those that the command's `--json` objects can have.
    pub fn resolve(&self, keys: &[&str]) -> Result<(Option<Form>, JsonOutput)> {
        Ok(match self.own.output(keys)? {
            Some(output) => (Some(Form::Own), output),
            None if self.raw => (Some(Form::Raw), JsonOutput::default()),
            None => (None, JsonOutput::default()),
        })
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = label("Display", "Вид"))]
pub struct ViewArgs {
    #[arg(help = label(
        "Shorten each post to about N characters",
        "Сократить каждый пост примерно до N знаков"
    ))]
    #[arg(long, value_name = "N")]
    preview: Option<usize>,
    #[arg(help = label(
        "Quote the posts that links point to; a pipe otherwise gets only those selected",
        "Цитировать посты, на которые ведут ссылки; без этого в конвейер идут только выбранные"
    ))]
    #[arg(long, overrides_with = "no_quotes")]
    pub quotes: bool,
    #[arg(help = label("Quote none of them", "Не цитировать их"))]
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
#[command(next_help_heading = label("Filters", "Фильтры"))]
pub struct FilterArgs {
    #[arg(help = label(
        "Hide what matches by text or subject (repeatable)",
        "Скрыть совпавшее по тексту или теме (можно повторять)"
    ))]
    #[arg(long, value_name = "REGEX")]
    hide: Vec<Pattern>,
    #[arg(help = label("Also hide what answers a hidden post", "Скрыть и ответы на скрытые посты"))]
    #[arg(long)]
    hide_replies: bool,
    #[arg(help = label(
        "Ignore the config file's filters",
        "Не применять фильтры из файла настроек"
    ))]
    #[arg(long)]
    no_filters: bool,
    #[command(flatten)]
    selection: SelectionArgs,
}

impl FilterArgs {
    /// Builds the filter from the flags and the config. `--raw` and `--json` ignore the config's
    /// rules unless a filter flag is also given, so that a script does not depend on whose machine
    /// it runs on. `--no-filters` also takes the config's highlights out of `view`.
    pub fn filter(self, app: &App, form: Option<Form>, view: &mut View) -> Result<Filter> {
        let only = self.selection.selection()?;
        let is_asked = !self.hide.is_empty() || self.hide_replies || only.min_replies.is_some();
        let mut rules = Vec::new();
        if self.no_filters {
            view.highlighted_posts.clear();
        } else if form.is_none() || is_asked {
            rules = app.session.settings.filter.rules.clone();
        }
        for text in self.hide {
            let selection = Selection { text: Some(text), ..Selection::default() };
            rules.push(HideRule { selection, hide_replies: false });
        }
        for rule in &mut rules {
            rule.hide_replies |= self.hide_replies;
        }
        Ok(Filter { rules, only })
    }
}

#[derive(Args)]
pub struct ReadingArgs {
    #[command(flatten)]
    pub form: FormArgs,
    #[arg(help = label(
        "Ask YouTube, Vimeo, X and Instagram about their links (they learn what you read)",
        "Спрашивать YouTube, Vimeo, X и Instagram об их ссылках (они узнают, что вы читаете)"
    ))]
    #[arg(long)]
    pub links: bool,
    #[command(flatten)]
    pub view: ViewArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}
