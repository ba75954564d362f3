//! What a new user is likely to type.

use serde_json::json;

use crate::support::*;

#[test]
fn a_thread_can_be_written_as_dvach_prints_it() {
    let user = reader_of(&["op", &link(100), "tea"]);
    for thread in ["b/100", "/b/100", "/b/100/", "'>>>/b/100'", "/b/res/100.html"] {
        assert_eq!(user.run(&format!("read {thread} 1 --raw")).nums(), [101, 102]);
        assert_eq!(user.run(&format!("replies {thread} 100 --raw")).nums(), [101]);
        assert_eq!(user.run(&format!("search {thread} tea --raw")).nums(), [102]);
    }
    assert_eq!(user.run("post b/100#102 --raw").json()["num"], 102);
    for command in [
        "open",
        "last",
        "download",
        "save",
        "export",
        "watch --once",
        "find tea --series",
        "unwatch",
        "library remove",
    ] {
        user.run(&format!("{command} b/100")).ok().hides("warning");
    }
}

#[test]
fn other_spellings_of_flags_are_taken_and_the_last_one_wins() {
    let (server, user) = serving(thread(&posts(&["a"; 30])));
    let entries = json!({"threads": [{"num": 1, "views": 1}, {"num": 2, "views": 2}]});
    server.set("/b/catalog.json", Reply::ok(entries.to_string()));
    for (flags, count) in [
        ("--count 2", 2),
        ("-n 9 -n 2 --raw", 2),
        ("--all", 30),
        ("-n 2 --all", 30),
        ("--all -n 2", 2),
    ] {
        for command in ["read b 100", "last b 100", "search b 100 a"] {
            assert_eq!(
                user.run(&format!("{command} {flags} --raw")).nums().len(),
                count,
                "{command} {flags}"
            );
        }
    }
    assert_eq!(user.run("catalog b -s bump -s views --raw").nums(), [2, 1]);
    let dead = closed_port();
    user.run(&format!("--domain {dead} --domain {dead} read b 100 --domain {}", server.url)).ok();
    assert_eq!(user.run("open https://2ch.su/b/res/100.html 7 --raw").json()["thread_id"], 100);
}

#[test]
fn reading_can_start_from_a_posts_number() {
    let mut all = posts(&["a"; 4]);
    all.remove(2);
    let user = serving(thread(&all)).1;
    assert_eq!(user.run("read b 100 --from-post '>>101' --raw").nums(), [101, 103]);
    assert_eq!(user.run("read b 100 --from-post 102 --raw").says("not found").nums(), [103]);
    assert_eq!(user.run("read b 100 101 --raw").says("--from-post 101").out(), "[]\n");
    user.run("read b 100 99").ok().hides("--from-post");
    user.run("read b 100 1 --from-post 101").fails(2, "not both");
}

#[test]
fn an_address_alone_is_read_in_a_pipe() {
    let (server, user) = serving(thread(&posts(&["a", "b"])));
    server.set("/b/catalog.json", Reply::ok(r#"{"threads":[{"num":5}]}"#));
    assert_eq!(user.run("https://2ch.su/b/res/100.html --raw").nums(), [100, 101]);
    assert_eq!(user.run(&format!("--domain {}/ -n 1 --json b/100", server.url)).nums(), [100]);
    assert_eq!(user.run("https://2ch.su/b/ --raw").nums(), [5]);
    user.run("raed b/100").fails(2, "similar subcommand");
    user.run("b/100 --nonsense").fails(2, "--nonsense");
}

#[cfg(unix)]
#[test]
fn on_a_terminal_an_address_opens_the_reader_and_a_cut_list_says_how_to_go_on() {
    let (server, user) = serving(thread(&posts(&["a cat"; 30])));
    server.set("/b/catalog.json", Reply::ok(json!({"threads": posts(&["a"; 30])}).to_string()));
    let user = user.env("PAGER", "");
    let shows = |line: &str, text: &str| {
        pty::Pty::start(&user, line, 100, 30).sees(text);
    };
    shows("https://2ch.su/b/res/100.html#105", "6/30");
    shows("read b 100", "20 of 30 · more: dvach read b 100 20");
    shows(
        "read b/100 5 -n 2 --cookie a=hunter2",
        "2 of 25 · more: dvach read b/100 -n 2 --cookie *** 7",
    );
    shows("b/100 --from-post 103 -n 1", "more: dvach read b/100 -n 1 4");
    shows("search b 100 'a cat'", "20 of 30 · more: dvach search b 100 'a cat' --all");
    shows("catalog b", "20 of 30 · more: dvach catalog b --all");
    user.run("read b 100 --color always").ok().hides("more:");
}

#[test]
fn a_search_needs_no_quotes() {
    let server = Server::start();
    server.set("*", Reply::ok("[]"));
    let user = User::of(&server.url);
    user.run("danbooru posts cat -nature solo -n5 --raw --filter -dog").ok();
    user.run("danbooru grab cat solo -n 1").ok();
    let targets = server.take_targets();
    assert_eq!(
        targets,
        ["/posts.json?tags=cat%20solo%20-nature&limit=200", "/posts.json?tags=cat%20solo&limit=1"]
    );

    let user = reader_of(&["green tea", "black tea"]);
    user.run("save b 100").ok();
    assert_eq!(user.run("find tea -black --json").nums(), [100]);
}

#[test]
fn the_config_takes_any_case_and_quoted_numbers() {
    let user = User::offline();
    user.configure("lang = 'RU'\ntimeout = '20.5'\ncolor = 'Never'\npager = 'false'\n[browse]\nrefresh = '5'\ngraphics = 'Kitty'");
    let shown = user.run("config").out().split_whitespace().collect::<Vec<_>>().join(" ");
    for setting in
        ["lang ru", "timeout 20.5", "color never", "pager false", "refresh 5", "graphics kitty"]
    {
        assert!(shown.contains(setting), "{setting} in {shown}");
    }
}

#[test]
fn a_broken_config_spares_completions_and_the_manual() {
    let user = User::offline().env("DVACH_TIMEOUT", "soon");
    user.configure("what?").run("completions bash").ok().shows("catalog");
    user.run("man").ok().shows("config.toml").shows("DVACH_DOMAIN").shows("EXIT STATUS");
}

#[test]
fn the_help_names_the_site_and_hides_what_does_nothing() {
    let user = User::offline();
    user.run("--help").ok().shows("DVACH_DOMAIN").shows("2ch.su").shows("  browse   [BOARD");
    for command in ["danbooru", "danbooru posts"] {
        user.run(&format!("{command} --help"))
            .ok()
            .shows("--proxy")
            .hides("--domain")
            .hides("--demo");
    }
    user.run("danbooru tags a --demo").fails(2, "no --demo");
    user.run("--offline danbooru tags a").fails(2, "no --demo");
}
