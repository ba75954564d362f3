//! Telling which software made a page.

use super::lookup::Bindings;
use super::{Fault, Page, Recipe, Strings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The host is among the recipe's sites, which takes no page to tell.
    Site = 1,
    Title = 2,
    Identifier = 3,
}

/// The stages that look at a page, each over all recipes before the next. A broken recipe is
/// passed to `on_fault` and takes no part.
pub fn detect<'r>(
    recipes: &'r [Recipe],
    page: &Page,
    mut on_fault: impl FnMut(Fault),
) -> Option<(&'r Recipe, Stage)> {
    let mut first = |test: fn(&Recipe, &Page) -> Result<bool, Fault>| {
        recipes.iter().find(|recipe| test(recipe, page).map_err(&mut on_fault).unwrap_or(false))
    };
    let by_title = first(has_title).map(|recipe| (recipe, Stage::Title));
    by_title.or_else(|| Some((first(has_identifier)?, Stage::Identifier)))
}

fn has_title(recipe: &Recipe, page: &Page) -> Result<bool, Fault> {
    // The outer option is the key, the inner its value on this page.
    let read = |key| {
        let value =
            recipe.lookup(key)?.map(|lookup| lookup.text(&page.root(), &Bindings::default()));
        value.transpose().map_err(|cause| recipe.fault(key, cause))
    };
    if read("Support.Software.Title")?
        .flatten()
        .is_none_or(|title| title.to_lowercase() != recipe.title().to_lowercase())
    {
        return Ok(false);
    }
    let versions = recipe.setting::<Strings>("Support.Versions")?.into_vec();
    Ok(match read("Support.Software.Version")? {
        Some(version) if !versions.is_empty() => {
            version.is_some_and(|version| versions.contains(&version))
        }
        _ => true,
    })
}

fn has_identifier(recipe: &Recipe, page: &Page) -> Result<bool, Fault> {
    const KEY: &str = "Support.Identifier";
    let Some(lookup) = recipe.lookup(KEY)? else { return Ok(false) };
    lookup.holds(&page.root(), &Bindings::default()).map_err(|cause| recipe.fault(KEY, cause))
}
