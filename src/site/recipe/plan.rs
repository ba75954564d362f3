//! Compiles and checks every key of a recipe, producing a [`Plan`].

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use encoding_rs::Encoding;
use jiff::tz::TimeZone;
use serde::Deserialize;

use super::addresses::{Addresses, BUILT_IN_VARIABLES};
use super::dates::{DateFormat, time_zone};
use super::keys::LOOKUPS;
use super::lookup::Lookup;
use super::{Fault, GUESSED_EXTENSIONS, Recipe, SitePacing, Strings};
use crate::content::{Dialect, Meaning, Rule};
use crate::lang::tr;
use crate::net::GuessedExtensions;

const LONGEST_GAP_SECONDS: f64 = 86_400.0;

pub struct Plan {
    pub recipe: Recipe,
    lookups: HashMap<&'static str, Lookup>,
    pub addresses: Addresses,
    pub dialect: Arc<Dialect>,
    pub date_formats: Vec<DateFormat>,
    /// The time zone of printed dates, or `None` if it must be inferred from the page.
    pub zone: Option<TimeZone>,
    /// The zone last inferred, used for a page that has no upload to infer it from.
    pub implied_zone: Mutex<Option<TimeZone>>,
    pub encoding: Option<&'static Encoding>,
    pub separator: Option<String>,
    pub omit: Vec<String>,
    pub attribution: Option<String>,
    pub bump_limit: Option<u64>,
    pub request_gap: Duration,
    pub poll_gap: Duration,
    pub media_gap: Duration,
    pub search_gap: Duration,
    /// Non-fatal faults, which only lose a value. Holds the first for each key, whether it came
    /// from compiling the key or from evaluating it.
    flaws: Mutex<Vec<Fault>>,
}

/// Collects faults so that compiling can continue, and all of them can be shown at once.
#[derive(Default)]
pub struct Faults(pub Vec<Fault>);

impl Faults {
    pub fn or_default<T: Default>(&mut self, outcome: Result<T, Fault>) -> T {
        outcome.map_err(|fault| self.0.push(fault)).unwrap_or_default()
    }
}

impl Recipe {
    /// Compiles the look-up `key`, treating even a non-fatal fault as an error.
    pub(super) fn lookup(&self, key: &str) -> Result<Option<Lookup>, Fault> {
        let mut flaws = Vec::new();
        let lookup = self.flawed_lookup(key, &mut flaws)?;
        flaws.into_iter().next().map_or(Ok(lookup), Err)
    }

    pub(super) fn flawed_lookup(
        &self,
        key: &str,
        flaws: &mut Vec<Fault>,
    ) -> Result<Option<Lookup>, Fault> {
        let Some(written) = self.value(key) else { return Ok(None) };
        let mut causes = Vec::new();
        let lookup = Lookup::new(written, &mut causes).map_err(|cause| self.fault(key, cause))?;
        flaws.extend(causes.first().map(|cause| self.fault(key, cause)));
        Ok(Some(lookup))
    }

    pub(super) fn encoding(&self) -> Result<Option<&'static Encoding>, Fault> {
        self.parsed("Definitions.Encoding", |label| {
            Encoding::for_label(label.as_bytes())
                .ok_or_else(|| tr!("unknown encoding", "неизвестная кодировка"))
        })
        .map(|mut encodings| encodings.pop())
    }

    /// Parses each string of a key that holds one string or a list.
    pub(super) fn parsed<T>(
        &self,
        key: &str,
        parse: impl Fn(&str) -> Result<T, String>,
    ) -> Result<Vec<T>, Fault> {
        let written = self.setting::<Strings>(key)?.into_vec();
        written.iter().map(|text| parse(text).map_err(|cause| self.fault(key, cause))).collect()
    }

    fn seconds(&self, key: &str) -> Result<Duration, Fault> {
        Duration::try_from_secs_f64(self.setting::<f64>(key)?.min(LONGEST_GAP_SECONDS))
            .map_err(|cause| self.fault(key, cause))
    }

    fn dialect(&self) -> Result<Dialect, Fault> {
        const ELEMENTS: &str = "Definitions.Markup.Elements";
        let rule = |(selector, meaning): (String, serde_json::Value)| {
            let meaning =
                Meaning::deserialize(meaning).map_err(|cause| self.fault(ELEMENTS, cause))?;
            Ok(Rule {
                selector: selector.parse().map_err(|cause| self.fault(ELEMENTS, cause))?,
                meaning,
            })
        };
        Ok(Dialect {
            rules: self
                .setting::<serde_json::Map<_, _>>(ELEMENTS)?
                .into_iter()
                .map(rule)
                .collect::<Result<_, _>>()?,
            newlines: self.setting("Definitions.Markup.Newlines")?,
            reply_prefixes: self.setting::<Strings>("Definitions.Markup.ReplyPrefixes")?.into_vec(),
            link_redirect: self.setting("Definitions.Markup.LinkRedirect")?,
            code_tags: self.setting("Definitions.Markup.CodeTags")?,
            literal_text: false,
        })
    }
}

impl Plan {
    /// Compiles `recipe`. Returns the plan without its broken keys, and the faults that make it
    /// unfit for use.
    pub fn with_faults(recipe: Recipe) -> (Self, Vec<Fault>) {
        let mut faults = Faults::default();
        let mut flaws = Vec::new();
        flaws.extend(recipe.shapes().err());
        flaws.extend(recipe.setting::<Option<GuessedExtensions>>(GUESSED_EXTENSIONS).err());
        let compiled = LOOKUPS.iter().filter_map(|key| {
            Some((*key, faults.or_default(recipe.flawed_lookup(key, &mut flaws))?))
        });
        let lookups: HashMap<_, _> = compiled.collect();
        let addresses = Addresses::new(&recipe, &mut faults);
        let sites = faults.or_default(recipe.sites());
        let is_defined = |name: &str| {
            BUILT_IN_VARIABLES.contains(&name)
                || addresses.variables.contains_key(name)
                || sites.iter().any(|site| site.variables.contains_key(name))
        };
        let in_lookups = LOOKUPS.iter().filter_map(|key| Some((*key, lookups.get(key)?)));
        let in_lookups =
            in_lookups.flat_map(|(key, lookup)| lookup.variables().map(move |name| (key, name)));
        for (key, name) in
            in_lookups.chain(addresses.variables_used()).filter(|(_, name)| !is_defined(name))
        {
            faults.0.push(
                recipe.fault(key, tr!("no variable is called `{name}`", "нет переменной `{name}`")),
            );
        }
        let plan = Self {
            lookups,
            addresses,
            dialect: Arc::new(faults.or_default(recipe.dialect())),
            date_formats: faults
                .or_default(recipe.parsed("Definitions.Dates.Format", DateFormat::new)),
            zone: faults.or_default(recipe.parsed("Definitions.Dates.Timezone", time_zone)).pop(),
            implied_zone: Mutex::default(),
            encoding: faults.or_default(recipe.encoding()),
            separator: faults.or_default(recipe.setting("Page.Separator")),
            omit: faults.or_default(recipe.setting::<Strings>("Post.Omit")).into_vec(),
            attribution: faults.or_default(recipe.attribution()),
            bump_limit: faults.or_default(recipe.setting("Definitions.BumpLimit")),
            request_gap: faults.or_default(recipe.seconds("Definitions.Pacing.Request")),
            poll_gap: faults.or_default(recipe.seconds("Definitions.Pacing.Poll")),
            media_gap: faults.or_default(recipe.seconds("Definitions.Pacing.Media")),
            search_gap: faults.or_default(recipe.seconds("Definitions.Pacing.Search")),
            flaws: Mutex::new(flaws),
            recipe,
        };
        (plan, faults.0)
    }

    /// Lengthens the gaps between requests to the site's own, where those are longer.
    pub fn keep_to(&mut self, pacing: &SitePacing) {
        let gap = |seconds: f64| {
            Duration::try_from_secs_f64(seconds.min(LONGEST_GAP_SECONDS)).unwrap_or_default()
        };
        self.request_gap = self.request_gap.max(gap(pacing.request));
        self.search_gap = self.search_gap.max(gap(pacing.search));
    }

    pub fn note_flaw(&self, key: &str, cause: String) {
        let mut flaws = self.flaws.lock().unwrap_or_else(PoisonError::into_inner);
        if !flaws.iter().any(|flaw| flaw.place == key) {
            flaws.push(self.recipe.fault(key, cause));
        }
    }

    pub fn flaws(&self) -> Vec<Fault> {
        self.flaws.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn lookup(&self, key: &str) -> Option<&Lookup> {
        debug_assert!(LOOKUPS.contains(&key), "{key}");
        self.lookups.get(key)
    }
}
