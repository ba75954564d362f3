//! Reverse image search. dvach opens the search engine's URL and sends no request itself.

use super::command::Command;
use super::menu::Menu;
use crate::content::MediaKind;
use crate::lang::label;
use crate::model::Attachment;
use crate::net::encode_segment;
use crate::render::Line;

/// Each engine's name, and the URL to which the picture's encoded URL is appended.
const ENGINES: [(&str, &str); 5] = [
    ("Yandex", "https://yandex.com/images/search?rpt=imageview&url="),
    ("Google Lens", "https://lens.google.com/uploadbyurl?url="),
    ("SauceNAO", "https://saucenao.com/search.php?url="),
    ("IQDB", "https://iqdb.org/?url="),
    ("TinEye", "https://tineye.com/search?url="),
];

/// Returns a menu of search engines for `file`. A video is searched for by its thumbnail.
pub fn offer(file: &Attachment) -> Command {
    let is_whole_picture = file.kind() == MediaKind::Image && !file.url.is_empty();
    let picture = if is_whole_picture { Some(file.url.as_str()) } else { file.preview_url() };
    let Some(picture) = picture else {
        return Command::say(label("This file has no picture.", "У файла нет картинки."));
    };
    let entry = |(name, address): (&str, &str)| {
        let url = format!("{address}{}", encode_segment(picture));
        (Line::plain(name), Command::OpenOutside { url, is_media: false })
    };
    Command::ShowMenu(Menu::new(
        label("Search by this picture", "Искать по картинке"),
        ENGINES.map(entry).into(),
    ))
}
