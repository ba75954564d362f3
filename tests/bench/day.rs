//! What a day of a busy board costs one running watcher in disk writes, memory and CPU time.
//!
//! `DVACH_DAY_PERCENT=5` replays only that part of the day.

use std::process::Child;
use std::sync::{Arc, Mutex};
use std::time::Instant;
use std::{fs, io, thread};

use crate::busy_board::{BusyBoard, LIVE_THREADS, Plan};
use crate::measure;
use crate::support::{Server, User, wait_until};

const DAY: Plan = Plan { steps: 2880, threads: 2000, posts: 100_000 };
/// The unit of CPU time in `/proc`, which is the same on every Linux.
const TICKS_PER_SECOND: f64 = 100.0;

/// A process that is killed when dropped, and whose counters are read from `/proc`.
struct Watcher(Child);

struct Cost {
    /// The bytes passed to `write` and its kin, less stdout and stderr. Requests may be among them.
    written: u64,
    /// The bytes sent to the disk, in whole pages. It is 0 if the library is on a tmpfs.
    written_to_disk: u64,
    peak_memory_kib: u64,
    quarter_cpu_seconds: f64,
    cpu_seconds: f64,
}

impl Watcher {
    fn read(&self, file: &str) -> String {
        fs::read_to_string(format!("/proc/{}/{file}", self.0.id())).unwrap()
    }

    /// Returns the number that follows `label` in one of the process's files.
    fn counter(&self, file: &str, label: &str) -> u64 {
        let text = self.read(file);
        let line = text.lines().find_map(|line| line.strip_prefix(label)).unwrap();
        line.split_whitespace().next().unwrap().parse().unwrap()
    }

    /// Returns the user and system time of all its threads.
    fn cpu_seconds(&self) -> f64 {
        let stat = self.read("stat");
        let (_, after_name) = stat.rsplit_once(')').unwrap();
        let times = after_name.split_whitespace().skip(11).take(2);
        times.map(|ticks| ticks.parse::<f64>().unwrap()).sum::<f64>() / TICKS_PER_SECOND
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn run() {
    let plan = plan();
    let board = Arc::new(Mutex::new(BusyBoard::new(plan)));
    let server = Server::start();
    let shared = board.clone();
    server.handle("*", move |request| shared.lock().unwrap().respond(request));
    let user = measure::user(&server.url);

    let started = Instant::now();
    let mut requests = 0;
    let cost = watch(&user, plan, |pass| {
        wait_until(|| board.lock().unwrap().catalog_requests > pass);
        requests += server.take_requests().len();
    });

    let board = board.lock().unwrap();
    let posts: usize = board.served.values().sum();
    println!(
        "{} threads and {posts} of {} posts ({:.1} MB of JSON) in {} passes, {requests} requests and {:.0} s",
        board.served.len(),
        plan.posts,
        board.served_bytes as f64 / 1e6,
        plan.steps,
        started.elapsed().as_secs_f64(),
    );
    report(&cost, board.served_bytes);
    for (num, count) in &board.served {
        let saved = user.run(&format!("read b {num} --all --offline --json")).nums();
        assert_eq!(saved, (*num..).take(*count).collect::<Vec<_>>());
    }
}

fn plan() -> Plan {
    let percent = std::env::var("DVACH_DAY_PERCENT").map_or(100, |text| text.parse().unwrap());
    let part = |whole: usize| whole * percent / 100;
    Plan {
        steps: part(DAY.steps),
        threads: LIVE_THREADS + part(DAY.threads - LIVE_THREADS),
        posts: LIVE_THREADS + part(DAY.posts - LIVE_THREADS),
    }
}

/// Runs a watcher through the plan. `wait_for_pass` returns when the pass of that number has ended.
fn watch(user: &User, plan: Plan, mut wait_for_pass: impl FnMut(usize)) -> Cost {
    // The output goes to a pipe, since a file would count as written to the disk.
    let (mut reader, writer) = io::pipe().unwrap();
    let mut command = user.command("watch b --all --json --interval 0.001");
    let watcher =
        Watcher(command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap());
    drop(command);
    let output = thread::spawn(move || io::copy(&mut reader, &mut io::sink()).unwrap());

    let quarter = plan.steps / 4;
    (1..=quarter).for_each(&mut wait_for_pass);
    let quarter_cpu_seconds = watcher.cpu_seconds();
    // One more pass, in which nothing changes, lets the watcher finish its work on the last step.
    (quarter + 1..=plan.steps + 1).for_each(&mut wait_for_pass);

    let mut cost = Cost {
        written: watcher.counter("io", "wchar:"),
        written_to_disk: watcher.counter("io", "write_bytes:"),
        peak_memory_kib: watcher.counter("status", "VmHWM:"),
        quarter_cpu_seconds,
        cpu_seconds: watcher.cpu_seconds(),
    };
    drop(watcher);
    cost.written -= output.join().unwrap();
    cost
}

fn report(cost: &Cost, posts_bytes: usize) {
    for (name, bytes) in
        [("wchar less output", cost.written), ("write_bytes", cost.written_to_disk)]
    {
        println!(
            "written ({name}): {:.1} MB, {:.1} × the posts' JSON (target: at most 10)",
            bytes as f64 / 1e6,
            bytes as f64 / posts_bytes as f64,
        );
    }
    let peak_memory = cost.peak_memory_kib as f64 * 1024.0 / 1e6;
    println!("peak memory: {peak_memory:.1} MB (target: at most 60)");
    println!(
        "CPU time: {:.1} s, {:.2} × that of the first quarter (target: about 4)",
        cost.cpu_seconds,
        cost.cpu_seconds / cost.quarter_cpu_seconds,
    );
}
