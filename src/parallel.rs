//! Runs CPU-bound work over a slice on all cores.

use std::sync::LazyLock;

/// With fewer items than this, starting a thread costs more than it saves.
const FEWEST_PER_THREAD: usize = 32;

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));

/// Splits `items` into consecutive parts and runs `work` on them in parallel. Each call also gets
/// the offset of its part. Returns the results in order.
pub fn map_parts<T: Sync, R: Send>(items: &[T], work: impl Fn(usize, &[T]) -> R + Sync) -> Vec<R> {
    if items.len() < 2 * FEWEST_PER_THREAD {
        return vec![work(0, items)];
    }
    let size = items.len().div_ceil(*CORES).max(FEWEST_PER_THREAD);
    let work = &work;
    std::thread::scope(|scope| {
        let parts = items.chunks(size).enumerate().skip(1);
        let others: Vec<_> =
            parts.map(|(number, part)| scope.spawn(move || work(number * size, part))).collect();
        let first = work(0, &items[..size]);
        let others = others
            .into_iter()
            .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        std::iter::once(first).chain(others).collect()
    })
}

pub fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    map_parts(items, |_, part| part.iter().map(&work).collect::<Vec<_>>())
        .into_iter()
        .flatten()
        .collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn results_come_in_order_whatever_the_length() {
        for length in [0, 1, 63, 64, 65, 1000] {
            let items: Vec<_> = (0..length).collect();
            assert_eq!(super::map(&items, |item| *item), items);
        }
    }
}
