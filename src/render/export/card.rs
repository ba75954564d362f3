//! A thread's card, which stands for it in the indexes of an exported library.

use std::collections::BTreeSet;

use super::Export;
use super::page::{anchor, text, thumbnail};
use crate::content::{Excerpt, one_line, trim_text};
use crate::lang::{self, label, tr};
use crate::model::{Attachment, Thread};
use crate::render::{lists, local_time};

const EXCERPT_LENGTH: usize = 220;

pub struct Card {
    pub num: u64,
    /// When the thread started, as a Unix time.
    pub started_at: Option<i64>,
    pub posts: usize,
    /// The distinct words of the title and the opening text, in lower case, for the filter box.
    pub words: String,
    title: String,
    excerpt: String,
    figures: Vec<String>,
    /// The opening post's file, with the address of its thumbnail as seen from the thread's page.
    cover: Option<(Attachment, Option<String>)>,
}

impl Card {
    pub fn of(export: &Export, thread: &Thread, is_in_series: bool) -> Self {
        let opening = thread.opening_post();
        let view = export.view;
        let title = lists::title(opening, view);
        let content = view.censor.apply(opening.content());
        let shown = one_line(&content.text(Excerpt { mask_spoilers: true, ..Excerpt::default() }));
        // A thread with no subject has its first line for a title.
        let excerpt = shown.strip_prefix(&title).unwrap_or(&shown).trim_start();
        let searchable = format!("{title} {}", content.text(Excerpt::default()));
        let searchable = searchable.to_lowercase().replace('ё', "е");
        let words: BTreeSet<&str> = searchable.split_whitespace().collect();
        let cover = opening.best_thumbnail().or(opening.files.first());
        Self {
            num: thread.id().num,
            started_at: opening.posted_at(),
            posts: thread.posts().len(),
            words: Vec::from_iter(words).join(" "),
            excerpt: trim_text(excerpt, EXCERPT_LENGTH),
            title,
            figures: figures(thread, export.is_dead(thread), is_in_series),
            cover: cover.map(|file| (file.clone(), export.thumbnail_of(file).map(str::to_owned))),
        }
    }

    /// `folder` is the address of the thread's folder from the page that shows the card: empty, or
    /// ending in a slash.
    pub fn html(&self, folder: &str) -> String {
        let link = |inner: &str| anchor(Some(format!("{folder}{}.html", self.num)), inner);
        let cover = match &self.cover {
            Some((file, source)) => {
                let source = source.as_ref().map(|source| format!("{folder}{source}"));
                link(&thumbnail(file, source.as_deref(), ""))
            }
            None => String::new(),
        };
        let title =
            if self.title.is_empty() { format!("№{}", self.num) } else { text(&self.title) };
        format!(
            "<article class=\"card\">{cover}<div><h3>{}</h3><p class=\"figures\">{}</p><p>{}</p></div></article>\n",
            link(&title),
            self.figures.join(" · "),
            text(&self.excerpt)
        )
    }
}

fn figures(thread: &Thread, is_dead: bool, is_in_series: bool) -> Vec<String> {
    let mut figures = Vec::from_iter(thread.opening_post().posted_at().and_then(local_time));
    figures.push(lang::POSTS.count(thread.posts().len()));
    if thread.files_count() > 0 {
        figures.push(lang::FILES.count(thread.files_count()));
    }
    let deleted = thread.posts().iter().filter(|post| post.deleted).count();
    if deleted > 0 {
        figures.push(tr!("{deleted} deleted", "удалённых: {deleted}"));
    }
    if is_in_series {
        figures.push(label("in a series", "в серии").to_owned());
    }
    if is_dead {
        figures.push(label("dead", "утонул").to_owned());
    }
    // A narrow screen wraps between figures, and not inside one.
    figures.iter().map(|figure| figure.replace(' ', "\u{a0}")).collect()
}
