//! An HTTP server that can misbehave in ways httpmock cannot, and whose answers can change.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// With the query.
    pub target: String,
    pub headers: HashMap<String, String>,
    pub body: String,
    pub connection: usize,
    pub at: Instant,
}

impl Request {
    pub fn path(&self) -> &str {
        self.target.split('?').next().unwrap()
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }
}

type Script = Arc<dyn Fn(&mut dyn Write) -> io::Result<()> + Send + Sync>;

#[derive(Clone)]
pub enum Reply {
    Whole(u16, Vec<(String, String)>, Arc<Vec<u8>>),
    /// Writes whatever it likes, and then the connection closes.
    Scripted(Script),
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self::Whole(status, Vec::new(), Arc::new(body.into()))
    }

    pub fn ok(body: impl Into<Vec<u8>>) -> Self {
        Self::new(200, body)
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        if let Self::Whole(_, headers, _) = &mut self {
            headers.push((name.into(), value.into()));
        }
        self
    }

    pub fn scripted(
        script: impl Fn(&mut dyn Write) -> io::Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::Scripted(Arc::new(script))
    }
}

type Handler = Arc<dyn Fn(&Request) -> Reply + Send + Sync>;

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

#[derive(Clone)]
pub struct Server {
    pub url: String,
    routes: Arc<Mutex<HashMap<String, Handler>>>,
    log: Arc<Mutex<Vec<Request>>>,
}

impl Server {
    pub fn start() -> Self {
        Self::start_with("http", |stream| Box::new(stream))
    }

    /// `wrap` can put TLS around each connection.
    pub fn start_with(
        scheme: &str,
        wrap: impl Fn(TcpStream) -> Box<dyn Stream> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("{scheme}://{}", listener.local_addr().unwrap());
        let server = Self { url, routes: Arc::default(), log: Arc::default() };
        let shared = server.clone();
        std::thread::spawn(move || {
            for (connection, stream) in listener.incoming().flatten().enumerate() {
                let _ = stream.set_nodelay(true);
                let (server, stream) = (shared.clone(), wrap(stream));
                std::thread::spawn(move || server.serve(stream, connection));
            }
        });
        server
    }

    /// A route is a path, a path with its query, or `*` for all the rest.
    pub fn handle(
        &self,
        route: &str,
        handler: impl Fn(&Request) -> Reply + Send + Sync + 'static,
    ) -> &Self {
        self.routes.lock().unwrap().insert(route.into(), Arc::new(handler));
        self
    }

    pub fn set(&self, route: &str, reply: Reply) -> &Self {
        self.handle(route, move |_| reply.clone())
    }

    /// Gives the replies in turn, and the last one from then on.
    pub fn set_sequence(&self, route: &str, replies: Vec<Reply>) -> &Self {
        let replies = Mutex::new(replies);
        self.handle(route, move |_| {
            let mut replies = replies.lock().unwrap();
            if replies.len() > 1 { replies.remove(0) } else { replies[0].clone() }
        })
    }

    /// The requests since the last call.
    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut self.log.lock().unwrap())
    }

    pub fn take_targets(&self) -> Vec<String> {
        self.take_requests().into_iter().map(|request| request.target).collect()
    }

    /// Of the requests that have not been taken, those whose target has `part` in it.
    pub fn count(&self, part: &str) -> usize {
        self.log.lock().unwrap().iter().filter(|request| request.target.contains(part)).count()
    }

    /// Until `more` further such requests have come.
    #[track_caller]
    pub fn wait_for(&self, part: &str, more: usize) {
        let wanted = self.count(part) + more;
        super::wait_until(|| self.count(part) >= wanted);
    }

    fn serve(&self, stream: Box<dyn Stream>, connection: usize) -> io::Result<()> {
        let mut stream = BufReader::new(stream);
        loop {
            let head: Vec<_> = (&mut stream)
                .lines()
                .map_while(Result::ok)
                .take_while(|line| !line.is_empty())
                .collect();
            let Some(target) = head.first().and_then(|line| line.split(' ').nth(1)) else {
                return Ok(());
            };
            let headers = head.iter().filter_map(|line| line.split_once(": "));
            let headers: HashMap<_, String> =
                headers.map(|(name, value)| (name.to_lowercase(), value.into())).collect();
            let length = headers.get("content-length").map_or(0, |length| length.parse().unwrap());
            let body = io::read_to_string((&mut stream).take(length))?;
            let method = head[0].split(' ').next().unwrap().into();
            let request = Request {
                method,
                target: target.into(),
                headers,
                body,
                connection,
                at: Instant::now(),
            };
            self.log.lock().unwrap().push(request.clone());
            let routes = [target, request.path(), "*"];
            let handler =
                routes.iter().find_map(|route| self.routes.lock().unwrap().get(*route).cloned());
            let stream = stream.get_mut();
            match handler.map_or_else(|| Reply::new(404, ""), |handler| handler(&request)) {
                Reply::Scripted(script) => return script(stream),
                Reply::Whole(status, headers, body) => {
                    let headers: String = headers
                        .iter()
                        .map(|(name, value)| format!("{name}: {value}\r\n"))
                        .collect();
                    let head = format!(
                        "HTTP/1.1 {status} X\r\nContent-Length: {}\r\n{headers}\r\n",
                        body.len()
                    );
                    stream.write_all(head.as_bytes())?;
                    stream.write_all(&body)?;
                    stream.flush()?;
                }
            }
        }
    }
}
