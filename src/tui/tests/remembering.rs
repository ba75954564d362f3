//! Tests of what the reader remembers between screens and between runs.

use super::*;

fn listing(threads: &[(u64, i64)]) -> Value {
    let entry = |(num, posts): &(u64, i64)| json!({"num": num, "subject": format!("Topic {num}"), "posts_count": posts});
    json!({"threads": threads.iter().map(entry).collect::<Vec<_>>()})
}

#[test]
fn plain_browsing_keeps_each_place_for_the_run_and_writes_nothing() {
    let world = World::new();
    let mut rig = world.start(Start::Boards);
    let thread = rig.press("enter j enter pagedown j").frame();
    assert_eq!(rig.press("esc esc enter").selected(), 100);
    assert_eq!(rig.press("enter").frame(), thread);
    rig.press("V esc H").shows("/b/100").press("W ~ L Q");
    assert!(world.is_untouched());
    assert_eq!(world.start(cats()).selected(), 100);
}

#[test]
fn hidden_threads_and_posts_stay_hidden_until_shown() {
    let world = World::new();
    assert_eq!(world.start(catalog()).press("x").listed(), [100]);
    assert_eq!(world.start(cats()).press("j x").selected(), 102);

    let mut rig = world.start(catalog());
    assert_eq!(rig.shows("1 hidden").press("X").shows("[hidden]").listed(), [150, 100]);
    rig.press("g x j enter").hides("№101").hides(">>101 >>111");
    assert_eq!(rig.press("r").listed(), [111]);
    rig.press("esc : 1 0 1 enter").shows("You have hidden post 101.");
    rig.press("X j").shows("[hidden]").press("x");
    assert_eq!(world.start(catalog()).hides("hidden").press("j enter j").selected(), 101);
}

#[test]
fn own_posts_are_marked_in_later_runs() {
    let world = World::new();
    world.start(cats()).hides("(you)").press("j M");
    world.start(cats()).press("g j r").shows(">>101 (you)").press("esc M");
    world.start(cats()).press("g j r").hides("(you)");
}

#[test]
fn a_favourite_boards_catalog_marks_what_has_changed_and_its_threads_keep_their_place() {
    let world = World::new();
    world.serve_up_to(139).serve("/b/catalog.json", listing(&[(100, 40), (200, 5), (300, 1)]));
    world.start(catalog()).press("* enter pagedown j Q");
    world.serve("/b/catalog.json", listing(&[(100, 43), (200, 7), (300, 1), (400, 1)]));

    let mut rig = world.start(None);
    rig.shows("Favourites").press("enter");
    rig.shows("№100 +3 ✓ 43").shows("№200 +2 7").shows("№300 1").shows("№400 new 1");
    assert_eq!(rig.press("enter").selected(), 107);
    world.start(catalog()).shows("№200 7").shows("№400 1").press("*");
    assert_eq!(world.start(None).hides("Favourites").press("enter enter").selected(), 100);
}

#[test]
fn an_empty_catalog_does_not_make_every_thread_new() {
    let world = World::new();
    world.serve("/b/catalog.json", listing(&[(100, 1)])).start(catalog()).press("*");
    world.serve("/b/catalog.json", listing(&[])).start(catalog());
    world.serve("/b/catalog.json", listing(&[(100, 1)])).start(catalog()).shows("№100 1");
}

#[test]
fn history_lists_every_thread_and_reopens_the_last() {
    let world = World { history: true, ..World::new() };
    world.start(Start::Thread(ThreadId::new("pr", 200), None)).press("Q");
    std::thread::sleep(std::time::Duration::from_millis(2));
    world.start(cats()).press("j j j Q");

    let mut rig = world.start(None);
    assert_eq!(rig.selected(), 103);
    assert_eq!(rig.press("esc").shows("✓").selected(), 100);
    rig.press("H").shows("/b/100").shows("/pr/200").press("j x Q");
    world.start(catalog()).press("H").shows("/b/100").hides("/pr/200");
}

#[test]
fn two_readers_lose_nothing_of_each_others() {
    let world = World::new();
    let mut one = world.start(catalog());
    let mut other = world.start(catalog());
    one.press("x");
    other.press("j x *");
    world.start(catalog()).shows("★").shows("All is hidden.");
}
