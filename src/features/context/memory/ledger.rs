//! Continuous-Claude's continuity ledgers, which say what is being worked on. Models write them, so they are read loosely.

use std::path::{Path, PathBuf};

use jiff::{SignedDuration, Timestamp};

use crate::analysis::gist;
use crate::system::files::{self, MIB, paths};
use crate::system::text::{encoding, words};
use crate::system::trace::Traced;

const FOLDERS: [&str; 2] = ["thoughts/ledgers", "thoughts/shared/handoffs"];
const MAX_LEDGERS_READ: usize = 12;
const STALE_AFTER: SignedDuration = SignedDuration::from_hours(30 * 24);

pub struct Ledger {
    /// Within the project.
    pub file: String,
    pub goal: String,
    pub now: String,
    pub updated: Timestamp,
    branch: Option<String>,
}

impl Ledger {
    /// The clauses of the goal and the current step. Each is searched for separately, since no memory is about a whole
    /// goal.
    pub fn topics(&self) -> impl Iterator<Item = &str> {
        let sentences = [&self.now, &self.goal].into_iter().flat_map(|text| text.split(". "));
        sentences.flat_map(|sentence| sentence.split([';', ',']))
    }

    /// Makes `file` relative to `project`. The ledger was found in `folder`, which may be above it.
    pub fn seen_from(self, project: &Path, folder: &Path) -> Self {
        let steps = project.strip_prefix(folder).map_or(0, |inner| inner.iter().count());
        Self { file: "../".repeat(steps) + &self.file, ..self }
    }
}

fn without_marks(line: &str) -> &str {
    let line = line.trim_start_matches(['#', '-', '*', '>', ' ', '\t']);
    let line = ["[->]", "[→]", "[ ]"].iter().fold(line, |rest, mark| rest.trim_start_matches(mark));
    line.trim().trim_matches(['`', '"', '|']).trim()
}

/// What follows `Name:`, or the first line under it or under such a heading.
fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let mut lines = text.lines();
    let rest = lines.find_map(|line| {
        let (label, rest) = line.split_once(':').or(line.starts_with('#').then_some((line, "")))?;
        let label = without_marks(label.split('(').next()?).trim_end_matches('*');
        label.eq_ignore_ascii_case(name).then(|| without_marks(rest))
    })?;
    let is_a_label = |line: &&str| {
        line.starts_with('#')
            || without_marks(line).split(' ').next().is_some_and(|word| word.trim_end_matches('*').ends_with(':'))
    };
    let below = || lines.find(|line| !line.trim().is_empty()).filter(|line| !is_a_label(line)).map(without_marks);
    Some(rest).filter(|rest| !rest.is_empty()).or_else(below)
}

fn marked_step(text: &str) -> &str {
    let is_marked =
        |line: &&str| ["[->]", "[→]"].iter().any(|mark| line.trim_start_matches(['-', '*', ' ']).starts_with(mark));
    text.lines().find(is_marked).map_or("", without_marks)
}

fn read(project: &Path, path: &Path, changed: Timestamp) -> Option<Ledger> {
    // A cloned repository may hold a link to anything.
    if !paths::resolve(path).starts_with(paths::resolve(project)) {
        return None;
    }
    let whole = encoding::decode(&files::read_limited(path, MIB).traced().ok()??).0;
    let is_a_handoff_in_prose = path.starts_with(project.join(FOLDERS[1])) && path.extension()? == "md";
    let text = if is_a_handoff_in_prose { whole.split_once("## Ledger")?.1 } else { &whole };
    if field(text, "outcome").is_some_and(|outcome| outcome.eq_ignore_ascii_case("succeeded")) {
        return None;
    }
    // A checkout makes every file new, so a date in the text comes first.
    let stated = ["updated", "last updated", "date"].iter().find_map(|name| {
        let stamp = field(text, name)?.split(' ').next()?;
        stamp.parse().or_else(|_| format!("{}T23:59:59Z", stamp.get(..10).unwrap_or_default()).parse()).ok()
    });
    let said = |name: &str| gist::of(field(text, name).unwrap_or_default(), 200);
    let ledger = Ledger {
        file: gist::of(&paths::with_forward_slashes(path.strip_prefix(project).ok()?), 200),
        goal: said("goal"),
        now: Some(said("now")).filter(|now| !now.is_empty()).unwrap_or_else(|| gist::of(marked_step(text), 200)),
        updated: stated.map_or(changed, |stated: Timestamp| stated.min(changed)),
        branch: field(text, "branch")
            .and_then(|branch| branch.split([' ', '`']).next())
            .filter(|name| {
                !name.starts_with(['(', '<', '{']) && !words::lists("tbd none n/a unknown", &name.to_lowercase())
            })
            .map(str::to_owned),
    };
    (!ledger.goal.is_empty() || !ledger.now.is_empty()).then_some(ledger)
}

/// The newest ledger of this branch, or else the newest that names no branch.
pub fn current(project: &Path, branch: Option<&str>, now: Timestamp) -> Option<Ledger> {
    let is_named_so =
        |path: &PathBuf| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"CONTINUITY"));
    let ledgers = files::below(&project.join(FOLDERS[0]), 0, "md").into_iter().filter(is_named_so);
    let paths = ledgers.chain(files::below(&project.join(FOLDERS[1]), 1, "md yaml yml"));
    let with_time =
        |path: PathBuf| Some((Timestamp::try_from(path.metadata().ok()?.modified().traced().ok()?).ok()?, path));
    let mut found: Vec<(Timestamp, PathBuf)> = paths.filter_map(with_time).collect();
    found.sort_by(|left, right| right.cmp(left));
    let ledgers = found.iter().take(MAX_LEDGERS_READ).filter_map(|(changed, path)| read(project, path, *changed));
    ledgers
        .filter(|ledger| now.duration_since(ledger.updated) < STALE_AFTER)
        .filter(|ledger| ledger.branch.as_deref().zip(branch).is_none_or(|(named, current)| named == current))
        .max_by_key(|ledger| (ledger.branch.is_some(), ledger.updated))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_field_is_found_however_it_is_marked() {
        for text in [
            "- Now: split the parser",
            "**Now:** split the parser",
            "**Now**: split the parser",
            "## Now\r\n\r\n- split the parser\r\n",
            "### Now\n[->] split the parser",
            "Now (one item):\n\n- split the parser",
            "Known: much\nnow: \"split the parser\"",
            "now: |\n  split the parser",
        ] {
            assert_eq!(field(text, "now"), Some("split the parser"), "{text}");
        }
        for text in ["## Now\n\n## Next\nlater", "- Now:\n- Next: later", "Now we wait"] {
            assert_eq!(field(text, "now"), None, "{text}");
        }
    }
}
