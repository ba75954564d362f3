//! The root of the clap tree, and the options that all commands share, before they are resolved
//! into settings.

use std::path::PathBuf;

use clap::{Args, Parser};

use super::commands::Command;
use super::{danbooru, help};
use crate::lang::{Lang, label};
use crate::net::Secret;
use crate::settings::{Flags, When};

#[derive(Parser)]
#[command(about = label(
    "Read 2ch and other imageboards from a terminal",
    "Двач и другие имиджборды в терминале"
))]
#[command(name = "dvach", bin_name = "dvach", version, max_term_width = 100)]
#[command(help_template = help::overview(), args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub site: SiteFlags,
    #[command(flatten)]
    pub shared: SharedFlags,
}

#[derive(Parser)]
#[command(about = label(
    "Look up tags, wiki pages and posts on Danbooru, and download its pictures",
    "Теги, вики и посты Danbooru, а также скачивание картинок"
))]
#[command(name = "danbooru", bin_name = "danbooru", version, max_term_width = 100)]
#[command(args_override_self = true)]
pub struct DanbooruCli {
    #[command(flatten)]
    args: danbooru::Args,
    #[command(flatten)]
    shared: SharedFlags,
}

impl From<DanbooruCli> for Cli {
    fn from(DanbooruCli { args, shared }: DanbooruCli) -> Self {
        Self { command: Command::Danbooru(args), site: SiteFlags::default(), shared }
    }
}

impl Cli {
    pub fn into_parts(self) -> (Command, Flags) {
        let Self { command, site, shared } = self;
        let danbooru_base = match &command {
            Command::Danbooru(args) => args.base.clone(),
            _ => None,
        };
        let flags = Flags {
            config: shared.config,
            domain: site.domain,
            recipe: site.recipe,
            cookie: shared.cookie,
            demo: site.demo,
            offline: site.offline,
            archives: site.archives,
            library: site.library,
            proxy: shared.proxy,
            user_agent: shared.user_agent,
            timeout: shared.timeout,
            color: shared.color,
            hyperlinks: shared.hyperlinks,
            width: shared.width,
            spoilers: shared.spoilers,
            censor: shared.censor,
            no_pager: shared.no_pager,
            lang: shared.lang,
            debug: shared.debug,
            danbooru_base,
        };
        (command, flags)
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = label("Site options", "Параметры сайта"))]
pub struct SiteFlags {
    #[arg(help = label(
        "The site's address or short name [env: DVACH_DOMAIN] [default: 2ch.su]",
        "Адрес или короткое имя сайта [переменная: DVACH_DOMAIN] [по умолчанию: 2ch.su]"
    ))]
    #[arg(long, global = true, value_name = "SITE")]
    pub domain: Option<String>,
    #[arg(help = label(
        "The site's software, or `auto` to detect it [env: DVACH_RECIPE]",
        "Движок сайта; `auto` — определить самому [переменная: DVACH_RECIPE]"
    ))]
    #[arg(long, global = true, value_name = "NAME|FILE")]
    pub recipe: Option<String>,
    #[arg(help = label(
        "Read a small built-in site, with no network",
        "Читать маленький встроенный сайт, без сети"
    ))]
    #[arg(long, global = true)]
    pub demo: bool,
    #[arg(help = label("Read from the library, with no network", "Читать из библиотеки, без сети"))]
    #[arg(long, global = true)]
    pub offline: bool,
    #[arg(help = label(
        "Ask outside archives for what the site has lost; they learn what you read",
        "Искать пропавшее в сторонних архивах; они узнают, что вы читаете"
    ))]
    #[arg(long, global = true)]
    pub archives: bool,
    #[arg(help = label(
        "The library's folder [env: DVACH_LIBRARY]",
        "Папка библиотеки [переменная: DVACH_LIBRARY]"
    ))]
    #[arg(long, global = true, value_name = "DIR")]
    pub library: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = label("Shared options", "Общие параметры"))]
pub struct SharedFlags {
    #[arg(help = label(
        "Send your own cookie to the site [env: DVACH_COOKIE, DANBOORU_COOKIE]",
        "Отправлять сайту вашу куку [переменная: DVACH_COOKIE, DANBOORU_COOKIE]"
    ))]
    #[arg(long, global = true, value_name = "NAME=VALUE")]
    pub cookie: Option<Secret>,
    #[arg(help = label(
        "An HTTP or SOCKS proxy [env: DVACH_PROXY]",
        "Прокси HTTP или SOCKS [переменная: DVACH_PROXY]"
    ))]
    #[arg(long, global = true, value_name = "URL")]
    pub proxy: Option<String>,
    #[arg(help = label(
        "Replace the User-Agent header [env: DVACH_USER_AGENT]",
        "Заменить заголовок User-Agent [переменная: DVACH_USER_AGENT]"
    ))]
    #[arg(long, global = true, value_name = "TEXT")]
    pub user_agent: Option<String>,
    #[arg(help = label(
        "How long to wait for an answer [env: DVACH_TIMEOUT] [default: 20]",
        "Сколько ждать ответа [переменная: DVACH_TIMEOUT] [по умолчанию: 20]"
    ))]
    #[arg(long, global = true, value_name = "SECONDS")]
    pub timeout: Option<String>,
    #[arg(help = label(
        "The config file [env: DVACH_CONFIG]",
        "Файл настроек [переменная: DVACH_CONFIG]"
    ))]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    #[arg(help = label("When to use colour", "Когда выводить в цвете"))]
    #[arg(long, global = true, value_name = "WHEN", ignore_case = true)]
    pub color: Option<When>,
    #[arg(help = label("When to make addresses clickable", "Когда делать адреса кликабельными"))]
    #[arg(long, global = true, value_name = "WHEN", ignore_case = true)]
    pub hyperlinks: Option<When>,
    #[arg(help = label(
        "Wrap to this many columns [default: the terminal's]",
        "Ширина текста в колонках [по умолчанию: как у терминала]"
    ))]
    #[arg(long, global = true, value_name = "N")]
    pub width: Option<usize>,
    #[arg(help = label("Reveal spoilers", "Раскрывать спойлеры"))]
    #[arg(long, global = true)]
    pub spoilers: bool,
    #[arg(help = label(
        "Mask words: ^ and $ are a word's edges, . is a letter (repeatable)",
        "Закрывать слова: ^ и $ — края слова, точка — буква (можно повторять)"
    ))]
    #[arg(long, global = true, value_name = "PATTERN")]
    pub censor: Vec<String>,
    #[arg(help = label("Never start a pager", "Не запускать пейджер"))]
    #[arg(long, global = true)]
    pub no_pager: bool,
    #[arg(help = label(
        "The language of labels, messages and help [default: the locale's]",
        "Язык подписей, сообщений и справки [по умолчанию: из локали]"
    ))]
    #[arg(long, global = true, ignore_case = true)]
    pub lang: Option<Lang>,
    #[arg(help = label(
        "Log each request and answer to stderr, with no secrets",
        "Писать в stderr каждый запрос и ответ, без секретов"
    ))]
    #[arg(long, global = true)]
    pub debug: bool,
}
