//! Every built-in rule of the guards. The table gives each message its words, `command_guard.skip_rules` and its
//! completions their names, and the manual its list.
//!
//! To add a rule, add an entry, have a guard answer with `Hazard::of` it, and run `UPDATE_DOCS=1 cargo test manual`.

use crate::event::Verdict::{self, Ask, Deny};
use crate::system::text::suggest;

/// Rules of COMMAND_GUARD that one option governs.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Deletion,
    Git,
    Disks,
    Downloads,
    Infrastructure,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    /// Only these rules can be left out with `command_guard.skip_rules`.
    Family(Family),
    /// Another feature, by its name.
    Feature(&'static str),
}

/// `verdict`, `harm` and `safer` are for the usual case. A guard that knows more replaces them in its `Hazard`.
pub struct Entry {
    /// Users write it in their config, and it is in their logs, so it never changes.
    pub name: &'static str,
    pub owner: Owner,
    pub verdict: Verdict,
    /// Follows the command or the file in a sentence.
    pub harm: &'static str,
    /// What to do instead, if anything. In COMMAND_GUARD it follows "Safer:", and elsewhere it is a sentence.
    pub safer: &'static str,
    /// For the manual, with the cases that get another verdict.
    #[cfg(test)]
    pub stops: &'static str,
}

macro_rules! rules {
    ($($rule:ident {
        name: $name:literal, owner: $owner:expr, verdict: $verdict:expr, harm: $harm:expr, safer: $safer:expr, stops: $stops:literal,
    })+) => {
        #[derive(Clone, Copy, PartialEq)]
        pub enum Rule {
            $($rule),+
        }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule),+];
        }

        /// In the order of the variants.
        static TABLE: [Entry; Rule::ALL.len()] = [$(Entry {
            name: $name,
            owner: $owner,
            verdict: $verdict,
            harm: $harm,
            safer: $safer,
            #[cfg(test)]
            stops: $stops,
        }),+];
    };
}

impl Rule {
    pub fn entry(self) -> &'static Entry {
        &TABLE[self as usize]
    }

    pub fn name(self) -> &'static str {
        self.entry().name
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.name() == name)
    }

    pub fn family(self) -> Option<Family> {
        match self.entry().owner {
            Owner::Family(family) => Some(family),
            Owner::Feature(_) => None,
        }
    }
}

pub fn skippable_names() -> Vec<&'static str> {
    Rule::ALL.iter().filter(|rule| rule.family().is_some()).map(|rule| rule.name()).collect()
}

pub fn check_skippable(name: &str) -> Result<(), String> {
    match Rule::named(name).map(|rule| rule.entry().owner) {
        Some(Owner::Family(_)) => Ok(()),
        Some(Owner::Feature(feature)) => Err(format!("the rule `{name}` of {feature} can't be skipped")),
        None => Err(suggest::unknown("rule", name, &skippable_names())),
    }
}

const NAME_THE_FILES: &str = "delete only the files that you mean, by name, or ask the user to do it";
const STASH_FIRST: &str = "`git stash -u` puts the changes aside and can be undone";
const BACK_UP: &str = "take a backup first, and name only the data that should go";
pub const NARROW_THE_SQL: &str = "take a backup first, or narrow it with WHERE inside a transaction";
const CONFIRM: &str = "The user should confirm this";

rules! {
    DeleteRoot {
        name: "delete-root",
        owner: Owner::Family(Family::Deletion),
        verdict: Deny,
        harm: "deletes the whole file system",
        safer: NAME_THE_FILES,
        stops: "Deleting `/` or a whole drive, or all that is in it",
    }
    DeleteHome {
        name: "delete-home",
        owner: Owner::Family(Family::Deletion),
        verdict: Deny,
        harm: "deletes the home folder",
        safer: NAME_THE_FILES,
        stops: "Deleting the home folder, or all that is in it",
    }
    DeleteSystem {
        name: "delete-system",
        owner: Owner::Family(Family::Deletion),
        verdict: Deny,
        harm: "deletes a system folder",
        safer: NAME_THE_FILES,
        stops: "Deleting a system folder, or all that is in one. The temp folder itself asks",
    }
    DeleteGit {
        name: "delete-git",
        owner: Owner::Family(Family::Deletion),
        verdict: Deny,
        harm: "deletes the repository's history",
        safer: NAME_THE_FILES,
        stops: "Deleting `.git`. A nested repository's asks",
    }
    DeleteProject {
        name: "delete-project",
        owner: Owner::Family(Family::Deletion),
        verdict: Deny,
        harm: "deletes the whole project",
        safer: NAME_THE_FILES,
        stops: "Deleting the project's folder. `rm *` or `rsync --delete` at its top asks",
    }
    DeleteCheckout {
        name: "delete-checkout",
        owner: Owner::Family(Family::Deletion),
        verdict: Ask,
        harm: "deletes a whole checkout",
        safer: NAME_THE_FILES,
        stops: "Deleting a worktree, a nested repository or an added folder, or a folder that holds one",
    }
    DeleteOutside {
        name: "delete-outside",
        owner: Owner::Family(Family::Deletion),
        verdict: Deny,
        harm: "deletes files outside the project",
        safer: NAME_THE_FILES,
        stops: "Deleting any other folder outside the project and temp folders. Single files, caches and partial \
            matches ask. Another checkout's build output, and a cache's, lock or log file, pass",
    }
    DeleteUnsetVariable {
        name: "delete-unset-variable",
        owner: Owner::Family(Family::Deletion),
        verdict: Ask,
        harm: "deletes far more than was meant if a variable is empty",
        safer: "write `${NAME:?}`, so that an empty variable is an error, or spell the path out",
        stops: "Deleting a path that is ruinous if a variable is empty, such as `\"$DIR\"/*`",
    }
    DeleteRemote {
        name: "delete-remote",
        owner: Owner::Family(Family::Deletion),
        verdict: Ask,
        harm: "deletes a system or home folder on another machine",
        safer: NAME_THE_FILES,
        stops: "Deleting a system or home folder over `ssh` or in a running container",
    }

    GitResetHard {
        name: "git-reset-hard",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "discards uncommitted changes",
        safer: STASH_FIRST,
        stops: "`reset --hard`, `read-tree --reset -u`",
    }
    GitCheckoutDiscard {
        name: "git-checkout-discard",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "discards uncommitted changes",
        safer: STASH_FIRST,
        stops: "`checkout` of paths; a forced `checkout`, `switch` or `checkout-index`",
    }
    GitRestore {
        name: "git-restore",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "discards uncommitted changes",
        safer: STASH_FIRST,
        stops: "`restore` of working files. `--staged`, `--patch` and choosing a side of a conflict pass",
    }
    GitClean {
        name: "git-clean",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "deletes untracked files",
        safer: "`git clean -n` lists them first",
        stops: "`clean -f`",
    }
    GitRmForce {
        name: "git-rm-force",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "discards uncommitted changes",
        safer: STASH_FIRST,
        stops: "`rm -f`. `--cached` passes",
    }
    GitRemoveWorktree {
        name: "git-remove-worktree",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "discards uncommitted changes",
        safer: "commit or stash inside that folder first",
        stops: "A forced `worktree remove` or `submodule deinit`; the agent's own tool for discarding a worktree",
    }
    GitStashDrop {
        name: "git-stash-drop",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "throws stashed work away",
        safer: "`git stash branch NAME` keeps it",
        stops: "`stash drop`, `stash clear`",
    }
    GitBranchDelete {
        name: "git-branch-delete",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "deletes a branch even if it is not merged",
        safer: "`git branch -d` refuses to lose commits",
        stops: "`branch -D`, `update-ref -d`",
    }
    GitPrune {
        name: "git-prune",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "destroys what git keeps for recovering lost commits",
        safer: "leave it to git's own expiry",
        stops: "`prune`, `gc --prune=now`, and expiring or deleting the reflog",
    }
    GitRewriteHistory {
        name: "git-rewrite-history",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "rewrites the whole history",
        safer: "run it in a fresh clone",
        stops: "`filter-branch`, `filter-repo`",
    }
    GitPushForce {
        name: "git-push-force",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "overwrites the remote's history",
        safer: "use `--force-with-lease` on a branch of your own, or `git revert`",
        stops: "Overwriting a remote branch. A shared one is denied. `--force-with-lease` passes, and asks if the \
            branch may be shared",
    }
    GitPushDelete {
        name: "git-push-delete",
        owner: Owner::Family(Family::Git),
        verdict: Ask,
        harm: "deletes a branch or tag on the remote",
        safer: "let the user delete it",
        stops: "Deleting a remote branch or tag. A shared branch is denied",
    }
    GitPushMirror {
        name: "git-push-mirror",
        owner: Owner::Family(Family::Git),
        verdict: Deny,
        harm: "overwrites and deletes branches on the remote",
        safer: "push the branch that you mean, by name",
        stops: "`push --mirror`, `push --prune`",
    }

    DiskWrite {
        name: "disk-write",
        owner: Owner::Family(Family::Disks),
        verdict: Deny,
        harm: "writes straight onto a disk",
        safer: "write to an image file, or let the user run it",
        stops: "Writing to a device. Image files pass",
    }
    DiskFormat {
        name: "disk-format",
        owner: Owner::Family(Family::Disks),
        verdict: Deny,
        harm: "erases or repartitions a disk",
        safer: "work on an image file, or let the user run it",
        stops: "Erasing or partitioning a device. Image files pass",
    }
    SystemPermissions {
        name: "system-permissions",
        owner: Owner::Family(Family::Disks),
        verdict: Deny,
        harm: "changes who may use a system folder",
        safer: "change only the files that need it",
        stops: "A recursive `chmod` or `chown` of a system folder. Deeper ones and the home folder ask",
    }

    DownloadRun {
        name: "download-run",
        owner: Owner::Family(Family::Downloads),
        verdict: Ask,
        harm: "runs code from the network unread",
        safer: "save it to a file and read it before it runs, or use a package manager",
        stops: "A download that is piped or substituted into a shell or interpreter, or saved and run on one line",
    }

    TerraformDestroy {
        name: "terraform-destroy",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Deny,
        harm: "destroys the infrastructure that it manages",
        safer: "`plan -destroy` shows what would go",
        stops: "`destroy`, `apply -destroy`",
    }
    TerraformUnreviewed {
        name: "terraform-unreviewed",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "applies changes that nobody has seen, deletions too",
        safer: "`plan -out=FILE`, then apply that file",
        stops: "`apply -auto-approve`",
    }
    TerraformState {
        name: "terraform-state",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "can lose track of real resources",
        safer: "keep a copy with `state pull` first",
        stops: "`state rm`, `state push`, `workspace delete`, `force-unlock`",
    }
    KubectlDelete {
        name: "kubectl-delete",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "removes resources from a cluster",
        safer: "try it with `--dry-run=client`",
        stops: "`delete`, `drain`. A namespace, volume or CRD is denied. One named pod or job passes",
    }
    HelmUninstall {
        name: "helm-uninstall",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "removes a release and its resources",
        safer: "try it with `--dry-run`",
        stops: "Removing a release",
    }
    DockerVolumes {
        name: "docker-volumes",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes volumes and the data in them",
        safer: "leave the volumes, or back them up first",
        stops: "Removing volumes, as `compose down -v` does",
    }
    DockerPrune {
        name: "docker-prune",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "removes containers or images that may be other projects'",
        safer: "remove yours by name",
        stops: "Removing containers or images in bulk",
    }
    CloudDelete {
        name: "cloud-delete",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes a machine, hosted resources or their data",
        safer: "list what would go, and let the user run it",
        stops: "Deleting through aws, gcloud, az and some thirty other CLIs, or with curl. Buckets, databases, \
            clusters and projects are denied",
    }
    DatabaseDrop {
        name: "database-drop",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Deny,
        harm: "deletes a whole database",
        safer: BACK_UP,
        stops: "Dropping a database or schema",
    }
    DatabaseEmpty {
        name: "database-empty",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes or replaces stored data",
        safer: BACK_UP,
        stops: "Emptying tables, collections, queues or topics",
    }
    DatabaseReset {
        name: "database-reset",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "can drop the database's tables or empty them",
        safer: BACK_UP,
        stops: "The resets, rollbacks and data-loss flags of migration tools, and scripts named like `db:reset`",
    }
    SqlDrop {
        name: "sql-drop",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "drops a table or user",
        safer: NARROW_THE_SQL,
        stops: "`DROP` of a table, column, partition or user",
    }
    SqlTruncate {
        name: "sql-truncate",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes every row of a table",
        safer: NARROW_THE_SQL,
        stops: "`TRUNCATE`",
    }
    SqlNoWhere {
        name: "sql-no-where",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes every row of a table",
        safer: NARROW_THE_SQL,
        stops: "A `DELETE` or `UPDATE` of every row",
    }
    RedisFlush {
        name: "redis-flush",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Deny,
        harm: "deletes every key",
        safer: "delete only the keys that you mean, with `DEL`",
        stops: "`FLUSHALL`, `FLUSHDB`",
    }
    RedisBulkDelete {
        name: "redis-bulk-delete",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes every key that a search finds",
        safer: BACK_UP,
        stops: "`DEL` or `UNLINK` of the keys that another command lists",
    }
    CrontabRemove {
        name: "crontab-remove",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes every scheduled job",
        safer: BACK_UP,
        stops: "`crontab -r`",
    }
    AppDataDelete {
        name: "app-data-delete",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes the data of an app on a device",
        safer: "install over it, which keeps the data",
        stops: "Clearing an app on a device or simulator",
    }
    EndSessions {
        name: "end-sessions",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "ends every session or service, the user's own too",
        safer: "end yours by name",
        stops: "`tmux kill-server`, `pm2 kill`, ending every `node`",
    }
    BackupDelete {
        name: "backup-delete",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes the system's own backups or its bin",
        safer: "list them, and let the user delete them",
        stops: "Deleting Time Machine snapshots or shadow copies; emptying the Recycle Bin",
    }
    SystemSettings {
        name: "system-settings",
        owner: Owner::Family(Family::Infrastructure),
        verdict: Ask,
        harm: "deletes, replaces or switches off a part of the system's settings",
        safer: "change only the one value that you mean, or let the user run it",
        stops: "Deleting a registry key, a boot entry, a macOS account or the login keychain; `setx PATH`",
    }

    TooComplex {
        name: "too-complex",
        owner: Owner::Feature("COMMAND_GUARD"),
        verdict: Ask,
        harm: "is nested too deep, or is too long, to be checked",
        safer: "split it into simpler commands",
        stops: "A line that is nested more than 40 deep, or runs more than 20,000 commands",
    }

    ReadCredentials {
        name: "read-credentials",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "is of a kind that holds credentials",
        safer: "Go on without its content, or ask the user",
        stops: "Reading `.env`, `.env.*`, `*.env`, `.envrc`; private keys and key stores; `~/.ssh`, `~/.gnupg`, \
            keychains and Windows' vaults; the credential files of AWS, Google Cloud, Azure, Kubernetes, \
            Docker, GitHub and package registries; `.netrc`, `.pgpass`, `*.ovpn`; backups of these",
    }
    WriteCredentials {
        name: "write-credentials",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "is of a kind that holds credentials",
        safer: "Tell the user what to change in it, or edit an example file",
        stops: "Writing to any of those files",
    }
    ReadKeychain {
        name: "read-keychain",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "reads a password from the system's keychain",
        safer: "Go on without it, or ask the user",
        stops: "`security find-generic-password -w`, `dump-keychain -d`, `secret-tool lookup` and `Get-Secret \
            -AsPlainText`. Into a variable or a pipe, they ask",
    }
    WriteGitInternals {
        name: "write-git-internals",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "is git's own",
        safer: "Use a git command",
        stops: "Writing to git's own files in `.git/`. Hooks, config and lock files ask. `info/exclude` and other \
            tools' files pass",
    }
    WriteLockFile {
        name: "write-lock-file",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "is generated",
        safer: "Change the manifest and let the package manager update it",
        stops: "Editing `Cargo.lock`, `package-lock.json`, `uv.lock` and their kin by hand. Deleting one passes",
    }
    ProtectedPath {
        name: "protected-path",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "is protected",
        safer: "Ask the user if you need it",
        stops: "What your `protected_files.no_read` and `no_write` globs cover",
    }
    ChangeHooks {
        name: "change-hooks",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Ask,
        harm: "may change the hooks in an agent's settings",
        safer: CONFIRM,
        stops: "An edit to any agent's settings that changes hooks, plugins, the status line or hooksmith's variables, or \
            that breaks the file; any shell write to them. A change to a hook's script, to a plugin among the skills, or to \
            hooksmith's variables in a shell's start-up file",
    }
    ChangeHooksmith {
        name: "change-hooksmith",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Ask,
        harm: "changes hooksmith's own files",
        safer: CONFIRM,
        stops: "Changing hooksmith's config, profiles, state or program",
    }
    ReadCopies {
        name: "read-copies",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "may hold secrets",
        safer: "Use `hooksmith checkpoints` or `hooksmith history`",
        stops: "Reading the checkpoints or the journal",
    }
    SelfApproval {
        name: "self-approval",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Deny,
        harm: "may approve a call",
        safer: "Tell the user the command",
        stops: "`hooksmith approve`",
    }
    WeakenHooksmith {
        name: "weaken-hooksmith",
        owner: Owner::Feature("PROTECTED_FILES"),
        verdict: Ask,
        harm: "can weaken hooksmith's guards",
        safer: CONFIRM,
        stops: "`hooksmith uninstall`, `pause`, `trust`, `rollback`, switching off or configuring a guard, and \
            starting an agent with a variable that does",
    }

    KeepRedacted {
        name: "keep-redacted",
        owner: Owner::Feature("SECRET_REDACT"),
        verdict: Deny,
        harm: "would write a redaction placeholder to a file, in place of the real value",
        safer: "To move the value, use a command that doesn't show it, such as `cp`, `git mv` or `sed -n 3p old >> \
            new`. Otherwise refer to it by a variable's name, or leave it out",
        stops: "Writing a redaction placeholder to a file. In a session that was never shown one, the model is \
            only warned, unless a real secret would be lost",
    }

    VersionChange {
        name: "version-change",
        owner: Owner::Feature("VERSION_GUARD"),
        verdict: Deny,
        harm: "changes the project's version",
        safer: "Leave it as it is: the user or the release process sets it",
        stops: "Changing the version in a project's manifest. A shell command that only may change it asks",
    }

    NotSaved {
        name: "not-saved",
        owner: Owner::Feature("CHECKPOINTS"),
        verdict: Ask,
        harm: "can't be fully undone",
        safer: "",
        stops: "Losing files of which no copy could be kept, or files that can't be named beforehand",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_rules_share_a_name() {
        for rule in Rule::ALL {
            assert!(Rule::named(rule.name()) == Some(*rule), "{}", rule.name());
        }
    }
}
