//! `dvach watch`: adds any given thread or board rule to the watch list, then runs the watcher.

use anyhow::{Result, bail};

use crate::cli::app::App;
use crate::cli::events::Announcer;
use crate::cli::help::examples;
use crate::cli::media_choice::MediaArgs;
use crate::cli::target::{self, ThreadArgs};
use crate::jobs::locator::Locator;
use crate::jobs::watch::{self, Options, Scope, Watcher};
use crate::lang::{label, tr};
use crate::library::{Next, Rule, Watch};
use crate::mistake::mistake;
use crate::model::Pattern;
use crate::program::Program;
use crate::settings::Seconds;
use crate::site::Site;

#[derive(clap::Args)]
#[command(after_help = examples(&[
    "dvach watch pr 123 --follow --media",
    "dvach watch b --match 'чай|кофе' --media",
    "dvach watch --once --json",
]))]
pub struct Args {
    #[arg(help = label(
        "A board or a thread's URL [default: the whole watch list]",
        "Доска или адрес треда [по умолчанию: весь список слежения]"
    ))]
    #[arg(value_name = "BOARD|URL")]
    board: Option<String>,
    #[arg(help = label("The thread's number", "Номер треда"))]
    thread: Option<String>,
    #[arg(help = label(
        "Watch every thread of the board whose subject, text or tag matches (repeatable)",
        "Следить за тредами доски, у которых совпала тема, текст или тег (можно повторять)"
    ))]
    #[arg(long = "match", value_name = "REGEX", requires = "board")]
    #[arg(conflicts_with_all = ["thread", "mine", "next"], allow_hyphen_values = true)]
    patterns: Vec<Pattern>,
    #[arg(help = label("Watch every thread of the board", "Следить за всеми тредами доски"))]
    #[arg(long, requires = "board", conflicts_with_all = ["thread", "mine", "next", "patterns"])]
    all: bool,
    #[arg(help = label(
        "Go on into the thread's successor when it rolls over",
        "Идти за перекатом в следующий тред"
    ))]
    #[arg(long)]
    follow: bool,
    #[command(flatten)]
    media: MediaArgs,
    #[arg(help = label(
        "Seconds between looks at a lively thread",
        "Секунд между проверками оживлённого треда"
    ))]
    #[arg(long, default_value = "30", value_name = "S")]
    interval: Seconds,
    #[arg(help = label("Make one pass and exit", "Сделать один проход и выйти"))]
    #[arg(long)]
    once: bool,
    #[arg(help = label("Print one JSON event a line", "Выводить по строке JSON на событие"))]
    #[arg(long, visible_alias = "jsonl")]
    json: bool,
    #[arg(help = label(
        "Give each event to this program on its stdin",
        "Передавать каждое событие этой программе в stdin"
    ))]
    #[arg(long, value_name = "PROGRAM")]
    exec: Option<String>,
    #[arg(help = label(
        "Mark a post as yours, so that replies to it stand out (repeatable)",
        "Отметить пост как свой, чтобы выделять ответы на него (можно повторять)"
    ))]
    #[arg(long, value_name = "NUM", requires = "board")]
    mine: Vec<String>,
    #[arg(help = label(
        "Name the thread's successor, say that it has none, or go back to `auto`",
        "Указать перекат, сказать, что его нет, или вернуться к `auto`"
    ))]
    #[arg(long, value_name = "NUM|none", requires = "board", value_parser = parse_next)]
    next: Option<Next>,
}

impl Args {
    fn has_new_rule(&self) -> bool {
        self.all || !self.patterns.is_empty()
    }
}

fn parse_next(typed: &str) -> Result<Next, String> {
    match typed {
        "none" => Ok(Next::None),
        "auto" => Ok(Next::Auto),
        _ => match target::post_number(typed) {
            Ok(num @ 1..) => Ok(Next::Thread(num)),
            _ => Err(tr!(
                "give a thread's number, `none` or `auto`",
                "укажите номер треда, `none` или `auto`"
            )),
        },
    }
}

pub fn run(args: Args, app: &App) -> Result<()> {
    let session = &app.session;
    if session.settings.offline {
        return Err(mistake(tr!(
            "`watch` cannot work with --offline",
            "`watch` не работает с --offline"
        )));
    }
    let Args { follow, once, .. } = args;
    let choice = args.media.choice()?;
    let locator = args.board.as_deref().map(|typed| Locator::parse(typed, session)).transpose()?;
    let names_board = args.thread.is_none() && locator.as_ref().is_some_and(Locator::is_board);
    // A choice that is stored with a thread or a rule is looked up from there, so that a later
    // command can change it. Only one that is stored nowhere holds for the whole run.
    let is_stored = args.has_new_rule() || (locator.is_some() && !names_board);
    let media = if is_stored { None } else { choice };
    let program = args.exec.as_deref().map(parse_program).transpose()?;
    let mut announcer = Announcer::new(app, args.json, program.clone())?;
    let mut watcher = Watcher::new(
        session,
        Options { interval: args.interval.0, once, follow, media, is_private: false },
    )?;
    if let Some((board, locator)) = args.board.as_ref().zip(locator) {
        let (scope, site) = if names_board {
            add_board(&args, &locator, program, app)?
        } else {
            add_thread(&args, board, app)?
        };
        watcher.restrict_to(scope, site);
    }
    let summary = watcher.run(&mut announcer)?;
    if summary.turns == 0 {
        app.console.note(&tr!("Nothing is being watched.", "Список отслеживания пуст."));
    }
    if once && summary.failures > 0 {
        bail!(tr!("not every thread could be checked", "проверить удалось не все треды"));
    }
    Ok(())
}

fn parse_program(line: &str) -> Result<Program> {
    match Program::parse(line) {
        Ok(Some(program)) => Ok(program.anchored()),
        _ => Err(mistake(tr!("--exec names no program", "в --exec не указана программа"))),
    }
}

/// Adds the rule that `--match` or `--all` gives. Without either, the board must already have a
/// rule.
fn add_board(
    args: &Args,
    locator: &Locator,
    program: Option<Program>,
    app: &App,
) -> Result<(Scope, Site)> {
    let session = &app.session;
    let key = session.board_key_of(locator.destination(), &locator.board)?;
    let has_new_rule = args.has_new_rule();
    let had_rules = watch::has_rules(session, &key);
    let is_new = matches!(had_rules, Ok(false));
    let is_about_a_thread = !args.mine.is_empty() || args.next.is_some();
    if !has_new_rule && (is_about_a_thread || !had_rules?) {
        return Err(mistake(tr!(
            "give the thread's number after the board, or --match REGEX or --all",
            "после доски укажите номер треда, либо --match ВЫРАЖЕНИЕ или --all"
        )));
    }
    let site = session.live_site(locator.destination())?;
    if has_new_rule {
        let patterns = args.patterns.iter().map(|pattern| pattern.as_str().to_owned()).collect();
        watch::add_rule(
            session,
            &site,
            &locator.board,
            Rule { patterns, follow: args.follow, media: args.media.choice()?, program },
        )?;
    }
    Ok((Scope::Board { key, is_new }, site))
}

fn add_thread(args: &Args, board: &str, app: &App) -> Result<(Scope, Site)> {
    let next = args.next;
    let media = args.media.choice()?;
    if args.has_new_rule() {
        return Err(mistake(tr!(
            "--match and --all take a board, not a thread",
            "для --match и --all нужна доска, а не тред"
        )));
    }
    let target =
        ThreadArgs { board: board.to_owned(), thread: args.thread.clone() }.resolve(app)?;
    let mine = args.mine.iter().map(|num| target::post_number(num)).collect::<Result<_>>()?;
    if next == Some(Next::Thread(target.id.num)) {
        return Err(mistake(tr!(
            "a thread cannot be its own successor",
            "тред не может быть собственным перекатом"
        )));
    }
    let site = app.session.live_site(target.destination())?;
    let follow = args.follow || next.is_some_and(|next| next != Next::None);
    let wanted = Watch { follow, media, mine, next, ..Watch::new(site.origin.clone()) };
    let key = watch::add(&app.session, &site, &target.id, wanted)?;
    Ok((Scope::Chain(vec![key]), site))
}
