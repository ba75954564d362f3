//! A long HTML thread read through a recipe, against curl.

use crate::corpus::Dice;
use crate::measure;
use crate::support::{Reply, Server};

fn wakaba_thread(posts: usize) -> String {
    let mut dice = Dice(1);
    let mut post = |num: usize| {
        let text: String =
            (0..=dice.roll(6)).map(|_| format!("<p>{}</p>", dice.sentence())).collect();
        let file = format!(
            r#"<span class="filesize">File: <a target="_blank" href="/b/src/{num}.jpg">{num}.jpg</a> -(<em>1000 B, 800x600</em>)</span>
            <a target="_blank" href="/b/src/{num}.jpg"><img src="/b/thumb/{num}s.jpg" width="200" height="150" class="thumb" /></a>"#
        );
        format!(
            r#"<a name="{num}"></a> <label><input type="checkbox" name="delete" value="{num}" /> <span class="replytitle"></span>
            <span class="commentpostername">Anonymous</span> 26/01/01(Thu)12:00</label> <span class="reflink"><a href="javascript:insert('&gt;&gt;{num}')">No.{num}</a></span>
            {} <blockquote><p><a href="/b/res/1.html#1" onclick="highlight(1)">&gt;&gt;1</a></p>{text}</blockquote>"#,
            if num % 3 == 1 { &file } else { "" }
        )
    };
    let opening = post(1);
    let reply = |num| {
        format!(
            r#"<table><tbody><tr><td class="doubledash">&gt;&gt;</td><td class="reply">{}</td></tr></tbody></table>"#,
            post(num)
        )
    };
    format!(
        r#"<html><body><form id="delform">{opening}{}<hr /></form></body></html>"#,
        (2..=posts).map(reply).collect::<String>()
    )
}

pub fn run() {
    let server = Server::start();
    let user = measure::user(&server.url);
    for posts in [900, 3600] {
        let page = wakaba_thread(posts);
        let size = page.len() as f64 / 1e6;
        server.set("*", Reply::ok(page));
        let curl = measure::curl(&user, &format!("{}/b/res/1.html", server.url));
        let times = measure::medians(
            &mut [curl, user.command("read b 1 -n 9999 --recipe wakaba --json")],
            21,
        );
        let (curl, dvach) = (times[0], times[1]);
        println!(
            "{posts} posts, {size:.2} MB: curl {curl:.1} ms, dvach {dvach:.1} ms, {:.1} × curl",
            dvach / curl
        );
    }
}
