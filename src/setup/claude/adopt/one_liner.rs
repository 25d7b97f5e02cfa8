//! Hooks whose whole command has a form that we know.

use regex_lite::Regex;

use super::import::{Import, Reading, field_patterns, rule_table};
use super::job::Job;
use crate::agents::claude::matcher::Matcher;
use crate::agents::protocol::reply;
use crate::analysis::shell::Line;
use crate::event::EventKind;
use crate::system::text::words;

/// Well within what an event may add, beside our own text.
const MAX_CONTEXT_BYTES: usize = 4000;
/// A text for `echo` that every shell takes as it stands.
pub const FIXED_TEXT: &str = r#"(?:'[^'\\]*'|"[^"$`\\]*"|\w[\w,.:-]*(?: [\w,.:-]+)*)"#;
const FORMATTERS: &str = "*prettier* *fmt* *format* *black* goimports* *pint* *cs-fixer* stylua*";

pub struct OneLiner<'a> {
    /// For a rule that is made from it.
    pub name: &'a str,
    pub event: EventKind,
    pub matcher: &'a str,
    pub text: &'a str,
    pub line: &'a Line,
}

/// The groups of a match, with an empty text for one that took no part.
pub fn captures(pattern: &str, text: &str) -> Option<Vec<String>> {
    let found = Regex::new(pattern).ok()?.captures(text)?;
    Some(found.iter().skip(1).map(|group| group.map_or("", |group| group.as_str()).to_owned()).collect())
}

/// A pattern for jq printing a field of the tool's input. Its one group is the field's name.
pub fn jq_field() -> &'static str {
    r#"jq -r ['"]?\.tool_input\.(\w+)(?: ?// ?(?:empty|""))?['"]?(?: 2>/dev/null)?"#
}

pub fn unquoted(word: &str) -> &str {
    if word.starts_with(['\'', '"']) { &word[1..word.len() - 1] } else { word }
}

impl OneLiner<'_> {
    pub fn matches_all(&self) -> bool {
        ["", "*", ".*"].contains(&self.matcher)
    }

    /// `echo 'Use pnpm.'`, or the same as JSON.
    pub fn fixed_text(&self) -> Option<Reading> {
        let printed = captures(&format!("^echo ({FIXED_TEXT})$"), self.text)?.swap_remove(0);
        let printed = unquoted(&printed);
        let is_only_context = serde_json::from_str::<serde_json::Value>(printed).map_or(true, |answer| {
            let has_keys = |value: &serde_json::Value, count| value.as_object().is_some_and(|all| all.len() == count);
            let specific = &answer["hookSpecificOutput"];
            has_keys(&answer, 1) && has_keys(specific, 2) && specific["hookEventName"] == self.event.name()
        });
        let message = reply::read(self.event, 0, printed, "").ok()?.context.pop()?;
        let sources = ["startup", "resume", "clear", "compact", "fork"];
        let condition = match self.event {
            EventKind::UserPromptSubmit => None,
            EventKind::SessionStart if self.matches_all() => None,
            EventKind::SessionStart => {
                let taken: Vec<&str> =
                    sources.into_iter().filter(|it| Matcher::new(self.matcher).matches(it)).collect();
                taken.first()?;
                Some(("match", field_patterns([("source", &*format!("^({})$", taken.join("|")))])))
            }
            _ => return None,
        };
        let effect = [("action", "context".into()), ("repeat", true.into()), ("message", message.as_str().into())];
        let keys = [("event", self.event.name().into())].into_iter().chain(condition).chain(effect);
        let import = Import::of_rule(self.name, rule_table(self.name, keys));
        (is_only_context && message.len() <= MAX_CONTEXT_BYTES).then_some(Reading {
            job: Job::Context,
            import,
            doubts: Vec::new(),
        })
    }

    /// `cat NOTES.md` at a session's start.
    pub fn included_file(&self) -> Option<Reading> {
        let form =
            r#"^cat "?(?:\$\{?CLAUDE_PROJECT_DIR\}?"?/)?((?:~/)?[\w./][\w./-]*)"?(?: 2>/dev/null)?(?: \|\| true)?$"#;
        let name = captures(form, self.text).filter(|_| self.event == EventKind::SessionStart)?.swap_remove(0);
        let command = self.line.commands.first()?;
        let size = command.known_path(command.arguments.first()?)?.metadata().map_or(0, |file| file.len());
        let takes = |source: &str| Matcher::new(self.matcher).matches(source);
        let doubts = [
            takes("resume").then_some("a resumed session would keep the text that it has, and not get the file anew"),
            (!["startup", "clear", "compact"].into_iter().all(takes))
                .then_some("it would be given at other starts too"),
            (size > MAX_CONTEXT_BYTES as u64).then_some("the file is long, and may be cut"),
        ];
        let additions = vec![("session_context.include", name)];
        let import = Import { additions, ..Import::of_features(&["SESSION_CONTEXT"]) };
        Some(Reading { job: Job::Context, import, doubts: doubts.into_iter().flatten().map(str::to_owned).collect() })
    }

    /// The edited file's name, given to one formatter through `xargs` or `read`.
    pub fn formatter(&self) -> Option<Reading> {
        let (jq, words, quiet) = (jq_field(), r"[\w./@=-]+(?: [\w./@=-]+)*", r"(?: 2>/dev/null)?(?: \|\| true)?");
        let through_xargs = format!(r#"^{jq} \| xargs (?:-r |-I ?\{{\}} )*()({words})(?: "?\{{\}}"?)?{quiet}$"#);
        let test = r#"if echo "\$\w+" \| grep -qE? '\\\.\(?([\w|]+)\)?\$'; then"#;
        let through_read = format!(r#"^{jq} \| \{{ read (?:-r )?\w+; {test} ({words}) "\$\w+"{quiet}; fi; \}}$"#);
        let found = captures(&through_xargs, self.text).or_else(|| captures(&through_read, self.text))?;
        let [field, endings, command] = &found[..] else { return None };
        if self.event != EventKind::PostToolUse || field != "file_path" || !words::matches_any(FORMATTERS, command) {
            return None;
        }
        let glob = |ending: &str| if ending.is_empty() { "*".to_owned() } else { format!("*.{ending}") };
        let entry = |ending| ("auto_format.commands", format!("{} = {command} {{file}}", glob(ending)));
        let import =
            Import { additions: endings.split('|').map(entry).collect(), ..Import::of_features(&["AUTO_FORMAT"]) };
        let doubt = "AUTO_FORMAT formats only a trusted project's own source, with one formatter for a file, and other languages too";
        Some(Reading { job: Job::Format, import, doubts: vec![doubt.to_owned()] })
    }
}
