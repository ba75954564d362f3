//! Builds the URLs of a site's pages and files from the recipe's address templates.

use std::collections::HashMap;

use serde::Deserialize;
use url::Url;

use super::plan::Faults;
use super::template::{Bindings, Template};
use super::{KnownSite, Recipe, Strings};
use crate::content::web_url;
use crate::net::{Base, encode_segment};

pub const BUILT_IN_VARIABLES: [&str; 8] =
    ["base", "board", "thread", "page", "post", "link", "query", "cursor"];
/// The board name that users type for a site whose only board is at its root.
pub const ROOT_BOARD: &str = "-";

/// The site that a recipe is applied to.
#[derive(Clone)]
pub struct Location {
    pub base: Base,
    /// The site's entry in the recipe's `Support.Sites`, if it is listed there.
    pub known: Option<KnownSite>,
    /// If true, every URL, including those of media, is rewritten to lie under `base`.
    pub confined: bool,
    /// The thread URL that the user pasted, as a template. It fills `{link}`.
    pub link: Option<String>,
}

/// The recipe's URL templates. Each list is tried in order, moving on when a page is not found.
#[derive(Default)]
pub struct Addresses {
    pub boards: Vec<Template>,
    pub catalog: Vec<Template>,
    pub thread: Vec<Template>,
    pub tail: Vec<Template>,
    pub post: Vec<Template>,
    pub search: Vec<Template>,
    pub archive: Vec<Template>,
    /// For an archive with its own thread numbers: URLs that find a thread by its board and number
    /// on the original site.
    pub locate: Vec<Template>,
    /// A page that exists only while its thread is alive.
    pub alive: Vec<Template>,
    pub more_pages: Option<MorePages>,
    pub board_page: Vec<Template>,
    pub thread_page: Vec<Template>,
    pub anchor: String,
    pub variables: HashMap<String, String>,
}

pub struct MorePages {
    pub address: Template,
    pub numbers: std::ops::RangeInclusive<u64>,
    /// The indices, in the list of catalog addresses, of those that these pages continue.
    pub after: Vec<usize>,
}

impl MorePages {
    fn of(recipe: &Recipe) -> Result<Option<Self>, super::Fault> {
        #[derive(Deserialize)]
        #[serde(rename_all = "PascalCase")]
        struct Written {
            address: String,
            from: u64,
            to: u64,
            after: Option<Strings>,
        }
        const KEY: &str = "Definitions.Addresses.MorePages";
        let Some(written) = recipe.setting::<Option<Written>>(KEY)? else { return Ok(None) };
        let catalog = recipe.setting::<Strings>("Definitions.Addresses.Catalog")?.into_vec();
        let after = written.after.map_or_else(|| catalog.clone(), Strings::into_vec);
        Ok(Some(Self {
            address: Template::new(&written.address).map_err(|cause| recipe.fault(KEY, cause))?,
            numbers: written.from..=written.to,
            after: (0..catalog.len()).filter(|place| after.contains(&catalog[*place])).collect(),
        }))
    }
}

impl Addresses {
    pub fn new(recipe: &Recipe, faults: &mut Faults) -> Self {
        let mut templates = |name| {
            faults
                .or_default(recipe.parsed(&format!("Definitions.Addresses.{name}"), Template::new))
        };
        Self {
            boards: templates("Boards"),
            tail: templates("Tail"),
            post: templates("Post"),
            search: templates("Search"),
            archive: templates("Archive"),
            locate: templates("Locate"),
            alive: templates("Alive"),
            catalog: templates("Catalog"),
            thread: templates("Thread"),
            board_page: templates("BoardPage"),
            thread_page: templates("ThreadPage"),
            more_pages: faults.or_default(MorePages::of(recipe)),
            anchor: faults
                .or_default(recipe.setting::<Option<_>>("Definitions.Addresses.Anchor"))
                .unwrap_or("#".to_owned()),
            variables: faults.or_default(recipe.setting("Definitions.Variables")),
        }
    }

    /// Returns true if threads of `board` are identified by the original site's numbers, not the
    /// archive's own, and so are fetched through `locate`.
    pub fn locates(&self, board: &str) -> bool {
        !self.locate.is_empty() && board != ROOT_BOARD
    }

    pub fn variables_used(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let lists = [
            &self.boards,
            &self.catalog,
            &self.thread,
            &self.tail,
            &self.post,
            &self.search,
            &self.archive,
            &self.locate,
            &self.alive,
            &self.board_page,
            &self.thread_page,
        ];
        let templates =
            lists.into_iter().flatten().chain(self.more_pages.iter().map(|more| &more.address));
        templates.flat_map(Template::variables).map(|name| ("Definitions.Addresses", name))
    }
}

impl Location {
    pub(super) fn bindings(
        &self,
        addresses: &Addresses,
        board: &str,
        thread: Option<u64>,
    ) -> Bindings {
        let base = self.base.to_string();
        let of_site = self.known.iter().flat_map(|site| &site.variables);
        let defined = addresses.variables.iter().chain(of_site);
        let mut variables: HashMap<_, _> =
            defined.map(|(name, value)| (name.clone(), value.replace("{base}", &base))).collect();
        let board =
            if board == ROOT_BOARD { String::new() } else { encode_segment(board).to_string() };
        let thread = thread.map(|thread| thread.to_string());
        variables.extend([
            ("base".to_owned(), base),
            ("board".to_owned(), board),
            ("page".to_owned(), "1".to_owned()),
        ]);
        variables.extend(thread.clone().map(|thread| ("thread".to_owned(), thread)));
        let mut bindings = Bindings { variables, placeholder: thread };
        if let Some(link) = self
            .link
            .as_deref()
            .and_then(|link| self.address(&Template::new(link).ok()?, &bindings))
        {
            bindings.variables.insert("link".to_owned(), link);
        }
        bindings
    }

    pub(super) fn address(&self, template: &Template, bindings: &Bindings) -> Option<String> {
        self.resolve(&template.fill(bindings, None, |_| None)?, &format!("{}/", self.base))
    }

    /// Resolves a URL found on `page` to an absolute one. Returns `None` unless it is http or
    /// https.
    pub(super) fn resolve(&self, address: &str, page: &str) -> Option<String> {
        let absolute = web_url(address, page)?;
        if !self.confined {
            return Some(absolute);
        }
        let url = Url::parse(&absolute).ok()?;
        let path = &url[url::Position::BeforePath..];
        let prefix = self.base.url().path().trim_end_matches('/');
        let below = path.strip_prefix(prefix).filter(|rest| rest.starts_with('/')).unwrap_or(path);
        Some(format!("{}{below}", self.base))
    }
}
