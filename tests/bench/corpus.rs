//! Generated threads with the proportions of real ones.

use serde_json::{Value, json};

const SYLLABLES: [&str; 24] = [
    "ка", "ро", "ми", "те", "ла", "ну", "со", "ви", "пре", "ста", "до", "же", "бы", "гра", "ле",
    "но", "чи", "му", "за", "ре", "по", "ни", "хо", "тво",
];

/// Repeatable pseudo-random numbers.
pub struct Dice(pub u64);

impl Dice {
    pub fn roll(&mut self, sides: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % sides
    }

    pub fn sentence(&mut self) -> String {
        let word = |dice: &mut Self| {
            (0..=dice.roll(3)).map(|_| SYLLABLES[dice.roll(SYLLABLES.len())]).collect::<String>()
        };
        (0..6 + self.roll(14)).map(|_| word(self)).collect::<Vec<_>>().join(" ") + "."
    }
}

pub fn post(thread: u64, index: usize, dice: &mut Dice) -> Value {
    let num = thread + index as u64;
    let mut lines = Vec::new();
    for _ in 0..[0, 1, 1, 2][dice.roll(4)].min(index) {
        let target =
            if dice.roll(20) == 0 { thread } else { num - 1 - dice.roll(index.min(12)) as u64 };
        lines.push(format!(
            r#"<a href="/b/res/{thread}.html#{target}" class="post-reply-link" data-thread="{thread}" data-num="{target}">>>{target}</a>"#
        ));
    }
    for _ in 0..=dice.roll(6) {
        let text = dice.sentence();
        lines.push(match dice.roll(16) {
            0 | 1 => format!(r#"<span class="unkfunc">&gt;{text}</span>"#),
            2 => format!(r#"<span class="spoiler">{text}</span>"#),
            3 => format!("<strong>{text}</strong> &quot;1&#47;2&quot;"),
            4 => format!(r#"{text} <a href="https:&#47;&#47;example.org&#47;{num}" target="_blank">https:&#47;&#47;example.org&#47;{num}</a>"#),
            _ => text,
        });
    }
    let files = (dice.roll(3) == 0).then(|| json!([{
        "displayname": "picture.jpg", "fullname": "picture.jpg", "height": 1080, "md5": format!("{num:032x}"),
        "name": format!("{num}.jpg"), "path": format!("/b/src/{thread}/{num}.jpg"), "size": 240,
        "thumbnail": format!("/b/thumb/{thread}/{num}s.jpg"), "tn_height": 140, "tn_width": 250, "type": 1, "width": 1920,
    }]));
    json!({
        "banned": 0, "board": "b", "closed": 0, "comment": lines.join("<br>"), "date": "01/01/26 Чтв 12:00:00",
        "email": "", "endless": 0, "files": files, "lasthit": 1_767_258_000, "name": "Аноним", "num": num,
        "number": index + 1, "op": 0, "parent": if index == 0 { 0 } else { thread }, "sticky": 0, "subject": "",
        "timestamp": 1_767_258_000 + num, "trip": "", "views": 0,
    })
}

/// Indented, as 2ch's captures are: 750 posts come to about 1 MB.
pub fn thread(num: u64, length: usize) -> String {
    let mut dice = Dice(num);
    let posts: Vec<_> = (0..length).map(|index| post(num, index, &mut dice)).collect();
    let thread = json!({"title": "Benchmark", "posts_count": length, "files_count": length / 3, "threads": [{"posts": posts}]});
    serde_json::to_string_pretty(&thread).unwrap()
}

/// The same JSON with all but ASCII written as `\u` escapes, as some servers send it.
pub fn escaped(json: &str) -> String {
    let mut escaped = String::new();
    for unit in json.encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => escaped.push(byte.into()),
            _ => escaped.push_str(&format!("\\u{unit:04x}")),
        }
    }
    escaped
}
