//! Says which site a screen opens on, when it differs from the previous screen's.

use anyhow::Result;

use crate::jobs::Session;
use crate::net::Base;
use crate::site::{Destination, Origin, Site, demo};

#[derive(Clone)]
pub enum SiteChoice {
    Open(Site),
    /// A site that the library remembers, with its name there.
    Known {
        name: String,
        origin: Origin,
    },
    /// The address that a short name stands for.
    Listed(Base),
    /// The library's copy of the site that a thread's address is on.
    Saved {
        name: String,
        url: String,
    },
}

impl SiteChoice {
    pub fn name(&self) -> String {
        match self {
            Self::Open(site) => site.name(),
            Self::Known { name, .. } | Self::Saved { name, .. } => name.clone(),
            Self::Listed(base) => base.name().to_owned(),
        }
    }

    /// Opens the site. This may make requests, to detect the software.
    pub fn open(self, session: &Session) -> Result<Site> {
        match self {
            Self::Open(site) => Ok(site),
            Self::Known { origin, .. } if may_reach(session, &origin) => {
                Ok(session.connector.reconnect(&origin)?)
            }
            Self::Known { name, origin } => session.saved_site(&name, origin),
            Self::Listed(base) => {
                session.site(Destination { site: Some(&base), ..Destination::default() })
            }
            Self::Saved { name, url } => {
                session.saved_site(&name, session.site_at_url(&url)?.origin)
            }
        }
    }
}

/// Returns false if opening `origin` would need the network under `--offline` or `--demo`.
pub fn may_reach(session: &Session, origin: &Origin) -> bool {
    !session.settings.offline && (!session.connector.demo || demo::is_at(&origin.base))
}
