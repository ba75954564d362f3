//! Tests of the prompt, the mouse, and the screens that they lead to.

use super::*;
use crate::tui::keys::TABLE;

#[test]
fn colon_takes_a_post_a_board_a_thread_or_a_url() {
    let mut rig = Rig::new(cats());
    for (typed, title, post) in [
        ("105", " /b/100 ", 105),
        ("150", " /b/150 ", 150),
        ("pr", " /pr/ ", 260),
        ("b/100", " /b/100 ", 105),
        ("https://demo.invalid/b/res/100.html#108", " /b/100 ", 108),
    ] {
        let frame = rig.press(":").type_text(typed).press("enter").frame();
        assert!(frame.starts_with(title), "{typed}:\n{frame}");
        assert_eq!(rig.selected(), post);
    }
    rig.press(":").type_text("no where/x/y").press("enter").shows("is not a board");
    rig.press(": p").shows("  pr ").press("tab enter").shows(" /pr/ ");
}

#[test]
fn escape_from_a_thread_that_was_opened_directly_goes_to_its_catalog() {
    let mut rig = Rig::new(cats());
    assert_eq!(rig.press("esc").shows("by bump · 2/2").selected(), 100);
    assert_eq!(rig.press("f").shows("1/13").press("q q").outside, ["quit"]);
    assert_eq!(Rig::new(cats()).press("q").outside, ["quit"]);
}

#[test]
fn an_answer_that_comes_after_going_elsewhere_is_dropped() {
    let mut rig = Rig::new(cats());
    let slow = rig.press(": p r").press_holding_back("enter");
    rig.shows("loading…").press("esc").perform(slow);
    rig.shows("1/13");
}

#[test]
fn the_prompt_starts_empty_edits_as_a_shell_and_counts_its_hits() {
    let world = World::new();
    let mut rig = world.serve_up_to(139).start(cats());
    rig.press("/")
        .type_text("ext wrong")
        .press("ctrl-w ctrl-a t end 1 2 left left delete 1")
        .shows("/text 12 ")
        .shows("1/10");
    let frame = rig.press("enter n n").shows("3/10").frame();
    assert_eq!(frame.lines().position(|line| line.contains("text 122")), Some(10));
    assert_eq!(rig.press("/").frame().lines().last(), Some(" /"));
}

fn signed() -> Rig {
    let world = World::new();
    world.serve_posts(vec![
        json!({"num": 100, "name": "Anon"}),
        json!({"num": 101, "name": "Anon", "trip": "!tea"}),
        json!({"num": 102, "name": "Olga"}),
        json!({"num": 103, "name": "Anon", "op": 1}),
        json!({"num": 104, "name": "Anon", "trip": "!tea"}),
        json!({"num": 105, "name": "Anon"}),
    ]);
    world.start(cats())
}

#[test]
fn search_finds_numbers_names_and_tripcodes() {
    for (typed, post) in [("104", 104), ("№105", 105), ("olga", 102), ("!tea", 101)] {
        assert_eq!(signed().press("/").type_text(typed).selected(), post);
    }
}

#[test]
fn p_shows_one_posters_posts() {
    assert_eq!(signed().press("p").listed(), [100, 103]);
    assert_eq!(signed().press("j p").listed(), [101, 104]);
    assert_eq!(signed().press("j j p").shows("Posts by Olga").listed(), [102]);
    signed().press("G p").shows("no id, tripcode or name");
}

#[test]
fn a_click_selects_a_double_click_opens_and_a_link_pops_up() {
    let mut rig = Rig::new(catalog());
    assert_eq!(rig.click("№100").shows("by bump").selected(), 100);
    rig.send(Message::DoubleClick).shows("1/13");
    assert_eq!(rig.click(">>111").shows("╭─ >>111").selected(), 111);
    assert_eq!(rig.send(Message::DoubleClick).browser.page().popups.len(), 1);
    assert_eq!(rig.send(Message::Click(Position::new(0, 1))).selected(), 100);
}

#[test]
fn the_gallery_has_every_file_and_leads_back_to_its_post() {
    let mut rig = Rig::new(cats());
    let with_files = rig.press("V").shows("gallery").listed();
    assert_eq!(rig.press("l l enter").shows("3/3").press("h esc").selected(), with_files[1]);
    assert_eq!(rig.press("l J").hides("gallery").selected(), with_files[2]);
}

#[test]
fn the_viewer_returns_to_its_pictures_post_and_offers_a_reverse_search() {
    let mut rig = Rig::new(cats());
    rig.press("v I enter");
    assert!(rig.outside[0].starts_with(
        "https://yandex.com/images/search?rpt=imageview&url=https%3A%2F%2Fdemo.invalid%2F"
    ));
    let post = rig.press("G esc").browser.page().selected_post().unwrap();
    assert!(post.num > 100 && !post.files.is_empty());
}

#[test]
fn the_catalogs_layout_keeps_the_cursor_and_goes_to_the_next_catalog() {
    let mut rig = Rig::new(catalog());
    assert_eq!(rig.press("T l").selected(), 100);
    assert_eq!(rig.press("T").frame().lines().position(|line| line.starts_with("▌ 100 ")), Some(2));
    rig.press(": p r enter").shows("▌ 260 ");
}

#[test]
fn the_sites_search_its_archive_and_the_saved_threads_lead_to_threads() {
    let mut rig = Rig::new(catalog());
    rig.press("\\").type_text("ёлка").shows("Type what to look for.");
    let hit = rig.press("enter").selected();
    assert_eq!(rig.press("enter S").shows("Saved /b/100").selected(), hit);
    rig.press("a").shows("/b/ archive").press("enter").shows("archived");
    rig.press("L").shows("/b/100").press("enter").shows("saved copy");
}

#[test]
fn a_new_key_of_a_library_search_cancels_the_work_of_the_last() {
    let mut rig = Rig::new(cats());
    let stale = rig.press("S F").type_text("ёлк").press_holding_back("а");
    rig.press_holding_back("х");
    stale.perform(&rig.session, &|message| {
        assert!(
            matches!(message, Message::Loaded(_, Ok(loaded)) if loaded.screen.rows().is_empty())
        );
    });
    assert!(!rig.press("backspace").listed().is_empty());
}

#[test]
fn quitting_asks_before_abandoning_a_download() {
    let mut rig = Rig::new(cats());
    let _under_way = rig.press_holding_back("D");
    assert!(
        rig.shows("↓ 0/0").press("q").shows("Quit and abandon them?").press("n").outside.is_empty()
    );
    assert_eq!(rig.press("q y").outside, ["quit"]);
}

#[test]
fn a_key_of_the_config_beats_a_default() {
    let mut keymap = Keymap::default();
    keymap.rebind("down", &["x"]).unwrap();
    assert_eq!(Rig::with(catalog(), Filter::default(), keymap).press("x").listed(), [150, 100]);
}

#[test]
fn help_is_for_the_screen_at_hand() {
    Rig::new(cats()).press("?").shows("In a thread").hides("sort the catalog");
    Rig::new(catalog()).press("?").shows("In a catalog").hides("tree or flat");
    Rig::new(cats()).send(Message::Resize(Size::new(80, 99))).press("?").shows("reverse_search");
    assert!(TABLE.iter().flat_map(|action| action.what).all(|what| what.width() <= 32));
}
