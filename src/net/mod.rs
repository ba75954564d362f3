//! The only HTTP client: limits, retries, pacing, proxies, credentials and mirrors.

mod base;
mod challenge;
mod client;
mod error;
mod message;
mod mirrors;
mod pace;
mod retry;
mod secret;
mod transport;

pub use base::{Base, encode_segment};
pub use challenge::looks_like_html;
pub use client::{Client, Notice, Options};
pub use error::{Error, Failure};
pub use message::{Document, MAX_DOCUMENT_BYTES, Request, Response, Validators};
pub use mirrors::Mirrors;
pub use reqwest::{StatusCode, header};
pub use retry::Backoff;
pub use secret::{Credential, Secret};
pub use transport::{Local, Proxy};
