//! `skill-rules.json`.

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::Duration;

use serde_json::Value;

use crate::analysis::finding::Finding;
use crate::features::DoctorContext;
use crate::system::files::{MIB, read_limited};
use crate::system::json::document::{Document, Invalid, child};
use crate::system::text::{self, display, encoding};
use crate::system::trace::Traced;

const FILE: &str = "skills/skill-rules.json";
const PRIORITIES: [&str; 4] = ["critical", "high", "medium", "low"];
/// A JavaScript regex can backtrack without end.
const TIMEOUT: Duration = Duration::from_millis(200);

pub struct Rule {
    pub kind: &'static str,
    pub name: String,
    entry: Value,
}

/// The value of `key`, ignoring letter case.
fn member<'a>(object: &'a Value, key: &str) -> &'a Value {
    object
        .as_object()
        .into_iter()
        .flatten()
        .find(|(name, _)| name.eq_ignore_ascii_case(key))
        .map_or(&Value::Null, |(_, value)| value)
}

fn rules_in(file: &Value) -> impl Iterator<Item = Rule> {
    let of_kind = move |(kind, key): (&'static str, &str)| {
        member(file, key).as_object().into_iter().flatten().map(move |(name, entry)| Rule {
            kind,
            name: name.clone(),
            entry: entry.clone(),
        })
    };
    [("skill", "skills"), ("agent", "agents")].into_iter().flat_map(of_kind)
}

fn compile(pattern: &str) -> Result<regress::Regex, regress::Error> {
    regress::Regex::with_flags(pattern, "i")
}

/// A plural counts too. Scripts without spaces have no word boundaries to respect.
fn has_keyword(prompt: &str, keyword: &str) -> bool {
    let joins = |edge: Option<char>, other: Option<char>| {
        [edge, other]
            .iter()
            .all(|side| side.is_some_and(|side| (side.is_alphanumeric() || side == '_') && side < '\u{2E80}'))
    };
    !keyword.is_empty()
        && prompt.match_indices(keyword).any(|(at, _)| {
            let after = &prompt[at + keyword.len()..];
            let ends = |after: &str| !joins(keyword.chars().next_back(), after.chars().next());
            !joins(keyword.chars().next(), prompt[..at].chars().next_back())
                && (ends(after) || (keyword.len() > 3 && after.strip_prefix('s').is_some_and(ends)))
        })
}

impl Rule {
    fn triggers(&self, key: &str) -> impl Iterator<Item = &str> {
        let listed = member(member(&self.entry, "promptTriggers"), key);
        listed.as_array().into_iter().flatten().chain([listed]).filter_map(Value::as_str)
    }

    fn word(&self, key: &str) -> String {
        member(&self.entry, key).as_str().unwrap_or_default().to_lowercase()
    }

    pub fn hint(&self) -> String {
        let name = display::fit(&display::one_line(&self.name), 60);
        let kind = self.kind;
        let about = member(&self.entry, "description")
            .as_str()
            .map(|text| format!(" ({})", display::fit(&display::one_line(text), 100)))
            .unwrap_or_default();
        match self.word("enforcement").as_str() {
            "block" => format!("You must use the `{name}` {kind}{about} before you do anything else for this request."),
            "warn" => format!("You should use the `{name}` {kind}{about} for this."),
            _ => format!("The `{name}` {kind}{about} may help here."),
        }
    }
}

/// Repairs comments and trailing commas, since people write this file by hand.
fn as_meant(bytes: Vec<u8>) -> Vec<u8> {
    crate::system::json::lenient::recover(&bytes).map_or(bytes, |recovered| recovered.bytes)
}

fn read(path: &Path) -> Option<Result<Value, String>> {
    let bytes = read_limited(path, MIB).transpose()?;
    let parse = |bytes: Vec<u8>| {
        crate::system::json::parse(text::composed(&encoding::decode(&as_meant(bytes)).0).as_bytes())
            .map_err(|error| error.root_cause().to_string())
    };
    Some(
        bytes
            .map_err(|error| error.to_string())
            .and_then(parse)
            .map_err(|cause| format!("can't read {}: {cause}", path.display())),
    )
}

/// The rules that match the prompt, most important first. A rule in a later folder replaces one of the same name.
pub fn matching(folders: &[PathBuf], prompt: &str, failures: &mut Vec<String>) -> Vec<Rule> {
    let mut rules: Vec<Rule> = Vec::new();
    for file in
        folders.iter().filter_map(|folder| read(&folder.join(FILE))?.map_err(|failure| failures.push(failure)).ok())
    {
        for rule in rules_in(&file) {
            rules.retain(|earlier| (earlier.kind, &earlier.name) != (rule.kind, &rule.name));
            rules.push(rule);
        }
    }
    let lower = display::one_line(&text::composed(prompt)).to_lowercase();
    let (mut matched, rest): (Vec<Rule>, Vec<Rule>) = rules
        .into_iter()
        .partition(|rule| rule.triggers("keywords").any(|keyword| has_keyword(&lower, &keyword.trim().to_lowercase())));
    if rest.iter().any(|rule| rule.triggers("intentPatterns").next().is_some()) {
        let prompt = prompt.to_owned();
        let (found, receiver) = mpsc::channel();
        let fits = move |rule: &Rule| {
            rule.triggers("intentPatterns")
                .any(|pattern| compile(pattern).is_ok_and(|pattern| pattern.find(&prompt).is_some()))
        };
        std::thread::spawn(move || rest.into_iter().filter(fits).try_for_each(|rule| found.send(rule)));
        loop {
            match receiver.recv_timeout(TIMEOUT) {
                Ok(rule) => matched.push(rule),
                Err(mpsc::RecvTimeoutError::Timeout) => {
                    break failures.push("a pattern in skill-rules.json takes too long".to_owned());
                }
                Err(mpsc::RecvTimeoutError::Disconnected) => break,
            }
        }
    }
    matched.sort_by_key(|rule| {
        (
            rule.word("enforcement") != "block",
            PRIORITIES.iter().position(|name| *name == rule.word("priority")).unwrap_or(2),
        )
    });
    matched
}

pub fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let mut findings = Vec::new();
    for path in doctor.host.folders().iter().map(|folder| folder.join(FILE)) {
        let Ok(Some(bytes)) = read_limited(&path, MIB).traced() else { continue };
        if let Some(line) = encoding::decode(&bytes).0.lines().position(|line| line.chars().any(encoding::is_stand_in))
        {
            findings.push(
                Finding::warning("skill-rules", "this line is not valid UTF-8, so its words never match")
                    .in_file(Some(&path), Some(line + 1))
                    .fix("save the file as UTF-8"),
            );
        }
        let document = match Document::parse(&path, Some(&as_meant(bytes))) {
            Ok(document) => document,
            Err(Invalid { line, cause, .. }) => {
                findings.push(
                    Finding::error("skill-rules", format!("not valid JSON: {cause}. It gives no hints"))
                        .in_file(Some(&path), Some(line))
                        .fix("make it JSON"),
                );
                continue;
            }
        };
        for rule in document.get("").into_iter().flat_map(rules_in) {
            let pointer = child(&format!("/{}s", rule.kind), &rule.name) + "/promptTriggers/intentPatterns";
            let faults = rule.triggers("intentPatterns").filter_map(|pattern| {
                Some(format!(
                    "`{pattern}` of {} is not a valid regex ({}), so it never matches",
                    rule.name,
                    compile(pattern).err()?.text.to_lowercase()
                ))
            });
            findings.extend(faults.map(|fault| {
                Finding::warning("skill-rules", fault).at(&document, &pointer).fix("write a JavaScript regex")
            }));
        }
    }
    findings
}
