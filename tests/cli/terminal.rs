//! Tests the full-screen reader and the pager on a pseudo-terminal.

use crate::support::pty::Pty;
use crate::support::*;

#[test]
fn a_whole_visit_to_the_reader() {
    let user = User::offline();
    user.configure(r#"browse.opener = "/bin/sh -c ': >opened'""#);
    let mut pty = Pty::start(&user, "--demo browse", 100, 30);
    pty.sees("Программирование")
        .send("\r")
        .sees("Котов тред")
        .send("о\r")
        .sees("№101 #1")
        .sees("▀");
    pty.send("r")
        .sees("Replies to >>100")
        .send("q")
        .wait(|pty| !pty.emulator.screen().contents().contains("Replies to"));
    pty.send("y").wait(|pty| pty.wrote("\x1b]52;c;aHR0cHM6Ly9kZW1v"));
    pty.send("o")
        .sees("Opened with")
        .send("D")
        .sees("3 files in b-100")
        .send("w")
        .sees("Watching /b/100");
    pty.send(&"\x1b[<65;5;5M".repeat(60)).sees("№112 #12");
    pty.resize(40, 10).sees("13/13").signal("TSTP").is_restored();
    wait_until(|| is_running(pty.signal("CONT")));
    pty.wait(|pty| pty.emulator.screen().alternate_screen()).sees("13/13");
    assert_eq!(pty.send("\x03").is_restored().exit_code(), 0);
    assert!(user.path("opened").exists() && user.files("b-100").len() == 3);

    let mut pty = Pty::start(&user, "--demo --offline browse b 100", 100, 30);
    assert_eq!(pty.sees("saved copy").sees("№112").signal("TERM").is_restored().exit_code(), 0);
}

/// Returns true if the process is not stopped after a short wait. The reader restores the screen
/// before it stops itself, so the first `CONT` may arrive too early and have no effect.
fn is_running(pty: &Pty) -> bool {
    std::thread::sleep(std::time::Duration::from_millis(300));
    let status =
        std::fs::read_to_string(format!("/proc/{}/status", pty.child.process_id().unwrap()));
    !status.unwrap_or_default().contains("(stopped)")
}

#[test]
fn each_kind_of_graphics_reaches_the_terminal_and_no_color_has_none() {
    for (graphics, sequence) in
        [("kitty", "a=T"), ("iterm2", "\x1b]1337;File="), ("sixel", "\x1bP")]
    {
        let user = User::offline();
        user.configure(format!("browse.graphics = '{graphics}'"));
        Pty::start(&user, "--demo browse b 100", 100, 30).wait(|pty| pty.wrote(sequence));
    }
    let mut pty = Pty::start(&User::offline().env("NO_COLOR", "1"), "--demo browse b 100", 100, 30);
    assert!(!pty.sees("за ░░░").wrote("[38;"));
}

#[test]
fn only_pictures_on_screen_are_fetched_and_a_failure_can_be_retried() {
    let post = |num| serde_json::json!({"num": num, "files": [{"path": format!("/{num}.png"), "nsfw": num == 101}]});
    let (server, user) = serving(Reply::new(500, ""));
    let mut pty = Pty::start(&user, "browse b 100", 100, 24);
    pty.sees("HTTP 500").sees("R retry");
    server.set(THREAD, thread(&(100..200).map(post).collect::<Vec<_>>()));
    pty.send("R")
        .wait(|pty| pty.emulator.screen().contents().matches("××××××××××××××××").count() >= 11);
    let mut pictures: Vec<_> =
        server.take_targets().into_iter().filter(|target| target != THREAD).collect();
    pictures.sort();
    assert_eq!(pictures, ["/100.png", "/102.png"]);
}

#[test]
fn a_spoiler_stays_concealed_behind_a_popup() {
    let user = reader_of(&[r#"<span class="spoiler">secret</span>"#, &link(100)]);
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("secret").send("r").sees("go to post");
    let is_dim = |row| pty.emulator.screen().cell(row, 2).unwrap().dim();
    assert_eq!((is_dim(2), is_dim(3)), (false, true));
}

#[test]
fn an_open_thread_refreshes_by_itself() {
    let (server, user) = serving(thread(&posts(&["op"])));
    user.configure("browse.refresh = 1");
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("№100");
    server.set(THREAD, thread(&posts(&["op", "fresh"])));
    pty.sees("new posts").sees("fresh");
}

#[test]
fn without_a_terminal_the_reader_says_so() {
    User::offline().run("--demo browse").fails(2, "needs a terminal");
}

#[test]
fn long_output_on_a_terminal_is_coloured_and_paged() {
    let paged = |pager: &str, line: &str| {
        let mut pty =
            Pty::start(&User::offline().env("PAGER", pager), &format!("--demo {line}"), 60, 12);
        pty.sees("Привязали к люстре");
        assert!(pty.wrote("\x1b[38;5;130;1m№112") && pty.exit_code() == 0);
        pty.wrote("paged:")
    };
    assert!(paged("/bin/sed s/^/paged:/", "read b 100"));
    assert!(
        !paged("/bin/sed s/^/paged:/", "read b 100 --no-pager")
            && !paged("/bin/sed s/^/paged:/", "last b 100 -n 1")
    );
    assert!(!paged("/no/such/pager", "read b 100"));
}

#[test]
fn no_form_of_json_sends_a_control_or_direction_character() {
    let user = reader_of(&["a\u{9b}b\u{202e}c\u{200f}d"]);
    for command in ["read b 100 --raw", "read b 100 --jsonl", "export b 100 --format json"] {
        let mut pty = Pty::start(&user, command, 80, 24);
        pty.wait(|pty| pty.wrote("c\\u200fd"));
        assert!(!pty.wrote("\u{9b}") && !pty.wrote("\u{202e}"), "{command}");
    }
}
