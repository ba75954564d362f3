//! The current page, and the pages that going back and forward lead to.

use super::page::Page;

const MOST_PAGES_BEHIND: usize = 100;

pub struct History {
    pub current: Page,
    behind: Vec<Page>,
    ahead: Vec<Page>,
}

impl History {
    pub fn new(first: Page) -> Self {
        Self { current: first, behind: Vec::new(), ahead: Vec::new() }
    }

    pub fn can_go_back(&self) -> bool {
        !self.behind.is_empty()
    }

    pub fn can_go_forward(&self) -> bool {
        !self.ahead.is_empty()
    }

    pub fn push(&mut self, page: Page) {
        self.behind.push(std::mem::replace(&mut self.current, page));
        if self.behind.len() > MOST_PAGES_BEHIND {
            self.behind.remove(0);
        }
        self.ahead.clear();
    }

    /// Inserts `page` as the oldest entry.
    pub fn start_with(&mut self, page: Page) {
        self.behind.insert(0, page);
    }

    pub fn go_back(&mut self) {
        switch(&mut self.current, &mut self.behind, &mut self.ahead);
    }

    pub fn go_forward(&mut self) {
        switch(&mut self.current, &mut self.ahead, &mut self.behind);
    }

    /// Returns the page that is waiting for the load with this token, whether or not it is in view.
    pub fn awaiting(&mut self, token: u64) -> Option<&mut Page> {
        let mut pages =
            [&mut self.current].into_iter().chain(&mut self.behind).chain(&mut self.ahead);
        pages.find(|page| page.pending == Some(token))
    }
}

fn switch(current: &mut Page, from: &mut Vec<Page>, to: &mut Vec<Page>) {
    if let Some(page) = from.pop() {
        to.push(std::mem::replace(current, page));
    }
}
