//! Recognises links to well-known services, such as YouTube.

use serde::Serialize;
use url::Url;

macro_rules! services {
    ($($(#[$attribute:meta])* $service:ident $name:literal [$($domain:literal),+])*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
        #[serde(rename_all = "lowercase")]
        pub enum Service { $($(#[$attribute])* $service),* }

        /// Each service with its display name and its domains. Subdomains match too.
        const SERVICES: &[(Service, &str, &[&str])] = &[$((Service::$service, $name, &[$($domain),+])),*];
    };
}

services! {
    YouTube "YouTube" ["youtube.com", "youtu.be", "youtube-nocookie.com"]
    Vimeo "Vimeo" ["vimeo.com"]
    X "X" ["x.com", "twitter.com"]
    Instagram "Instagram" ["instagram.com"]
    Telegram "Telegram" ["t.me", "telegram.me", "telegram.org"]
    Vk "VK" ["vk.com", "vk.ru", "vkvideo.ru", "vk.cc"]
    Wikipedia "Wikipedia" ["wikipedia.org"]
    GitHub "GitHub" ["github.com"]
    GitLab "GitLab" ["gitlab.com"]
    Reddit "Reddit" ["reddit.com", "redd.it"]
    Twitch "Twitch" ["twitch.tv"]
    TikTok "TikTok" ["tiktok.com"]
    Rutube "Rutube" ["rutube.ru"]
    Discord "Discord" ["discord.com", "discord.gg"]
    Facebook "Facebook" ["facebook.com", "fb.watch"]
    Bluesky "Bluesky" ["bsky.app"]
    SoundCloud "SoundCloud" ["soundcloud.com"]
    Spotify "Spotify" ["spotify.com"]
    Steam "Steam" ["steampowered.com", "steamcommunity.com"]
    Imgur "Imgur" ["imgur.com"]
    Pixiv "pixiv" ["pixiv.net"]
    Pastebin "Pastebin" ["pastebin.com"]
    Habr "Habr" ["habr.com"]
    StackOverflow "Stack Overflow" ["stackoverflow.com"]
    Google "Google" ["google.com", "google.ru", "goo.gl"]
    Yandex "Yandex" ["yandex.ru", "yandex.com", "ya.ru", "yadi.sk"]
    Arhivach "Arhivach" ["arhivach.vc", "arhivach.hk", "arhivach.top", "arhivach.xyz", "arhivach.net", "arhivach.ng", "arhivach.org"]
    #[serde(rename = "2ch")]
    TwoCh "2ch" ["2ch.su", "2ch.org", "2ch.life", "2ch.hk", "2ch.pm"]
    #[serde(rename = "4chan")]
    FourChan "4chan" ["4chan.org", "4channel.org", "4cdn.org"]
}

/// A link to one video or post on a service, whose details can be requested from that service.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceLink {
    pub service: Service,
    pub id: String,
    pub start_secs: Option<u64>,
    /// The second part of the address of an unlisted Vimeo video, without which it does not open.
    pub key: Option<String>,
}

/// The addresses that follow from a video's id, with no request.
#[derive(Serialize)]
pub struct Video {
    canonical_url: String,
    embed_url: String,
    thumbnails: Vec<Thumbnail>,
}

#[derive(Serialize)]
struct Thumbnail {
    url: String,
    width: u32,
    height: u32,
}

const YOUTUBE_THUMBNAILS: [(&str, u32, u32); 5] = [
    ("default", 120, 90),
    ("mqdefault", 320, 180),
    ("hqdefault", 480, 360),
    ("sddefault", 640, 480),
    ("maxresdefault", 1280, 720),
];

impl Service {
    /// Returns the service that a URL belongs to, judging by the host alone.
    pub fn of(address: &str) -> Option<Self> {
        Self::of_host(Url::parse(address).ok()?.host_str()?)
    }

    fn of_host(host: &str) -> Option<Self> {
        let is_within = |domain: &&str| {
            host.strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        SERVICES
            .iter()
            .find(|(.., domains)| domains.iter().any(is_within))
            .map(|(service, ..)| *service)
    }

    pub fn name(self) -> &'static str {
        SERVICES.iter().find(|(service, ..)| *service == self).map_or("", |(_, name, _)| name)
    }
}

impl ServiceLink {
    pub fn recognise(address: &str) -> Option<Self> {
        let url = Url::parse(address).ok()?;
        let host = url.host_str()?;
        let service = Service::of_host(host)?;
        let path: Vec<_> = url.path_segments()?.filter(|segment| !segment.is_empty()).collect();
        let parameter = |name| Some(url.query_pairs().find(|(key, _)| key == name)?.1.into_owned());
        let is_number = |text: &str| text.parse::<u64>().is_ok();
        let id = match (service, &path[..]) {
            (Service::YouTube, [id]) if host.ends_with("youtu.be") => (*id).to_owned(),
            (Service::YouTube, ["watch"]) => parameter("v")?,
            (Service::Vimeo, [id, _]) if is_number(id) => (*id).to_owned(),
            (Service::Vimeo, [.., id]) if is_number(id) => (*id).to_owned(),
            (Service::YouTube, ["shorts" | "embed" | "live", id])
            | (Service::X, [_, "status", id, ..] | ["i", "web", "status", id])
            | (Service::Instagram, ["p" | "reel" | "tv", id] | [_, "p" | "reel", id]) => {
                (*id).to_owned()
            }
            _ => return None,
        };
        let is_id_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '-' | '_');
        if id.is_empty() || !id.chars().all(is_id_part) {
            return None;
        }
        let start = match service {
            Service::YouTube | Service::Vimeo => parameter("t")
                .or_else(|| parameter("start"))
                .or_else(|| Some(url.fragment()?.strip_prefix("t=")?.to_owned())),
            _ => None,
        };
        let key = match (service, &path[..]) {
            (Service::Vimeo, [first, key]) if *first == id => Some((*key).to_owned()),
            (Service::Vimeo, _) => parameter("h"),
            _ => None,
        };
        let key = key.filter(|key| !key.is_empty() && key.chars().all(is_id_part));
        Some(Self { service, id, start_secs: start.as_deref().and_then(seconds), key })
    }

    /// Returns the video's addresses, or `None` if the link is to a post.
    pub fn video(&self) -> Option<Video> {
        let id = &self.id;
        match self.service {
            Service::YouTube => {
                let thumbnail = |(name, width, height): (&str, u32, u32)| Thumbnail {
                    url: format!("https://i.ytimg.com/vi/{id}/{name}.jpg"),
                    width,
                    height,
                };
                Some(Video {
                    canonical_url: format!("https://www.youtube.com/watch?v={id}"),
                    embed_url: format!("https://www.youtube.com/embed/{id}"),
                    thumbnails: YOUTUBE_THUMBNAILS.map(thumbnail).into(),
                })
            }
            Service::Vimeo => {
                let mut canonical_url = format!("https://vimeo.com/{id}");
                let mut embed_url = format!("https://player.vimeo.com/video/{id}");
                if let Some(key) = &self.key {
                    canonical_url += &format!("/{key}");
                    embed_url += &format!("?h={key}");
                }
                // Vimeo's thumbnails have ids of their own, which only a request can give.
                Some(Video { canonical_url, embed_url, thumbnails: Vec::new() })
            }
            _ => None,
        }
    }
}

/// Parses a time such as `90` or `1m30s` into seconds.
fn seconds(time: &str) -> Option<u64> {
    time.split_inclusive(['h', 'm', 's']).try_fold(0_u64, |total, part| {
        let unit = match part.chars().last()? {
            'h' => 3600,
            'm' => 60,
            _ => 1,
        };
        let count: u64 = part.trim_end_matches(['h', 'm', 's']).parse().ok()?;
        total.checked_add(count.checked_mul(unit)?)
    })
}

#[cfg(test)]
mod tests {
    use super::Service::*;
    use super::{Service, ServiceLink};

    #[test]
    fn each_form_of_link_gives_its_service_id_and_start() {
        for (address, service, id, start) in [
            ("https://www.youtube.com/watch?list=1&v=a-B_1&t=90", YouTube, "a-B_1", Some(90)),
            ("https://youtu.be/abc?t=1h1m30s", YouTube, "abc", Some(3690)),
            ("https://m.youtube.com/shorts/abc/", YouTube, "abc", None),
            ("https://youtube.com/embed/abc?start=5", YouTube, "abc", Some(5)),
            ("https://vimeo.com/123#t=2m", Vimeo, "123", Some(120)),
            ("https://vimeo.com/123/9a8b7c", Vimeo, "123", None),
            ("https://vimeo.com/123/456", Vimeo, "123", None),
            ("https://twitter.com/cat/status/42/photo/1?t=99", X, "42", None),
            ("https://www.instagram.com/reel/Cx1/", Instagram, "Cx1", None),
        ] {
            let link = ServiceLink::recognise(address).unwrap();
            assert_eq!(
                (link.service, &*link.id, link.start_secs),
                (service, id, start),
                "{address}"
            );
        }
    }

    #[test]
    fn any_page_of_a_service_names_it() {
        let services = [
            "youtube.com/@cats",
            "t.me/tea/5",
            "ru.m.wikipedia.org/wiki/x",
            "old.reddit.com/",
            "art.me/",
            "x.com.example/",
        ]
        .map(|page| Service::of(&format!("https://{page}")));
        assert_eq!(
            services,
            [Some(YouTube), Some(Telegram), Some(Wikipedia), Some(Reddit), None, None]
        );
    }

    #[test]
    fn other_pages_and_look_alike_hosts_are_not_recognised() {
        for address in ["https://youtube.com/", "https://youtu.be.example/abc", "https://x.com/cat"]
        {
            assert_eq!(ServiceLink::recognise(address), None, "{address}");
        }
    }
}
