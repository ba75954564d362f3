//! Windows gives events and not bytes, so there the terminal is asked nothing.

use std::io;
use std::sync::mpsc::Sender;

use ratatui::crossterm::event::{
    self, Event, KeyEventKind, KeyModifiers, MouseButton, MouseEventKind,
};
use ratatui::layout::Position;

use super::{Clicks, Input, WHEEL_LINES};
use crate::tui::keys::KeyPress;
use crate::tui::message::Message;

// The receiver is gone only when the reader is quitting.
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
            // AltGr comes as Ctrl and Alt together.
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
