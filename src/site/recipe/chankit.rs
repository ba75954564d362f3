//! Translates ChanKit's recipes into dvach's format, which descends from ChanKit's.
//!
//! A ChanKit recipe has no addresses, since ChanKit fetches the URL that it is given, and a few of
//! its keys have other meanings. It is recognised by having `Post.Index` but no `Post.Number`.

use regex::Regex;
use serde_json::{Map, Value, json};
use url::Url;

use super::pattern::Pattern;
use crate::model::parse_board;
use crate::site::Address;

pub fn is_chankit(tree: &Value) -> bool {
    tree.pointer("/Post/Number").is_none() && tree.pointer("/Post/Index").is_some()
}

pub fn translate(written: &Value) -> Value {
    let mut tree = written.clone();
    for table in ["Support", "Chan", "Page", "Thread", "Post", "User", "Image"] {
        if let Some(table) = tree.get_mut(table) {
            adapt_lookups(table);
        }
    }
    let adapted = tree.clone();
    let at = |pointer| adapted.pointer(pointer).cloned();

    set_default(&mut tree, "Definitions.Addresses.Boards", json!("{base}/"));
    set_default(&mut tree, "Definitions.Addresses.Catalog", json!("{base}/{board}/"));
    let page = "{base}/{board}/res/{thread}";
    set_default(
        &mut tree,
        "Definitions.Addresses.Thread",
        json!(["{link}", page, format!("{page}.html")]),
    );
    set_default(&mut tree, "Definitions.Addresses.ThreadPage", json!("{link}"));
    set_default(&mut tree, "Definitions.Markup.Elements", markup(written));
    if let Some(root) = take(&mut tree, "Thread", "Root") {
        set_default(&mut tree, "Page.Index", root);
    }
    if let Some(Value::String(message)) = take(&mut tree, "Post", "BanMessage") {
        let paths =
            [at("/Post/Admin"), at("/Post/Comment")].into_iter().flatten().filter(Value::is_string);
        let ways = paths.map(|path| json!({"Path": path, "Regex": regex::escape(&message)}));
        set_default(&mut tree, "Post.BanMessage", ways.collect());
    }
    if let Some(links) = at("/Chan/Boards/URL") {
        tree["Chan"]["Boards"]["URL"] = json!("./@href");
        set_default(&mut tree, "Chan.Boards.Root", links);
        set_default(&mut tree, "Chan.Boards.ID", json!({"Path": "./@href", "Regex": "([^/]+)/?$"}));
    }
    tree
}

/// Parses a pasted URL with the regexes of the recipe's `Definitions.URL`.
pub fn address(written: &Value, url: &Url) -> Option<Address> {
    let capture = |key| {
        let pattern =
            Pattern::new(written.pointer("/Definitions/URL")?.get(key)?.as_str()?).ok()?;
        pattern.capture(url.as_str()).ok()?
    };
    let number = |key| capture(key)?.parse().ok();
    let board = capture("Board")?;
    let thread = if capture("Page").is_some() { None } else { number("Thread") };
    Some(Address {
        url: url.clone(),
        prefix: url.path().split_once(&format!("/{board}/"))?.0.trim_start_matches('/').to_owned(),
        board: parse_board(board)?,
        thread,
        post: thread.and(number("Post")),
    })
}

fn adapt_lookups(value: &mut Value) {
    match value {
        // ChanKit's HTML parser left tables as written, whereas ours adds a `tbody` as a browser
        // does.
        Value::String(path) if path.contains("/tr") => {
            if let Ok(row) = Regex::new(r"(\btable(?:\[[^\]]*\])*)/tr\b") {
                *path = row.replace_all(path, "$1/*/tr").into_owned();
            }
        }
        Value::Array(items) => items.iter_mut().for_each(adapt_lookups),
        Value::Object(table) => {
            table.values_mut().for_each(adapt_lookups);
            if let Some(format) = table.get("Format").and_then(Value::as_str) {
                let template = format.replace("%@", "{value}").replace("%d", "{value}");
                table.insert("Template".to_owned(), template.into());
            }
        }
        _ => {}
    }
}

/// Builds `Definitions.Markup.Elements`. ChanKit has one XPath each for reply links, quotes and
/// spoilers, and the last class in that path is the one that marks them.
fn markup(written: &Value) -> Value {
    let class_step = Regex::new(r#"(\w+)\[@class=["']([\w-]+)["']\]"#).ok();
    let selector = |pointer| {
        let path = written.pointer(pointer)?.as_str()?;
        let last = class_step.as_ref()?.captures_iter(path).last()?;
        Some(format!("{}.{}", &last[1], &last[2]))
    };
    let meanings = [
        ("/Post/Quotes/XML", "reply"),
        ("/Post/InlineQuotes", "quote"),
        ("/Post/Spoilers", "spoiler"),
    ];
    meanings
        .into_iter()
        .filter_map(|(pointer, meaning)| Some((selector(pointer)?, meaning)))
        .collect()
}

fn take(tree: &mut Value, table: &str, key: &str) -> Option<Value> {
    tree.get_mut(table)?.as_object_mut()?.remove(key)
}

/// Sets the dotted `key` to `value`, unless it is already set or one of its parents is not a table.
fn set_default(tree: &mut Value, key: &str, value: Value) {
    let Some(table) = tree.as_object_mut() else { return };
    match key.split_once('.') {
        Some((name, rest)) => {
            set_default(table.entry(name).or_insert_with(|| Map::new().into()), rest, value)
        }
        None => {
            table.entry(key).or_insert(value);
        }
    }
}
