//! Runs the `--exec` programs for one event of the watcher.

use std::io::{self, Write};
use std::process::{Child, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use super::shutdown::Shutdown;
use crate::jobs::Session;
use crate::lang::tr;
use crate::program::Program;

const DEADLINE: Duration = Duration::from_secs(60);

/// Gives `event` to each program. An error means that the event has to be announced again, while a
/// program's non-zero exit is only a warning.
pub fn run_all(
    programs: &[&Program],
    event: &Value,
    session: &Session,
    shutdown: &Shutdown,
) -> io::Result<()> {
    // All are started before any is fed. Otherwise, if a later one were missing, the first would get
    // the event again on every retry.
    let mut children = Vec::new();
    for program in programs {
        match spawn(program) {
            Ok(child) => children.push(child),
            Err(error) => return abandon(children).and(Err(error)),
        }
    }
    let mut is_interrupted = false;
    for (program, child) in programs.iter().zip(children) {
        let status = feed(child, event)?;
        // A service manager signals every process of the service, and so may have killed this one.
        if status.code().is_none() && shutdown.is_requested() {
            is_interrupted = true;
        } else if !status.success() {
            session.warn(&format!("{}: {status}", program.name));
        }
    }
    if is_interrupted { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
}

fn abandon(children: Vec<Child>) -> io::Result<()> {
    for mut child in children {
        child.kill()?;
        child.wait()?;
    }
    Ok(())
}

fn spawn(program: &Program) -> io::Result<Child> {
    let mut command = program.command();
    command.stdin(Stdio::piped()).stdout(io::stderr());
    // A terminal sends Ctrl-C and SIGHUP to a whole process group, and the program is to finish.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    #[cfg(windows)]
    {
        const CREATE_NEW_PROCESS_GROUP: u32 = 0x200;
        std::os::windows::process::CommandExt::creation_flags(
            &mut command,
            CREATE_NEW_PROCESS_GROUP,
        );
    }
    command.spawn().map_err(|error| {
        let name = &program.name;
        io::Error::other(tr!("cannot run {name}: {error}", "не удалось запустить {name}: {error}"))
    })
}

/// Writes `event` as a JSON line to the child's stdin, and waits for it until [`DEADLINE`].
fn feed(mut child: Child, event: &Value) -> io::Result<ExitStatus> {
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
    child.wait()
}
