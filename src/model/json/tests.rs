use proptest::prelude::*;

use super::*;

fn loose(json: &str) -> Loose<'_> {
    serde_json::from_str(json).unwrap()
}

#[test]
fn numbers_are_read_from_any_type() {
    let integers =
        ["7", "\" 7\"", "7.9", "-7", "1e99", "null", "[]"].map(|json| loose(json).integer());
    assert_eq!(integers, [Some(7), Some(7), Some(7), Some(-7), Some(i64::MAX), None, None]);
    assert_eq!(loose("17891318313930057455").text(), "17891318313930057455");
}

#[test]
fn flags_are_read_from_any_type() {
    assert!(["true", "1", "23", "\"1\""].iter().all(|json| loose(json).flag()));
    assert!(!["false", "0", "\"0\"", "\"\"", "null"].iter().any(|json| loose(json).flag()));
}

#[test]
fn a_lone_surrogate_spoils_one_character() {
    assert_eq!(loose(r#"{"\ud83d":1,"k":"a\ud83d b"}"#).object().get("k").text(), "a\u{fffd} b");
    assert_eq!(
        loose(r#""\ude00\ud83d\ud83d\ude00\ud83d\n""#).text(),
        "\u{fffd}\u{fffd}😀\u{fffd}\n"
    );
}

#[test]
fn raw_control_characters_in_strings_are_forgiven() {
    let scanned =
        |json: &str| scan(json, Scanner::value, "").map(|value| value.text().into_owned());
    assert_eq!(read(b"\xef\xbb\xbf\n\"a\\\"\n\"", scanned).unwrap(), "a\"\n");
}

#[test]
fn no_depth_overflows_the_stack() {
    let json = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    assert_eq!(Scanner::new(&json).value().unwrap().json(), json);
}

#[test]
fn what_is_no_json_is_explained_by_its_place_and_the_rest_by_the_caller() {
    let error = |json| scan(json, Scanner::values, "no list").err().unwrap().to_string();
    assert_eq!(error("[1,\n2"), "EOF while parsing a list at line 2 column 1");
    assert_eq!(error("[] []"), "trailing characters at line 1 column 4");
    assert_eq!(error("{}"), "no list");
}

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "0", "-1.5e+3", "2E7", "true", "false", "null", "[]", "{ }", "\"\"", r#""чай \u044F\ud83d\ude00 and some more""#,
    r#""\"\\\/\b\f\n\r\t""#,
];
#[rustfmt::skip]
const SLIPS: &[&str] = &[
    "", " ", "\n", "\u{c}", "\0", ",", ":", "[", "]", "{", "}", "\"", "\\", "\\u", "-", "+", ".", "e", "0", "g", "я",
];

/// Valid JSON in which one character, if it is long enough, is replaced or has another put before it.
fn nearly_json() -> impl Strategy<Value = String> {
    let valid =
        prop::sample::select(VALUES).prop_map(str::to_owned).prop_recursive(3, 12, 3, |inner| {
            (prop::collection::vec(inner, 1..4), any::<bool>()).prop_map(|(items, is_array)| {
                if is_array {
                    format!("[{}]", items.join(" ,"))
                } else {
                    format!("{{\"k\": {}}}", items.join(",\"k\" :"))
                }
            })
        });
    (valid, 0..60_usize, 0..2_usize, prop::sample::select(SLIPS)).prop_map(
        |(json, at, cut, slip)| {
            json.chars().take(at).chain(slip.chars()).chain(json.chars().skip(at + cut)).collect()
        },
    )
}

proptest! {
    #![proptest_config(crate::seeded(20_000))]

    #[test]
    fn the_scanner_agrees_with_serde_json(json in nearly_json()) {
        let theirs = serde_json::from_str::<&RawValue>(&json).ok().map(RawValue::get);
        let ours = scan(&json, Scanner::value, "").ok();
        prop_assert_eq!(ours.map(Loose::json), theirs);
        if let Ok(text) = serde_json::from_str::<String>(&json) {
            prop_assert_eq!(ours.unwrap().text(), text);
        }
        let items = scan(&json, Scanner::values, "").ok().map(|items| items.len());
        prop_assert_eq!(items, serde_json::from_str::<Vec<&RawValue>>(&json).ok().map(|items| items.len()));
    }
}
