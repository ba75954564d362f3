//! Reads keys, the mouse, replies and signals on Unix.
//!
//! crossterm's event reader is not used, because it would report the letters of a reply as keys.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use ratatui::crossterm::event::KeyCode;
use ratatui::layout::Position;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGWINCH};
use signal_hook::iterator::Signals;
use terminput::{Event, KeyModifiers, MouseButton, MouseEventKind, ScrollDirection};

use super::split::{Piece, Splitter};
use super::{Clicks, Input, Reply, WHEEL_LINES};
use crate::tui::keys::KeyPress;
use crate::tui::message::Message;

/// How long to wait for more bytes after an escape byte before treating it as a key.
const USUAL_WAIT: Duration = Duration::from_millis(4);
/// The longer wait that applies until the terminal's last reply has arrived.
const WAIT_FOR_REPLY: Duration = Duration::from_millis(60);

pub fn listen(sender: Sender<Input>) -> io::Result<()> {
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM, SIGTSTP, SIGWINCH])?;
    let for_signals = sender.clone();
    let input = |signal| match signal {
        SIGTSTP => Input::Suspend,
        SIGWINCH => Input::Resized,
        _ => Input::Message(Message::Quit),
    };
    thread::spawn(move || signals.forever().all(|signal| for_signals.send(input(signal)).is_ok()));

    let (chunks, received) = mpsc::channel();
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        loop {
            match io::stdin().read(&mut buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Ok(count @ 1..) if chunks.send(buffer[..count].to_vec()).is_ok() => {}
                _ => break,
            }
        }
    });
    thread::spawn(move || interpret(&received, &sender));
    Ok(())
}

/// Parses chunks of stdin until it closes. Send errors are ignored, because the receiver is dropped
/// only when the reader is quitting.
fn interpret(chunks: &Receiver<Vec<u8>>, sender: &Sender<Input>) {
    let mut splitter = Splitter::default();
    let mut clicks = Clicks::default();
    let mut wait = WAIT_FOR_REPLY;
    loop {
        let chunk = if splitter.is_in_doubt() {
            chunks.recv_timeout(wait)
        } else {
            chunks.recv().map_err(Into::into)
        };
        let pieces = match chunk {
            Ok(bytes) => splitter.feed(&bytes),
            Err(RecvTimeoutError::Timeout) => vec![splitter.give_up()],
            Err(RecvTimeoutError::Disconnected) => break,
        };
        for piece in pieces {
            let input = meaning(piece, &mut clicks);
            if let Some(Input::Reply(Reply::Attributes { .. })) = input {
                wait = USUAL_WAIT;
            }
            if let Some(input) = input {
                let _ = sender.send(input);
            }
        }
    }
    let _ = sender.send(Input::Message(Message::Quit));
}

pub fn meaning(piece: Piece, clicks: &mut Clicks) -> Option<Input> {
    match piece {
        Piece::Input(bytes) => message(&bytes, clicks).map(Input::Message),
        Piece::Reply(bytes) => Reply::parse(&bytes).map(Input::Reply),
        Piece::Paste(bytes) => {
            Some(Input::Message(Message::Paste(String::from_utf8_lossy(&bytes).into_owned())))
        }
    }
}

fn message(bytes: &[u8], clicks: &mut Clicks) -> Option<Message> {
    if has_position_zero(bytes) {
        return None;
    }
    match Event::parse_from(bytes).ok()?? {
        Event::Key(key) => Some(Message::Key(KeyPress {
            code: key_code(key.code)?,
            control: key.modifiers.contains(KeyModifiers::CTRL),
            alt: key.modifiers.contains(KeyModifiers::ALT),
        })),
        Event::Mouse(mouse) => match mouse.kind {
            MouseEventKind::Scroll(ScrollDirection::Down) => Some(Message::Wheel(WHEEL_LINES)),
            MouseEventKind::Scroll(ScrollDirection::Up) => Some(Message::Wheel(-WHEEL_LINES)),
            MouseEventKind::Down(MouseButton::Left) => {
                Some(clicks.at(Position::new(mouse.column, mouse.row)))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Returns true for a mouse report with a zero coordinate. Coordinates count from 1, and
/// terminput's parser would overflow on zero.
fn has_position_zero(bytes: &[u8]) -> bool {
    match bytes {
        [_, b'[', b'M', _, position @ ..] => position.iter().any(|byte| *byte <= b' '),
        [_, b'[', numbers @ .., b'M' | b'm'] => String::from_utf8_lossy(numbers)
            .split(';')
            .skip(1)
            .any(|number| number.parse() == Ok(0)),
        _ => false,
    }
}

fn key_code(code: terminput::KeyCode) -> Option<KeyCode> {
    use terminput::KeyCode as Sent;
    Some(match code {
        Sent::Char(character) => KeyCode::Char(character),
        Sent::F(number) => KeyCode::F(number),
        Sent::Enter => KeyCode::Enter,
        Sent::Esc => KeyCode::Esc,
        Sent::Backspace => KeyCode::Backspace,
        Sent::Tab => KeyCode::Tab,
        Sent::Up => KeyCode::Up,
        Sent::Down => KeyCode::Down,
        Sent::Left => KeyCode::Left,
        Sent::Right => KeyCode::Right,
        Sent::Home => KeyCode::Home,
        Sent::End => KeyCode::End,
        Sent::PageUp => KeyCode::PageUp,
        Sent::PageDown => KeyCode::PageDown,
        Sent::Delete => KeyCode::Delete,
        _ => return None,
    })
}
