//! The one table of keys, which dispatch, the help screen and the config all read.

use std::fmt;
use std::str::FromStr;

use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::pane::Motion;
use crate::lang::{label, tr};
use crate::mistake::Mistake;
use crate::settings::KeyBinding;

macro_rules! actions {
    ($($action:ident $name:literal $keys:literal $en:literal $ru:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Action { $($action),* }

        /// The action, its name in the config, its usual keys, and what it does.
        const TABLE: &[(Action, &str, &str, [&str; 2])] = &[$((Action::$action, $name, $keys, [$en, $ru])),*];
    };
}

actions! {
    Down "down" "j down" "down" "вниз"
    Up "up" "k up" "up" "вверх"
    HalfDown "half_down" "ctrl-d" "half a page down" "полстраницы вниз"
    HalfUp "half_up" "ctrl-u" "half a page up" "полстраницы вверх"
    PageDown "page_down" "pagedown space ctrl-f" "a page down" "страница вниз"
    PageUp "page_up" "pageup ctrl-b" "a page up" "страница вверх"
    First "first" "g home" "first" "в начало"
    Last "last" "G end" "last" "в конец"
    Enter "enter" "enter" "open; show what a post answers" "открыть; на что отвечает пост"
    Back "back" "esc backspace" "back; cancel loading" "назад; отменить загрузку"
    Leave "leave" "q" "back; at the start, quit" "назад; в начале — выход"
    Left "left" "h left" "back; previous picture" "назад; предыдущая картинка"
    Right "right" "l right" "open; next picture" "открыть; следующая картинка"
    Forward "forward" "f" "forward again" "снова вперёд"
    Replies "replies" "r" "replies" "ответы"
    Jump "jump" "J" "go from a popup to its post" "перейти к посту из окна"
    Expand "expand" "e tab" "expand or shorten the post" "развернуть или свернуть пост"
    Spoilers "spoilers" "s" "reveal or hide spoilers" "показать или скрыть спойлеры"
    Tree "tree" "t" "tree or flat order" "дерево или лента"
    Popular "popular" "m" "most-answered posts only" "только посты с ответами"
    Unread "unread" "u" "first unread post" "первый непрочитанный"
    Sort "sort" "O" "sort the catalog" "сортировать каталог"
    Search "search" "/" "search or filter" "поиск или фильтр"
    Next "next" "n" "next match" "следующее совпадение"
    Previous "previous" "N" "previous match" "предыдущее совпадение"
    View "view" "v" "view pictures" "смотреть картинки"
    Pictures "pictures" "i" "pictures on or off" "картинки вкл./выкл."
    Open "open" "o" "open a file or link outside" "открыть файл или ссылку снаружи"
    Refresh "refresh" "R f5 ctrl-r" "refresh; retry" "обновить; повторить"
    Watch "watch" "w" "watch or unwatch" "следить или перестать"
    Save "save" "S" "save to the library" "сохранить в библиотеку"
    Download "download" "d" "download a file" "скачать файл"
    DownloadAll "download_all" "D" "download all the thread's files" "скачать все файлы треда"
    CopyLink "copy_link" "y" "copy the link" "копировать ссылку"
    CopyText "copy_text" "Y" "copy the text" "копировать текст"
    Boards "boards" "B" "boards" "доски"
    Catalog "catalog" "c" "this board's catalog" "каталог этой доски"
    Watched "watched" "W" "watched threads" "отслеживаемые треды"
    Library "library" "F" "search the library" "поиск по библиотеке"
    Help "help" "?" "keys" "клавиши"
    Suspend "suspend" "ctrl-z" "suspend" "приостановить"
    Quit "quit" "ctrl-c Q" "quit" "выход"
}

impl Action {
    /// The movement that it stands for, in a pane of that height.
    pub fn motion(self, height: u16) -> Option<Motion> {
        let page = height.saturating_sub(1).max(1) as isize;
        let half = (page + 1) / 2;
        Some(match self {
            Self::Down => Motion::Down,
            Self::Up => Motion::Up,
            Self::HalfDown => Motion::Scroll(half),
            Self::HalfUp => Motion::Scroll(-half),
            Self::PageDown => Motion::Scroll(page),
            Self::PageUp => Motion::Scroll(-page),
            Self::First => Motion::To(0),
            Self::Last => Motion::To(usize::MAX),
            _ => return None,
        })
    }
}

/// An action, and what the status line says beside its key.
pub struct Hint(pub Action, pub &'static str);

impl Hint {
    pub fn open() -> Self {
        Self(Action::Enter, label("open", "открыть"))
    }

    pub fn back() -> Self {
        Self(Action::Back, label("back", "назад"))
    }

    pub fn retry() -> Self {
        Self(Action::Refresh, label("retry", "повторить"))
    }
}

const NAMED: [(&str, KeyCode); 14] = [
    ("enter", KeyCode::Enter),
    ("esc", KeyCode::Esc),
    ("backspace", KeyCode::Backspace),
    ("tab", KeyCode::Tab),
    ("space", KeyCode::Char(' ')),
    ("up", KeyCode::Up),
    ("down", KeyCode::Down),
    ("left", KeyCode::Left),
    ("right", KeyCode::Right),
    ("home", KeyCode::Home),
    ("end", KeyCode::End),
    ("pageup", KeyCode::PageUp),
    ("pagedown", KeyCode::PageDown),
    ("delete", KeyCode::Delete),
];

// The same keys under the two layouts.
const RUSSIAN: &str = "йцукенгшщзхъфывапролджэячсмитьбюё.ЙЦУКЕНГШЩЗХЪФЫВАПРОЛДЖЭЯЧСМИТЬБЮЁ,";
const LATIN: &str = "qwertyuiop[]asdfghjkl;'zxcvbnm,.`/QWERTYUIOP{}ASDFGHJKL:\"ZXCVBNM<>~?";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyPress {
    pub code: KeyCode,
    pub control: bool,
}

impl KeyPress {
    fn in_latin(self) -> Self {
        let latin = RUSSIAN
            .chars()
            .zip(LATIN.chars())
            .find(|(russian, _)| self.code == KeyCode::Char(*russian));
        Self { code: latin.map_or(self.code, |(_, latin)| KeyCode::Char(latin)), ..self }
    }
}

impl From<KeyEvent> for KeyPress {
    fn from(event: KeyEvent) -> Self {
        // Windows reports AltGr as Ctrl and Alt together.
        let control = event.modifiers.contains(KeyModifiers::CONTROL)
            && !event.modifiers.contains(KeyModifiers::ALT);
        Self { code: event.code, control }
    }
}

impl FromStr for KeyPress {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        let (control, name) =
            written.strip_prefix("ctrl-").map_or((false, written), |name| (true, name));
        let code = (name.parse().ok().map(KeyCode::Char))
            .or_else(|| {
                NAMED.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, code)| *code)
            })
            .or_else(|| name.strip_prefix(['f', 'F'])?.parse().ok().map(KeyCode::F));
        code.map(|code| Self { code, control })
            .ok_or_else(|| tr!("`{written}` is not a key", "`{written}` — не клавиша"))
    }
}

impl fmt::Display for KeyPress {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if self.control { "ctrl-" } else { "" })?;
        match (NAMED.iter().find(|(_, code)| *code == self.code), self.code) {
            (Some((name, _)), _) => formatter.write_str(name),
            (None, KeyCode::F(number)) => write!(formatter, "f{number}"),
            (None, code) => write!(formatter, "{code}"),
        }
    }
}

#[derive(Clone)]
pub struct Keymap(Vec<(KeyPress, Action)>);

impl Default for Keymap {
    fn default() -> Self {
        let bindings = TABLE.iter().flat_map(|&(action, _, keys, _)| {
            keys.split(' ').filter_map(move |key| Some((key.parse().ok()?, action)))
        });
        Self(bindings.collect())
    }
}

impl Keymap {
    pub fn with_changes(changes: &[KeyBinding]) -> Result<Self, Mistake> {
        let mut keymap = Self::default();
        for KeyBinding { action, keys, place } in changes {
            keymap.rebind(action, keys).map_err(|cause| Mistake(format!("{place}: {cause}")))?;
        }
        Ok(keymap)
    }

    /// An action's keys replace its usual ones, and are taken from whatever else had them.
    pub(super) fn rebind(&mut self, name: &str, keys: &[impl AsRef<str>]) -> Result<(), String> {
        let Some(&(action, ..)) = TABLE.iter().find(|(_, own, ..)| *own == name) else {
            return Err(tr!(
                "no action is called `{name}`; `?` in the reader lists them",
                "действия `{name}` нет; список — по `?` в читалке"
            ));
        };
        let keys =
            keys.iter().map(|key| key.as_ref().parse()).collect::<Result<Vec<KeyPress>, _>>()?;
        self.0.retain(|(key, own)| *own != action && !keys.contains(key));
        self.0.extend(keys.into_iter().map(|key| (key, action)));
        Ok(())
    }

    /// Ctrl-C quits whatever the config says.
    pub fn action(&self, key: KeyPress) -> Option<Action> {
        let bound = |key| self.0.iter().find(|(own, _)| *own == key).map(|(_, action)| *action);
        if key.in_latin() == (KeyPress { code: KeyCode::Char('c'), control: true }) {
            return Some(Action::Quit);
        }
        bound(key).or_else(|| bound(key.in_latin()))
    }

    pub fn keys(&self, action: Action) -> impl Iterator<Item = KeyPress> {
        self.0.iter().filter(move |(_, own)| *own == action).map(|(key, _)| *key)
    }

    /// Each action's keys, description and name.
    pub fn help(&self) -> impl Iterator<Item = (String, &'static str, &'static str)> {
        TABLE.iter().map(|&(action, name, _, [en, ru])| {
            (
                self.keys(action).map(|key| key.to_string()).collect::<Vec<_>>().join(" "),
                label(en, ru),
                name,
            )
        })
    }
}
