//! The full-screen reader, from a key written to its terminal to the end of the frame it draws.

use std::time::{Duration, Instant};

use crate::support::pty::Pty;
use crate::support::{Reply, Server, THREAD};
use crate::{corpus, measure};

/// Each of these changes the frame, and ratatui ends every frame by hiding the cursor.
const KEYS: [&str; 12] =
    ["j", "j", "j", "\x1b[6~", "\x1b[6~", "k", "G", "k", "\x1b[5~", "\x04", "\x15", "g"];
const END_OF_FRAME: &[u8] = b"\x1b[?25l";

fn cpu_ticks(pty: &Pty) -> u64 {
    let stat =
        std::fs::read_to_string(format!("/proc/{}/stat", pty.child.process_id().unwrap())).unwrap();
    stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

pub fn run() {
    let server = Server::start();
    let user = measure::user(&server.url);
    // Arriving pictures draw frames of their own, which would be taken for a key's.
    let start = |posts| {
        server.set(THREAD, Reply::ok(corpus::thread(100, posts)));
        let mut pty = Pty::start(&user, "browse b 100 --no-pictures", 120, 40);
        pty.sees(&format!("1/{posts}")).wait(|pty| pty.transcript.ends_with(END_OF_FRAME));
        (pty, Vec::new())
    };
    let mut readers = [1500, 15_000].map(start);
    for key in KEYS.iter().cycle().take(600) {
        for (pty, times) in &mut readers {
            pty.transcript.clear();
            let started = Instant::now();
            pty.send(key).wait(|pty| pty.transcript.ends_with(END_OF_FRAME));
            times.push(started.elapsed());
        }
    }
    let [(idle, mut short), (_long_reader, long)] = readers;
    short.sort();
    let slowest = short[short.len() * 99 / 100].as_secs_f64() * 1000.0;
    let (short, long) = (measure::median(short), measure::median(long));
    println!(
        "key to frame: {short:.2} ms on 1,500 posts (99th percentile {slowest:.2}), {long:.2} ms on 15,000, {:.2} ×",
        long / short
    );
    let before = cpu_ticks(&idle);
    std::thread::sleep(Duration::from_secs(5));
    println!("idle for 5 s: {} clock ticks of CPU", cpu_ticks(&idle) - before);
}
