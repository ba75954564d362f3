//! Prints the hits of `find` as they come, as text or as JSON.

use std::ops::Range;

use anyhow::Result;

use super::app::App;
use super::json_output::JsonOutput;
use super::limit::{self, LimitArgs};
use crate::library::search::Hit;
use crate::render::json::{Form, PostJson};
use crate::render::{Line, View, lists, style};

pub struct HitPrinter<'a> {
    pub app: &'a App,
    pub json: Option<JsonOutput>,
    pub limit: LimitArgs,
}

/// What text output needs besides the hits.
pub struct Layout<'a> {
    /// Returns the byte ranges of a text that match the search.
    pub matches: &'a dyn Fn(&str) -> Vec<Range<usize>>,
    pub shows_reply_count: bool,
    /// The note to print if there is no hit.
    pub if_none: &'a str,
    /// The site's attribution.
    pub credit: Option<&'a str>,
}

impl HitPrinter<'_> {
    pub fn announces_limit(&self) -> bool {
        self.limit.is_announced(self.form())
    }

    /// Prints the hits up to the limit. `total_if_more` is given the rest, and returns the total
    /// if the limit left any out. It may be slow, so it is called only if the user is to be told.
    pub fn print<I: Iterator<Item = Hit>>(
        &self,
        mut hits: I,
        layout: &Layout,
        total_if_more: impl FnOnce(I) -> Option<String>,
    ) -> Result<()> {
        // `find` applies none of the config's filters.
        let view = View { highlighted_posts: Vec::new(), ..self.app.view() };
        let shown = hits.by_ref().take(self.limit.limit());
        if let Some(json) = &self.json {
            let mut list = json.list()?;
            for Hit { site, post, replies } in shown {
                list.push(&PostJson::new(&post, None, &site, &view).with_replies(replies))?;
            }
            list.finish()?;
            self.announce_limit(|| total_if_more(hits));
            return Ok(());
        }

        let mut output = self.app.output(&view);
        let mut is_first = true;
        for hit in shown {
            if !is_first {
                output.blank()?;
            }
            is_first = false;
            let count = if layout.shows_reply_count { Some(hit.replies.len()) } else { None };
            output.lines(lists::hit(&hit.post, count, &view, view.width, layout.matches))?;
        }
        if is_first {
            self.app.console.note(layout.if_none);
        }
        if let Some(credit) = layout.credit {
            output.blank()?;
            output.lines(view.wrap(Line::new(credit, style::DIM), view.width))?;
        }
        if let Some(closing) = self.announce_limit(|| total_if_more(hits)) {
            output.blank()?;
            output.line(&Line::new(&closing, style::DIM))?;
        }
        Ok(output.flush()?)
    }

    /// Tells of what the limit left out, and returns the closing line if that is how.
    fn announce_limit(&self, total_if_more: impl FnOnce() -> Option<String>) -> Option<String> {
        if !self.announces_limit() {
            return None;
        }
        let command = self.app.words.continued_with("--all");
        limit::announce(self.limit.limit(), total_if_more()?, &command, self.form(), self.app)
    }

    fn form(&self) -> Option<Form> {
        self.json.as_ref().map(|_| Form::Own)
    }
}
