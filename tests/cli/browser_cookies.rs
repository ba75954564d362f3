//! Cookies from Firefox, and faults in a cookies.txt.

use rusqlite::Connection;

use crate::support::*;

const PROFILE: &str = ".mozilla/firefox/abc.default-release";

/// Returns the connection of a running Firefox: it holds an exclusive lock, and its cookies are only
/// in the write-ahead log.
fn firefox(user: &User) -> Connection {
    user.write(&format!("{PROFILE}/prefs.js"), "");
    user.write(
        ".mozilla/firefox/profiles.ini",
        "[Profile1]\r\nPath=old\r\nDefault=1\r\n\r\n[Install4F96]\r\nDefault=abc.default-release\r\n",
    );
    let database = Connection::open(user.path(PROFILE).join("cookies.sqlite")).unwrap();
    database
        .execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL;
             CREATE TABLE moz_cookies (id INTEGER PRIMARY KEY, originAttributes, name, value, host,
                 path DEFAULT '/', expiry DEFAULT 4102444800, isSecure DEFAULT 0);
             INSERT INTO moz_cookies (originAttributes, name, value, host) VALUES
                 ('', 'plain', '1', '127.0.0.1'),
                 ('^partitionKey=%28http%2C127.0.0.1%29', 'partitioned', '2', '127.0.0.1'),
                 ('^partitionKey=%28https%2Cshop.example%29', 'embedded', '3', '127.0.0.1'),
                 ('^userContextId=2', 'container', '4', '127.0.0.1'),
                 ('', 'foreign', '5', '.shop.example'),
                 ('', 'broken', NULL, '127.0.0.1');
             INSERT INTO moz_cookies (originAttributes, name, value, host, expiry) VALUES
                 ('', 'expired', '6', '127.0.0.1', 1700000000000);",
        )
        .unwrap();
    database
}

#[test]
fn a_running_firefox_gives_only_the_sites_own_cookies_and_is_not_touched() {
    let (server, user) = serving(thread(&posts(&["tea"])));
    let _running = firefox(&user);
    let profile = || {
        let read = |name: String| (std::fs::read(user.path(PROFILE).join(&name)).unwrap(), name);
        user.files(PROFILE).into_iter().map(read).collect::<Vec<_>>()
    };
    let before = profile();
    let by_path = format!("cookies = '{}'", user.path(PROFILE).join("cookies.sqlite").display());
    let by_name = "browser_cookies = 'firefox'".to_owned();
    // On Windows the home folder cannot be replaced for a test.
    for config in [by_path, by_name].iter().take(if cfg!(windows) { 1 } else { 2 }) {
        user.configure(config).run("read b 100").ok().hides("warning");
        assert_eq!(server.take_requests()[0].header("cookie"), Some("partitioned=2; plain=1"));
    }
    assert!(profile() == before);
}

#[cfg(unix)]
#[test]
fn a_link_to_the_database_gives_the_latest_cookies_too() {
    let (server, user) = serving(thread(&posts(&["tea"])));
    let _running = firefox(&user);
    let database = user.path(PROFILE).join("cookies.sqlite");
    std::os::unix::fs::symlink(database, user.path("link")).unwrap();
    user.configure("cookies = '~/link'").run("read b 100").ok();
    assert_eq!(server.take_requests()[0].header("cookie"), Some("partitioned=2; plain=1"));
}

#[test]
fn a_missing_profile_another_browser_and_another_database_are_mistakes() {
    let user = reader_of(&["tea"]);
    user.configure("browser_cookies = 'firefox'").run("read b 100").fails(2, "no Firefox profile");
    user.configure("browser_cookies = 'chrome'").run("read b 100").fails(2, "firefox");
    let chrome = Connection::open(user.path(".config/dvach/Cookies")).unwrap();
    chrome.execute_batch("CREATE TABLE cookies (name)").unwrap();
    user.configure("cookies = 'Cookies'").run("read b 100").fails(2, "moz_cookies");
}

#[test]
fn a_bad_line_of_a_cookies_file_is_skipped_with_a_warning_that_does_not_quote_it() {
    let (server, user) = serving(thread(&posts(&["tea"])));
    let lines =
        "127.0.0.1\tFALSE\t/\tFALSE\t0\tkey\t1\nshop.example\tFALSE\t/\tFALSE\t0\ta\ts3cret\tx\n";
    user.configure("cookies = 'jar.txt'").write(".config/dvach/jar.txt", lines);
    user.run("read b 100").ok().says("jar.txt, line 2").hides("s3cret");
    assert_eq!(server.take_requests()[0].header("cookie"), Some("key=1"));
    user.write(".config/dvach/jar.txt", "[{}]").run("read b 100").fails(2, "Netscape");
}
