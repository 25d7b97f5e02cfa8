//! Guards that test one field of a call against one pattern, and exit with 2.

use super::import::{Import, Reading, field_patterns, rule_table};
use super::job::Job;
use super::one_liner::{FIXED_TEXT, OneLiner, captures, jq_field, unquoted};
use crate::event::EventKind;

const GREP: &str = r#"grep((?: -[qiEFxw]+)+)(?: --)? ('[^']*'|"(?:[^"$`\\]|\\[^"$`\\]|\$[|)])*\$?")"#;
const PYTHON: &str = concat!(
    r#"^python3? -c "import (?:json, ?sys|sys, ?json); ?data ?= ?json\.load\(sys\.stdin\); ?"#,
    r"path ?= ?data\.get\('tool_input', ?\{\}\)\.get\('(\w+)', ?''\); ?",
    r#"sys\.exit\(2 if any\(p in path for p in \[((?:'[^'"$`\\,]+',? ?)+)\]\) else 0\)"$"#
);

struct Guard {
    field: String,
    regex: String,
    message: String,
}

/// The same in the syntax of rules. `None` for what greps disagree on, or what has no like there.
fn regex_of(pattern: &str, flags: &str) -> Option<String> {
    if !pattern.is_ascii() || pattern.contains('\n') || pattern.starts_with('-') {
        return None;
    }
    let is_extended = flags.contains('E');
    let mut regex = String::new();
    let mut rest = pattern;
    while let Some(next) = rest.chars().next() {
        let mut taken = 1;
        match (next, rest[1..].chars().next()) {
            _ if flags.contains('F') => regex += &regex_lite::escape(&rest[..1]),
            ('[', _) => {
                let class = captures(r"^(\[\^?(?:\[:\w+:\]|[^\[\]\\])+\])", rest)?.swap_remove(0);
                taken = class.len();
                let class = class.replace("[:space:]", r" \t\r");
                regex += &class.strip_prefix("[^").map_or(class.clone(), |_| {
                    format!(r"[^\n{}", class[2..].replacen('-', r"\-", usize::from(class.starts_with("[^-"))))
                });
            }
            ('\\', Some(operator)) if !is_extended && "|(){}+?".contains(operator) => {
                taken = 2;
                regex.push(operator);
            }
            ('\\', Some(class @ ('s' | 'W'))) => {
                taken = 2;
                regex += if class == 's' { r"[ \t\r]" } else { r"[^\w\n]" };
            }
            ('\\', Some(escaped)) if "bSw".contains(escaped) || r".*^$[]\|(){}+?/-".contains(escaped) => {
                taken = 2;
                regex += &rest[..2];
            }
            ('\\', _) => return None,
            // In the middle of a basic pattern, these stand for themselves.
            ('^', _) if !(is_extended || regex.is_empty() || regex.ends_with(['|', '('])) => return None,
            ('$', Some(after)) if !is_extended && after != '\\' => return None,
            _ if !is_extended && "|(){}+?".contains(next) => regex += &format!("\\{next}"),
            _ => regex.push(next),
        }
        rest = &rest[taken..];
    }
    // grep tries each line by itself, which is also why no class above takes a line break.
    let regex = match () {
        () if flags.contains('x') => format!("^(?:{regex})$"),
        () if flags.contains('w') => format!(r"(?:^|\W)(?:{regex})(?:\W|$)"),
        () => regex,
    };
    Some(format!("(?m{}){regex}", if flags.contains('i') { "i" } else { "" }))
}

fn with_grep(text: &str) -> Option<Guard> {
    let jq = jq_field();
    let kept = format!(r#"^(\w+)="?\$\({jq}\)"?(?:;| &&) (if )?(?:echo|printf '%s(?:\\n)?') "\$(\w+)"(.*)$"#);
    let text = match captures(&kept, text).as_deref() {
        Some([set, field, start, read, rest]) if set == read => format!("{start}jq -r .tool_input.{field}{rest}"),
        _ => text.to_owned(),
    };
    let block = format!("(?:echo (?:({FIXED_TEXT}) 1?>&2|1?>&2 ({FIXED_TEXT}))(?:;| &&) )?exit 2");
    let forms = [
        format!(r"^if {jq} \| {GREP}; ?then {block}; fi(?:; exit 0)?$"),
        format!(r"^{jq} \| {GREP} && (?:\{{ )?{block}(?:; \}})?(?:(?:;| \|\|) (?:exit 0|true))?$"),
    ];
    let found = forms.iter().find_map(|form| captures(form, &text))?;
    let [field, flags, pattern, before, after] = &found[..] else { return None };
    // Without braces, `a && echo no; exit 2` would stop every call.
    let stops_all = !text.starts_with("if ") && !text.contains("&& { ") && text.contains("; exit 2");
    let message = unquoted(if before.is_empty() { after } else { before }).to_owned();
    (!stops_all).then_some(Guard { field: field.clone(), regex: regex_of(unquoted(pattern), flags)?, message })
}

fn with_python(text: &str) -> Option<Guard> {
    let [field, list] = <[String; 2]>::try_from(captures(PYTHON, text)?).ok()?;
    let parts: Vec<String> = list.split('\'').skip(1).step_by(2).map(regex_lite::escape).collect();
    Some(Guard { field, regex: parts.join("|"), message: String::new() })
}

pub fn read(hook: &OneLiner) -> Option<Reading> {
    let names_tools = hook.matcher.split('|').all(|name| !name.is_empty() && name.chars().all(char::is_alphanumeric));
    if hook.event != EventKind::PreToolUse || !(names_tools || hook.matches_all()) {
        return None;
    }
    let Guard { field, regex, message } = with_grep(hook.text).or_else(|| with_python(hook.text))?;
    let job = match field.as_str() {
        "command" if regex.contains("git") => Job::GitPolicy,
        "command" => Job::GuardCommands,
        _ => Job::GuardFiles,
    };
    let keys = [
        names_tools.then(|| ("tool", hook.matcher.into())),
        Some(("match", field_patterns([(&*format!("tool_input.{field}"), &*regex)]))),
        Some(("action", "deny".into())),
        (!message.is_empty()).then(|| ("message", message.into())),
    ];
    let import = Import::of_rule(hook.name, rule_table(hook.name, keys.into_iter().flatten()));
    Some(Reading { job, import, doubts: Vec::new() })
}
