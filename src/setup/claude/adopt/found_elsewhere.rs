//! Gathers other tools' hooks and plugins from the other agents, and reads each.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::json;

use super::found::{evidence, shown, without_comments};
use super::import::Reading;
use super::job::{Evidence, Job};
use super::one_liner::OneLiner;
use super::{Guard, Item, Removal, SPREADS, description, inline_guard, notifier};
use crate::agents::claude::handler::summary;
use crate::agents::hook_file::handlers::Handler;
use crate::agents::probe::{Probe, Tool};
use crate::agents::spec::{Adoption, HookFile, Place, Plugin, Registration};
use crate::config::Scope;
use crate::event::EventKind;
use crate::setup::claude::hooks::disabled::DisabledHook;
use crate::setup::claude::hooks::{Inventory, fresh_id};
use crate::setup::hook_command::Setting;
use crate::setup::install::plugin;
use crate::setup::install::review::{Review, ReviewedFile};
use crate::setup::install::site::Site;
use crate::setup::live::launch::Launch;
use crate::system::environment::Environment;
use crate::system::files::{MIB, read_limited};
use crate::system::json::document::{child, parent_and_key};
use crate::system::text::words;

/// With any other field, a handler does more than its line says.
const PLAIN_FIELDS: &str = "type command bash name description comment statusMessage timeout timeoutSec matcher";

/// One handler, with where it stands.
struct Found<'a> {
    site: Site<'a>,
    format: &'a HookFile,
    file: &'a ReviewedFile,
    handler: &'a Handler<'a>,
}

impl Found<'_> {
    fn matcher(&self) -> &str {
        self.handler.matcher.as_str().unwrap_or_default()
    }

    fn is_set_off_by(&self, adoption: &Adoption, tool: Tool) -> bool {
        let probe = Probe { project: self.site.project, tool, subject: "a" };
        (adoption.payload)(self.handler.event, self.matcher(), probe).is_some()
    }

    fn has_a_later_mate(&self) -> bool {
        let (list, index) = parent_and_key(&self.handler.pointer);
        let next = index.parse::<usize>().map(|index| child(list, &(index + 1).to_string()));
        self.file.document.as_ref().zip(next.ok()).is_some_and(|(document, next)| document.get(&next).is_some())
    }

    fn obstacle(&self) -> Option<String> {
        let (Self { site, file, handler, .. }, title) = (self, self.site.title());
        let Some(adoption) = site.spec.adoption else {
            return Some(format!("hooksmith has never been run in {title}, so it can't vouch for a replacement"));
        };
        let document = file.document.as_ref()?;
        let is_trusted =
            |trusts: fn(&Place, &Handler) -> bool| site.with_place(file.scope, document, |it| trusts(it, handler));
        Some(match file.why_not(handler) {
            Some(finding) => format!("it doesn't run: {}", finding.message),
            None if !file.is_read => format!("it doesn't run: {title} doesn't read this file here"),
            None if file.scope == Scope::Managed => "it is in the managed settings".to_owned(),
            None if file.is_toml() => "adopt changes no hook in a TOML file".to_owned(),
            None if !adoption.trusts_the_hook.is_none_or(is_trusted) => {
                format!("it doesn't run: you haven't trusted it in {title}, or have switched it off")
            }
            None if self.format.trusts_by_position && self.has_a_later_mate() => {
                format!("without it, {title} would no longer trust the next hook of its group")
            }
            None => return None,
        })
    }

    /// A one-liner means what it does in Claude Code only at some events.
    fn read(&self, adoption: &Adoption, hook: OneLiner) -> Option<Reading> {
        let tools = || Vec::from_iter(Tool::ALL.into_iter().filter(|tool| self.is_set_off_by(adoption, *tool)));
        match hook.event {
            EventKind::Stop => notifier::read(&hook),
            EventKind::Notification => notifier::read(&OneLiner { matcher: "permission_prompt", ..hook }),
            EventKind::SessionStart | EventKind::UserPromptSubmit if adoption.takes_plain_context => {
                hook.fixed_text().or_else(|| hook.included_file())
            }
            EventKind::PreToolUse if tools() == [Tool::Bash] && !self.handler.event.starts_with(char::is_lowercase) => {
                inline_guard::read(&OneLiner { matcher: Tool::Bash.name(), ..hook })
            }
            _ => None,
        }
    }

    fn item(&self, id: String) -> Item {
        let Self { site, format, file, handler } = *self;
        let Site { environment, project, spec } = site;
        let kind = spec.event_of_a_hook(handler.event);
        let record = |document| DisabledHook::of_another_agent(spec, file.scope, document, handler, &id);
        let mut item = Item {
            event: handler.event.to_owned(),
            kind,
            job: handler.fields["type"].as_str().and_then(Job::of_type),
            command: shown(&summary(handler.fields)),
            line: file.line_of(handler),
            scope: Some(file.scope),
            removal: file.document.as_ref().map(|document| Removal::TakeOut(Box::new(record(document)))),
            obstacle: self.obstacle(),
            ..Item::new(spec, id.clone(), &file.path)
        };
        let start = |document| site.with_place(file.scope, document, |place| (format.loading.start)(place, handler));
        let Some(start) = file.document.as_ref().and_then(start) else { return item };
        let (setting, text) = (Setting { environment, project, variables: &start.variables }, start.line.trim());
        let (line, _) = setting.follow(text, &start.folder, None);
        let takes = |tool| spec.adoption.is_none_or(|adoption| self.is_set_off_by(adoption, tool));
        item.command = shown(text);
        let evidence = evidence(kind, text, &line, takes);
        item.guess(&evidence);
        item.description = handler.fields["description"].as_str().map(shown).or(item.description);
        // On Windows these agents give a line to PowerShell.
        let Some((adoption, event)) = spec.adoption.zip(kind).filter(|_| !cfg!(windows)) else { return item };
        if event == EventKind::PreToolUse && handler.fields["async"] != true {
            let launch = Launch::of_a_line(environment, &start);
            item.guard = Some(Guard::new(adoption, self.matcher(), launch, &evidence));
        }
        if handler.fields.as_object().is_some_and(|fields| fields.keys().all(|key| words::lists(PLAIN_FIELDS, key))) {
            let name = &format!("adopted-{id}");
            item.understand(self.read(adoption, OneLiner { name, event, matcher: self.matcher(), text, line: &line }));
        }
        item.doubts.push(SPREADS.to_owned());
        item
    }
}

fn of_a_plugin(site: Site, plugin: &Plugin, file: &Path, taken: &mut BTreeSet<String>) -> Option<Item> {
    let text = String::from_utf8_lossy(&read_limited(file, MIB).ok()??).into_owned();
    let (code, name) = (without_comments(&text), file.file_name()?.to_string_lossy());
    let callback = plugin.callbacks.iter().find(|(_, callback)| code.contains(callback));
    let mut item = Item {
        event: callback.map_or("plugin", |(_, name)| name).to_owned(),
        kind: callback.map(|(kind, _)| *kind),
        command: shown(&name),
        obstacle: Some(format!("it is a plugin, which only {} can run", site.title())),
        ..Item::new(site.spec, fresh_id(&file.to_string_lossy(), taken), file)
    };
    item.guess(&Evidence {
        event: item.kind,
        names: name.to_lowercase(),
        description: description::of(&text),
        is_for_the_shell: code.contains("bash"),
        is_for_files: code.contains("filePath"),
        // A plugin blocks a call by throwing.
        code: code.replace("throw new Error", "exit 2"),
    });
    Some(item)
}

pub fn add_all(environment: &Environment, project: &Path, inventory: &Inventory, items: &mut Vec<Item>) {
    let ids = inventory.hooks.iter().map(|hook| &hook.id).chain(inventory.disabled.iter().map(|hook| &hook.id));
    let mut taken: BTreeSet<String> = ids.cloned().collect();
    for site in crate::agents::ALL.iter().map(|spec| Site { spec, environment, project }) {
        match &site.spec.registration {
            Registration::LayeredSettings => {}
            Registration::Plugin(format) => {
                let theirs =
                    site.with_scene(format.files).into_iter().filter(|file| plugin::program_in(file).is_none());
                items.extend(theirs.filter_map(|file| of_a_plugin(site, format, &file, &mut taken)));
            }
            Registration::HookFile(format) => {
                for file in &Review::unasked(site, format).files {
                    for handler in file.handlers().iter().filter(|handler| !handler.is_ours()) {
                        let identity =
                            json!([file.path.to_string_lossy(), handler.event, handler.matcher, handler.fields]);
                        items.push(
                            Found { site, format, file, handler }.item(fresh_id(&identity.to_string(), &mut taken)),
                        );
                    }
                }
            }
        }
    }
}
