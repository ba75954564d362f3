//! The manual, the help, and the commands about dvach itself.

use crate::support::*;

#[test]
fn the_manuals_examples_run_on_the_demo() {
    for manual in [include_str!("../../README.md"), include_str!("../../docs/ru.md")] {
        let user = User::offline();
        let lines = manual.lines().map(|line| line.replace("cargo run --", "dvach"));
        let examples: Vec<_> = lines
            .filter(|line| line.starts_with("dvach --demo") && !line.contains("browse"))
            .collect();
        assert!(examples.len() >= 5);
        for example in examples {
            // Each stage that is dvach's is run; `jq` may not be installed.
            let stages = example.split(" | ").map_while(|stage| stage.strip_prefix("dvach "));
            let output = stages
                .fold(String::new(), |input, stage| Run::of(user.command(stage), &input).out());
            assert!(!output.is_empty(), "{example}");
        }
    }
}

#[test]
fn the_overview_fits_a_screen_and_names_every_command() {
    let user = User::offline();
    let help = user.run("--help").out();
    assert!(help.lines().count() <= 24 && help.lines().all(|line| line.chars().count() <= 80));
    let script = user.run("completions fish").out();
    let offered = script
        .lines()
        .filter(|line| line.contains("needs_command\" -f -a"))
        .filter_map(|line| line.split("-f -a \"").nth(1)?.split('"').next());
    let commands: Vec<_> = offered.filter(|command| *command != "help").collect();
    assert_eq!(
        commands[..8],
        ["boards", "catalog", "open", "read", "post", "replies", "search", "last"]
    );
    let (manual, page) = (include_str!("../../docs/commands.md"), user.run("man").out());
    for command in commands {
        assert!(help.contains(command) && manual.contains(&format!("`{command}")), "{command}");
        assert!(page.contains(&format!(".SH \"DVACH {}\"", command.to_uppercase())), "{command}");
    }
}

#[test]
fn a_commands_own_options_come_before_the_shared_ones() {
    for (command, own) in
        [("read", "--min-replies"), ("download", "--dry-run"), ("danbooru grab", "--max-pages")]
    {
        for lang in ["en", "ru"] {
            let help = User::offline().run(&format!("{command} --lang {lang} --help")).out();
            let shared =
                help.find("--proxy").unwrap().min(help.find("--domain").unwrap_or(usize::MAX));
            assert!(help.find(own).unwrap() < shared, "{help}");
            assert_eq!(help.matches("--proxy").count(), 1, "{help}");
        }
    }
}

#[test]
fn the_russian_help_lists_arguments_in_the_order_that_they_are_typed() {
    let help = User::offline().run("read --lang ru --help").out();
    let arguments = help.split("Аргументы:").nth(1).unwrap();
    let places =
        ["<BOARD|URL>", "[THREAD]", "[FROM_INDEX]"].map(|name| arguments.find(name).unwrap());
    assert!(places.is_sorted(), "{help}");
}

#[test]
fn config_shows_the_settings_in_force_and_no_secret() {
    let user = User::offline()
        .env("DVACH_DOMAIN", "")
        .env("DANBOORU_BASE", "")
        .env("DVACH_COOKIE", "a=s3cret");
    let defaults =
        user.run("config").ok().shows("config.toml (no such file)").shows("danbooru.donmai.us");
    defaults
        .shows("domain            https://2ch.su\n")
        .shows("https://2ch.org https://2ch.life\n");
    user.configure("proxy = 'socks5://me:s3cret@127.0.0.1:1'\n[danbooru]\napi_key = 's3cret'");
    user.run("config --domain 2ch.org --timeout 3")
        .ok()
        .shows("timeout           3\n")
        .shows("danbooru.user_agent —\n")
        .shows("***@")
        .hides("s3cret")
        .hides("2ch.life");
}

#[test]
fn the_documented_config_file_is_valid() {
    let examples: Vec<_> = include_str!("../../docs/configuration.md")
        .split("```toml\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    User::offline().configure(examples[0]).run("sites").ok().shows("tea.example");
    User::offline().configure(examples[1]).run("config").ok().shows("filter            3");
}

/// Every command's line of words, from the manual page's headings.
fn all_commands(user: &User) -> Vec<String> {
    let page = user.run("man").out();
    let headings = page.lines().filter_map(|line| line.strip_prefix(".SH \"DVACH "));
    headings.map(|heading| heading.trim_end_matches('"').to_lowercase()).collect()
}

#[test]
fn the_russian_help_has_every_option_and_no_english_sentence() {
    let user = User::offline();
    let commands = all_commands(&user);
    assert!(commands.len() > 40);
    let capitalised = regex::Regex::new(r"\b[A-Z][a-z]+( [a-z]|:)|\[[a-z ]+:| the ").unwrap();
    let options = |help: &str| -> std::collections::BTreeSet<String> {
        let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
        words.filter(|word| word.starts_with("--")).map(str::to_owned).collect()
    };
    for command in commands.iter().map(String::as_str).chain([""]) {
        let english = user.run(&format!("{command} --help")).out();
        let russian = user.run(&format!("{command} --help --lang ru")).out();
        assert_eq!(options(&english), options(&russian), "{command}");
        assert!(russian.contains("Вызов: dvach"), "{russian}");
        let prose = russian.replace("Post.Subject", "").replace("Danbooru", "");
        assert_eq!(capitalised.find(&prose).map(|found| found.as_str()), None, "{russian}");
    }
    let overview = user.run("--lang ru --help").out();
    assert!(overview.lines().count() <= 24);
    assert!(overview.lines().all(|line| line.chars().count() <= 80));
    user.run("--lang=RU help catalog").ok().shows("[по умолчанию: bump] [значения: bump, date,");
    user.run("read --count 3 -h --lang ru").ok().shows("[или --count]");
}

#[test]
fn the_helps_language_is_the_flags_else_the_configs_else_the_locales() {
    let is_russian = |user: &User, line| user.run(line).out().contains("Читать");
    let user = User::offline().env("LANG", "ru_RU.UTF-8");
    assert!(is_russian(&user, "read -h") && !is_russian(&user, "read -h --lang en"));
    assert!(!is_russian(&user, "man") && !is_russian(&user, "completions fish"));
    user.run("library").fails(2, "Команды:");
    user.configure("lang = 'en'");
    assert!(!is_russian(&user, "read -h"));
    user.write("other.toml", "lang = 'ru'");
    assert!(is_russian(&user, "read -h --config other.toml"));
    user.configure("not toml");
    assert!(is_russian(&user, "read -h"));
}
