//! The top of the clap tree, and the options that every command shares, as typed.

use std::path::PathBuf;

use clap::{Args, Parser};

use super::commands::Command;
use super::danbooru;
use crate::lang::Lang;
use crate::net::Secret;
use crate::settings::{Flags, When};

/// Written out, because clap's own listing of every command and option fills two screens.
const OVERVIEW: &str = "\
{about}

{usage-heading} dvach [OPTIONS] <COMMAND>, or dvach URL

Reading (add --raw or --json for scripts; b/123 or a URL is BOARD THREAD):
  boards   [QUERY]              List the site's boards
  catalog  BOARD [QUERY]        List a board's threads
  open     BOARD THREAD         Show a thread's title, figures and opening post
  read     BOARD THREAD [FROM]  Read a thread from a position
  post     BOARD THREAD NUM     Show one post and who replied to it
  replies  BOARD THREAD NUM     Show the replies to a post
  search   BOARD THREAD QUERY   Find posts in a thread
  last     BOARD THREAD         Read the end of a thread
  browse   [BOARD [THREAD]]     Read full screen, with pictures and popups

Keeping:      download, save, watch, unwatch, find, export, library
Other sites:  sites (4chan/g is a board of one), doctor, recipe, danbooru
Setting up:   config, completions, man
The site:     --domain SITE, else DVACH_DOMAIN, else 2ch.su
Options:      --recipe, --demo, --offline, --archives, --debug, --lang, -V

Examples:     dvach --demo catalog b    try it with no network
              dvach --demo browse       the same, full screen
              dvach read --help         a command's options";

/// Read 2ch and other imageboards from a terminal
#[derive(Parser)]
#[command(name = "dvach", bin_name = "dvach", version, max_term_width = 100)]
#[command(help_template = OVERVIEW, args_override_self = true)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub site: SiteFlags,
    #[command(flatten)]
    pub shared: SharedFlags,
}

/// Look up tags, wiki pages and posts on Danbooru, and download its pictures
#[derive(Parser)]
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
            cookie: site.cookie,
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
#[command(next_help_heading = "Site options")]
pub struct SiteFlags {
    /// The site's address or short name [env: DVACH_DOMAIN] [default: 2ch.su]
    #[arg(long, global = true, value_name = "SITE")]
    pub domain: Option<String>,
    /// The site's software, or `auto` to detect it [env: DVACH_RECIPE]
    #[arg(long, global = true, value_name = "NAME|FILE")]
    pub recipe: Option<String>,
    /// Read a small built-in site, with no network
    #[arg(long, global = true)]
    pub demo: bool,
    /// Send your own cookie to the site [env: DVACH_COOKIE]
    #[arg(long, global = true, value_name = "NAME=VALUE")]
    pub cookie: Option<Secret>,
    /// Read from the library, with no network
    #[arg(long, global = true)]
    pub offline: bool,
    /// Ask outside archives for what the site has lost; they learn what you read
    #[arg(long, global = true)]
    pub archives: bool,
    /// The library's folder [env: DVACH_LIBRARY]
    #[arg(long, global = true, value_name = "DIR")]
    pub library: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
pub struct SharedFlags {
    /// An HTTP or SOCKS proxy [env: DVACH_PROXY]
    #[arg(long, global = true, value_name = "URL")]
    pub proxy: Option<String>,
    /// Replace the User-Agent header [env: DVACH_USER_AGENT]
    #[arg(long, global = true, value_name = "TEXT")]
    pub user_agent: Option<String>,
    /// How long to wait for an answer [env: DVACH_TIMEOUT] [default: 20]
    #[arg(long, global = true, value_name = "SECONDS")]
    pub timeout: Option<String>,
    /// The config file [env: DVACH_CONFIG]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", ignore_case = true)]
    pub color: Option<When>,
    /// When to make addresses clickable
    #[arg(long, global = true, value_name = "WHEN", ignore_case = true)]
    pub hyperlinks: Option<When>,
    /// Wrap to this many columns [default: the terminal's]
    #[arg(long, global = true, value_name = "N")]
    pub width: Option<usize>,
    /// Reveal spoilers
    #[arg(long, global = true)]
    pub spoilers: bool,
    /// Mask words: ^ and $ are a word's edges, . is a letter (repeatable)
    #[arg(long, global = true, value_name = "PATTERN")]
    pub censor: Vec<String>,
    /// Never start a pager
    #[arg(long, global = true)]
    pub no_pager: bool,
    /// The language of labels and messages [default: the locale's]
    #[arg(long, global = true, ignore_case = true)]
    pub lang: Option<Lang>,
    /// Log each request and answer to stderr, with no secrets
    #[arg(long, global = true)]
    pub debug: bool,
}
