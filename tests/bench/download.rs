//! Downloads from a server that waits before each answer.

use std::process::Command;
use std::time::Duration;

use serde_json::json;

use crate::measure;
use crate::support::{Reply, Server, THREAD, User, md5, thread};

const FILES: usize = 100;
const LATENCY: Duration = Duration::from_millis(50);

/// A server with a slow file of 200 KB at every other path, and that file's MD5.
fn slow_server() -> (Server, String) {
    let server = Server::start();
    let body = vec![0xAB; 200_000];
    let md5 = md5(&body);
    let reply = Reply::ok(body).with("Content-Type", "image/jpeg");
    server.handle("*", move |_| {
        std::thread::sleep(LATENCY);
        reply.clone()
    });
    (server, md5)
}

/// In milliseconds, each time into an empty folder `out`.
fn time_fresh(user: &User, command: &mut Command) -> f64 {
    let once = |_| {
        let time = measure::time(command);
        assert_eq!(user.files("out").len(), FILES, "{command:?}");
        std::fs::remove_dir_all(user.path("out")).unwrap();
        time
    };
    measure::median((0..5).map(once).collect())
}

pub fn run() {
    let (server, md5) = slow_server();
    let user = measure::user(&server.url);
    let post = |num| json!({"num": num, "files": [{"path": format!("/{num}.jpg"), "md5": md5}]});
    server.set(THREAD, thread(&(100..100 + FILES).map(post).collect::<Vec<_>>()));
    let time = time_fresh(&user, &mut user.command("download b 100 -o out"));
    let ideal = (LATENCY * FILES as u32 / 4).as_millis() as f64;
    println!(
        "{FILES} files of 200 KB: {time:.0} ms, {:.2} × the ideal for four connections",
        time / ideal
    );

    server.set(THREAD, thread(&[json!({"num": 100, "files": [{"path": "/big.webm"}]})]));
    server.set(
        "/big.webm",
        Reply::scripted(|stream| {
            stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 1000000000\r\n\r\n")?;
            let megabyte = vec![0xAB; 1_000_000];
            (0..1000).try_for_each(|_| stream.write_all(&megabyte))
        }),
    );
    println!(
        "one file of 1 GB: {:.1} MB",
        measure::peak_memory(&user, &user.command("download b 100 -o big"))
    );
}

pub fn against_gallery_dl() {
    let (server, md5) = slow_server();
    let user = measure::user(&server.url);
    let post = |id| {
        json!({
            "id": id, "md5": md5, "file_ext": "jpg", "file_url": format!("{}/{id}.jpg", server.url), "rating": "g",
            "created_at": "2026-01-01T00:00:00.000-05:00", "tag_string": "cat", "tag_string_general": "cat",
            "tag_string_artist": "", "tag_string_character": "", "tag_string_copyright": "", "tag_string_meta": "",
        })
    };
    let posts = Reply::ok(json!((1..=FILES).rev().map(post).collect::<Vec<_>>()).to_string());
    server.handle("/posts.json", move |request| {
        if request.target.contains("page=b") { Reply::ok("[]") } else { posts.clone() }
    });
    let mut peer = measure::tool(&user, "gallery-dl");
    peer.args([
        "--sleep-request",
        "0",
        "-D",
        "out",
        &format!("Danbooru:{}/posts?tags=cat", server.url),
    ]);
    let (theirs, ours) = (
        time_fresh(&user, &mut peer),
        time_fresh(&user, &mut user.command("danbooru grab cat --original -o out")),
    );
    println!(
        "{FILES} files of 200 KB: gallery-dl {theirs:.0} ms, dvach {ours:.0} ms, {:.1} times as fast",
        theirs / ours
    );
}
