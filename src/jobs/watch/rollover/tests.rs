//! The judge against `pairs.txt`, a model-labelled table.

use std::sync::Arc;

use super::{clear_winner, rank};
use crate::model::{Entry, Fields, Place, Post, Summary, Thread, ThreadId};

const TEA: &str = "Обсуждаем чай, заварку, посуду, магазины и воду. Читаем шапку перед вопросом.";
const CODE: &str =
    "What are you working on? Share your code, ask for reviews and read the wiki first.";
/// Every catalog has these besides, so that some words are common.
const BYSTANDERS: [&str; 8] = [
    "Любителей кошек тред",
    "Любителей собак тред",
    "Любителей поездов тред",
    "Любителей грибов тред",
    "Retro games thread",
    "Board games thread",
    "Puzzle games thread",
    "Card games thread",
];

/// `TITLE | TEXT | TAG | POSTS`, of which any but the title may be left out.
fn entry(num: u64, line: &str) -> Entry {
    let field = |index| line.split('|').nth(index).map(str::trim).filter(|field| !field.is_empty());
    let text = field(1).unwrap_or("").replace("TEA", TEA).replace("CODE", CODE);
    Entry {
        posts_count: field(3).map(|count| count.parse().unwrap()),
        tags: field(2).map(str::to_owned),
        ..Entry::new(post(num, num, field(0), &text))
    }
}

fn post(thread: u64, num: u64, subject: Option<&str>, text: &str) -> Post {
    let place = Place {
        thread: ThreadId::new("b", thread),
        url: format!("https://chan.example/b/res/{thread}.html"),
        anchor: "#".to_owned(),
        dialect: Arc::default(),
    };
    let comment = text.replace('>', "&gt;").replace(" // ", "<br>");
    let fields = Fields { num, subject: subject.map(str::to_owned), comment, ..Fields::default() };
    Post::new(Arc::new(place), fields, None)
}

/// The thread that was followed, and the one that should have been.
fn judge(case: &str) -> (Option<u64>, Option<u64>) {
    let mut catalog: Vec<_> = (10..).zip(BYSTANDERS).map(|(num, line)| entry(num, line)).collect();
    let mut summary = Summary::default();
    let mut posts = Vec::new();
    let mut right = None;
    for line in case.lines().filter(|line| !line.starts_with("--")) {
        let (label, rest) = line.split_once(' ').unwrap();
        match label {
            "old" => {
                let old = entry(100, rest);
                summary.tags = old.tags;
                posts.push(old.post);
                posts.extend((150..160).map(|num| post(100, num, None, "…")));
            }
            "say" => posts.push(post(100, 900 + posts.len() as u64, None, rest)),
            _ => {
                let num = label.trim_end_matches('+').parse().unwrap();
                if label.ends_with('+') {
                    right = Some(num);
                }
                catalog.push(entry(num, rest));
            }
        }
    }
    let ranked = rank(&Thread::new(summary, posts).unwrap(), &catalog);
    (clear_winner(&ranked).map(|winner| winner.num), right)
}

#[test]
fn no_jump_is_wrong_and_fewer_than_one_in_ten_are_missed() {
    let cases = include_str!("pairs.txt").split("\n\n").skip(1);
    let judged: Vec<_> = cases.map(|case| (case, judge(case))).collect();
    let cases_where = |test: fn(Option<u64>, Option<u64>) -> bool| -> Vec<&str> {
        judged
            .iter()
            .filter(|(_, (chosen, right))| test(*chosen, *right))
            .map(|(case, _)| *case)
            .collect()
    };
    let wrong = cases_where(|chosen, right| chosen.is_some() && chosen != right);
    let missed = cases_where(|chosen, right| chosen.is_none() && right.is_some());
    let with_successor = cases_where(|_, right| right.is_some()).len();
    println!("{} cases, {with_successor} with a successor; missed: {missed:#?}", judged.len());
    assert_eq!(wrong, [""; 0]);
    assert!(missed.len() * 10 < with_successor);
}

proptest::proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn no_title_or_post_makes_the_judge_panic(
        lines in proptest::array::uniform3("(#|№|тред |ХIV|[0-9]{1,12}|[./:-]| |мая|May|İ|ß|>>300|edition){1,12}")
    ) {
        let [old, said, new] = lines;
        let (chosen, _) = judge(&format!("old {old}\nsay {said}\n300 {new}"));
        assert!(matches!(chosen, None | Some(300)));
    }
}
