//! Writes a thread's gallery: a page of all its thumbnails, each with a link to its post.

use super::page::{Policy, anchor, navigation, page, text, thumbnail};
use super::{Export, Neighbours};
use crate::lang::{self, label};
use crate::model::Thread;
use crate::render::post::{file_details, heading_texts};

pub fn gallery(export: &Export, thread: &Thread, neighbours: &dyn Neighbours) -> String {
    let (title, _) = heading_texts(thread, export.view);
    let own_page = neighbours.own_page();
    let mut links = neighbours.indexes();
    links.push((Some(own_page.clone()), label("Posts", "Посты").to_owned()));
    let mut body = navigation(links);
    body += &format!(
        "<h1>{}</h1>\n<p class=\"figures\">{}</p>\n<div class=\"gallery\">\n",
        text(&title),
        lang::FILES.count(thread.files_count())
    );
    for post in thread.posts() {
        let to_post = format!("{own_page}#p{}", post.anchor());
        let mut caption = format!("№{}", post.label());
        if post.deleted {
            caption += label(" [deleted]", " [удалён]");
        }
        for file in &post.files {
            let name = export.view.censored(file.display_name());
            let picture = thumbnail(file, export.thumbnail_of(file), &name);
            body += &format!(
                "<figure>{}<figcaption>{}<br>{}</figcaption></figure>\n",
                anchor(export.file_link(file), &picture),
                anchor(Some(to_post.clone()), &caption),
                file_details(file)
            );
        }
    }
    body += "</div>\n";
    page(&title, Policy::OwnImages, &body, export.attribution.as_deref())
}
