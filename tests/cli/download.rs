//! Downloading a thread's files.

use std::io::Write;
use std::process::Stdio;
use std::sync::{Arc, Barrier, Mutex};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::server::Request;
use crate::support::*;

/// A thread of one post with these files. Any other path gives its own name as content.
fn site(files: Value) -> (Server, User) {
    let (server, user) =
        serving(thread(&[json!({"num": 100, "timestamp": 1_767_258_000, "files": files})]));
    server.handle("*", |request| Reply::ok(format!("data of {}", request.path())));
    (server, user)
}

fn visible(user: &User, folder: &str) -> Vec<String> {
    user.files(folder).into_iter().filter(|name| !name.starts_with('.')).collect()
}

fn file_requests(server: &Server) -> Vec<Request> {
    server.take_requests().into_iter().filter(|request| request.path() != THREAD).collect()
}

fn content(user: &User, name: &str) -> Vec<u8> {
    std::fs::read(user.path(name)).unwrap()
}

#[test]
fn files_land_under_their_server_names_and_a_second_run_requests_none() {
    let (server, user) =
        site(json!([{"path": "/1.png"}, {"path": "/2.webm", "md5": md5(b"data of /2.webm")}]));
    assert_eq!(
        user.run("download b 100").says("Saved 2 files").paths(),
        "b-100/1.png\nb-100/2.webm\n"
    );
    assert_eq!(
        (content(&user, "b-100/1.png"), file_requests(&server).len()),
        (b"data of /1.png".into(), 2)
    );
    user.run("download https://2ch.su/b/res/100.html").ok().says("2 already there");
    assert!(file_requests(&server).is_empty());
    assert_eq!(user.files(""), ["b-100/.dvach-checksums", "b-100/1.png", "b-100/2.webm"]);
}

#[test]
fn every_recipe_can_download() {
    crate::engines::for_each(|_, server, user, file| {
        let picture = include_bytes!("../../fixtures/demo/media/tea.png");
        server.set(file, Reply::ok(picture));
        assert_eq!(content(user, user.run("download b 100").out().trim_end()), picture);
    });
}

#[test]
fn type_template_and_dry_run_choose_and_name_without_fetching() {
    let (server, user) = site(
        json!([{"path": "/1.png"}, {"path": "/2.webm", "fullname": "my cat.webm", "md5": "ab"}]),
    );
    let template = "{board}/{thread}-{post}-{index}-{name}-{original}-{md5}-{date}.{ext}";
    let planned = user
        .run(&format!("download b 100 -o x --type video --dry-run --name '{template}'"))
        .paths();
    assert_eq!(planned, "x/b/100-100-2-2-my cat-ab-2026-01-01.webm\n");
    assert!(file_requests(&server).is_empty() && !user.path("x").exists());
    user.run("download b 100 --name '{nmae}'").fails(2, "there is no {nmae}");
    user.run("download b 100 --name '../{name}'").fails(2, "inside the folder");
}

#[test]
fn hostile_names_stay_inside_each_with_its_own_name_on_every_run() {
    let long = "я".repeat(300);
    let names = [
        "../../up.png",
        "/etc/abs.png",
        "a\nb\u{1b}.png",
        "CON.png",
        &long,
        "image",
        "image",
        "IMAGE",
        "image",
        "..",
    ];
    let files: Vec<_> = names
        .iter()
        .enumerate()
        .map(|(n, name)| json!({"path": format!("/{n}"), "name": name}))
        .collect();
    let (_server, user) = site(files.into());
    let first = user.run("download b 100 -o out/in").paths();
    assert_eq!(first.lines().count(), names.len());
    for (n, path) in first.lines().enumerate() {
        assert_eq!(
            (path.matches('/').count(), content(&user, path)),
            (2, format!("data of /{n}").into())
        );
    }
    assert_eq!(user.run("download b 100 -o out/in").paths(), first);
}

#[cfg(unix)]
#[test]
fn other_files_are_never_overwritten_and_symlinks_never_followed() {
    let (server, user) = site(json!([{"path": "/1.png"}, {"path": "/2.png"}, {"path": "/3.png"}]));
    user.write("out/1.png", "mine").write("out/3.png", "data of /3.png");
    std::os::unix::fs::symlink(user.path("victim"), user.path("out/2.png")).unwrap();
    let saved = user.run("download b 100 -o out").out();
    assert_eq!(
        (content(&user, "out/1.png"), user.path("victim").exists()),
        (b"mine".into(), false)
    );
    assert_eq!(visible(&user, "out").len(), 5);
    server.take_requests();
    assert_eq!(user.run("download b 100 -o out").out(), saved);
    assert!(file_requests(&server).is_empty());

    std::os::unix::fs::symlink(user.path(""), user.path("out/b")).unwrap();
    user.run("download b 100 -o out --name '{board}/{name}'").fails(1, "3 files failed");
}

/// Serves a body that can be swapped. The first answer stalls halfway.
fn stalling_once(server: &Server, etag: bool, honours_range: bool) -> Arc<Mutex<Vec<u8>>> {
    let body = Arc::new(Mutex::new((0..20_000_u32).map(|n| (n % 251) as u8).collect::<Vec<_>>()));
    let (shared, first) = (body.clone(), Mutex::new(true));
    server.handle("/1.bin", move |request| {
        let body = shared.lock().unwrap().clone();
        let tag = if etag { format!("\"{}\"", md5(&body)) } else { String::new() };
        let header = if etag { "ETag" } else { "X-None" };
        if std::mem::take(&mut *first.lock().unwrap()) {
            return Reply::scripted(move |stream| {
                write!(
                    stream,
                    "HTTP/1.1 200 OK\r\n{header}: {tag}\r\nContent-Length: {}\r\n\r\n",
                    body.len()
                )?;
                stream
                    .write_all(&body[..10_000])
                    .map(|()| std::thread::sleep(Duration::from_secs(60)))
            });
        }
        let from = request
            .header("range")
            .filter(|_| honours_range && request.header("if-range").is_none_or(|own| own == tag));
        match from.map(|range| range[6..range.len() - 1].parse::<usize>().unwrap()) {
            Some(from) => Reply::new(206, &body[from..])
                .with("Content-Range", &format!("bytes {from}-19999/20000")),
            None => Reply::ok(body),
        }
    });
    body
}

#[test]
fn a_stalled_transfer_times_out_and_resumes_whatever_the_server_does_next() {
    for (etag, honours_range, changes) in [
        (true, true, false),
        (true, false, false),
        (true, true, true),
        (false, true, false),
        (false, true, true),
    ] {
        let (server, user) = site(json!([{"path": "/1.bin"}]));
        let body = stalling_once(&server, etag, honours_range);
        user.run("download b 100 -o out --timeout 2").fails(1, "timed out");
        assert!(visible(&user, "out").is_empty());
        if changes {
            body.lock().unwrap().reverse();
        }
        user.run("download b 100 -o out").ok();
        assert_eq!(
            file_requests(&server)[1].header("range"),
            Some(if etag { "bytes=10000-" } else { "bytes=9744-" })
        );
        assert!(content(&user, "out/1.bin") == *body.lock().unwrap());
        assert_eq!(user.files("out"), [".dvach-checksums", "1.bin"]);
    }
}

#[test]
fn a_kill_leaves_no_cut_file_under_its_name() {
    let (server, user) = site(json!([{"path": "/1.bin"}]));
    let body = stalling_once(&server, true, true);
    let mut child = user.command("download b 100 -o out").spawn().unwrap();
    wait_until(|| {
        user.files("out")
            .iter()
            .any(|name| std::fs::metadata(user.path("out").join(name)).unwrap().len() == 10_000)
    });
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(visible(&user, "out").is_empty());
    user.run("download b 100 -o out").ok();
    assert!(content(&user, "out/1.bin") == *body.lock().unwrap());
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_no_cut_file_under_its_name() {
    let (server, user) = site(json!([{"path": "/1.bin"}]));
    server.set("/1.bin", Reply::ok(vec![1; 100_000]));
    user.run_with_file_limit(8, "download b 100 -o out").fails(1, "cannot write");
    assert!(visible(&user, "out").is_empty());
}

#[test]
fn a_slow_transfer_outlives_the_timeout() {
    let (server, user) = site(json!([{"path": "/1.bin"}]));
    server.set(
        "/1.bin",
        Reply::scripted(|stream| {
            stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 3000\r\n\r\n")?;
            (0..30).try_for_each(|_| {
                stream.write_all(&[1; 100]).map(|()| std::thread::sleep(Duration::from_millis(100)))
            })
        }),
    );
    user.run("download b 100 -o out --timeout 2").ok();
    assert_eq!(content(&user, "out/1.bin").len(), 3000);
}

#[test]
fn one_failure_spares_the_rest_and_is_named() {
    let (server, user) = site(
        json!([{"path": "/page.png"}, {"path": "/gone.png"}, {"path": "file:///etc/passwd"}, {"path": "/ok.png"}]),
    );
    server
        .set("/page.png", Reply::ok("<!DOCTYPE html><p>Log in"))
        .set("/gone.png", Reply::new(404, ""))
        .set("/file:///etc/passwd", Reply::ok(""));
    let run = user
        .run("download b 100 -o out")
        .says("3 files failed")
        .says("page.png: the server sent an HTML page")
        .says("gone.png");
    assert_eq!((run.code, user.files("out").len()), (Some(1), 2));
    assert_eq!(run.stdout, format!("out{}ok.png\n", std::path::MAIN_SEPARATOR));
}

#[test]
fn a_wrong_checksum_is_fetched_once_more_then_kept_with_a_warning() {
    let (server, user) = site(json!([{"path": "/1.jpg", "md5": md5(b"other"), "size": 999}]));
    server.set("/1.jpg", Reply::ok(jpeg(1)));
    user.run("download b 100 -o out").ok().says("checksum");
    assert_eq!((file_requests(&server).len(), visible(&user, "out").len()), (2, 1));
    user.run("download b 100 -o out").ok();
    assert!(file_requests(&server).is_empty());
}

#[test]
fn posts_come_from_stdin_and_only_the_site_gets_the_cookie() {
    let ((server, user), (other, _)) = (site(json!([{"path": "/1.png"}])), site(json!([])));
    let user = user.env("DVACH_COOKIE", "auth=1");
    let array = user.run("read b 100 --json").out();
    let line =
        |url: &str| json!({"board": "../x", "thread": 1, "files": [{"url": url}]}).to_string();
    let input =
        format!("{array}{}\n{}", line(&format!("{}/2.png", other.url)), line("file:///etc/passwd"));
    let run = Run::of(user.command("download -"), &input).says("not an http(s) address");
    assert_eq!((run.code, run.stdout.lines().count()), (Some(1), 2));
    assert!(user.path("_x-1/2.png").exists() && user.path("b-100/1.png").exists());
    assert_eq!(
        (file_requests(&server)[0].header("cookie"), file_requests(&other)[0].header("cookie")),
        (Some("auth=1"), None)
    );
    Run::of(user.command("download -"), &user.run("read b 100 --raw").out()).fails(1, "--json");
}

#[test]
fn four_connections_are_reused_and_a_429_holds_all_of_them() {
    let (server, user) = site((0..16).map(|n| json!({"path": format!("/{n}.png")})).collect());
    let (together, arrived) = (Barrier::new(4), Mutex::new(0));
    let log = user.path("log");
    let stderr = std::fs::File::create(&log).unwrap();
    server.handle("*", move |_| {
        let turn = {
            let mut arrived = arrived.lock().unwrap();
            *arrived += 1;
            *arrived
        };
        if turn <= 4 && together.wait().is_leader() {
            return Reply::new(429, "").with("Retry-After", "2");
        }
        // The other three stay busy until the client has read the 429.
        wait_until(|| std::fs::read_to_string(&log).unwrap().contains("trying again"));
        Reply::ok("data")
    });
    assert!(
        user.command("download b 100 --debug").stderr(stderr).output().unwrap().status.success()
    );
    let requests = file_requests(&server);
    assert!(requests[4].at - requests[3].at >= Duration::from_secs(2));
    assert!(requests.iter().all(|request| request.connection < 8));
}

#[test]
fn a_broken_file_with_the_wrong_checksum_fails_and_is_asked_for_again() {
    let (server, user) = site(json!([{"path": "/1.jpg", "md5": md5(&jpeg(1))}]));
    let placeholder = include_bytes!("../../fixtures/demo/media/tea.png");
    for bytes in [&[0; 206][..], &jpeg(1)[..100], placeholder] {
        server.set("/1.jpg", Reply::ok(bytes));
        user.run("download b 100 -o out").fails(1, "does not match its checksum");
        assert!(visible(&user, "out").is_empty());
    }
    server.set("/1.jpg", Reply::ok(jpeg(1)));
    user.run("download b 100 -o out").ok().hides("checksum");
    assert_eq!(content(&user, "out/1.jpg"), jpeg(1));
}

#[test]
fn a_host_that_recompresses_everything_is_warned_of_once_and_not_asked_twice() {
    let files = (0..20).map(|n| json!({"path": format!("/{n}.jpg"), "md5": md5(&[n])}));
    let (server, user) = site(files.collect());
    server.set("*", Reply::ok(jpeg(1)));
    let run = user.run("download b 100 -j 1").ok().says("Saved 20 files");
    assert_eq!((run.stderr.matches("warning").count(), file_requests(&server).len()), (1, 23));
}

#[test]
fn a_second_download_into_one_folder_waits_for_the_first_and_cuts_nothing() {
    let (server, user) = site(json!([{"path": "/1.jpg"}]));
    let slow = Reply::scripted(|stream| {
        stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 206\r\n\r\n")?;
        std::thread::sleep(Duration::from_millis(700));
        stream.write_all(&jpeg(1))
    });
    server.set_sequence("/1.jpg", vec![slow, Reply::new(404, "")]);
    std::thread::scope(|scope| {
        scope.spawn(|| user.run("download b 100 -o out").ok());
        wait_until(|| !file_requests(&server).is_empty());
        user.run("download b 100 -o out").ok().says("1 already there");
    });
    assert_eq!(content(&user, "out/1.jpg"), jpeg(1));
}

#[test]
fn events_on_stdin_are_fetched_as_they_come_and_a_failure_is_told_at_once() {
    let (server, user) = site(json!([]));
    server.set("/lost.png", Reply::new(404, ""));
    let log = std::fs::File::create(user.path("log")).unwrap();
    let mut command = user.command("download - -o out");
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(log).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut send = |path: &str| {
        let post = json!({"files": [{"url": format!("{}{path}", server.url)}]});
        writeln!(
            stdin,
            "{}\n{}",
            json!({"event": "closed"}),
            json!({"event": "post", "post": post})
        )
        .unwrap();
    };
    send("/a/1.png");
    wait_until(|| visible(&user, "out").len() == 1);
    send("/lost.png");
    wait_until(|| String::from_utf8(content(&user, "log")).unwrap().contains("lost.png"));
    send("/b/1.png");
    drop(stdin);
    assert_eq!((child.wait().unwrap().code(), visible(&user, "out").len()), (Some(1), 2));
    assert_eq!(content(&user, "out/1.png"), b"data of /a/1.png");
}

#[test]
fn stdin_may_have_a_byte_order_mark_or_be_utf_16() {
    let (_server, user) = site(json!([{"path": "/1.png", "name": "кот.png"}]));
    let plain = user.run("read b 100 --json").out();
    let marked = format!("\u{feff}{plain}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let inputs: [Vec<u8>; 4] = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&plain, u16::to_le_bytes),
        marked.into_bytes(),
    ];
    for input in inputs {
        assert_eq!(
            Run::of(user.command("download - --dry-run"), &input).paths(),
            "b-100/кот.png\n"
        );
    }
}
