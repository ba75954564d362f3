//! No markup, however often it repeats, makes any renderer's work grow faster than its input.
//!
//! Work is the instructions that valgrind counts in the whole process. That misses no loop, and
//! unlike time it is the same on every run.

use serde_json::json;

use crate::support::*;

const SMALL: usize = 250;
const FACTOR: usize = 4;

/// What comes first, and then what repeats. Each `|` starts another repeating part.
#[rustfmt::skip]
const HTML: [(&str, &str); 16] = [
    ("", "word "), ("", "w"), ("", "a<br>"), ("", "<b>a</b>"), ("", "<b>"), ("", "<p>a</p>"), ("<ul>", "<li>a"),
    ("", "&gt;&gt;100<br>"), ("", "&gt;q<br>"), ("", "http://e.org/( "), ("", "[code]a"), ("", "cat_"),
    ("", "<span class=\"spoiler\">a</span>"), ("<table>", "<tr><td>a"), ("<pre>", "`\n"),
    ("<table><tr>", "<td>a</td>|abcdefg "),
];
#[rustfmt::skip]
const DTEXT: [&str; 14] = [
    "\"a\":", "\"a\":/", "@.", "[[a", "{{a", "[b]a", "[a](", "<a", "* a\n", "*", "post #1 ", "[quote]", "```\n", "[td]a",
];

fn repeated(start: &str, parts: &str, count: usize) -> String {
    start.to_owned() + &parts.split('|').map(|part| part.repeat(count)).collect::<String>()
}

fn instructions(user: &User, line: &str) -> f64 {
    let mut valgrind = user.program("valgrind");
    valgrind.args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"]);
    valgrind.arg(env!("CARGO_BIN_EXE_dvach")).args(line.split(' '));
    let output = valgrind.output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    let counts = std::fs::read_to_string(user.path("counts")).unwrap();
    counts.rsplit_once("summary: ").unwrap().1.trim().parse().unwrap()
}

#[test]
#[ignore = "needs valgrind"]
fn every_renderers_work_grows_no_faster_than_its_input() {
    let server = Server::start();
    let user = User::of(&server.url).env("PATH", &std::env::var("PATH").unwrap());
    let serve = |count| {
        let comments = HTML.map(|(start, parts)| repeated(start, parts, count));
        let posts = posts(&comments.each_ref().map(String::as_str));
        let body = DTEXT.map(|part| format!("[table][tr]{}[/table]", repeated("", part, count)));
        let body =
            body.join("\n\n") + &DTEXT.map(|part| repeated("\n\n", part, count * 4)).concat();
        server.set(THREAD, thread(&posts));
        server.set("/b/catalog.json", Reply::ok(json!({"threads": posts}).to_string()));
        server.set("/wiki_pages.json", Reply::ok(json!([{"body": body}]).to_string()));
    };
    for line in [
        "read b 100 --width 80 --color always --hyperlinks always --censor ^cat$",
        "read b 100 --json --preview 100000",
        "catalog b",
        "export b 100 --format html",
        "export b 100 --format md",
        "danbooru wiki a --width 80",
    ] {
        let [fixed, small, large] = [0, SMALL, SMALL * FACTOR].map(|count| {
            serve(count);
            instructions(&user, line)
        });
        let growth = (large - fixed) / (small - fixed);
        println!("{growth:.2} times the work: {line}");
        assert!(
            growth < FACTOR as f64 * 1.2,
            "{growth:.1} times the work for {FACTOR} times the input: {line}"
        );
    }
}
