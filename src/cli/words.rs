//! The command line as typed, for two things that clap cannot do: correcting a line that does not
//! parse, and printing a modified line as a suggestion.

use std::ffi::{OsStr, OsString};

use crate::net::hide_logins;

/// The words after the program's name.
#[derive(Clone, Default)]
pub struct Words(pub Vec<OsString>);

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Command,
    Option,
    OptionValue,
    /// A word after a single dash that is not an option, such as `-dog`.
    Negation,
    Positional,
}

impl Words {
    /// Returns the line with `command` put first, if `is_target` accepts its first positional
    /// argument.
    pub fn with_command(
        &self,
        root: &clap::Command,
        command: &str,
        is_target: fn(&str) -> bool,
    ) -> Option<Self> {
        let words = Self([&[command.into()], &self.0[..]].concat());
        let first = words.roles(root).iter().position(|role| *role == Role::Positional)?;
        if is_target(words.0[first].to_str()?) { Some(words) } else { None }
    }

    /// Returns the line with words such as `-dog` moved after a `--`, if its command is one of
    /// `searches`.
    pub fn with_negations_last(&self, root: &clap::Command, searches: &[&str]) -> Option<Self> {
        let roles = self.roles(root);
        let command = roles.iter().rposition(|role| *role == Role::Command)?;
        if !searches.contains(&self.0[command].to_str()?) || !roles.contains(&Role::Negation) {
            return None;
        }
        let mut words = Vec::new();
        let mut negations = Vec::new();
        for (word, role) in self.0.iter().zip(roles) {
            match role {
                Role::Negation => negations.push(word.clone()),
                _ => words.push(word.clone()),
            }
        }
        Some(Self([words, vec!["--".into()], negations].concat()))
    }

    /// Splits `-n5` into `-n 5`. The query of `find` may start with a dash, so clap would take the
    /// joined form for a word to exclude.
    pub fn with_limit_split(self, root: impl FnOnce() -> clap::Command) -> Self {
        // Building every subcommand takes time, and few lines need it.
        if self.0.iter().all(|word| joined_limit(word).is_none()) {
            return self;
        }
        let mut words: Vec<OsString> = Vec::new();
        for (word, role) in self.0.iter().zip(self.roles(&root())) {
            match (role, joined_limit(word)) {
                (Role::Option, Some(number)) => words.extend(["-n".into(), number.into()]),
                _ => words.push(word.clone()),
            }
        }
        Self(words)
    }

    pub fn without_last_positional(mut self, root: &clap::Command) -> Self {
        if let Some(last) = self.roles(root).iter().rposition(|role| *role == Role::Positional) {
            self.0.remove(last);
        }
        self
    }

    /// Returns the last value given to the long option `name`. clap returns no matches for a line
    /// that asks for help, so this reads the words itself.
    pub fn value_of(&self, name: &str) -> Option<OsString> {
        let mut value = None;
        let mut words = self.0.iter().take_while(|word| *word != "--");
        while let Some(word) = words.next() {
            match word.to_string_lossy().strip_prefix(name) {
                Some("") => value = words.next().cloned(),
                Some(rest) if let Some(joined) = rest.strip_prefix('=') => {
                    value = Some(joined.into());
                }
                _ => {}
            }
        }
        value
    }

    /// Removes the long option `name` and its value.
    pub fn without_option(self, name: &str) -> Self {
        let mut kept = Vec::new();
        let mut words = self.0.into_iter();
        while let Some(word) = words.next() {
            match word.to_string_lossy().strip_prefix(name) {
                Some("") => {
                    words.next();
                }
                Some(rest) if rest.starts_with('=') => {}
                _ => kept.push(word),
            }
        }
        Self(kept)
    }

    /// Returns the command line with `more` added, quoted for a shell and with secrets replaced by
    /// `***`.
    pub fn continued_with(&self, more: &str) -> String {
        let mut words = vec!["dvach".to_owned()];
        for word in &self.0 {
            let word = word.to_string_lossy();
            words.push(if words.last().is_some_and(|last| last == "--cookie") {
                "***".to_owned()
            } else if word.starts_with("--cookie=") {
                "--cookie=***".to_owned()
            } else {
                quoted(&hide_logins(&word))
            });
        }
        // An option must go before `--`, or it would be taken for a positional argument.
        let end = words.iter().position(|word| word == "--" && more.starts_with('-'));
        words.insert(end.unwrap_or(words.len()), more.to_owned());
        words.join(" ")
    }

    fn roles(&self, root: &clap::Command) -> Vec<Role> {
        let mut commands = vec![root];
        let mut roles = Vec::new();
        let mut wants_value = false;
        for word in &self.0 {
            let word = word.to_string_lossy();
            if word == "--" && !wants_value {
                roles.push(Role::Option);
                break;
            }
            let option = commands
                .iter()
                .flat_map(|command| command.get_arguments())
                .find(|option| is_named_by(option, &word));
            let subcommand = commands.last().and_then(|command| command.find_subcommand(&*word));
            roles.push(if std::mem::take(&mut wants_value) {
                Role::OptionValue
            } else if let Some(option) = option {
                let is_bare =
                    if word.starts_with("--") { !word.contains('=') } else { word.len() == 2 };
                wants_value = is_bare && option.get_action().takes_values();
                Role::Option
            } else if word.starts_with("--") {
                Role::Option
            } else if word.starts_with('-') && word.len() > 2 {
                Role::Negation
            } else if let Some(subcommand) = subcommand {
                commands.push(subcommand);
                Role::Command
            } else {
                Role::Positional
            });
        }
        roles.resize(self.0.len(), Role::Positional);
        roles
    }
}

/// Returns true if `word` is a use of `option`. A short option counts only alone or with a number,
/// as in `-n5`, so that `-nature` is a word.
fn is_named_by(option: &clap::Arg, word: &str) -> bool {
    if let Some(long) = word.strip_prefix("--") {
        let long = long.split('=').next().unwrap_or(long);
        return option.get_long() == Some(long)
            || option.get_all_aliases().is_some_and(|all| all.contains(&long));
    }
    let rest = word
        .strip_prefix('-')
        .zip(option.get_short())
        .and_then(|(word, short)| word.strip_prefix(short));
    rest.is_some_and(|rest| rest.chars().all(|c| c.is_ascii_digit() || c == '='))
}

/// Returns the number in `-n5` or `-n=5`.
fn joined_limit(word: &OsStr) -> Option<&str> {
    let number = word.to_str()?.strip_prefix("-n")?.trim_start_matches('=');
    if number.parse::<u64>().is_ok() { Some(number) } else { None }
}

fn quoted(word: &str) -> String {
    if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_/:.=,@%+".contains(c)) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
