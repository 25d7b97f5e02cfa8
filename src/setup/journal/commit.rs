//! Carries a plan out: locked, journalled first, and each file replaced by one rename.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::history::{self, Entry, Journal};
use super::{FileChange, Kind, Plan, content};
use crate::agents;
use crate::agents::hook_file::entry::{self, STATUS_LINE};
use crate::config::Scope;
use crate::config::trust::pins;
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::files::staged::{self, Staged};
use crate::system::files::{self, paths, platform, private};

const LOCK_TIMEOUT: Duration = Duration::from_secs(20);
const ORDINARY_MODE: u32 = 0o666;
const MANAGED_MODE: u32 = 0o644;
const MANAGED_FOLDER_MODE: u32 = 0o755;

/// While it lives, no other hooksmith of this user writes.
pub struct Writer<'a> {
    environment: &'a Environment,
    journal: Journal,
    _lock: File,
}

impl<'a> Writer<'a> {
    pub fn lock(environment: &'a Environment) -> Result<Self> {
        let journal = Journal::of(environment)?;
        let home = environment.home()?;
        let remedy =
            if home.exists() { String::new() } else { format!(" (HOME is {}, which doesn't exist)", home.display()) };
        let path = journal.folder.with_extension("lock");
        let lock = private::open_to_update(&path)
            .and_then(|file| files::lock(&file, LOCK_TIMEOUT).map(|()| file))
            .with_context(|| format!("can't lock {}{remedy}", path.display()))?;
        journal.recover()?;
        Ok(Self { environment, journal, _lock: lock })
    }

    /// Records in the journal a change that was cut short, if there is one.
    pub fn settle(environment: &'a Environment) -> Result<()> {
        if Journal::of(environment)?.has_unfinished_change() {
            Self::lock(environment)?;
        }
        Ok(())
    }

    /// Returns the id of the new journal entry.
    pub fn commit(&self, plan: Plan, command: String, scope: Scope, project: &Path) -> Result<u64> {
        let scope = plan.scope.unwrap_or(scope);
        plan.files.iter().try_for_each(check_writable)?;
        for file in plan.files.iter().filter(|file| plan.keeps_trust.contains(&file.path)) {
            [&file.before, &file.after]
                .into_iter()
                .flatten()
                .try_for_each(|content| pins::add(&KEYS, self.environment, &file.path, content))?;
        }
        let entry = Entry {
            v: history::VERSION,
            id: self.journal.next_id()?,
            time: Timestamp::now(),
            command,
            scope,
            project: scope.is_in_a_project().then(|| project.to_owned()),
            undoes: plan.undoes,
            files: plan.files,
        };
        if let Err(error) = self.journal.begin(&entry).and_then(|()| replace_files(&entry)) {
            let _ = self.journal.recover();
            return Err(error);
        }
        self.journal.finish(entry.id)?;
        // The change has been made, so a failure to prune the journal must not be reported as its failure.
        let _ = self.journal.prune();
        Ok(entry.id)
    }
}

fn check_unchanged(file: &FileChange) -> Result<()> {
    ensure!(
        content(&file.path)? == file.before && paths::resolve(&file.path) == file.target,
        "{} changed after the diff was made, so nothing was written. Run the command again.",
        file.path.display()
    );
    Ok(())
}

pub fn check_writable(file: &FileChange) -> Result<()> {
    check_unchanged(file)?;
    // Renaming over a read-only file would succeed, against the wish of whoever made it read-only.
    let is_read_only = file.target.metadata().is_ok_and(|metadata| metadata.permissions().readonly());
    if let Some(entries) = our_entries(file).filter(|_| is_read_only && file.path.is_symlink()) {
        bail!(
            "{} is read-only, so nothing was written. If Nix or the like makes it, declare this there:\n{entries:#}",
            file.target.display()
        );
    }
    ensure!(
        !is_read_only,
        "{} is read-only, so nothing was written. Make it writable, or use another `--scope`.",
        file.target.display()
    );
    Ok(())
}

/// Our entries in the file's new content, as a settings object.
fn our_entries(file: &FileChange) -> Option<Value> {
    let document = agents::parse_settings(&file.path, file.after.as_deref()).ok().filter(entry::holds_ours)?;
    let mut settings = json!({});
    for ours in entry::hook_entries(&document) {
        let group = ours.pointer.rsplit_once("/hooks/").and_then(|(group, _)| document.get(group));
        settings["hooks"][ours.event] = json!([group.or(document.get(&ours.pointer))]);
    }
    if entry::our_status_line(&document).is_some() {
        settings["statusLine"] = json!(document.get(STATUS_LINE));
    }
    Some(settings).filter(|_| file.kind == Kind::Settings)
}

fn overwrite(file: &FileChange) -> io::Result<()> {
    let mut target = File::options().write(true).open(&file.target)?;
    let bytes = file.after.as_deref().unwrap_or_default();
    target.write_all(bytes)?;
    target.set_len(bytes.len() as u64)?;
    target.sync_all()
}

/// Everything that can fail for want of space or rights happens before the first rename.
fn replace_files(entry: &Entry) -> Result<()> {
    let is_managed = entry.scope == Scope::Managed;
    let remedy = if is_managed { " (managed files need an administrator)" } else { "" };
    let failed = |file: &FileChange| format!("can't write {}{remedy}", file.target.display());
    let mut staged = Vec::new();
    for file in &entry.files {
        let is_private = file.kind == Kind::DisabledHook || (file.kind == Kind::Config && entry.scope == Scope::User);
        let stage = |bytes: &Vec<u8>| {
            let folder = file.target.parent().unwrap_or(&file.target);
            if is_private { platform::create_private_folders(folder) } else { fs::create_dir_all(folder) }?;
            let mode = file.mode.unwrap_or(if is_private { private::MODE } else { ORDINARY_MODE });
            let staged = Staged::write(&file.target, bytes, if is_managed { MANAGED_MODE } else { mode })?;
            // Whatever the administrator's umask is, every user must be able to read these, and none to write them.
            if is_managed && file.before.is_none() {
                file.folders.iter().try_for_each(|folder| platform::set_mode(folder, MANAGED_FOLDER_MODE))?;
                platform::set_mode(&staged::waiting_path(&file.target), MANAGED_MODE)?;
            }
            io::Result::Ok(staged)
        };
        staged.push(file.after.as_ref().map(stage).transpose().with_context(|| failed(file))?);
    }
    // Claude Code takes no part in our lock, so look again at the last moment.
    entry.files.iter().try_for_each(check_unchanged)?;
    for (file, staged) in entry.files.iter().zip(staged) {
        match staged {
            Some(staged) => match staged.put_in_place() {
                // A file that is mounted on its own can't be renamed over. The journal has its old content by now.
                Err(error) if error.kind() == io::ErrorKind::ResourceBusy => overwrite(file),
                other => other,
            }
            .with_context(|| failed(file))?,
            None => fs::remove_file(&file.target).with_context(|| failed(file))?,
        }
    }
    for folder in entry.files.iter().filter(|file| file.after.is_none()).flat_map(|file| &file.folders) {
        // This fails for a folder that holds anything, which is the intent.
        let _ = fs::remove_dir(folder);
    }
    Ok(())
}
