//! The recipe format, detection, and the `recipe` commands.

use crate::engines::fixture;
use crate::support::*;

const PAGE: &str = r#"<html><body><p id="a"> No.1 </p><p id="b"> No.2 </p><i> </i><b>Engine</b><u>2.0</u></body></html>"#;

fn eval(lookup: &str, options: &str) -> Run {
    let user = User::offline();
    user.write("page.html", PAGE)
        .write("r.toml", format!("[Post]\nSubject = {lookup}\nComment = '[broken'\n"));
    user.run(&format!("recipe eval r.toml Post.Subject page.html {options}"))
}

#[test]
fn a_look_up_follows_its_five_steps() {
    assert_eq!(eval("'//p'", "").out(), "No.1\nNo.2\n");
    assert_eq!(eval("{ Path = ['//q', '//b', '//p'], Comments = 'x' }", "").out(), "Engine\n");
    assert_eq!(eval(r"{ Path = '//p', NodeRegex = '^No\.(\d)$' }", "").out(), "1\n2\n");
    assert_eq!(eval(r"{ Path = '//p', NodeRegex = '(\d)', Regex = '^1\n(.+)$' }", "").out(), "2\n");
    assert_eq!(eval("{ Path = ['//i', '//b'] }", "").says("no value").out(), "");
    assert_eq!(eval(r#""//p[@id='%@']""#, "--var b").out(), "No.2\n");
    assert_eq!(eval(r#""//p[@id='%@']""#, r#"--var "x' or '1'='1""#).out(), "");
}

#[test]
fn a_broken_look_up_gives_its_file_key_and_cause() {
    eval("'//p['", "").fails(1, "r.toml, Post.Subject: `//p[` is not valid XPath");
    eval("{ Path = '//p', Regex = '(' }", "").fails(1, "Post.Subject: Regex: regex parse error");
    eval("7", "").fails(1, "Post.Subject: invalid type");
    eval("'unclosed", "").fails(1, "r.toml, line 2");
}

#[test]
fn a_recipe_can_read_no_file() {
    for path in
        ["unparsed-text(\"r.toml\")", "doc(\"page.html\")", "environment-variable(\"HOME\")"]
    {
        assert_eq!(eval(&format!("'{path}'"), "").stdout, "");
    }
}

#[test]
fn a_property_list_loads_too() {
    let user = User::offline();
    let xml = r#"<?xml version="1.0" encoding="UTF-8"?><plist version="1.0"><dict><key>Post</key><dict><key>Subject</key>
        <dict><key>Path</key><array><string>//b</string></array><key>Regex</key><string>(E[^i]*+)</string></dict></dict></dict></plist>"#;
    let mut binary = Vec::new();
    plist::Value::from_reader_xml(xml.as_bytes()).unwrap().to_writer_binary(&mut binary).unwrap();
    user.write("page.html", PAGE).write("xml.plist", xml).write("binary.plist", binary);
    for recipe in ["xml.plist", "binary.plist"] {
        assert_eq!(
            user.run(&format!("recipe eval {recipe} Post.Subject page.html")).out(),
            "Eng\n"
        );
    }
}

#[test]
fn detection_runs_each_stage_over_all_recipes_before_the_next() {
    let user = User::offline();
    let add = |name: &str, support: &str| {
        user.write(&format!(".config/dvach/recipes/{name}.toml"), format!("[Support]\n{support}"))
    };
    user.write("page.html", PAGE)
        .run("recipe detect page.html")
        .fails(1, "not supported")
        .says("--recipe");
    add("a", "Identifier = '//i'").run("recipe detect page.html").ok().shows("a (stage 3");
    let by_title = "Title = 'ENGINE'\nSoftware = { Title = '//b', Version = '//u' }";
    add("b", &format!("{by_title}\nVersions = ['1.0']"))
        .run("recipe detect page.html")
        .ok()
        .shows("a (stage 3");
    add("b", &format!("{by_title}\nVersions = ['2.0']"))
        .run("recipe detect page.html")
        .ok()
        .shows("b (stage 2");
    add("b", "Title = 'engine'\nSoftware.Title = '//b'\nVersions = ['1.0']")
        .run("recipe detect page.html")
        .ok()
        .shows("b (stage 2");
    add("c", "Sites = [{ URLs = ['127.0.0.1'] }]")
        .run(&format!("recipe detect {}/b/", closed_port()))
        .ok()
        .shows("c (stage 1");
}

#[test]
fn a_users_recipe_replaces_a_built_in_one_and_claims_its_site_with_no_extra_request() {
    let (server, user) = serving(fixture("vichan/thread.json"));
    let mine = user
        .run("recipe show vichan")
        .out()
        .replace("lainchan.org", "127.0.0.1")
        .replace("$.sub", "$.name");
    user.write(".config/dvach/recipes/vichan.toml", mine);
    assert_eq!(user.run("open b 100 --json").json()["title"], "Ann");
    assert_eq!(server.take_targets(), [THREAD]);
    assert_eq!(user.run("recipe list").out().matches("\nvichan").count(), 1);
}

#[test]
fn a_pasted_url_goes_to_its_own_host_without_the_cookie() {
    let other = Server::start();
    other.set("/x/b/res/100.html", fixture("wakaba/thread.html"));
    let user = User::offline().env("DVACH_COOKIE", "auth=1");
    assert_eq!(
        user.run(&format!("post {}/x/b/res/100.html#102 --json", other.url)).json()["text"],
        ">>101\nЧай с котом"
    );
    let requests = other.take_requests();
    assert_eq!((requests.len(), requests[0].header("cookie")), (1, None));

    other
        .set("/b/", fixture("vichan/home.html"))
        .set("/b/catalog.json", fixture("vichan/catalog.json"));
    assert_eq!(user.run(&format!("catalog {}/b/ --json", other.url)).nums(), [100]);
    other.set("/c/", Reply::ok(PAGE));
    user.run(&format!("catalog {}/c/", other.url)).fails(1, "not supported");
}

#[test]
fn a_url_of_the_configured_site_is_makaba_unless_it_shows_otherwise() {
    let (server, user) = serving(thread(&posts(&["a"])));
    assert_eq!(user.run(&format!("read {}/b/res/100.html --raw", server.url)).nums(), [100]);
}

#[test]
fn an_unknown_domain_is_makaba_and_its_failure_hints_at_auto() {
    let (server, user) = serving(fixture("vichan/thread.json"));
    server.set("/", fixture("vichan/home.html"));
    user.run("read b 100").fails(1, "--recipe auto");
    assert_eq!(user.run("read b 100 --recipe auto --json").nums(), [100, 101, 102]);
    user.run("read b 100 --recipe vichen").fails(2, "there are: yotsuba, vichan");
}

#[test]
fn check_shows_every_fault_and_likely_typos() {
    let user = User::offline();
    let recipe = user
        .run("recipe show wakaba")
        .out()
        .replace("Subject =", "Subjcet =")
        .replace("{board}/res", "{bord}/res");
    user.write("mine.toml", recipe.replace("\"./blockquote\"", "\"./[\"") + "Comments = 'fine'\n");
    let run = user.run("recipe check mine.toml").fails(1, "Post.Comment").says("`bord`");
    run.says("Post.Subjcet is not a key; did you mean Post.Subject?").hides("Comments");
    user.run("read b 1 --recipe mine.toml").fails(1, "mine.toml, Post.Comment");
}

#[test]
fn check_shows_a_catalog_and_a_board_list_field_by_field() {
    let check = |page| {
        User::offline()
            .run(&format!("recipe check jschan '{}'", crate::engines::fixture_path(page)))
            .ok()
    };
    check("jschan/catalog.json").shows("Thread 100").shows("Tea & cats");
    check("jschan/boards.json").shows("Chan.Boards.Title        Random");
}

#[test]
fn a_declared_encoding_is_honoured_and_the_header_outranks_the_page() {
    let page = std::fs::read(crate::engines::fixture_path("wakaba/thread.html")).unwrap();
    let utf8 = encoding_rs::WINDOWS_1251.decode(&page).0.into_owned();
    let server = Server::start();
    server.set("*", Reply::ok(utf8).with("Content-Type", "text/html; charset=UTF-8"));
    User::of(&server.url).run("last b 100 --recipe wakaba").ok().shows("Чай с котом");
}

#[test]
fn index_pages_are_read_until_they_end() {
    let server = Server::start();
    let second = std::fs::read(crate::engines::fixture_path("wakaba/index.html")).unwrap();
    let second = String::from_utf8_lossy(&second).replace("value=\"100\"", "value=\"50\"");
    server.set("/b/wakaba.html", fixture("wakaba/index.html")).set("/b/1.html", Reply::ok(second));
    assert_eq!(User::of(&server.url).run("catalog b --recipe wakaba --json").nums(), [100, 50]);
}

#[test]
fn the_manuals_worked_example_reads_its_page() {
    let manual = include_str!("../../docs/recipes.md");
    let block = |language: &str| {
        manual.split_once(&format!("```{language}\n")).unwrap().1.split("```").next().unwrap()
    };
    let server = Server::start();
    server.set("/tea/topic/7.html", Reply::ok(block("html")));
    let user = User::of(&server.url);
    user.write("teachan.toml", block("toml")).write("thread.html", block("html"));
    user.run("recipe check teachan.toml thread.html").ok().shows("a thread of 2 posts");
    assert_eq!(
        user.run("replies tea 7 7 --recipe teachan.toml --json").each("timestamp"),
        [1_767_258_300]
    );
}
