//! Renders Danbooru's tags, wiki pages and posts for the terminal.

use super::body::{Surroundings, lay_out};
use super::style::{self, Style};
use super::{Line, Table, View, units};
use crate::danbooru::{Alias, Category, Post, Related, Tag, WikiPage, dtext};
use crate::lang::{label, tr};

/// Returns the colour that Danbooru itself uses for a tag category.
fn color(category: Option<Category>) -> Style {
    match category {
        Some(Category::General) => style::BLUE,
        Some(Category::Artist) => style::RED,
        Some(Category::Copyright) => style::MAGENTA,
        Some(Category::Character) => style::GREEN,
        Some(Category::Meta) => style::YELLOW,
        None => style::PLAIN,
    }
}

fn figure(number: Option<impl ToString>) -> Line {
    Line::plain(&number.map(|number| number.to_string()).unwrap_or_default())
}

fn tag_row(tag: &Tag, view: &View) -> Vec<Line> {
    let mut category = Line::new(tag.category.map_or("", Category::name), color(tag.category));
    if tag.deprecated {
        category.push_word(label("(deprecated)", "(устарел)"), style::DIM);
    }
    vec![
        Line::new(&view.censored(&tag.name), color(tag.category)),
        figure(tag.post_count),
        category,
    ]
}

/// Returns a table's lines, or no lines at all, not even the header, if there are no rows.
fn table(
    titles: &[&str],
    right_aligned: &'static [usize],
    rows: impl Iterator<Item = Vec<Line>>,
    view: &View,
) -> Vec<Line> {
    let mut table = Table::with_header(titles, right_aligned);
    table.rows.extend(rows);
    if table.rows.len() > 1 { table.lines(view.width) } else { Vec::new() }
}

fn tag_table(title: &str, tags: &[Tag], view: &View) -> Vec<Line> {
    table(
        &[title, label("Posts", "Посты"), label("Category", "Категория")],
        &[1],
        tags.iter().map(|tag| tag_row(tag, view)),
        view,
    )
}

pub fn tags(tags: &[Tag], view: &View) -> Vec<Line> {
    tag_table(label("Tag", "Тег"), tags, view)
}

pub fn related(related: &Related, view: &View) -> Vec<Line> {
    let rows = related.related_tags.iter().map(|(tag, similarity)| {
        [tag_row(tag, view), vec![figure(similarity.map(|similarity| format!("{similarity:.3}")))]]
            .concat()
    });
    let titles = [
        label("Related tag", "Связанный тег"),
        label("Posts", "Посты"),
        label("Category", "Категория"),
        label("Similarity", "Сходство"),
    ];
    let tables = [
        tag_table(label("Linked from the wiki", "Из вики"), &related.wiki_page_tags, view),
        table(&titles, &[1, 3], rows, view),
    ];
    tables.into_iter().filter(|lines| !lines.is_empty()).collect::<Vec<_>>().join(&Line::default())
}

pub fn aliases(aliases: &[Alias], view: &View) -> Vec<Line> {
    let line = |alias: &Alias| {
        Line::plain(&view.censored(&alias.antecedent))
            .and(" → ", style::DIM)
            .and(&view.censored(&alias.consequent), style::BOLD)
    };
    aliases.iter().map(line).collect()
}

/// Leaves out the URLs of a wiki page's links to its own site, which are many and easy to guess.
struct Wiki<'a> {
    site: &'a str,
}

impl Surroundings for Wiki<'_> {
    fn is_obvious(&self, url: &str) -> bool {
        url.strip_prefix(self.site)
            .is_some_and(|path| path.starts_with("/wiki_pages/") || path.starts_with("/posts"))
    }
}

pub fn wiki(page: &WikiPage, site: &str, view: &View) -> Vec<Line> {
    let mut title = Line::new(&view.censored(&page.title), style::NUMBER);
    if page.deleted {
        title.push_word(label("[deleted]", "[удалена]"), style::ALERT);
    }
    let mut lines = view.wrap(title, view.width);
    if !page.other_names.is_empty() {
        let names = tr!("Other names: {}", "Другие имена: {}", page.other_names.join(", "));
        lines.extend(view.wrap(Line::new(&view.censored(&names), style::DIM), view.width));
    }
    let content = dtext::parse(&page.body, site);
    let (body, _) = lay_out(&view.censor.apply(&content), view, view.width, &Wiki { site });
    if !body.is_empty() {
        lines.push(Line::default());
    }
    lines.extend(body);
    lines
}

fn rating(post: &Post) -> Line {
    let style = match &*post.rating {
        "g" => style::GREEN,
        "s" => style::YELLOW,
        _ => style::RED,
    };
    Line::new(post.rating_name(), style)
}

fn file_details(post: &Post) -> String {
    let dimensions = post.width.zip(post.height).map(|(width, height)| format!("{width}×{height}"));
    [dimensions, post.file_ext.clone(), post.file_size.map(units::size)]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(", ")
}

/// Renders one post's details. `resolve` makes one of its URLs absolute.
pub fn post(id: u64, post: &Post, resolve: impl Fn(&str) -> String, view: &View) -> Vec<Line> {
    const LABEL_WIDTH: usize = 12;
    let image = post.url(false).map_or_else(
        || Line::new(&post.why_hidden(), style::YELLOW),
        |url| view.url(&resolve(url)),
    );
    let original = post.url(true).filter(|url| Some(*url) != post.url(false));
    let mut rows = vec![
        (label("score", "оценка"), figure(post.score)),
        (label("favourites", "в избранном"), figure(post.favourites)),
        (label("rating", "рейтинг"), rating(post)),
    ];
    rows.extend(Category::ALL.map(|category| {
        (
            category.name(),
            Line::new(
                &view.censored(&post.tags_of(category).collect::<Vec<_>>().join(" ")),
                color(Some(category)),
            ),
        )
    }));
    rows.extend([
        (label("file", "файл"), Line::plain(&file_details(post))),
        (label("image", "картинка"), image),
        (
            label("original", "оригинал"),
            original.map(|url| view.url(&resolve(url))).unwrap_or_default(),
        ),
        (
            label("source", "источник"),
            Line::plain(&view.censored(post.source.as_deref().unwrap_or(""))),
        ),
    ]);
    let mut title = Line::new(&tr!("Post #{id}", "Пост #{id}"), style::NUMBER);
    if post.deleted {
        title.push_word(label("[deleted]", "[удалён]"), style::ALERT);
    }
    let mut lines = vec![title];
    for (name, value) in rows.into_iter().filter(|(_, value)| !value.is_empty()) {
        let parts = view
            .wrap(value, view.width.saturating_sub(LABEL_WIDTH).max(20))
            .into_iter()
            .enumerate();
        lines.extend(parts.map(|(index, part)| {
            part.prefixed(&Line::new(
                &format!("{:LABEL_WIDTH$}", if index == 0 { name } else { "" }),
                style::DIM,
            ))
        }));
    }
    lines
}

pub fn posts<'a>(posts: impl Iterator<Item = &'a Post>, view: &View) -> Vec<Line> {
    let row = |post: &Post| {
        let mut tags = Line::default();
        for category in Category::ALL {
            for tag in post.tags_of(category) {
                tags.push_word(&view.censored(tag), color(Some(category)));
            }
        }
        let tags = if tags.is_empty() {
            Line::plain(&view.censored(&post.tags().collect::<Vec<_>>().join(" ")))
        } else {
            tags
        };
        let mark = if post.deleted { label("[deleted] ", "[удалён] ") } else { "" };
        let tags = tags.prefixed(&Line::new(mark, style::ALERT));
        let file = if post.url(false).is_some() {
            post.file_ext.as_deref().unwrap_or("")
        } else {
            label("hidden", "скрыт")
        };
        vec![
            figure(post.id).styled(style::NUMBER),
            figure(post.score),
            figure(post.favourites),
            rating(post),
            Line::new(file, style::DIM),
            tags.truncated(100),
        ]
    };
    let titles = [
        "Id",
        label("Score", "Оценка"),
        label("Favs", "Избр."),
        label("Rating", "Рейтинг"),
        label("File", "Файл"),
        label("Tags", "Теги"),
    ];
    table(&titles, &[0, 1, 2], posts.map(row), view)
}
