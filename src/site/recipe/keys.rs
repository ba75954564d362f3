//! Lists the keys of the recipe format, and detects misspelt ones.

use serde_json::Value;

use super::lookup::OPTIONS;

#[rustfmt::skip]
pub const LOOKUPS: &[&str] = &[
    "Support.Software.Title", "Support.Software.Version", "Support.Identifier",
    "Chan.Error",
    "Chan.Boards.Root", "Chan.Boards.ID", "Chan.Boards.URL", "Chan.Boards.Title", "Chan.Boards.Category",
    "Chan.Boards.Skip", "Chan.Boards.Pages", "Chan.Boards.BumpLimit",
    "Page.Threads", "Page.Index", "Page.OP", "Page.Empty",
    "Thread.Root", "Thread.Replies", "Thread.Missing", "Thread.ReplyCount", "Thread.ImageCount", "Thread.Omitted",
    "Thread.OmittedImages", "Thread.Trailing", "Thread.Posters", "Thread.Sticky", "Thread.Closed", "Thread.Archived",
    "Thread.Endless", "Thread.ShownImages", "Thread.FileCount", "Thread.URL", "Thread.Modified",
    "Tail.Offered", "Tail.Cursor", "Tail.Posts", "Tail.After",
    "Search.Posts", "Search.Empty", "Search.Total", "Search.Cap",
    "Archive.Threads", "Archive.Pages", "Archive.Number", "Archive.Subject", "Archive.Text", "Archive.Timestamp",
    "Post.OP", "Post.Index", "Post.Number", "Post.Subject", "Post.Timestamp", "Post.Date", "Post.Comment", "Post.Sticky",
    "Post.Closed", "Post.BanMessage", "Post.Deleted", "Post.Subnumber", "Post.Embed", "Post.Spoiler", "Post.Thread",
    "Post.Board",
    "User.Name", "User.Email", "User.Tripcode", "User.SecureTripcode", "User.ID", "User.Country", "User.Role",
    "User.Icon", "User.Authority.Mod", "User.Authority.Admin",
    "Image.Root", "Image.Extra", "Image.Skip", "Image.URL", "Image.Thumbnail", "Image.Name", "Image.Type",
    "Image.Size", "Image.Measure", "Image.Width", "Image.Height", "Image.Duration", "Image.MD5", "Image.Spoiler",
    "Image.Date", "Image.SpoilerIcon", "Image.ThumbnailWidth", "Image.ThumbnailHeight",
];

#[rustfmt::skip]
pub const SETTINGS: &[&str] = &[
    "Support.Title", "Support.Versions", "Support.Sites",
    "Page.Separator", "Post.Omit",
    "Definitions.Encoding", "Definitions.Attribution", "Definitions.BumpLimit", "Definitions.Variables",
    "Definitions.Addresses.Boards", "Definitions.Addresses.Catalog", "Definitions.Addresses.MorePages",
    "Definitions.Addresses.Thread", "Definitions.Addresses.BoardPage", "Definitions.Addresses.ThreadPage",
    "Definitions.Addresses.Anchor", "Definitions.Addresses.Post", "Definitions.Addresses.Alive",
    "Definitions.Addresses.Shapes", "Definitions.Thumbnails.Folder", "Definitions.Thumbnails.Extensions",
    "Definitions.Thumbnails.For",
    "Definitions.Addresses.Search", "Definitions.Addresses.Archive", "Definitions.Addresses.Locate",
    "Definitions.Addresses.Tail",
    "Definitions.Dates.Format", "Definitions.Dates.Timezone",
    "Definitions.Pacing.Request", "Definitions.Pacing.Poll", "Definitions.Pacing.Media", "Definitions.Pacing.Search",
    "Definitions.Markup.Elements", "Definitions.Markup.Newlines", "Definitions.Markup.ReplyPrefixes",
    "Definitions.Markup.LinkRedirect", "Definitions.Markup.CodeTags",
];

/// ChanKit keys that dvach ignores. They resemble our keys, but must not be reported as typos.
const INHERITED: [&str; 8] = ["Poster", "Spoilers", "IDs", "Board", "Name", "Pages", "Age", "Home"];

/// Returns each unknown key that is close to a known key, paired with that key.
pub fn likely_typos(tree: &Value) -> Vec<(String, String)> {
    let mut typos = Vec::new();
    visit(tree, "", &mut typos);
    typos
}

fn visit(value: &Value, prefix: &str, typos: &mut Vec<(String, String)>) {
    let Value::Object(table) = value else {
        return value.as_array().into_iter().flatten().for_each(|item| visit(item, prefix, typos));
    };
    let below = |key: &&'static str| key.strip_prefix(prefix)?.split('.').next();
    let known: Vec<_> = match prefix.trim_end_matches('.') {
        key if LOOKUPS.contains(&key) => OPTIONS.into(),
        "Support.Sites" => {
            vec!["URLs", "Aliases", "Name", "Path", "Guarded", "Variables", "Keeps", "Pacing"]
        }
        _ => LOOKUPS.iter().chain(SETTINGS).filter_map(below).collect(),
    };
    for (name, value) in table {
        let distance =
            |known: &str| strsim::damerau_levenshtein(&known.to_lowercase(), &name.to_lowercase());
        if known.contains(&name.as_str()) {
            visit(value, &format!("{prefix}{name}."), typos);
        } else if let Some(nearest) = known.iter().min_by_key(|known| distance(known))
            && distance(nearest) <= 1 + usize::from(name.len() > 5)
            && name != "Comments"
            && !INHERITED.contains(&name.as_str())
        {
            typos.push((format!("{prefix}{name}"), format!("{prefix}{nearest}")));
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_describes_every_key() {
        let manual = include_str!("../../../docs/recipes.md");
        for key in super::LOOKUPS.iter().chain(super::SETTINGS) {
            assert!(manual.contains(&format!("`{}`", key.rsplit('.').next().unwrap())), "{key}");
        }
    }
}
