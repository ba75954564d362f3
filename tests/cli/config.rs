//! How the config file is read, and how flags and variables override it.

use crate::support::*;

#[test]
fn flags_beat_the_environment_which_beats_the_file() {
    let (server, user) = serving(thread(&posts(&["a"])));
    user.configure("user_agent = 'file'").run("read b 100").ok();
    let user = user.env("DVACH_USER_AGENT", "variable");
    user.run("read b 100").ok();
    user.run("read b 100 --user-agent flag").ok();
    let agents: Vec<_> = server
        .take_requests()
        .iter()
        .map(|request| request.headers["user-agent"].clone())
        .collect();
    assert_eq!(agents, ["file", "variable", "flag"]);
}

#[test]
fn the_files_cookie_stays_with_the_files_site() {
    let (server, user) = serving(thread(&posts(&["a"])));
    user.configure(format!("domain = '{}'\ncookie = 'auth=1'", closed_port()))
        .run("read b 100")
        .ok();
    assert_eq!(server.take_requests()[0].header("cookie"), None);
}

#[test]
fn a_mistake_is_reported_with_its_line() {
    let user = User::offline();
    for mistake in [
        "domian = 'x'",
        "timeout = 'soon'",
        "timeout = -1",
        "color = 'pink'",
        "cookie = s3cret",
        "censor = ['(']",
        "filter = [{ text = '[' }]",
        "filter = [{ board = 'b' }]",
        "proxy = 'ftp://x'",
    ] {
        user.configure(format!("# mine\r\npager = false\r\n{mistake}\r\n"));
        user.run("--demo boards").fails(2, "config.toml, line 3: ").hides("s3cret");
    }
    user.run("--demo boards --config nowhere.toml").fails(2, "nowhere.toml");
}

#[test]
fn the_file_is_read_however_it_was_saved() {
    let text = "# настройки\r\ncensor = ['бред']\r\n";
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1251.encode(text).0.into_owned(),
    ] {
        User::offline()
            .write("my.toml", bytes)
            .run("--demo boards --config my.toml")
            .ok()
            .shows("████");
    }
}

#[test]
fn a_stray_byte_in_utf_8_is_an_error_with_its_line() {
    let user = User::offline();
    user.configure(["library = 'архив'\n# caf".as_bytes(), b"\xe9\n"].concat());
    user.run("library path").fails(2, "line 2").says("UTF-8");
}
