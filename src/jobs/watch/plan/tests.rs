//! Every timing rule of the watcher, with no server and no clock.

use super::Request::{NewPosts, Whole};
use super::*;

const MINUTE: i64 = 60_000;
const YEAR: i64 = 365 * 24 * 60 * MINUTE;
const START: i64 = 50 * YEAR;

/// One thread, which a test takes through requests and replies.
#[derive(Clone)]
struct Story {
    held: Held,
    log: PollLog,
    listed: Option<Listed>,
    pass: Option<u64>,
    pass_length: i64,
    now: i64,
}

impl Story {
    /// A thread of five posts that has just been fetched.
    fn new(counted: Option<i64>) -> Self {
        let listed = counted.map(entry);
        let mut story = Self {
            held: Held::Nothing,
            log: PollLog::default(),
            listed,
            pass: counted.map(|_| 1),
            pass_length: MINUTE,
            now: START,
        };
        story.receive(5);
        story
    }

    fn situation(&self) -> Situation<'_> {
        let (held, pass, occasion) = (self.held, self.pass, Occasion::Since(self.now));
        Situation { held, log: &self.log, pass, listed: self.listed.as_ref(), occasion }
    }

    fn request(&self) -> Option<Request> {
        request(&self.situation(), self.now)
    }

    fn reply(&mut self, held: Held, reply: Fetched) {
        self.held = held;
        self.log = apply(&self.situation(), reply, self.now);
    }

    fn receive(&mut self, posts: usize) {
        let has_changed = self.held != Held::Live(posts);
        let receipt = Receipt::default();
        self.reply(
            Held::Live(posts),
            Fetched::Received { receipt, live_posts: posts, has_changed },
        );
    }

    fn miss(&mut self) {
        self.reply(Held::Dead, Fetched::Gone { message: "404".into(), is_filled: false });
    }

    fn fail(&mut self) {
        self.reply(self.held, Fetched::Failed("500".into()));
    }

    /// Makes passes, and returns the passes that made a request, which `respond` answers.
    fn requests_in(&mut self, passes: u64, respond: fn(&mut Self)) -> Vec<u64> {
        let mut asked = Vec::new();
        for pass in 1..=passes {
            self.pass = self.pass.map(|pass| pass + 1);
            self.now += self.pass_length;
            if self.request().is_some() {
                asked.push(pass);
                respond(self);
            }
        }
        asked
    }
}

fn entry(posts: i64) -> Listed {
    Listed { posts: Some(posts), files: None, modified: None, closed: false }
}

#[test]
fn new_posts_alone_are_requested_only_on_top_of_a_sound_copy() {
    let cases: [(fn(&mut Story), _); 6] = [
        (|_| {}, NewPosts),
        (|story| story.held = Held::Live(6), Whole),
        (|story| story.held = Held::Unverified, Whole),
        (|story| story.held = Held::Nothing, Whole),
        (Story::fail, Whole),
        (Story::miss, Whole),
    ];
    for (change, expected) in cases {
        let mut story = Story::new(None);
        change(&mut story);
        assert_eq!(story.request(), Some(expected));
    }
}

#[test]
fn another_process_request_spares_ours_unless_we_have_just_started() {
    let story = Story::new(None);
    for (occasion, now, expected) in [
        (Occasion::Since(START - 1), START, None),
        (Occasion::Since(START), START, Some(NewPosts)),
        (Occasion::Since(START - YEAR), START - 1, Some(NewPosts)),
        (Occasion::First, START, Some(Whole)),
        (Occasion::Named, START, Some(Whole)),
    ] {
        assert_eq!(request(&Situation { occasion, ..story.situation() }, now), expected);
    }
}

#[test]
fn a_lost_thread_is_requested_ever_more_rarely_for_a_day() {
    let minutes = Story::new(None).requests_in(3000, Story::miss);
    assert_eq!(minutes, [1, 2, 3, 4, 9, 19, 39, 79, 159, 319, 639, 1279, 1444]);
}

#[test]
fn quick_passes_bring_only_the_first_checks_of_a_lost_thread_forward() {
    let mut story = Story::new(Some(5));
    story.listed = None;
    story.pass_length = 1000;
    assert_eq!(story.requests_in(1000, Story::miss), [1, 2, 3, 4, 14, 34]);
}

#[test]
fn a_clock_that_jumps_neither_ends_nor_delays_the_checks_of_a_lost_thread() {
    for jump in [YEAR, -YEAR] {
        let mut story = Story::new(None);
        assert_eq!(story.requests_in(5, Story::miss).len(), 4);
        story.now += jump;
        assert_eq!(story.requests_in(3000, Story::miss).len(), 9);
    }
}

#[test]
fn an_archived_thread_is_over_but_a_named_one_is_requested() {
    let mut story = Story::new(None);
    story.held = Held::Archived;
    assert_eq!((story.request(), story.situation().life(START)), (None, Life::Over));
    let named = Situation { occasion: Occasion::Named, ..story.situation() };
    assert_eq!(request(&named, START), Some(Whole));
}

#[test]
fn a_listed_thread_is_requested_when_its_entry_changes_and_every_fifty_passes() {
    let mut story = Story::new(Some(5));
    assert_eq!(story.requests_in(120, |story| story.receive(5)), [50, 100]);
    story.listed = Some(entry(6));
    assert_eq!(story.request(), Some(NewPosts));
}

#[test]
fn a_listed_thread_is_requested_after_six_hours_or_when_a_counter_goes_back() {
    let cases: [(fn(&mut Story), _); 4] = [
        (|story| story.now += 359 * MINUTE, None),
        (|story| story.now += 360 * MINUTE, Some(Whole)),
        (|story| story.now -= MINUTE, Some(Whole)),
        (|story| story.pass = Some(0), Some(Whole)),
    ];
    for (change, expected) in cases {
        let mut story = Story::new(Some(5));
        change(&mut story);
        assert_eq!(story.request(), expected);
    }
}

#[test]
fn a_listed_thread_that_lags_fails_or_returns_404_is_retried_ever_more_rarely() {
    for respond in [|story: &mut Story| story.receive(5), Story::fail, Story::miss] {
        let mut story = Story::new(Some(5));
        story.listed = Some(entry(6));
        assert_eq!(story.requests_in(130, respond), [1, 2, 3, 4, 8, 24, 74, 124]);
    }
}

#[test]
fn a_thread_that_the_catalog_lists_is_requested_even_after_a_day_of_404s() {
    let silent = Listed { posts: None, ..entry(0) };
    for listed in [entry(5), silent] {
        let mut story = Story::new(None);
        story.requests_in(3000, Story::miss);
        assert_eq!(story.request(), None);
        story.pass = Some(1);
        story.listed = Some(listed);
        assert_eq!(story.request(), Some(Whole));
    }
}

#[test]
fn a_thread_that_leaves_the_catalog_gets_its_checks_whatever_404s_came_while_it_was_listed() {
    let mut story = Story::new(Some(5));
    story.listed = Some(entry(6));
    story.requests_in(3000, Story::miss);
    story.listed = None;
    assert_eq!(story.requests_in(20, Story::miss), [1, 2, 3, 8, 18]);
}

#[test]
fn an_entry_with_no_counts_spares_no_request() {
    let mut story = Story::new(Some(5));
    story.listed = Some(Listed { posts: None, ..entry(0) });
    assert_eq!(story.requests_in(3, |story| story.receive(5)), [1, 2, 3]);
}

#[test]
fn a_catalog_is_stale_if_it_has_not_shown_a_post_for_ten_minutes() {
    for (counted, minutes_old, is_stale) in [(5, 11, true), (5, 9, false), (6, 11, false)] {
        let mut story = Story::new(Some(5));
        story.listed = Some(entry(counted));
        let posted_at = (START - minutes_old * MINUTE) / 1000;
        assert_eq!(is_catalog_stale(&story.situation(), posted_at, START), is_stale);
    }
}

#[test]
fn quiet_turns_refusals_and_fruitless_searches_each_slow_down_to_a_limit() {
    let seconds = Duration::from_secs;
    let run = |next: &dyn Fn(Duration) -> Duration| {
        let pauses = std::iter::successors(Some(next(seconds(0))), |pause| Some(next(*pause)));
        pauses.take(8).map(|pause| pause.as_secs()).collect::<Vec<_>>()
    };
    assert_eq!(
        run(&|last| pauses::between_turns(Some(last), seconds(32))),
        [32, 48, 72, 108, 162, 243, 320, 320]
    );
    assert_eq!(pauses::between_turns(None, seconds(32)), seconds(32));
    assert_eq!(
        run(&|last| pauses::after_refusal(last, seconds(30), seconds(0))),
        [30, 60, 120, 240, 300, 300, 300, 300]
    );
    assert_eq!(pauses::after_refusal(seconds(0), seconds(30), seconds(900)), seconds(900));
    assert_eq!(
        [3, 4, 7, 8, 999].map(|count| pauses::after_searches(count).as_secs() / 60),
        [0, 5, 40, 60, 60]
    );
}
