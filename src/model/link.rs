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
    /// The link works, but its owner lets nothing be told of it.
    pub embedding_off: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum LinkPreview {
    Ok(LinkInfo),
    /// Removed or private.
    Dead,
    /// The look-up failed, which says nothing about the link.
    Failed,
}

/// By the link's address.
pub type LinkPreviews = HashMap<String, LinkPreview>;
