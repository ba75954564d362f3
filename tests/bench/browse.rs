//! Measures the full-screen reader: the time from a key to its frame, and the bytes of a scroll.

use std::io::Cursor;
use std::time::{Duration, Instant};

use image::imageops::{FilterType, resize};
use image::{ImageFormat, Rgb, RgbImage};
use serde_json::json;

use crate::corpus::{self, Dice};
use crate::measure;
use crate::support::pty::Pty;
use crate::support::{Reply, Server, THREAD, User};

/// The keys to time. Each one changes the screen, and so causes a frame.
const KEYS: [&str; 12] =
    ["j", "j", "j", "\x1b[6~", "\x1b[6~", "k", "G", "k", "\x1b[5~", "\x04", "\x15", "g"];
const END_OF_FRAME: &[u8] = b"\x1b[?2026l";
const WATCHED: u64 = 200;
/// The most that one `j` in a catalog may write with each kind of graphics.
const MOST_KITTY_KB: f64 = 24.0;
const MOST_SIXEL_KB: f64 = 130.0;

pub fn run() {
    key_to_frame();
    scroll_catalog("kitty", "\x1b_Gi=31;OK\x1b\\\x1b[?62c", MOST_KITTY_KB);
    scroll_catalog("sixel", "\x1b[?62;4c", MOST_SIXEL_KB);
}

fn scroll_catalog(graphics: &str, reply: &str, most_kb: f64) {
    let server = catalog_with_photos();
    let user = measure::user(&server.url);
    user.configure(format!("browse.graphics = '{graphics}'"));
    let kb = bytes_of_a_step(Pty::start(&user, "browse b", 160, 50), reply) / 1000.0;
    let verdict = if kb <= most_kb { "within" } else { "OVER" };
    println!(
        "one `j` in a catalog with {graphics}: {kb:.1} KB, {verdict} the limit of {most_kb} KB"
    );
}

fn cpu_ticks(pty: &Pty) -> u64 {
    let stat =
        std::fs::read_to_string(format!("/proc/{}/stat", pty.child.process_id().unwrap())).unwrap();
    stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<u64>().unwrap()).sum()
}

fn watcher_of_many(server: &Server) -> User {
    server.handle("*", |request| match request.path().trim_matches(|c: char| !c.is_ascii_digit()).parse() {
        Ok(num) => Reply::ok(corpus::thread(num, 100)),
        Err(_) => Reply::ok(json!({"threads": (1..=WATCHED).map(|index| json!({"num": index * 100_000})).collect::<Vec<_>>()}).to_string()),
    });
    let user = measure::user(&server.url);
    measure::time(&mut user.command("watch b --all --once"));
    measure::time(&mut user.command("unwatch b"));
    user
}

fn key_to_frame() {
    let server = Server::start();
    let user = watcher_of_many(&server);
    // Pictures are off, because each one that loads causes a frame that could be mistaken for a
    // key's.
    let start = |posts| {
        server.set(THREAD, Reply::ok(corpus::thread(100, posts)));
        let mut pty = Pty::start(&user, "browse b 100 --no-pictures", 200, 50);
        pty.sees(&format!("1/{posts}")).sees(&format!("{} unread", WATCHED * 100)).falls_silent();
        (pty, Vec::new())
    };
    let mut readers = [1500, 15_000].map(start);
    for key in KEYS.iter().cycle().take(600) {
        for (pty, times) in &mut readers {
            times.push(time_key(pty, key));
        }
    }
    let [(mut reader, mut short), (_long_reader, long)] = readers;
    short.sort();
    let slowest = short[short.len() * 99 / 100].as_secs_f64() * 1000.0;
    let short = measure::median(short);
    let long = measure::median(long);
    println!(
        "key to frame with {WATCHED} watched threads: {short:.2} ms on 1,500 posts (99th percentile {slowest:.2}), {long:.2} ms on 15,000, {:.2} ×",
        long / short
    );

    reader.send("W").sees(&format!("1/{WATCHED}")).falls_silent();
    let in_list = KEYS.iter().cycle().take(600).map(|key| time_key(&mut reader, key)).collect();
    println!("in the list of those: {:.2} ms", measure::median(in_list));
    let before = cpu_ticks(&reader);
    std::thread::sleep(Duration::from_secs(5));
    println!("idle for 5 s: {} clock ticks of CPU", cpu_ticks(&reader) - before);
}

fn time_key(pty: &mut Pty, key: &str) -> Duration {
    pty.transcript.clear();
    let started = Instant::now();
    pty.send(key).wait(|pty| pty.transcript.ends_with(END_OF_FRAME));
    started.elapsed()
}

/// Returns a JPEG of noise at several scales, which is about as hard to compress as a photograph.
fn photo(seed: u64) -> Vec<u8> {
    let mut dice = Dice(seed);
    let mut photo = RgbImage::new(250, 188);
    for (side, strength) in [(3, 150), (9, 60), (30, 30), (90, 15)] {
        let noise =
            RgbImage::from_fn(side, side, |_, _| Rgb([0; 3].map(|_| dice.roll(strength) as u8)));
        let layer = resize(&noise, photo.width(), photo.height(), FilterType::Triangle);
        for (value, added) in photo.iter_mut().zip(layer.iter()) {
            *value += added;
        }
    }
    let mut bytes = Cursor::new(Vec::new());
    photo.write_to(&mut bytes, ImageFormat::Jpeg).unwrap();
    bytes.into_inner()
}

fn catalog_with_photos() -> Server {
    let server = Server::start();
    let mut dice = Dice(1);
    let entry = |num: u64| {
        server.set(&format!("/{num}s.jpg"), Reply::ok(photo(num)));
        let file = json!({"path": format!("/{num}.jpg"), "thumbnail": format!("/{num}s.jpg")});
        json!({"num": num, "subject": dice.sentence(), "comment": dice.sentence(), "files": [file]})
    };
    server.set(
        "/b/catalog.json",
        Reply::ok(json!({"threads": (1..=40).map(entry).collect::<Vec<_>>()}).to_string()),
    );
    server
}

/// Returns the mean number of bytes written for a `j` that scrolls and reveals a new picture.
/// The terminal reports cells of 10 by 20 pixels.
fn bytes_of_a_step(mut pty: Pty, reply: &str) -> f64 {
    const STEPS: usize = 10;
    pty.wait(|pty| pty.wrote("\x1b[c")).send(&format!("\x1b[6;20;10t{reply}\x1b[0n"));
    pty.sees("1/40").falls_silent().send("jjjjjjjjjj").sees("11/40").falls_silent();
    pty.transcript.clear();
    for _ in 0..STEPS {
        pty.send("j").falls_silent();
    }
    pty.transcript.len() as f64 / STEPS as f64
}
