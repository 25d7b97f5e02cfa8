//! Gathers other tools' hooks from Claude Code, and reads each.

use std::path::Path;

use super::hookify::{self, RuleFile};
use super::import::{Import, Reading};
use super::job::{Evidence, Job};
use super::one_liner::OneLiner;
use super::{Guard, Item, Removal, description, inline_guard, notifier};
use crate::agents::claude::{self, files};
use crate::agents::hook_file::entry::Invocation;
use crate::agents::probe::Tool;
use crate::analysis::secrets;
use crate::analysis::shell::Line;
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::claude::doctor::overlap;
use crate::setup::claude::hooks::{Hook, Inventory, Origin, launch};
use crate::setup::hook_command::{Setting, targets};
use crate::setup::live::launch::Launch;
use crate::setup::rule_edits;
use crate::system::environment::Environment;
use crate::system::files::{MIB, read_limited};
use crate::system::hash;
use crate::system::text::{display, words};

/// With any other field, such as `if` or `once`, a handler does more than its command says.
const PLAIN_FIELDS: &str = "type command timeout statusMessage async";

pub fn shown(text: &str) -> String {
    display::one_line(&secrets::redact_for_log(text))
}

pub fn without_comments(text: &str) -> String {
    let is_code = |line: &&str| !line.is_empty() && !["#", "//", "/*", "* "].iter().any(|mark| line.starts_with(mark));
    text.lines().map(str::trim).filter(is_code).collect::<Vec<_>>().join("\n")
}

pub fn evidence(event: Option<EventKind>, text: &str, line: &Line, takes: impl Fn(Tool) -> bool) -> Evidence {
    let targets = targets::of(line);
    let scripts: Vec<String> = targets.iter().filter_map(|target| target.content()).collect();
    let parts = text.split(|it: char| it.is_whitespace() || "\"';".contains(it));
    let names = targets.iter().map(|target| target.word).filter(|word| word.contains('/'));
    let names = names.chain(parts.filter(|word| targets::has_script_ending(word)));
    Evidence {
        event,
        names: names.filter_map(|word| word.rsplit('/').next()).collect::<Vec<_>>().join(" ").to_lowercase(),
        code: without_comments(&format!("{text}\n{}", scripts.join("\n"))),
        description: scripts.last().and_then(|script| description::of(script)),
        is_for_the_shell: takes(Tool::Bash),
        is_for_files: [Tool::Edit, Tool::Write, Tool::Read].into_iter().any(takes),
    }
}

impl Item {
    pub(super) fn understand(&mut self, reading: Option<Reading>) {
        let is_valid = |reading: &Reading| reading.import.rules.iter().all(|(_, text)| rule_edits::read(text).is_ok());
        if let Some(Reading { job, import, doubts }) = reading.filter(is_valid) {
            (self.job, self.import, self.doubts, self.is_understood) = (Some(job), Some(import), doubts, true);
        }
    }

    pub(super) fn guess(&mut self, evidence: &Evidence) {
        self.description = evidence.description.as_deref().map(shown);
        self.job = evidence.job();
        self.import = self.job.and_then(|job| Import::for_the_like_of(job, evidence));
        self.is_a_guard =
            evidence.event.is_some_and(|event| event.is_before_a_call() || event == EventKind::PermissionRequest);
        self.can_block = evidence.can_block();
        let features = overlap::features_for(&self.command);
        if !features.is_empty() {
            self.import = Some(Import::of_features(&features));
        }
    }
}

fn read(hook: &OneLiner, is_async: bool) -> Option<Reading> {
    let answering = || hook.fixed_text().or_else(|| hook.included_file()).or_else(|| inline_guard::read(hook));
    // The client takes no answer from a hook that it doesn't wait for.
    notifier::read(hook).or_else(|| hook.formatter()).or_else(|| answering().filter(|_| !is_async))
}

fn of_a_hook(environment: &Environment, project: &Path, inventory: &Inventory, hook: &Hook) -> Item {
    let mut item = Item {
        event: hook.key.clone(),
        kind: hook.event(),
        job: Job::of_type(hook.kind()),
        command: hook.summary(),
        line: hook.line(),
        scope: hook.source.scope(),
        removal: Some(Removal::Disable),
        obstacle: match &hook.source.origin {
            Origin::Scope(_) => inventory.obstacle(hook).map(|cause| format!("it doesn't run: {cause}")),
            Origin::Plugin { name, .. } => Some(format!("it belongs to the plugin {name}")),
            Origin::Managed => Some("it is in the managed settings".to_owned()),
            Origin::FrontMatter { .. } => Some("it is in front matter".to_owned()),
        },
        ..Item::new(&claude::SPEC, hook.id.clone(), &hook.source.path)
    };
    let (Some(command), Some(event)) = (hook.command(), hook.event()) else { return item };
    let variables = launch::placeholders(environment, project, &hook.source.origin);
    let direct = launch::direct_words(&hook.handler, &variables);
    let text = direct.and_then(|all| shlex::try_join(all.iter().map(String::as_str)).ok());
    let text = text.as_deref().unwrap_or(command.trim());
    let (line, _) = Setting { environment, project, variables: &variables }.follow(text, project, None);
    let evidence = evidence(Some(event), text, &line, |tool| hook.is_for_tool(tool.name()));
    item.guess(&evidence);
    let matcher = hook.matcher.as_deref().unwrap_or_default();
    // A hook with an `if` gets only some calls, and the client ignores the answer of one that is `async`.
    if event == EventKind::PreToolUse && hook.condition().is_none() && hook.handler["async"] != true {
        let launch = Launch::of(environment, project, inventory, hook);
        item.guard = launch.map(|launch| Guard::new(&claude::adoption::ADOPTION, matcher, launch, &evidence));
    }
    let is_plain =
        hook.handler.as_object().is_some_and(|fields| fields.keys().all(|key| words::lists(PLAIN_FIELDS, key)));
    if is_plain && !inventory.runs_in_powershell(environment, &hook.handler) {
        let name = &format!("adopted-{}", hook.id);
        item.understand(read(&OneLiner { name, event, matcher, text, line: &line }, hook.handler["async"] == true));
    }
    item
}

fn is_of_hookify(hook: &Hook) -> bool {
    matches!(&hook.source.origin, Origin::Plugin { name, .. } if name.split('@').next() == Some("hookify"))
}

fn of_hookify(project: &Path, inventory: &Inventory) -> Vec<Item> {
    let is_running = inventory.hooks.iter().any(|hook| is_of_hookify(hook) && inventory.obstacle(hook).is_none());
    let item = |file: &Path| {
        let bytes = read_limited(file, MIB).ok()??;
        let text = String::from_utf8_lossy(&bytes).into_owned();
        let rule = RuleFile::parse(&text);
        let field = |name| rule.as_ref().map_or("", |rule| rule.field(name));
        let id = hash::sha256(&[file.as_os_str().as_encoded_bytes(), &bytes].concat())[..6].to_owned();
        let kind = match field("event") {
            "prompt" => EventKind::UserPromptSubmit,
            "stop" => EventKind::Stop,
            _ => EventKind::PreToolUse,
        };
        let mut item = Item {
            event: kind.name().to_owned(),
            kind: Some(kind),
            command: shown(&format!("hookify: {}", field("name"))),
            scope: Some(Scope::Local),
            obstacle: (!is_running).then(|| "the plugin hookify is not enabled".to_owned()),
            removal: Some(Removal::SwitchOff(bytes)),
            ..Item::new(&claude::SPEC, id, file)
        };
        item.understand(rule.as_ref().and_then(|rule| rule.read(&item.id)));
        rule.is_none_or(|rule| rule.is_enabled()).then_some(item)
    };
    hookify::files_in(&project.join(files::FOLDER)).iter().filter_map(|file| item(file)).collect()
}

pub fn all(environment: &Environment, project: &Path, inventory: &Inventory) -> Vec<Item> {
    let theirs = inventory.hooks.iter().filter(|hook| Invocation::of(&hook.handler).is_none() && !is_of_hookify(hook));
    theirs.map(|hook| of_a_hook(environment, project, inventory, hook)).chain(of_hookify(project, inventory)).collect()
}
