//! `-n` and `--all`, and telling the user what the limit left out.

use std::fmt::Display;
use std::io::IsTerminal;

use clap::Args;

use super::app::App;
use crate::lang::{label, tr};
use crate::render::json::Form;

const USUAL_LIMIT: usize = 20;

#[derive(Args, Clone, Copy)]
pub struct LimitArgs {
    #[arg(help = label("How many to show [default: 20]", "Сколько показать [по умолчанию: 20]"))]
    #[arg(short = 'n', long, visible_alias = "count", value_name = "N")]
    limit: Option<usize>,
    #[arg(help = label("Show them all", "Показать всё"))]
    #[arg(long, overrides_with = "limit")]
    all: bool,
}

impl LimitArgs {
    pub fn limit(self) -> usize {
        if self.all { usize::MAX } else { self.limit.unwrap_or(USUAL_LIMIT) }
    }

    pub fn is_default(self) -> bool {
        self.limit.is_none() && !self.all
    }

    /// Returns true if the user should hear of what the limit leaves out. A program that chose its
    /// own limit needs no warning, and the contract of `--raw` allows none.
    pub fn is_announced(self, form: Option<Form>) -> bool {
        has_closing_line(form) || (self.is_default() && form != Some(Form::Raw))
    }
}

fn has_closing_line(form: Option<Form>) -> bool {
    form.is_none() && std::io::stdout().is_terminal()
}

/// Says that only `shown` of `total` items are printed. For text on a terminal, it returns a
/// closing line that suggests `command`. Otherwise it warns on stderr.
pub fn announce(
    shown: usize,
    total: impl Display,
    command: &str,
    form: Option<Form>,
    app: &App,
) -> Option<String> {
    if has_closing_line(form) {
        return Some(tr!(
            "{shown} of {total} · more: {command}",
            "{shown} из {total} · дальше: {command}"
        ));
    }
    app.session.warn(&tr!(
        "printed {shown} of {total}; add --all for the rest",
        "выведено {shown} из {total}; для остального добавьте --all"
    ));
    None
}

/// Formats the total of a listing that was read only as far as needed.
pub fn at_least(total: usize) -> String {
    tr!("{total} or more", "{total} или более")
}
