//! Tests of the watch list, the read mark, and replies to the user.

use super::*;

pub fn reply(num: u64, to: u64) -> Value {
    let link = format!(
        r##"<a href="/b/res/100.html#{to}" class="post-reply-link" data-thread="100" data-num="{to}">>>{to}</a>"##
    );
    json!({"num": num, "comment": link})
}

#[test]
fn only_reading_moves_the_unread_mark() {
    let world = World::new();
    let mut rig = world.serve_up_to(139).start(cats());
    rig.press("w").shows("34 unread");
    rig.press("/").type_text("text 125").press("enter esc : 1 2 0 enter G").shows("34 unread");
    rig.press("k").shows("28 unread");
    assert_eq!(rig.press("u").shows("22 unread").selected(), 106);
    rig.press("t pagedown").shows("16 unread").press("Q");

    let mut rig = world.start(None);
    assert_eq!(rig.shows("+16 /b/100").press("enter").shows("── new posts").selected(), 118);
    rig.press("A").hides("unread").press("Q");
    world.start(None).hides("unread");
}

#[test]
fn a_look_at_a_thread_without_moving_keeps_the_place() {
    let world = World::new();
    world.serve_up_to(139).start(cats()).press("w Q");
    for _ in 0..2 {
        let mut rig = world.start(cats());
        assert_eq!(rig.shows("34 unread").selected(), 106);
        rig.press("Q");
    }
    world.start(cats()).press("pagedown").shows("23 unread");
}

#[test]
fn a_reply_from_another_watched_thread_is_told_and_listed() {
    let world = World::new();
    let serve =
        |posts: Value| world.serve("/b/res/500.json", json!({"threads": [{"posts": posts}]}));
    serve(json!([{"num": 500}]));
    let mut rig = world.serve_up_to(100).start(cats());
    rig.press("M :").type_text("b/500").press("enter w c");
    serve(json!([{"num": 500}, reply(501, 100)]));
    rig.poll().shows("1 to you").press("@").shows("new №501");
    assert_eq!(rig.outside, ["1 reply to you in /b/500"]);
}

#[test]
fn replies_to_you_are_listed_unread_first_and_reading_one_anywhere_clears_it() {
    let world = World::new();
    let mut posts: Vec<_> = (100..130).map(|num| json!({"num": num})).collect();
    posts.extend([reply(130, 100)]);
    posts.extend((131..160).map(|num| json!({"num": num})));
    posts.push(reply(160, 101));
    let mut rig = world.serve_posts(posts).start(cats());
    rig.press("M").press("j M").shows("2 to you");
    rig.press("r").shows("1 to you").press("esc @");
    assert!(rig.position_of("new №130").y < rig.position_of("№160").y);
    assert_eq!(rig.press("enter").hides("1 to you").selected(), 130);
    rig.press("Q");
    world.start(catalog()).press("@").shows("№130").hides("new №");
}

#[test]
fn pressing_watch_right_after_marking_a_post_does_not_unwatch() {
    let mut rig = Rig::new(cats());
    rig.send(Message::Resize(Size::new(120, 20)));
    rig.press("M w").shows("watched").press("e").shows("w unwatch").press("w").hides("watched");
}

#[test]
fn marking_a_post_after_a_jump_leaves_the_skipped_posts_unread() {
    let world = World::new();
    world.serve_up_to(139).start(cats()).press("G M").shows("34 unread");
}

#[test]
fn a_jump_that_skips_nothing_unread_is_reading() {
    let world = World::new();
    let mut rig = world.serve_up_to(139).start(cats());
    rig.press("G w");
    world.serve_up_to(142);
    rig.poll().shows("3 unread").press("G").hides("unread");
}

#[test]
fn a_hidden_last_post_does_not_stay_unread() {
    let world = World::new();
    world.serve_up_to(109).start(cats()).press("w G x u pagedown").hides("unread");
}

#[test]
fn a_reply_is_told_once_and_u_leads_to_it() {
    let world = World::new();
    let mut rig = world.serve_up_to(101).start(cats());
    rig.press("j M w c");
    world.serve_posts(vec![
        json!({"num": 100}),
        json!({"num": 101}),
        reply(102, 100),
        reply(103, 101),
    ]);
    rig.poll().poll().shows("1 to you · 2 unread");
    assert_eq!(rig.outside, ["1 reply to you in /b/100"]);

    let mut later = world.start(catalog());
    assert!(later.poll().shows("1 to you").outside.is_empty());
    assert_eq!(later.press("U").hides("1 to you").selected(), 102);
    later.press("U").shows("No watched thread has unread posts.");
}

#[test]
fn a_reply_in_the_thread_on_screen_is_told_though_it_is_not_watched() {
    let world = World::new();
    let mut rig = world.serve_up_to(100).start(cats());
    rig.press("M");
    world.serve_posts(vec![json!({"num": 100}), reply(101, 100)]);
    assert_eq!(rig.press("R R").outside, ["1 reply to you in /b/100"]);
}

#[test]
fn what_the_watcher_finds_reaches_the_thread_on_screen() {
    let world = World::new();
    let mut rig = world.serve_up_to(100).start(cats());
    rig.press("w");
    world.serve_up_to(102);
    assert_eq!(rig.poll().shows("New: 2 posts").listed(), [100, 101, 102]);
}

#[test]
fn a_failing_watch_is_in_the_badge_and_its_cause_in_the_list() {
    let world = World::new();
    let mut rig = world.start(catalog());
    rig.press("j w").shows("◉");
    world.serve("/b/res/100.json", json!("nonsense"));
    rig.poll().shows("1 failing").press("W").shows("/b/res/100.json");
    world.serve_up_to(100);
    rig.press("R").hides("failing").press("w").shows("No thread is watched.");
    world.start(None).hides("Home");
}
