//! The binary on a pseudo-terminal, with its screen emulated.

use std::io::{Read, Write};
use std::process::Command;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::User;

pub struct Pty {
    pub child: Box<dyn Child + Send + Sync>,
    pub emulator: vt100::Parser,
    /// Every byte that the program wrote.
    pub transcript: Vec<u8>,
    master: Box<dyn MasterPty + Send>,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

fn size(cols: u16, rows: u16) -> PtySize {
    PtySize { rows, cols, ..PtySize::default() }
}

impl Pty {
    pub fn start(user: &User, line: &str, cols: u16, rows: u16) -> Self {
        Self::of(user, &user.command(line), cols, rows)
    }

    fn of(user: &User, command: &Command, cols: u16, rows: u16) -> Self {
        let mut builder = CommandBuilder::new(command.get_program());
        builder.args(command.get_args());
        builder.env_clear();
        builder.env("TERM", "xterm-256color");
        command.get_envs().for_each(|(name, value)| builder.env(name, value.unwrap()));
        builder.cwd(user.path(""));
        let pair = native_pty_system().openpty(size(cols, rows)).unwrap();
        let (mut screen, (sender, output)) =
            (pair.master.try_clone_reader().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut buffer = vec![0; 64 * 1024];
            while let Ok(count @ 1..) = screen.read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        let (child, keyboard) =
            (pair.slave.spawn_command(builder).unwrap(), pair.master.take_writer().unwrap());
        Self {
            child,
            emulator: vt100::Parser::new(rows.try_into().unwrap(), cols.try_into().unwrap(), 0),
            transcript: Vec::new(),
            master: pair.master,
            keyboard,
            output,
        }
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.emulator.screen_mut().set_size(rows.try_into().unwrap(), cols.try_into().unwrap());
        self.master.resize(size(cols, rows)).unwrap();
        self
    }

    pub fn signal(&mut self, name: &str) -> &mut Self {
        let script = format!("kill -{name} {}", self.child.process_id().unwrap());
        assert!(Command::new("/bin/sh").args(["-c", &script]).status().unwrap().success());
        self
    }

    #[track_caller]
    pub fn wait(&mut self, is_ready: impl Fn(&Self) -> bool) -> &mut Self {
        let deadline = Instant::now() + Duration::from_secs(60);
        while !is_ready(self) {
            let bytes =
                self.output.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            let bytes = bytes.unwrap_or_else(|_| {
                panic!("waited in vain at:\n{}", self.emulator.screen().contents())
            });
            self.emulator.process(&bytes);
            self.transcript.extend(bytes);
        }
        self
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.wait(|pty| pty.emulator.screen().contents().contains(text))
    }

    #[track_caller]
    pub fn loses(&mut self, text: &str) -> &mut Self {
        self.wait(|pty| !pty.emulator.screen().contents().contains(text))
    }

    /// Waits until nothing has been written for a second.
    #[allow(dead_code, reason = "for the benchmark")]
    pub fn falls_silent(&mut self) -> &mut Self {
        while let Ok(bytes) = self.output.recv_timeout(Duration::from_secs(1)) {
            self.emulator.process(&bytes);
            self.transcript.extend(bytes);
        }
        self
    }

    pub fn count(&self, bytes: &str) -> usize {
        memchr::memmem::find_iter(&self.transcript, bytes.as_bytes()).count()
    }

    pub fn wrote(&self, bytes: &str) -> bool {
        memchr::memmem::find(&self.transcript, bytes.as_bytes()).is_some()
    }

    /// Waits until the screen is the shell's again, with its cursor and without the mouse.
    #[track_caller]
    pub fn is_restored(&mut self) -> &mut Self {
        self.wait(|pty| {
            let screen = pty.emulator.screen();
            !screen.alternate_screen()
                && !screen.hide_cursor()
                && screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None
        })
    }

    pub fn exit_code(&mut self) -> u32 {
        self.child.wait().unwrap().exit_code()
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
        }
    }
}
