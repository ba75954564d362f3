//! Recognises links to well-known services, such as YouTube.

use serde::Serialize;
use url::Url;

macro_rules! services {
    ($($service:ident $name:literal [$($domain:literal),+])*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
        #[serde(rename_all = "lowercase")]
        pub enum Service { $($service),* }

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
}

/// A link to one video or post on a service, whose details can be requested from that service.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceLink {
    pub service: Service,
    pub id: String,
    pub start_secs: Option<u64>,
}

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
            // The segment after the number is the key to an unlisted video.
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
        Some(Self { service, id, start_secs: start.as_deref().and_then(seconds) })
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
            let expected = ServiceLink { service, id: id.into(), start_secs: start };
            assert_eq!(ServiceLink::recognise(address), Some(expected), "{address}");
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
