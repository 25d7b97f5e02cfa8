//! The branches of the remote that a `git push` would change.

use std::cell::LazyCell;

use super::branches::Branch;
use crate::analysis::shell::{self, Command, Machine};
use crate::system::budget::Budget;
use crate::system::git::Repository;

pub const VALUED: &str = "-o --push-option --repo --receive-pack --exec";

/// The repository that a git subcommand works in, if it is on this machine and exists already.
pub fn repository(git: &Command) -> Option<Repository> {
    let folder = git.locate(".").filter(|found| found.rest.is_empty() && git.machine == Machine::This)?;
    folder.certain.exists().then(|| Repository::containing(&folder.certain))?
}

/// `command` is a `git push` that runs on `branch`. `None` if the branches aren't known.
pub fn targets(command: &Command, branch: &dyn Fn() -> Branch, git_runs: &Budget) -> Option<Vec<String>> {
    let git = shell::git::subcommand(command)?;
    let (options, repository) = (git.options(VALUED), repository(&git));
    let settings = LazyCell::new(|| repository.as_ref().map_or(Some(Vec::new()), |found| found.settings(git_runs)));
    let all = |key: &str| -> Option<Vec<String>> {
        let stored = settings.as_ref()?.iter().filter(|(name, _)| name == key).map(|(_, value)| value.as_str());
        Some(stored.chain(shell::git::setting(command, key)).map(str::to_owned).collect())
    };
    let setting = |key: &str| all(key).map(|mut values| values.pop());
    let every_branch = || repository.as_ref()?.branch_names(git_runs);
    let current = || match branch() {
        Branch::Named(name) => Some(Some(name)),
        Branch::None => Some(None),
        Branch::Unknown => None,
    };
    if options.has("-n --dry-run") {
        return Some(Vec::new());
    }
    if options.has("--all --branches --mirror") {
        return every_branch();
    }
    let mut refspecs: Vec<String> = options.operands.iter().skip(1).map(|word| (*word).to_owned()).collect();
    if refspecs.is_empty() && !options.has("--tags") {
        let Some(name) = current()? else { return Some(Vec::new()) };
        let remote = options.operands.first().map(|word| (*word).to_owned());
        let remote = remote.or(setting(&format!("branch.{name}.remote"))?).unwrap_or("origin".to_owned());
        refspecs = all(&format!("remote.{remote}.push"))?;
        if refspecs.is_empty() {
            refspecs.push(if setting("push.default")?.as_deref() == Some("matching") { ":".to_owned() } else { name });
        }
    }
    let mut found = Vec::new();
    for refspec in refspecs.iter().take(100).map(|refspec| refspec.trim_start_matches('+')) {
        let target = match refspec.split_once(':') {
            _ if refspec.starts_with("refs/tags/") => continue,
            _ if refspec == ":" || refspec.contains('*') => {
                found.extend(every_branch()?);
                continue;
            }
            Some((_, target)) => target.to_owned(),
            None if matches!(refspec, "HEAD" | "@") => current()?.unwrap_or_default(),
            None if options.has("-d --delete") || !shell::is_known(refspec) => refspec.to_owned(),
            None if repository
                .as_ref()
                .is_some_and(|found| !found.has_branch(refspec, git_runs) && found.has_tag(refspec, git_runs)) =>
            {
                continue;
            }
            None if matches!(setting("push.default")?.as_deref(), Some("upstream" | "tracking")) => {
                setting(&format!("branch.{refspec}.merge"))?.unwrap_or(refspec.to_owned())
            }
            None => refspec.to_owned(),
        };
        shell::is_known(&target).then_some(())?;
        let name = target.strip_prefix("refs/heads/").or(target.strip_prefix("heads/")).unwrap_or(&target);
        found.extend((!name.is_empty() && !name.starts_with("refs/")).then(|| name.to_owned()));
    }
    Some(found)
}
