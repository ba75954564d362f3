use anyhow::Result;

use crate::cli::app::App;
use crate::cli::progress::Bars;
use crate::cli::target::ThreadArgs;
use crate::jobs::download::Failures;
use crate::jobs::save::{self, Media, Saved};
use crate::lang::{self, tr};
use crate::library::Changes;
use crate::model::ThreadId;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  dvach save b 123 --media\n  dvach read b 123 --offline")]
pub struct Args {
    #[command(flatten)]
    thread: ThreadArgs,
    /// Also save the files and their thumbnails
    #[arg(long)]
    media: bool,
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let session = &app.session;
    let target = args.thread.resolve(app)?;
    let id = &target.id;
    let site = session.live_site(target.destination())?;
    let media = if args.media { Media::All } else { Media::Wanted };
    let saved = save::thread(session, &site, id, media, &Bars::new(app))?;
    match &saved.changes {
        None => session.warn(&save::gone_message(id)),
        Some(changes) if changes.doubted => session.warn(&save::doubt_message(id)),
        Some(_) => {}
    }
    if let Some(summary) = summary(id, &saved, args.media) {
        app.print_text(&summary)?;
    }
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
        // This command was asked only for the text, and that is saved.
        Err(error) if !args.media => session.warn(&error.to_string()),
        outcome => outcome?,
    }
    Ok(())
}

/// `None` if there is nothing to tell.
fn summary(id: &ThreadId, saved: &Saved, with_media: bool) -> Option<String> {
    let files = lang::FILES.count(saved.media.files);
    let Some(Changes { new, deleted, edited, pruned, .. }) = saved.changes else {
        if saved.media.files == 0 {
            return None;
        }
        return Some(tr!("Fetched {files}.", "Скачано: {files}."));
    };
    let mut counts = tr!(
        "{new} new, {deleted} deleted, {edited} edited",
        "новых: {new}, удалённых: {deleted}, изменённых: {edited}"
    );
    if pruned > 0 {
        counts += &tr!(", {pruned} pruned", ", вытесненных: {pruned}");
    }
    let posts = lang::POSTS.count(saved.posts);
    let mut summary = tr!("Saved {id}: {posts} ({counts})", "Сохранён {id}: {posts} ({counts})");
    if with_media || saved.media.files > 0 {
        summary += &tr!("; fetched {files}", "; скачано: {files}");
    }
    Some(summary)
}
