//! Falls back to a site's other addresses when one is unreachable.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::{Base, Client, Document, Error, Request};
use crate::lang::tr;

pub struct Mirrors {
    /// The main address and then its mirrors, so never empty.
    bases: Vec<Base>,
    last_reached: AtomicUsize,
}

impl Mirrors {
    pub fn new(main: Base, others: Vec<Base>) -> Self {
        let mut bases = vec![main];
        for base in others {
            if !bases.contains(&base) {
                bases.push(base);
            }
        }
        Self { bases, last_reached: AtomicUsize::new(0) }
    }

    pub fn main(&self) -> &Base {
        &self.bases[0]
    }

    /// Returns the address that responded last.
    pub fn current(&self) -> &Base {
        &self.bases[self.last_reached.load(Ordering::Relaxed)]
    }

    /// Tries each address in turn until one responds, even with an error status. If none does,
    /// returns the first error.
    pub fn get(
        &self,
        client: &Client,
        request: impl Fn(&Base) -> Request,
    ) -> Result<Document, Error> {
        let first = self.last_reached.load(Ordering::Relaxed);
        let first_error = match client.get(&request(&self.bases[first])) {
            Err(error) if error.is_unreachable() => error,
            outcome => return outcome,
        };
        let mut failed = first;
        for index in (1..self.bases.len()).map(|step| (first + step) % self.bases.len()) {
            let unreachable = self.bases[failed].name();
            let mirror = self.bases[index].name();
            client.warn(&tr!(
                "{unreachable} cannot be reached; trying {mirror}",
                "{unreachable} недоступен; пробуем {mirror}"
            ));
            match client.get(&request(&self.bases[index])) {
                Err(error) if error.is_unreachable() => failed = index,
                outcome => {
                    self.last_reached.store(index, Ordering::Relaxed);
                    return outcome;
                }
            }
        }
        Err(first_error)
    }
}
