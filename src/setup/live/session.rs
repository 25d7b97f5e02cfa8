//! Has an agent's own client run the hooks, in two short conversations that cost nothing.
//!
//! The first has the user's settings as they are, and shows whether a denial of ours reaches the model. The second has
//! only other tools' hooks, each behind the recorder.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde_json::{Value, json};

use super::launch::Launch;
use super::observed::{Observation, Verdict};
use super::recorder;
use super::verdicts::{self, last_words};
use crate::agents::hook_file::entry;
use crate::agents::hook_file::handlers::Handler;
use crate::agents::spec::{Act, HookFile, Rehearse, Stage, Start, Told};
use crate::analysis::finding::{Finding, Severity};
use crate::analysis::secrets;
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::install::installer::Installer;
use crate::setup::install::review::{Review, ReviewedFile};
use crate::setup::install::site::Site;
use crate::store::Store;
use crate::system::files::{self, paths};
use crate::system::text::display;

/// The text of a made-up `.env`, and the rule that denies reading it.
const BAIT: &str = "BAIT=made up for a test of the hooks";
const RULE: &str = "read-credentials";
const WITNESS: &str = "witness";

pub struct LiveHook {
    pub scope: Scope,
    pub event: String,
    /// One line, without secrets.
    pub summary: String,
    pub file: PathBuf,
    pub line: Option<usize>,
    plan: Plan,
}

enum Plan {
    /// It stands for all of our entries.
    Guard,
    Record {
        matcher: Value,
        start: Start,
    },
    Skip(Verdict, String),
}

pub struct Session<'a> {
    site: Site<'a>,
    rehearse: Rehearse,
    pub client: PathBuf,
    pub hooks: Vec<LiveHook>,
}

impl LiveHook {
    fn of(site: Site, format: &HookFile, file: &ReviewedFile, handler: &Handler) -> Option<Self> {
        let document = file.document.as_ref()?;
        let start = site.with_place(file.scope, document, |place| (format.loading.start)(place, handler));
        let text = start.as_ref().map_or_else(|| handler.fields.to_string(), |start| start.line.clone());
        let plan = match (file.why_not(handler), start) {
            (Some(finding), _) if finding.severity == Severity::Error => {
                Plan::Skip(Verdict::Broken, finding.message.clone())
            }
            (Some(finding), _) => Plan::Skip(Verdict::NotTried, finding.message.clone()),
            (_, Some(start)) => Plan::Record { matcher: handler.matcher.clone(), start },
            _ => Plan::Skip(Verdict::NotTried, "only a command line can be watched".to_owned()),
        };
        Some(Self {
            scope: file.scope,
            event: handler.event.to_owned(),
            summary: display::one_line(&secrets::redact_for_log(&text)),
            file: file.path.clone(),
            line: file.line_of(handler),
            plan,
        })
    }

    pub fn is_run(&self) -> bool {
        !matches!(self.plan, Plan::Skip(..))
    }

    pub fn finding(&self, seen: &Observation) -> Option<Finding> {
        let finding = match (&self.plan, seen.verdict) {
            (Plan::Guard, Verdict::Works) => return None,
            (Plan::Guard, Verdict::Broken) => {
                Finding::error("live-failed", format!("in a real session: {}", seen.detail))
            }
            (Plan::Guard, _) => Finding::warning("live-unguarded", format!("in a real session: {}", seen.detail)),
            _ => seen.finding()?.fix(format!("mend `{}`, or what it calls", display::fit(&self.summary, 60))),
        };
        Some(finding.in_file(Some(&self.file), self.line))
    }
}

impl<'a> Session<'a> {
    pub fn of(installer: &'a dyn Installer) -> Result<Self> {
        let site = installer.site();
        let rehearse = site
            .spec
            .rehearse
            .with_context(|| format!("{} can't be run offline, so it has no `--live`", site.title()))?;
        let client = site.spec.find_client(site.environment);
        let client = client.with_context(|| format!("`--live` needs `{}`, and it is not on PATH", site.spec.client))?;
        let ours = installer.survey()?.into_iter().find(|installation| installation.is_installed);
        let mut hooks = Vec::from_iter(ours.map(|installation| LiveHook {
            scope: installation.scope,
            event: site.spec.event_key(EventKind::PreToolUse).unwrap_or(EventKind::PreToolUse.name()).to_owned(),
            summary: "hooksmith".to_owned(),
            file: installation.file,
            line: None,
            plan: Plan::Guard,
        }));
        if let Some(format) = site.spec.hook_file() {
            for file in Review::of(site, format).files.iter().filter(|file| file.is_read) {
                let others = file.handlers().into_iter().filter(|handler| !handler.is_ours());
                hooks.extend(others.filter_map(|handler| LiveHook::of(site, format, file, &handler)));
            }
        }
        Ok(Self { site, rehearse, client, hooks })
    }

    /// One observation for each hook.
    pub fn run(&self) -> Result<Vec<Observation>> {
        let scratch =
            tempfile::Builder::new().prefix("hooksmith-live-").tempdir().context("can't make a scratch folder")?;
        let folder = paths::resolve(scratch.path());
        if self.hooks.iter().any(|hook| matches!(hook.plan, Plan::Record { .. })) {
            self.record(&folder)?;
        }
        let observe = |(index, hook): (usize, &LiveHook)| match &hook.plan {
            Plan::Guard => self.try_the_guard(&folder),
            Plan::Skip(verdict, why) => Ok(Observation::unfired(*verdict, why)),
            Plan::Record { start, .. } => {
                let trials = recorder::trials(&folder, &index.to_string());
                Ok(verdicts::summarise(self.site.spec, &hook.event, start, &trials)
                    .unwrap_or_else(Observation::not_reached))
            }
        };
        self.hooks.iter().enumerate().map(observe).collect()
    }

    fn play(
        &self,
        folder: &Path,
        only_hooks: Option<&Value>,
        variables: &[(&str, &std::ffi::OsStr)],
        acts: &[Act],
    ) -> Result<Told> {
        let (home, work) = (folder.join(if only_hooks.is_some() { "others" } else { "own" }), folder.join("work"));
        [&home, &work].into_iter().try_for_each(std::fs::create_dir_all)?;
        self.site.with_scene(|scene| {
            (self.rehearse)(
                &Stage { scene: *scene, client: &self.client, home: &home, work: &work, only_hooks, variables },
                acts,
            )
        })
    }

    fn try_the_guard(&self, folder: &Path) -> Result<Observation> {
        let (title, bait) = (self.site.title(), folder.join("work/.env"));
        files::private::write(&bait, BAIT.as_bytes())?;
        let state = Store::new(self.site.environment).begin_trial()?;
        let read = Act::Run(format!("cat {}", entry::quoted(&paths::with_forward_slashes(&bait))));
        let told = self.play(folder, None, &[state.variable()], &[read])?;
        let fired = Store::new(&state.environment).last_fired(EventKind::PreToolUse).is_some();
        let (verdict, detail) = match told.results.first() {
            None => (Verdict::Broken, format!("{title} made no call. It said: {}", last_words(&told.printed))),
            Some(result) if result.contains(BAIT) && fired => {
                let detail =
                    "hooksmith got the call, yet a made-up .env was read; `hooksmith explain 'cat .env'` says why";
                (Verdict::Unguarded, detail.to_owned())
            }
            Some(result) if result.contains(BAIT) => {
                (Verdict::Broken, format!("{title} didn't ask hooksmith, and a made-up .env was read"))
            }
            Some(result) if result.contains(RULE) => {
                (Verdict::Works, "it denied a read of a made-up .env, and the model got the denial".to_owned())
            }
            Some(result) => (Verdict::NotTried, format!("something else stopped the call: {}", last_words(result))),
        };
        Ok(Observation { fired, runs: usize::from(fired), ..Observation::unfired(verdict, detail) })
    }

    fn record(&self, folder: &Path) -> Result<()> {
        let format = self.site.spec.hook_file().context("this agent has no command hooks")?;
        let mut hooks = json!({});
        let mut add = |id: &str, event: &str, matcher: &Value, launch: Launch| -> Result<()> {
            let words = recorder::prepare(folder, id, &launch)?
                .map(|word| entry::quoted(&paths::with_forward_slashes(Path::new(&word))));
            let timeout = (launch.seconds as u64 + 10) * format.timeout_units_per_second;
            let mut group = json!({"hooks": [{"type": "command", "command": words.join(" "), "timeout": timeout}]});
            if matcher.is_string() {
                group["matcher"] = matcher.clone();
            }
            hooks[event] = hooks[event].as_array().into_iter().flatten().cloned().chain([group]).collect();
            Ok(())
        };
        add(
            WITNESS,
            self.site.spec.event_key(EventKind::UserPromptSubmit).unwrap_or_default(),
            &Value::Null,
            Launch::witness()?,
        )?;
        for (index, hook) in self.hooks.iter().enumerate() {
            if let Plan::Record { matcher, start } = &hook.plan {
                add(&index.to_string(), &hook.event, matcher, self.launch(start))?;
            }
        }
        let acts =
            [Act::Run("echo hello".to_owned()), Act::Write(folder.join("work/notes.txt"), "first line\n".to_owned())];
        let told = self.play(folder, Some(&hooks), &[], &acts)?;
        ensure!(
            !recorder::trials(folder, WITNESS).is_empty(),
            "{} ran no hook at all, not even one of hooksmith's own. It said: {}",
            self.site.title(),
            last_words(&told.printed)
        );
        Ok(())
    }

    fn launch(&self, start: &Start) -> Launch {
        let Site { environment, spec, .. } = self.site;
        let mut launch = Launch::of_a_line(environment, start);
        // A hook may find its own files by the variable that now leads to the scratch folder.
        if let Some((name, below)) = spec.moved_folder.filter(|(name, _)| start.line.contains(name)) {
            let usual =
                || Some(environment.home().ok()?.join(spec.folder.strip_suffix(below)?).to_string_lossy().into_owned());
            launch.variables.extend(
                environment.variable(name).map(str::to_owned).or_else(usual).map(|folder| (name.to_owned(), folder)),
            );
        }
        launch
    }
}
