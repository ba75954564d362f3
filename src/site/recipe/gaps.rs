//! Warns when a page clearly has files, dates or replies that its recipe did not find.
//!
//! Forks of a board software differ in small ways, and a path that does not fit silently finds
//! nothing. So the page's text is also searched, independently of the recipe, for patterns that
//! uploads and dates have on every imageboard.

use std::collections::HashSet;
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::Recipe;
use crate::lang::tr;
use crate::model::{Entry, Post};

/// What a recipe did find on a page.
pub struct Findings<'a> {
    pub posts: Vec<&'a Post>,
    /// The number of uploads that are correctly absent from the posts' files, such as deleted ones.
    pub non_files: usize,
    /// The number of replies that were dropped because they have no post number.
    pub unnumbered: usize,
}

type Sign = LazyLock<Option<Regex>>;

/// Matches an upload's path: a file named by a timestamp or a hash, in a typical upload folder.
static UPLOAD: Sign = LazyLock::new(|| {
    Regex::new(r#"(?-u)[/"'.](?:src|thumb|file|file_store|media|uploads?|images?)\\?/(?:[\w-]{1,8}\\?/){0,3}(?:t_)?([0-9a-f]{20,}|[0-9]{10,})"#).ok()
});
/// Matches signs of an upload in JSON, which may give only the parts of its URL.
static UPLOAD_PART: Sign = LazyLock::new(|| {
    Regex::new(r#"(?-u)"(?:ext|extension|mime|mimetype)"\s*:\s*"(?:\.|image|video|audio)|:\s*"[0-9a-f-]{10,}\.(?:jpe?g|png|gif|webp|webm|mp4)""#).ok()
});
static DATE: Sign = LazyLock::new(|| {
    Regex::new(r#"(?-u)[0-9]{2,4}(?:[./-][0-9]{1,2}[./-]| [^ <>"]{3,20} )[0-9]{2,4}[^<>"0-9]{1,16}[0-9]{1,2}:[0-9]{2}|"(?:time|timestamp|date|created\w*)"\s*:\s*"?1[0-9]{9}"#).ok()
});

/// Returns the warnings for a catalog. The checks are looser than for a thread, since a catalog may
/// omit dates and may show the files of replies that we do not read.
pub fn gaps_in_catalog(entries: &[Entry], page: &[u8], recipe: &Recipe) -> Vec<String> {
    if entries.is_empty() {
        return Vec::new();
    }
    let posts = entries.iter().map(|entry| &entry.post).collect();
    let findings = Findings { posts, non_files: 0, unnumbered: 0 };
    let mut gaps = Vec::from_iter(findings.unread_date(recipe));
    let has_no_picture = |entry: &Entry| entry.post.files.is_empty() && entry.post.cover.is_none();
    if entries.iter().all(has_no_picture)
        && findings.unexplained_uploads(page) * 2 > entries.len().max(2)
    {
        gaps.push(no_files(recipe));
    }
    let is_blank = |entry: &Entry| entry.is_wordless() && entry.posts_count <= Some(1);
    if entries.len() > 1 && entries.iter().all(is_blank) {
        let cause = tr!(
            "it finds no subject, text or reply count in any thread of the catalog",
            "он не находит ни темы, ни текста, ни числа ответов ни в одном треде каталога"
        );
        gaps.push(gap(recipe, "Post.Comment", &cause));
    }
    gaps
}

impl Findings<'_> {
    pub fn gaps_in_thread(&self, page: &[u8], recipe: &Recipe) -> Vec<String> {
        let mut gaps = Vec::new();
        let files: usize = self.posts.iter().map(|post| post.files.len()).sum();
        let found = files + self.non_files;
        if found == 0 && self.has_uploads(page) {
            gaps.push(no_files(recipe));
        } else if found > 0 && self.unexplained_uploads(page) > found {
            gaps.push(gap(
                recipe,
                "Image.URL",
                &tr!(
                    "the page has many more uploads than it finds",
                    "на странице намного больше файлов, чем он находит"
                ),
            ));
        }
        if let Some(unread) = self.unread_date(recipe) {
            gaps.push(unread);
        } else if self.posts.iter().all(|post| post.timestamp.is_none())
            && self.is_outside_comments(&DATE, page)
        {
            gaps.push(gap(
                recipe,
                "Post.Date",
                &tr!(
                    "the page has dates, but it finds none",
                    "на странице есть даты, но он не находит ни одной"
                ),
            ));
        }
        // A few unnumbered replies may be adverts, so warn only if they are the majority.
        if self.unnumbered > self.posts.len() {
            gaps.push(gap(
                recipe,
                "Post.Number",
                &tr!(
                    "most replies are left out, since it finds no number in them",
                    "большинство ответов пропущено: он не находит в них номера"
                ),
            ));
        }
        gaps
    }

    fn has_uploads(&self, page: &[u8]) -> bool {
        self.unexplained_uploads(page) > 0 || self.is_outside_comments(&UPLOAD_PART, page)
    }

    /// Counts the uploads named on the page that are neither a post's file nor linked in a comment.
    fn unexplained_uploads(&self, page: &[u8]) -> usize {
        let mut unexplained = upload_names(page);
        for post in &self.posts {
            let addresses =
                post.files.iter().flat_map(|file| [Some(&file.url), file.thumbnail_url.as_ref()]);
            for text in addresses.flatten().chain([&post.comment]) {
                for name in upload_names(text.as_bytes()) {
                    unexplained.remove(name);
                }
            }
        }
        unexplained.len()
    }

    fn is_outside_comments(&self, sign: &Sign, page: &[u8]) -> bool {
        let Some(sign) = &**sign else { return false };
        let in_comments: HashSet<_> = self
            .posts
            .iter()
            .flat_map(|post| sign.find_iter(post.comment.as_bytes()))
            .map(|found| found.as_bytes())
            .collect();
        sign.find_iter(page).any(|found| !in_comments.contains(found.as_bytes()))
    }

    fn unread_date(&self, recipe: &Recipe) -> Option<String> {
        if self.posts.iter().any(|post| post.timestamp.is_some()) {
            return None;
        }
        let date =
            crate::content::trim_text(self.posts.iter().find_map(|post| post.date.as_ref())?, 60);
        Some(gap(
            recipe,
            "Definitions.Dates.Format",
            &tr!("no format reads the date `{date}`", "ни один формат не читает дату `{date}`"),
        ))
    }
}

fn upload_names(text: &[u8]) -> HashSet<&[u8]> {
    let found = UPLOAD.iter().flat_map(|upload| upload.captures_iter(text));
    found.filter_map(|found| Some(found.get(1)?.as_bytes())).collect()
}

fn no_files(recipe: &Recipe) -> String {
    gap(
        recipe,
        "Image.URL",
        &tr!(
            "the page has uploads, but it finds no file",
            "на странице есть файлы, но он не находит ни одного"
        ),
    )
}

fn gap(recipe: &Recipe, key: &str, cause: &str) -> String {
    recipe.fault(key, cause).to_string()
}
