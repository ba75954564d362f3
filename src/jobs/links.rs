//! Asks outside services about the links in posts.

use super::Session;
use crate::model::{LinkPreviews, Post};
use crate::site::oembed::{self, Endpoints};

/// Returns a preview for each link to a known service. With `--offline`, no request is made.
pub fn look_up<'a>(session: &Session, posts: impl IntoIterator<Item = &'a Post>) -> LinkPreviews {
    if session.settings.offline {
        return LinkPreviews::new();
    }
    let links = &session.settings.links;
    let endpoints = Endpoints {
        replaced: links.endpoints.clone(),
        instagram_token: links.instagram_token.clone(),
    };
    let urls = posts.into_iter().flat_map(|post| post.content().urls());
    oembed::look_up(urls, &endpoints, session.connector.net.clone())
}
