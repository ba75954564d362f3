//! Writes the front page of an exported library, which lists threads by site, board and series.

use super::html::{END_OF_PAGE, anchor, start_of_page, text};
use crate::lang::{self, label, tr};
use crate::model::ThreadId;
use crate::render::local_time;

pub struct IndexRow {
    pub site: String,
    pub id: ThreadId,
    /// The number of the first thread of its series.
    pub series: u64,
    /// The address of the thread's page, relative to the index.
    pub page: String,
    pub title: String,
    pub posts: usize,
    pub deleted_posts: usize,
    /// When the thread started, as a Unix time.
    pub started_at: Option<i64>,
    pub is_dead: bool,
}

/// Returns the index page. `rows` must be grouped by site, then board, then series.
pub fn index(rows: &[IndexRow]) -> String {
    let title = label("Saved threads", "Сохранённые треды");
    let posts = lang::POSTS.count(rows.iter().map(|row| row.posts).sum::<usize>());
    let mut html = start_of_page(title);
    html += &format!(
        "<h1>{title}</h1>\n<p class=\"figures\">{} · {posts}</p>\n",
        lang::THREADS.count(rows.len())
    );
    for (site_number, of_site) in rows.chunk_by(|one, other| one.site == other.site).enumerate() {
        let boards: Vec<_> =
            of_site.chunk_by(|one, other| one.id.board == other.id.board).collect();
        let id = |board_number: usize| format!("s{site_number}b{board_number}");
        let name = |of_board: &[IndexRow]| format!("/{}/", text(&of_board[0].id.board));
        html += &format!("<section class=\"site\">\n<h2>{}</h2>\n", text(&of_site[0].site));
        if boards.len() > 1 {
            let link = |(number, of_board): (usize, &&[IndexRow])| {
                anchor(Some(format!("#{}", id(number))), &name(of_board))
            };
            let links: Vec<_> = boards.iter().enumerate().map(link).collect();
            html += &format!("<nav>{}</nav>\n", links.join(" "));
        }
        for (number, of_board) in boards.iter().enumerate() {
            html += &format!("<h3 id=\"{}\">{}</h3>\n", id(number), name(of_board));
            html.extend(of_board.chunk_by(|one, other| one.series == other.series).map(series));
        }
        html += "</section>\n";
    }
    html + END_OF_PAGE
}

fn series(threads: &[IndexRow]) -> String {
    let mut html = "<article>\n".to_owned();
    if threads.len() > 1 {
        let count = lang::THREADS.count(threads.len());
        html += &format!("<header>{}</header>\n", tr!("A series of {count}", "Серия: {count}"));
    }
    html.extend(threads.iter().map(thread));
    html + "</article>\n"
}

fn thread(row: &IndexRow) -> String {
    let number = format!("№{}", row.id.num);
    let title = if row.title.is_empty() { &number } else { &row.title };
    let link = anchor(Some(row.page.clone()), &text(title));
    let mut figures = vec![number, lang::POSTS.count(row.posts)];
    if row.deleted_posts > 0 {
        figures.push(tr!("{} deleted", "удалённых: {}", row.deleted_posts));
    }
    if let Some(time) = row.started_at.and_then(local_time) {
        figures.push(time);
    }
    if row.is_dead {
        figures.push(label("dead", "утонул").to_owned());
    }
    format!("<p>{link}<br><span class=\"figures\">{}</span></p>\n", figures.join(" · "))
}
