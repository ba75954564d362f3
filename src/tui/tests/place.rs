//! Tests that the user's place, and what they were reading, are never lost.

use super::watching::reply;
use super::*;

#[test]
fn every_kind_of_jump_can_be_taken_back_and_made_again() {
    for jump in ["G", ": 1 3 0 enter", ": # 3 0 enter", "/ t e x t space 1 3 enter n n esc"] {
        let mut rig = World::new().serve_up_to(139).start(cats());
        let before = rig.press("pagedown j").frame();
        let target = rig.press(jump).selected();
        assert!(target >= 130, "{jump}");
        assert_eq!(rig.press("ctrl-o").frame(), before, "{jump}");
        assert_eq!(rig.press("f").selected(), target, "{jump}");
    }
    let mut rig = Rig::new(cats());
    assert_eq!(rig.press("r j J").selected(), 111);
    assert_eq!(rig.press("ctrl-o").selected(), 100);
    assert_eq!(rig.press(": p r / 2 0 0 enter ctrl-o").selected(), 100);
}

#[test]
fn a_place_that_was_only_peeked_at_is_not_the_next_runs() {
    let world = World { history: true, ..World::new() };
    world.serve_up_to(139).start(cats()).press("j j G Q");
    assert_eq!(world.start(cats()).selected(), 102);
    world.start(Start::Thread(ThreadId::new("b", 100), Some(120))).press("Q");
    assert_eq!(world.start(cats()).press("G k").selected(), 138);
    world.start(cats()).press("G k Q");
    assert_eq!(world.start(cats()).selected(), 138);
}

#[test]
fn switching_a_view_on_and_off_keeps_the_place() {
    for keys in ["m m", "t t", "i i", "m t t", "v v", "V V", "/ x esc"] {
        let mut rig = Rig::new(cats());
        let before = rig.press("G k k k k k k k").frame();
        assert_eq!(rig.press(keys).frame(), before, "{keys}");
    }
}

#[test]
fn the_most_answered_posts_are_only_a_detour() {
    let world = World { history: true, ..World::new() };
    let mut posts: Vec<_> = (100..130).map(|num| json!({"num": num})).collect();
    world.serve_posts(posts.clone()).start(cats()).press("m").shows("No post has replies.");
    posts.extend([reply(130, 120), reply(131, 121)]);
    world.serve_posts(posts).start(cats()).press("j j m").shows("m all posts").press("j Q");
    let mut rig = world.start(cats());
    assert_eq!(rig.selected(), 102);
    assert_eq!(rig.press("m j m").selected(), 121);
    assert_eq!(rig.press("ctrl-o").selected(), 102);
}

#[test]
fn a_thread_reopened_at_a_peek_leads_back_to_the_reading_place() {
    let mut rig = World::new().serve_up_to(139).start(catalog());
    assert_eq!(rig.press("j enter j j G esc enter").selected(), 139);
    assert_eq!(rig.press("ctrl-o").selected(), 102);
}

#[test]
fn a_position_past_the_end_does_not_leave_the_thread() {
    assert_eq!(Rig::new(cats()).press(": # 9 9 enter").shows("has no #99").selected(), 100);
}

#[test]
fn a_deleted_post_and_a_dead_thread_stay_for_the_whole_run() {
    let world = World::new();
    let id = ThreadId::new("b", 500);
    let serve = |nums: &[u64]| {
        let posts: Vec<_> = nums.iter().map(|num| json!({"num": num})).collect();
        world.serve("/b/res/500.json", json!({"threads": [{"posts": posts}]}));
    };
    serve(&[500, 501, 502]);
    let mut rig = world.start(Start::Thread(id, None));
    serve(&[500, 501]);
    rig.press("R").shows("deleted");
    serve(&[500, 501, 502]);
    rig.press("R").hides("deleted");
    serve(&[500, 502, 503]);
    assert_eq!(rig.press("R R").shows("deleted").listed(), [500, 501, 502, 503]);

    world.served.lock().unwrap().clear();
    rig.press("c : 5 0 0 enter").shows("[dead]").shows("deleted");
    assert_eq!(rig.listed(), [500, 501, 502, 503]);
    assert!(world.is_untouched());
}

#[test]
fn a_thread_that_dies_stays_marked_in_its_catalog_and_the_history() {
    let world = World::new();
    let tea = json!({"num": 500, "subject": "Tea"});
    world.serve("/b/catalog.json", json!({"threads": [tea]}));
    world.serve("/b/res/500.json", json!({"threads": [{"posts": [tea]}]}));
    let mut rig = world.start(catalog());
    rig.press("enter");
    world.served.lock().unwrap().clear();
    rig.press("R esc").shows("№500 [dead]").press("R R G").shows("№500 [dead]");
    rig.press("H").shows("Tea [dead]");
}

#[test]
fn saving_or_watching_keeps_a_post_that_was_deleted_on_screen() {
    for key in ["S", "w"] {
        let world = World::new();
        let mut rig = world.serve_up_to(102).start(cats());
        rig.serve(&[(100, "text 100."), (102, "text 102.")]).press(key);
        let mut rig = world.start(cats());
        assert_eq!(rig.shows("deleted").shows("text 101.").listed(), [100, 101, 102], "{key}");
    }
}

#[test]
fn a_reopened_thread_has_what_was_shown_and_says_that_it_is_a_copy() {
    let world = World::new();
    let mut rig = world.serve_up_to(100).start(catalog());
    rig.press("j S");
    world.serve_up_to(101);
    rig.press("enter esc");
    world.serve("/b/res/100.json", json!("nonsense"));
    assert_eq!(rig.press("enter").shows("earlier copy").listed(), [100, 101]);
}

#[test]
fn a_saved_thread_is_shown_before_the_site_is_asked() {
    let world = World::new();
    let mut rig = world.serve_up_to(101).start(cats());
    rig.press("S");
    let mut rig = world.serve_up_to(102).start(catalog());
    let first = rig.press("j").press_holding_back("enter");
    let messages = Mutex::new(Vec::new());
    first.perform(&rig.session, &|message| messages.lock().unwrap().push(message));
    let mut effects = rig.browser.update(messages.into_inner().unwrap().remove(0));
    assert_eq!(rig.shows("saved copy").listed(), [100, 101]);
    let Some(Effect::Run(second)) = effects.pop() else { panic!() };
    rig.perform(second);
    assert_eq!(rig.hides("saved copy").listed(), [100, 101, 102]);
}

#[test]
fn a_remembered_board_keeps_its_layout_and_order() {
    let world = World::new();
    world.start(catalog()).press("T T O Q");
    world.start(catalog()).shows("by bump").press("T T O * Q");
    world.start(catalog()).shows("by date").hides("№100");
}

#[test]
fn search_takes_ye_for_yo() {
    assert_eq!(Rig::new(cats()).press("j / е л к а").shows("1/2").selected(), 101);
}
