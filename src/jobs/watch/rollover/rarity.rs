//! Weighs the words that two texts share by how few of the catalog's threads have them.

use std::collections::{BTreeSet, HashMap};

use crate::library::search::words::stems;

pub type Words = BTreeSet<String>;

pub fn words_of(text: &str) -> Words {
    stems(text).collect()
}

pub struct Rarity {
    texts: usize,
    texts_with: HashMap<String, usize>,
}

impl Rarity {
    pub fn among<'a>(texts: impl Iterator<Item = &'a Words>) -> Self {
        let mut rarity = Self { texts: 0, texts_with: HashMap::new() };
        for text in texts {
            rarity.texts += 1;
            for word in text {
                *rarity.texts_with.entry(word.clone()).or_default() += 1;
            }
        }
        rarity
    }

    /// Returns the share of the two texts' weight, from 0 to 1, that is in words that both have.
    pub fn likeness(&self, one: &Words, other: &Words) -> f64 {
        let total = self.weight(one.iter().chain(other));
        if total > 0.0 { 2.0 * self.weight(one.intersection(other)) / total } else { 0.0 }
    }

    fn weight<'a>(&self, words: impl Iterator<Item = &'a String>) -> f64 {
        // Without this allowance, a word that a tiny catalog has twice would count as common.
        const UNSEEN_TEXTS: usize = 10;
        let texts = (self.texts + UNSEEN_TEXTS) as f64;
        words
            .map(|word| (texts / self.texts_with.get(word).copied().unwrap_or(1) as f64).ln())
            .sum()
    }
}
