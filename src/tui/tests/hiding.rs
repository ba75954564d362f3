//! Tests of the rules that are made in the reader, of undoing, and of highlighting.

use super::watching::reply;
use super::*;
use crate::model::{HideRule, Selection};

fn world() -> World {
    let world = World::new();
    let file = json!([{"path": "/1.png", "md5": "a".repeat(32)}]);
    world.serve_posts(vec![
        json!({"num": 100}),
        json!({"num": 101, "trip": "!spam", "files": file}),
        reply(102, 101),
        reply(103, 102),
        json!({"num": 104, "trip": "!spam"}),
        json!({"num": 105, "files": file, "comment": "Buy (now)"}),
    ]);
    world
}

#[test]
fn each_kind_of_rule_hides_its_posts_until_it_is_undone() {
    for (keys, left) in [
        ("enter", &[100, 104, 105][..]),
        ("j enter", &[100, 102, 103, 105]),
        ("j j enter", &[100, 102, 103, 104]),
        ("j j j enter b u y space ( enter", &[100, 101, 102, 103, 104]),
    ] {
        let world = world();
        let mut rig = world.start(cats());
        assert_eq!(rig.press("j ctrl-x").press(keys).listed(), left, "{keys}");
        assert_eq!(world.start(cats()).listed(), left, "{keys}");
        assert_eq!((rig.press("z").listed().len(), rig.selected()), (6, 101), "{keys}");
        assert_eq!(world.start(cats()).listed().len(), 6, "{keys}");
    }
}

#[test]
fn rules_are_listed_and_removed_and_hides_are_undone_in_order() {
    let world = world();
    world.start(cats()).press("j ctrl-x j enter");
    let mut rig = world.start(cats());
    rig.press("Z").shows("/b/ Posts by the poster !spam").press("x").shows("no rules");
    assert_eq!(rig.press("esc j x x").listed(), [100, 103, 104, 105]);
    assert_eq!(rig.press("z").listed(), [100, 102, 103, 104, 105]);
    rig.press("z z").shows("no hide to undo");

    let mut rig = world.start(catalog());
    assert_eq!(rig.press("ctrl-x G k enter").type_text("кот").press("enter").listed(), [150]);
}

#[test]
fn what_was_unhidden_by_hand_is_not_undone_again() {
    let mut rig = world().start(cats());
    assert_eq!(rig.press("G x g j ctrl-x enter Z x esc").listed(), [100, 101, 102, 103, 104]);
    assert_eq!(rig.press("z").listed().len(), 6);
    rig.press("X x x z").shows("no hide to undo");
}

#[test]
fn the_hide_key_leads_to_the_rule_that_hides_a_post() {
    let mut rig = world().start(cats());
    rig.press("j ctrl-x enter X g j x").shows("One of these rules").shows("№101 and its whole");
}

#[test]
fn a_hidden_word_takes_ye_for_yo() {
    let mut rig = Rig::new(cats());
    rig.press("ctrl-x G k enter").type_text("елка").press("enter");
    assert!(!rig.listed().contains(&101));
}

#[test]
fn a_hidden_or_filtered_reply_is_never_unread_and_never_rings() {
    let world = World::new();
    let selection = Selection { num: Some(101), ..Selection::default() };
    let filter =
        Filter { rules: vec![HideRule { selection, hide_replies: false }], ..Filter::default() };
    let mut rig = world.serve_up_to(100).start_with(Some(cats()), filter, Keymap::default());
    rig.press("M ctrl-x j enter").type_text("spam").press("enter c");
    let mut spam = reply(102, 100);
    spam["subject"] = json!("Spam");
    world.serve_posts(vec![json!({"num": 100}), reply(101, 100), spam]);
    assert!(rig.poll().hides("unread").hides("to you").outside.is_empty());
    rig.press("Z x").shows("1 to you · 1 unread");
}
