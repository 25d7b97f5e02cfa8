//! Whether the command of another tool's hook can start, in an agent with hook files.

use super::site::Site;
use crate::agents;
use crate::agents::spec::Start;
use crate::analysis::finding::Finding;
use crate::setup::hook_command::targets::{self, Target};
use crate::setup::hook_command::{self, Setting, Wording, programs};

pub fn what_can_t_start(site: Site, start: &Start) -> Vec<Finding> {
    let setting = Setting { environment: site.environment, project: site.project, variables: &start.variables };
    let project_folder =
        site.spec.project_variable.map_or("$(git rev-parse --show-toplevel)".to_owned(), |name| format!("${name}"));
    let wording = Wording {
        client: site.title(),
        project_folder: &project_folder,
        after_a_failure: if start.blocks_on_failure { "takes that for a block" } else { "goes on without it" },
        blocks_on_2: start.blocks_on_failure,
    };
    let (line, variables) = setting.follow(&start.line, &start.folder, None);
    let is_another_agent_s = |name: &&String| {
        let has_a_default = start.line.contains(&format!("{name}:-"));
        agents::ALL.iter().any(|spec| spec.project_variable == Some(name))
            && !start.variables.contains_key(*name)
            && !has_a_default
    };
    if let Some(name) = variables.iter().find(is_another_agent_s) {
        let finding =
            Finding::error("variable-never-set", format!("{} never sets `${name}`, so it is empty", site.title()));
        return vec![finding.fix(format!("write \"{project_folder}\""))];
    }
    let mut found =
        programs::check(&hook_command::Command { setting, wording, text: &start.line, line: &line, has_shell: true });
    // Without such a variable, the client starts a hook wherever it was started itself.
    let is_relative = |target: &Target| {
        target.word.contains('/')
            && !target.word.starts_with('/')
            && *target.command.folder == *start.folder.to_string_lossy()
    };
    if let Some(target) = targets::of(&line)
        .iter()
        .find(|target| found.is_empty() && site.spec.project_variable.is_none() && is_relative(target))
    {
        let message = format!("`{}` is found only when {} starts in this folder", target.word, site.title());
        found
            .push(Finding::warning("path-relative", message).fix(format!("start the path with \"{project_folder}\"/")));
    }
    found
}
