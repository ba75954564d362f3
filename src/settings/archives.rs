//! Resolves the config file's `[[archive]]` tables.

use serde::Deserialize;

use super::Result;
use super::file::ConfigFile;
use crate::lang::tr;
use crate::mistake::Mistake;
use crate::model::parse_board;
use crate::net::Base;
use crate::site::{Directory, OutsideArchive, SiteEntry};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ArchiveTable {
    domain: Base,
    recipe: Option<String>,
    boards: Option<Vec<String>>,
    site: Option<Base>,
}

/// Returns `None` if the file has no `archive` key.
pub fn own_archives(
    file: &ConfigFile,
    directory: &Directory,
) -> Result<Option<Vec<OutsideArchive>>> {
    let Some(tables) = &file.archive else { return Ok(None) };
    let mut archives = Vec::new();
    for table in tables {
        let mistake = |cause: String| {
            Mistake(format!("{}: [[archive]] {cause}", file.place_of(table.span().start)))
        };
        let table = table.get_ref();
        let base = directory.expand(&table.domain);
        // If a recipe lists this archive, its entry supplies what the table leaves out.
        let recipe = directory.recipes.for_site(&base).ok().flatten();
        let listed =
            recipe.iter().flat_map(OutsideArchive::listed_by).find(|listed| listed.base == base);
        let mut archive = listed.unwrap_or(OutsideArchive {
            base,
            recipe: None,
            site: None,
            boards: Vec::new(),
            is_guarded: false,
        });
        archive.recipe.clone_from(&table.recipe);
        archive.site = table.site.as_ref().map(|site| directory.expand(site)).or(archive.site);
        if let Some(boards) = &table.boards {
            let board = |typed: &String| {
                parse_board(typed).ok_or_else(|| {
                    mistake(tr!("has `{typed}` for a board", "содержит `{typed}` вместо доски"))
                })
            };
            archive.boards = boards.iter().map(board).collect::<Result<_>>()?;
        }
        let has_own_recipe = |own: &SiteEntry| own.is_at(&archive.base) && own.recipe.is_some();
        if archive.recipe.is_none() && recipe.is_none() && !directory.own.iter().any(has_own_recipe)
        {
            return Err(mistake(tr!("needs a `recipe`", "требует `recipe`")));
        }
        archives.push(archive);
    }
    Ok(Some(archives))
}
