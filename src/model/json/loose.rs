//! Values that may be missing or of the wrong type. Each reader takes what it can.

use std::borrow::Cow;

use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::Scanner;
use super::string::unquote;

/// The text of one valid JSON value. One that is missing is `null`.
#[derive(Clone, Copy)]
pub struct Loose<'a>(pub(super) &'a str);

impl Default for Loose<'_> {
    fn default() -> Self {
        Self("null")
    }
}

impl<'a> From<&'a RawValue> for Loose<'a> {
    fn from(value: &'a RawValue) -> Self {
        Self(value.get())
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Loose<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Option::<&RawValue>::deserialize(deserializer)?;
        Ok(value.map(Self::from).unwrap_or_default())
    }
}

impl<'a> Loose<'a> {
    pub fn json(self) -> &'a str {
        self.0
    }

    pub fn non_null(self) -> Option<Self> {
        if self.0 == "null" { None } else { Some(self) }
    }

    /// `None` for `null`.
    pub fn to_raw(self) -> Option<Box<RawValue>> {
        serde_json::from_str(self.0).ok()?
    }

    /// A string, or the digits of a number. Empty for anything else.
    pub fn text(self) -> Cow<'a, str> {
        match self.0.as_bytes().first() {
            Some(b'"') => unquote(self.0).unwrap_or_default(),
            Some(b'-' | b'0'..=b'9') => self.0.into(),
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
        matches!(self.0, "true" | "\"true\"") || self.float().is_some_and(|number| number != 0.0)
    }

    pub fn items(self) -> Vec<Self> {
        Scanner::new(self.0).values().unwrap_or_default()
    }

    pub fn object(self) -> Object<'a> {
        Object::read(self.0)
    }

    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }
}

/// An object's members, none of them decoded yet.
#[derive(Default)]
pub struct Object<'a>(Vec<(Cow<'a, str>, Loose<'a>)>);

impl<'a> Object<'a> {
    /// Empty unless `json` is one valid object.
    pub fn read(json: &'a str) -> Self {
        const USUAL_MEMBERS: usize = 24;
        let mut scanner = Scanner::new(json);
        let mut object = Self(Vec::with_capacity(USUAL_MEMBERS));
        let outcome = scanner.members(|key, scanner| {
            object.push(key, scanner.value()?);
            Some(())
        });
        if outcome.is_some() && scanner.is_at_end() { object } else { Self::default() }
    }

    pub fn push(&mut self, key: Cow<'a, str>, value: Loose<'a>) {
        self.0.push((key, value));
    }

    pub fn get(&self, key: &str) -> Loose<'a> {
        self.0.iter().rfind(|(own, _)| own == key).map(|(_, value)| *value).unwrap_or_default()
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, Loose<'a>)> {
        self.0.iter().map(|(key, value)| (&**key, *value))
    }
}
