//! Real captures of 2ch. `DVACH_SAMPLES` names their folder, and `--ignored` runs these.

use serde_json::Value;

use crate::support::*;

fn reader(name: &str) -> (Value, User) {
    let body = sample(&format!("2ch/{name}.json"));
    let server = Server::start();
    server.set("*", Reply::ok(body.clone()));
    (serde_json::from_slice(&body).unwrap(), User::of(&server.url))
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_threads_come_back_whole_and_render() {
    let linked = regex::Regex::new(r#"data-num="(\d+)""#).unwrap();
    for (name, thread) in [
        ("2017_mobi_thread_737", "mobi 1153568"),
        ("2017_mobi_thread_287", "mobi 1153568"),
        ("2026_po_thread_12", "po 63459413"),
        ("2016_mlp_thread_closed", "mlp 3643907"),
    ] {
        let (capture, user) = reader(name);
        let posts = &capture["threads"][0]["posts"];
        assert_eq!(user.run(&format!("read {thread} -n 999 --raw")).json(), *posts);
        assert!(user.run(&format!("open {thread} --raw")).json()["unique_posters"].is_i64());
        let text = user
            .run(&format!("read {thread} -n 999 --width 80"))
            .hides("<span")
            .hides("&gt;")
            .hides("&#")
            .out();
        assert_eq!(
            text.lines().filter(|line| line.starts_with('№')).count(),
            posts.as_array().unwrap().len()
        );

        let found = user.run(&format!("read {thread} -n 999 --json")).each("replies_to");
        for (post, found) in posts.as_array().unwrap().iter().zip(found) {
            for link in linked.captures_iter(post["comment"].as_str().unwrap()) {
                assert!(
                    found.as_array().unwrap().contains(&link[1].parse::<u64>().unwrap().into())
                );
            }
        }
    }
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_catalogs_and_boards_come_back_whole_and_render() {
    for name in ["2017_mobi_catalog", "2026_po_catalog_excerpt"] {
        let (capture, user) = reader(name);
        assert_eq!(user.run("catalog b -n 999 --raw").json(), capture["threads"]);
        user.run("catalog b -n 999 --sort posts").ok().hides("&#").hides(r"\r\n");
    }
    let (capture, user) = reader("2026_boards_excerpt");
    assert_eq!(user.run("boards --raw").json(), capture);
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn a_real_error_envelope_is_named() {
    let (_, user) = reader("2026_error_-31");
    user.run("open b 1").fails(1, "error -31");
}
