//! Tests of which post a click on a link leads to.

use super::*;

/// Returns the markup of a link to post `num` of a thread on /b/.
fn link(thread: u64, num: u64) -> String {
    format!(
        r#"<a href="/b/res/{thread}.html#{num}" class="post-reply-link" data-thread="{thread}" data-num="{num}">&gt;&gt;{num}</a>"#
    )
}

/// Opens thread /b/100 with these comments, numbered from 100.
fn thread_of(comments: &[&str]) -> Rig {
    let world = World::new();
    let post = |(num, comment)| json!({"num": num, "comment": comment});
    world.serve_posts((100..).zip(comments).map(post).collect());
    let other = [json!({"num": 50, "comment": "other"}), json!({"num": 101, "comment": "afar"})];
    world.serve("/b/res/50.json", json!({"threads": [{"posts": other}]}));
    let mut rig = world.start(cats());
    rig.send(Message::Resize(Size::new(80, 30)));
    rig
}

#[test]
fn two_links_with_one_label_lead_to_their_own_posts() {
    let both = format!("this {} that {}", link(100, 101), link(50, 101));
    let mut rig = thread_of(&["op", "near", &both]);
    rig.click_after("that ", 0).shows("╭─ /b/50").shows("afar").press("esc");
    rig.click_after("this ", 0).shows("╭─ >>101").hides("afar");
}

#[test]
fn both_parts_of_a_link_broken_by_wrapping_lead_to_its_post() {
    // A post's text is 77 columns wide, so the line breaks after `>>10`.
    let long = format!("{}a{}z", "-".repeat(72), link(100, 101));
    let mut rig = thread_of(&["op", "target", &long]);
    assert_eq!(rig.shows("a>>10\n").click_after("-a", 0).selected(), 101);
    assert_eq!(rig.press("esc").click("1z").selected(), 101);
}

#[test]
fn a_link_after_wide_characters_covers_exactly_its_own_columns() {
    let before = "猫猫 👨‍👩‍👧 e\u{301} ";
    let mut rig = thread_of(&["op", "target", &format!("{before}{} end", link(100, 101))]);
    for column in 0..">>101".len() {
        assert_eq!(rig.click_after(before, column).selected(), 101);
        rig.press("esc");
    }
    rig.click_after(before.trim_end(), 0).hides("╭─");
    rig.click_after(before, ">>101".len()).hides("╭─");
}

#[test]
fn each_link_in_the_list_of_replies_leads_to_its_reply() {
    let reply = format!("{} yes", link(100, 100));
    let mut rig = thread_of(&["op", &reply, &reply]);
    assert_eq!(rig.click_after("Replies: ", 0).selected(), 101);
    assert_eq!(rig.press("esc").click_after("Replies: >>101 ", 0).selected(), 102);
    rig.press("esc").click_after("Replies: >>101", 0).hides("╭─");
}

#[test]
fn links_in_a_quote_lead_where_they_do_in_the_quoted_post() {
    let quoted = format!("{} or {} or {}", link(100, 10), link(50, 101), link(100, 101));
    let mut rig = thread_of(&["op", "near", &quoted, "between", &link(100, 102)]);
    rig.click_after("│ ", 0).shows("Post 10 is not in this thread.");
    rig.click_after("│ >>10 or ", 0).shows("afar").press("esc");
    rig.click_after("│ >>10 or >>101 or ", 0).shows("╭─ >>101");
}

#[test]
fn a_link_stays_clickable_where_a_search_highlights_part_of_it() {
    let mut rig = thread_of(&["op", "target", &format!("see {}", link(100, 101))]);
    rig.press("/").type_text("01").press("enter");
    assert_eq!(rig.click_after("see >>1", 0).selected(), 101);
}

#[test]
fn code_that_looks_like_a_link_is_not_one() {
    let mut rig = thread_of(&["op", "target", "<code>x &gt;&gt;101</code>"]);
    assert_eq!(rig.click(">>101").hides("╭─").selected(), 102);
}
