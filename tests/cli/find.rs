//! Searching the library.

use serde_json::json;

use crate::library::LIBRARY;
use crate::support::*;

fn librarian() -> (Server, User) {
    let mut posts = posts(&[
        "Ёжики любят яблоки, а ещё они очень долго спят зимой под листьями",
        "ёжик ёжику друг",
        "The borrow checker was running",
        "checker borrow, in C++ and C#",
        "plain c, 猫が好きです",
    ]);
    posts[1]["timestamp"] = json!(1_767_258_000);
    let (server, user) = serving(thread(&posts));
    user.run("save b 100").ok();
    (server, user)
}

#[test]
fn word_forms_phrases_exclusions_and_prefixes() {
    let (_server, user) = librarian();
    for (query, expected) in [
        ("ежиков", &[101, 100][..]),
        ("'ежиков -яблоко'", &[101]),
        ("'-яблоко ежиков'", &[101]),
        ("ежиков друг -n 5", &[101]),
        ("runs", &[102]),
        ("'\"borrow checker\"'", &[102]),
        ("'runni*'", &[102]),
        ("'ябл*' ёж*", &[100]),
        ("c++", &[103]),
        ("c", &[104]),
        ("好き", &[104]),
        ("ежик --since 2026-01-01", &[101]),
        ("ежик -n 1 --board /b/", &[101]),
        ("ежик --board pr", &[]),
        ("ежик --deleted", &[]),
    ] {
        assert_eq!(user.run(&format!("find --json {query}")).nums(), expected, "{query}");
    }
}

#[test]
fn nothing_typed_is_a_syntax_error() {
    let (_server, user) = librarian();
    for query in
        ["\"", "*", "-", "a AND", "NEAR(", "words:x", "a -", "-a", "\"\"*", "^x)", "%;--", "", "😀"]
    {
        user.run(&format!("find -- '{query}'")).ok().hides("error");
    }
}

#[test]
fn a_hit_shows_a_highlighted_snippet_and_its_address() {
    let (server, user) = librarian();
    user.run("find яблоко --censor люб").ok().shows("███ят");
    user.run("find яблоко --color always")
        .ok()
        .shows("любят \x1b[38;5;16;48;5;11mяблоки\x1b[0m")
        .shows(&format!("{}/b/res/100.html#100", server.url));
}

#[test]
fn the_index_mends_itself_when_missing_damaged_or_stale() {
    let (server, user) = librarian();
    let index = user.path(LIBRARY).join("index.sqlite");
    let old = std::fs::read(&index).unwrap();
    server.set(THREAD, thread(&posts(&["Ёжики ушли"])));
    // An answer that ends so early is believed only the second time.
    user.run("save b 100").ok();
    user.run("save b 100").ok();
    let half_rotten = [&old[..old.len() / 2], &vec![0xFF; old.len() / 2]].concat();
    for content in
        [Some(&old[..]), Some(b"rubbish"), Some(b""), Some(&old[..5000]), Some(&half_rotten), None]
    {
        content
            .map_or_else(|| std::fs::remove_file(&index), |content| std::fs::write(&index, content))
            .unwrap();
        assert_eq!(user.run("find ушли --json").nums(), [100]);
        assert_eq!(user.run("find ежик --deleted --json").nums(), [101]);
    }
    user.run("library reindex").ok().shows("1 thread");
    user.run("--demo save b 150").ok();
    user.run("library remove b 100").ok();
    assert_eq!(user.run("find ушли --json").json(), json!([]));
}

#[test]
fn file_names_model_numbers_and_signs_are_found_however_they_are_typed() {
    let mut all =
        posts(&["взял 950xl", "взял 950 XL", "пишу на С++", "пишу на C++", "с маслом", ""]);
    all[5]["files"] = json!([{"path": "/17.jpg", "fullname": "red-kettle.jpg"}]);
    let (_server, user) = serving(thread(&all));
    user.run("save b 100").ok();
    let found = |query: &str| {
        let mut nums = user.run(&format!("find '{query}' --json")).nums();
        nums.sort_unstable();
        nums
    };
    assert_eq!(["950", "950xl", "950 XL"].map(found), [[100, 101]; 3]);
    assert_eq!(["С++", "c++"].map(found), [[102, 103]; 2]);
    assert_eq!(["red-kettle.jpg", "kettle", "17.jpg"].map(found), [[105]; 3]);
    user.run("find kettle").ok().shows("▪ red-kettle.jpg");
}

#[cfg(unix)]
#[test]
fn a_search_needs_no_room_for_the_index() {
    let (_server, user) = librarian();
    std::fs::remove_file(user.path(LIBRARY).join("index.sqlite")).unwrap();
    assert_eq!(user.run_with_file_limit(0, "find друг --json").nums(), [101]);
}

#[test]
fn without_words_it_lists_every_post_newest_first() {
    let dated = |first: u64, times: [i64; 2]| {
        thread(&[0, 1].map(|n| json!({"num": first + n as u64, "comment": format!("tea{n}"), "timestamp": times[n]})))
    };
    let (server, user) = serving(dated(100, [10, 30]));
    server.set("/b/res/200.json", dated(200, [20, 0]));
    user.run("save b 100").ok();
    user.run("save b 200").ok();
    assert_eq!(user.run("find --json").nums(), [101, 200, 100, 201]);
    assert_eq!(user.run("find '' -n 1 --json").nums(), [101]);
    for limit in ["-n1", "-n=1", "-n1 tea1"] {
        assert_eq!(user.run(&format!("find {limit} --json")).nums(), [101], "{limit}");
    }
    assert_eq!(user.run("find -tea1 --json").nums(), [200, 100]);
    assert!(user.run("find '***' --json").nums().is_empty());
    for mistyped in ["--delted", "-all", "-j"] {
        user.run(&format!("find {mistyped}")).fails(2, &format!("no option {mistyped}"));
    }
}

#[test]
fn all_keeps_the_order_across_batches_and_threads() {
    let server = Server::start();
    let user = User::of(&server.url);
    for first in [1, 2, 3] {
        let post = |num: u64| json!({"num": num, "timestamp": num});
        let all: Vec<_> = (first..=600).step_by(3).map(post).collect();
        server.set(&format!("/b/res/{first}.json"), thread(&all));
        user.run(&format!("save b {first}")).ok();
    }
    assert_eq!(user.run("find --all --json").nums(), Vec::from_iter((1..=600).rev()));
}

#[test]
fn a_thread_that_is_saved_again_during_a_listing_loses_no_post() {
    use std::io::{BufRead, BufReader};
    let long = "tea ".repeat(100);
    let (server, user) = serving(thread(&posts(&[&*long; 1000])));
    user.run("save b 100").ok();
    let mut command = user.command("find --all --jsonl");
    let mut listing = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(listing.stdout.take().unwrap()).lines();
    lines.next().unwrap().unwrap();

    // The listing now waits for us with a full pipe, and every post moves in the file.
    let mut edited = posts(&[&*format!("green {long}"); 1000]);
    edited[0]["comment"] = json!(long);
    server.set(THREAD, thread(&edited));
    user.run("save b 100").ok();
    user.run("library repair --offline").ok();
    assert_eq!(user.run("find green -n 1 --json").nums().len(), 1);
    let rest: Vec<_> = lines.map(Result::unwrap).collect();
    assert!(listing.wait().unwrap().success());
    assert_eq!(rest.len(), 999);
    assert!(rest[997].starts_with("{\"num\":101,") && rest[997].contains("green"));
}

#[test]
fn site_takes_a_short_name_or_an_address() {
    let (home, user) = serving(thread(&posts(&["at home"])));
    let (tea, _) = serving(thread(&posts(&["op", "away"])));
    user.configure(format!("[sites.tea]\ndomain = '{}'", tea.url));
    user.run("save b 100").ok();
    user.run("save tea/b/100").ok();
    let count = |site: &str| user.run(&format!("find --site {site} --json")).nums().len();
    assert_eq!(["tea", &tea.url, &home.url["http://".len()..]].map(count), [2, 2, 1]);
    user.run("find --site coffee.example").ok().says("nothing from coffee.example");
    user.run("find --site tea --board tea/b").fails(2, "leave out --site");
}

#[test]
fn block_tags_end_a_word_in_the_index_but_not_in_the_plain_text() {
    let user = reader_of(&[
        "<h2>green tea</h2><p>mug</p>",
        r"<p>cake</p>\r\n\t<li>fork</li>spoon C:\temp",
    ]);
    user.run("save b 100").ok();
    let found = |word| user.run(&format!("find {word} --json")).nums();
    assert_eq!(
        ["tea", "mug", "cake", "fork", "spoon"].map(found),
        [[100], [100], [101], [101], [101]]
    );
    assert_eq!(found("temp"), [101]);
    assert_eq!(user.run("find mug --json").each("text"), ["green teamug"]);
}
