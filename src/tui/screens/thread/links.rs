//! Goes from one post to others: those it links to, its replies, and its poster's other posts.

use std::collections::HashSet;

use super::ThreadScreen;
use crate::content::{LinkScope, PostLink};
use crate::lang::{label, tr};
use crate::model::{Post, Thread};
use crate::render::{Line, gist, style};
use crate::tui::command::Command;
use crate::tui::page::Popup;
use crate::tui::pane::Pane;
use crate::tui::preview::Preview;
use crate::tui::screens::KeyContext;

/// What identifies a poster, from the most reliable to the least.
#[derive(PartialEq)]
enum Signature<'a> {
    Id(&'a str),
    Trip(&'a str),
    ThreadAuthor,
    Name(&'a str),
}

impl<'a> Signature<'a> {
    fn of(post: &'a Post, thread: &Thread) -> Option<Self> {
        let filled = |text: &'a Option<String>| text.as_deref().filter(|text| !text.is_empty());
        let mut signatures = [
            filled(&post.poster_id).map(Self::Id),
            filled(&post.trip).map(Self::Trip),
            Some(Self::ThreadAuthor),
            filled(&post.name).map(Self::Name),
        ]
        .into_iter()
        .flatten();
        signatures.find(|signature| signature.is_on(post) && !signature.is_usual_name(thread))
    }

    fn is_on(&self, post: &Post) -> bool {
        match *self {
            Self::Id(id) => post.poster_id.as_deref() == Some(id),
            Self::Trip(trip) => post.trip.as_deref() == Some(trip),
            Self::ThreadAuthor => post.index == 0 || post.marks.thread_author,
            Self::Name(name) => post.name.as_deref() == Some(name),
        }
    }

    fn is_usual_name(&self, thread: &Thread) -> bool {
        matches!(self, Self::Name(name) if thread.is_usual_name(name))
    }
}

/// Follows the post's only link, or offers a menu of several. Returns `None` if it has none.
pub fn offer_targets(screen: &ThreadScreen, post: &Post, context: &KeyContext) -> Option<Command> {
    let mut offered = HashSet::new();
    let mut entries = Vec::new();
    for link in post.content().post_links().filter(|link| offered.insert(link.label())) {
        let preview = match screen.thread().linked_post(link) {
            Some(target)
                if link.scope == LinkScope::SameThread && screen.posts.is_shown(target) =>
            {
                gist(target, &context.preferences.view)
            }
            _ => "→".to_owned(),
        };
        let mut line = Line::new(&link.label(), style::POST_LINK);
        line.push_word(&preview, style::PLAIN);
        entries.push((line, follow(screen, link, context)));
    }
    Command::choose(label("It answers", "Отвечает на"), entries)
}

/// Shows a post of this thread in a popup, or fetches a post of another thread for a preview.
pub fn follow(screen: &ThreadScreen, link: &PostLink, context: &KeyContext) -> Command {
    let num = link.num;
    if link.scope != LinkScope::SameThread {
        let link = link.clone();
        let site = context.site.clone();
        let preferences = context.preferences.clone();
        let shared = screen.shared.clone();
        return Command::ask(move |session| {
            match Preview::load(session, &site, &link, &preferences, &shared) {
                Ok(preview) => Ok(Command::ShowPreview(preview)),
                // Not every site can look up a post's thread, so open the link's URL instead.
                Err(_)
                    if link.thread.is_none()
                        && let Some(url) = link.url =>
                {
                    Ok(Command::OpenOutside { url, is_media: false })
                }
                Err(error) => Err(error),
            }
        });
    }
    match screen.thread().linked_post(link) {
        Some(target) => pop_up(screen, target),
        None => {
            Command::Say(tr!("Post {num} is not in this thread.", "Поста {num} нет в этом треде."))
        }
    }
}

fn pop_up(screen: &ThreadScreen, post: &Post) -> Command {
    why_hidden(screen, post).unwrap_or_else(|| {
        Command::ShowPopup(Popup {
            title: format!(">>{}", post.label()),
            answered: None,
            pane: Pane::of([post.index]),
        })
    })
}

/// Returns a message that says why `post` is hidden, or `None` if it is shown.
pub fn why_hidden(screen: &ThreadScreen, post: &Post) -> Option<Command> {
    let num = post.num;
    if screen.posts.is_filtered(post) {
        Some(Command::Say(tr!("Post {num} is hidden by a filter.", "Пост {num} скрыт фильтром.")))
    } else if !screen.posts.is_shown(post) {
        Some(Command::Say(tr!("You have hidden post {num}.", "Вы скрыли пост {num}.")))
    } else {
        None
    }
}

pub fn show_replies(screen: &ThreadScreen, post: &Post) -> Command {
    let replies = screen.thread().replies(post).filter(|reply| screen.posts.is_shown(reply));
    let pane = Pane::of(replies.map(|reply| reply.index));
    if pane.rows.is_empty() {
        return Command::say(label("No replies.", "Ответов нет."));
    }
    let title = tr!("Replies to >>{}", "Ответы на >>{}", post.num);
    Command::ShowPopup(Popup { title, answered: Some(post.num), pane })
}

pub fn show_poster(screen: &ThreadScreen, post: &Post, context: &KeyContext) -> Command {
    let Some(signature) = Signature::of(post, screen.thread()) else {
        return Command::say(label(
            "This post has no id, tripcode or name of its own.",
            "У поста нет ни ID, ни трипкода, ни своего имени.",
        ));
    };
    let poster = match signature {
        Signature::Id(text) | Signature::Trip(text) | Signature::Name(text) => {
            context.preferences.view.censored(text)
        }
        Signature::ThreadAuthor => label("the thread's author", "ОП").into(),
    };
    let pane =
        Pane::of(screen.posts.shown().filter(|post| signature.is_on(post)).map(|post| post.index));
    Command::ShowPopup(Popup {
        title: tr!("Posts by {poster}", "Посты: {poster}"),
        answered: None,
        pane,
    })
}
