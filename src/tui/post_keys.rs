//! The keys that work on a post on any screen (view, open, copy, download and save), and the
//! commands for watching a thread that several screens share.

use std::sync::Arc;

use anyhow::bail;

use super::command::Command;
use super::downloads::download;
use super::keys::Action;
use super::message::Message;
use super::page::Page;
use super::reverse_search;
use super::screens;
use super::task::{self, Task, TaskKind};
use super::viewer::Viewer;
use super::watchlist::Watchlist;
use crate::content::MediaKind;
use crate::jobs::download::PostFiles;
use crate::jobs::fetch;
use crate::jobs::save::{self, Media};
use crate::jobs::watch::background::{self, Update};
use crate::jobs::watch::{self, Watched};
use crate::lang::{self, label, tr};
use crate::library::{ThreadKey, Watch};
use crate::model::{Attachment, Post, Query, Thread, ThreadId};
use crate::render::{Line, View, file_details, style};
use crate::site::Site;

pub fn act(action: Action, page: &Page, view: &View) -> Option<Command> {
    if action == Action::View {
        let nothing = || Command::say(label("There are no pictures here.", "Здесь нет картинок."));
        return Some(Viewer::of(page, 0).map_or_else(nothing, Command::ShowViewer));
    }
    let post = page.selected_post()?;
    let files = page.screen.as_ref()?.files(page.focused().selected()?);
    Some(match action {
        Action::ReverseSearch => {
            let entries =
                files.iter().map(|file| (file_line(file, view), reverse_search::offer(file)));
            Command::choose(label("Which picture", "Какая картинка"), entries.collect())
                .unwrap_or_else(no_files)
        }
        Action::Save if page.site.offline => saved_already(),
        Action::Open => offer_links(post, files, &page.site, view),
        Action::CopyLink => Command::Copy(post.url()),
        Action::CopyText => Command::Copy(view.censor.mask(post.text())),
        Action::Download => offer_downloads(post, files, &page.site, view),
        Action::Save if let Some(screen) = page.thread_screen() => Command::Several(vec![
            screen.save_lost_posts(&page.site),
            save(&page.site, &post.place.thread, screen.last_response()),
        ]),
        Action::Save => save(&page.site, &post.place.thread, None),
        _ => return None,
    })
}

fn no_files() -> Command {
    Command::say(label("This post has no files.", "У поста нет файлов."))
}

pub fn saved_already() -> Command {
    Command::say(label("This is the saved copy.", "Это сохранённая копия."))
}

fn offer_links(post: &Post, files: &[Attachment], site: &Site, view: &View) -> Command {
    let mut entries: Vec<_> =
        files.iter().map(|file| (file_line(file, view), open_file(file))).collect();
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

fn offer_downloads(post: &Post, files: &[Attachment], site: &Site, view: &View) -> Command {
    let mut entries = Vec::new();
    for file in files {
        entries.push((file_line(file, view), download(site, vec![PostFiles::one(post, file)])));
    }
    if entries.len() > 1 {
        entries.push((
            Line::new(label("All of these", "Все эти"), style::BOLD),
            download(site, vec![post.into()]),
        ));
    }
    Command::choose(label("Download", "Скачать"), entries).unwrap_or_else(no_files)
}

fn file_line(file: &Attachment, view: &View) -> Line {
    Line::plain(&view.censored(file.display_name()))
        .and(&format!(" ({})", file_details(file)), style::DIM)
}

pub fn open_file(file: &Attachment) -> Command {
    let is_media = matches!(file.kind(), MediaKind::Video | MediaKind::Audio);
    Command::OpenOutside { url: file.url.clone(), is_media }
}

/// Returns the command that saves a thread. `response` is the site's last response for it, which is
/// saved instead if the thread cannot be fetched again.
fn save(site: &Site, id: &ThreadId, response: Option<Arc<Thread>>) -> Command {
    let site = site.clone();
    let id = id.clone();
    Command::Run(Task::new(TaskKind::Write, move |session| {
        let outcome = save::thread(session, &site, &id, Media::None, &());
        let is_lost =
            outcome.as_ref().map_or_else(fetch::is_lost_thread, |saved| saved.changes.is_none());
        if let Some(response) = response
            && (is_lost || outcome.is_err())
        {
            let posts = lang::POSTS.count(save::answer(session, &site, &response, is_lost)?);
            return Ok(Some(tr!(
                "Saved {id} from memory, since the site did not give it: {posts}.",
                "Сайт не отдал {id}; сохранён из памяти: {posts}."
            )));
        }
        let saved = outcome?;
        match saved.changes {
            None if saved.filling.is_none() => bail!(save::gone_message(&id)),
            Some(changes) if changes.doubted => Ok(Some(save::doubt_message(&id))),
            _ => Ok(Some(saved_message(&id, saved.posts))),
        }
    }))
}

/// Returns true if `query` matches the post's number, its poster or a file name.
pub fn matches_metadata(post: &Post, query: &Query) -> bool {
    let poster =
        [&post.name, &post.trip, &post.poster_id].into_iter().flatten().map(String::as_str);
    let files = post.files.iter().flat_map(Attachment::names);
    query.is_in(&format!("№{}", post.label())) || poster.chain(files).any(|text| query.is_in(text))
}

fn saved_message(id: &ThreadId, posts: usize) -> String {
    let posts = lang::POSTS.count(posts);
    tr!("Saved {id}: {posts}.", "Сохранён {id}: {posts}.")
}

/// Returns the options for a watch started in the reader, which follows the thread's rollovers.
pub fn new_watch(site: &Site) -> Watch {
    Watch { follow: true, ..Watch::new(site.origin.clone()) }
}

/// Returns the command that saves a thread and adds it to the watch list. `response` is the thread,
/// if the caller has already fetched it.
pub fn watch(
    site: &Site,
    id: &ThreadId,
    watch: Watch,
    response: Option<Arc<Thread>>,
    watchlist: &Watchlist,
) -> Command {
    let site = site.clone();
    let key = ThreadKey::new(&site.name(), id);
    let summariser = watchlist.summariser.clone();
    Command::Run(Task::speaking(TaskKind::Write, move |session, send| {
        let outcome =
            background::add(session, &site, &key.id, watch, response.as_deref(), &summariser);
        let (update, outcome) = match outcome {
            Ok(thread) => (
                Update::Listed(Box::new(thread)),
                Ok(Some(tr!("Watching {}.", "Следим за {}.", key.id))),
            ),
            Err(error) => (Update::Removed(Watched::Thread(key)), Err(error)),
        };
        send(Message::Watch(update));
        task::report(outcome, session, send);
    }))
}

pub fn unwatch(watched: Watched, watchlist: &Watchlist) -> Command {
    watchlist.remove(&watched);
    Command::Run(Task::speaking(TaskKind::Write, move |session, send| {
        let outcome = match &watched {
            Watched::Board(key) => watch::remove_rules(session, key).map(drop),
            Watched::Thread(key) => watch::remove(session, key).map(drop),
        };
        let message = tr!("No longer watching {watched}.", "Больше не следим за {watched}.");
        // A task that started watching just before this one may have put it back on the list.
        send(Message::Watch(Update::Removed(watched)));
        task::report(outcome.map(|()| Some(message)), session, send);
    }))
}
