//! Errors of the Danbooru client, with the server's own message where it sends one.

use std::fmt;

use crate::content::trim_text;
use crate::lang::tr;
use crate::model::json::{self, Object};
use crate::net::{self, Document, Failure};

#[derive(Debug)]
pub enum Error {
    /// A request failed. `class` is the name of the server's exception and `message` is its text;
    /// either may be empty.
    Net {
        error: Box<net::Error>,
        class: String,
        message: String,
    },
    Malformed {
        address: String,
        cause: String,
    },
}

impl Error {
    pub(super) fn unreadable(document: &Document, cause: &serde_json::Error) -> Self {
        let cause = if net::looks_like_html(&document.body) {
            tr!("it is a web page", "это веб-страница")
        } else {
            trim_text(&cause.to_string(), 200)
        };
        Self::Malformed { address: document.address(), cause }
    }
}

impl From<net::Error> for Error {
    fn from(error: net::Error) -> Self {
        let body = if let Failure::Status { body, .. } = &error.failure {
            json::decode(body)
        } else {
            "".into()
        };
        let details = Object::read(&body);
        let [class, message] =
            ["error", "message"].map(|key| trim_text(&details.get(key).text(), 300));
        Self::Net { class, message, error: Box::new(error) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Net { error, message, .. } if message.is_empty() => error.fmt(formatter),
            Self::Net { error, message, .. } => write!(formatter, "{error}: {message}"),
            Self::Malformed { address, cause } => formatter.write_str(&tr!(
                "could not parse the answer from {address}: {cause}",
                "не удалось разобрать ответ {address}: {cause}"
            )),
        }
    }
}

impl std::error::Error for Error {}
