//! A library of 1,000 threads and 500,000 posts.

use std::process::Stdio;
use std::time::{Duration, Instant};

use crate::support::{Reply, Server, User, wait_until};
use crate::{corpus, measure};

const THREADS: u64 = 1000;
const POSTS: usize = 500;
const WATCHED: u64 = 200;
const RARE_WORD: &str = "выхухоль";

fn number(thread: u64) -> u64 {
    (thread + 1) * 1000
}

fn run_for_each(user: &User, threads: std::ops::Range<u64>, command: &str) {
    let run = |parity| {
        threads.clone().filter(move |thread| thread % 2 == parity).for_each(|thread| {
            measure::time(&mut user.command(&command.replace("NUM", &number(thread).to_string())));
        })
    };
    std::thread::scope(|scope| {
        [0, 1].map(|parity| scope.spawn(move || run(parity))).into_iter().for_each(drop)
    });
}

/// Times `find --all` against jq on the same files.
fn list_every_post(user: &User) {
    let line = "find --all --jsonl --fields num,timestamp,text";
    assert_eq!(user.run(line).out().lines().count(), THREADS as usize * POSTS);
    let threads = user.files("big/threads").into_iter().filter(|name| name.ends_with(".json"));
    let mut jq = measure::tool(user, "jq");
    jq.args(["-c", ".posts[]"]).args(threads.map(|name| format!("big/threads/{name}")));
    let times = measure::medians(&mut [jq, user.command(line)], 3);
    println!(
        "every post: jq {:.1} s, find {:.1} s, {:.2} ×, in {:.0} MB",
        times[0] / 1000.0,
        times[1] / 1000.0,
        times[1] / times[0],
        measure::peak_memory(user, &user.command(line))
    );
}

pub fn run() {
    let server = Server::start();
    server.handle("*", |request| {
        let Ok(num) = request.path().trim_matches(|c: char| !c.is_ascii_digit()).parse() else {
            return Reply::new(404, "");
        };
        let thread = corpus::thread(num, POSTS);
        let thread = if num.is_multiple_of(100_000) {
            thread.replacen(".<br>", &format!(" {RARE_WORD}.<br>"), 1)
        } else {
            thread
        };
        Reply::ok(thread)
    });
    let user = measure::user(&server.url).env("DVACH_LIBRARY", "big");
    run_for_each(&user, 0..THREADS, "save b NUM");
    measure::time(&mut user.command("find anything"));
    let size =
        |name: &String| std::fs::metadata(user.path("big").join(name)).unwrap().len() as f64 / 1e6;
    let (total, index) =
        (user.files("big").iter().map(size).sum::<f64>(), size(&"index.sqlite".to_owned()));
    println!(
        "{THREADS} threads of {POSTS} posts: {total:.0} MB, of which the index is {index:.0} MB"
    );

    assert_eq!(user.run(&format!("find {RARE_WORD} --json")).nums().len(), 10);
    let mut ripgrep = measure::tool(&user, "rg");
    ripgrep.args(["-l", RARE_WORD, "big"]);
    let times = measure::medians(&mut [ripgrep, user.command(&format!("find {RARE_WORD}"))], 21);
    println!(
        "a rare word: ripgrep {:.0} ms, find {:.1} ms, {:.1} times as fast",
        times[0],
        times[1],
        times[0] / times[1]
    );

    list_every_post(&user);

    let save = |thread, library: &str| {
        measure::time(&mut user.command(&format!("save b {} --library {library}", number(thread))))
    };
    let (into_big, into_empty) = (THREADS..THREADS + 21)
        .map(|thread| {
            server.set(
                &format!("/b/res/{}.json", number(thread)),
                Reply::ok(corpus::thread(number(thread), POSTS)),
            );
            (save(thread, "big"), save(thread, &format!("empty{thread}")))
        })
        .unzip();
    let (big, empty) = (measure::median(into_big), measure::median(into_empty));
    println!(
        "saving one thread: {big:.0} ms, against {empty:.0} ms in an empty library, {:.2} ×",
        big / empty
    );

    run_for_each(&user, 0..WATCHED, "watch b NUM --once");
    server.take_requests();
    let mut watcher = user.command("watch --interval 1").stdout(Stdio::null()).spawn().unwrap();
    let (mut polls, started) = (0, Instant::now());
    while polls < 3 * WATCHED as usize && started.elapsed() < Duration::from_secs(300) {
        wait_until(|| {
            let arrived = server.take_requests().len();
            polls += arrived;
            arrived > 0
        });
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", watcher.id())).unwrap();
    let peak: f64 =
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap();
    watcher.kill().and_then(|()| watcher.wait()).unwrap();
    println!(
        "a watcher of {WATCHED} threads, after {polls} full polls: {:.1} MB",
        peak * 1024.0 / 1e6
    );
}
