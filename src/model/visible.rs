//! Takes the first few items that are not hidden.

pub struct Visible<T> {
    pub shown: Vec<T>,
    /// How many hidden items were skipped.
    pub hidden: usize,
}

impl<T> Visible<T> {
    pub fn take(
        candidates: impl IntoIterator<Item = T>,
        limit: usize,
        is_hidden: impl Fn(&T) -> bool,
    ) -> Self {
        let mut hidden = 0;
        let visible = candidates.into_iter().filter(|candidate| {
            let passed_over = is_hidden(candidate);
            hidden += usize::from(passed_over);
            !passed_over
        });
        Self { shown: visible.take(limit).collect(), hidden }
    }
}
