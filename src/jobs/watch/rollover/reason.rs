//! The kinds of evidence for a successor.

use std::fmt;

use crate::lang::tr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Chosen,
    Announced,
    Linked,
    LinksBack,
    NextNumber,
    SameSubject,
    LaterNumber,
    SimilarSubject,
    SameTag,
    SimilarText,
    Busier,
}

impl Reason {
    /// Returns the reason's name in JSON, which must never change.
    pub fn code(self) -> &'static str {
        match self {
            Self::Chosen => "chosen",
            Self::Announced => "announced",
            Self::Linked => "linked",
            Self::LinksBack => "links_back",
            Self::NextNumber => "next_number",
            Self::SameSubject => "same_subject",
            Self::LaterNumber => "later_number",
            Self::SimilarSubject => "similar_subject",
            Self::SameTag => "same_tag",
            Self::SimilarText => "similar_text",
            Self::Busier => "busier",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&match self {
            Self::Chosen => tr!("as you said", "по вашему указанию"),
            Self::Announced => tr!("announced in the last posts", "объявлен в последних постах"),
            Self::Linked => tr!("linked from the last posts", "на него ссылаются последние посты"),
            Self::LinksBack => tr!("links back", "ссылается на прошлый"),
            Self::NextNumber => tr!("same subject, next number", "та же тема, следующий номер"),
            Self::SameSubject => tr!("same subject", "та же тема"),
            Self::LaterNumber => tr!("same subject, a later number", "та же тема, номер больше"),
            Self::SimilarSubject => tr!("similar subject", "похожая тема"),
            Self::SameTag => tr!("same tag", "тот же тег"),
            Self::SimilarText => tr!("similar opening text", "похожая шапка"),
            Self::Busier => tr!("far busier than its rivals", "намного оживлённее соперников"),
        })
    }
}
