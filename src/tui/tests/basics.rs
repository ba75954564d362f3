//! Tests of moving, popups, search and keys.

use proptest::prelude::*;

use super::*;
use crate::model::{HideRule, Selection};

#[test]
fn the_screens_look_as_recorded() {
    let mut rig = Rig::new(Start::Boards);
    let mut frames = vec![rig.frame()];
    for keys in [
        "enter",
        "j enter",
        "G k k k k k enter",
        "enter",
        "esc t g",
        "?",
        "esc w W",
        "~",
        "esc esc V",
        "F к о т ы",
    ] {
        frames.push(format!("[{keys}]\n{}", rig.press(keys).frame()));
    }
    rig.press("enter esc esc esc").send(Message::Resize(Size::new(40, 10)));
    frames.push(rig.frame());
    insta::assert_snapshot!(frames.join("\n"));
}

#[test]
fn back_returns_to_exactly_where_you_were_and_forward_again() {
    let mut rig = Rig::new(Start::Boards);
    let catalog = rig.press("enter j").frame();
    let thread = rig.press("enter pagedown j").frame();
    assert_eq!(rig.press("q").frame(), catalog);
    assert_eq!(rig.press("f").frame(), thread);
    assert!(rig.press("esc esc esc").outside.is_empty());
    assert_eq!(rig.press("q").outside, ["quit"]);
}

#[test]
fn popups_stack_and_unwind() {
    let mut rig = Rig::new(cats());
    assert_eq!(rig.press("r").listed(), [101, 111]);
    assert_eq!(rig.press("r r").listed(), [105]);
    assert_eq!((rig.press("enter").selected(), rig.browser.page().popups.len()), (103, 4));
    assert_eq!(rig.press("esc esc esc").listed(), [101, 111]);
    assert_eq!((rig.press("j J").selected(), rig.browser.page().popups.len()), (111, 0));
}

#[test]
fn several_targets_are_a_choice_and_another_thread_is_previewed_and_then_opened() {
    let mut rig = Rig::new(cats());
    assert_eq!(rig.press("G k k enter j enter").shows("╭─ /b/150 ").selected(), 110);
    assert_eq!(rig.press("enter").selected(), 150);
    assert!(rig.press("j j enter j enter enter").frame().starts_with(" /pr/200 "));
    assert_eq!(rig.selected(), 200);
    assert_eq!(rig.press("esc esc").selected(), 110);
}

#[test]
fn orders_keep_the_cursor_on_its_post() {
    let mut rig = Rig::new(cats());
    assert_eq!(
        rig.press("j j t").listed(),
        [100, 101, 103, 105, 102, 104, 107, 106, 108, 109, 110, 111, 112]
    );
    assert_eq!(
        (rig.selected(), rig.press("m").listed().len(), rig.press("m").listed().len()),
        (102, 8, 13)
    );
    assert_eq!(Rig::new(Start::Catalog("b".into())).press("O O").listed(), [100, 150]);
}

#[test]
fn slash_searches_a_thread_and_filters_a_list_as_you_type() {
    let mut rig = Rig::new(cats());
    assert_eq!(rig.press("/ ё л к а").selected(), 101);
    assert_eq!(
        [rig.press("enter n").selected(), rig.press("n").selected(), rig.press("N").selected()],
        [111, 101, 111]
    );
    assert!(rig.press("/ q").frame().contains("no match"));
    let mut rig = Rig::new(Start::Catalog("b".into()));
    assert_eq!(
        (rig.press("/ к о т").listed(), rig.press("esc").listed()),
        (vec![100], vec![150, 100])
    );
}

#[test]
fn a_long_post_expands_and_can_be_read_to_its_end() {
    let mut rig = Rig::new(cats());
    rig.serve(&[(100, &format!("{}the end", "line<br>".repeat(99))), (101, "next")]);
    assert!(!rig.press("G").frame().contains("the end") && rig.frame().contains("[read more]"));
    rig.press("g e");
    assert!((0..30).any(|_| rig.press("j").frame().contains("the end") && rig.selected() == 100));
}

#[test]
fn spoilers_are_hidden_until_revealed_even_without_colour() {
    let mut rig = Rig::new(Start::Thread(ThreadId::new("b", 100), Some(104)));
    assert!(!rig.frame().contains("четыре") && rig.press("s").frame().contains("четыре"));
}

#[test]
fn filters_reach_into_popups() {
    let rule = HideRule {
        selection: Selection {
            text: Some("сама напросилась\\.".parse().unwrap()),
            ..Selection::default()
        },
        ..HideRule::default()
    };
    let mut rig =
        Rig::with(cats(), Filter { rules: vec![rule], ..Filter::default() }, Keymap::default());
    assert_eq!(rig.press("r").listed(), [111]);
    assert!(rig.press("esc j j enter").frame().contains("hidden by a filter"));
}

#[test]
fn a_refresh_keeps_your_place_and_marks_the_first_new_post() {
    let mut rig = Rig::new(cats());
    rig.serve(&[(100, "op"), (120, "a"), (121, "b")]).press("G");
    rig.serve(&[(100, "op"), (121, "b"), (122, "c")]);
    let frame = rig.frame();
    assert_eq!(rig.selected(), 121);
    assert!(
        frame.find("№121") < frame.find("── new posts")
            && frame.find("── new posts") < frame.find("№122")
    );
    assert!(rig.serve(&[]).frame().contains("R retry") && rig.selected() == 121);
}

#[test]

fn loading_shows_at_once_and_only_the_newest_request_counts() {
    let mut rig = Rig::new(Start::Boards);
    let slow = rig.press_holding_back("enter");
    assert!(rig.frame().contains("Loading…"));
    rig.press("esc j enter");
    rig.perform(slow);
    assert_eq!(rig.listed(), [260, 200]);
}

#[test]
fn files_and_links_go_outside_and_the_viewer_steps_through_the_thread() {
    let mut rig = Rig::new(cats());
    rig.press("y v l l o J j j o Y");
    assert_eq!(
        rig.outside[..2],
        ["https://demo.invalid/b/res/100.html#100", "https://demo.invalid/media/tea.png"]
    );
    assert!(
        rig.outside[2].starts_with("https://www.youtube.com/")
            && rig.outside[3].starts_with("My cat")
    );
}

#[test]
fn keys_work_in_a_russian_layout_and_the_config_changes_them() {
    assert_eq!(Rig::new(cats()).press("П л").selected(), 111);
    let mut keymap = Keymap::default();
    keymap.rebind("down", &["k", "ctrl-n"]).unwrap();
    let mut rig = Rig::with(cats(), Filter::default(), keymap.clone());
    assert_eq!(rig.press("j k ctrl-n").selected(), 102);
    assert!(
        rig.press(",").frame().contains("In a thread")
            && (0..60).any(|_| rig.press("k").frame().contains("k ctrl-n"))
    );
    assert!(keymap.rebind("dwon", &["x"]).is_err() && keymap.rebind("down", &["xx"]).is_err());
}

#[test]
fn saving_indexes_the_thread_as_the_command_does() {
    let mut rig = Rig::new(cats());
    assert!(rig.press("S").frame().contains("Saved /b/100: 13 posts."));
    assert!(rig.session.library_folder().unwrap().join("index.sqlite").is_file());
}

proptest! {
    #![proptest_config(crate::seeded(60))]

    #[test]
    fn any_keys_at_any_size_draw_a_whole_frame(steps in prop::collection::vec((
        prop::sample::select("j k G g enter enter enter esc r J t m e s v l h / к n w W F B c O R ? o u i f space pageup x X M A p V T * : 1 tab U ~ L H a \\ > I".split(' ').collect::<Vec<_>>()),
        prop::option::weighted(0.2, (1..130_u16, 0..40_u16)),
    ), 0..50)) {
        let mut rig = Rig::new(cats());
        for (key, size) in steps {
            if let Some(size) = size {
                rig.send(Message::Resize(size.into()));
            }
            prop_assert_eq!(rig.press(key).frame().lines().count(), usize::from(rig.browser.window.size.height));
        }
    }
}
