//! Fetches link previews from the oEmbed endpoints of video and social services.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::content::{Service, ServiceLink, inline_text, web_url};
use crate::model::json::{self, Object};
use crate::model::{LinkInfo, LinkPreview, LinkPreviews};
use crate::net::{Client, Options, Request, Secret, encode_segment};

/// The timeout of one request, and also the time after which no further request starts.
const DEADLINE: Duration = Duration::from_secs(3);
const WORKERS: usize = 16;

#[derive(Clone, Default)]
pub struct Endpoints {
    pub replaced: HashMap<Service, String>,
    pub instagram_token: Option<Secret>,
}

impl Endpoints {
    fn request(&self, service: Service, link: &str) -> Option<Request> {
        let usual = match service {
            Service::YouTube => "https://www.youtube.com/oembed",
            Service::Vimeo => "https://vimeo.com/api/oembed.json",
            Service::X => "https://publish.x.com/oembed",
            Service::Instagram => "https://graph.facebook.com/v25.0/instagram_oembed",
            _ => return None,
        };
        let endpoint = self.replaced.get(&service).map_or(usual, String::as_str);
        let joint = if endpoint.contains('?') { '&' } else { '?' };
        let mut url = format!("{endpoint}{joint}url={}&format=json", encode_segment(link));
        if service == Service::Instagram
            && let Some(token) = &self.instagram_token
        {
            url += &format!("&access_token={}", encode_segment(token.expose()));
        }
        Some(Request::new(url))
    }
}

/// Fetches previews of the recognised `urls` in parallel. Links to one video share a request.
pub fn look_up<'a>(
    urls: impl Iterator<Item = &'a str>,
    endpoints: &Endpoints,
    options: Options,
) -> LinkPreviews {
    let mut spellings: HashMap<(Service, String), Vec<&str>> = HashMap::new();
    for url in urls {
        if let Some(link) = ServiceLink::recognise(url) {
            spellings.entry((link.service, link.id)).or_default().push(url);
        }
    }
    let timeout = options.timeout.min(DEADLINE);
    let client = Client::new(Options { timeout, credentials: Vec::new(), ..options });
    let started = Instant::now();
    let workers = spellings.len().min(WORKERS);
    let queue = Mutex::new(spellings.into_iter());
    let work = || {
        let mut previews = Vec::new();
        while let Some(((service, _), urls)) = queue.lock().ok().and_then(|mut queue| queue.next())
        {
            let preview = match endpoints.request(service, urls[0]) {
                Some(request) if started.elapsed() < DEADLINE => fetch(&client, service, &request),
                _ => LinkPreview::Failed,
            };
            previews.extend(urls.into_iter().map(|url| (url.to_owned(), preview.clone())));
        }
        previews
    };
    std::thread::scope(|scope| {
        let workers: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap_or_default()).collect()
    })
}

fn fetch(client: &Client, service: Service, request: &Request) -> LinkPreview {
    match client.get_once(request) {
        Ok(document) => {
            let read = |json: &str| Ok(info(&serde_json::from_str::<json::Loose>(json)?.object()));
            match json::read(&document.body, read) {
                Ok(info) if info != LinkInfo::default() => LinkPreview::Ok(info),
                _ => LinkPreview::Failed,
            }
        }
        Err(error) => match (service, error.status().map(|status| status.as_u16())) {
            (Service::YouTube, Some(401)) => {
                LinkPreview::Ok(LinkInfo { embedding_off: true, ..LinkInfo::default() })
            }
            // This status means that our token is bad, not that the post is gone.
            (Service::Instagram, Some(401)) => LinkPreview::Failed,
            (_, Some(401 | 403 | 404 | 410)) => LinkPreview::Dead,
            _ => LinkPreview::Failed,
        },
    }
}

fn info(response: &Object) -> LinkInfo {
    let title = response.get("title").non_empty();
    // A post on X has no title: its text is the first paragraph of the embed.
    let embed = response.get("html").text();
    let paragraph = match embed.split_once("</p>") {
        Some((start, _)) if title.is_none() => Some(inline_text(start)),
        _ => None,
    };
    LinkInfo {
        author: response.get("author_name").non_empty(),
        duration_secs: response.get("duration").count(),
        text: paragraph
            .or_else(|| response.get("description").non_empty())
            .filter(|text| !text.is_empty()),
        thumbnail_url: web_url(&response.get("thumbnail_url").text(), ""),
        embedding_off: false,
        title,
    }
}
