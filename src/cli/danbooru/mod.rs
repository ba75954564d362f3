//! The `danbooru` command tree, which is also the whole program when it runs under that name.

mod download;
mod grab;
mod look_up;
mod posts;

use std::sync::Arc;

use anyhow::Result;
use clap::Subcommand;
use serde::Deserialize;

use super::app::App;
use super::failure::usage;
use super::settings::{typed, variable};
use crate::danbooru::{Danbooru, Error, USUAL_SITE};
use crate::lang::tr;
use crate::net::{self, Base, Client, Credential, Secret};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  danbooru tags 'cat*' -c general\n  danbooru wiki touhou\n  danbooru grab 'cat solo' --safe -n 20"
)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    /// The site [env: DANBOORU_BASE] [default: danbooru.donmai.us]
    #[arg(long, global = true, value_name = "SITE", display_order = 100)]
    base: Option<String>,
    /// Keep to posts rated General
    #[arg(long, global = true, display_order = 100)]
    safe: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Find tags by name, the most used first
    Tags(look_up::TagsArgs),
    /// Read a wiki page
    Wiki(look_up::WikiArgs),
    /// Show the tags that go with a tag or a search
    Related(look_up::RelatedArgs),
    /// Show what old tag names now stand for
    Aliases(look_up::AliasesArgs),
    /// Show one post
    Post(posts::PostArgs),
    /// Search for posts
    Posts(posts::PostsArgs),
    /// Save one post's picture
    Download(download::Args),
    /// Save a whole search, or a pool in reading order
    Grab(grab::Args),
}

/// The `[danbooru]` table of the config file.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub base: Option<Base>,
    pub login: Option<String>,
    pub api_key: Option<Secret>,
    pub safe: bool,
}

impl Config {
    /// The variable's key, else the file's.
    pub fn any_api_key(&self) -> Option<Secret> {
        variable("DANBOORU_API_KEY").map(Secret::from).or_else(|| self.api_key.clone())
    }
}

struct Session<'a> {
    app: &'a App,
    site: Danbooru,
    safe: bool,
}

pub fn run(Args { command, base, safe }: Args, app: &App) -> Result<()> {
    if app.settings.demo || app.settings.offline {
        return Err(usage(tr!(
            "Danbooru has no --demo or --offline",
            "у Danbooru нет режимов --demo и --offline"
        )));
    }
    let file = &app.settings.file.danbooru;
    let base = typed(base, "--base", "DANBOORU_BASE")?.or_else(|| file.base.clone());
    let base = base.map_or_else(|| USUAL_SITE.parse().map_err(usage), Ok)?;
    let credentials = credential(file, &base)?.into_iter().collect();
    let client = Arc::new(Client::new(net::Options { credentials, ..app.settings.net.clone() }));
    let session = Session { app, site: Danbooru { client, base }, safe: safe || file.safe };
    match command {
        Command::Tags(args) => look_up::tags(args, &session),
        Command::Wiki(args) => look_up::wiki(args, &session),
        Command::Related(args) => look_up::related(args, &session),
        Command::Aliases(args) => look_up::aliases(args, &session),
        Command::Post(args) => posts::post(args, &session),
        Command::Posts(args) => posts::posts(args, &session),
        Command::Download(args) => download::run(args, &session),
        Command::Grab(args) => grab::run(args, &session),
    }
}

fn credential(file: &Config, base: &Base) -> Result<Option<Credential>> {
    // A file that names its site speaks of that site alone.
    let file = Some(file).filter(|file| file.base.as_ref().is_none_or(|own| own == base));
    let login = variable("DANBOORU_LOGIN").or_else(|| file?.login.clone());
    match (login, file.unwrap_or(&Config::default()).any_api_key()) {
        (Some(login), Some(key)) => Ok(Credential::basic(&login, &key, base.clone())),
        (None, None) => Ok(None),
        _ => Err(usage(tr!(
            "set both DANBOORU_LOGIN and DANBOORU_API_KEY, or neither",
            "задайте и DANBOORU_LOGIN, и DANBOORU_API_KEY либо ни то ни другое"
        ))),
    }
}

pub fn hint(error: &Error) -> Option<String> {
    let Error::Net { error, class, .. } = error else {
        return Some(tr!("check --base", "проверьте --base"));
    };
    Some(match (error.status().map_or(0, |status| status.as_u16()), class.as_str()) {
        (422, "PostQuery::Error") => tr!(
            "a search takes only one order: or limit:",
            "в запросе может быть только один order: или limit:"
        ),
        (422, _) => tr!(
            "search with two tags and give the rest to --filter, or log in with a higher account",
            "ищите по двум тегам, а остальные передайте в --filter, либо войдите с аккаунтом выше"
        ),
        (410, _) => tr!(
            "only the default order can be read to any depth: drop order:",
            "на любую глубину читается только обычный порядок: уберите order:"
        ),
        (500, "ActiveRecord::QueryCanceled" | "Rack::Timeout::RequestTimeoutException") => tr!(
            "the search timed out: narrow it with a rarer tag or age:<1y",
            "поиск не уложился во время: сузьте его редким тегом или age:<1y"
        ),
        (401, _) | (403, "User::PrivilegeError" | "Pundit::NotAuthorizedError") => {
            tr!(
                "check DANBOORU_LOGIN and DANBOORU_API_KEY",
                "проверьте DANBOORU_LOGIN и DANBOORU_API_KEY"
            )
        }
        (404, _) => tr!("check the id, and --base", "проверьте номер и --base"),
        _ => return super::failure::net_hint(error),
    })
}
