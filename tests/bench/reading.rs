//! Times the reading commands against curl, which only fetches the same bytes.

use crate::support::{Reply, Server, User, sample, tls};
use crate::{corpus, measure};

/// Each command, with `#` for the thread's number, and its limit on the real capture as a multiple
/// of curl's time.
const COMMANDS: [(&str, Option<f64>); 7] = [
    ("read b # --raw", Some(1.0)),
    ("last b # --raw", None),
    ("open b # --raw", None),
    ("search b # несуществующее", Some(1.45)),
    ("replies b # # --raw", Some(1.45)),
    ("replies b # #", None),
    ("read b # -n 99999 --color always --width 100", Some(2.4)),
];
const CAPTURE: &str = "The capture";

pub fn run() {
    let server = Server::start();
    let user = measure::user(&server.url);
    let thread = corpus::thread(100, 750);
    table("750 posts", &server, &user, &thread, 201);
    table("750 posts, escaped", &server, &user, &corpus::escaped(&thread), 201);
    table("7,500 posts", &server, &user, &corpus::thread(100, 7500), 21);
    if std::env::var_os("DVACH_SAMPLES").is_some() {
        let capture = String::from_utf8(sample("2ch/2017_mobi_thread_737.json")).unwrap();
        table(CAPTURE, &server, &user, &capture, 201);
        table("The capture, escaped", &server, &user, &corpus::escaped(&capture), 201);
    }

    // Both trust this one certificate, and neither loads the system's roots.
    let (server, certificate) = tls::server();
    let user = measure::user(&server.url)
        .env("SSL_CERT_FILE", "root.pem")
        .env("CURL_CA_BUNDLE", "root.pem");
    table("750 posts over HTTPS", &server, user.write("root.pem", certificate), &thread, 101);
}

fn table(title: &str, server: &Server, user: &User, body: &str, rounds: usize) {
    let thread: serde_json::Value = serde_json::from_str(body).unwrap();
    let num = thread["threads"][0]["posts"][0]["num"].to_string().replace('"', "");
    let path = format!("/b/res/{num}.json");
    let url = format!("{}{path}", server.url);
    println!("\n{title}, {:.2} MB", body.len() as f64 / 1e6);
    server.set(&path, Reply::ok(body.to_owned()));

    let mut piped = measure::tool(user, "sh");
    piped.args(["-c", &format!("curl -s {url} | jq '.threads[0].posts[:20]'")]);
    let mut commands = vec![measure::curl(user, &url), piped];
    commands.extend(COMMANDS.map(|(line, _)| user.command(&line.replace('#', &num))));
    let times = measure::medians(&mut commands, rounds);
    let rows = [("curl", None), ("curl | jq", None)].into_iter().chain(COMMANDS);
    for (((name, limit), command), time) in rows.zip(&commands).zip(&times) {
        let memory = measure::peak_memory(user, command);
        let ratio = time / times[0];
        print!("{name:48} {time:7.1} ms {ratio:6.2} × curl {memory:6.1} MB");
        if title == CAPTURE
            && let Some(limit) = limit
        {
            print!("  limit {limit:.2}: {}", if ratio <= limit { "met" } else { "MISSED" });
        }
        println!();
    }
}
