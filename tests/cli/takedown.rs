//! `library remove --post` and `--file`, and the block list.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::library::LIBRARY;
use crate::media_choice::{fetched_by, with_file};
use crate::support::*;
use crate::watch::pass;

const SECRET: &str = "quokka";

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Posts 100 to 102, each with a file. Post 101 has the secret in its text and its file's name.
fn three_posts(server: &Server) -> Vec<Value> {
    let mut all: Vec<_> = (100..103).map(|num| with_file(server, num, "jpg", None)).collect();
    for (post, time) in all.iter_mut().zip(1_700_000_000..) {
        post["timestamp"] = json!(time);
    }
    all[1]["comment"] = json!(format!("a {SECRET}"));
    all[1]["files"][0]["fullname"] = json!(format!("{SECRET}.jpg"));
    all
}

fn publish(server: &Server, all: &[Value]) {
    server.set(THREAD, thread(all));
    let mut entry = all[0].clone();
    entry["posts_count"] = json!(all.len());
    server.set("/b/catalog.json", Reply::ok(json!({"threads": [entry]}).to_string()));
}

fn archivist(all: impl FnOnce(&Server) -> Vec<Value>) -> (Server, User, Vec<Value>) {
    let server = Server::start();
    let user = User::of(&server.url);
    let all = all(&server);
    publish(&server, &all);
    user.run("save b 100 --media").ok();
    (server, user, all)
}

/// Returns the library's files that contain `needle`.
pub fn traces(user: &User, needle: impl AsRef<[u8]>) -> Vec<String> {
    let mut names = user.files(LIBRARY);
    names.retain(|name| {
        let bytes = std::fs::read(user.path(LIBRARY).join(name)).unwrap();
        memchr::memmem::find(&bytes, needle.as_ref()).is_some()
    });
    names
}

#[track_caller]
fn assert_file_is_gone(user: &User, num: u64) {
    assert_eq!(traces(user, jpeg(num)), [""; 0]);
    assert_eq!(traces(user, jpeg(num + 5000)), [""; 0]);
    assert_eq!(traces(user, format!("{SECRET}.jpg")), [""; 0]);
}

#[track_caller]
fn assert_post_is_gone(user: &User) {
    assert_eq!(traces(user, SECRET), [""; 0]);
    assert_file_is_gone(user, 101);
    assert!(!user.run("read b 100 --offline --json").nums().contains(&101));
    user.run("library verify").ok();
}

fn thread_file(user: &User) -> String {
    let names = user.files(&format!("{LIBRARY}/threads"));
    format!("{LIBRARY}/threads/{}", names.iter().find(|name| name.ends_with("100.json")).unwrap())
}

#[test]
fn a_post_goes_from_its_earlier_texts_the_index_the_journal_and_aside() {
    let (server, user, mut all) = archivist(three_posts);
    let path = thread_file(&user);
    let whole = std::fs::read(user.path(&path)).unwrap();
    user.write(&path, &whole[..whole.len() - 20]);
    user.run("library repair").ok();
    all[1]["comment"] = json!(format!("an edited {SECRET}"));
    publish(&server, &all);
    user.run("save b 100 --media").ok();
    user.write(&path.replace("100.json", "100 (1).json"), &whole);
    user.write(&path.replace("100.json", ".dvach-tmp-x"), &whole);
    assert_eq!(user.run(&format!("find {SECRET} --json")).nums(), [101]);
    assert_eq!(traces(&user, SECRET).len(), 6, "{:?}", traces(&user, SECRET));

    user.run("library remove b 100 --post 101").ok().shows("Removed and blocked post 101");
    assert_post_is_gone(&user);
    assert_eq!(user.run("read b 100 --offline --raw").nums(), [100, 102]);
    assert_eq!(user.run("find --all --json").nums(), [102, 100]);
    assert_eq!(user.run("find tea --json").each("index"), [1, 0]);
    assert_eq!(user.run("library list --json").each("posts"), [2]);
    assert_eq!(user.files(&format!("{LIBRARY}/media")).len(), 4);
}

#[test]
fn saving_watching_and_merging_never_bring_a_post_back() {
    let (server, user, mut all) = archivist(three_posts);
    let other = User::of(&server.url);
    other.run("save b 100 --media").ok();
    user.run("watch b --all --media --once").ok();
    user.run("library remove b 100 --post 101").ok();

    assert_eq!(user.run("save b 100 --media --json").json()["new"], 0);
    all.push(with_file(&server, 103, "jpg", None));
    publish(&server, &all);
    assert_eq!(pass(&user, ""), ["post 103"]);
    assert_eq!(user.run("library list --json").each("posts_missing"), [0]);
    assert_post_is_gone(&user);
    user.run(&other.merge_command()).ok();
    assert_post_is_gone(&user);
    user.run("export b 100 --format json").ok().hides(SECRET);

    user.run("library remove b 100").ok();
    let fetched = fetched_by(&server, &user, "save b 100 --media");
    assert!(fetched.contains("102.jpg") && !fetched.contains("101"), "{fetched}");
    assert_post_is_gone(&user);
    // The other library's owner has blocked nothing.
    other.run(&user.merge_command()).ok();
    other.run("read b 100 --offline").ok().shows(SECRET).hides("edited");
}

#[test]
fn a_blocked_opening_post_takes_the_title_and_leaves_the_replies() {
    let (server, user, _) = archivist(|server| {
        let mut all = posts(&[SECRET, "tea"]);
        all[0]["subject"] = json!(SECRET);
        all[0]["files"] = with_file(server, 101, "jpg", None)["files"].take();
        all
    });
    user.run("library remove b 100 --post 100").ok();
    user.run("save b 100 --media").ok();
    user.run("read b 100 --offline").ok().shows("[taken down]").shows("tea");
    user.run("library remove b 100").ok();
    server.set(THREAD, Reply::new(500, ""));
    user.run("watch b --all --media --once");
    assert_eq!(traces(&user, SECRET), [""; 0]);
    assert_file_is_gone(&user, 101);
}

#[test]
fn a_file_goes_from_every_thread_by_either_checksum_whether_or_not_the_site_gives_one() {
    for has_md5 in [true, false] {
        for checksum in [md5(&jpeg(101)).to_uppercase(), sha256(&jpeg(101))] {
            let (server, user, all) = archivist(|server| {
                let mut all = three_posts(server);
                if has_md5 {
                    all[1]["files"][0]["md5"] = json!(md5(&jpeg(101)));
                }
                all
            });
            let repost = json!({"num": 200, "comment": "again", "files": all[1]["files"]});
            server.set("/b/res/200.json", thread(&[repost]));
            user.run("save b 200 --media=thumbnails").ok();

            user.run(&format!("library remove --file {checksum}")).ok().shows("from 2 threads");
            assert_file_is_gone(&user, 101);
            assert_eq!(fetched_by(&server, &user, "save b 100 --media"), "");
            assert_eq!(fetched_by(&server, &user, "save b 200 --media"), "");
            assert_file_is_gone(&user, 101);
            user.run("read b 100 --offline").ok().shows(SECRET).hides("edited");
            assert_eq!(user.run("read b 100 --offline --raw").nums(), [100, 101, 102]);
            user.run("library verify").ok().shows("4 files");
        }
    }
}

#[test]
fn a_file_that_is_recognised_only_by_its_content_is_fetched_once_and_not_kept() {
    let server = Server::start();
    let user = User::of(&server.url);
    publish(&server, &three_posts(&server));
    user.run(&format!("library remove --file {}", md5(&jpeg(101)))).ok().says("no saved post");
    assert!(fetched_by(&server, &user, "save b 100 --media").contains("101.jpg"));
    assert_file_is_gone(&user, 101);
    assert_eq!(fetched_by(&server, &user, "save b 100 --media"), "");
}

#[test]
fn a_file_that_another_post_has_too_is_pointed_out() {
    let (_server, user, _) = archivist(|server| {
        let mut all = three_posts(server);
        all[2]["files"] = all[1]["files"].clone();
        all
    });
    user.run("library remove b 100 --post 101").ok().says(&sha256(&jpeg(101)));
    user.run("library verify").ok().shows("4 files");
}

#[test]
fn files_that_share_a_thumbnail_or_a_path_with_a_blocked_one_stay() {
    let (_server, user, _) = archivist(|server| {
        let mut all = three_posts(server);
        all[2]["files"][0]["thumbnail"] = all[1]["files"][0]["thumbnail"].clone();
        all
    });
    user.run(&format!("library remove --file {}", sha256(&jpeg(5101)))).ok();
    assert_eq!(traces(&user, jpeg(5101)), [""; 0]);
    user.run("library verify").ok().shows("4 files");

    let (_server, user, _) = archivist(|server| {
        let mut all = posts(&["a", "b"]);
        for (post, id) in all.iter_mut().zip(1..) {
            post["files"] = json!([{"path": format!("/get.jpg?id={id}")}]);
            server.set(&format!("/get.jpg?id={id}"), Reply::ok(jpeg(id)));
        }
        all
    });
    user.run(&format!("library remove --file {}", sha256(&jpeg(1)))).ok();
    assert_eq!(crate::saved_files::held(&user), [jpeg(2)]);
}

#[test]
fn a_copy_that_a_sync_tool_brings_is_neither_published_nor_out_of_reach() {
    let (server, user, mut all) = archivist(three_posts);
    user.run("library repair --offline").ok();
    let path = thread_file(&user);
    let old = std::fs::read_to_string(user.path(&path)).unwrap();
    user.run("library remove b 100 --post 101").ok();
    user.write(&path, &old).run("export --all -o out").ok();
    assert_post_is_gone(&user);

    let other = User::of(&server.url);
    all.push(json!({"num": 103, "comment": "wombat"}));
    publish(&server, &all);
    other.run("save b 100").ok();
    let copy = std::fs::read(other.path(&path)).unwrap();
    user.write(&path.replace("100.json", "100 (1).json"), copy);
    user.run("library remove b 100 --post 103").ok();
    assert_eq!(traces(&user, "wombat"), [""; 0]);
}

#[test]
fn a_file_that_arrives_after_its_post_was_taken_down_is_not_kept() {
    let server = Server::start();
    let user = User::of(&server.url);
    let all = three_posts(&server);
    publish(&server, &all);
    let library = user.path(LIBRARY);
    let path = all[1]["files"][0]["path"].as_str().unwrap();
    server.handle(path, move |_| {
        wait_until(|| library.join("blocked.txt").exists());
        std::thread::sleep(std::time::Duration::from_millis(300));
        Reply::ok(jpeg(101))
    });
    std::thread::scope(|scope| {
        scope.spawn(|| user.run("save b 100 --media"));
        wait_until(|| server.count(path) > 0);
        user.run("library remove b 100 --post 101").ok();
    });
    assert_post_is_gone(&user);
}

#[test]
fn damage_that_is_set_aside_after_a_takedown_stays() {
    let (_server, user, _) = archivist(three_posts);
    user.run("library remove b 100 --post 101").ok();
    let path = thread_file(&user);
    let whole = std::fs::read_to_string(user.path(&path)).unwrap();
    user.write(&path, whole.replace("\"num\":102", "wombat"));
    user.run("library repair --offline");
    user.run("library repair --offline");
    assert_eq!(traces(&user, "wombat").len(), 1);
}

#[test]
fn the_user_can_edit_the_list() {
    let (_server, user, _) = archivist(three_posts);
    let site = user.run("library list --json").each("site").remove(0);
    let list = format!("{LIBRARY}/blocked.txt");
    user.write(&list, format!("post {} b 100 101 # spam\r\nfile oops", site.as_str().unwrap()));
    user.run("library verify").fails(1, "still has a post").says("blocked.txt:2");
    user.run("library repair --offline").fails(1, "blocked.txt:2");
    assert_eq!(traces(&user, SECRET), [""; 0]);

    user.write(&list, "");
    user.run("save b 100 --media").ok();
    user.run("read b 100 --offline").ok().shows(SECRET).hides("edited");
    user.run("library verify").ok().shows("3 posts, 6 files");
}

#[test]
fn a_list_that_an_editor_saved_as_utf16_still_blocks_and_takes_more_lines() {
    let (_server, user, _) = archivist(three_posts);
    user.run("library remove b 100 --post 101").ok();
    let list = format!("{LIBRARY}/blocked.txt");
    let text = format!("\u{feff}{}", std::fs::read_to_string(user.path(&list)).unwrap());
    user.write(&list, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    for line in ["save b 100", "library remove b 100 --post 102", "save b 100"] {
        user.run(line).ok().hides("ignored");
        assert_eq!(traces(&user, SECRET), [""; 0]);
    }
    assert_eq!(user.run("read b 100 --offline --json").nums(), [100]);
}

#[test]
fn a_post_that_only_a_damaged_copy_could_have_is_not_said_to_be_removed() {
    let (_server, user, _) = archivist(three_posts);
    user.write(&thread_file(&user), "{");
    user.run("library repair --offline");
    user.run("save b 100").ok();
    user.run("library remove b 100 --post 999").ok().says("has no post 999").shows("Blocked");
}

#[test]
fn a_mistake_blocks_nothing() {
    let (_server, user, _) = archivist(three_posts);
    user.run("library remove b 100 --post 999").fails(1, "has no post 999");
    user.run("library remove b 200 --post 101").fails(1, "not in the library");
    user.run("library remove --file abc").fails(2, "32 or 64");
    user.run(&format!("library remove b 100 --file {}", md5(b""))).fails(2, "cannot be used");
    user.run("library remove --post 101").fails(2, "BOARD");
    user.run("library remove").fails(2, "BOARD");
    assert!(!user.path(LIBRARY).join("blocked.txt").exists());
}

#[cfg(unix)]
#[test]
fn a_killed_takedown_is_finished_by_running_it_again() {
    let command = "library remove b 100 --post 101";
    for blocks in 0.. {
        let (_server, user, _) = archivist(three_posts);
        if !user.kill_during_write(blocks, command) {
            assert!(blocks > 1);
            break;
        }
        user.run(command).ok();
        assert_post_is_gone(&user);
        user.run("library verify").ok().shows("2 posts, 4 files");
    }
}
