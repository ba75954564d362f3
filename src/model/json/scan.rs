//! Walking JSON text without decoding it.
//!
//! A thread is kept as the server's own bytes, so most of it is only ever stepped over. serde_json
//! takes a function call for each `\u` escape in doing that, and some servers escape every Cyrillic
//! letter. This accepts exactly what serde_json does, and leaves it to say what is wrong with the rest.

use std::borrow::Cow;

use super::Loose;
use super::string::unquote;

pub struct Scanner<'a> {
    text: &'a str,
    position: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    pub fn is_at_end(&mut self) -> bool {
        self.peek().is_none()
    }

    /// Steps over `null`, if that is next.
    pub fn take_null(&mut self) -> bool {
        self.peek() == Some(b'n') && self.skip_scalar().is_some()
    }

    /// Steps over one value.
    pub fn value(&mut self) -> Option<Loose<'a>> {
        self.peek()?;
        let start = self.position;
        match self.rest() {
            [b'{' | b'[', ..] => self.skip_nested()?,
            _ => self.skip_scalar()?,
        }
        Some(Loose(self.text.get(start..self.position)?))
    }

    /// Steps over one value, and shows `note` each of its members if it is an object.
    pub fn value_noting(&mut self, mut note: impl FnMut(&str, Loose<'a>)) -> Option<Loose<'a>> {
        if self.peek()? != b'{' {
            return self.value();
        }
        let start = self.position;
        self.members(|key, scanner| {
            note(&key, scanner.value()?);
            Some(())
        })?;
        Some(Loose(self.text.get(start..self.position)?))
    }

    /// Calls `read` with each key of an object, to step over its value.
    pub fn members(
        &mut self,
        mut read: impl FnMut(Cow<'a, str>, &mut Self) -> Option<()>,
    ) -> Option<()> {
        self.list(b'{', b'}', |scanner| read(scanner.key()?, scanner))
    }

    /// Calls `read` to step over each item of an array.
    pub fn items(&mut self, read: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.list(b'[', b']', read)
    }

    /// Steps over an array.
    pub fn values(&mut self) -> Option<Vec<Loose<'a>>> {
        let mut values = Vec::new();
        self.items(|scanner| {
            values.push(scanner.value()?);
            Some(())
        })?;
        Some(values)
    }

    fn list(
        &mut self,
        opener: u8,
        closer: u8,
        mut read: impl FnMut(&mut Self) -> Option<()>,
    ) -> Option<()> {
        self.expect(opener)?;
        if self.take(closer) {
            return Some(());
        }
        loop {
            read(self)?;
            if !self.take(b',') {
                return self.expect(closer);
            }
        }
    }

    fn skip_nested(&mut self) -> Option<()> {
        // What closes each array and object that is open. Recursion would overflow the stack.
        let mut closers: Vec<u8> = Vec::new();
        loop {
            let closer = match self.peek()? {
                b'{' => Some(b'}'),
                b'[' => Some(b']'),
                _ => None,
            };
            match closer {
                Some(_) => self.position += 1,
                None => self.skip_scalar()?,
            }
            match closer {
                Some(closer) if !self.take(closer) => closers.push(closer),
                _ => self.skip_to_next_item(&mut closers)?,
            }
            match closers.last() {
                None => return Some(()),
                Some(b'}') => _ = self.key()?,
                Some(_) => {}
            }
        }
    }

    /// After a value: past a comma, or past the last of `closers`.
    fn skip_to_next_item(&mut self, closers: &mut Vec<u8>) -> Option<()> {
        while let Some(&closer) = closers.last() {
            if self.take(b',') {
                break;
            }
            self.expect(closer)?;
            closers.pop();
        }
        Some(())
    }

    /// Steps over a key and its colon.
    fn key(&mut self) -> Option<Cow<'a, str>> {
        self.peek()?;
        let start = self.position;
        let inside = self.rest().strip_prefix(b"\"")?;
        let length = literal_length(inside);
        let key = if inside.get(length) == Some(&b'"') {
            self.position += length + 2;
            self.text.get(start + 1..start + 1 + length)?.into()
        } else {
            self.skip_string()?;
            unquote(self.text.get(start..self.position)?)?
        };
        self.expect(b':')?;
        Some(key)
    }

    fn skip_scalar(&mut self) -> Option<()> {
        self.position += match self.rest() {
            [b'"', ..] => return self.skip_string(),
            [b't', b'r', b'u', b'e', ..] | [b'n', b'u', b'l', b'l', ..] => 4,
            [b'f', b'a', b'l', b's', b'e', ..] => 5,
            number => number.len() - after_number(number)?.len(),
        };
        Some(())
    }

    fn skip_string(&mut self) -> Option<()> {
        let mut rest = self.rest().strip_prefix(b"\"")?;
        loop {
            rest = match rest {
                [b'\\', b'u', a, b, c, d, after @ ..] => {
                    code_unit([*a, *b, *c, *d])?;
                    after
                }
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', after @ ..] => {
                    after
                }
                [b'"', after @ ..] => {
                    self.position = self.text.len() - after.len();
                    return Some(());
                }
                [] | [b'\\' | ..b' ', ..] => return None,
                _ => &rest[literal_length(rest)..],
            };
        }
    }

    /// The next byte that is not blank.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        loop {
            self.position += match self.rest() {
                [next @ (b'!'..), ..] => return Some(*next),
                // An indented answer is nearly half spaces.
                rest if rest.starts_with(b"        ") => 8,
                rest if rest.starts_with(b"    ") => 4,
                [b' ' | b'\n' | b'\r' | b'\t', ..] => 1,
                other => return other.first().copied(),
            };
        }
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        if is_next {
            self.position += 1;
        }
        is_next
    }

    fn expect(&mut self, byte: u8) -> Option<()> {
        self.take(byte).then_some(())
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }
}

fn after_number(bytes: &[u8]) -> Option<&[u8]> {
    let unsigned = bytes.strip_prefix(b"-").unwrap_or(bytes);
    let mut rest = unsigned.strip_prefix(b"0").or_else(|| after_digits(unsigned))?;
    if let [b'.', fraction @ ..] = rest {
        rest = after_digits(fraction)?;
    }
    match rest {
        [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] => {
            after_digits(exponent)
        }
        _ => Some(rest),
    }
}

/// `None` without even one.
fn after_digits(bytes: &[u8]) -> Option<&[u8]> {
    match bytes.iter().take_while(|byte| byte.is_ascii_digit()).count() {
        0 => None,
        count => Some(&bytes[count..]),
    }
}

/// How many bytes come before a quote, a backslash or a control character. Looks at eight at once.
pub(super) fn literal_length(bytes: &[u8]) -> usize {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    // Sets the high bit of the first byte that is below `limit`, and of none before it.
    let below = |word: u64, limit: u8| {
        word.wrapping_sub(EACH_BYTE * u64::from(limit)) & !word & (EACH_BYTE * 0x80)
    };
    let equal = |word: u64, byte: u8| below(word ^ (EACH_BYTE * u64::from(byte)), 1);
    let (words, last) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(*word);
        let found = equal(word, b'"') | equal(word, b'\\') | below(word, b' ');
        if found != 0 {
            return index * 8 + found.trailing_zeros() as usize / 8;
        }
    }
    words.len() * 8 + last.iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | ..b' ')).count()
}

/// Reads the four digits of a `\u` escape.
pub(super) fn code_unit(digits: [u8; 4]) -> Option<u16> {
    /// Anything but a hexadecimal digit is worth too much for 16 bits.
    static WORTH: [u32; 256] = {
        let mut worth = [u32::MAX; 256];
        let mut byte = 0;
        while byte < worth.len() {
            if let Some(digit) = (byte as u8 as char).to_digit(16) {
                worth[byte] = digit;
            }
            byte += 1;
        }
        worth
    };
    let [a, b, c, d] = digits.map(|digit| WORTH[usize::from(digit)]);
    (a << 12 | b << 8 | c << 4 | d).try_into().ok()
}
