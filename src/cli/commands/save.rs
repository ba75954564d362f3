use anyhow::{Result, bail};

use crate::cli::app::App;
use crate::cli::saving::Batch;
use crate::cli::target::ThreadArgs;
use crate::lang::{self, tr};
use crate::library::{Changes, Key};
use crate::render::Line;
use crate::site;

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
    let (target, library) = (args.thread.resolve()?, app.library()?);
    let site = app.live_site(target.wanted())?;
    let (profile, id) = (site.source.profile(), &target.id);
    let key = Key::new(&profile.name, id);
    let thread = match site.source.thread(id) {
        Err(site::Error::NoThread { .. })
            if library.amend(&key, |head| head.dead = true)?.is_some() =>
        {
            app.console.warn(&tr!(
                "{id} is gone from the site (404); its saved copy is marked dead",
                "{id} пропал с сайта (404); копия помечена как утонувшая"
            ));
            return Ok(());
        }
        thread => thread?,
    };
    let (record, Changes { new, deleted, edited, any }) = library.save(&profile.name, &thread)?;
    let media = args.media.then(|| {
        let batch = Batch::new(app, &site.client, 4, profile.media_gap);
        library.save_media(&record, &batch.downloader())
    });
    if any {
        library.index_soon(&key);
    }
    let posts = lang::POSTS.count(record.posts.len());
    let mut summary = tr!(
        "Saved {id}: {posts} ({new} new, {deleted} deleted, {edited} edited)",
        "Сохранён {id}: {posts} (новых: {new}, удалённых: {deleted}, изменённых: {edited})"
    );
    let (fetched, failures) = media.transpose()?.unwrap_or_default();
    if args.media {
        summary += &tr!("; fetched {}", "; скачано: {}", lang::FILES.count(fetched));
    }
    app.print(vec![Line::plain(&summary)])?;
    if !failures.is_empty() {
        bail!(
            failures
                .iter()
                .map(|(url, error)| format!("{url}: {error}"))
                .collect::<Vec<_>>()
                .join("\n")
        );
    }
    Ok(())
}
