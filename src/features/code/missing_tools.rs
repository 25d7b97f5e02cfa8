//! For `doctor`: the formatters and checkers that a project needs, and that are not installed.

use super::toolchain::{Invocation, ToolLookup, languages};
use crate::analysis::finding::Finding;
use crate::features::DoctorContext;

/// A finding for each missing program that the user's `GLOB = COMMAND` entries name, or that `built_in` picks for this
/// project.
pub fn findings(
    doctor: &DoctorContext,
    feature: &str,
    entries: &[&str],
    built_in: impl Fn(&ToolLookup) -> Vec<Invocation>,
) -> Vec<Finding> {
    let search_path = doctor.search_path();
    let anywhere = doctor.project.join("a");
    let lookup = |file| ToolLookup { root: doctor.project, file, search_path };
    let samples = languages::sample_files(doctor.project);
    let picked = samples.iter().flat_map(|file| built_in(&lookup(file))).map(|invocation| invocation.words);
    let programs = picked
        .chain(entries.iter().filter_map(|entry| shlex::split(entry.split_once('=')?.1)))
        .filter_map(|words| words.into_iter().next());
    programs
        .filter(|program| lookup(&anywhere).program(program).is_none())
        .filter_map(|program| doctor.needs(feature, &program))
        .collect()
}
