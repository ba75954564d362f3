//! Detects which board software produced a page.

use super::lookup::{Lookup, Reading};
use super::template::Bindings;
use super::{Fault, Page, Recipe, Strings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The recipe lists the host in `Support.Sites`, so no page is needed.
    Site = 1,
    Title = 2,
    Identifier = 3,
}

/// Finds the recipe that fits `page`, trying every recipe by title and then every recipe by
/// identifier. A broken recipe is reported to `on_fault` and skipped.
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
    let read = |key| apply(recipe, key, |lookup, reading| lookup.text(&page.root(), reading));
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
    Ok(apply(recipe, "Support.Identifier", |lookup, reading| lookup.holds(&page.root(), reading))?
        .unwrap_or(false))
}

/// Runs `read` on the look-up `key`. Returns `None` if the recipe has no such key.
pub(super) fn apply<T>(
    recipe: &Recipe,
    key: &str,
    read: impl Fn(&Lookup, &Reading) -> T,
) -> Result<Option<T>, Fault> {
    let Some(lookup) = recipe.lookup(key)? else { return Ok(None) };
    let bindings = Bindings::default();
    let reading = Reading::new(&bindings);
    let value = read(&lookup, &reading);
    match reading.into_faults().first() {
        Some(cause) => Err(recipe.fault(key, cause)),
        None => Ok(Some(value)),
    }
}
