//! Writes the indexes of an exported library: a front page, and each board's pages by month.
//!
//! A board's pages are complete without scripts. With them, `filter.js` adds a box that searches a
//! list of all the board's threads. That list is a script too, since a page on the disk may not
//! fetch a JSON file.

use super::Card;
use super::page::{Policy, anchor, navigation, page, text};
use crate::lang::{self, label};
use crate::render::clock::local_month;

pub const INDEX: &str = "index.html";
/// The first line of each script, which marks it as written by dvach.
pub const SCRIPT_MARK: &str = "// Written by dvach.";
const FILTER_SCRIPT: &str = include_str!("filter.js");
const LATEST_ON_FRONT_PAGE: usize = 4;
const LATEST_ON_BOARD_PAGE: usize = 50;
const MOST_ON_MONTH_PAGE: usize = 1000;

pub struct BoardIndex {
    pub site: String,
    pub board: String,
    /// The address of the board's folder from the front page, ending in a slash.
    pub folder: String,
    /// The front page's address from the board's folder.
    pub front_page: String,
    pub attribution: Option<String>,
    /// The threads, newest first.
    pub cards: Vec<Card>,
}

/// The threads of one month, or of a part of a busy one.
struct Period<'a> {
    /// `2026-01`, `2026-01-p2` or `undated`, which is also the name of its page.
    name: String,
    cards: &'a [Card],
}

pub fn front_page(boards: &[BoardIndex]) -> String {
    let title = label("Saved threads", "Сохранённые треды");
    let all_cards = boards.iter().flat_map(|board| &board.cards);
    let mut body = format!("<h1>{title}</h1>\n<p class=\"figures\">{}</p>\n", totals(all_cards));
    for of_site in boards.chunk_by(|one, other| one.site == other.site) {
        body += &format!("<section class=\"site\">\n<h2>{}</h2>\n", text(&of_site[0].site));
        for board in of_site {
            let address = format!("{}{INDEX}", board.folder);
            body += &format!(
                "<h3 class=\"board\">{} <span class=\"figures\">{}</span></h3>\n",
                anchor(Some(address), &format!("/{}/", text(&board.board))),
                totals(board.cards.iter())
            );
            let latest = board.cards.iter().take(LATEST_ON_FRONT_PAGE);
            body.extend(latest.map(|card| card.html(&board.folder)));
        }
        body += "</section>\n";
    }
    page(title, Policy::OwnImages, &body, None)
}

impl BoardIndex {
    /// Returns the name and content of each file of the board's index.
    pub fn files(&self) -> Vec<(String, String)> {
        let periods = self.periods();
        let latest = &self.cards[..self.cards.len().min(LATEST_ON_BOARD_PAGE)];
        let mut files = vec![(INDEX.to_owned(), self.page(None, latest, &periods))];
        for Period { name, cards } in &periods {
            files.push((format!("{name}.html"), self.page(Some(name), cards, &periods)));
        }
        files.push(("filter.js".to_owned(), format!("{SCRIPT_MARK}\n{FILTER_SCRIPT}")));
        files.push(("threads.js".to_owned(), self.list_script()));
        files
    }

    fn periods(&self) -> Vec<Period<'_>> {
        let month = |card: &Card| card.started_at.and_then(local_month);
        let mut periods = Vec::new();
        for of_month in self.cards.chunk_by(|one, other| month(one) == month(other)) {
            let month = month(&of_month[0]).unwrap_or_else(|| "undated".to_owned());
            // The parts are counted from the oldest, so that a full one does not change.
            for (part, cards) in of_month.rchunks(MOST_ON_MONTH_PAGE).enumerate().rev() {
                let name = if part == 0 { month.clone() } else { format!("{month}-p{}", part + 1) };
                periods.push(Period { name, cards });
            }
        }
        periods
    }

    /// Returns the page of the period called `current`, or the board's first page.
    fn page(&self, current: Option<&str>, cards: &[Card], periods: &[Period]) -> String {
        let title = format!("/{}/ — {}", self.board, self.site);
        let front_page =
            (Some(self.front_page.clone()), label("All boards", "Все доски").to_owned());
        let months = months(current, periods);
        let cards: String = cards.iter().map(|card| card.html("")).collect();
        let body = format!(
            "{navigation}<h1>{title}</h1>\n<p class=\"figures\">{totals}</p>\n\
             <input id=\"filter\" type=\"search\" placeholder=\"{prompt}\" aria-label=\"{prompt}\" \
             data-found=\"{found}\" data-cut=\"{cut}\" hidden>\n<div id=\"found\" hidden></div>\n\
             <div id=\"listing\">\n{months}{cards}{months}</div>\n<script src=\"filter.js\"></script>\n",
            navigation = navigation([front_page]),
            title = text(&title),
            totals = totals(self.cards.iter()),
            prompt = label("Filter by title and opening text", "Искать в темах и первых постах"),
            found = label("Threads found:", "Найдено тредов:"),
            cut = label("The newest are shown.", "Показаны самые новые."),
        );
        page(&title, Policy::OwnImagesAndScripts, &body, self.attribution.as_deref())
    }

    fn list_script(&self) -> String {
        let entry = |card: &Card| serde_json::json!({"words": card.words, "card": card.html("")});
        let entries: Vec<String> = self.cards.iter().map(|card| entry(card).to_string()).collect();
        format!("{SCRIPT_MARK}\nshowThreads([\n{}\n]);\n", entries.join(",\n"))
    }
}

fn months(current: Option<&str>, periods: &[Period]) -> String {
    let link = |page: String, is_current: bool, text: &str| {
        if is_current { format!("<b>{text}</b>") } else { anchor(Some(page), text) }
    };
    let mut links = vec![link(INDEX.to_owned(), current.is_none(), label("Latest", "Последние"))];
    for Period { name, cards } in periods {
        let shown = name.replace("undated", label("No date", "Без даты")).replace("-p", " · ");
        let text = format!("{shown} <span class=\"figures\">({})</span>", cards.len());
        links.push(link(format!("{name}.html"), current == Some(name), &text));
    }
    format!("<nav class=\"months\">{}</nav>\n", links.join(" "))
}

fn totals<'a>(cards: impl Iterator<Item = &'a Card> + Clone) -> String {
    let posts: usize = cards.clone().map(|card| card.posts).sum();
    format!("{} · {}", lang::THREADS.count(cards.count()), lang::POSTS.count(posts))
}
