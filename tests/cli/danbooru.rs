//! The Danbooru client: its contract, and the faults that other clients have.

use httpmock::MockServer;
use serde_json::{Value, json};

use crate::support::server::Request;
use crate::support::*;

pub fn site(route: &str, body: Value) -> (Server, User) {
    let server = Server::start();
    server.set(route, Reply::ok(body.to_string()));
    let user = User::of(&server.url);
    (server, user)
}

pub fn parameter(request: &Request, name: &str) -> Option<String> {
    let mut pairs = url::form_urlencoded::parse(request.target.split_once('?')?.1.as_bytes());
    pairs.find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}

pub fn sent(server: &Server, name: &str) -> Vec<String> {
    server
        .take_requests()
        .iter()
        .filter(|request| request.path().ends_with(".json"))
        .map(|request| parameter(request, name).unwrap_or_default())
        .collect()
}

/// Posts 1000 down to 1, paged as the server pages them. Post 990 never comes, so a page is short.
pub fn big_site() -> (Server, User) {
    let (server, user) = site("/pools/7.json", json!({"name": "a/b", "post_ids": [5, 4, 999]}));
    server.handle("*", |request| Reply::ok(request.path())).handle("/posts.json", |request| {
        let limit = parameter(request, "limit").unwrap().parse::<usize>().unwrap().min(200);
        let page = parameter(request, "page").unwrap_or("1".into());
        let all = if parameter(request, "tags").unwrap().contains("ordpool:7") { vec![5, 999] } else { (1..=1000).rev().collect() };
        let skipped = page.strip_prefix('b').map_or_else(|| (page.parse::<usize>().unwrap() - 1) * limit, |id| 1001 - id.parse::<usize>().unwrap());
        let post = |id: &usize| json!({"id": id, "rating": if id.is_multiple_of(2) { "g" } else { "e" }, "tag_string": format!("cat n{}", id % 100), "file_url": format!("/{id}.png")});
        Reply::ok(Value::from_iter(all.iter().skip(skipped).take(limit).filter(|id| **id != 990).map(post)).to_string())
    });
    (server, user)
}

#[test]
fn each_command_sends_exactly_its_parameters_and_prints_raw_verbatim() {
    let (list, object) = (r#"[{"z":1.50,"a":null}]"#, r#"{"z":1.50,"a":null}"#);
    for (command, path, parameters, body, printed) in [
        (
            "tags 'c++ & a;*'",
            "/tags.json",
            &[("search[name_matches]", "c++ & a;*"), ("search[order]", "count"), ("limit", "20")][..],
            list,
            list,
        ),
        (
            "tags a -n 3 -c character",
            "/tags.json",
            &[
                ("search[name_matches]", "a"),
                ("search[order]", "count"),
                ("limit", "3"),
                ("search[category]", "4"),
            ],
            list,
            list,
        ),
        (
            "tags a -c 1",
            "/tags.json",
            &[
                ("search[name_matches]", "a"),
                ("search[order]", "count"),
                ("limit", "20"),
                ("search[category]", "1"),
            ],
            list,
            list,
        ),
        (
            "wiki 'Long Hair'",
            "/wiki_pages.json",
            &[("search[title]", "Long Hair"), ("limit", "1")],
            list,
            object,
        ),
        ("related a -n 0", "/related_tag.json", &[("query", "a")], object, object),
        (
            "aliases a",
            "/tag_aliases.json",
            &[
                ("search[antecedent_name_matches]", "a"),
                ("search[status]", "active"),
                ("limit", "10"),
            ],
            list,
            list,
        ),
        ("post 'https://danbooru.donmai.us/posts/5?q=a'", "/posts/5.json", &[], object, object),
        ("posts 'a -b'", "/posts.json", &[("tags", "a -b"), ("limit", "10")], list, list),
    ] {
        let server = MockServer::start();
        let mock = server.mock(|when, then| {
            let exact = when.path(path).query_param_count(".*", ".*", parameters.len());
            parameters.iter().fold(exact, |when, (name, value)| when.query_param(*name, *value));
            then.body(body);
        });
        let user = User::offline();
        assert_eq!(
            user.run(&format!("danbooru {command} --raw --base {}/", server.base_url()))
                .out()
                .trim_end(),
            printed
        );
        user.run(&format!("danbooru --base {} {command}", server.base_url())).ok();
        mock.assert_calls(2);
    }
}

#[test]
fn under_the_name_danbooru_it_is_that_tree_alone() {
    let (_server, user) = site(
        "/tags.json",
        json!([{"name": "cat", "post_count": 7, "category": 1, "is_deprecated": true}]),
    );
    let program = user.install_as("danbooru");
    let run = |arguments: &[&str]| {
        let mut command = user.program(&program);
        command.args(arguments);
        Run::of(command, "")
    };
    run(&["--help"]).ok().shows("Usage: danbooru").hides("catalog").hides("--domain");
    run(&["tags", "cat", "--color", "always"])
        .ok()
        .shows("\x1b[31mcat")
        .shows("7")
        .shows("deprecated");
    run(&["boards"]).fails(2, "unrecognized");
}

#[test]
fn related_takes_every_shape_of_entry_and_cuts_each_list() {
    let (_server, user) = site(
        "/related_tag.json",
        json!({
            "tag": null, "post_count": null,
            "wiki_page_tags": [{"name": "plain"}, {"tag": {"name": "wrapped"}}, {"name": "third"}],
            "related_tags": [{"tag": null}, {"tag": {"name": "near"}, "jaccard_similarity": 0.25}, {"tag": {"name": "far"}, "jaccard_similarity": null}],
        }),
    );
    user.run("danbooru related a -n 2")
        .ok()
        .shows("plain")
        .shows("wrapped")
        .shows("0.250")
        .shows("far")
        .hides("third");
}

#[test]
fn nothing_found_succeeds_and_an_empty_query_sends_nothing() {
    let (server, user) = site("*", json!([]));
    assert_eq!(user.run("danbooru tags cat --raw").says("'*cat*'").out(), "[]\n");
    user.run("danbooru tags 'cat*'").ok().hides("try");
    assert_eq!(user.run("danbooru wiki cat --raw").out(), "null\n");
    server.take_requests();
    for command in ["tags", "wiki", "related", "aliases"] {
        user.run(&format!("danbooru {command} ' '")).fails(2, "empty");
    }
    assert_eq!(user.run("danbooru tags a -n 0 --raw").out(), "[]\n");
    assert!(server.take_requests().is_empty());
}

#[test]
fn a_wiki_title_is_tried_as_typed_then_normalised_then_by_its_alias() {
    let (server, user) = site(
        "/tag_aliases.json",
        json!([{"antecedent_name": "small_cat", "consequent_name": "cat"}]),
    );
    server.handle("/wiki_pages.json", |request| match parameter(request, "search[title]").unwrap().as_str() {
        "cat" => Reply::ok(r#"[{"title":"cat","other_names":["猫"],"body":"h4. See\n* [[dog]]\u001b\n** \"x\":http://e.org/"}]"#),
        _ => Reply::ok("[]"),
    });
    assert_eq!(
        user.run("danbooru wiki '~Small  Cat_'").out(),
        "cat\nOther names: 猫\n\nSee\n\n• dog\n  • x <http://e.org/>\n"
    );
    assert_eq!(sent(&server, "search[title]"), ["~Small  Cat_", "small_cat", "", "cat"]);
    assert_eq!(user.run("danbooru wiki dog --raw").out(), "null\n");
}

#[test]
fn a_hidden_post_prints_and_explains_why_it_cannot_be_downloaded() {
    let (_server, user) = site(
        "*",
        json!({"score": -2, "fav_count": 9, "rating": "s", "is_banned": true, "tag_string_artist": "ann"}),
    );
    user.run("danbooru post 5")
        .ok()
        .shows("-2")
        .shows("9")
        .shows("Sensitive")
        .shows("artist      ann")
        .shows("banned");
    user.run("danbooru download 5").fails(1, "banned");
    user.run("danbooru post 5 --safe").fails(1, "--safe");
}

#[test]
fn errors_show_the_servers_message_and_a_hint() {
    for (status, class, hint) in [
        (422, "PostQuery::TagLimitError", "--filter"),
        (410, "PaginationExtension::PaginationError", "order:"),
        (429, "RateLimiter::RateLimitError", "in a few minutes"),
        (500, "ActiveRecord::QueryCanceled", "timed out"),
        (401, "SessionLoader::AuthenticationFailure", "DANBOORU_API_KEY"),
    ] {
        let server = Server::start();
        server.set(
            "*",
            Reply::new(
                status,
                json!({"error": class, "message": "Their words.", "backtrace": ["app.rb"]})
                    .to_string(),
            ),
        );
        User::of(&server.url)
            .run("danbooru posts a --raw")
            .fails(1, "Their words.")
            .says(hint)
            .hides("app.rb");
    }
    site("*", json!("text"))
        .1
        .run("danbooru post 1 --raw --color always")
        .fails(1, "\x1b[31merror: could not parse");
}

#[test]
fn many_posts_come_by_cursor_only_where_the_order_allows() {
    let (server, user) = big_site();
    let ids = user.run("danbooru posts cat -n 450 --raw").each("id");
    assert_eq!((ids.len(), &ids[449]), (450, &json!(550)));
    let requests = server.take_requests();
    assert_eq!(
        requests.iter().filter_map(|request| parameter(request, "page")).collect::<Vec<_>>(),
        ["b801", "b601"]
    );
    assert!((requests[2].at - requests[0].at).as_millis() >= 300);
    assert_eq!(user.run("danbooru posts 'cat order:score' -n 450 --raw").each("id"), ids);
    assert_eq!(sent(&server, "page"), ["", "2", "3"]);
}

#[test]
fn filter_applies_tags_locally_within_a_stated_bound() {
    let (server, user) = big_site();
    assert_eq!(
        user.run("danbooru posts cat --filter 'n7* -n7? ~n7 ~n8' -n 3 --raw").each("id"),
        [907, 807, 707]
    );
    assert_eq!(user.run("danbooru posts cat --filter -n7 -n2 --raw").each("id").len(), 2);
    user.run("danbooru posts cat --filter -cat --max-pages 2").ok().says("2 pages");
    server.take_requests();
    assert_eq!(user.run("danbooru posts cat --safe -n 4 --raw").each("id"), [1000, 998]);
    assert_eq!(sent(&server, "tags"), ["cat rating:g"]);
}

#[cfg(unix)]
#[test]
fn download_takes_the_sample_by_its_own_type_and_replaces_the_target() {
    let files = Server::start();
    files.handle("*", |request| Reply::ok(request.path()));
    let post = json!({"file_url": format!("{}/o.zip", files.url), "large_file_url": format!("{}/s.webm?a=b.c", files.url), "file_ext": "zip", "md5": md5(b"/o.zip")});
    let (server, user) = site("*", post);
    let user = user.env("DANBOORU_LOGIN", "ann").env("DANBOORU_API_KEY", "key");
    let id = fastrand::u64(1 << 40..1 << 50);
    let usual = format!("/tmp/danbooru_{id}.webm");
    std::os::unix::fs::symlink(user.path("victim"), &usual).unwrap();
    let run = user.run(&format!("danbooru download {id}"));
    let content = std::fs::read_to_string(&usual);
    std::fs::remove_file(&usual).unwrap();
    assert_eq!(
        (run.hides("checksum").out(), content.unwrap(), user.path("victim").exists()),
        (format!("{usual}\n"), "/s.webm".into(), false)
    );

    assert_eq!(
        user.write("mine", "old").run("danbooru download 1 --original -o mine").out(),
        "mine\n"
    );
    assert_eq!(
        (std::fs::read_to_string(user.path("mine")).unwrap(), user.files("")),
        ("/o.zip".into(), vec!["mine".into()])
    );
    assert_eq!(server.take_requests()[0].header("authorization"), Some("Basic YW5uOmtleQ=="));
    assert_eq!(
        files
            .take_requests()
            .iter()
            .map(|request| request.header("authorization"))
            .collect::<Vec<_>>(),
        [None, None]
    );
}

#[test]
fn credentials_come_from_the_config_too_but_only_in_pairs() {
    let (server, user) = site("*", json!([]));
    user.configure("[danbooru]\nlogin = 'ann'\napi_key = 'key'").run("danbooru posts a").ok();
    assert_eq!(server.take_requests()[0].header("authorization"), Some("Basic YW5uOmtleQ=="));
    user.configure("[danbooru]\nlogin = 'ann'").run("danbooru posts a").fails(2, "both");
}

#[test]
fn grab_saves_a_search_with_its_tags_and_skips_what_it_has() {
    let (server, user) = big_site();
    user.run("danbooru grab cat -n 12 --tags-file").ok().says("Saved 12 files");
    assert_eq!(std::fs::read_to_string(user.path("cat/danbooru_988.txt")).unwrap(), "cat\nn88\n");
    server.take_requests();
    user.run("danbooru grab cat -n 12").ok().says("12 already");
    assert!(server.take_requests().iter().all(|request| request.path() == "/posts.json"));
}

#[test]
fn a_pool_is_numbered_in_reading_order_with_its_gaps() {
    assert_eq!(
        big_site().1.run("danbooru grab --pool 7").paths(),
        "a_b/0001_5.png\na_b/0003_999.png\n"
    );
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_samples_render_with_no_markup_left() {
    let posts = sample("danbooru/posts_2022_general.json");
    let (server, user) = site(
        "/tags.json",
        serde_json::from_slice(&sample("danbooru/tags_2020_by_count.json")).unwrap(),
    );
    let count = serde_json::from_slice::<Vec<Value>>(&posts).unwrap().len();
    server.set("/posts.json", Reply::ok(posts));
    assert_eq!(user.run("danbooru posts a -n 200").out().lines().count(), count + 1);
    user.run("danbooru tags 'a*'").ok().shows("general");
    for name in ["wiki_body_touhou", "wiki_body_help_users"] {
        let body = String::from_utf8(sample(&format!("danbooru/{name}.dtext"))).unwrap();
        server.set("/wiki_pages.json", Reply::ok(json!([{"body": body}]).to_string()));
        user.run("danbooru wiki a --width 80")
            .ok()
            .hides("[[")
            .hides("[/")
            .hides("\":")
            .hides("h4.");
    }
}
