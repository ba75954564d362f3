//! Making a site's client: which cookies, user agent, proxy and Referer go where.

use std::sync::Arc;

use super::connector::{MAKABA, Result, Software, mistake};
use super::{Connector, demo};
use crate::lang::tr;
use crate::net::{self, Base, Client, Credential, Secret, SiteRules};

impl Connector {
    /// A client for files whose site is not known. What is set for a site still goes to it alone.
    pub fn client(&self) -> Result<Arc<Client>> {
        if self.demo {
            return self.client_for(&demo::ADDRESS.parse().map_err(mistake)?, None);
        }
        let software = match self.known_software(&self.base, self.configured_recipe())? {
            Some(software) => Some(software),
            None if self.configured_recipe().is_none() => Some(Software::default()),
            None => None,
        };
        self.warn_if_cookie_is_withheld(&self.base, software.as_ref());
        Ok(Arc::new(Client::new(self.options_for(&self.base, software.as_ref())?)))
    }

    /// `software` is what the site at `base` runs, if that is known by now.
    pub(super) fn client_for(
        &self,
        base: &Base,
        software: Option<&Software>,
    ) -> Result<Arc<Client>> {
        Ok(Arc::new(Client::new(self.site_options(base, software)?)))
    }

    /// It has no cookie but its own, even if it shares a host with the site. Nor does it share the
    /// session's patience: an archive that asks to wait is passed over.
    pub(super) fn archive_client(&self, base: &Base, software: &Software) -> Result<Client> {
        let mut credentials = Vec::from_iter(Credential::of_address(base));
        if let Some(own) = self.own_site_at(base)
            && own.base.name() == base.name()
            && let Some(secret) = &own.cookie
        {
            credentials.push(cookie(secret, own.trusted())?);
        }
        let options = self.site_options(base, Some(software))?;
        Ok(Client::new(net::Options { credentials, pacer: Arc::default(), ..options }))
    }

    fn site_options(&self, base: &Base, software: Option<&Software>) -> Result<net::Options> {
        let mut options = self.options_for(base, software)?;
        // The site's files may be on hosts that nothing lists.
        if let Some(own) = self.own_site_at(base) {
            options.user_agent = own.user_agent.clone().unwrap_or(options.user_agent);
            options.proxy = own.proxy.clone().or(options.proxy);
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
        let own = self.own_site_at(base);
        let this_site = SiteRules {
            bases: [vec![base.clone()], self.mirrors_of(base)].concat(),
            other_hosts: known.map(|site| site.bases()).unwrap_or_default(),
            user_agent: own.and_then(|own| own.user_agent.clone()),
            proxy: own.and_then(|own| own.proxy.clone()),
        };
        if self.net.fallback == net::Fallback::Network
            && self.jar.of_hosts(&[base.host()]).has_only_expired()
        {
            self.warn_of_expired_cookies(base);
        }
        let sites: Vec<_> =
            [this_site].into_iter().chain(self.own_sites.iter().map(|own| own.rules())).collect();
        let hosts: Vec<_> = sites.iter().flat_map(SiteRules::hosts).collect();
        Ok(net::Options {
            credentials: self.credentials_for(base, software)?,
            jar: self.jar.of_hosts(&hosts),
            guessed: recipe.and_then(|recipe| recipe.guessed_extensions()).map(Arc::new),
            sites,
            ..self.net.clone()
        })
    }

    /// A later one outranks an earlier one for the same host.
    fn credentials_for(&self, base: &Base, software: Option<&Software>) -> Result<Vec<Credential>> {
        let mut credentials = self.net.credentials.clone();
        for own in &self.own_sites {
            credentials.extend(own.trusted().iter().filter_map(Credential::of_address));
            if let Some(secret) = &own.cookie {
                credentials.push(cookie(secret, own.trusted())?);
            }
        }
        credentials
            .extend(self.trusted_sites().iter().chain([base]).filter_map(Credential::of_address));
        if let Some(secret) = &self.cookie
            && self.may_send_cookie(base, software)
        {
            credentials.push(cookie(secret, self.trusted_sites())?);
        }
        Ok(credentials)
    }

    fn may_send_cookie(&self, base: &Base, software: Option<&Software>) -> bool {
        let Some(owner) = &self.cookie_software else { return true };
        let Some(software) = software else { return false };
        let is_owner = match &software.recipe {
            None => owner == MAKABA,
            Some(recipe) => self.recipe(owner).is_ok_and(|named| named.origin == recipe.origin),
        };
        is_owner && self.trusted_sites().contains(base)
    }

    /// Any other site than the configured one never gets the cookie, and that needs no telling.
    pub(super) fn warn_if_cookie_is_withheld(&self, base: &Base, software: Option<&Software>) {
        if self.net.fallback == net::Fallback::Offline
            || !self.trusted_sites().contains(base)
            || self.may_send_cookie(base, software)
        {
            return;
        }
        let site = base.name();
        self.warned_of_cookie.call_once(|| {
            (self.net.warn)(&tr!(
                "the config file's cookie was not sent to {site}, since the file names no site for it; to send it, put `domain = \"{base}\"` in the file or use --cookie",
                "кука из файла настроек не отправлена на {site}: в файле не указан её сайт; чтобы отправить, добавьте в файл `domain = \"{base}\"` или используйте --cookie"
            ));
        });
    }

    fn warn_of_expired_cookies(&self, base: &Base) {
        let site = base.name();
        self.warned_of_expiry.call_once(|| {
            (self.net.warn)(&tr!(
                "all the cookies that the cookies file has for {site} have expired; export it again",
                "все куки для {site} в файле кук истекли; выгрузите его заново"
            ));
        });
    }

    pub(super) fn trusted_sites(&self) -> Vec<Base> {
        [&self.base].into_iter().chain(&self.mirrors).cloned().collect()
    }
}

fn cookie(secret: &Secret, sites: Vec<Base>) -> Result<Credential> {
    Credential::cookie(secret, sites).ok_or_else(|| {
        mistake(tr!("the cookie holds a control character", "в куке есть управляющий символ"))
    })
}
