//! What the fuzzer feeds, and what must hold afterwards. The tests run these on the seeds too.

use std::io::Cursor;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use dvach::content::{Censor, Content, ServiceLink, is_unsafe};
use dvach::download::{NameTemplate, soundness};
use dvach::jobs::Session;
use dvach::jobs::import::Importer;
use dvach::jobs::watch::rollover;
use dvach::library::search::Terms;
use dvach::library::{Record, ThreadKey, salvage};
use dvach::model::json::{self, Loose};
use dvach::model::{Entry, Thread, ThreadId};
use dvach::net::{self, Base, Client, CookieJar, Mirrors, Validators};
use dvach::render::export::{self, Export};
use dvach::render::{Line, PostView, View, content_lines, lists};
use dvach::settings::{ConfigFile, Environment, Flags, Settings};
use dvach::site::recipe::{self, Location, Recipe, RecipeSite, Registry};
use dvach::site::{Address, Makaba, Source};

type Target = (&'static str, fn(&[u8]));

pub const ALL: &[Target] = &[
    ("json", json),
    ("markup", markup),
    ("answers", answers),
    ("dtext", dtext),
    ("recipe", recipe),
    ("address", address),
    ("pattern", pattern),
    ("template", template),
    ("query", query),
    ("library", library),
    ("import", import),
    ("config", config),
    ("file", file),
    #[cfg(unix)]
    ("terminal", terminal),
];

/// The input's first line and the rest, for a target that takes two texts.
fn halves(input: &[u8]) -> (String, String) {
    let text = String::from_utf8_lossy(input);
    let (first, rest) = text.split_once('\n').unwrap_or((&text, ""));
    (first.to_owned(), rest.to_owned())
}

/// What stands before the input's first `separator`, and what after.
fn cut(input: &[u8], separator: u8) -> (&[u8], Option<&[u8]>) {
    let mut parts = input.splitn(2, |byte| *byte == separator);
    (parts.next().unwrap_or_default(), parts.next())
}

/// A site with no network behind it, which gives one answer to every request.
fn site_answering(software: &str, body: &[u8]) -> Option<Box<dyn Source>> {
    static RECIPES: LazyLock<Vec<Recipe>> = LazyLock::new(|| {
        let without_pauses = |recipe: Recipe| {
            let text = recipe.text.replace("Pacing", "Unused");
            Recipe::parse(&recipe.name, &recipe.origin, text.as_bytes()).ok()
        };
        Registry::new(None).all().flatten().filter_map(without_pauses).collect()
    });
    let body = body.to_vec();
    let local: net::Local = Arc::new(move |_| Some((0, Box::new(Cursor::new(body.clone())))));
    let client = Arc::new(Client::new(net::Options {
        local: vec![local],
        fallback: net::Fallback::NotFound,
        ..Default::default()
    }));
    let base: Base = "fuzz.invalid".parse().ok()?;
    let Some(recipe) = RECIPES.iter().find(|recipe| recipe.name == software) else {
        return Some(Box::new(Makaba::new(client, Mirrors::new(base, Vec::new()))));
    };
    let location = Location { base, known: None, confined: true, link: None };
    Some(Box::new(RecipeSite::new(recipe.clone(), location, Vec::new(), client, None).ok()?))
}

fn assert_safe(lines: &[Line]) {
    assert!(!lines.iter().any(|line| line.text().contains(|c| is_unsafe(c) || c == '\n')));
}

fn show(content: &Content, width: usize) {
    assert_safe(&content_lines(content, &View::default(), width));
    content.preview(width).iter().for_each(|preview| drop(preview.gist(None, None)));
}

fn show_thread(thread: Thread) {
    static VIEW: LazyLock<View> = LazyLock::new(|| {
        let mut view = View::default();
        assert!(view.censor.add("^a.|я$").is_ok());
        view
    });
    for post in thread.posts() {
        assert_safe(&PostView::new(post, Some(&thread), &VIEW).lines(30));
        let entry = Entry::new(post.clone());
        assert_safe(&<[Line; 2]>::from(lists::title_and_preview(
            &entry,
            &VIEW,
            post.comment.len() % 40,
        )));
        show(post.content(), post.comment.len() % 40);
    }
    let export = Export {
        site: "site",
        neighbours: None,
        dead: Default::default(),
        threads: &[Arc::new(thread)],
        view: &VIEW,
        attribution: None,
        thumbnails: Default::default(),
        files: Default::default(),
    };
    assert!(!export::html(&export).contains("<script"));
    export::markdown(&export);
}

/// The repairs must never change a string that serde_json reads by itself.
fn json(input: &[u8]) {
    let text = |json: &str| Ok(serde_json::from_str::<Loose>(json)?.text().into_owned());
    let repaired = json::read(input, text);
    if let Ok(string) = serde_json::from_slice::<String>(input) {
        assert_eq!(repaired.unwrap(), string);
    }
}

/// A whole answer from makaba if it looks like one, else one comment.
fn markup(input: &[u8]) {
    let post = serde_json::json!({"num": 1, "comment": String::from_utf8_lossy(input)});
    let wrapped = serde_json::json!({"threads": [{"posts": [post]}]}).to_string();
    let body = if input.starts_with(b"{") { input.to_vec() } else { wrapped.into_bytes() };
    let Some(site) = site_answering("makaba", &body) else { return };
    site.thread(&ThreadId::new("b", 1)).into_iter().for_each(show_thread);
}

/// A software's name on a line, its thread 100, and after a NUL its answer to all else.
fn answers(input: &[u8]) {
    let (software, rest) = cut(input, b'\n');
    let software = String::from_utf8_lossy(software);
    let (thread, other) = cut(rest.unwrap_or_default(), 0);
    let Some(first) = site_answering(&software, thread) else { return };
    let Some(site) = site_answering(&software, other.unwrap_or(thread)) else { return };
    let _ = site.boards();
    let _ = site.thread_holding("b", 101);
    let _ = site.search("b", "tea", 1);
    let _ = site.read_archive("b", &mut |_| ControlFlow::Break(()));
    let catalog = site.catalog("b").unwrap_or_default();
    if let Ok(thread) = first.thread(&ThreadId::new("b", 100)) {
        let _ = site.poll_tail(&thread, &Validators::default());
        rollover::rank(&thread, &catalog);
        show_thread(thread);
    }
}

fn dtext(input: &[u8]) {
    show(
        &dvach::danbooru::dtext::parse(&String::from_utf8_lossy(input), "https://fuzz.invalid"),
        input.len() % 60,
    );
}

/// A recipe, and after a NUL its page.
fn recipe(input: &[u8]) {
    let (text, page) = cut(input, 0);
    if let Ok(recipe) = Recipe::parse("fuzz", "fuzz", text) {
        recipe::check(recipe, page);
    }
}

fn address(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    ServiceLink::recognise(&text);
    dvach::model::parse_post_number(&text);
    text.parse::<Base>().iter().for_each(|base| drop(base.join(base.name())));
    if let Some(address) = text.parse().ok().as_ref().and_then(Address::parse) {
        assert!(!address.board.contains('/') && address.board != "..");
        address.base();
    }
}

fn pattern(input: &[u8]) {
    let ((pattern, text), mut censor) = (halves(input), Censor::default());
    if censor.add(&pattern).is_ok() {
        assert_eq!(censor.mask(&text).chars().count(), text.chars().count());
    }
}

fn template(input: &[u8]) {
    let (template, value) = halves(input);
    if let Ok(template) = NameTemplate::new(&template, &["name", "ext"]) {
        let path = template.path(|_| value.clone());
        assert!(
            path.components().all(
                |part| matches!(part, std::path::Component::Normal(name) if name.len() <= 255)
            )
        );
    }
}

fn query(input: &[u8]) {
    let (query, text) = halves(input);
    let marks = Terms::parse(&query).find_in(Line::plain(&text).text());
    assert_eq!(Line::plain(&text).highlighted(&marks).text(), Line::plain(&text).text());
    let _ = query.parse::<dvach::danbooru::TagFilter>();
}

fn library(input: &[u8]) {
    let key = ThreadKey::new("2ch", &ThreadId::new("b", 100));
    let whole = serde_json::from_slice::<Record>(input).ok();
    let record = whole.or_else(|| salvage::salvage(input, &key));
    record.and_then(Record::into_thread).into_iter().for_each(show_thread);
}

/// A saved page or one of our exports. Parsing it neither asks the site nor writes the library.
fn import(input: &[u8]) {
    static SESSION: LazyLock<Session> = LazyLock::new(|| {
        let flags = Flags {
            domain: Some("fuzz.invalid".to_owned()),
            library: Some("no-such-library".into()),
            ..Flags::default()
        };
        Session::new(Settings::resolve(&flags, &Environment::blank()).unwrap(), drop)
    });
    thread_local! {
        static IMPORTER: Importer<'static> = Importer::new(&SESSION, Some("b".to_owned())).unwrap();
    }
    for page in IMPORTER.with(|importer| importer.parse(input)).unwrap_or_default() {
        let board = &page.thread.id().board;
        assert!(!board.contains('/') && board != "..");
        show_thread(page.thread);
    }
}

/// A config file or a cookies.txt.
fn config(input: &[u8]) {
    let _ = ConfigFile::parse(input, Path::new("config.toml"));
    let (jar, _) = CookieJar::parse(&String::from_utf8_lossy(input));
    jar.of_hosts(&["fuzz.invalid"]).has_only_expired();
}

/// A downloaded file's type on a line, and its bytes.
fn file(input: &[u8]) {
    let (mime, bytes) = cut(input, b'\n');
    let mut file = Cursor::new(bytes.unwrap_or_default());
    assert!(soundness::flaw_of(&mut file, str::from_utf8(mime).ok()).is_ok());
}

/// What a terminal sends, with a pause at each 0xFF.
#[cfg(unix)]
fn terminal(input: &[u8]) {
    use dvach::tui::input::{Clicks, Splitter, meaning};

    let mut splitter = Splitter::default();
    let mut clicks = Clicks::default();
    for chunk in input.split(|byte| *byte == 0xff) {
        let mut pieces = splitter.feed(chunk);
        if splitter.is_in_doubt() {
            pieces.push(splitter.give_up());
        }
        for piece in pieces {
            meaning(piece, &mut clicks);
        }
    }
}
