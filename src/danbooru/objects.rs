//! Danbooru's objects, read tolerantly from JSON in which any key may be missing.

use serde_json::value::RawValue;

use crate::lang::{label, tr};
use crate::model::json::Loose;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Category {
    #[value(alias = "0")]
    General = 0,
    #[value(alias = "1")]
    Artist = 1,
    #[value(alias = "3")]
    Copyright = 3,
    #[value(alias = "4")]
    Character = 4,
    #[value(alias = "5")]
    Meta = 5,
}

impl Category {
    /// All categories, in the order in which the site lists a post's tags.
    pub const ALL: [Self; 5] =
        [Self::Artist, Self::Copyright, Self::Character, Self::General, Self::Meta];

    pub fn name(self) -> &'static str {
        match self {
            Self::General => "general",
            Self::Artist => "artist",
            Self::Copyright => "copyright",
            Self::Character => "character",
            Self::Meta => "meta",
        }
    }
}

pub struct Tag {
    pub name: String,
    pub post_count: Option<u64>,
    pub category: Option<Category>,
    pub deprecated: bool,
}

impl Tag {
    /// Reads a tag in any form that servers send: an object or a bare name, either of those under a
    /// `tag` key, or the `[name, category]` pair of older servers.
    pub fn read(entry: Loose) -> Option<Self> {
        let outer = entry.object();
        let bare = [entry, outer.get("tag")].into_iter().find(|name| name.json().starts_with('"'));
        if let Some(name) = bare {
            return Some(Self {
                name: name.non_empty()?,
                post_count: None,
                category: None,
                deprecated: false,
            });
        }
        let tag = outer.get("tag").non_null().map_or(outer, Loose::object);
        let pair = entry.items();
        let category = tag.get("category").count().or_else(|| pair.get(1)?.count());
        Some(Self {
            name: tag.get("name").non_empty().or_else(|| pair.first()?.non_empty())?,
            post_count: tag.get("post_count").count(),
            category: Category::ALL.into_iter().find(|known| Some(*known as u64) == category),
            deprecated: tag.get("is_deprecated").flag(),
        })
    }
}

pub struct Related {
    pub wiki_page_tags: Vec<Tag>,
    /// Each related tag with its Jaccard similarity to the query.
    pub related_tags: Vec<(Tag, Option<f64>)>,
}

impl Related {
    pub fn read(raw: &RawValue) -> Self {
        let answer = Loose::from(raw).object();
        let related =
            answer.get("related_tags").items().into_iter().chain(answer.get("tags").items());
        Self {
            wiki_page_tags: answer
                .get("wiki_page_tags")
                .items()
                .into_iter()
                .filter_map(Tag::read)
                .collect(),
            related_tags: related
                .filter_map(|entry| {
                    Some((Tag::read(entry)?, entry.object().get("jaccard_similarity").float()))
                })
                .collect(),
        }
    }
}

pub struct Alias {
    pub antecedent: String,
    pub consequent: String,
}

impl Alias {
    pub fn read(raw: &RawValue) -> Self {
        let alias = Loose::from(raw).object();
        Self {
            antecedent: alias.get("antecedent_name").text().into(),
            consequent: alias.get("consequent_name").text().into(),
        }
    }
}

pub struct WikiPage {
    pub title: String,
    pub other_names: Vec<String>,
    /// The page's text, in DText.
    pub body: String,
    pub deleted: bool,
}

impl WikiPage {
    pub fn read(raw: &RawValue) -> Self {
        let page = Loose::from(raw).object();
        Self {
            title: page.get("title").text().into(),
            other_names: page
                .get("other_names")
                .items()
                .into_iter()
                .filter_map(Loose::non_empty)
                .collect(),
            body: page.get("body").text().into(),
            deleted: page.get("is_deleted").flag(),
        }
    }
}

pub struct Pool {
    pub name: String,
    /// The ids of the pool's posts, in reading order.
    pub post_ids: Vec<u64>,
}

impl Pool {
    pub fn read(raw: &RawValue) -> Self {
        let pool = Loose::from(raw).object();
        Self {
            name: pool.get("name").text().into(),
            post_ids: pool.get("post_ids").items().into_iter().filter_map(Loose::count).collect(),
        }
    }
}

pub struct Post {
    /// The post's id. Older servers omit it from a hidden post.
    pub id: Option<u64>,
    pub score: Option<i64>,
    pub favourites: Option<u64>,
    pub rating: String,
    pub created_at: Option<String>,
    pub source: Option<String>,
    pub width: Option<u64>,
    pub height: Option<u64>,
    /// The URL of the original file. `file_ext`, `file_size` and `md5` also describe the original,
    /// never the sample.
    pub file_url: Option<String>,
    pub file_ext: Option<String>,
    pub file_size: Option<u64>,
    pub md5: Option<String>,
    /// The URL of the reduced copy. The API calls it `large_file_url`, although it is the smaller
    /// file.
    pub sample_url: Option<String>,
    pub banned: bool,
    pub pending: bool,
    pub deleted: bool,
    all_tags: String,
    tags_by_category: [(Category, String); 5],
}

impl Post {
    pub fn read(raw: &RawValue) -> Self {
        let post = Loose::from(raw).object();
        let text = |key: &str| post.get(key).non_empty();
        let tags_by_category = Category::ALL.map(|category| {
            (category, text(&format!("tag_string_{}", category.name())).unwrap_or_default())
        });
        Self {
            id: post.get("id").count(),
            score: post.get("score").integer(),
            favourites: post.get("fav_count").count(),
            rating: text("rating").unwrap_or_default(),
            created_at: text("created_at"),
            source: text("source"),
            width: post.get("image_width").count(),
            height: post.get("image_height").count(),
            file_url: text("file_url"),
            file_ext: text("file_ext"),
            file_size: post.get("file_size").count(),
            md5: text("md5"),
            sample_url: text("large_file_url"),
            banned: post.get("is_banned").flag(),
            pending: post.get("is_pending").flag(),
            deleted: post.get("is_deleted").flag(),
            all_tags: text("tag_string").unwrap_or_else(|| {
                tags_by_category.each_ref().map(|(_, tags)| tags.as_str()).join(" ")
            }),
            tags_by_category,
        }
    }

    pub fn tags(&self) -> impl Iterator<Item = &str> {
        self.all_tags.split_whitespace()
    }

    pub fn tags_of(&self, category: Category) -> impl Iterator<Item = &str> {
        self.tags_by_category
            .iter()
            .filter(move |(own, _)| *own == category)
            .flat_map(|(_, tags)| tags.split_whitespace())
    }

    pub fn is_safe(&self) -> bool {
        self.rating == "g"
    }

    pub fn rating_name(&self) -> &str {
        match &*self.rating {
            "g" => "General",
            "s" => "Sensitive",
            "q" => "Questionable",
            "e" => "Explicit",
            other => other,
        }
    }

    pub fn url(&self, original: bool) -> Option<&str> {
        match &self.sample_url {
            Some(sample) if !original => Some(sample),
            _ => self.file_url.as_deref(),
        }
    }

    /// Returns a message that explains why the server gave no URL for the file.
    pub fn why_hidden(&self) -> String {
        let cause = if self.banned {
            label("it is banned at the artist's request", "он заблокирован по просьбе художника")
        } else {
            label(
                "it needs a Gold account, was taken down, or is hidden by safe mode",
                "нужен аккаунт Gold, либо он снят, либо скрыт безопасным режимом",
            )
        };
        tr!("the server hides its file: {cause}", "сервер скрывает его файл: {cause}")
    }
}
