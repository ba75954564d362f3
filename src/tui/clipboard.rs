//! Copies text to the clipboard, and says only as much as is known to have happened.
//!
//! The terminal is always asked with OSC 52, which also works over SSH. But it never answers, and
//! many terminals ignore the request, so tmux and the desktop's own clipboard are tried too.

use std::env;
use std::io::Write;
use std::process::{Command, Stdio};

use super::message::Message;
use super::task::{Task, TaskKind};
use crate::lang::tr;

/// The programs that copy their input, each with a variable that shows its desktop to be in use.
const DESKTOP_PROGRAMS: [(&str, &[&str]); 3] = [
    ("WAYLAND_DISPLAY", &["wl-copy"]),
    ("DISPLAY", &["xclip", "-selection", "clipboard"]),
    ("DISPLAY", &["xsel", "--clipboard", "--input"]),
];

pub fn copy(text: String) -> Task {
    Task::speaking(TaskKind::Background, move |_, send| {
        // With `-w`, tmux 3.2 and later pass the text on to the terminal that they run in.
        let is_in_tmux_buffer = is_set("TMUX")
            && (pipe(&text, &["tmux", "load-buffer", "-w", "-"])
                || pipe(&text, &["tmux", "load-buffer", "-"]));
        let report = if copy_to_desktop(&text) {
            tr!("Copied.", "Скопировано.")
        } else if is_in_tmux_buffer {
            tr!("Copied to tmux's buffer.", "Скопировано в буфер tmux.")
        } else {
            tr!(
                "Asked the terminal to copy it; not every terminal does.",
                "Терминалу отправлен запрос на копирование; выполняет его не каждый."
            )
        };
        send(Message::Report(Ok(report)));
    })
}

fn copy_to_desktop(text: &str) -> bool {
    // Over SSH, the system's clipboard is that of the wrong machine.
    let is_local = !is_set("SSH_CONNECTION");
    #[cfg(windows)]
    if is_local {
        return clipboard_win::set_clipboard_string(text).is_ok();
    }
    if cfg!(target_os = "macos") && is_local {
        return pipe(text, &["env", "LC_CTYPE=UTF-8", "pbcopy"]);
    }
    DESKTOP_PROGRAMS.iter().any(|(variable, words)| is_set(variable) && pipe(text, words))
}

/// Runs a program with `text` as its input, and returns true if it succeeded.
fn pipe(text: &str, words: &[&str]) -> bool {
    let Some((name, arguments)) = words.split_first() else { return false };
    let mut command = Command::new(name);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    let Ok(mut child) = command.spawn() else { return false };
    let is_written =
        child.stdin.take().is_some_and(|mut stdin| stdin.write_all(text.as_bytes()).is_ok());
    child.wait().is_ok_and(|status| status.success()) && is_written
}

fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| !value.is_empty())
}
