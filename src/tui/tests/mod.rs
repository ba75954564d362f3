//! Tests of the reader on the demo site.
//!
//! A `Rig` sends messages to a `Browser`, runs its tasks on the test's own thread, and draws its
//! frames in memory. A `World` holds the library and the site's responses, so a test can start the
//! reader several times. The submodules group the tests by feature.

mod basics;
mod clicking;
mod going;
mod hiding;
mod place;
mod remembering;
mod watching;
mod wide;

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect, Size};
use serde_json::{Value, json};
use tempfile::TempDir;
use unicode_width::UnicodeWidthStr;

use super::browser::Browser;
use super::draw::draw;
use super::message::{Effect, Message};
use super::pictures::Pictures;
use super::task::Task;
use super::*;
use crate::jobs::Session;
use crate::jobs::watch::background::Polling;
use crate::model::{Filter, ThreadId};
use crate::net;
use crate::render::View;
use crate::settings::{Environment, Flags, Settings};
use crate::site::Destination;

/// The state that survives between runs of the reader.
#[derive(Clone)]
struct World {
    library: Arc<TempDir>,
    /// Response bodies by URL path, which replace the demo site's.
    served: Arc<Mutex<HashMap<String, String>>>,
    history: bool,
}

struct Rig {
    browser: Browser,
    session: Arc<Session>,
    world: World,
    /// What the reader has opened, copied or notified, and "quit" if it has quit.
    outside: Vec<String>,
}

fn cats() -> Start {
    Start::Thread(ThreadId::new("b", 100), None)
}

fn catalog() -> Start {
    Start::Catalog("b".into())
}

impl World {
    fn new() -> Self {
        Self {
            library: Arc::new(tempfile::tempdir().unwrap()),
            served: Arc::default(),
            history: false,
        }
    }

    fn serve(&self, path: &str, body: Value) -> &Self {
        self.served.lock().unwrap().insert(path.into(), body.to_string());
        self
    }

    /// Serves `posts` as thread /b/100.
    fn serve_posts(&self, posts: Vec<Value>) -> &Self {
        self.serve("/b/res/100.json", json!({"threads": [{"posts": posts}]}))
    }

    /// Serves thread /b/100 with posts 100 to `last`, of which about six fit on the screen.
    fn serve_up_to(&self, last: u64) -> &Self {
        self.serve_posts(
            (100..=last)
                .map(|num| json!({"num": num, "comment": format!("text {num}.")}))
                .collect(),
        )
    }

    fn is_untouched(&self) -> bool {
        Path::read_dir(self.library.path()).unwrap().next().is_none()
    }

    fn start(&self, start: impl Into<Option<Start>>) -> Rig {
        self.start_with(start.into(), Filter::default(), Keymap::default())
    }

    fn start_with(&self, start: Option<Start>, filter: Filter, keymap: Keymap) -> Rig {
        let served = self.served.clone();
        let replaced: net::Local = Arc::new(move |url| {
            let body = served.lock().unwrap().get(url.path())?.clone();
            Some((body.len() as u64, Box::new(std::io::Cursor::new(body))))
        });
        let flags =
            Flags { demo: true, library: Some(self.library.path().into()), ..Flags::default() };
        let mut settings = Settings::resolve(&flags, &Environment::blank()).unwrap();
        settings.net.local.push(replaced);
        settings.browse.history = self.history;
        let preferences = Preferences {
            pictures: true,
            ..Preferences::new(&settings.browse, View::default(), filter)
        };
        let session = Arc::new(Session::new(settings, |_| {}));
        let site = session.site(Destination::default()).unwrap();
        let browser = start::browser(&session, Setup { start, site, preferences, keymap });
        let mut rig = Rig { browser, session, world: self.clone(), outside: Vec::new() };
        rig.send(Message::Resize(Size::new(80, 20)));
        rig.perform(rig.browser.shared().watchlist.watcher(Polling::Never));
        rig
    }
}

impl Rig {
    fn new(start: Start) -> Self {
        World::new().start(start)
    }

    fn with(start: Start, filter: Filter, keymap: Keymap) -> Self {
        World::new().start_with(Some(start), filter, keymap)
    }

    fn send(&mut self, message: Message) -> &mut Self {
        for effect in self.browser.update(message) {
            match effect {
                Effect::Run(task) => self.perform(task),
                Effect::Play(urls) => self.outside.push(urls.join(" ")),
                Effect::Open(text) | Effect::Copy(text) | Effect::Notify(text) => {
                    self.outside.push(text)
                }
                Effect::Suspend => {}
                Effect::Quit => self.outside.push("quit".into()),
            }
        }
        self
    }

    fn perform(&mut self, task: Task) {
        let messages = Mutex::new(Vec::new());
        task.perform(&self.session, &|message| messages.lock().unwrap().push(message));
        for message in messages.into_inner().unwrap() {
            self.send(message);
        }
    }

    /// Runs one pass of the background watcher.
    fn poll(&mut self) -> &mut Self {
        self.perform(self.browser.shared().watchlist.watcher(Polling::Once));
        self
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.split(' ') {
            self.send(Message::Key(key.parse().unwrap()));
        }
        self
    }

    /// Returns the task that the key starts, without running it.
    fn press_holding_back(&mut self, key: &str) -> Task {
        let Some(Effect::Run(task)) = self.browser.update(Message::Key(key.parse().unwrap())).pop()
        else {
            panic!()
        };
        task
    }

    fn type_text(&mut self, text: &str) -> &mut Self {
        for character in text.chars() {
            self.send(Message::Key(character.to_string().parse().unwrap()));
        }
        self
    }

    /// Clicks the first cell of `text`, in the last line that shows it.
    fn click(&mut self, text: &str) -> &mut Self {
        let position = self.position_of(text);
        self.send(Message::Click(position))
    }

    /// Clicks `columns` cells past the first cell after `text`.
    fn click_after(&mut self, text: &str, columns: usize) -> &mut Self {
        let mut position = self.position_of(text);
        position.x += (text.width() + columns) as u16;
        self.send(Message::Click(position))
    }

    fn position_of(&self, text: &str) -> Position {
        let frame = self.frame();
        let place = |(y, line): (usize, &str)| {
            Some(Position::new(line[..line.find(text)?].width() as u16, y as u16))
        };
        frame.lines().enumerate().filter_map(place).last().expect(&frame)
    }

    fn serve(&mut self, comments: &[(u64, &str)]) -> &mut Self {
        self.world.serve_posts(
            comments.iter().map(|(num, comment)| json!({"num": num, "comment": comment})).collect(),
        );
        self.press("R")
    }

    fn selected(&self) -> u64 {
        self.browser.page().selected_post().unwrap().num
    }

    fn listed(&self) -> Vec<u64> {
        let page = self.browser.page();
        page.focused().rows.iter().map(|row| page.post(row.index).unwrap().num).collect()
    }

    #[track_caller]
    fn shows(&mut self, text: &str) -> &mut Self {
        let frame = self.frame();
        assert!(frame.contains(text), "no `{text}` in:\n{frame}");
        self
    }

    #[track_caller]
    fn hides(&mut self, text: &str) -> &mut Self {
        let frame = self.frame();
        assert!(!frame.contains(text), "`{text}` is in:\n{frame}");
        self
    }

    /// Returns the frame as text, with times masked because they depend on the time zone.
    fn frame(&self) -> String {
        let mut buffer = Buffer::empty(Rect::from((Position::ORIGIN, self.browser.window.size)));
        draw(&self.browser, &Pictures::default(), &mut buffer);
        let line = |cells: &[ratatui::buffer::Cell]| {
            let mut covered = 0;
            let shown = cells
                .iter()
                .filter(|cell| std::mem::replace(&mut covered, cell.symbol().width()) < 2);
            shown.map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n"
        };
        let text: String =
            buffer.content.chunks(usize::from(buffer.area.width).max(1)).map(line).collect();
        let time = regex::Regex::new(r"2026-01-0\d( \d\d:\d\d)?").unwrap();
        time.replace_all(&text, |time: &regex::Captures| "T".repeat(time[0].len())).into_owned()
    }
}
