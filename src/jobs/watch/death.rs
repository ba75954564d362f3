//! When a thread that its site has lost is asked for again.
//!
//! A 404 may be a restart, a bad cache or a moderator's slip. So it is confirmed on the next few
//! passes, and the thread is then asked for ever more rarely until a day has gone by.

use crate::library::{Absence, Head, PollLog};

const CONFIRMATIONS: u32 = 3;
const FIRST_PAUSE_SECONDS: i64 = 300;
pub const DAY_SECONDS: i64 = 24 * 3600;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Life {
    /// For all that is known.
    Alive,
    /// Said to be gone, but not yet often enough.
    Unconfirmed,
    /// Gone, and to be asked for again at this Unix time.
    Dormant(i64),
    Over,
}

impl Life {
    /// `head` is `None` for a thread that has never been saved.
    pub fn of(head: Option<&Head>, log: &PollLog) -> Self {
        match (head, log.absence) {
            // Anyone's save revives it.
            (Some(head), _) if !head.dead => Self::Alive,
            (_, Some(absence)) => Self::after(absence),
            (None, None) => Self::Alive,
            (Some(head), None) if head.summary.archived && !head.needs_check() => Self::Over,
            (Some(_), None) => Self::Unconfirmed,
        }
    }

    fn after(absence: Absence) -> Self {
        let Some(doublings) = absence.misses.checked_sub(CONFIRMATIONS + 1) else {
            return Self::Unconfirmed;
        };
        let end = absence.first_at.saturating_add(DAY_SECONDS);
        if absence.last_at >= end {
            return Self::Over;
        }
        let pause = FIRST_PAUSE_SECONDS.saturating_mul(2_i64.saturating_pow(doublings));
        Self::Dormant(absence.last_at.saturating_add(pause).min(end))
    }

    pub fn is_due(self, now: i64) -> bool {
        match self {
            Self::Alive | Self::Unconfirmed => true,
            Self::Dormant(due) => due <= now,
            Self::Over => false,
        }
    }

    pub fn is_confirmed_dead(self) -> bool {
        matches!(self, Self::Dormant(_) | Self::Over)
    }
}

pub fn one_more_miss(absence: Option<Absence>, now: i64) -> Absence {
    match absence {
        Some(absence) => {
            Absence { misses: absence.misses.saturating_add(1), last_at: now, ..absence }
        }
        None => Absence { misses: 1, first_at: now, last_at: now },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lost_thread_is_asked_for_ever_more_rarely_and_last_after_a_day() {
        let mut minutes = vec![0];
        let mut absence = one_more_miss(None, 0);
        loop {
            let now = match Life::after(absence) {
                Life::Dormant(due) => due,
                Life::Over => break,
                _ => absence.last_at,
            };
            minutes.push(now / 60);
            absence = one_more_miss(Some(absence), now);
        }
        assert_eq!(minutes, [0, 0, 0, 0, 5, 15, 35, 75, 155, 315, 635, 1275, 1440]);
    }
}
