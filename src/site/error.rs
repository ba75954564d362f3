//! The errors of opening a site and of reading from it.

use std::fmt;

use super::recipe::Fault;
use crate::lang::{label, tr};
use crate::mistake::Mistake;
use crate::model::ThreadId;
use crate::net::{self, Document};

#[derive(Debug)]
pub enum Error {
    Net(net::Error),
    /// An HTTP 500 from a board, which is how 2ch refuses a reader without the right cookie.
    MaybeGated(net::Error),
    NoBoard {
        board: String,
        site: String,
    },
    /// The request was for one board, but the response is about others.
    OtherBoards {
        board: String,
        site: String,
    },
    NoThread {
        id: ThreadId,
        site: String,
        why: String,
    },
    NoPost {
        board: String,
        num: u64,
        site: String,
    },
    /// The thread is not on its board, and the archive that might have it failed.
    Archive {
        id: ThreadId,
        cause: Box<Error>,
    },
    /// The response has the shape of a thread, but its list of posts is empty.
    NoPosts {
        address: String,
    },
    /// The library was the source, and has no copy of `what`.
    NotSaved {
        what: String,
        site: String,
    },
    Library(Box<dyn std::error::Error + Send + Sync>),
    Recipe(Fault),
    /// The recipe's `keys` found nothing on the page.
    Misfit {
        address: String,
        recipe: String,
        keys: &'static str,
    },
    Lacks {
        site: String,
        recipe: String,
        what: Capability,
    },
    /// The site's own error message.
    Refused {
        /// The site that a redirect led to, if the user's cookie was not sent there.
        cookieless_site: Option<Box<net::Base>>,
        site: String,
        code: Option<i64>,
        message: String,
    },
    /// The response is a web page where JSON was expected.
    WebPage {
        address: String,
    },
    Malformed {
        address: String,
        cause: String,
    },
}

/// A feature that some sites lack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Capability {
    Boards,
    Catalog,
    Search,
    PostByNumber,
    Archive,
    Tail,
    /// Any other pages that a recipe's addresses name.
    Pages,
}

impl Capability {
    fn name(self) -> &'static str {
        match self {
            Self::Boards => label("board list", "списка досок"),
            Self::Catalog => label("catalog", "каталога"),
            Self::Search => label("search", "поиска"),
            Self::PostByNumber => {
                label("way to find a post by its number", "поиска поста по номеру")
            }
            Self::Archive => label("archive of that board", "архива этой доски"),
            Self::Tail => label("route for new posts alone", "выдачи одних только новых постов"),
            Self::Pages => label("such pages", "таких страниц"),
        }
    }
}

impl Error {
    /// Returns the error of the failed request behind this one, if there is one.
    pub fn request_error(&self) -> Option<&net::Error> {
        match self {
            Self::Net(error) | Self::MaybeGated(error) => Some(error),
            Self::Archive { cause, .. } => cause.request_error(),
            _ => None,
        }
    }

    /// Returns true if the site has no such endpoint, as opposed to failing on it.
    pub fn is_missing_route(&self) -> bool {
        use net::StatusCode;
        const STATUSES: [StatusCode; 4] = [
            StatusCode::NOT_FOUND,
            StatusCode::METHOD_NOT_ALLOWED,
            StatusCode::GONE,
            StatusCode::NOT_IMPLEMENTED,
        ];
        match self {
            Self::Lacks { .. } | Self::WebPage { .. } => true,
            Self::Net(error) => error.status().is_some_and(|status| STATUSES.contains(&status)),
            _ => false,
        }
    }

    pub(super) fn no_posts(address: &str) -> Self {
        Self::Malformed {
            address: address.to_owned(),
            cause: tr!("it holds no posts", "в нём нет постов"),
        }
    }

    pub(super) fn unreadable(document: &Document, cause: &dyn fmt::Display) -> Self {
        let address = document.address();
        log::debug!("{address} is unreadable, and begins: {}", document.beginning());
        if net::looks_like_html(&document.body) {
            Self::WebPage { address }
        } else if document.body.trim_ascii().is_empty() {
            Self::Malformed { address, cause: tr!("it is empty", "он пуст") }
        } else {
            Self::Malformed { address, cause: cause.to_string() }
        }
    }
}

impl From<net::Error> for Error {
    fn from(error: net::Error) -> Self {
        Self::Net(error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Recipe(fault)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Net(error) | Self::MaybeGated(error) => error.to_string(),
            Self::NoBoard { board, site } => tr!(
                "board /{board}/ was not found on {site} (HTTP 404)",
                "доска /{board}/ не найдена на {site} (HTTP 404)"
            ),
            Self::NoThread { id: ThreadId { board, num }, site, why } => tr!(
                "/{board}/ thread {num} was not found on {site} ({why})",
                "тред {num} в /{board}/ не найден на {site} ({why})"
            ),
            Self::OtherBoards { board, site } => tr!(
                "{site} answered for other boards, and so seems to have no /{board}/",
                "{site} ответил по другим доскам: похоже, /{board}/ у него нет"
            ),
            Self::NoPost { board, num, site } => tr!(
                "post {num} was not found in /{board}/ on {site}",
                "пост {num} не найден в /{board}/ на {site}"
            ),
            Self::Archive { id, cause } => tr!(
                "{id} is not on its board, and the archive could not be read: {cause}",
                "{id} нет на доске, а архив прочитать не удалось: {cause}"
            ),
            Self::NoPosts { address } => {
                tr!("the answer from {address} holds no posts", "в ответе {address} нет постов")
            }
            Self::NotSaved { what, site } => {
                tr!("{what} of {site} is not in the library", "{what} с {site} нет в библиотеке")
            }
            Self::Library(error) => error.to_string(),
            Self::Recipe(fault) => fault.to_string(),
            Self::Misfit { address, recipe, keys } => tr!(
                "recipe {recipe} does not fit {address}: nothing found by {keys}",
                "рецепт {recipe} не подходит к {address}: {keys} ничего не нашли"
            ),
            Self::Lacks { site, recipe, what } => {
                let what = what.name();
                tr!(
                    "{site} has no {what} (recipe {recipe})",
                    "у {site} нет {what} (рецепт {recipe})"
                )
            }
            Self::Refused { site, code: Some(code), message, .. } => {
                tr!(
                    "{site} answered with error {code}: {message}",
                    "{site} ответил ошибкой {code}: {message}"
                )
            }
            Self::Refused { site, code: None, message, .. } => {
                tr!("{site} answered with an error: {message}", "{site} ответил ошибкой: {message}")
            }
            Self::WebPage { address } => {
                tr!(
                    "{address} sent a web page instead of JSON",
                    "{address} прислал веб-страницу вместо JSON"
                )
            }
            Self::Malformed { address, cause } => tr!(
                "could not parse the answer from {address}: {cause}",
                "не удалось разобрать ответ {address}: {cause}"
            ),
        })
    }
}

impl std::error::Error for Error {}

/// Why a site could not be chosen, or its software detected.
#[derive(Debug)]
pub enum ConnectError {
    Mistake(Mistake),
    Recipe(Fault),
    Net(net::Error),
    Unsupported { address: String },
}

impl From<Fault> for ConnectError {
    fn from(fault: Fault) -> Self {
        Self::Recipe(fault)
    }
}

impl From<net::Error> for ConnectError {
    fn from(error: net::Error) -> Self {
        Self::Net(error)
    }
}

impl fmt::Display for ConnectError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Mistake(mistake) => mistake.fmt(formatter),
            Self::Recipe(fault) => fault.fmt(formatter),
            Self::Net(error) => error.fmt(formatter),
            Self::Unsupported { address } => formatter.write_str(&tr!(
                "the software of {address} is not supported",
                "движок {address} не поддерживается"
            )),
        }
    }
}

impl std::error::Error for ConnectError {}
