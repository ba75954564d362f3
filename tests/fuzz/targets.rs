//! What the fuzzer feeds, and what must hold afterwards. The tests run these on the seeds too.

use std::sync::{Arc, LazyLock};

use dvach::content::{Censor, Content, ServiceLink, is_unsafe};
use dvach::download::NameTemplate;
use dvach::library::Record;
use dvach::library::search::Terms;
use dvach::model::{Entry, Thread, ThreadId};
use dvach::net::{self, Base, Client, Mirrors};
use dvach::render::export::{self, Export};
use dvach::render::{Line, PostView, View, content_lines, lists};
use dvach::site::recipe::{self, Recipe};
use dvach::site::{Address, Makaba, Source};

type Target = (&'static str, fn(&[u8]));

pub const ALL: [Target; 8] = [
    ("markup", markup),
    ("dtext", dtext),
    ("recipe", recipe),
    ("address", address),
    ("pattern", pattern),
    ("template", template),
    ("query", query),
    ("library", library),
];

/// The input's first line and the rest, for a target that takes two texts.
fn halves(input: &[u8]) -> (String, String) {
    let text = String::from_utf8_lossy(input);
    let (first, rest) = text.split_once('\n').unwrap_or((&text, ""));
    (first.to_owned(), rest.to_owned())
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
        neighbours: None,
        threads: &[Arc::new(thread)],
        view: &VIEW,
        attribution: None,
        thumbnails: Default::default(),
        files: Default::default(),
    };
    assert!(!export::html(&export).contains("<script"));
    export::markdown(&export);
}

/// A whole answer from makaba if it looks like one, else one comment.
fn markup(input: &[u8]) {
    let post = serde_json::json!({"num": 1, "comment": String::from_utf8_lossy(input)});
    let wrapped = serde_json::json!({"threads": [{"posts": [post]}]}).to_string();
    let body = if input.starts_with(b"{") { input.to_vec() } else { wrapped.into_bytes() };
    let local: net::Local =
        Arc::new(move |_| Some((0, Box::new(std::io::Cursor::new(body.clone())))));
    let client = Client::new(net::Options {
        local: vec![local],
        fallback: net::Fallback::NotFound,
        ..Default::default()
    });
    let Ok(base) = "fuzz.invalid".parse() else { return };
    let site = Makaba::new(Arc::new(client), Mirrors::new(base, Vec::new()));
    site.thread(&ThreadId::new("b", 1)).into_iter().for_each(show_thread);
}

fn dtext(input: &[u8]) {
    show(
        &dvach::danbooru::dtext::parse(&String::from_utf8_lossy(input), "https://fuzz.invalid"),
        input.len() % 60,
    );
}

/// A recipe, and after a NUL its page.
fn recipe(input: &[u8]) {
    let mut parts = input.splitn(2, |byte| *byte == 0);
    if let Ok(recipe) = Recipe::parse("fuzz", "fuzz", parts.next().unwrap_or_default()) {
        recipe::check(recipe, parts.next());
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
    serde_json::from_slice::<Record>(input)
        .ok()
        .and_then(Record::into_thread)
        .into_iter()
        .for_each(show_thread);
}
