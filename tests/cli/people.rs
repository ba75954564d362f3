//! What people see.

use std::process::Stdio;

use crate::support::*;

#[test]
fn the_demo_looks_as_recorded() {
    let user = User::offline();
    let commands = [
        "boards",
        "catalog b",
        "open b 100",
        "read b 100 --quotes",
        "read b 150 --quotes",
        "replies b 100 100 --quotes --tree",
        "search b 100 ёлка --quotes",
    ];
    for (width, color) in [(60, "never"), (60, "always"), (120, "never"), (120, "always")] {
        let run = |command| {
            format!(
                "$ {command}\n{}",
                user.run(&format!("--demo {command} --width {width} --color {color}")).out()
            )
        };
        insta::assert_snapshot!(
            format!("demo_{width}_color_{color}"),
            commands.map(run).join("\n").replace('\x1b', "␛")
        );
    }
}

#[test]
fn a_link_alone_on_its_line_quotes_its_target() {
    let target =
        format!("{}<br>&gt;old<br>It was <span class=\"spoiler\">the butler</span>", link(100));
    let user = reader_of(&[
        "op",
        &target,
        &link(101),
        &link(101),
        &format!("{}<br>&gt;It was", link(101)),
        &format!("{} yes", link(101)),
    ]);
    let text = user.run("read b 100 1 --spoilers").out();
    let links: Vec<_> =
        text.lines().map(str::trim).filter(|line| line.starts_with(">>101")).collect();
    assert_eq!(links, [">>101", ">>101 │ It was ░░░", ">>101", ">>101 yes"]);
    user.run("read b 100 --no-quotes").ok().hides("│");
}

#[test]
fn a_post_with_only_a_file_is_quoted_by_its_kind() {
    let mut posts = posts(&["op", "", "", &link(101)]);
    posts[1]["files"] = serde_json::json!([{"path": "/b/src/1.webm"}]);
    serving(thread(&posts)).1.run("post b 100 103 --quotes").ok().shows(">>101 │ Video");
    posts[1]["subject"] = "Tea".into();
    serving(thread(&posts)).1.run("post b 100 103 --quotes").ok().shows(">>101 │ Tea");
}

#[test]
fn spoilers_are_concealed_marked_or_revealed() {
    let user = reader_of(&[r#"a <span class="spoiler"><b>secret</b></span>"#]);
    user.run("read b 100").ok().shows("a %%secret%%");
    user.run("search b 100 secret --color always").ok().shows("\x1b[38;5;243;48;5;243msecret");
    user.run("read b 100 --spoilers").ok().shows("a secret");
}

#[test]
fn censored_words_are_masked_everywhere_people_look() {
    let user = User::offline();
    user.configure("censor = ['^кот.*']");
    for command in [
        "read b 100",
        "open b 100",
        "catalog b",
        "replies b 100 100",
        "read b 100 --spoilers --preview 30",
    ] {
        user.run(&format!("--demo {command} --censor рыж"))
            .ok()
            .shows("███")
            .hides("Кот")
            .hides("кот")
            .hides("Рыж");
    }
    user.run("--demo read b 100 --raw").ok().shows("Котов");
}

#[test]
fn previews_end_in_a_read_more_mark() {
    let user = reader_of(&["One two three four five six seven", "short"]);
    user.run("read b 100 --preview 20").ok().shows("five … [read more]\n").shows("short\n");
}

#[test]
fn addresses_are_short_only_where_they_can_be_clicked() {
    let user = reader_of(&[
        r#"https://www.e.org/a/ <a href="https://evil.example/">https://good.example</a>"#,
    ]);
    user.run("read b 100 --width 12").ok().shows("https://www.e.org/a/\n");
    let linked = user.run("read b 100 --hyperlinks always").ok();
    linked
        .shows("\x1b]8;;https://www.e.org/a/\x1b\\e.org/a\x1b]8;;\x1b\\")
        .shows("<https://evil.example/>");
}

#[test]
fn where_links_are_clickable_a_file_is_its_name_and_a_service_is_named() {
    let post = serde_json::json!({"num": 100, "comment": "https://t.me/tea?utm_source=x", "files": [{"path": "/b/src/1.png"}]});
    let (server, user) = serving(thread(&[post]));
    let text = user
        .run("read b 100 --hyperlinks always")
        .ok()
        .shows("\\t.me/tea\x1b]8;;\x1b\\ [Telegram]")
        .out();
    assert!(
        text.contains(&format!(
            "▪ \x1b]8;;{}/b/src/1.png\x1b\\1.png\x1b]8;;\x1b\\ (Picture)\n",
            server.url
        )),
        "{text}"
    );
}

#[test]
fn the_catalog_loses_no_word_between_a_title_and_its_preview() {
    let text = "One two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen";
    let server = Server::start();
    let entry =
        serde_json::json!({"num": 123456789, "comment": text, "sticky": 1, "tags": "numbers"});
    server.set("*", Reply::ok(serde_json::json!({"threads": [entry]}).to_string()));
    for width in [20, 40, 60, 80, 90, 200] {
        let shown = User::of(&server.url).run(&format!("catalog b --width {width}")).out();
        let words: Vec<_> = shown
            .split_whitespace()
            .filter(|word| text.split(' ').any(|own| own == *word))
            .collect();
        assert_eq!(words.join(" "), text, "{shown}");
        assert!(shown.lines().all(|line| line.chars().count() <= width), "{shown}");
    }
}

#[test]
fn a_table_too_wide_for_columns_is_run_together() {
    reader_of(&[&format!("<table><tr>{}<td>end", "<td>a".repeat(30))])
        .run("read b 100")
        .ok()
        .shows("a │ a │ end");
}

#[test]
fn russian_comes_from_the_flag_or_the_locale() {
    let user = User::offline();
    user.run("--demo open b 100 --lang ru").ok().shows("13 постов · 3 файла").shows("Ответы:");
    let user = user.env("LANG", "ru_RU.UTF-8");
    user.run("--demo read pr 260 9")
        .ok()
        .says("внимание: позиция 9 за концом треда: в нём 3 поста");
    user.run("--demo read b 1").fails(1, "ошибка: тред 1 в /b/ не найден");
    user.run("--demo open b 100 --lang en").ok().shows("13 posts");
}

#[test]
fn a_closed_pipe_is_a_quiet_success() {
    let user = reader_of(&[&*"long text ".repeat(2000); 20]);
    for command in ["read b 100", "read b 100 --raw", "read b 100 --json"] {
        let mut child =
            user.command(command).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &[][..]), "{command}");
    }
}

#[test]
fn every_reading_command_has_examples_in_its_help() {
    for command in ["boards", "catalog", "open", "read", "post", "replies", "search", "last"] {
        User::offline()
            .run(&format!("{command} --help"))
            .ok()
            .shows(&format!("Examples:\n  dvach {command}"));
    }
}

#[test]
fn times_are_shown_in_the_users_zone_with_its_summer_time() {
    let (winter, summer) = (1_767_225_600, 1_782_864_000);
    let posts = [(100, winter), (101, summer)]
        .map(|(num, time)| serde_json::json!({"num": num, "timestamp": time, "comment": "a"}));
    let user = serving(thread(&posts)).1.env("TZ", "EST5EDT,M3.2.0,M11.1.0");
    user.run("read b 100").ok().shows("2025-12-31 19:00").shows("2026-06-30 20:00");
}
