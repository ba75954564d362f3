//! Short names, the config's `[sites.NAME]` tables, and cookies.txt.

use serde_json::json;

use crate::engines::fixture;
use crate::support::*;

fn vichan() -> Server {
    let server = Server::start();
    server
        .set(THREAD, fixture("vichan/thread.json"))
        .set("/b/catalog.json", fixture("vichan/catalog.json"));
    server
}

/// Returns the header `name` of each request since the last call, or a dash where it is missing.
fn sent(server: &Server, name: &str) -> Vec<String> {
    server
        .take_requests()
        .iter()
        .map(|request| request.header(name).unwrap_or("-").to_owned())
        .collect()
}

fn table(url: &str) -> String {
    format!(
        "[sites.tea]\ndomain = '{url}'\nrecipe = 'vichan'\ncookie = 'cup=1'\nuser_agent = 'Kettle'\n"
    )
}

#[test]
fn a_sites_table_applies_however_it_is_reached_and_to_no_other_site() {
    let tea = vichan();
    let (home, user) = serving(thread(&posts(&["home"])));
    user.configure(table(&tea.url));
    let pasted = format!("{}/b/res/100.html", tea.url);
    let by_address = format!("b 100 --domain {}", tea.url);
    for place in ["tea/b/100", "tea/b 100", "b/100 --domain tea", &pasted, &by_address] {
        assert_eq!(user.run(&format!("read {place} --json")).nums(), [100, 101, 102]);
        let [request] = &tea.take_requests()[..] else { panic!("{place}") };
        assert_eq!(
            (request.header("cookie"), request.header("user-agent")),
            (Some("cup=1"), Some("Kettle"))
        );
    }
    user.run("read b 100").ok().shows("home");
    let [request] = &home.take_requests()[..] else { panic!() };
    assert_eq!(request.header("cookie"), None);
    assert_ne!(request.header("user-agent"), Some("Kettle"));

    user.run("read tea/b/100 --user-agent Flag").ok();
    assert_eq!(sent(&tea, "user-agent"), ["Flag"]);
}

#[test]
fn a_short_name_works_wherever_a_board_or_a_thread_is_taken() {
    let tea = vichan();
    let user = User::offline();
    user.configure(table(&tea.url));
    assert_eq!(user.run("catalog tea/b --json").nums(), [100]);
    assert_eq!(user.run("tea/b/100 --json").nums(), [100, 101, 102]);
    assert_eq!(user.run("post tea/b/100#101 --json").json()["num"], 101);
    user.run("watch tea/b/100 --once").ok();
    tea.take_requests();
    user.run("watch --once").ok();
    assert_eq!(sent(&tea, "cookie"), ["cup=1"]);
    assert_eq!(user.run("find milk --board tea/b --json").nums(), [101]);
    user.run("export tea/b/100 --offline --format markdown").ok().shows("Pour a cup");
    user.run("unwatch tea/b/100").ok();
    user.run("read coffee/b/100").fails(2, "no site is called `coffee`");
}

#[test]
fn a_site_has_its_own_mirrors_and_proxy() {
    let mirror = vichan();
    let user = User::offline();
    user.configure(format!("{}mirrors = ['{}']", table(&closed_port()), mirror.url));
    user.run("read tea/b/100").ok();
    assert_eq!(sent(&mirror, "cookie"), ["cup=1"]);

    let (proxy, site) = (Server::start(), closed_port());
    proxy.set("*", fixture("vichan/thread.json"));
    user.configure(format!("{}proxy = '{}'", table(&site), proxy.url));
    user.run("read tea/b/100").ok();
    user.run("read b/100").fails(1, "error");
    assert_eq!(proxy.take_targets(), [format!("{site}{THREAD}")]);
}

#[test]
fn a_mistake_in_a_table_names_it() {
    let user = User::offline();
    user.configure("\n[sites.tea]\ncookie = 'a=1'")
        .run("sites")
        .fails(2, "line 2")
        .says("needs a `domain`");
    user.configure("[sites.'tea.example']").run("sites").fails(2, "its address goes in `domain`");
    user.configure("[sites.4chan]\ncokie = 'a=1'").run("sites").fails(2, "cokie");
}

#[test]
fn listed_sites_have_names_and_say_which_are_guarded() {
    let user = User::offline();
    user.configure("[sites.4chan]\ncookie = 'pass=s3cret'");
    let sites = user.run("sites --json").hides("s3cret").json();
    let row = |name: &str| {
        let mut rows = sites.as_array().unwrap().iter().filter(|site| site["name"] == name);
        let (Some(site), None) = (rows.next(), rows.next()) else { panic!("{name}") };
        json!([site["domain"], site["recipe"], site["anti_bot"], site["configured"]])
    };
    assert_eq!(row("4chan"), json!(["4chan.org", "yotsuba", false, true]));
    assert_eq!(row("8chan"), json!(["8chan.moe", "lynxchan", true, false]));
    user.run("config --domain lainchan").ok().shows("https://lainchan.org\n");
    user.run("config --domain 4chan").ok().shows("https://4chan.org\n").hides("s3cret");
}

#[test]
fn a_cookies_file_gives_each_site_only_its_own() {
    let (server, user) = serving(thread(&posts(&["home"])));
    let lines = "127.0.0.1\tFALSE\t/\tFALSE\t0\tcup\tfull-of-oolong\nbank.example\tTRUE\t/\tFALSE\t0\tlogin\t2\n";
    user.configure("cookies = 'jar.txt'").write(".config/dvach/jar.txt", lines);
    user.run("read b 100 --debug --cookie own=1").ok().hides("full-of-oolong");
    assert_eq!(sent(&server, "cookie"), ["own=1; cup=full-of-oolong"]);

    user.write(".config/dvach/jar.txt", lines.replacen("\t0\t", "\t1000\t", 1));
    user.run("read b 100").ok().says("have expired");
    assert_eq!(sent(&server, "cookie"), ["-"]);
    user.write(".config/dvach/jar.txt", "[{}]").run("read b 100").fails(2, "jar.txt, line 1");
}
