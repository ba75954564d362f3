//! The logger for `--debug`, which writes dvach's own log records to stderr without secrets.

use std::io::Write;
use std::time::Instant;

use log::{LevelFilter, Log, Metadata, Record};

use crate::content::one_line;
use crate::net::{self, Secret};
use crate::settings::Settings;

struct Logger {
    started: Instant,
    secrets: Vec<Secret>,
}

pub fn start(settings: &Settings) {
    let logger = Logger { started: Instant::now(), secrets: settings.secrets() };
    if log::set_boxed_logger(Box::new(logger)).is_ok() {
        log::set_max_level(LevelFilter::Debug);
    }
    let net::Options { user_agent, timeout, proxy, .. } = &settings.net;
    log::debug!(
        "dvach {} on {} {}",
        env!("CARGO_PKG_VERSION"),
        std::env::consts::OS,
        std::env::consts::ARCH
    );
    log::debug!(
        "config file: {}; user agent: {user_agent}; timeout: {} s; proxy: {}",
        if settings.config_path.as_ref().is_some_and(|path| path.exists()) {
            "yes"
        } else {
            "none"
        },
        timeout.as_secs_f64(),
        proxy.as_ref().map_or("none named".to_owned(), ToString::to_string),
    );
}

pub fn stop() {
    log::set_max_level(LevelFilter::Off);
}

impl Log for Logger {
    /// Other crates' records are left out, since nobody has checked them for secrets.
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("dvach::")
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let text = net::scrub(&one_line(&record.args().to_string()), &self.secrets);
        let line = format!("debug {:7.3}: {text}\n", self.started.elapsed().as_secs_f64());
        // If stderr is closed, there is nowhere to report the error.
        let _ = std::io::stderr().write_all(line.as_bytes());
    }

    fn flush(&self) {}
}
