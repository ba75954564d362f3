//! The whole library as a site.

use serde_json::{Value, json};

use crate::library::thread_file;
use crate::support::*;

fn export(user: &User, options: &str) -> Value {
    let done = user.run(&format!("export --all -o out --json {options}")).json();
    json!([done["written"], done["unchanged"]])
}

fn page(user: &User, ending: &str) -> String {
    let name = user.files("out").into_iter().find(|name| name.ends_with(ending)).unwrap();
    std::fs::read_to_string(user.path("out").join(name)).unwrap()
}

/// Follows every relative link of every page, as a browser would. Returns how many there are.
fn follow_all_links(user: &User) -> usize {
    let mut followed = 0;
    for name in user.files("out").iter().filter(|name| name.ends_with(".html")) {
        let own = url::Url::from_file_path(user.path("out").join(name)).unwrap();
        let text = std::fs::read_to_string(own.to_file_path().unwrap()).unwrap();
        for link in text
            .split("href=\"")
            .skip(1)
            .map(|rest| own.join(rest.split('"').next().unwrap()).unwrap())
        {
            if link.scheme() == "file" {
                let target = std::fs::read(link.to_file_path().unwrap())
                    .unwrap_or_else(|_| panic!("{link}"));
                let id = link.fragment().map(|id| format!("id=\"{id}\"")).unwrap_or_default();
                assert!(String::from_utf8_lossy(&target).contains(&id), "{link}");
                followed += 1;
            }
        }
    }
    followed
}

#[test]
fn the_index_has_sites_boards_and_series_and_every_link_works_offline() {
    let (server, user) = serving(thread(&posts(&["<script>alert(1)</script>tea"])));
    for command in
        ["save b 100", "--demo save b 100 --media", "--demo watch pr 200 --follow --once"]
    {
        user.run(command).ok();
    }
    server.take_requests();
    user.run("export --all -o out").ok().shows("index.html").says("--media copies them");
    assert_eq!(export(&user, "--media"), json!([1, 4]));
    assert!(server.take_requests().is_empty());
    assert!(follow_all_links(&user) > 30);

    let index = page(&user, "index.html");
    assert!(
        index.contains("<h2>demo.invalid</h2>")
            && index.contains("A series of 2 threads")
            && !index.contains("<script")
    );
    assert!(page(&user, "200.html").contains("/pr/260.html\">Next"));
    assert!(page(&user, "invalid/b/100.html").contains("href=\"../../../files/"));
}

#[test]
fn a_second_run_rewrites_only_what_changed_and_what_links_to_it() {
    let (server, user) = serving(Reply::ok(""));
    let link = r#"<a href="/b/res/200.html#201" data-num="201">&gt;&gt;201</a>"#;
    let pasted = format!("{}/b/res/200.html", server.url);
    server.set(THREAD, thread(&posts(&[link, &pasted])));
    for num in [200, 300] {
        server.set(
            &format!("/b/res/{num}.json"),
            thread(&[json!({"num": num}), json!({"num": num + 1})]),
        );
    }
    user.run("save b 100").ok();
    user.run("save b 300").ok();
    assert_eq!(export(&user, ""), json!([3, 0]));
    assert_eq!(export(&user, ""), json!([0, 3]));

    user.run("save b 200").ok();
    assert_eq!(export(&user, ""), json!([3, 1]));
    let linking = page(&user, "100.html");
    assert!(linking.contains("/b/200.html#p201\"") && linking.contains("/b/200.html\" rel"));
    assert!(follow_all_links(&user) > 5);

    user.run("library remove b 300").ok();
    user.run("export --all -o out").ok().says("no longer has are left in the folder: 1");
}

#[test]
fn a_damaged_thread_is_an_error_and_another_sites_index_is_not_written_over() {
    let user = reader_of(&["tea"]);
    user.run("save b 100").ok();
    export(&user, "");
    std::fs::write(thread_file(&user), "{").unwrap();
    assert_eq!(user.run("export --all -o out").says("library repair").code, Some(1));
    assert!(page(&user, "100.html").contains("tea"));

    user.write("mine/index.html", "home").run("export --all -o mine").fails(1, "is not dvach's");
    assert_eq!(user.files("mine"), ["index.html"]);
    user.run("export --all").fails(2, "--output");
}
