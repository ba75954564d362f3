//! The keys that work on a post, on whichever screen it is: open, copy, download and save.

use anyhow::bail;

use super::command::Command;
use super::keys::Action;
use super::page::Page;
use super::screens;
use super::task::{Task, TaskKind};
use super::viewer::Viewer;
use crate::content::MediaKind;
use crate::jobs::download::{self, Planner, PostFiles, Tally};
use crate::jobs::save::{self, Media};
use crate::jobs::watch;
use crate::lang::{self, label, tr};
use crate::library::{ThreadKey, Watch};
use crate::model::{Attachment, Post, ThreadId};
use crate::render::{Line, View, file_details, style};
use crate::site::Site;

pub fn act(action: Action, page: &Page, view: &View) -> Option<Command> {
    if action == Action::View {
        let nothing = || Command::say(label("There are no pictures here.", "Здесь нет картинок."));
        return Some(Viewer::of(page).map_or_else(nothing, Command::ShowViewer));
    }
    let post = page.selected_post()?;
    Some(match action {
        Action::Open => offer_links(post, &page.site, view),
        Action::CopyLink => Command::Copy(post.url()),
        Action::CopyText => Command::Copy(view.censor.mask(post.text())),
        Action::Download => offer_downloads(post, &page.site, view),
        Action::Save => save(&page.site, &post.place.thread, None),
        _ => return None,
    })
}

fn offer_links(post: &Post, site: &Site, view: &View) -> Command {
    let mut entries: Vec<_> =
        post.files.iter().map(|file| (file_line(file, view), open_file(file))).collect();
    for url in post.content().urls() {
        let command = match screens::route_of(url, site) {
            Some(route) => Command::Open(route),
            None => Command::OpenOutside { url: url.to_owned(), is_media: false },
        };
        entries.push((view.url(url), command));
    }
    Command::choose(label("Open", "Открыть"), entries).unwrap_or_else(|| {
        Command::say(label("This post has no files or links.", "У поста нет ни файлов, ни ссылок."))
    })
}

fn offer_downloads(post: &Post, site: &Site, view: &View) -> Command {
    let mut entries = Vec::new();
    for file in &post.files {
        entries.push((file_line(file, view), download(site, vec![PostFiles::one(post, file)])));
    }
    if entries.len() > 1 {
        entries.push((
            Line::new(label("All of these", "Все эти"), style::BOLD),
            download(site, vec![post.into()]),
        ));
    }
    Command::choose(label("Download", "Скачать"), entries)
        .unwrap_or_else(|| Command::say(label("This post has no files.", "У поста нет файлов.")))
}

fn file_line(file: &Attachment, view: &View) -> Line {
    Line::plain(&view.censored(file.display_name()))
        .and(&format!(" ({})", file_details(file)), style::DIM)
}

pub fn open_file(file: &Attachment) -> Command {
    let is_media = matches!(file.kind(), MediaKind::Video | MediaKind::Audio);
    Command::OpenOutside { url: file.url.clone(), is_media }
}

/// `posts` are all of one thread.
pub fn download(site: &Site, posts: Vec<PostFiles>) -> Command {
    let site = site.clone();
    Command::Run(Task::new(TaskKind::Download, move |session| {
        let plan = Planner::new(download::Options::default()).plan(&posts);
        let downloader = download::downloader(session, &site, &());
        let mut tally = Tally::default();
        download::run(&downloader, &plan, &mut tally, |_, _| Ok(()))?;
        tally.failures.into_result()?;
        let count = lang::FILES.count(tally.saved + tally.already_there);
        Ok(plan.keys().next().map(|folder| tr!("{count} in {}", "{count} в {}", folder.display())))
    }))
}

/// With a watch, also starts watching.
pub fn save(site: &Site, id: &ThreadId, watch: Option<Watch>) -> Command {
    let site = site.clone();
    let id = id.clone();
    Command::Run(Task::new(TaskKind::Write, move |session| {
        let saved = save::thread(session, &site, &id, Media::None, &())?;
        let Some(changes) = saved.changes else {
            bail!(save::gone_message(&id));
        };
        if let Some(watch) = watch {
            watch::add(session, &site, &id, watch)?;
            return Ok(Some(tr!("Watching {id}.", "Следим за {id}.")));
        }
        if changes.doubted {
            return Ok(Some(save::doubt_message(&id)));
        }
        let posts = lang::POSTS.count(saved.posts);
        Ok(Some(tr!("Saved {id}: {posts}.", "Сохранён {id}: {posts}.")))
    }))
}

pub fn unwatch(key: ThreadKey) -> Command {
    Command::Run(Task::new(TaskKind::Write, move |session| {
        watch::remove(session, &key)?;
        Ok(Some(tr!("No longer watching {}.", "Больше не следим за {}.", key.id)))
    }))
}
