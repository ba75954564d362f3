//! Real captures of other software. `DVACH_SAMPLES` names their folder, and `--ignored` runs these.
//!
//! `--recipe` with `--domain` confines every address to the test's own server.

use serde_json::{Value, json};

use crate::support::*;

fn run(recipe: &str, name: &str, command: &str) -> (Run, String) {
    let server = Server::start();
    server.set("*", Reply::ok(sample(name)));
    let run = User::of(&server.url).run(&format!("{command} --recipe {recipe} --json"));
    (run, server.url)
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_threads_give_their_posts_links_times_and_files() {
    // Posts, files and reply links in all; then the opening post's number, time and first file.
    #[rustfmt::skip]
    let threads = [
        ("yotsuba", "4chan/thread-po-570368.json", [3, 3, 0], 570_368, 1_546_293_948, "/b/1546293948883.png"),
        ("yotsuba", "4chan/thread-ck-2012.json", [38, 4, 23], 3_856_791, 1_346_968_817, "/b/1346968817055.jpg"),
        ("vichan", "vichan/thread-crypto-2.json", [6, 3, 3], 2, 1_666_352_161, "/crypto/src/1666352161152.jpeg"),
        ("vichan", "vichan/thread-crypto-2.html", [6, 3, 3], 2, 1_666_352_161, "/crypto/src/1666352161152.jpeg"),
        ("vichan", "vichan/thread-lainchan-14298.json", [1, 2, 0], 14_298, 1_563_642_417, "/b/src/1563642402862-0.pdf"),
        ("lynxchan", "lynxchan/thread-1534.json", [3, 3, 0], 1534, 1_559_405_401, "/.media/5f1d59337225ab646b3251d1cb2ccfaa-imagejpeg.jpg"),
        ("jschan", "jschan/thread-5936.json", [5, 2, 5], 5936, 1_691_612_032, "/file/c5dbcb89b42337cc7007a507a0e028919647c596d762571ac30fb893333a79cd.mp4"),
        ("wakaba", "wakaba/thread-s-12.html", [19, 6, 14], 12, 1_451_439_180, "/s/src/1451439235446.jpg"),
        ("kusabax", "kusabax/thread-1.html", [1, 1, 0], 1, 1_280_099_400, "/kuzaba/b/src/12800994167.jpg"),
        ("futaba", "futaba/thread-2010-jun-13042338.sjis.htm", [14, 5, 0], 13_042_338, 1_267_226_534, "/jun/b/src/1267226534116.jpg"),
        ("futaba", "futaba/thread-2010-img-81070328.sjis.htm", [13, 1, 0], 81_070_328, 1_266_853_979, "/img/b/src/1266853979730.jpg"),
        ("futaba", "futaba/thread-modern-may.skeleton.html", [5, 2, 0], 0, 1_609_426_800, "/b/src/0000000000000.jpg"),
    ];
    for (recipe, name, counts, num, time, file) in threads {
        let board = name
            .split('-')
            .find(|part| ["crypto", "s"].contains(part))
            .or((recipe == "jschan").then_some("pol"))
            .unwrap_or("b");
        let (run, site) = run(recipe, name, &format!("read {board} {num} -n 999"));
        let posts: Vec<Value> = serde_json::from_value(run.json()).unwrap();
        let total = |key: &str| posts.iter().map(|post| post[key].as_array().unwrap().len()).sum();
        assert_eq!([posts.len(), total("files"), total("replies_to")], counts, "{name}");
        let url = format!("{site}{file}");
        assert_eq!(
            [&posts[0]["num"], &posts[0]["timestamp"], &posts[0]["files"][0]["url"]],
            [&json!(num), &json!(time), &json!(url)],
            "{name}"
        );
        assert!(
            posts.iter().all(|post| post["timestamp"].is_i64()
                && !post["text"].as_str().unwrap().contains('\u{fffd}')),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_catalogs_and_board_lists_give_their_rows() {
    for (recipe, name, command, rows) in [
        ("yotsuba", "4chan/catalog-po.json", "catalog po", 4),
        ("vichan", "vichan/catalog-net.json", "catalog net", 3),
        ("vichan", "vichan/index-net.html", "catalog net", 3),
        ("vichan", "vichan/boards-openib.json", "boards", 1),
        ("lynxchan", "lynxchan/catalog.json", "catalog a", 1),
        ("lynxchan", "lynxchan/boards.json", "boards", 3),
        ("jschan", "jschan/catalog.json", "catalog x", 1),
        ("jschan", "jschan/boards.json", "boards", 1),
        ("foolfuuka", "foolfuuka/search-fireden-sci.html", "boards", 7),
        ("wakaba", "wakaba/index-s.html", "catalog s", 4),
        ("kusabax", "kusabax/index.html", "catalog b", 1),
        ("kusabax", "kusabax/catalog.html", "catalog b", 1),
        ("kusabax", "kusabax/index.html", "boards", 1),
        ("futaba", "futaba/catalog-2010-img.sjis.htm", "catalog b -n 999", 75),
        ("futaba", "futaba/catalog-modern.skeleton.html", "catalog b", 6),
    ] {
        let (run, _) = run(recipe, name, command);
        assert_eq!(run.each("url").len(), rows, "{name}");
    }
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn a_restyled_fork_is_an_error() {
    let (run, _) = run("kusabax", "kusabax/thread-restyled-fork.html", "read test 7");
    run.fails(1, "does not fit");
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_pages_are_detected() {
    for (name, recipe) in [
        ("vichan/index-net.html", "vichan (stage 2"),
        ("foolfuuka/search-fireden-sci.html", "foolfuuka (stage 2"),
        ("wakaba/index-s.html", "wakaba (stage 2"),
        ("kusabax/catalog.html", "kusabax (stage 2"),
        ("futaba/thread-2010-jun-13042338.sjis.htm", "futaba (stage 2"),
        ("futaba/thread-modern-may.skeleton.html", "futaba (stage 3"),
    ] {
        let page = sample(name);
        User::offline().write("page", page).run("recipe detect page").ok().shows(recipe);
    }
}

#[test]
#[ignore = "needs DVACH_SAMPLES"]
fn real_searches_archives_and_look_ups_are_read() {
    for (recipe, name, command, rows) in [
        ("makaba", "2ch/2026_po_search.json", "find x --board po --online", 6),
        ("makaba", "2ch/2026_a_archive.json", "catalog a --archived -n 3", 3),
        ("yotsuba", "4chan/archive-po.json", "catalog po --archived", 3),
        ("foolfuuka", "foolfuuka/search-desuarchive-g.json", "find x --board g --online -n 4", 4),
        ("arhivach", "arhivach/thread-266631-2017.html", "read - 266631", 6),
    ] {
        let (run, _) = run(recipe, name, command);
        assert_eq!(run.hides("warning").nums().len(), rows, "{name}");
    }
    let (server, user) = serving(Reply::ok(""));
    server.set("/api/mobile/v2/post/b/337030240", Reply::ok(sample("2ch/2026_b_post.json")));
    user.run("post b 0 337030240").fails(1, "thread 337030181 was not found");
}
