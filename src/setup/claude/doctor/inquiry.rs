//! Asks `claude doctor` which settings it rejects.
//!
//! It writes to its folder whenever it starts. So it gets a scratch copy of the user's settings, and no login.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};

use super::live::isolation;
use crate::agents::claude::{self, loading, version};
use crate::analysis::finding::{Finding, Loss, Severity, is_within};
use crate::setup::claude::hooks::Source;
use crate::system::environment::Environment;
use crate::system::files::{self, paths};
use crate::system::json::document::child;
use crate::system::process;
use crate::system::text::display;

/// Before this, `claude doctor` waits for a key, and starts the project's MCP servers.
const FIRST_VERSION: version::Version = [2, 1, 205];
const TIMEOUT: Duration = Duration::from_secs(20);
const USER_FILE: &str = "settings.json";

struct Complaint {
    file: PathBuf,
    pointer: String,
    text: String,
}

impl Complaint {
    /// From `- FILE › hooks.Stop.0: TEXT`, or `- FILE: TEXT`.
    fn parse(line: &str) -> Option<Self> {
        let (file, rest) = line.strip_prefix("- ")?.split_once(".json")?;
        let (place, text) = rest.split_once(": ")?;
        let steps = place.strip_prefix(" › ").into_iter().flat_map(|place| place.split('.'));
        let pointer = steps.fold(String::new(), |pointer, step| child(&pointer, step));
        Some(Self { file: format!("{file}.json").into(), pointer, text: text.to_owned() })
    }

    /// For any other complaint, the client drops the file.
    fn spares_the_file(&self) -> bool {
        ["ignor", "skipp", "remov", "dropp"].iter().any(|word| self.text.to_lowercase().contains(word))
            && !self.text.contains("nothing it sits in")
    }
}

pub struct Answer(Vec<Complaint>);

pub fn ask(environment: &Environment, project: &Path, settings: &[Source]) -> Result<Answer> {
    if let Some(cause) = isolation::forced_login(settings) {
        bail!("{cause}");
    }
    let client = version::program(environment).context("`claude` is not on PATH")?;
    let is_new_enough = version::installed(environment).is_some_and(|installed| installed >= FIRST_VERSION);
    ensure!(is_new_enough, "that takes version {}", version::shown(FIRST_VERSION));
    let scratch = tempfile::Builder::new().prefix("hooksmith-ask-").tempdir().context("can't make a scratch folder")?;
    let (folder, own) = (paths::resolve(scratch.path()), claude::files::user_folder(environment)?.join(USER_FILE));
    if let Ok(bytes) = std::fs::read(&own) {
        files::private::write(&folder.join(USER_FILE), &bytes)?;
    }
    let mut command = Command::new(client);
    isolation::cut_off(&mut command, environment, &folder);
    // It runs npm, which keeps logs.
    command
        .arg("doctor")
        .current_dir(project)
        .env("npm_config_cache", &folder)
        .env("npm_config_update_notifier", "false");
    let printed = process::run(command, Vec::new(), TIMEOUT)?.stdout;
    ensure!(printed.contains("Claude Code doctor"), "`claude doctor` gave no report");
    let section = printed.lines().skip_while(|line| *line != "Invalid settings").take_while(|line| !line.is_empty());
    let for_the_real_file = |complaint: Complaint| match complaint.file.starts_with(&folder) {
        true => Complaint { file: own.clone(), ..complaint },
        false => complaint,
    };
    Ok(Answer(section.filter_map(Complaint::parse).map(for_the_real_file).collect()))
}

impl Answer {
    /// Adds what only the client knows of a settings file, and withdraws a verdict on the whole file that it doesn't share.
    pub fn correct(&self, source: &mut Source) {
        let about_it: Vec<&Complaint> =
            self.0.iter().filter(|found| paths::lead_to_same_file(&found.file, &source.path)).collect();
        if about_it.is_empty() && source.scope().is_some() {
            for flaw in
                source.flaws.iter_mut().filter(|flaw| flaw.loss == Loss::File && flaw.id != "settings-unreadable")
            {
                flaw.message = format!("{}. That holds for other versions; yours accepts it", flaw.message);
                (flaw.loss, flaw.severity) = (Loss::Nothing, Severity::Warning);
            }
        }
        for complaint in about_it {
            let overlaps = |flaw: &Finding| {
                flaw.pointer
                    .as_ref()
                    .is_some_and(|ours| is_within(ours, &complaint.pointer) || is_within(&complaint.pointer, ours))
            };
            let voids = !complaint.spares_the_file() && source.scope().is_some();
            let is_about_hooks = is_within(&complaint.pointer, "/hooks");
            if !source.loads() || (!voids && (!is_about_hooks || source.flaws.iter().any(overlaps))) {
                continue;
            }
            let said = format!(
                "`claude doctor` says of `{}`: {}",
                complaint.pointer[1.min(complaint.pointer.len())..].replace('/', "."),
                display::fit(&complaint.text, 200)
            );
            let finding = match voids {
                true => Finding { loss: Loss::File, ..Finding::error("client-says", said + loading::VOIDS_THE_FILE) },
                false => Finding::warning("client-says", said),
            };
            source.flaws.push(source.place(finding.fix("correct or remove it"), &complaint.pointer));
        }
    }
}
