//! Tests how the reader handles the terminal's replies, colour palettes and pictures.

use std::io::Cursor;

use image::codecs::gif::GifEncoder;
use image::{Frame, ImageFormat, Rgb, RgbImage, Rgba, RgbaImage};
use serde_json::{Value, json};

use crate::support::pty::Pty;
use crate::support::*;

const KITTY: &str = "\x1b_Gi=31;OK\x1b\\\x1b[?62;c";
const XTERM_WITH_SIXEL: &str = "\x1bP>|XTerm(379)\x1b\\\x1b[?63;1;2;4;6;9;15c";
const ON_WHITE: &str = "\x1b]11;rgb:ffff/ffff/ffff\x1b\\\x1b[?62c";

fn png(color: [u8; 3]) -> Reply {
    let mut bytes = Cursor::new(Vec::new());
    RgbImage::from_pixel(40, 30, Rgb(color)).write_to(&mut bytes, ImageFormat::Png).unwrap();
    Reply::ok(bytes.into_inner())
}

fn post_with(num: u64, names: &[&str]) -> Value {
    let file =
        |name| json!({"path": format!("/src/{name}"), "thumbnail": format!("/thumb/{name}.png")});
    json!({"num": num, "files": names.iter().map(file).collect::<Vec<_>>()})
}

/// Returns true if the middle of an 80×24 screen shows a half-block picture of this colour.
fn has_color(pty: &Pty, [red, green, blue]: [u8; 3]) -> bool {
    let screen = pty.emulator.screen();
    screen.cell(11, 40).unwrap().bgcolor() == vt100::Color::Rgb(red, green, blue)
}

#[test]
fn a_late_reply_is_heeded_and_is_never_keys() {
    for (reply, picture) in [(KITTY, "\x1b_Ga=T"), (XTERM_WITH_SIXEL, "q\"1;1;")] {
        let mut pty = Pty::start(&User::offline(), "--demo browse b 100", 100, 30);
        pty.sees("▀").send(reply).wait(|pty| pty.wrote(picture));
        pty.send("j").sees(" 2/13");
    }
}

#[test]
fn kitty_is_sent_a_picture_once_and_sixel_only_when_it_moves() {
    for (reply, picture, is_sent_again) in
        [(KITTY, "\x1b_Ga=T", false), (XTERM_WITH_SIXEL, "q\"1;1;", true)]
    {
        let mut pty = Pty::start(&User::offline(), "--demo browse b 100", 100, 24);
        pty.send(reply).wait(|pty| pty.wrote(picture));
        pty.send("j").sees(" 2/13").send("k").sees(" 1/13").send("y").sees("to copy it");
        assert_eq!(pty.count(picture), 1);
        pty.send("\x1b[<65;5;5M").loses("№100").send("y").sees("to copy it");
        pty.wait(|pty| pty.count("\x1b[?2026h") == pty.count("\x1b[?2026l"));
        assert_eq!(pty.count(picture) > 1, is_sent_again);
        assert!(pty.count("\x1b[?2026h") > 4);
    }
}

/// Returns a user who seems to be inside tmux, and has no `tmux` program to run.
fn user_in_tmux() -> User {
    User::offline().env("TERM", "tmux-256color").env("PATH", "/nonexistent")
}

#[test]
fn inside_tmux_kitty_gets_a_picture_once_and_placeholders_scroll_it() {
    let picture = "\x1bPtmux;\x1b\x1b_Ga=T,f=100";
    let first_row = "\u{10EEEE}\u{305}\u{305}\u{10EEEE}";
    let last_row = "\u{10EEEE}\u{33D}\u{305}\u{10EEEE}";
    let mut pty = Pty::start(&user_in_tmux(), "--demo browse b 100", 100, 24);
    pty.wait(|pty| pty.wrote("\x1bPtmux;\x1b\x1b_Gi=31")).send(KITTY).sees(first_row);
    pty.send("\x1b[<65;5;5M").loses(first_row).sees(last_row);
    pty.send("\x1b[<64;5;5M").sees(first_row);
    assert_eq!(pty.count(picture), 1);
    pty.send("\x03").wait(|pty| pty.wrote("\x1bPtmux;\x1b\x1b_Ga=d,d=I"));
}

#[test]
fn inside_tmux_pictures_use_passthrough_unless_tmux_draws_them() {
    let in_iterm2 = user_in_tmux().env("ITERM_SESSION_ID", "w0t0p0");
    Pty::start(&in_iterm2, "--demo browse b 100", 100, 24)
        .wait(|pty| pty.wrote("\x1bPtmux;\x1b\x1b]1337;File="));

    let user = user_in_tmux();
    user.configure("browse.graphics = 'sixel'");
    let mut pty = Pty::start(&user, "--demo browse b 100", 100, 24);
    pty.wait(|pty| pty.wrote("\x1bPtmux;\x1b\x1bP0;1q"));
    pty.send("\x1b[?1;2;4c").wait(|pty| pty.wrote("H\x1bP0;1q"));
}

#[test]
fn the_palette_follows_the_background_unless_the_config_says() {
    use vt100::Color::{Idx, Rgb};
    for (config, number) in
        [("", Idx(130)), ("theme = 'dark'", Idx(3)), ("colors.number = '#102030'", Rgb(16, 32, 48))]
    {
        let user = User::offline();
        user.configure(config);
        let mut pty = Pty::start(&user, "--demo browse b 100", 80, 24);
        pty.sees("№100").send(ON_WHITE).send("y").sees("to copy it");
        assert_eq!(pty.emulator.screen().cell(1, 2).unwrap().fgcolor(), number);
    }
}

#[test]
fn a_plain_command_has_the_same_palette() {
    let user = User::offline();
    let mut pty = Pty::start(&user, "--demo post b 100 101", 80, 24);
    pty.wait(|pty| pty.wrote("\x1b]11;?")).send(ON_WHITE).sees("№101");
    user.configure("theme = 'light'\ncolors.post_link = 'bright-red'");
    user.run("--demo --color always post b 100 101").shows("38;5;130;1m№101").shows("38;5;9m>>100");
    user.configure("colors.link = 'bluish'").run("--demo boards").fails(2, "`bluish` is no colour");
}

#[test]
fn every_file_has_a_thumbnail_and_a_video_a_badge() {
    let (server, user) = serving(thread(&[post_with(100, &["a.jpg", "b.webm", "c.jpg"])]));
    server.set("*", png([0, 0, 200]));
    let mut pty = Pty::start(&user, "browse b 100", 120, 24);
    pty.sees("▶ Video").loses("····");
    let mut targets = server.take_targets();
    targets.sort();
    assert_eq!(targets, [THREAD, "/thumb/a.jpg.png", "/thumb/b.webm.png", "/thumb/c.jpg.png"]);
}

#[test]
fn the_viewer_stands_the_thumbnail_in_says_why_and_fetches_ahead() {
    let (server, user) = serving(thread(&[post_with(100, &["a.png", "b.png", "c.png"])]));
    server.set("/thumb/a.png.png", png([0, 0, 200])).set("/src/a.png", Reply::new(403, ""));
    server.set("/src/b.png", png([0, 200, 0]));
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("№100").send("v").sees("HTTP 403").wait(|pty| has_color(pty, [0, 0, 200]));
    let mut targets = Vec::new();
    wait_until(|| {
        targets.extend(server.take_targets());
        targets.iter().any(|target| target == "/src/b.png")
    });
    assert!(!targets.iter().any(|target| target == "/src/c.png"));
    pty.send("l").wait(|pty| has_color(pty, [0, 200, 0]));
}

#[test]
fn a_gif_plays() {
    let colors = [[200, 0, 0], [0, 0, 200]];
    let mut gif = Vec::new();
    let frames = colors.map(|[red, green, blue]| {
        Frame::new(RgbaImage::from_pixel(8, 6, Rgba([red, green, blue, 255])))
    });
    GifEncoder::new(&mut gif).encode_frames(frames).unwrap();
    let (server, user) = serving(thread(&[post_with(100, &["a.gif"])]));
    server.set("/src/a.gif", Reply::ok(gif));
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("GIF").send("v");
    for color in colors.into_iter().cycle().take(4) {
        pty.wait(|pty| has_color(pty, color));
    }
}

#[test]
fn offline_the_player_gets_the_saved_file_and_its_failure_is_told() {
    let (server, user) = serving(thread(&[post_with(100, &["a.webm"])]));
    server.set("*", Reply::ok("the video"));
    user.run("save b 100 --media").ok();
    user.configure("[browse]\nplayer = '/bin/sh -c \"/bin/cp $0 played; exit 3\"'");
    Pty::start(&user, "--offline browse b 100", 80, 24)
        .sees("№100")
        .send("o")
        .sees("/bin/sh failed");
    assert_eq!(std::fs::read(user.path("played")).unwrap(), b"the video");
}

#[test]
fn the_mouse_selects_opens_and_follows_a_link() {
    let click = |column: u16, row: u16| format!("\x1b[<0;{column};{row}M\x1b[<0;{column};{row}m");
    let mut pty = Pty::start(&User::offline(), "--demo browse b --no-pictures", 80, 24);
    pty.sees("Котов тред").send(&click(9, 9).repeat(2)).sees("Replies: >>101");
    pty.send(&click(14, 8)).sees("╭─ >>101");
}

#[test]
fn in_russian_each_status_line_fits_80_columns_with_its_way_back() {
    let mut pty = Pty::start(&User::offline(), "--demo --lang ru browse b", 80, 24);
    for (keys, mark) in [
        ("", "по бампам"),
        ("j\r", "№101"),
        ("r", "Ответы на"),
        ("qV", "enter смотреть"),
        ("\r", "Картинка"),
    ] {
        pty.send(keys).sees(mark).sees("esc назад").sees("? клавиши");
    }
}

#[test]
fn the_terminals_own_answer_beats_an_inherited_variable() {
    for (program, reply, picture) in [
        ("iTerm.app", XTERM_WITH_SIXEL, "q\"1;1;"),
        ("tmux", XTERM_WITH_SIXEL, "H\x1bP0;1q"),
        ("vscode", "\x1bP>|xterm.js(6.0.0)\x1b\\\x1b[?1;2c", "▀"),
        ("vscode", "\x1bP>|xterm.js(6.0.0)\x1b\\\x1b[?62;4;9;22c", "\x1b]1337;File="),
    ] {
        let user = User::offline().env("TERM_PROGRAM", program).env("PATH", "/nonexistent");
        let mut pty = Pty::start(&user, "--demo browse b 100", 100, 24);
        pty.send(reply).wait(|pty| pty.wrote(picture));
    }
}

/// Returns a user inside a tmux that describes its terminal so, and keeps what it is asked to copy.
fn user_with_tmux(client: &str) -> User {
    use std::os::unix::fs::PermissionsExt;

    let user = user_in_tmux();
    let script = format!(
        "#!/bin/sh\ncase $1 in display-message) echo '{client}';; load-buffer) /bin/cat >buffer;; esac"
    );
    user.write("bin/tmux", script);
    std::fs::set_permissions(user.path("bin/tmux"), PermissionsExt::from_mode(0o755)).unwrap();
    let folder = user.path("bin").display().to_string();
    user.env("PATH", &folder).env("TMUX", "socket,1,0")
}

#[test]
fn inside_tmux_the_outer_terminal_decides() {
    let replies = "\x1b_Gi=31;OK\x1b\\\x1bP>|tmux 3.6a\x1b\\\x1b[?1;2;4c";
    for (client, picture) in [
        ("RGB,title|1|XTerm(379)", "▀"),
        ("RGB,sixel|1|XTerm(379)", "H\x1bP0;1q"),
        ("RGB|1|kitty(0.26.5)", "▀"),
        ("256|1|kitty(0.40.0)", "▀"),
        ("RGB|1|kitty(0.40.0)", "\u{10EEEE}"),
    ] {
        let user = user_with_tmux(client);
        let mut pty = Pty::start(&user, "--demo browse b 100", 100, 24);
        pty.send(replies).wait(|pty| pty.wrote(picture)).falls_silent();
        assert_eq!(pty.emulator.screen().contents().contains('▀'), picture == "▀", "{client}");
    }
}

#[test]
fn copying_uses_tmuxs_buffer() {
    let user = user_with_tmux("");
    Pty::start(&user, "--demo browse b 100", 100, 24).sees("№100").send("y").sees("tmux's buffer");
    assert!(std::fs::read_to_string(user.path("buffer")).unwrap().contains("/b/res/100.html"));
}

#[test]
fn an_unknown_background_gets_colours_that_suit_both() {
    let mut pty = Pty::start(&User::offline(), "--demo browse b 100", 80, 24);
    pty.sees("№100");
    assert_eq!(pty.emulator.screen().cell(1, 2).unwrap().fgcolor(), vt100::Color::Idx(130));
}

#[test]
fn the_viewer_zooms_and_pans_with_one_download() {
    let colors = [[200, 0, 0], [0, 200, 0], [0, 0, 200]];
    let stripes = RgbImage::from_fn(900, 300, |x, _| Rgb(colors[x as usize / 300]));
    let mut bytes = Cursor::new(Vec::new());
    stripes.write_to(&mut bytes, ImageFormat::Png).unwrap();
    let (server, user) = serving(thread(&[post_with(100, &["a.png"])]));
    server.set("/src/a.png", Reply::ok(bytes.into_inner()));
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("№100").send("v").wait(|pty| has_color(pty, colors[1]));
    pty.send("++llll").sees("×4").wait(|pty| has_color(pty, colors[2]));
    pty.send("hhhhhhhh").wait(|pty| has_color(pty, colors[0]));
    pty.send("--").loses("×").wait(|pty| has_color(pty, colors[1]));
    assert_eq!(server.count("/src/a.png"), 1);
}

#[test]
fn the_gallery_downloads_only_what_is_selected() {
    let (server, user) = serving(thread(&[post_with(100, &["a.png", "b.png", "c.png"])]));
    server.set("*", png([0, 0, 200]));
    let mut pty = Pty::start(&user, "browse b 100", 80, 24);
    pty.sees("№100").send("V").sees("gallery").sees("1/3").send("PllPd").sees("2 files in");
    assert_eq!((server.count("/src/c.png"), server.count("/src/b.png")), (1, 0));
}

#[test]
fn history_is_turned_on_in_the_config_and_the_rest_of_it_stays() {
    for (before, after) in [
        ("[browse]\nrefresh = 5\n", "history = true\n[browse]\nrefresh = 5\n"),
        ("[browse]\nhistory = false # off\n", "[browse]\nhistory = true # off\n"),
        ("\"history\"=false\n", "\"history\"=true\n"),
    ] {
        let user = reader_of(&["tea"]);
        user.write("mine.toml", before);
        let mut pty = Pty::start(&user, "--config mine.toml browse b 100", 100, 24);
        pty.sees("tea").send("H").sees("Turn history on").send("G\r").loses("Turn history on");
        assert_eq!(pty.send("\x03").exit_code(), 0);
        assert_eq!(std::fs::read_to_string(user.path("mine.toml")).unwrap(), after);
        Pty::start(&user, "--config mine.toml browse", 100, 24).sees("№100");
    }
}

#[test]
fn a_highlighted_thread_is_pinned_and_a_hint_names_no_flag() {
    let threads = json!({"threads": [{"num": 1, "comment": "cake"}, {"num": 2, "comment": "tea"}]});
    let (server, user) = serving(Reply::new(403, "").with("cf-mitigated", "challenge"));
    server.set("/b/catalog.json", Reply::ok(threads.to_string()));
    user.configure("[[filter]]\ntext = 'tea'\naction = 'highlight'");
    let mut pty = Pty::start(&user, "browse b", 100, 24);
    pty.sees("▌ [highlighted] tea").send(":b/100\r").sees("`user_agent`");
    assert!(!pty.emulator.screen().contents().contains("--"));
}
