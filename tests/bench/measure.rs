//! Measures the time and peak memory of whole processes.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::User;

/// Returns a user with a blank environment, except for the `PATH` that finds the yardsticks.
pub fn user(url: &str) -> User {
    User::of(url).env("PATH", &std::env::var("PATH").unwrap())
}

/// Returns the path of an older build to compare with, if one was given.
pub fn baseline() -> Option<String> {
    std::env::var("DVACH_BASELINE").ok()
}

/// Returns a command for a tool, by its absolute path. Given a bare name and a custom environment,
/// `Command` would fork this large process, which would slow only the yardstick.
pub fn tool(user: &User, name: &str) -> Command {
    let folders = std::env::var_os("PATH").unwrap();
    let mut paths = std::env::split_paths(&folders).map(|folder| folder.join(name));
    user.program(
        paths.find(|path| path.is_file()).unwrap_or_else(|| panic!("no {name} on the PATH")),
    )
}

pub fn curl(user: &User, url: &str) -> Command {
    let mut curl = tool(user, "curl");
    curl.args(["-so", "/dev/null", url]);
    curl
}

pub fn time(command: &mut Command) -> Duration {
    let started = Instant::now();
    let status = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    assert!(status.as_ref().is_ok_and(|status| status.success()), "{command:?}: {status:?}");
    started.elapsed()
}

/// Returns the median in milliseconds.
pub fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1000.0
}

/// The median of each command in milliseconds. They take turns, so that all meet the same noise.
pub fn medians(commands: &mut [Command], rounds: usize) -> Vec<f64> {
    let mut round = || commands.iter_mut().map(time).collect::<Vec<_>>();
    let warm_up = round();
    let rounds: Vec<_> = (0..rounds).map(|_| round()).collect();
    (0..warm_up.len())
        .map(|index| median(rounds.iter().map(|round| round[index]).collect()))
        .collect()
}

/// Peak resident memory in MB, as GNU time reports it.
pub fn peak_memory(user: &User, command: &Command) -> f64 {
    let mut timed = tool(user, "time");
    time(
        timed.args(["-f", "%M", "-o", "peak"]).arg(command.get_program()).args(command.get_args()),
    );
    std::fs::read_to_string(user.path("peak")).unwrap().trim().parse::<f64>().unwrap() * 1024.0
        / 1e6
}
