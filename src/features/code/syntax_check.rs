use std::path::Path;

use anyhow::Result;

use crate::analysis::gist;
use crate::analysis::source::templates::Template;
use crate::analysis::source::{SyntaxError, errors};
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::code::edited_file::Edited;
use crate::features::code::remaining_errors;
use crate::features::code::toolchain::c_compiler;
use crate::features::code::toolchain::languages;
use crate::features::code::toolchain::parsers::ParseResult;
use crate::features::{Context, Feature, Group};
use crate::system::files::paths;
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "SYNTAX_CHECK",
    group: Group::Code,
    summary: "Reports syntax errors that an edit brought",
    details: "After an edit of Python, JavaScript, TypeScript, Go, Rust, Java, C#, C, C++, Ruby, PHP, shell, JSON, TOML\n\
              or YAML, tells the model of syntax errors that weren't there before. See [code.md](code.md#syntax).",
    events: &[EventKind::PostToolUse],
    run,
    ..Feature::DEFAULT
};

const MAX_SHOWN: usize = 3;

/// How far the errors can be believed, which decides the words.
#[derive(Clone, Copy, PartialEq)]
enum Confidence {
    Certain,
    /// Only this installed parser objects, and it may be older than the project's.
    Parser(&'static str),
    Doubtful,
}

struct ParsedText<'a> {
    text: &'a str,
    errors: Vec<SyntaxError>,
    confidence: Confidence,
}

impl<'a> ParsedText<'a> {
    /// Parses `text`. The earlier text, `before`, shows which dialect the file is in.
    fn new(path: &Path, text: &'a str, before: &str) -> Self {
        let (errors, confidence) = match (!text.trim().is_empty()).then(|| languages::ask_parser(path, text)).flatten()
        {
            Some(ParseResult::Valid) => (Vec::from_iter(errors::missing_package(path, text)), Confidence::Certain),
            Some(ParseResult::Broken { parser, errors }) => (
                errors,
                if errors::of(path, text, before).is_empty() {
                    Confidence::Parser(parser)
                } else {
                    Confidence::Certain
                },
            ),
            None => {
                let errors = errors::of(path, text, before);
                let is_certain = errors.is_empty() || errors::needs_no_second_opinion(path, text);
                (errors, if is_certain { Confidence::Certain } else { Confidence::Doubtful })
            }
        };
        Self { text, errors, confidence }
    }

    /// Drops the errors that `old` had too.
    fn since(mut self, old: &ParsedText) -> Self {
        let text = self.text;
        let mut unmatched = Vec::from_iter(old.errors.iter().map(|error| excerpt(old.text, error)));
        let is_no_worse = self.errors.len() <= old.errors.len();
        self.errors.retain(|error| {
            unmatched
                .iter()
                .position(|line| *line == excerpt(text, error))
                .map(|at| unmatched.swap_remove(at))
                .is_none()
        });
        // In a file that was broken already, an error that has only moved is no news.
        let is_on_an_old_line = |error: &SyntaxError| old.text.lines().any(|line| line.trim() == excerpt(text, error));
        if is_no_worse && self.errors.iter().all(is_on_an_old_line) {
            self.errors.clear();
        }
        self
    }
}

fn excerpt<'a>(text: &'a str, error: &SyntaxError) -> &'a str {
    text.lines().nth(error.line - 1).or(text.lines().last()).unwrap_or_default().trim()
}

enum Change {
    Valid,
    StillBroken,
    Broken(Vec<SyntaxError>, Confidence),
}

fn judge(path: &Path, before: &str, after: &str) -> Change {
    let now = ParsedText::new(path, after, before);
    if now.errors.is_empty() || errors::is_an_included_expression(path, after) {
        return Change::Valid;
    }
    let old = ParsedText::new(path, before, before);
    let template = Template::of(path, after);
    let old_template = Template::of(path, before);
    let was_sound = old.errors.is_empty() && !before.trim().is_empty();
    // If the file parsed with its tags, they aren't what is wrong now.
    if template.tag_count() == 0 || (was_sound && template.tag_count() <= old_template.tag_count()) {
        return compare(path, now, &old);
    }
    if template.has_lines_of_logic() {
        return Change::Valid;
    }
    let filled = template.filled();
    let old_filled = old_template.filled();
    let now = ParsedText::new(path, &filled, &old_filled);
    if now.errors.is_empty() || template.may_cause(&now.errors) {
        return Change::Valid;
    }
    let confidence = if was_sound { now.confidence } else { Confidence::Doubtful };
    compare(path, ParsedText { confidence, ..now }, &ParsedText::new(path, &old_filled, &old_filled))
}

fn compare(path: &Path, now: ParsedText, old: &ParsedText) -> Change {
    let mut new = now.since(old);
    // A real parser stops at an old error, and the grammar reads on.
    if new.errors.is_empty() {
        let by_grammar = |text, before| ParsedText {
            text,
            errors: errors::of(path, text, before),
            confidence: Confidence::Doubtful,
        };
        new = by_grammar(new.text, old.text).since(&by_grammar(old.text, old.text));
    }
    if new.errors.is_empty() { Change::StillBroken } else { Change::Broken(new.errors, new.confidence) }
}

fn judge_the_edit(edited: &Edited) -> Change {
    let path = &edited.path;
    let before = edited.before.as_deref().unwrap_or_default();
    let after = &edited.after;
    match judge(path, before, after) {
        Change::Broken(errors, _) if errors::needs_a_compiler(path, after, &errors) => {
            c_compiler::new_error(&edited.root, path, before, after)
                .map_or(Change::Valid, |error| Change::Broken(vec![error], Confidence::Parser(c_compiler::PROGRAM)))
        }
        change => change,
    }
}

fn run(context: &Context) -> Result<Outcome> {
    Edited::all(context, errors::is_checked).iter().map(|edited| check(context, edited)).collect()
}

fn check(context: &Context, edited: &Edited) -> Result<Outcome> {
    let name = paths::with_forward_slashes(edited.name());
    let finder = format!("syntax {name}");
    let (errors, confidence) = match judge_the_edit(edited) {
        Change::Valid => return remaining_errors::note(context, &finder, Vec::new()).map(|()| Outcome::silent()),
        Change::StillBroken => return remaining_errors::renew(context, &finder).map(|()| Outcome::silent()),
        Change::Broken(errors, confidence) => (errors, confidence),
    };
    let describe = |error: &SyntaxError| {
        let message = gist::of(&error.message, 100);
        let line = gist::of(excerpt(&edited.after, error), 120);
        format!("{name}:{}: {message}: {line}", error.line)
    };
    let lines: Vec<String> = errors.iter().take(MAX_SHOWN).map(describe).collect();
    let heading = match confidence {
        Confidence::Certain => "That edit broke the syntax".to_owned(),
        Confidence::Parser(parser) => format!("After that edit, the installed {parser} rejects the syntax"),
        Confidence::Doubtful => "That edit may have broken the syntax; if this is valid here, carry on".to_owned(),
    };
    let outcome =
        Outcome::silent().tell_model(format!("{heading}:\n{}", lines.join("\n"))).because(RuleMatch::of_rule("syntax"));
    // A doubt is no reason for STOP_GATE to send the agent back.
    let _ =
        remaining_errors::note(context, &finder, if confidence == Confidence::Doubtful { Vec::new() } else { lines })
            .traced();
    Ok(outcome)
}
