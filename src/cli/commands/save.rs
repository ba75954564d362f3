use anyhow::Result;

use crate::cli::app::App;
use crate::cli::progress::Bars;
use crate::cli::target::ThreadArgs;
use crate::jobs::download::Failures;
use crate::jobs::save::{self, Stored};
use crate::lang::{self, tr};
use crate::library::Changes;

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
    let target = args.thread.resolve()?;
    let id = &target.id;
    let site = session.live_site(target.destination())?;
    let Stored::Merged(record, Changes { new, deleted, edited, .. }) =
        save::thread(session, &site, id)?
    else {
        session.warn(&save::gone_message(id));
        return Ok(());
    };
    let posts = lang::POSTS.count(record.posts.len());
    let mut summary = tr!(
        "Saved {id}: {posts} ({new} new, {deleted} deleted, {edited} edited)",
        "Сохранён {id}: {posts} (новых: {new}, удалённых: {deleted}, изменённых: {edited})"
    );
    let mut failures = Failures::default();
    if args.media {
        let media = save::media(session, &site, &record, &Bars::new(app))?;
        summary += &tr!("; fetched {}", "; скачано: {}", lang::FILES.count(media.files));
        for (url, error) in &media.failures {
            failures.add(url, error);
        }
    }
    app.print_text(&summary)?;
    failures.into_result()
}
