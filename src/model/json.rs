//! Reading JSON that bends the rules, while keeping the server's own bytes.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde::{Deserialize, de};
use serde_json::value::RawValue;

use crate::lang::tr;

const MOST_OBJECTS: usize = 300_000;

/// The text of a JSON document, whatever was wrong with its encoding: a byte-order mark and
/// invalid UTF-8 are forgiven.
pub fn decode(body: &[u8]) -> Cow<'_, str> {
    let body = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(body);
    simdutf8::basic::from_utf8(body).map_or_else(|_| String::from_utf8_lossy(body), Cow::Borrowed)
}

/// Runs `read` on a document, and once more with the raw control characters in its strings
/// escaped if that is what stopped it.
pub fn read<T>(body: &[u8], read: impl Fn(&str) -> serde_json::Result<T>) -> serde_json::Result<T> {
    // Millions of tiny values would take far more memory than their bytes.
    let has_over = |byte, most| body.len() > most && memchr::memchr_iter(byte, body).count() > most;
    if has_over(b'{', MOST_OBJECTS) || has_over(b',', 10 * MOST_OBJECTS) {
        return Err(de::Error::custom(tr!(
            "it holds too many values",
            "в нём слишком много значений"
        )));
    }
    let text = decode(body);
    read(&text).or_else(|error| {
        if error.to_string().starts_with("control character") {
            read(&escape_controls(&text))
        } else {
            Err(error)
        }
    })
}

fn escape_controls(json: &str) -> String {
    let mut mended = String::with_capacity(json.len());
    let mut in_string = false;
    let mut escaped = false;
    for character in json.chars() {
        if in_string && character < ' ' {
            mended.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            mended.push(character);
        }
        in_string ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
    }
    mended
}

/// One value's text, which stays in the document it came in.
#[derive(Clone)]
pub struct Verbatim {
    document: Arc<Vec<u8>>,
    range: Range<usize>,
}

impl Verbatim {
    /// `value` is copied only if it is not a part of `document`, which had to be mended.
    pub fn within(document: &Arc<Vec<u8>>, value: &RawValue) -> Self {
        let start = value.get().as_ptr().addr().checked_sub(document.as_ptr().addr());
        match start
            .map(|start| start..start + value.get().len())
            .filter(|range| range.end <= document.len())
        {
            Some(range) => Self { document: document.clone(), range },
            None => value.to_owned().into(),
        }
    }

    pub fn text(&self) -> &str {
        simdutf8::basic::from_utf8(&self.document[self.range.clone()]).unwrap_or_default()
    }
}

impl From<Box<RawValue>> for Verbatim {
    fn from(value: Box<RawValue>) -> Self {
        let bytes = String::from(Box::<str>::from(value)).into_bytes();
        Self { range: 0..bytes.len(), document: bytes.into() }
    }
}

/// A value that may be missing or of the wrong type. Each reader takes what it can.
#[derive(Clone, Copy, Default, Deserialize)]
pub struct Loose<'a>(#[serde(borrow)] Option<&'a RawValue>);

impl<'a> From<&'a RawValue> for Loose<'a> {
    fn from(value: &'a RawValue) -> Self {
        Self(Some(value))
    }
}

impl<'a> Loose<'a> {
    pub fn raw(self) -> Option<&'a RawValue> {
        self.0.filter(|value| value.get() != "null")
    }

    /// A string, or the digits of a number. Empty for anything else.
    pub fn text(self) -> Cow<'a, str> {
        let json = self.0.map_or("", RawValue::get);
        match json.as_bytes().first() {
            Some(b'"') if !json.contains('\\') => json[1..json.len() - 1].into(),
            Some(b'"') => {
                serde_json::from_str::<Lossy>(json).map(|text| text.0).unwrap_or_default()
            }
            Some(b'-' | b'0'..=b'9') => json.into(),
            _ => "".into(),
        }
    }

    pub fn non_empty(self) -> Option<String> {
        Some(self.text()).filter(|text| !text.trim().is_empty()).map(Cow::into_owned)
    }

    /// Fractions are dropped and what does not fit is clamped.
    pub fn integer(self) -> Option<i64> {
        self.text().trim().parse().ok().or_else(|| Some(self.float()? as i64))
    }

    /// `None` for a negative number too.
    pub fn count(self) -> Option<u64> {
        self.text().trim().parse().ok().or_else(|| self.integer()?.try_into().ok())
    }

    pub fn float(self) -> Option<f64> {
        self.text().trim().parse().ok().filter(|number: &f64| !number.is_nan())
    }

    /// `true`, or any number but zero, in or out of quotes.
    pub fn flag(self) -> bool {
        self.0.is_some_and(|value| matches!(value.get(), "true" | "\"true\""))
            || self.float().is_some_and(|number| number != 0.0)
    }

    pub fn items(self) -> Vec<Self> {
        self.parse().unwrap_or_default()
    }

    pub fn object(self) -> Object<'a> {
        self.parse().unwrap_or_default()
    }

    pub fn is_object(self) -> bool {
        self.0.is_some_and(|value| value.get().starts_with('{'))
    }

    fn parse<T: Deserialize<'a>>(self) -> Option<T> {
        serde_json::from_str(self.0?.get()).ok()
    }
}

/// An object's members, none of them decoded yet.
#[derive(Default)]
pub struct Object<'a>(Vec<(Cow<'a, str>, Loose<'a>)>);

impl<'a> Object<'a> {
    pub fn get(&self, key: &str) -> Loose<'a> {
        self.0.iter().rfind(|(own, _)| own == key).map(|(_, value)| *value).unwrap_or_default()
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, Loose<'a>)> {
        self.0.iter().map(|(key, value)| (&**key, *value))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members;
        impl<'de> Visitor<'de> for Members {
            type Value = Object<'de>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                let mut members = Vec::with_capacity(32);
                while let Some((Lossy(key), value)) = map.next_entry()? {
                    members.push((key, value));
                }
                Ok(Object(members))
            }
        }
        deserializer.deserialize_map(Members)
    }
}

/// A string read as bytes, which is how serde_json lets a lone surrogate through.
struct Lossy<'a>(Cow<'a, str>);

impl<'de> Deserialize<'de> for Lossy<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;
        impl<'de> Visitor<'de> for Bytes {
            type Value = Lossy<'de>;

            fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.write_str("a string")
            }

            fn visit_borrowed_bytes<E: de::Error>(
                self,
                bytes: &'de [u8],
            ) -> Result<Self::Value, E> {
                Ok(Lossy(without_surrogates(bytes)))
            }

            fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Self::Value, E> {
                Ok(Lossy(without_surrogates(bytes).into_owned().into()))
            }
        }
        deserializer.deserialize_bytes(Bytes)
    }
}

fn without_surrogates(bytes: &[u8]) -> Cow<'_, str> {
    // A surrogate is three invalid bytes, and should read as one unknown character.
    let mend =
        |_| String::from_utf8_lossy(bytes).replace("\u{fffd}\u{fffd}\u{fffd}", "\u{fffd}").into();
    simdutf8::basic::from_utf8(bytes).map_or_else(mend, Cow::Borrowed)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn loose(json: &str) -> Loose<'_> {
        serde_json::from_str(json).unwrap()
    }

    #[test]
    fn numbers_are_read_from_any_type() {
        let integers =
            ["7", "\" 7\"", "7.9", "-7", "1e99", "null", "[]"].map(|json| loose(json).integer());
        assert_eq!(integers, [Some(7), Some(7), Some(7), Some(-7), Some(i64::MAX), None, None]);
        assert_eq!(loose("17891318313930057455").text(), "17891318313930057455");
    }

    #[test]
    fn flags_are_read_from_any_type() {
        assert!(["true", "1", "23", "\"1\""].iter().all(|json| loose(json).flag()));
        assert!(!["false", "0", "\"0\"", "\"\"", "null"].iter().any(|json| loose(json).flag()));
    }

    #[test]
    fn a_lone_surrogate_spoils_one_character() {
        assert_eq!(
            loose(r#"{"\ud83d":1,"k":"a\ud83d b"}"#).object().get("k").text(),
            "a\u{fffd} b"
        );
    }

    #[test]
    fn raw_control_characters_in_strings_are_forgiven() {
        let text: String =
            read(b"\xef\xbb\xbf\n\"a\\\"\n\"", |json| serde_json::from_str(json)).unwrap();
        assert_eq!(text, "a\"\n");
    }
}
