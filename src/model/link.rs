//! What a service says about one of its links.

use std::collections::HashMap;

use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct LinkInfo {
    pub title: Option<String>,
    pub author: Option<String>,
    pub duration_secs: Option<u64>,
    pub text: Option<String>,
    pub thumbnail_url: Option<String>,
    /// True if the link works, but its owner has turned off previews.
    pub embedding_off: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum LinkPreview {
    Ok(LinkInfo),
    /// The link's target is removed or private.
    Dead,
    /// The look-up failed, which says nothing about the link.
    Failed,
}

/// Previews, keyed by URL.
pub type LinkPreviews = HashMap<String, LinkPreview>;
