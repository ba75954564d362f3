//! Tests of the side pane, the home screen's news, the gallery and the player.

use super::*;

fn wide(mut rig: Rig) -> Rig {
    rig.send(Message::Resize(Size::new(150, 30)));
    rig
}

fn side_of(rig: &Rig) -> String {
    rig.frame().lines().flat_map(|line| line.chars().skip(90).chain(['\n'])).collect()
}

#[test]
fn a_threads_side_pane_has_what_the_post_answers_and_its_replies() {
    let mut rig = wide(Rig::new(cats()));
    let side = side_of(rig.press("j"));
    let places = ["It answers", "№100", "Replies: 1", "№103"].map(|text| side.find(text).unwrap());
    assert!(places.is_sorted(), "{side}");
    rig.press("|").hides("It answers").press("|").shows("It answers");
    rig.send(Message::Resize(Size::new(149, 30)))
        .hides("It answers")
        .press("|")
        .shows("150 columns");
}

#[test]
fn a_catalogs_side_pane_is_fetched_once_when_the_cursor_rests() {
    let world = World::new();
    let rig = world.serve_up_to(139).start(catalog());
    assert!(rig.browser.rest_due().is_none());
    let mut rig = wide(rig);
    assert!(rig.press("j").shows("Loading…").browser.rest_due().is_some());
    rig.send(Message::Rested).shows("text 139.").hides("text 101.");
    assert!(rig.browser.rest_due().is_none());
    world.serve_up_to(140);
    rig.press("enter esc").send(Message::Rested).shows("text 140.");
    world.serve("/b/res/150.json", json!("nonsense"));
    rig.press("k").send(Message::Rested).shows("/b/res/150.json");
}

#[test]
fn a_catalog_tells_the_time_since_the_last_reply() {
    let hit = crate::library::now() - 150;
    let threads = json!({"threads": [{"num": 1, "posts_count": 2, "lasthit": hit}]});
    let mut rig = World::new().serve("/b/catalog.json", threads).start(catalog());
    rig.shows("last reply 2 min ago").press("T").shows("2 min").press("T").shows("2 min");
}

#[test]
fn home_has_a_favourites_name_and_news_until_it_is_looked_at() {
    let world = World::new();
    let serve = |threads: Value| world.serve("/b/catalog.json", json!({"threads": threads}));
    serve(json!([{"num": 1, "posts_count": 2}])).start(catalog()).press("*");
    serve(json!([{"num": 1, "posts_count": 5}, {"num": 9, "posts_count": 1}]));
    let mut rig = world.start(None);
    rig.shows("/b/ Бред +1 thread +3 posts").press("enter esc").hides("+1");
    serve(json!("nonsense"));
    rig.press("R").shows("/b/catalog.json");
}

fn with_files() -> Rig {
    let post = |num: u64, names: &[&str]| {
        let files: Vec<_> = names.iter().map(|name| json!({"path": format!("/{name}")})).collect();
        json!({"num": num, "comment": format!("text {num}"), "files": files})
    };
    let posts = vec![
        post(100, &["a.webm"]),
        post(101, &["b.png", "c.mp4", "d.png"]),
        post(102, &["e.webm"]),
    ];
    World::new().serve_posts(posts).start(cats())
}

#[test]
fn the_player_gets_the_threads_videos_from_the_selected_one_on() {
    let mut rig = with_files();
    let played = rig.press("j o j enter").outside[0].replace("http://demo.invalid/", "");
    assert_eq!(played.replace("https://demo.invalid/", ""), "c.mp4 e.webm a.webm");
}

#[test]
fn the_gallery_lists_one_kind_and_keeps_a_selection() {
    let mut rig = with_files();
    rig.press("V K")
        .shows("b.png")
        .hides("a.webm")
        .press("P l P")
        .shows("✓ b.png")
        .shows("✓ d.png");
    rig.press("K").shows("c.mp4").hides("b.png").press("K").shows("4/5").shows("✓ b.png");
}

#[test]
fn a_double_click_opens_the_thumbnail_under_it() {
    let mut rig = with_files();
    let mut position = rig.position_of("№101");
    position.x += 2 * 18 + 1;
    position.y += 2;
    rig.send(Message::Click(position)).send(Message::DoubleClick);
    assert!(rig.frame().starts_with(" d.png"));
}

#[test]
fn a_small_popup_has_its_text_before_its_pictures() {
    let mut rig = with_files();
    rig.world.serve_posts(vec![
        json!({"num": 100}),
        json!({"num": 101, "comment": "&gt;&gt;100 <b>tea</b>", "files": vec![json!({"path": "/1.png"}); 8]}),
    ]);
    rig.press("R r").shows("╭─").shows(">>100 (OP) tea");
}

#[test]
fn pasted_text_goes_only_to_a_prompt() {
    let mut rig = Rig::new(cats());
    rig.send(Message::Paste("httpd wxq".into())).shows("ignored");
    assert!(rig.world.is_untouched() && rig.outside.is_empty());
    assert_eq!(rig.press(":").send(Message::Paste("105\r".into())).press("enter").selected(), 105);
}
