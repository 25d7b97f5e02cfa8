//! Who did what, kept from plain copies of the tree. It knows nothing of how hooksmith decides.

use std::collections::{BTreeMap, BTreeSet};

use super::world::{Copy, differing};

type Held = Option<(u32, Vec<u8>)>;

/// A turn, a session or the whole run.
#[derive(Default)]
pub struct Span {
    /// What each path held before the agent first changed it.
    first: BTreeMap<String, Held>,
    /// Paths that somebody else changed as well, or of which no copy is promised.
    spoiled: BTreeSet<String>,
}

#[derive(Default)]
pub struct Oracle {
    pub spans: BTreeMap<String, Span>,
    /// Paths that a call of the agent's has changed, or may be taken to have.
    agent_s: BTreeSet<String>,
    /// Lines that the user wrote, and no call has removed, each with its path.
    user_s: BTreeSet<(String, String)>,
}

fn are_related(one: &str, other: &str) -> bool {
    std::path::Path::new(one).starts_with(other) || std::path::Path::new(other).starts_with(one)
}

pub fn has_line(copy: &Copy, path: &str, line: &str) -> bool {
    copy.get(path).is_some_and(|(_, bytes)| String::from_utf8_lossy(bytes).contains(line))
}

impl Span {
    /// The paths that are not back as they were.
    pub fn not_back(&self, now: &Copy) -> Vec<&String> {
        self.promised().filter(|path| now.get(*path) != self.first[*path].as_ref()).collect()
    }

    pub fn promised(&self) -> impl Iterator<Item = &String> {
        self.first.keys().filter(|path| !self.spoiled.iter().any(|spoiled| are_related(spoiled, path)))
    }
}

impl Oracle {
    pub fn spoil(&mut self, paths: &BTreeSet<String>) {
        self.spans.values_mut().for_each(|span| span.spoiled.extend(paths.iter().cloned()));
    }

    /// A change by anyone outside the spans in `own` spoils a path for a span that has already changed it.
    pub fn someone_changed(&mut self, paths: &BTreeSet<String>, own: &[String]) {
        for (_, span) in self.spans.iter_mut().filter(|(name, _)| !own.contains(name)) {
            let touched = paths.iter().filter(|path| span.first.keys().any(|first| are_related(first, path)));
            span.spoiled.extend(touched.cloned().collect::<Vec<_>>());
        }
    }

    pub fn user_wrote(&mut self, path: &str, line: &str) {
        self.user_s.insert((path.to_owned(), line.to_owned()));
    }

    pub fn forget_lines_that_are_gone(&mut self, now: &Copy) {
        self.user_s.retain(|(path, line)| has_line(now, path, line));
    }

    /// `own` are the spans that the call belongs to.
    pub fn agent_changed(&mut self, before: &Copy, after: &Copy, own: &[String]) {
        let paths = differing(before, after);
        self.someone_changed(&paths, own);
        for name in own {
            let span = self.spans.entry(name.clone()).or_default();
            for path in &paths {
                span.first.entry(path.clone()).or_insert_with(|| before.get(path).cloned());
            }
        }
        self.agent_s.extend(paths);
        self.forget_lines_that_are_gone(after);
    }

    /// The user changed `paths` while a command ran that might have done so. No time tells the two apart.
    pub fn either_changed(&mut self, paths: &BTreeSet<String>) {
        self.spoil(paths);
        self.user_s.retain(|(path, _)| !paths.contains(path));
        self.agent_s.extend(paths.iter().cloned());
    }

    /// What an undo did to the user's work.
    pub fn harm(&self, before: &Copy, after: &Copy) -> Vec<String> {
        let touched = differing(before, after).into_iter().filter(|path| !self.agent_s.contains(path));
        let removed = self.user_s.iter().filter(|(path, line)| !has_line(after, path, line));
        touched
            .map(|path| format!("changed {path}"))
            .chain(removed.map(|(path, line)| format!("removed {line} from {path}")))
            .collect()
    }
}
