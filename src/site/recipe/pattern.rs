//! A recipe's regular expressions.

/// The engine that runs in linear time, unless the pattern looks around or back.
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

    /// The first group, or the whole match of a pattern with none. It fails if it backtracks too much.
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
