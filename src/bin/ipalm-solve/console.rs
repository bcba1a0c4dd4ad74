//! Standard error: messages, the table of iterations and, on a terminal, a progress bar.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use ipalm::Progress;
use ipalm::cli::text::Table;
use log::{Level, LevelFilter};

const TICK: Duration = Duration::from_millis(100);
const SIZED_READING: &str = "Reading [{bar:30}] {bytes} of {total_bytes}, {elapsed}";
const STREAM_READING: &str = "Reading {spinner} {bytes}, {elapsed}";
const SOLVING: &str = "Solving [{bar:20}] {elapsed} {wide_msg}";
/// The length of the solving bar, which measures digits of accuracy.
const STEPS: u64 = 1000;

/// Writes above the progress bar. A failure to write is ignored: it must not cost the result.
#[derive(Clone)]
pub struct Console {
    bars: MultiProgress,
    quiet: bool,
}

impl Console {
    /// Also installs the logger, whose level `RUST_LOG` overrides.
    pub fn new(quiet: bool) -> Self {
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stderr() };
        let console = Self { bars: MultiProgress::with_draw_target(target), quiet };
        let mut logger = env_logger::Builder::new();
        logger.filter_level(if quiet { LevelFilter::Warn } else { LevelFilter::Info });
        logger.parse_default_env().target(env_logger::Target::Pipe(Box::new(console.clone())));
        logger.format(|out, record| {
            let message = printable(&record.args().to_string());
            match record.level() {
                Level::Error => writeln!(out, "error: {message}"),
                Level::Warn => writeln!(out, "warning: {message}"),
                Level::Info => writeln!(out, "{message}"),
                Level::Debug | Level::Trace => writeln!(out, "[{}] {message}", record.target()),
            }
        });
        logger.init();
        console
    }

    /// Shows nothing but failures, and installs no logger.
    pub fn silent() -> Self {
        Self { bars: MultiProgress::with_draw_target(ProgressDrawTarget::hidden()), quiet: true }
    }

    /// Shows lines of text, unless the user asked for quiet.
    pub fn say(&self, text: impl ToString) {
        if !self.quiet {
            self.put(format!("{}\n", text.to_string().trim_end()).as_bytes());
        }
    }

    /// Shows an error, whatever the level of the log.
    pub fn fail(&self, error: impl ToString) {
        self.put(format!("error: {}\n", printable(&error.to_string())).as_bytes());
    }

    pub fn reading_bar(&self, bytes: Option<u64>) -> ProgressBar {
        self.bar(bytes, if bytes.is_some() { SIZED_READING } else { STREAM_READING })
    }

    pub fn watch(&self, tolerance: f64) -> Watch<'_> {
        let bar = self.bar(Some(STEPS), SOLVING);
        Watch {
            console: self,
            table: Table::default(),
            bar,
            tolerance,
            best: f64::INFINITY,
            due: 0.0,
        }
    }

    /// A bar that clears itself when it is dropped.
    fn bar(&self, length: Option<u64>, template: &str) -> ProgressBar {
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden());
        let bar = bar.with_style(style.progress_chars("=> ")).with_finish(ProgressFinish::AndClear);
        let bar = self.bars.add(bar);
        if !bar.is_hidden() {
            bar.enable_steady_tick(TICK);
        }
        bar
    }

    fn put(&self, bytes: &[u8]) {
        self.bars.suspend(|| io::stderr().write_all(bytes)).ok();
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.put(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Shows a solve while it runs.
pub struct Watch<'a> {
    console: &'a Console,
    table: Table,
    bar: ProgressBar,
    tolerance: f64,
    best: f64,
    /// The seconds at which the bar is next updated.
    due: f64,
}

impl Watch<'_> {
    pub fn show(&mut self, progress: &Progress) {
        if self.console.quiet {
            return;
        }
        if let Some(row) = self.table.row(progress) {
            self.console.say(row);
        }
        self.best = self.best.min(progress.accuracy.error());
        if progress.seconds >= self.due {
            self.due = progress.seconds + TICK.as_secs_f64();
            let (best, goal, iteration) = (self.best, self.tolerance, progress.iteration);
            self.bar.set_position((STEPS as f64 * best.ln() / goal.ln()) as u64);
            self.bar.set_message(format!("error {best:.1e}, goal {goal:e}, iteration {iteration}"));
        }
    }

    pub fn finish(mut self) {
        self.bar.finish_and_clear();
        if let Some(row) = self.table.last_row() {
            self.console.say(row);
        }
        self.console.say("");
    }
}

/// Escapes control characters, which a terminal would obey.
fn printable(text: &str) -> String {
    let escape = |c: char| if c.is_control() { c.escape_debug().collect() } else { c.to_string() };
    text.chars().map(escape).collect()
}
