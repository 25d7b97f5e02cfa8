//! Printing: colour only on a terminal, and no panic when a pipe is closed.

use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use anstyle::{AnsiColor, Style};
use jiff::Timestamp;
use serde::{Serialize, Serializer};
use unicode_width::UnicodeWidthStr;

use crate::agents;
use crate::analysis::secrets;
use crate::config::Config;
use crate::system::environment::Environment;
use crate::system::text::{display, duration};

pub const PLAIN: Style = Style::new();
pub const BOLD: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();
pub const GREEN: Style = AnsiColor::Green.on_default();
pub const YELLOW: Style = AnsiColor::Yellow.on_default();
pub const RED: Style = AnsiColor::Red.on_default();

macro_rules! say {
    ($($format:tt)*) => {{
        let _ = $crate::cli::output::line(&format!($($format)*));
    }};
}

static WRITE_FAILURE: OnceLock<String> = OnceLock::new();

/// Remembers a failed write, so that incomplete output doesn't pass for whole. A reader that closes the pipe is no
/// failure.
fn noted(result: std::io::Result<()>) -> std::io::Result<()> {
    if let Some(error) = result.as_ref().err().filter(|error| error.kind() != std::io::ErrorKind::BrokenPipe) {
        WRITE_FAILURE.get_or_init(|| error.to_string());
    }
    result
}

pub fn check_all_was_written() -> anyhow::Result<()> {
    WRITE_FAILURE.get().map_or(Ok(()), |cause| anyhow::bail!("the output is incomplete: {cause}"))
}

pub fn line(text: &str) -> std::io::Result<()> {
    noted(writeln!(anstream::stdout(), "{text}"))
}

/// Refuses `--json` for a subcommand that changes something, in a group where only the reports have it.
pub fn check_json_fits(json: bool, is_a_report: bool) -> anyhow::Result<()> {
    anyhow::ensure!(!json || is_a_report, "this command has no JSON output; leave out `--json`");
    Ok(())
}

/// Text from outside is made safe here, so everything that is not our own goes through this.
pub fn paint(style: Style, text: &str) -> String {
    format!("{style}{}{style:#}", display::printable(text))
}

pub fn json(value: &impl Serialize) -> anyhow::Result<()> {
    let _ = noted(writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(value)?));
    Ok(())
}

/// Prints an object with one field. Lists are wrapped in one, so that fields can be added later.
pub fn json_field(name: &str, value: impl Serialize) -> anyhow::Result<()> {
    json(&OrderedMap(vec![(name, value)]))
}

/// A JSON object whose keys are data, and keep their order.
pub struct OrderedMap<K, V>(Vec<(K, V)>);

impl<K, V> FromIterator<(K, V)> for OrderedMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self(entries.into_iter().collect())
    }
}

impl<K: Serialize, V: Serialize> Serialize for OrderedMap<K, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

fn remark(style: Style, label: &str, text: &str) {
    let _ = writeln!(anstream::stderr(), "{} {}", paint(style.bold(), label), paint(PLAIN, &secrets::redact(text)));
}

pub fn error(error: &anyhow::Error) {
    let mut causes: Vec<String> = error.chain().map(ToString::to_string).collect();
    // Some libraries put their cause in their own message too.
    causes.dedup_by(|cause, before| before.contains(cause.as_str()));
    remark(RED, "error:", &causes.join(": "));
}

pub fn note(text: &str) {
    remark(YELLOW, "note:", text);
}

pub fn config_problems(config: &Config) {
    config.problems.iter().for_each(|problem| remark(YELLOW, "warning:", &problem.to_string()));
    config.locks.fault().inspect(|fault| remark(YELLOW, "warning:", &format!("every call is denied, since {fault}.")));
    config.notices().for_each(|notice| remark(YELLOW, "warning:", &notice));
}

pub fn short_path(environment: &Environment, path: &Path) -> String {
    let home = environment.home().ok();
    let here = agents::project(environment).ok();
    let here = here.filter(|here| home.is_none_or(|home| !home.starts_with(here)));
    let within = |folder: Option<&Path>, name: &str| Some(Path::new(name).join(path.strip_prefix(folder?).ok()?));
    let short = within(here.as_deref(), ".").or_else(|| within(home, "~")).unwrap_or_else(|| path.to_owned());
    crate::system::files::paths::with_forward_slashes(&short)
}

pub fn ago(time: Timestamp) -> String {
    format!("{} ago", duration::short(Timestamp::now().duration_since(time).as_secs()))
}

pub fn local_time(time: Timestamp) -> String {
    time.to_zoned_datetime(jiff::tz::TimeZone::system()).strftime("%Y-%m-%d %H:%M:%S").to_string()
}

pub type Cell = (Style, String);

/// A cell wider than this doesn't widen its column. Only its own row goes out of line.
const MAX_COLUMN_WIDTH: usize = 48;

pub fn titled_table(titles: &[&str], rows: impl Iterator<Item = Vec<Cell>>, when_empty: &str) {
    let rows: Vec<Vec<Cell>> =
        [titles.iter().map(|title| (BOLD, (*title).to_owned())).collect()].into_iter().chain(rows).collect();
    if rows.len() > 1 { table(&rows) } else { say!("{when_empty}") }
}

pub fn table(rows: &[Vec<Cell>]) {
    // A file's name may hold a newline, and must not pass for a row of its own.
    let on_one_line = |(style, text): &Cell| (*style, text.replace('\n', "\\n"));
    let rows: Vec<Vec<Cell>> = rows.iter().map(|row| row.iter().map(on_one_line).collect()).collect();
    let width = |column: usize| {
        let widths = rows.iter().filter(|row| column + 1 < row.len()).map(|row| row[column].1.width());
        widths.filter(|width| *width <= MAX_COLUMN_WIDTH).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    for row in &rows {
        let cell = |((style, text), width): (&Cell, &usize)| {
            let painted = if text.is_empty() { String::new() } else { paint(*style, text) };
            painted + &" ".repeat(width.saturating_sub(text.width()))
        };
        say!("{}", row.iter().zip(&widths).map(cell).collect::<Vec<_>>().join("  ").trim_end());
    }
}
