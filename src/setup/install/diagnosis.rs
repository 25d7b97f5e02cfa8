//! What `doctor` learns about one agent, and the checks that hold for any agent.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::program;
use super::program_kind::{FOREIGN, ProgramKind, identify};
use super::site::Site;
use crate::agents::hook_file::required;
use crate::analysis::finding::{Finding, Severity};
use crate::config::Scope;
use crate::setup::journal::Plan;

#[derive(Default)]
pub struct Diagnosis {
    /// Whether any of the agent's files has our entries, working or not.
    pub is_installed: bool,
    pub findings: Vec<Finding>,
    /// The files in which everyone's hooks were examined, and not only ours.
    pub files: Vec<ExaminedFile>,
    /// How many hooks those hold. `None` if only our own entries were examined.
    pub hook_count: Option<usize>,
}

#[derive(Serialize)]
pub struct ExaminedFile {
    pub file: PathBuf,
    /// Its scope, or else what it belongs to, such as a plugin.
    pub origin: String,
    pub loads: bool,
    /// `None` for a file that is not the user's to change.
    #[serde(skip)]
    pub scope: Option<Scope>,
    /// The title of the agent that reads it.
    #[serde(skip)]
    pub reader: &'static str,
}

/// Groups findings by file, in the order of `files` and then by name, and orders each file's by line. Findings about no
/// file come last.
pub fn sort(findings: &mut [Finding], files: &[&Path]) {
    findings.sort_by_cached_key(|finding| {
        let rank = files.iter().position(|file| finding.file.as_deref() == Some(file)).unwrap_or(usize::MAX);
        (finding.file.is_none(), rank, finding.file.clone(), finding.line.is_none(), finding.line)
    });
}

pub(super) fn keeps_us_from_running(finding: &Finding) -> bool {
    finding.severity == Severity::Error || finding.id == "agent-untrusted"
}

/// Adds a note to an install for each obstacle, and returns whether the entries can run all the same.
pub(super) fn note_obstacles(site: Site, obstacles: &[Finding], plan: &mut Plan) -> bool {
    for obstacle in obstacles.iter().filter(|obstacle| obstacle.severity != Severity::Info) {
        plan.notes.push(format!(
            "{}: {}.",
            obstacle.message,
            obstacle.fix.as_deref().unwrap_or("see `hooksmith doctor`")
        ));
    }
    if site.spec.tested_with.is_none() {
        plan.notes.push(format!("hooksmith has never been run with {}, and follows its documents.", site.title()));
    }
    !obstacles.iter().any(keeps_us_from_running)
}

pub fn weak_program(why: String) -> Finding {
    Finding::warning("managed-weak", why).fix(program::WEAKNESS_REMEDY)
}

pub(super) fn reinstall_advice(site: Site, scope: Scope) -> String {
    format!("run `hooksmith {} --scope {scope}`", site.command("install"))
}

/// Our entries in one file, as its installer found them.
pub(super) struct FoundEntries<'a> {
    pub scope: Scope,
    pub file: &'a Path,
    pub program: &'a str,
    pub is_required: bool,
    pub obstacles: Vec<Finding>,
    /// How they differ from what this version would write.
    pub outdated: Option<String>,
    /// As in `Review`.
    pub asked: Option<&'a Result<(), String>>,
}

impl FoundEntries<'_> {
    pub fn findings(self, site: Site) -> Vec<Finding> {
        let Self { scope, file, program, is_required, obstacles: mut findings, outdated, asked } = self;
        let title = site.title();
        let to_reinstall = |finding: Finding| finding.in_file(Some(file), None).fix(reinstall_advice(site, scope));
        let found = program::locate(site.environment, site.project, program);
        let about_the_program = match found.as_deref().map(|path| (path.display(), identify(path))) {
            None => Some(Finding::error(
                "hooksmith-missing",
                format!(
                    "`{program}` can't be found or run, so every call of {title} {}",
                    required::consequence(is_required)
                ),
            )),
            Some((path, ProgramKind::Unrelated)) => {
                Some(Finding::error("other-program", format!("the entries run {path}, which {FOREIGN}")))
            }
            Some((path, ProgramKind::OtherVersion)) => Some(Finding::warning(
                "other-version",
                format!("the entries run {path}, which is another build of hooksmith"),
            )),
            Some(_) => None,
        };
        findings.extend(about_the_program.map(to_reinstall));
        let weakness = program::weakness(site.environment, scope, program);
        findings.extend(weakness.map(|why| weak_program(why).in_file(Some(file), None)));
        findings.extend(outdated.map(|message| to_reinstall(Finding::warning("entries-outdated", message))));
        if !findings.iter().any(keeps_us_from_running) {
            let basis = match (asked, site.spec.tested_with) {
                (Some(Ok(())), _) => format!("{title} was asked, and has them loaded and trusted"),
                (Some(Err(cause)), _) => format!("Only files were read, since {title} couldn't be asked: {cause}"),
                (None, Some(_)) => format!("Only files were read, since {title} has no way to be asked"),
                (None, None) => format!("That goes by {title}'s documents: hooksmith has never been run with it"),
            };
            let installed = Finding::info("installed", format!("no fault was found in hooksmith's entries. {basis}"));
            findings.push(installed.in_file(Some(file), None));
        }
        findings
    }
}

impl Diagnosis {
    /// Adds what holds for the agent, whatever its files say.
    pub(super) fn new(site: Site, is_installed: bool, mut findings: Vec<Finding>) -> Self {
        if is_installed && !site.spec.replaces_any_output {
            let title = site.title();
            let message =
                format!("{title} lets no hook change a command's output or a read, so secrets in them reach its model");
            findings.push(Finding::warning("agent-unredacted", message));
        }
        Self { is_installed, findings, ..Self::default() }
    }
}
