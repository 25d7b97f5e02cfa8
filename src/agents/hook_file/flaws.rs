//! The mistakes that a file of hooks can have in more than one agent.

use regex_lite::Regex;

use super::handlers::{self, Handler, Item};
use crate::analysis::finding::{Finding, Loss, Severity};
use crate::event::EventKind;
use crate::system::json::document::{Document, child};
use crate::system::text::{display, words};

/// What the agents call their usual tools. A matcher with none of these may be for a tool that we don't know.
const USUAL_TOOLS: &str = "bash shell read write edit multiedit grep glob webfetch task view create run_shell_command \
    write_file read_file replace apply_patch";
/// The same for events, beside those of `EventKind`.
const USUAL_EVENTS: &str =
    "beforetool aftertool beforeagent afteragent agentstop beforesubmitprompt userpromptsubmitted";

pub struct Flaws<'a> {
    pub document: &'a Document,
    /// The agent's title.
    title: &'static str,
    pub found: Vec<Finding>,
}

fn shown(text: &str) -> String {
    display::fit(&display::one_line(text), 40)
}

impl<'a> Flaws<'a> {
    pub fn of(document: &'a Document, title: &'static str) -> Self {
        Self { document, title, found: Vec::new() }
    }

    /// `cause` follows "because of".
    pub fn voids_the_file(&mut self, pointer: &str, cause: &str, fix: &str) {
        let message = format!("{} ignores this whole file, because of {cause}", self.title);
        let finding = Finding::error("agent-file-void", message).fix(fix).at(self.document, pointer);
        self.found.push(Finding { loss: Loss::File, ..finding });
    }

    /// The hooks at and below `lost` never run. `cause` follows "since".
    pub fn drops(&mut self, id: &'static str, lost: &str, cause: &str, fix: &str) {
        let finding = Finding::error(id, format!("{} never runs this, since {cause}", self.title));
        self.found.push(Finding { loss: Loss::Part(lost.to_owned()), ..finding.fix(fix).at(self.document, lost) });
    }

    /// Reports the events that aren't among `known`, and returns the items of the others.
    pub fn items_of_events(&mut self, known: &str) -> Vec<Item<'a>> {
        for (event, pointer, list) in handlers::events(self.document) {
            if !words::lists(known, event)
                && list.as_array().is_some_and(|list| list.iter().any(|item| item.is_object()))
            {
                let is_another_agent_s = EventKind::ALL.iter().any(|kind| kind.name().eq_ignore_ascii_case(event))
                    || words::lists(USUAL_EVENTS, &event.to_lowercase());
                let cause = format!("it has no event `{}`", shown(event));
                let names = known.split_whitespace().collect::<Vec<_>>().join(", ");
                self.drops("event-unknown", &pointer, &cause, &format!("use one of {names}"));
                // A newer client may have it.
                if let Some(finding) = self.found.last_mut().filter(|_| !is_another_agent_s) {
                    finding.severity = Severity::Warning;
                    finding.message =
                        format!("the {} that hooksmith knows has no event `{}`", self.title, shown(event));
                }
            }
        }
        handlers::items(self.document).into_iter().filter(|item| words::lists(known, item.event)).collect()
    }

    pub fn needs_a_group(&mut self, item: &Item) {
        if !item.is_a_group() && !item.handlers().is_empty() {
            self.drops("handler-ungrouped", &item.pointer, "it is in no group", "put it inside {\"hooks\": [ ]}");
        }
    }

    /// Reports a matcher that names a usual tool, and matches none of `tools`.
    pub fn tool_matcher(&mut self, item: &Item, regex: &Regex, tools: &str) {
        let matcher = item.fields["matcher"].as_str().unwrap_or_default();
        let names =
            || matcher.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|name| !name.is_empty());
        if names().next().is_some()
            && names().all(|name| words::lists(USUAL_TOOLS, &name.to_lowercase()))
            && !matcher.contains(['.', '\\'])
            && !tools.split_whitespace().any(|tool| regex.is_match(tool))
        {
            let names = tools.split_whitespace().collect::<Vec<_>>().join(", ");
            self.matches_nothing(item, "matches none of its tools", &format!("join names with `|`, from {names}"));
        }
    }

    /// `why` follows the matcher.
    pub fn matches_nothing(&mut self, item: &Item, why: &str, fix: &str) {
        let cause = format!("the matcher `{}` {why}", shown(item.fields["matcher"].as_str().unwrap_or_default()));
        self.drops("matcher-never", &item.pointer, &cause, fix);
        let finding = self.found.pop().map(|finding| finding.at(self.document, &child(&item.pointer, "matcher")));
        self.found.extend(finding);
    }

    pub fn ignores_args(&mut self, handler: &Handler) {
        if handler.fields["args"].is_array() && handler.fields["command"].is_string() {
            let finding =
                Finding::warning("key-unknown", format!("{} runs the command without its `args`", self.title));
            self.found
                .push(finding.fix("write them into `command`").at(self.document, &child(&handler.pointer, "args")));
        }
    }
}
