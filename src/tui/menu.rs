//! A list of commands to choose from, drawn over the page. The help is such a menu.

use super::command::Command;
use super::item::Item;
use super::keys::{Action, Described, Hint, Keymap, TABLE, Topic};
use super::pane::Pane;
use crate::lang::label;
use crate::render::{Line, style};

pub struct Menu {
    pub title: String,
    entries: Vec<Entry>,
    pub pane: Pane,
}

struct Entry {
    heading: Vec<Line>,
    line: Line,
    command: Command,
}

impl Menu {
    pub fn new(title: &str, entries: Vec<(Line, Command)>) -> Self {
        Self::of(
            title,
            entries
                .into_iter()
                .map(|(line, command)| Entry { heading: Vec::new(), line, command })
                .collect(),
        )
    }

    fn of(title: &str, entries: Vec<Entry>) -> Self {
        Self { title: title.to_owned(), pane: Pane::of(0..entries.len()), entries }
    }

    /// Builds the help menu. Each action is listed under the first of `topics` that includes it,
    /// and choosing it performs it.
    pub fn of_keys(keymap: &Keymap, topics: &[Topic]) -> Self {
        let mut entries = Vec::new();
        for (place, topic) in topics.iter().enumerate() {
            let mut heading = vec![Line::new(name_of(*topic), style::BOLD)];
            if !entries.is_empty() {
                heading.insert(0, Line::default());
            }
            let is_here = |described: &&Described| {
                topics.iter().position(|topic| described.topics.contains(topic)) == Some(place)
            };
            for &Described { action, name, what: [en, ru], .. } in TABLE.iter().filter(is_here) {
                let keys =
                    keymap.keys(action).map(|key| key.to_string()).collect::<Vec<_>>().join(" ");
                let line = Line::new(&format!("{keys:21} "), style::NUMBER)
                    .and(&format!("{:32}", label(en, ru)), style::PLAIN)
                    .and(name, style::DIM);
                entries.push(Entry {
                    heading: std::mem::take(&mut heading),
                    line,
                    command: Command::Press(action),
                });
            }
        }
        Self::of(label("Keys", "Клавиши"), entries)
    }

    pub fn item(&self, row: usize, width: usize) -> Item {
        let Some(entry) = self.entries.get(row) else { return Item::default() };
        Item::of(vec![entry.line.clone().truncated(width)]).under_heading(entry.heading.clone())
    }

    /// Returns the command to carry out as the menu closes, or `None` if it stays open.
    pub fn act(&mut self, action: Action) -> Option<Command> {
        match action {
            Action::Enter | Action::Right => {
                Some(self.entries.swap_remove(self.pane.selected()?).command)
            }
            Action::Help => Some(Command::Nothing),
            _ => None,
        }
    }

    pub fn hints() -> Vec<Hint> {
        vec![Hint(Action::Enter, label("choose", "выбрать")), Hint::back()]
    }
}

fn name_of(topic: Topic) -> &'static str {
    match topic {
        Topic::Main => label("The main keys", "Главные клавиши"),
        Topic::Viewer => label("In the viewer", "В просмотре"),
        Topic::Thread => label("In a thread", "В треде"),
        Topic::Catalog => label("In a catalog", "В каталоге"),
        Topic::Gallery => label("In the gallery", "В галерее"),
        Topic::Boards | Topic::List => label("In this list", "В этом списке"),
        Topic::Post => label("On a post", "На посте"),
        Topic::Moving => label("Moving", "Перемещение"),
        Topic::Going => label("Going elsewhere", "Переходы"),
        Topic::General => label("Anywhere", "Везде"),
    }
}
