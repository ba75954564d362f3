//! The manual, the help, and the commands about dvach itself.

use crate::support::*;

#[test]
fn the_manuals_examples_run_on_the_demo() {
    for manual in [include_str!("../../README.md"), include_str!("../../docs/ru.md")] {
        let user = User::offline();
        let lines = manual.lines().map(|line| line.replace("cargo run --release --", "dvach"));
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
        let help = User::offline().run(&format!("{command} --help")).out();
        let shared = help.find("--proxy").unwrap().min(help.find("--domain").unwrap_or(usize::MAX));
        assert!(help.find(own).unwrap() < shared, "{help}");
    }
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
    User::offline().configure(examples[1]).run("config").ok().shows("filter            2");
}
