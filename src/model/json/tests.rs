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
    let text = |json: &str| Ok(serde_json::from_str::<Loose>(json)?.text().into_owned());
    assert_eq!(read(b"\xef\xbb\xbf\n\"a\\\"\n\"", text).unwrap(), "a\"\n");
}

#[test]
fn no_depth_overflows_the_stack() {
    let json = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    assert_eq!(loose(&json).items()[0].json().len() + 2, json.len());
}

#[test]
fn the_last_of_a_repeated_key_wins() {
    assert_eq!(Object::read(r#"{"num": 1, "n\u0075m": 2}"#).get("num").count(), Some(2));
}
