//! `dvach config`: prints the config file's path and the resolved settings, with secrets hidden.

use anyhow::Result;

use crate::cli::app::App;
use crate::lang::{Lang, label};
use crate::render::{Line, style};
use crate::settings::{Settings, to_word};

const HIDDEN: &str = "***";

pub fn run(app: &App) -> Result<()> {
    let settings = &app.session.settings;
    let mut heading = Line::default();
    if let Some(path) = &settings.config_path {
        heading.push(&path.display().to_string(), style::BOLD);
    }
    if !settings.config_path.as_ref().is_some_and(|path| path.exists()) {
        heading.push_word(label("(no such file)", "(файла нет)"), style::DIM);
    }
    let mut lines = vec![heading];
    for (key, value) in values(settings) {
        let value = value.as_deref().unwrap_or("—");
        lines.push(Line::new(&format!("{key:17} "), style::DIM).and(value, style::PLAIN));
    }
    app.print(lines)
}

fn values(settings: &Settings) -> Vec<(&'static str, Option<String>)> {
    let Settings { sites, net, display, browse, danbooru, .. } = settings;
    let site = &sites.home;
    let mirrors = site.mirrors.iter().chain(&site.fallbacks).map(ToString::to_string);
    let danbooru_base = danbooru.base().map_or_else(|mistake| mistake.0, |base| base.to_string());
    let own = sites.own.iter().find(|own| own.is_at(&site.base));
    let recipe = sites.rules.general_recipe.clone().or_else(|| own?.recipe.clone());
    let proxy = own.and_then(|own| own.proxy.as_ref()).or(net.proxy.as_ref());
    let user_agent = own.and_then(|own| own.user_agent.as_ref()).unwrap_or(&net.user_agent);
    let archives =
        sites.own_archives.iter().flatten().map(|archive| archive.base.name().to_owned());
    let names = sites.own.iter().map(|own| own.name.clone());
    vec![
        ("domain", Some(site.base.to_string())),
        ("mirrors", mirrors.reduce(|list, mirror| format!("{list} {mirror}"))),
        ("recipe", recipe),
        ("cookie", site.cookie.as_ref().map(|_| HIDDEN.to_owned())),
        ("cookies", if sites.jar.is_empty() { None } else { Some(HIDDEN.to_owned()) }),
        ("proxy", proxy.map(ToString::to_string)),
        ("user_agent", Some(user_agent.clone())),
        ("sites", names.reduce(|list, name| format!("{list} {name}"))),
        ("archives", Some(settings.archives.to_string())),
        ("archive", archives.reduce(|list, name| format!("{list} {name}"))),
        ("timeout", Some(net.timeout.as_secs_f64().to_string())),
        ("library", settings.library.as_ref().map(|folder| folder.display().to_string())),
        (
            "download_dir",
            Some(settings.download_dir.display().to_string()).filter(|path| !path.is_empty()),
        ),
        ("color", Some(to_word(&display.color))),
        ("theme", Some(to_word(&display.theme))),
        ("colors", Some(display.colors.len().to_string())),
        ("hyperlinks", Some(to_word(&display.hyperlinks))),
        ("pager", Some(display.pager.to_string())),
        ("lang", Some(to_word(&Lang::current()))),
        ("spoilers", Some(display.spoilers.to_string())),
        ("quotes", Some(display.quotes.to_string())),
        ("censor", Some(display.censor.len().to_string())),
        ("filter", Some((settings.filter.rules.len() + settings.highlights.len()).to_string())),
        ("danbooru.base", Some(danbooru_base)),
        ("danbooru.login", danbooru.login().cloned()),
        ("danbooru.api_key", danbooru.api_key().map(|_| HIDDEN.to_owned())),
        ("danbooru.cookie", if danbooru.has_cookie() { Some(HIDDEN.to_owned()) } else { None }),
        ("danbooru.user_agent", danbooru.user_agent.clone()),
        ("danbooru.safe", Some(danbooru.is_safe().to_string())),
        ("browse.pictures", Some(browse.pictures.unwrap_or(true).to_string())),
        ("browse.graphics", Some(to_word(&browse.graphics))),
        ("browse.refresh", Some(browse.refresh.as_secs().to_string())),
        ("browse.history", Some(browse.history.to_string())),
        ("browse.layout", Some(to_word(&browse.layout))),
        ("browse.notify", Some(to_word(&browse.notify))),
        ("browse.notifier", Some(browse.notifier.clone()).filter(|line| !line.is_empty())),
        ("browse.opener", Some(browse.opener.clone())),
        ("browse.player", Some(browse.player.clone())),
    ]
}
