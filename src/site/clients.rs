//! Builds the HTTP client for a site, with its user agent, proxy, Referer and credentials.

use std::sync::Arc;

use super::connector::{Result, Software, mistake};
use super::{Connector, SiteEntry, demo};
use crate::net::{self, Base, Client, SiteRules};

impl Connector {
    /// Returns a client for files of an unknown site. A site's settings apply to its hosts only.
    pub fn client(&self) -> Result<Arc<Client>> {
        if self.demo {
            return self.client_for(&demo::ADDRESS.parse().map_err(mistake)?, None);
        }
        let home = &self.sites.home;
        let software = match self.known_software(&home.base, home.recipe.as_deref())? {
            None if home.recipe.is_none() => Some(Software::default()),
            software => software,
        };
        self.warn_if_cookie_is_withheld(&home.base, software.as_ref());
        Ok(Arc::new(Client::new(self.options_for(&home.base, software.as_ref())?)))
    }

    /// `software` is what the site at `base` runs, or `None` until that has been detected.
    pub(super) fn client_for(
        &self,
        base: &Base,
        software: Option<&Software>,
    ) -> Result<Arc<Client>> {
        Ok(Arc::new(Client::new(self.site_options(base, software)?)))
    }

    /// The client has its own pacer, so an archive that asks for a long wait is skipped even in a
    /// session that sits through such waits.
    pub(super) fn archive_client(&self, base: &Base, software: &Software) -> Result<Client> {
        let credentials = self.credentials_for_archive(base)?;
        let options = self.site_options(base, Some(software))?;
        Ok(Client::new(net::Options { credentials, pacer: Arc::default(), ..options }))
    }

    /// Like [`Self::options_for`], but the site's user agent and proxy also apply to unlisted
    /// hosts, since its files may be on those.
    fn site_options(&self, base: &Base, software: Option<&Software>) -> Result<net::Options> {
        let mut options = self.options_for(base, software)?;
        if let Some(site) = self.sites.entry_at(base) {
            options.user_agent = site.user_agent.clone().unwrap_or(options.user_agent);
            options.proxy = site.proxy.clone().or(options.proxy);
        }
        if demo::is_at(base) {
            options.local.push(Arc::new(demo::serve));
            options.fallback = net::Fallback::NotFound;
        }
        Ok(options)
    }

    fn options_for(&self, base: &Base, software: Option<&Software>) -> Result<net::Options> {
        let recipe = software.and_then(|software| software.recipe.as_ref());
        let known = recipe.map(|recipe| recipe.site_at(base)).transpose()?.flatten();
        let entry = self.sites.entry_at(base);
        let mut sites = vec![SiteRules {
            bases: [vec![base.clone()], self.sites.mirrors_of(base)].concat(),
            other_hosts: known.map(|site| site.bases()).unwrap_or_default(),
            user_agent: entry.and_then(|entry| entry.user_agent.clone()),
            proxy: entry.and_then(|entry| entry.proxy.clone()),
        }];
        sites.extend(self.sites.own.iter().map(SiteEntry::request_rules));
        self.warn_if_jar_has_expired(base);
        Ok(net::Options {
            credentials: self.credentials_for(base, software)?,
            jar: self.jar_for(&sites),
            guessed: recipe.and_then(|recipe| recipe.guessed_extensions()).map(Arc::new),
            sites,
            ..self.net.clone()
        })
    }
}
