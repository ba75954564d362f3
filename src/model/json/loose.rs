//! JSON values that may be missing or of the wrong type, such as a number sent as a string.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::LossyString;

/// One JSON value, not yet decoded. A missing value is `null`.
///
/// Each accessor converts the value if it can, and otherwise returns nothing rather than an error.
#[derive(Clone, Copy)]
pub struct Loose<'a>(&'a RawValue);

impl Default for Loose<'_> {
    fn default() -> Self {
        Self(RawValue::NULL)
    }
}

impl<'a> From<&'a RawValue> for Loose<'a> {
    fn from(value: &'a RawValue) -> Self {
        Self(value)
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Loose<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = Option::<&RawValue>::deserialize(deserializer)?;
        Ok(value.map(Self).unwrap_or_default())
    }
}

impl<'a> Loose<'a> {
    pub fn raw(self) -> &'a RawValue {
        self.0
    }

    pub fn json(self) -> &'a str {
        self.0.get()
    }

    pub fn non_null(self) -> Option<Self> {
        if self.json() == "null" { None } else { Some(self) }
    }

    /// Returns a copy of the value, unless it is `null`.
    pub fn to_raw(self) -> Option<Box<RawValue>> {
        Some(self.non_null()?.0.to_owned())
    }

    /// Returns a string's text or a number's digits. Any other value gives an empty text.
    pub fn text(self) -> Cow<'a, str> {
        let json = self.json();
        match json.as_bytes().first() {
            Some(b'"') if !json.contains('\\') => json.trim_matches('"').into(),
            Some(b'"') if let Ok(LossyString(text)) = serde_json::from_str(json) => text,
            Some(b'-' | b'0'..=b'9') => json.into(),
            _ => "".into(),
        }
    }

    pub fn non_empty(self) -> Option<String> {
        Some(self.text()).filter(|text| !text.trim().is_empty()).map(Cow::into_owned)
    }

    /// Reads a whole number. A fraction is dropped, and a number out of range is clamped.
    pub fn integer(self) -> Option<i64> {
        self.text().trim().parse().ok().or_else(|| Some(self.float()? as i64))
    }

    /// Reads a whole number that is not negative.
    pub fn count(self) -> Option<u64> {
        self.text().trim().parse().ok().or_else(|| self.integer()?.try_into().ok())
    }

    pub fn float(self) -> Option<f64> {
        self.text().trim().parse().ok().filter(|number: &f64| !number.is_nan())
    }

    /// Returns true for `true` and for any number but zero, with or without quotes.
    pub fn flag(self) -> bool {
        matches!(self.json(), "true" | "\"true\"")
            || self.float().is_some_and(|number| number != 0.0)
    }

    pub fn items(self) -> Vec<Self> {
        serde_json::from_str::<Option<Vec<Self>>>(self.json()).ok().flatten().unwrap_or_default()
    }

    pub fn object(self) -> Object<'a> {
        Object::read(self.json())
    }

    pub fn is_object(self) -> bool {
        self.json().starts_with('{')
    }
}

/// A JSON object's members, in order, with their values not yet decoded.
#[derive(Default)]
pub struct Object<'a>(Vec<(Cow<'a, str>, Loose<'a>)>);

impl<'a> Object<'a> {
    /// Returns an empty object unless `json` is one valid object.
    pub fn read(json: &'a str) -> Self {
        serde_json::from_str(json).unwrap_or_default()
    }

    pub fn push(&mut self, key: Cow<'a, str>, value: Loose<'a>) {
        self.0.push((key, value));
    }

    /// Returns the value of `key`. If the key is repeated, the last value wins.
    pub fn get(&self, key: &str) -> Loose<'a> {
        self.0.iter().rfind(|(own, _)| own == key).map(|(_, value)| *value).unwrap_or_default()
    }

    pub fn members(&self) -> impl Iterator<Item = (&str, Loose<'a>)> {
        self.0.iter().map(|(key, value)| (&**key, *value))
    }
}

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(ObjectVisitor)
    }
}

struct ObjectVisitor;

impl<'de> de::Visitor<'de> for ObjectVisitor {
    type Value = Object<'de>;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Object<'de>, A::Error> {
        const USUAL_MEMBERS: usize = 24;
        let mut object = Object(Vec::with_capacity(USUAL_MEMBERS));
        while let Some((LossyString(key), value)) = map.next_entry()? {
            object.push(key, value);
        }
        Ok(object)
    }
}
