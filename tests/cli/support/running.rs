//! A `watch` that goes on while the test changes its site.

use std::fs::{self, File};
use std::process::{Child, Command};

use serde_json::Value;
use tempfile::TempDir;

use super::{User, wait_until};

pub struct Running {
    child: Child,
    output: TempDir,
}

impl Running {
    pub fn watch(user: &User, options: &str) -> Self {
        Self::of(user.command(&format!("watch {options} --json --interval 0.02")))
    }

    pub fn of(mut command: Command) -> Self {
        let output = TempDir::new().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        let child = command.stdout(file("out")).stderr(file("err")).spawn().unwrap();
        Self { child, output }
    }

    pub fn events(&self) -> Vec<Value> {
        let text = fs::read(self.output.path().join("out")).unwrap();
        let lines =
            text.split_inclusive(|byte| *byte == b'\n').filter(|line| line.ends_with(b"\n"));
        lines.map(|line| serde_json::from_slice(line).unwrap()).collect()
    }

    /// Each event as `name` or `name number`.
    pub fn briefs(&self) -> Vec<String> {
        self.events().iter().map(brief).collect()
    }

    #[track_caller]
    pub fn tells(&self, event: &str) -> &Self {
        wait_until(|| self.briefs().iter().any(|told| told == event));
        self
    }

    pub fn stderr(&self) -> String {
        fs::read_to_string(self.output.path().join("err")).unwrap()
    }

    pub fn has_exited(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Ends the watcher with SIGTERM, after which no event is repeated. Windows has no such signal,
    /// so there it is killed.
    pub fn stop(&mut self) {
        if self.has_exited() {
            return;
        }
        if cfg!(windows) {
            self.child.kill().unwrap();
        } else {
            let script = format!("kill {}", self.child.id());
            Command::new("/bin/sh").args(["-c", &script]).status().unwrap();
        }
        self.child.wait().unwrap();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub fn brief(event: &Value) -> String {
    let name = event["event"].as_str().unwrap();
    match event.get("num").or(event.get("to")) {
        Some(num) => format!("{name} {num}"),
        None => name.to_owned(),
    }
}
