//! What can go wrong between an address and the model.

use std::fmt;

use crate::lang::tr;
use crate::model::ThreadId;
use crate::net::{self, Document};

#[derive(Debug)]
pub enum Error {
    Net(net::Error),
    /// A 500 from a board, which is how 2ch refuses a reader without the right cookie.
    MaybeGated(net::Error),
    NoBoard {
        board: String,
        site: String,
    },
    NoThread {
        id: ThreadId,
        site: String,
    },
    /// The site's own error message.
    Refused {
        site: String,
        code: Option<i64>,
        message: String,
    },
    /// A web page came where JSON should have.
    WebPage {
        address: String,
    },
    Malformed {
        address: String,
        cause: String,
    },
}

impl Error {
    pub(super) fn no_posts(address: &str) -> Self {
        Self::Malformed {
            address: address.to_owned(),
            cause: tr!("it holds no posts", "в нём нет постов"),
        }
    }

    pub(super) fn unreadable(document: &Document, cause: &dyn fmt::Display) -> Self {
        let address = document.address();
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

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Net(error) | Self::MaybeGated(error) => error.to_string(),
            Self::NoBoard { board, site } => tr!(
                "board /{board}/ was not found on {site} (HTTP 404)",
                "доска /{board}/ не найдена на {site} (HTTP 404)"
            ),
            Self::NoThread { id: ThreadId { board, num }, site } => tr!(
                "/{board}/ thread {num} was not found on {site} (HTTP 404)",
                "тред {num} в /{board}/ не найден на {site} (HTTP 404)"
            ),
            Self::Refused { site, code: Some(code), message } => {
                tr!(
                    "{site} answered with error {code}: {message}",
                    "{site} ответил ошибкой {code}: {message}"
                )
            }
            Self::Refused { site, code: None, message } => {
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
