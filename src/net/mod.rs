//! The only HTTP client: limits, retries, pacing, proxies, credentials and mirrors.
//!
//! A [`Client`] takes a [`Request`] and follows its redirects itself. For each hop it waits for the
//! [`Pacer`], adds the headers that [`SiteRules`], [`Credential`] and [`CookieJar`] allow for that
//! URL, and hands the request to `transport`, which calls reqwest or a [`Local`] handler.
//! `challenge` and `detour` recognise pages that come in place of the one requested, [`Backoff`]
//! decides on retries, and `journal` logs for `--debug`. Above the client, [`Mirrors`] tries a
//! site's other addresses when one is unreachable.

mod base;
mod challenge;
mod client;
mod cookie_jar;
mod detour;
mod error;
mod guess;
mod journal;
mod message;
mod mirrors;
mod pace;
mod retry;
mod secret;
mod site_rules;
mod transport;

pub use crate::validators::Validators;
pub use base::{Base, encode_segment, without_login};
pub use challenge::looks_like_html;
pub use client::{Client, Fallback, Options};
pub use cookie_jar::{Cookie, CookieJar};
pub use error::{Error, Failure, Remedies};
pub use guess::GuessedExtensions;
pub use message::{Document, MAX_DOCUMENT_BYTES, Request, Response};
pub use mirrors::Mirrors;
pub use pace::{LONGEST_WAIT, Pacer};
pub use reqwest::{StatusCode, header};
pub use retry::Backoff;
pub use secret::{Credential, Secret, hide_logins, scrub};
pub use site_rules::SiteRules;
pub use transport::{Local, Proxy};
