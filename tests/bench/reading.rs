//! The reading commands against curl, which does nothing with the bytes.

use crate::support::{Reply, Server, THREAD, User, tls};
use crate::{corpus, measure};

const COMMANDS: [&str; 6] = [
    "read b 100 --raw",
    "last b 100 --raw",
    "open b 100 --raw",
    "search b 100 отсутствует",
    "replies b 100 100",
    "read b 100 -n 99999 --color always --width 100",
];

pub fn run() {
    let server = Server::start();
    let user = measure::user(&server.url);
    table(&server, &user, 750, 101);
    table(&server, &user, 7500, 21);

    // Both trust this one certificate, and neither loads the system's roots.
    let (server, certificate) = tls::server();
    let user = measure::user(&server.url)
        .env("SSL_CERT_FILE", "root.pem")
        .env("CURL_CA_BUNDLE", "root.pem");
    table(&server, user.write("root.pem", certificate), 750, 101);
}

pub fn table(server: &Server, user: &User, posts: usize, rounds: usize) {
    let body = corpus::thread(100, posts);
    let url = format!("{}{THREAD}", server.url);
    println!("\n{posts} posts, {:.2} MB, {url}", body.len() as f64 / 1e6);
    server.set(THREAD, Reply::ok(body));

    let mut piped = user.program("sh");
    piped.args(["-c", &format!("curl -s {url} | jq '.threads[0].posts[:20]'")]);
    let mut commands = vec![measure::curl(user, &url), piped];
    commands.extend(COMMANDS.map(|line| user.command(line)));
    let times = measure::medians(&mut commands, rounds);
    for ((name, command), time) in
        ["curl", "curl | jq"].iter().chain(&COMMANDS).zip(&commands).zip(&times)
    {
        let memory = measure::peak_memory(user, command);
        println!("{name:48} {time:7.1} ms {:6.2} × curl {memory:6.1} MB", time / times[0]);
    }
}
