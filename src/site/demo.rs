//! The built-in site: the files of `fixtures/demo`, served in place of the network.

use std::io::Read;

use url::Url;

/// The `.invalid` domain is reserved, so nothing can answer there by mistake.
pub const ADDRESS: &str = "https://demo.invalid";

macro_rules! files {
    ($($path:literal),* $(,)?) => {
        &[$(($path, include_bytes!(concat!("../../fixtures/demo", $path)))),*]
    };
}

const FILES: &[(&str, &[u8])] = files![
    "/boards.json",
    "/b/catalog.json",
    "/b/res/100.json",
    "/b/res/150.json",
    "/pr/catalog.json",
    "/pr/res/200.json",
    "/pr/res/260.json",
    "/tr/catalog.json",
    "/tr/res/300.json",
    "/media/cat.png",
    "/media/crab.png",
    "/media/hills.png",
    "/media/tea.png",
];

pub fn serve(url: &Url) -> Option<(u64, Box<dyn Read + Send>)> {
    let path = url.path();
    let path = if path == "/api/mobile/v2/boards" { "/boards.json" } else { path };
    let (_, body) = FILES.iter().find(|(own, _)| *own == path)?;
    Some((body.len() as u64, Box::new(*body)))
}
