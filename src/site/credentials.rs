//! Who gets which cookie and which login.
//!
//! - A site's cookie goes to its address and to the mirrors that the user listed. It never goes to
//!   a built-in fallback, a host that only a recipe lists, or any other target of a redirect.
//! - If the home site also has a `[sites.NAME]` table, the home entry's cookie wins.
//! - A site with a `cookie_software` is sent its cookie only while it is read with that software.
//! - A login inside an address, as in `https://me:password@host`, goes to that address.
//! - An outside archive gets only its own cookie and login, even on a host that it shares.
//! - A cookie from cookies.txt goes to its own domain, and only if that is a host of the site being
//!   read or of a `[sites.NAME]` table.
//!
//! [`Credential`] and [`CookieJar`] check the address of each request against what is chosen here.

use super::connector::{MAKABA, Result, Software, mistake};
use super::{Connector, SiteEntry};
use crate::lang::tr;
use crate::net::{Base, CookieJar, Credential, Fallback, Secret, SiteRules};

impl Connector {
    /// Returns the credentials for a client that reads the site at `base`. For the same host, a
    /// later one overrides an earlier one. `software` is `None` until it has been detected.
    pub(super) fn credentials_for(
        &self,
        base: &Base,
        software: Option<&Software>,
    ) -> Result<Vec<Credential>> {
        let mut credentials = self.net.credentials.clone();
        for site in self.sites.own.iter().chain([&self.sites.home]) {
            credentials.extend(site.trusted().iter().filter_map(Credential::of_address));
            if let Some(cookie) = &site.cookie
                && self.may_send_cookie(site, base, software)
            {
                credentials.push(cookie_credential(cookie, site)?);
            }
        }
        credentials.extend(Credential::of_address(base));
        Ok(credentials)
    }

    pub(super) fn credentials_for_archive(&self, base: &Base) -> Result<Vec<Credential>> {
        let mut credentials = Vec::from_iter(Credential::of_address(base));
        if let Some(site) = SiteEntry::find(&self.sites.own, base)
            && site.base.name() == base.name()
            && let Some(cookie) = &site.cookie
        {
            credentials.push(cookie_credential(cookie, site)?);
        }
        Ok(credentials)
    }

    /// Returns the part of cookies.txt that belongs to the hosts of `sites`.
    pub(super) fn jar_for(&self, sites: &[SiteRules]) -> CookieJar {
        let hosts: Vec<_> = sites.iter().flat_map(SiteRules::hosts).collect();
        self.sites.jar.of_hosts(&hosts)
    }

    /// Returns true if a client that reads `base` with `software` may carry the cookie of `owner`.
    fn may_send_cookie(&self, owner: &SiteEntry, base: &Base, software: Option<&Software>) -> bool {
        let Some(required) = &owner.cookie_software else { return true };
        let Some(software) = software else { return false };
        if !owner.trusted().contains(base) {
            return false;
        }
        match &software.recipe {
            None => required == MAKABA,
            Some(recipe) => self.recipe(required).is_ok_and(|named| named.origin == recipe.origin),
        }
    }

    /// Warns once if `base` is the home site and runs the wrong software for its cookie.
    pub(super) fn warn_if_cookie_is_withheld(&self, base: &Base, software: Option<&Software>) {
        let home = &self.sites.home;
        if self.net.fallback == Fallback::Offline
            || !home.trusted().contains(base)
            || self.may_send_cookie(home, base, software)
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

    pub(super) fn warn_if_jar_has_expired(&self, base: &Base) {
        if self.net.fallback != Fallback::Network
            || !self.sites.jar.of_hosts(&[base.host()]).has_only_expired()
        {
            return;
        }
        let site = base.name();
        self.warned_of_expiry.call_once(|| {
            (self.net.warn)(&tr!(
                "all the cookies that the cookies file has for {site} have expired; export it again",
                "все куки для {site} в файле кук истекли; выгрузите его заново"
            ));
        });
    }
}

fn cookie_credential(cookie: &Secret, site: &SiteEntry) -> Result<Credential> {
    Credential::cookie(cookie, site.trusted()).ok_or_else(|| {
        mistake(tr!("the cookie holds a control character", "в куке есть управляющий символ"))
    })
}
