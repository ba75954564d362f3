//! Implements `recipe check` and `recipe eval`, which show a recipe's author what each key reads
//! from a saved page and what is broken.

use super::extract::{Extractor, PostNode};
use super::keys::{LOOKUPS, likely_typos};
use super::lookup::Reading;
use super::page::Node;
use super::plan::Plan;
use super::{Fault, Location, Page, Recipe};
use crate::lang::{self, tr};
use crate::model::{Entry, Post};

#[derive(Default)]
pub struct Report {
    pub faults: Vec<Fault>,
    /// Warnings about things that the page has and the recipe does not find.
    pub gaps: Vec<String>,
    /// Each unknown key, with the known key that it resembles.
    pub typos: Vec<(String, String)>,
    /// What the page was read as, such as "a thread of 12 posts".
    pub verdict: Option<String>,
    /// Titled groups of keys with their values.
    pub sections: Vec<(String, Values)>,
}

type Values = Vec<(&'static str, Option<String>)>;

/// A placeholder for the site that a saved page came from.
const SITE: &str = "https://site.invalid";
const BOARD: &str = "board";

fn with_extractor<T>(
    plan: &Plan,
    page: &[u8],
    placeholder: Option<String>,
    run: impl FnOnce(&Extractor, &Page) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let unreadable = |cause: String| {
        plan.recipe
            .fault("", tr!("the page is unreadable: {cause}", "страница не читается: {cause}"))
    };
    let page =
        Page::parse(page, None, plan.encoding).map_err(|error| unreadable(error.to_string()))?;
    let location = Location {
        base: SITE.parse().map_err(unreadable)?,
        known: None,
        confined: false,
        link: None,
    };
    let mut bindings = location.bindings(&plan.addresses, BOARD, None);
    bindings.placeholder = placeholder;
    run(
        &Extractor {
            plan,
            location: &location,
            url: &format!("{SITE}/{BOARD}/"),
            board: BOARD,
            bindings,
        },
        &page,
    )
}

pub struct Evaluation {
    pub value: Option<String>,
    /// Faults that are only warnings. Only a property list has any, since ChanKit does not treat a
    /// faulty path as an error.
    pub flaws: Vec<Fault>,
}

/// Evaluates one key on a saved page. A key about a post is evaluated on the opening post, if the
/// recipe can find that.
pub fn evaluate(
    recipe: Recipe,
    key: &str,
    page: &[u8],
    placeholder: Option<String>,
) -> Result<Evaluation, Fault> {
    let mut as_written = recipe.clone();
    if let Some(written) = &recipe.chankit
        && key != "Post.BanMessage"
    {
        as_written.tree = written.clone();
    }
    let mut flaws = Vec::new();
    let lookup = as_written
        .flawed_lookup(key, &mut flaws)?
        .ok_or_else(|| recipe.fault(key, tr!("there is no such key", "такого ключа нет")))?;
    let (plan, _) = Plan::with_faults(recipe);
    let value = with_extractor(&plan, page, placeholder, |extractor, page| {
        let mut contexts = Vec::new();
        if let Some((opening, _)) = extractor.post_nodes(page, None)
            && (is_about_a_post(key) || is_about_the_opening_post(key))
        {
            if is_about_a_file(key) {
                contexts.extend(extractor.file_nodes(&opening.node).into_iter().next());
            }
            contexts.push(opening.node);
        }
        contexts.push(page.root());
        let reading = Reading::new(&extractor.bindings);
        let value = contexts.iter().find_map(|context| lookup.text(context, &reading));
        flaws.extend(reading.into_faults().first().map(|cause| plan.recipe.fault(key, cause)));
        Ok(value)
    })?;
    match flaws.first() {
        Some(flaw) if !plan.recipe.is_property_list => Err(flaw.clone()),
        _ => Ok(Evaluation { value, flaws }),
    }
}

pub fn check(recipe: Recipe, page: Option<&[u8]>) -> Report {
    let typos = likely_typos(recipe.chankit.as_ref().unwrap_or(&recipe.tree));
    let (plan, faults) = Plan::with_faults(recipe);
    let mut report = Report { faults, typos, ..Report::default() };
    for key in ["Definitions.Addresses.Thread", "Post.OP", "Post.Number"] {
        let has_stand_in = key == "Post.Number" && plan.recipe.value("Post.Index").is_some();
        if plan.recipe.value(key).is_none() && !has_stand_in {
            report.faults.push(plan.recipe.fault(
                key,
                tr!(
                    "missing; no thread can be read without it",
                    "не задан; без него тред не прочесть"
                ),
            ));
        }
    }
    if let Some(body) = page {
        let outcome =
            with_extractor(&plan, body, None, |extractor, page| report.read(extractor, page, body));
        report.faults.extend(outcome.err());
    }
    report.faults.extend(plan.flaws());
    report
}

fn is_about_a_file(key: &str) -> bool {
    key.starts_with("Image.") && !matches!(key, "Image.Root" | "Image.Extra")
}

fn is_about_a_post(key: &str) -> bool {
    ["Post.", "User.", "Image."].iter().any(|table| key.starts_with(table))
        && !matches!(key, "Post.OP" | "Post.Index")
}

fn is_about_the_opening_post(key: &str) -> bool {
    key.starts_with("Thread.")
        && !matches!(key, "Thread.Root" | "Thread.Replies" | "Thread.Missing")
}

impl Report {
    fn read(&mut self, extractor: &Extractor, page: &Page, body: &[u8]) -> Result<(), Fault> {
        self.add(tr!("The page", "Страница"), extractor, &page.root(), |key| {
            key.starts_with("Support.")
        });
        if let Some((opening, replies)) = extractor.post_nodes(page, None) {
            let of_post = |key: &str| is_about_a_post(key) && !key.starts_with("Image.");
            for (index, PostNode { node: post, .. }) in
                [&opening].into_iter().chain(&replies).enumerate()
            {
                self.add(tr!("Post #{index}", "Пост #{index}"), extractor, post, |key| {
                    of_post(key) || (index == 0 && is_about_the_opening_post(key))
                });
                for file in extractor.file_nodes(post) {
                    if extractor.text("Image.URL", &file).is_some() {
                        self.add(
                            tr!("A file of post #{index}", "Файл поста #{index}"),
                            extractor,
                            &file,
                            is_about_a_file,
                        );
                    }
                }
            }
        }
        let thread = extractor.thread(page, body, None);
        let entries = extractor.entries(page);
        let boards = extractor.boards(page);
        let mut readings = Vec::new();
        if let Some(thread) = &thread {
            readings.push(tr!(
                "a thread of {}",
                "тред, {}",
                lang::POSTS.count(thread.posts().len())
            ));
            self.gaps.clone_from(&thread.gaps);
            self.check_dates(extractor, thread.posts());
        }
        if thread.is_none() {
            self.add_listings(extractor, page, &entries);
        }
        if !entries.is_empty() {
            readings.push(tr!(
                "a catalog of {}",
                "каталог, {}",
                lang::THREADS.count(entries.len())
            ));
        }
        if !boards.is_empty() {
            readings.push(tr!("a list of boards ({})", "список досок ({})", boards.len()));
        }
        if readings.is_empty() {
            let cause = tr!(
                "the page gives no post, catalog entry or board",
                "на странице не нашлось ни поста, ни треда, ни доски"
            );
            return Err(extractor.plan.recipe.fault("Post.OP", cause));
        }
        self.verdict = Some(readings.join("; "));
        Ok(())
    }

    fn add_listings(&mut self, extractor: &Extractor, page: &Page, entries: &[Entry]) {
        for Entry { post, posts_count, .. } in entries {
            let values = vec![
                ("Post.Subject", post.subject.clone()),
                ("Post.Comment", Some(post.text().to_owned())),
                ("Post.Timestamp", post.timestamp.map(|time| time.to_string())),
                ("Thread.ReplyCount", posts_count.map(|count| (count - 1).to_string())),
                (
                    "Image.Thumbnail",
                    post.best_thumbnail().and_then(|file| file.thumbnail_url.clone()),
                ),
            ];
            self.sections.push((tr!("Thread {}", "Тред {}", post.num), values));
        }
        let of_board = |key: &str| {
            key.strip_prefix("Chan.Boards.").is_some_and(|name| !matches!(name, "Root" | "Pages"))
        };
        for board in extractor.nodes("Chan.Boards.Root", &page.root()) {
            if extractor.text("Chan.Boards.ID", &board).is_some() {
                self.add(tr!("A board", "Доска"), extractor, &board, of_board);
            }
        }
    }

    fn check_dates(&mut self, extractor: &Extractor, posts: &[Post]) {
        // If no date at all was parsed, `gaps` already reports it.
        if posts.iter().any(|post| post.timestamp.is_some())
            && let Some(date) = posts
                .iter()
                .filter(|post| post.timestamp.is_none())
                .find_map(|post| post.date.as_ref())
        {
            let cause = tr!("no format reads `{date}`", "ни один формат не читает `{date}`");
            self.faults.push(extractor.plan.recipe.fault("Definitions.Dates.Format", cause));
        }
    }

    fn add(
        &mut self,
        title: String,
        extractor: &Extractor,
        node: &Node,
        wanted: impl Fn(&str) -> bool,
    ) {
        let keys = LOOKUPS.iter().filter(|key| wanted(key) && extractor.plan.lookup(key).is_some());
        let values = keys.map(|key| (*key, extractor.text(key, node)));
        self.sections.push((title, values.collect()));
    }
}
