//! Runs the `--exec` program for one event of the watcher.

use std::io::{self, Write};
use std::process::Stdio;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::jobs::Session;
use crate::lang::tr;
use crate::program::Program;

const DEADLINE: Duration = Duration::from_secs(60);

/// Runs `program` with `event` as a JSON line on its stdin, and kills it after [`DEADLINE`].
/// Failing to start it is an error, so that no event is lost to a typo. A non-zero exit is only a
/// warning.
pub fn run(program: &Program, event: &Value, session: &Session) -> io::Result<()> {
    let name = &program.name;
    let spawned = program.command().stdin(Stdio::piped()).stdout(io::stderr()).spawn();
    let mut child = spawned.map_err(|error| {
        io::Error::other(tr!("cannot run {name}: {error}", "не удалось запустить {name}: {error}"))
    })?;
    if let Some(mut stdin) = child.stdin.take() {
        let line = format!("{event}\n");
        // Write from another thread, since this could block if the program never reads its stdin.
        std::thread::spawn(move || stdin.write_all(line.as_bytes()));
    }
    let started = Instant::now();
    while child.try_wait()?.is_none() && started.elapsed() < DEADLINE {
        std::thread::sleep((started.elapsed() / 4).max(Duration::from_millis(1)));
    }
    child.kill()?;
    let status = child.wait()?;
    if !status.success() {
        session.warn(&format!("{name}: {status}"));
    }
    Ok(())
}
