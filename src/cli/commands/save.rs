//! `dvach save`: saves a thread, or the threads named on stdin, to the library.

use std::collections::HashSet;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::cli::app::App;
use crate::cli::help::examples;
use crate::cli::input::Input;
use crate::cli::json_output::print_json;
use crate::cli::media_choice::MediaArgs;
use crate::cli::progress::Bars;
use crate::cli::target::{OpenSites, Target, ThreadArgs};
use crate::cli::{failure, input_item};
use crate::jobs::download::Failures;
use crate::jobs::save::{self, Media, Saved};
use crate::lang::{self, label, tr};
use crate::library::{Changes, Filled, MediaChoice, ThreadKey};
use crate::mistake::mistake;
use crate::model::ThreadId;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach save b 123 --media",
    "dvach save b 123 --media --type video --max-file-size 20M",
    "dvach save b 123 --archives",
    "dvach catalog b чай --all --json | dvach save -",
    "dvach read b 123 --offline",
]))]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    #[command(flatten)]
    media: MediaArgs,
    #[arg(help = label(
        "Print one JSON object a line, for each thread",
        "Вывести по строке JSON на каждый тред"
    ))]
    #[arg(long, visible_alias = "jsonl")]
    json: bool,
}

struct Saver<'a> {
    app: &'a App,
    choice: Option<MediaChoice>,
    json: bool,
    sites: OpenSites,
    done: HashSet<ThreadKey>,
}

pub fn run(Args { thread, media, json }: Args, app: &App) -> Result<()> {
    if app.session.settings.offline {
        return Err(mistake(tr!(
            "`save` cannot work with --offline",
            "`save` не работает с --offline"
        )));
    }
    let mut saver = Saver {
        app,
        choice: media.choice()?,
        json,
        sites: OpenSites::default(),
        done: HashSet::new(),
    };
    if thread.is_stdin() { saver.save_stdin() } else { saver.save(&thread.resolve(app)?) }
}

impl Saver<'_> {
    /// Saves each thread named on stdin. A failure is reported and does not stop the rest.
    fn save_stdin(&mut self) -> Result<()> {
        let app = self.app;
        let mut failures = 0;
        let mut input = Input::start();
        while let Some(items) = input.next_batch().with_context(input_item::not_the_json_form)? {
            for target in
                items.iter().filter_map(|item| input_item::thread_in(item, app).transpose())
            {
                if !failure::warn_and_go_on(target.and_then(|target| self.save(&target)), app)? {
                    failures += 1;
                }
            }
        }
        ensure!(
            failures == 0,
            tr!(
                "not saved, or not in full: {failures}",
                "не сохранено или сохранено не полностью: {failures}"
            )
        );
        if self.done.is_empty() {
            app.console.note(&tr!("stdin names no thread.", "На входе нет ни одного треда."));
        }
        Ok(())
    }

    fn save(&mut self, target: &Target) -> Result<()> {
        let session = &self.app.session;
        let id = &target.id;
        let site = self.sites.of(target, self.app)?;
        let key = ThreadKey::new(&site.name(), id);
        if !self.done.insert(key.clone()) {
            return Ok(());
        }
        let media = self.choice.as_ref().map_or(Media::Wanted, Media::Chosen);
        let saved = save::thread(session, &site, id, media, &Bars::new(self.app))?;
        match &saved.changes {
            None => session.warn(&save::gone_message(id)),
            Some(changes) if changes.doubted => session.warn(&save::doubt_message(id)),
            Some(_) => {}
        }
        if self.json {
            print_json(&as_json(&key, &saved))?;
        } else if let Some(summary) = summary(id, &saved, self.wants_files()) {
            self.app.print_text(&summary)?;
        }
        self.tell_of_failed_files(&saved)
    }

    fn wants_files(&self) -> bool {
        self.choice.as_ref().is_some_and(MediaChoice::wants_any)
    }

    fn tell_of_failed_files(&self, saved: &Saved) -> Result<()> {
        let session = &self.app.session;
        if saved.media.other_failures > 0 {
            let count = saved.media.other_failures;
            session.warn(&tr!(
                "thumbnails or files of deleted posts that did not come: {count}",
                "не скачано миниатюр и файлов удалённых постов: {count}"
            ));
        }
        let mut failures = Failures::default();
        for (url, error) in &saved.media.failures {
            failures.add(url, error);
        }
        match failures.into_result() {
            // Without `--media` the user asked only for the text, and that has been saved.
            Err(error) if !self.wants_files() => session.warn(&error.to_string()),
            outcome => outcome?,
        }
        Ok(())
    }
}

fn as_json(key: &ThreadKey, saved: &Saved) -> Value {
    let count = |of: fn(&Changes) -> usize| saved.changes.as_ref().map_or(0, of);
    let filled = saved.filling.as_ref().map(|filling| filling.value).unwrap_or_default();
    json!({
        "site": key.site,
        "board": key.id.board,
        "thread": key.id.num,
        "gone": saved.changes.is_none(),
        "posts": saved.posts,
        "new": count(|changes| changes.new),
        "deleted": count(|changes| changes.deleted),
        "edited": count(|changes| changes.edited),
        "pruned": count(|changes| changes.pruned),
        "fetched_files": saved.media.files,
        "archive": saved.filling.as_ref().map(|filling| &filling.archive),
        "filled_posts": filled.posts,
        "filled_files": filled.files,
    })
}

/// Returns the line that describes what was saved, or `None` if nothing was.
fn summary(id: &ThreadId, saved: &Saved, with_media: bool) -> Option<String> {
    let files = lang::FILES.count(saved.media.files);
    if saved.changes.is_none() && saved.filling.is_none() {
        if saved.media.files == 0 {
            return None;
        }
        return Some(tr!("Fetched {files}.", "Скачано: {files}."));
    }
    let posts = lang::POSTS.count(saved.posts);
    let mut summary = tr!("Saved {id}: {posts}", "Сохранён {id}: {posts}");
    if let Some(changes) = &saved.changes {
        summary += &format!(" ({})", counts(changes));
    }
    if let Some(filling) = &saved.filling {
        let Filled { posts, files } = filling.value;
        summary += &tr!(
            "; {} and {} from {}",
            "; {} и {} из {}",
            lang::POSTS.count(posts),
            lang::FILES.count(files),
            filling.archive
        );
    }
    if with_media || saved.media.files > 0 {
        summary += &tr!("; fetched {files}", "; скачано: {files}");
    }
    Some(summary)
}

fn counts(&Changes { new, deleted, edited, pruned, .. }: &Changes) -> String {
    let mut counts = tr!(
        "{new} new, {deleted} deleted, {edited} edited",
        "новых: {new}, удалённых: {deleted}, изменённых: {edited}"
    );
    if pruned > 0 {
        counts += &tr!(", {pruned} pruned", ", вытесненных: {pruned}");
    }
    counts
}
