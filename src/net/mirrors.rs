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
    ///
    /// An anti-bot check or a 403 is the site's own answer, so the error only names the mirrors.
    pub fn get(
        &self,
        client: &Client,
        request: impl Fn(&Base) -> Request,
    ) -> Result<Document, Error> {
        let first = self.last_reached.load(Ordering::Relaxed);
        let mut order = (0..self.bases.len()).map(|step| (first + step) % self.bases.len());
        let mut index = order.next().unwrap_or(first);
        let mut first_error = None;
        loop {
            let error = match client.get(&request(&self.bases[index])) {
                Err(error) if error.is_unreachable() => error,
                mut outcome => {
                    self.last_reached.store(index, Ordering::Relaxed);
                    if let Err(error) = &mut outcome {
                        error.remedies.mirrors =
                            order.map(|other| self.bases[other].clone()).collect();
                    }
                    return outcome;
                }
            };
            let Some(next) = order.next() else { return Err(first_error.unwrap_or(error)) };
            let mirror = self.bases[next].name();
            client.warn(&tr!("{error}; trying {mirror}", "{error}; пробуем {mirror}"));
            first_error.get_or_insert(error);
            index = next;
        }
    }
}
