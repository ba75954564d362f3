//! Recognising links to video and social services.

use serde::Serialize;
use url::Url;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Service {
    YouTube,
    Vimeo,
    X,
    Instagram,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ServiceLink {
    pub service: Service,
    pub id: String,
    pub start_secs: Option<u64>,
}

impl Service {
    pub fn name(self) -> &'static str {
        match self {
            Self::YouTube => "YouTube",
            Self::Vimeo => "Vimeo",
            Self::X => "X",
            Self::Instagram => "Instagram",
        }
    }
}

impl ServiceLink {
    pub fn recognise(address: &str) -> Option<Self> {
        let url = Url::parse(address).ok()?;
        let subdomains = ["www.", "m.", "mobile.", "music.", "player."];
        let host = url.host_str()?;
        let host = subdomains.iter().find_map(|prefix| host.strip_prefix(prefix)).unwrap_or(host);
        let path: Vec<_> = url.path_segments()?.filter(|segment| !segment.is_empty()).collect();
        let parameter = |name| Some(url.query_pairs().find(|(key, _)| key == name)?.1.into_owned());
        let (service, id) = match (host, &path[..]) {
            ("youtube.com", ["watch"]) => (Service::YouTube, parameter("v")?),
            ("youtu.be", [id])
            | ("youtube.com" | "youtube-nocookie.com", ["shorts" | "embed" | "live", id]) => {
                (Service::YouTube, (*id).to_owned())
            }
            ("vimeo.com", [.., id]) if id.parse::<u64>().is_ok() => {
                (Service::Vimeo, (*id).to_owned())
            }
            ("x.com" | "twitter.com", [_, "status", id, ..] | ["i", "web", "status", id]) => {
                (Service::X, (*id).to_owned())
            }
            ("instagram.com", ["p" | "reel" | "tv", id] | [_, "p" | "reel", id]) => {
                (Service::Instagram, (*id).to_owned())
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
            Service::X | Service::Instagram => None,
        };
        Some(Self { service, id, start_secs: start.as_deref().and_then(seconds) })
    }
}

/// Reads `90` or `1m30s`.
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
    use super::ServiceLink;

    #[test]
    fn each_form_of_link_gives_its_service_id_and_start() {
        for (address, service, id, start) in [
            ("https://www.youtube.com/watch?list=1&v=a-B_1&t=90", YouTube, "a-B_1", Some(90)),
            ("https://youtu.be/abc?t=1h1m30s", YouTube, "abc", Some(3690)),
            ("https://m.youtube.com/shorts/abc/", YouTube, "abc", None),
            ("https://youtube.com/embed/abc?start=5", YouTube, "abc", Some(5)),
            ("https://vimeo.com/123#t=2m", Vimeo, "123", Some(120)),
            ("https://twitter.com/cat/status/42/photo/1?t=99", X, "42", None),
            ("https://www.instagram.com/reel/Cx1/", Instagram, "Cx1", None),
        ] {
            let expected = ServiceLink { service, id: id.into(), start_secs: start };
            assert_eq!(ServiceLink::recognise(address), Some(expected), "{address}");
        }
    }

    #[test]
    fn other_pages_and_look_alike_hosts_are_not_recognised() {
        for address in ["https://youtube.com/", "https://youtu.be.example/abc", "https://x.com/cat"]
        {
            assert_eq!(ServiceLink::recognise(address), None, "{address}");
        }
    }
}
