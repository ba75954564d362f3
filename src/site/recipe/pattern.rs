//! A recipe's regular expressions.

/// A compiled regex. It uses the linear-time engine, unless it needs look-around or backreferences.
pub enum Pattern {
    Linear(regex::Regex),
    Backtracking(fancy_regex::Regex),
}

impl Pattern {
    pub fn new(source: &str) -> Result<Self, String> {
        match regex::Regex::new(source) {
            Ok(linear) => Ok(Self::Linear(linear)),
            Err(error) => fancy_regex::Regex::new(source)
                .map(Self::Backtracking)
                .map_err(|_| error.to_string()),
        }
    }

    /// Returns the first capture group, or the whole match if the pattern has no groups. Fails if
    /// matching exceeds the backtracking limit.
    pub fn capture<'t>(&self, text: &'t str) -> Result<Option<&'t str>, String> {
        Ok(match self {
            Self::Linear(regex) => {
                let group = usize::from(regex.captures_len() > 1);
                regex.captures(text).and_then(|found| Some(found.get(group)?.as_str()))
            }
            Self::Backtracking(regex) => {
                let group = usize::from(regex.captures_len() > 1);
                let found = regex.captures(text).map_err(|error| error.to_string())?;
                found.and_then(|found| Some(found.get(group)?.as_str()))
            }
        })
    }
}
