//! Splits the bytes that a terminal sends into keys and replies.
//!
//! A reply to a query may arrive at any time, over several reads, and between keys. So replies are
//! recognised by their syntax and never by their timing.

const ESCAPE: u8 = 0x1b;
const BELL: u8 = 0x07;
const INTERRUPT: u8 = 0x03;
/// An unfinished escape sequence is dropped once it is longer than this many bytes.
const LONGEST_SEQUENCE: usize = 4096;

/// The prefixes of the replies that end in a string terminator. No key starts with one of these.
const STRING_STARTS: [&[u8]; 8] =
    [b"\x1b_G", b"\x1b]1", b"\x1b]4", b"\x1b]5", b"\x1bP>|", b"\x1bP!|", b"\x1bP0", b"\x1bP1"];
const OTHER_REPLY_STARTS: [&[u8]; 2] = [b"\x1b[?", b"\x1b[6;"];
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";

#[derive(Debug, PartialEq)]
pub enum Piece {
    /// A key press or a mouse report.
    Input(Vec<u8>),
    Reply(Vec<u8>),
    /// Pasted text, cut to [`LONGEST_SEQUENCE`] bytes.
    Paste(Vec<u8>),
}

#[derive(Default)]
pub struct Splitter {
    pending: Vec<u8>,
    /// The bytes that [`Self::give_up`] last returned as a key. They are kept in case the next
    /// read shows that they began a reply.
    doubtful: Vec<u8>,
}

impl Splitter {
    pub fn feed(&mut self, bytes: &[u8]) -> Vec<Piece> {
        let joined = [&std::mem::take(&mut self.doubtful), bytes].concat();
        let mut starts = STRING_STARTS.iter().chain(&OTHER_REPLY_STARTS);
        let is_reply = self.pending.is_empty() && starts.any(|start| joined.starts_with(start));
        self.pending.extend(if is_reply { &joined } else { bytes });

        let mut pieces = Vec::new();
        let mut rest = &self.pending[..];
        while let Some((length, piece)) = first_piece(rest) {
            pieces.extend(piece);
            rest = &rest[length..];
        }
        self.pending = if rest.len() <= LONGEST_SEQUENCE + PASTE_END.len() {
            rest.to_vec()
        } else if rest.starts_with(PASTE_START) {
            // The last bytes may be the start of the end marker.
            [&rest[..LONGEST_SEQUENCE], &rest[rest.len() - PASTE_END.len()..]].concat()
        } else {
            Vec::new()
        };
        pieces
    }

    /// Returns true if the pending bytes are ambiguous: they may be Esc, Alt with a key, or the
    /// start of a longer escape sequence.
    pub fn is_in_doubt(&self) -> bool {
        self.pending.first() == Some(&ESCAPE) && self.pending.len() <= 2
    }

    /// Returns the ambiguous bytes as a key. Call this when no more input has followed in time.
    pub fn give_up(&mut self) -> Piece {
        self.doubtful = std::mem::take(&mut self.pending);
        Piece::Input(self.doubtful.clone())
    }
}

/// Returns the length of the first piece in `bytes` and the piece itself, which is absent if it is
/// malformed. Returns `None` if the piece is still incomplete.
fn first_piece(bytes: &[u8]) -> Option<(usize, Option<Piece>)> {
    let input = |length: usize| Some((length, Some(Piece::Input(bytes.get(..length)?.to_vec()))));
    if STRING_STARTS.iter().any(|start| bytes.starts_with(start)) {
        return string(bytes);
    }
    if let Some(pasted) = bytes.strip_prefix(PASTE_START) {
        return paste(pasted);
    }
    match bytes {
        [] => None,
        _ if STRING_STARTS.iter().any(|start| start.starts_with(bytes)) => None,
        [ESCAPE, ESCAPE, ..] => input(1),
        [ESCAPE, b'O', ..] => input(3),
        // X10 mouse reports and the Linux console's function keys have fixed lengths.
        [ESCAPE, b'[', b'M', ..] => input(6),
        [ESCAPE, b'[', b'[', ..] => input(4),
        [ESCAPE, b'[', ..] => control_sequence(bytes),
        [ESCAPE, rest @ ..] => input(1 + character_length(rest)?),
        _ => input(character_length(bytes)?),
    }
}

fn string(bytes: &[u8]) -> Option<(usize, Option<Piece>)> {
    let end = 2 + bytes[2..].iter().position(|byte| matches!(*byte, BELL | ESCAPE | INTERRUPT))?;
    let reply = |length| Some((length, Some(Piece::Reply(bytes[..end].to_vec()))));
    match bytes[end] {
        BELL => reply(end + 1),
        ESCAPE if *bytes.get(end + 1)? == b'\\' => reply(end + 2),
        _ => Some((end, None)),
    }
}

/// Ctrl-C also ends a paste, in case its end marker was lost.
fn paste(bytes: &[u8]) -> Option<(usize, Option<Piece>)> {
    let Some(end) = memchr::memmem::find(bytes, PASTE_END) else {
        return Some((PASTE_START.len() + memchr::memchr(INTERRUPT, bytes)?, None));
    };
    let text = bytes[..end.min(LONGEST_SEQUENCE - PASTE_START.len())].to_vec();
    Some((PASTE_START.len() + end + PASTE_END.len(), Some(Piece::Paste(text))))
}

fn control_sequence(bytes: &[u8]) -> Option<(usize, Option<Piece>)> {
    let end = 2 + bytes[2..].iter().position(|byte| !(0x20..0x40).contains(byte))?;
    if !(0x40..0x7f).contains(&bytes[end]) {
        return Some((end, None));
    }
    let sequence = bytes[..=end].to_vec();
    let is_reply = matches!(bytes[2], b'?' | b'>') || matches!(bytes[end], b't' | b'n' | b'R');
    Some((end + 1, Some(if is_reply { Piece::Reply(sequence) } else { Piece::Input(sequence) })))
}

/// Returns the length of the first UTF-8 character, or 1 if the bytes are not valid UTF-8.
fn character_length(bytes: &[u8]) -> Option<usize> {
    let length = match bytes.first()?.leading_ones() {
        length @ 2..=4 => length as usize,
        _ => 1,
    };
    let is_broken = bytes.iter().take(length).skip(1).any(|byte| byte.leading_ones() != 1);
    Some(if is_broken { 1 } else { length })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const REPLIES: [&str; 8] = [
        "\x1b[200~w\x1b[Aq\x1b[201~",
        "\x1b_Gi=31;OK\x1b\\",
        "\x1b]11;rgb:ffff/ffff/ffff\x07",
        "\x1b]11;rgb:00/00/00\x1b\\",
        "\x1bP>|kitty(0.26.5)\x1b\\",
        "\x1b[?62;4c",
        "\x1b[6;20;10t",
        "\x1b[?1;0;256S",
    ];
    const KEYS: [&str; 7] = ["j", "G", "я", "\x1b[A", "\x1bOP", "\x1bb", "\x1b[<0;3;4M"];

    fn keys_in(pieces: Vec<Piece>) -> Vec<String> {
        let key = |piece| match piece {
            Piece::Input(bytes) => Some(String::from_utf8_lossy(&bytes).into_owned()),
            Piece::Reply(_) | Piece::Paste(_) => None,
        };
        pieces.into_iter().filter_map(key).collect()
    }

    proptest! {
        #![proptest_config(crate::seeded(500))]

        #[test]
        fn only_keys_come_out_however_replies_are_mixed_in_and_cut(
            sent in prop::collection::vec(prop::sample::select([&REPLIES[..], &KEYS].concat()), 0..8),
            chunk in 1..9_usize,
        ) {
            let mut splitter = Splitter::default();
            let pieces = sent.concat().as_bytes().chunks(chunk).flat_map(|bytes| splitter.feed(bytes)).collect();
            let keys: Vec<_> = sent.into_iter().filter(|text| KEYS.contains(text)).collect();
            prop_assert_eq!(keys_in(pieces), keys);
        }
    }

    #[test]
    fn the_rest_of_a_reply_is_no_key_even_after_its_escape_was_taken_for_one() {
        let mut splitter = Splitter::default();
        assert!(splitter.feed(b"\x1b").is_empty() && splitter.is_in_doubt());
        assert_eq!(splitter.give_up(), Piece::Input(b"\x1b".to_vec()));
        assert_eq!(keys_in(splitter.feed(b"_Gi=31;OK\x1b\\j")), ["j"]);
    }

    #[test]
    fn no_part_of_a_long_paste_is_a_key() {
        let sent = [PASTE_START, &[b'w'; 20_000], PASTE_END, b"j"].concat();
        for chunk in [1, 1001, 4096] {
            let mut splitter = Splitter::default();
            let pieces = sent.chunks(chunk).flat_map(|bytes| splitter.feed(bytes)).collect();
            assert_eq!(keys_in(pieces), ["j"]);
        }
    }

    #[test]
    fn ctrl_c_gets_through_a_reply_that_never_ends() {
        assert_eq!(keys_in(Splitter::default().feed(b"\x1b_Gi=31\x03")), ["\x03"]);
    }
}
