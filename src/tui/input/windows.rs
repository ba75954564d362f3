//! Reads keys and the mouse on Windows. The console delivers events rather than bytes, so replies
//! cannot be read and the terminal is never queried.

use std::io;
use std::sync::mpsc::Sender;

use ratatui::crossterm::event::{
    self, Event, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind,
};
use ratatui::layout::Position;

use super::{Clicks, Input, WHEEL_LINES};
use crate::tui::keys::KeyPress;
use crate::tui::message::Message;

// Send errors are ignored, because the receiver is dropped only when the reader is quitting.
pub fn listen(sender: Sender<Input>) -> io::Result<()> {
    std::thread::spawn(move || {
        let mut clicks = Clicks::default();
        while let Ok(event) = event::read() {
            if let Some(input) = input(event, &mut clicks) {
                let _ = sender.send(input);
            }
        }
        let _ = sender.send(Input::Message(Message::Quit));
    });
    Ok(())
}

fn input(event: Event, clicks: &mut Clicks) -> Option<Input> {
    Some(Input::Message(match event {
        Event::Resize(..) => return Some(Input::Resized),
        Event::Key(key) if key.kind != KeyEventKind::Release => {
            let control = key.modifiers.contains(KeyModifiers::CONTROL);
            let alt = key.modifiers.contains(KeyModifiers::ALT);
            // Windows reports AltGr as Ctrl and Alt together.
            Message::Key(KeyPress {
                code: key.code,
                control: control && !alt,
                alt: alt && !control,
            })
        }
        Event::Mouse(mouse) => match mouse.kind {
            MouseEventKind::ScrollDown => Message::Wheel(WHEEL_LINES),
            MouseEventKind::ScrollUp => Message::Wheel(-WHEEL_LINES),
            MouseEventKind::Down(MouseButton::Left) => {
                clicks.at(Position::new(mouse.column, mouse.row))
            }
            _ => return None,
        },
        _ => return None,
    }))
}
