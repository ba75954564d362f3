//! A user with a blank home and environment, and a small site for them to read.

#[cfg(unix)]
pub mod pty;
pub mod running;
pub mod server;
pub mod tls;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use serde_json::{Value, json};
pub use server::{Reply, Server};
use tempfile::TempDir;

pub const THREAD: &str = "/b/res/100.json";

pub struct User {
    home: TempDir,
    variables: Vec<(String, String)>,
}

impl User {
    /// Reads the site at `url`. No test can reach a default site: every one is overridden.
    pub fn of(url: &str) -> Self {
        let user = Self { home: TempDir::new().unwrap(), variables: Vec::new() };
        let home = user.path("").display().to_string();
        let user = user
            .env("HOME", &home)
            .env("TZ", "UTC")
            .env("DVACH_DOMAIN", url)
            .env("DANBOORU_BASE", url);
        if cfg!(windows) { user.with_windows_folders(&home) } else { user }
    }

    /// Windows ignores `HOME`, and without these it would find the real user's folders.
    fn with_windows_folders(self, home: &str) -> Self {
        self.env("USERPROFILE", home)
            .env("TMP", home)
            .env("LANG", "C")
            .env("APPDATA", &format!("{home}/.config"))
            .env("DVACH_LIBRARY", &format!("{home}/.local/share/dvach"))
            // No socket opens without it.
            .env("SystemRoot", &std::env::var("SystemRoot").unwrap())
    }

    /// For commands that should need no server.
    pub fn offline() -> Self {
        Self::of(&closed_port())
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    /// Returns the command line that merges this user's library into another. The path is quoted,
    /// since splitting the line would drop the backslashes of a Windows path.
    pub fn merge_command(&self) -> String {
        format!("library merge '{}'", self.path(".local/share/dvach").display())
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn configure(&self, content: impl AsRef<[u8]>) -> &Self {
        self.write(".config/dvach/config.toml", content)
    }

    /// The files below a folder of the home, by their sorted relative paths.
    pub fn files(&self, folder: &str) -> Vec<String> {
        fn walk(folder: &Path, root: &Path, found: &mut Vec<String>) {
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
                match entry.file_type().unwrap().is_dir() {
                    true => walk(&entry.path(), root, found),
                    false => {
                        let path = entry.path().strip_prefix(root).unwrap().display().to_string();
                        found.push(path.replace(std::path::MAIN_SEPARATOR, "/"));
                    }
                }
            }
        }
        let mut found = Vec::new();
        walk(&self.path(folder), &self.path(folder), &mut found);
        found.sort();
        found
    }

    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env_clear().envs(self.variables.iter().cloned()).current_dir(self.home.path());
        command
    }

    /// Puts the binary in the home under another name, and returns its path.
    pub fn install_as(&self, name: &str) -> PathBuf {
        let path = self.path(&format!("{name}{}", std::env::consts::EXE_SUFFIX));
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        #[cfg(unix)]
        std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_dvach"), &path).unwrap();
        #[cfg(windows)]
        std::fs::copy(env!("CARGO_BIN_EXE_dvach"), &path).unwrap();
        path
    }

    /// `line` is split as a shell would split it.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_dvach"));
        command.args(shlex::split(line).unwrap());
        command
    }

    /// Writing past `blocks` of 512 bytes in any file fails, as it would on a full disk.
    #[cfg(unix)]
    pub fn run_with_file_limit(&self, blocks: u32, line: &str) -> Run {
        self.run_in_shell(&format!("trap '' XFSZ; ulimit -f {blocks}"), line)
    }

    /// Has the system kill the command in the middle of the first write that takes a file past
    /// `blocks` of 512 bytes. Returns false if no write did, and the command succeeded.
    #[cfg(unix)]
    #[track_caller]
    pub fn kill_during_write(&self, blocks: u64, line: &str) -> bool {
        let before = self.files("");
        let run = self.run_in_shell(&format!("ulimit -c 0; ulimit -f {blocks}"), line);
        if run.code.is_some() {
            run.ok();
            return false;
        }
        let is_cut = |name: &String| self.path(name).metadata().unwrap().len() == blocks * 512;
        let mut new_files = self.files("").into_iter().filter(|name| !before.contains(name));
        assert!(new_files.any(|name| is_cut(&name)), "the kill cut no file: {run:#?}");
        true
    }

    /// Runs after `setup`, in the same shell.
    #[cfg(unix)]
    pub fn run_in_shell(&self, setup: &str, line: &str) -> Run {
        let mut shell = self.program("/bin/sh");
        shell.args(["-c", &format!("{setup}; exec \"$0\" {line}"), env!("CARGO_BIN_EXE_dvach")]);
        Run::of(shell, "")
    }

    pub fn run(&self, line: &str) -> Run {
        Run::of(self.command(line), "")
    }
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: Command, stdin: &(impl AsRef<[u8]> + ?Sized)) -> Self {
        let mut command = assert_cmd::Command::from_std(command);
        let output =
            command.write_stdin(stdin.as_ref()).timeout(Duration::from_secs(120)).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self
    }

    #[track_caller]
    pub fn out(self) -> String {
        self.ok().stdout
    }

    /// Returns the paths that were printed, with `/` between their parts on every system.
    #[track_caller]
    pub fn paths(self) -> String {
        self.out().replace(std::path::MAIN_SEPARATOR, "/")
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.out()).unwrap()
    }

    /// One key of each object in the array printed.
    #[track_caller]
    pub fn each(self, key: &str) -> Vec<Value> {
        self.json().as_array().unwrap().iter().map(|item| item[key].clone()).collect()
    }

    #[track_caller]
    pub fn nums(self) -> Vec<u64> {
        self.each("num").iter().map(|num| num.as_u64().unwrap()).collect()
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} on stderr in {self:#?}");
        self
    }

    #[track_caller]
    pub fn shows(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text),
            "no {text:?} on stdout in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn hides(self, text: &str) -> Self {
        assert!(
            !self.stdout.contains(text) && !self.stderr.contains(text),
            "{text:?} in {self:#?}"
        );
        self
    }

    /// Exits with `code`, prints nothing on stdout and names the cause on stderr.
    #[track_caller]
    pub fn fails(self, code: i32, cause: &str) -> Self {
        assert_eq!((self.code, &*self.stdout), (Some(code), ""), "{self:#?}");
        self.says(cause)
    }
}

/// A loopback address that refuses connections. The socket stays bound, so that no other test's
/// server can be given its port.
pub fn closed_port() -> String {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let client = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let url = format!("http://{}", client.local_addr().unwrap());
    std::mem::forget((client, listener));
    url
}

pub fn link(num: u64) -> String {
    format!(
        r#"<a href="/b/res/100.html#{num}" class="post-reply-link" data-thread="100" data-num="{num}">>>{num}</a>"#
    )
}

/// Posts numbered from 100, with these comments and nothing else.
pub fn posts(comments: &[&str]) -> Vec<Value> {
    (100..).zip(comments).map(|(num, comment)| json!({"num": num, "comment": comment})).collect()
}

pub fn thread(posts: &[Value]) -> Reply {
    Reply::ok(json!({"threads": [{"posts": posts}]}).to_string())
}

/// A server that gives `reply` for thread /b/100, and its reader.
pub fn serving(reply: Reply) -> (Server, User) {
    let server = Server::start();
    server.set(THREAD, reply);
    let user = User::of(&server.url);
    (server, user)
}

pub fn reader_of(comments: &[&str]) -> User {
    serving(thread(&posts(comments))).1
}

/// Bytes that start and end as a JPEG picture does, and differ for each `seed`.
pub fn jpeg(seed: u64) -> Vec<u8> {
    [b"\xff\xd8\xff\xe0", format!("{seed:0200}").as_bytes(), b"\xff\xd9"].concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, bytes).unwrap();
    encoder.finish().unwrap()
}

/// A real capture.
pub fn sample(name: &str) -> Vec<u8> {
    let folder = std::env::var_os("DVACH_SAMPLES").expect("DVACH_SAMPLES should name the captures");
    std::fs::read(Path::new(&folder).join(name)).unwrap()
}

pub fn md5(bytes: &[u8]) -> String {
    use md5::{Digest, Md5};
    format!("{:032x}", u128::from_be_bytes(Md5::digest(bytes).into()))
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    for _ in 0..3000 {
        if condition() {
            return;
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    panic!("waited in vain");
}

/// A site that runs `recipe` and has these pages, and its reader.
pub fn site_of(recipe: &str, pages: &[(&str, &str)]) -> (Server, User) {
    let server = Server::start();
    for (route, page) in pages {
        server.set(route, Reply::ok(*page));
    }
    let user = User::of(&server.url).env("DVACH_RECIPE", recipe);
    (server, user)
}

/// One key of each file of a post in the `--json` form, less the server's address.
pub fn of_files(post: &Value, key: &str, server: &Server) -> Value {
    let values =
        Value::from_iter(post["files"].as_array().unwrap().iter().map(|file| file[key].clone()));
    serde_json::from_str(&values.to_string().replace(&server.url, "")).unwrap()
}
