//! The table of actions and their keys. Key handling, the help menu and the config all read it.

use std::fmt;
use std::str::FromStr;

use ratatui::crossterm::event::KeyCode;

use super::pane::Motion;
use crate::lang::{label, tr};
use crate::mistake::Mistake;
use crate::settings::KeyBinding;

/// A group of keys in the help menu.
#[derive(Clone, Copy, PartialEq)]
pub enum Topic {
    /// The keys that matter most in a thread.
    Main,
    Viewer,
    Thread,
    Gallery,
    Catalog,
    Boards,
    List,
    Post,
    Moving,
    Going,
    General,
}

/// One row of [`TABLE`].
pub struct Described {
    pub action: Action,
    /// The action's name in the config file.
    pub name: &'static str,
    usual_keys: &'static str,
    pub topics: &'static [Topic],
    /// The description in the help menu, in English and in Russian.
    pub what: [&'static str; 2],
}

macro_rules! actions {
    ($($action:ident $name:literal $keys:literal [$($topic:ident)*] $en:literal $ru:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Action { $($action),* }

        pub const TABLE: &[Described] = &[$(Described {
            action: Action::$action,
            name: $name,
            usual_keys: $keys,
            topics: &[$(Topic::$topic),*],
            what: [$en, $ru],
        }),*];
    };
}

actions! {
    Down "down" "j down" [Main Moving] "down" "вниз"
    Up "up" "k up" [Main Moving] "up" "вверх"
    HalfDown "half_down" "ctrl-d" [Moving] "half a page down" "полстраницы вниз"
    HalfUp "half_up" "ctrl-u" [Moving] "half a page up" "полстраницы вверх"
    PageDown "page_down" "pagedown space ctrl-f" [Moving] "a page down" "страница вниз"
    PageUp "page_up" "pageup ctrl-b" [Moving] "a page up" "страница вверх"
    First "first" "g home" [Moving] "first" "в начало"
    Last "last" "G end" [Moving] "last" "в конец"
    Enter "enter" "enter" [Main Moving] "open; show what a post answers" "открыть; на что отвечает пост"
    Back "back" "esc backspace" [Main Moving] "back; cancel loading" "назад; отменить загрузку"
    Leave "leave" "q" [Moving] "back; at the start, quit" "назад; в начале — выход"
    Left "left" "h left" [Viewer Moving] "back; previous picture" "назад; предыдущая картинка"
    Right "right" "l right" [Viewer Moving] "open; next picture" "открыть; следующая картинка"
    JumpBack "jump_back" "ctrl-o" [Main Moving] "back to before a jump" "туда, где были до перехода"
    Forward "forward" "f" [Moving] "forward again" "снова вперёд"
    Replies "replies" "r" [Main] "replies" "ответы"
    Jump "jump" "J" [Viewer Thread Gallery] "go to the post in its thread" "перейти к посту в треде"
    Expand "expand" "e tab" [Thread] "expand or shorten the post" "развернуть или свернуть пост"
    Spoilers "spoilers" "s" [Viewer Post] "reveal or hide spoilers" "показать или скрыть спойлеры"
    Tree "tree" "t" [Thread] "tree or flat order" "дерево или лента"
    Popular "popular" "m" [Thread] "most-answered posts only" "самые обсуждаемые посты"
    Poster "poster" "p" [Thread] "this poster's posts" "посты этого автора"
    Mine "mine" "M" [Main] "mark as your post, and watch" "отметить свой пост и следить"
    Unread "unread" "u" [Thread] "first unread post" "первый непрочитанный"
    MarkRead "mark_read" "A" [Thread] "mark all as read" "отметить всё прочитанным"
    Sequel "sequel" ">" [Thread] "next thread, or an archive" "перекат или архив"
    Gallery "gallery" "V" [Thread] "gallery of the thread's files" "галерея файлов треда"
    Kind "kind" "K" [Gallery] "only pictures, videos or others" "только один вид файлов"
    Select "select" "P" [Gallery] "select the file for download" "выбрать файл для скачивания"
    ZoomIn "zoom_in" "+ =" [Viewer] "zoom in; moving then pans" "увеличить; стрелки сдвигают"
    ZoomOut "zoom_out" "-" [Viewer] "zoom out" "уменьшить"
    Sort "sort" "O" [Catalog] "sort the catalog" "сортировать каталог"
    Layout "layout" "T" [Catalog] "list, grid or one line each" "список, сетка или по строке"
    Favourite "favourite" "*" [Catalog Boards] "favourite board, or no longer" "доску в избранное или обратно"
    Hide "hide" "x" [Main Catalog List] "hide; take off the list" "скрыть; убрать из списка"
    HideMore "hide_more" "ctrl-x" [Thread Catalog] "hide a chain, poster, file, word" "скрыть ветку, автора или слово"
    Undo "undo" "z" [Thread Catalog] "undo the last hide" "отменить последнее скрытие"
    ShowHidden "show_hidden" "X" [Thread Catalog] "show what you hid" "показать скрытое вами"
    SiteSearch "site_search" "ctrl-s \\" [Catalog Thread] "search the board on its site" "поиск по доске на сайте"
    Archive "archive" "a" [Catalog Thread] "the board's archive" "архив доски"
    Search "search" "/" [Main Moving] "search or filter" "поиск или фильтр"
    Next "next" "n" [Viewer Moving] "next match or picture" "следующее совпадение или файл"
    Previous "previous" "N" [Viewer Moving] "previous match or picture" "предыдущее совпадение или файл"
    View "view" "v" [Main Post] "view pictures" "смотреть картинки"
    Open "open" "o" [Viewer Post] "open a file or link outside" "открыть файл или ссылку снаружи"
    ReverseSearch "reverse_search" "I" [Viewer Post] "reverse image search" "поиск по картинке"
    Watch "watch" "w" [Main Catalog List] "watch or unwatch" "следить или перестать"
    Save "save" "S" [Post] "save to the library" "сохранить в библиотеку"
    Download "download" "d" [Viewer Post] "download a file" "скачать файл"
    DownloadAll "download_all" "D" [Thread Gallery] "download all the thread's files" "скачать все файлы треда"
    CopyLink "copy_link" "y" [Viewer Post] "copy the link" "копировать ссылку"
    CopyText "copy_text" "Y" [Post] "copy the text" "копировать текст"
    GoTo "go_to" ":" [Going] "a post, board, thread or URL" "пост, доска, тред или URL"
    ToYou "to_you" "@ \"" [Main Going] "replies to your posts" "ответы на ваши посты"
    NextUnread "next_unread" "U" [Going] "next unread thread" "следующий непрочитанный тред"
    Home "home" "~" [Going] "home" "главная"
    Boards "boards" "B" [Going] "boards" "доски"
    Catalog "catalog" "c" [Thread] "this board's catalog" "каталог этой доски"
    Watched "watched" "W" [Going] "watched threads" "отслеживаемые треды"
    Saved "saved" "L" [Going] "saved threads" "сохранённые треды"
    Library "library" "F" [Going] "search the library" "поиск по библиотеке"
    History "history" "H" [Going] "history" "история"
    Rules "rules" "Z" [Going] "your rules for hiding" "ваши правила скрытия"
    Refresh "refresh" "R f5 ctrl-r" [General] "refresh; retry" "обновить; повторить"
    Pictures "pictures" "i" [General] "pictures on or off" "картинки вкл./выкл."
    SidePane "side_pane" "|" [Thread Catalog] "side pane on or off" "боковая панель вкл./выкл."
    Help "help" "?" [General] "keys" "клавиши"
    Suspend "suspend" "ctrl-z" [General] "suspend" "приостановить"
    Quit "quit" "ctrl-c Q" [General] "quit" "выход"
}

impl Action {
    /// Returns true if the action shows the same page in another way.
    pub fn switches_view(self) -> bool {
        matches!(
            self,
            Self::Tree
                | Self::Popular
                | Self::ShowHidden
                | Self::Layout
                | Self::Pictures
                | Self::SidePane
                | Self::Kind
        )
    }

    /// Returns the action's motion in a pane `height` lines tall, or `None` if it is not a motion.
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

/// An action, and the label that the status line shows beside its key.
pub struct Hint(pub Action, pub &'static str);

impl Hint {
    pub fn open() -> Self {
        Self(Action::Enter, label("open", "открыть"))
    }

    pub fn back() -> Self {
        Self(Action::Back, label("back", "назад"))
    }

    pub fn watch(is_watched: bool) -> Self {
        let what = if is_watched {
            label("unwatch", "не следить")
        } else {
            label("watch", "следить")
        };
        Self(Action::Watch, what)
    }

    pub fn favourite(is_favourite: bool) -> Self {
        let what = if is_favourite {
            label("unfavourite", "из избранного")
        } else {
            label("favourite", "в избранное")
        };
        Self(Action::Favourite, what)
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

// The same physical keys in the Russian and Latin layouts, so that bindings work in both.
const RUSSIAN: &str = "йцукенгшщзхъфывапролджэячсмитьбюё.ЙЦУКЕНГШЩЗХЪФЫВАПРОЛДЖЭЯЧСМИТЬБЮЁ,";
const LATIN: &str = "qwertyuiop[]asdfghjkl;'zxcvbnm,.`/QWERTYUIOP{}ASDFGHJKL:\"ZXCVBNM<>~?";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyPress {
    pub code: KeyCode,
    pub control: bool,
    /// Whether Alt was held. Only the prompt uses this; key bindings ignore it.
    pub alt: bool,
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

impl FromStr for KeyPress {
    type Err = String;

    fn from_str(written: &str) -> Result<Self, String> {
        let (control, name) = match written.strip_prefix("ctrl-") {
            Some(name) => (true, name),
            None => (false, written),
        };
        match parse_key_code(name) {
            Some(code) => Ok(Self { code, control, alt: false }),
            None => Err(tr!("`{written}` is not a key", "`{written}` — не клавиша")),
        }
    }
}

/// Parses a single character, a name from [`NAMED`], or a function key such as `f5`.
fn parse_key_code(name: &str) -> Option<KeyCode> {
    if let Ok(character) = name.parse() {
        return Some(KeyCode::Char(character));
    }
    if let Some((_, code)) = NAMED.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)) {
        return Some(*code);
    }
    let number = name.strip_prefix(['f', 'F'])?.parse().ok()?;
    Some(KeyCode::F(number))
}

impl fmt::Display for KeyPress {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if self.control {
            formatter.write_str("ctrl-")?;
        }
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
        let bindings = TABLE.iter().flat_map(|&Described { action, usual_keys, .. }| {
            usual_keys.split(' ').filter_map(move |key| Some((key.parse().ok()?, action)))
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

    /// Replaces the keys of the action called `name`, unbinding them from any other action.
    pub(super) fn rebind(&mut self, name: &str, keys: &[impl AsRef<str>]) -> Result<(), String> {
        let Some(&Described { action, .. }) = TABLE.iter().find(|described| described.name == name)
        else {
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

    /// Returns the action bound to `key`. Ctrl-C quits whatever the config says.
    pub fn action(&self, key: KeyPress) -> Option<Action> {
        let key = KeyPress { alt: false, ..key };
        let bound = |key| self.0.iter().find(|(own, _)| *own == key).map(|(_, action)| *action);
        if key.in_latin() == (KeyPress { code: KeyCode::Char('c'), control: true, alt: false }) {
            return Some(Action::Quit);
        }
        bound(key).or_else(|| bound(key.in_latin()))
    }

    pub fn keys(&self, action: Action) -> impl Iterator<Item = KeyPress> {
        self.0.iter().filter(move |(_, own)| *own == action).map(|(key, _)| *key)
    }
}
