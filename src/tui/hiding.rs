//! Offers rules that hide more than one post, and puts hiding into words.

use super::command::Command;
use super::keys::Action;
use super::memory::Notes;
use super::menu::Menu;
use crate::lang::{label, tr};
use crate::library::{Change, Hiding};
use crate::model::{Post, Thread};
use crate::render::{Line, View, style};

/// Returns the menu of rules that would hide `post`. `thread` is `None` in a catalog.
pub fn offer(post: &Post, thread: Option<&Thread>, notes: &Notes, view: &View) -> Command {
    let mut rules: Vec<Hiding> = Vec::new();
    if thread.is_some() {
        rules.push(Hiding::Chain(post.num));
    }
    rules.extend(post.poster_id.clone().map(Hiding::PosterId));
    rules.extend(post.trip.clone().map(Hiding::Trip));
    if let Some(name) = &post.name
        && thread.is_some_and(|thread| !thread.is_usual_name(name))
    {
        rules.push(Hiding::Name(name.clone()));
    }
    let hide = |rule: Hiding| Command::Hide(notes.clone(), Change::Hide(rule, true));
    let mut entries: Vec<(Line, Command)> =
        rules.into_iter().map(|rule| (line_of(&rule, view), hide(rule))).collect();
    for file in &post.files {
        let name = file.display_name();
        let rule = file.md5.clone().map_or_else(|| Hiding::FileName(name.to_owned()), Hiding::Md5);
        let name = view.censored(name);
        entries.push((
            Line::plain(&tr!("Posts with the file {name}", "Посты с файлом {name}")),
            hide(rule),
        ));
    }
    entries.push((
        Line::plain(label("Posts with a word…", "Посты со словом…")),
        Command::AskWordToHide(notes.clone()),
    ));
    entries.push((
        Line::new(label("Show my rules", "Показать мои правила"), style::DIM),
        Command::Press(Action::Rules),
    ));
    Command::ShowMenu(Menu::new(&tr!("Hide on /{}/", "Скрывать в /{}/", notes.key.board), entries))
}

/// Returns the answer to the hide key on an item that a rule hides, which that key cannot undo.
pub fn show_rules_instead() -> Command {
    Command::Several(vec![
        Command::Press(Action::Rules),
        Command::say(label("One of these rules hides it.", "Его скрывает одно из этих правил.")),
    ])
}

pub fn line_of(rule: &Hiding, view: &View) -> Line {
    Line::plain(&view.censored(&describe(rule)))
}

fn describe(rule: &Hiding) -> String {
    match rule {
        Hiding::Chain(num) => {
            tr!("№{num} and its whole chain of replies", "№{num} и вся цепочка ответов")
        }
        Hiding::PosterId(id) => tr!("Posts by the poster with id {id}", "Посты автора с ID {id}"),
        Hiding::Trip(poster) | Hiding::Name(poster) => {
            tr!("Posts by the poster {poster}", "Посты автора {poster}")
        }
        Hiding::Md5(md5) => {
            tr!("Posts with the file of MD5 {md5}", "Посты с файлом, чей MD5 {md5}")
        }
        Hiding::FileName(name) => tr!("Posts with the file {name}", "Посты с файлом {name}"),
        Hiding::Word(word) => tr!("Posts with the word “{word}”", "Посты со словом «{word}»"),
    }
}

/// Says what a change has hidden or shown on `board`.
pub fn report(change: &Change, board: &str) -> String {
    let (what, is_hidden) = match change {
        Change::HidePost(num, is_hidden) => (format!("№{num}"), *is_hidden),
        Change::HideThread(num, is_hidden) => (format!("/{board}/{num}"), *is_hidden),
        Change::Hide(rule, true) => return tr!("Hidden: {}.", "Скрыто: {}.", describe(rule)),
        Change::Hide(rule, false) => {
            return tr!("No longer hidden: {}.", "Больше не скрыто: {}.", describe(rule));
        }
        _ => return String::new(),
    };
    if is_hidden {
        tr!("{what} is hidden.", "{what} скрыт.")
    } else {
        tr!("{what} is no longer hidden.", "{what} больше не скрыт.")
    }
}
