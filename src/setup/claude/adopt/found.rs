//! Gathers other tools' hooks from every agent, and reads each.

use std::collections::BTreeMap;
use std::path::Path;

use super::hookify::{self, RuleFile};
use super::import::{Import, Reading};
use super::job::Evidence;
use super::one_liner::OneLiner;
use super::{Item, Removal, inline_guard, notifier};
use crate::agents::claude::{self, files, handler};
use crate::agents::hook_file::entry::Invocation;
use crate::analysis::secrets;
use crate::analysis::shell::Line;
use crate::config::Scope;
use crate::event::{Agent, EventKind};
use crate::setup::claude::doctor::overlap;
use crate::setup::claude::hooks::{Hook, Inventory, Origin, launch};
use crate::setup::hook_command::{Setting, targets};
use crate::setup::install::review::Review;
use crate::setup::install::site::Site;
use crate::setup::rule_edits;
use crate::system::environment::Environment;
use crate::system::files::{MIB, read_limited};
use crate::system::hash;
use crate::system::text::{display, words};

/// With any other field, such as `if` or `once`, a handler does more than its command says.
const PLAIN_FIELDS: &str = "type command timeout statusMessage async";

fn shown(text: &str) -> String {
    display::one_line(&secrets::redact_for_log(text))
}

fn evidence(event: Option<EventKind>, text: &str, line: &Line, takes: impl Fn(&str) -> bool) -> Evidence {
    let scripts = targets::of(line).into_iter().filter_map(|target| target.content());
    let all = [text.to_owned()].into_iter().chain(scripts).collect::<Vec<_>>().join("\n");
    let is_code = |line: &&str| !line.is_empty() && !["#", "//", "/*", "* "].iter().any(|mark| line.starts_with(mark));
    let parts = text.split(|it: char| it.is_whitespace() || "\"';".contains(it));
    let names = targets::of(line).into_iter().map(|target| target.word).filter(|word| word.contains('/'));
    let names = names.chain(parts.filter(|word| targets::has_script_ending(word)));
    Evidence {
        event,
        names: names.filter_map(|word| word.rsplit('/').next()).collect::<Vec<_>>().join(" ").to_lowercase(),
        code: all.lines().map(str::trim).filter(is_code).collect::<Vec<_>>().join("\n"),
        is_for_the_shell: takes("Bash"),
        is_for_files: ["Edit", "Write", "Read"].into_iter().any(takes),
    }
}

impl Item {
    fn understand(&mut self, reading: Option<Reading>) {
        let is_valid = |reading: &Reading| reading.import.rules.iter().all(|(_, text)| rule_edits::read(text).is_ok());
        if let Some(Reading { job, import, doubts }) = reading.filter(is_valid) {
            (self.job, self.import, self.doubts, self.is_understood) = (Some(job), Some(import), doubts, true);
        }
    }

    fn guess(&mut self, evidence: &Evidence) {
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
        id: hook.id.clone(),
        agent: claude::Claude.name(),
        event: hook.key.clone(),
        command: shown(&handler::summary(&hook.handler)),
        file: hook.source.path.clone(),
        line: hook.line(),
        scope: hook.source.scope(),
        removal: Some(Removal::Disable),
        obstacle: match &hook.source.origin {
            Origin::Scope(_) => inventory.obstacle(hook).map(|cause| format!("it doesn't run: {cause}")),
            Origin::Plugin { name, .. } => Some(format!("it belongs to the plugin {name}")),
            Origin::Managed => Some("it is in the managed settings".to_owned()),
            Origin::FrontMatter { .. } => Some("it is in front matter".to_owned()),
        },
        ..Item::default()
    };
    let (Some(command), Some(event)) = (hook.command(), hook.event()) else { return item };
    let variables = launch::placeholders(environment, project, &hook.source.origin);
    let direct = launch::direct_words(&hook.handler, &variables);
    let text = direct.and_then(|all| shlex::try_join(all.iter().map(String::as_str)).ok());
    let text = text.as_deref().unwrap_or(command.trim());
    let (line, _) = Setting { environment, project, variables: &variables }.follow(text, project, None);
    item.guess(&evidence(Some(event), text, &line, |tool| hook.is_for_tool(tool)));
    let is_plain =
        hook.handler.as_object().is_some_and(|fields| fields.keys().all(|key| words::lists(PLAIN_FIELDS, key)));
    if is_plain && !inventory.runs_in_powershell(environment, &hook.handler) {
        let (name, matcher) = (&format!("adopted-{}", hook.id), hook.matcher.as_deref().unwrap_or_default());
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
        let mut item = Item {
            id: hash::sha256(&[file.as_os_str().as_encoded_bytes(), &bytes].concat())[..6].to_owned(),
            agent: claude::Claude.name(),
            event: if field("event") == "prompt" {
                "UserPromptSubmit"
            } else if field("event") == "stop" {
                "Stop"
            } else {
                "PreToolUse"
            }
            .to_owned(),
            command: shown(&format!("hookify: {}", field("name"))),
            file: file.to_owned(),
            scope: Some(Scope::Local),
            obstacle: (!is_running).then(|| "the plugin hookify is not enabled".to_owned()),
            removal: Some(Removal::SwitchOff(bytes)),
            ..Item::default()
        };
        item.understand(rule.as_ref().and_then(|rule| rule.read(&item.id)));
        rule.is_none_or(|rule| rule.is_enabled()).then_some(item)
    };
    hookify::files_in(&project.join(files::FOLDER)).iter().filter_map(|file| item(file)).collect()
}

fn of_another_agent(site: Site) -> Vec<Item> {
    let Some(format) = site.spec.hook_file() else { return Vec::new() };
    let Site { environment, project, spec } = site;
    let variables: BTreeMap<String, String> = site.with_scene(|scene| scene.project_variables(project));
    let mut items = Vec::new();
    for file in Review::unasked(site, format).files {
        for handler in file.handlers().into_iter().filter(|handler| !handler.is_ours()) {
            let text = ["command", "bash"].into_iter().find_map(|key| handler.fields[key].as_str()).unwrap_or_default();
            let mut item = Item {
                id: hash::sha256(format!("{} {}", file.path.display(), handler.pointer).as_bytes())[..6].to_owned(),
                agent: spec.agent.name(),
                event: handler.event.to_owned(),
                command: shown(text),
                file: file.path.clone(),
                line: file.line_of(&handler),
                obstacle: Some(format!("adopt changes no file of {}", site.title())),
                ..Item::default()
            };
            let (line, _) = Setting { environment, project, variables: &variables }.follow(text, project, None);
            item.guess(&evidence(spec.event_named(handler.event), text, &line, |_| true));
            items.push(item);
        }
    }
    items
}

pub fn all(environment: &Environment, project: &Path, inventory: &Inventory) -> Vec<Item> {
    let theirs = inventory.hooks.iter().filter(|hook| Invocation::of(&hook.handler).is_none() && !is_of_hookify(hook));
    let elsewhere = crate::agents::ALL.iter().flat_map(|spec| of_another_agent(Site { spec, environment, project }));
    theirs
        .map(|hook| of_a_hook(environment, project, inventory, hook))
        .chain(of_hookify(project, inventory))
        .chain(elsewhere)
        .collect()
}
