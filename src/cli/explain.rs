use std::io::{Read, stdin};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use serde::Serialize;

use super::output::{self, BOLD, DIM, GREEN, PLAIN, RED, YELLOW};
use crate::agents;
use crate::agents::protocol::made_up;
use crate::analysis::secrets;
use crate::config::Config;
use crate::dispatch::explain::{self, Explanation};
use crate::event::call::Shell;
use crate::event::{Event, EventKind, Verdict};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::{json, shells};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("subject").required(true))]
#[command(
    after_help = "Nothing is run, written or logged.\n\nExamples:\n  hooksmith explain 'git push --force origin main'\n  hooksmith explain --shell powershell 'Remove-Item -Recurse ~'\n  hooksmith explain .env\n  hooksmith explain --payload call.json"
)]
pub struct Arguments {
    /// A command, a path, a JSON payload, or - for a payload on standard input
    #[arg(group = "subject", value_name = "WHAT", trailing_var_arg = true)]
    words: Vec<String>,
    /// Take it as a shell command
    #[arg(long, group = "subject")]
    command: Option<String>,
    /// The shell that would run a command [default: bash, or on Windows without Git Bash, powershell]
    #[arg(long, value_parser = ["bash", "powershell"])]
    shell: Option<String>,
    /// Take it as a file to read and to write
    #[arg(long, group = "subject")]
    path: Option<PathBuf>,
    /// Take it as a prompt
    #[arg(long, group = "subject")]
    prompt: Option<String>,
    /// Read a hook payload from this file
    #[arg(long, group = "subject", value_name = "FILE")]
    payload: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct ExplainJson<'a> {
    /// The strictest of the calls' decisions.
    decision: Option<Verdict>,
    calls: &'a [Explanation],
}

impl Arguments {
    /// Everything after the first word is the command's own, except a `--json` after a quoted command.
    fn subject_words(&self) -> &[String] {
        match &self.words[..] {
            [_, last] if last == "--json" => &self.words[..1],
            words => words,
        }
    }
}

fn read_event(payload: &[u8]) -> Result<Event> {
    agents::DEFAULT
        .read_event(Some(EventKind::PreToolUse), payload)?
        .context("the payload is of an event that hooksmith doesn't know")
}

fn read_payload(input: impl Read) -> Result<Vec<Event>> {
    Ok(vec![read_event(&json::read_input(input)?)?])
}

fn read_all(payloads: &[serde_json::Value]) -> Result<Vec<Event>> {
    payloads.iter().map(|payload| read_event(payload.to_string().as_bytes())).collect()
}

fn payloads(environment: &Environment, arguments: &Arguments, folder: &Path) -> Result<Vec<Event>> {
    let of_path = |path: &Path| read_all(&[made_up::read(folder, path), made_up::write(folder, path)]);
    let is_powershell = arguments
        .shell
        .as_ref()
        .map_or_else(|| shells::has_only_powershell(environment), |shell| shell == "powershell");
    let shell = if is_powershell { Shell::PowerShell } else { Shell::Posix };
    let of_command = |line: &str| read_all(&[made_up::command(folder, shell, line)]);
    let looks_like_a_path = |word: &str| {
        Path::new(word).exists()
            || (word.contains(['.', '/', '\\'])
                && !word.contains(|character: char| character.is_whitespace() || "|;&<>$`".contains(character)))
    };
    match (arguments, arguments.subject_words()) {
        (Arguments { command: Some(command), .. }, _) => of_command(command),
        (Arguments { prompt: Some(prompt), .. }, _) => read_all(&[made_up::prompt(folder, prompt)]),
        (Arguments { path: Some(path), .. }, _) => of_path(path),
        (Arguments { payload: Some(file), .. }, _) if file != Path::new("-") => {
            read_payload(std::fs::File::open(file).with_context(|| format!("can't read {}", file.display()))?)
        }
        (_, []) => read_payload(stdin()),
        // `cmd` leaves single quotes in, and divides the words between them.
        (_, words)
            if cfg!(windows)
                && let Some(line) = words
                    .join(" ")
                    .strip_prefix('\'')
                    .and_then(|rest| rest.strip_suffix('\''))
                    .filter(|line| !line.contains('\'')) =>
        {
            of_command(line)
        }
        (_, [word]) if word == "-" => read_payload(stdin()),
        (_, [word]) if word.starts_with('{') && word[1..].trim_start().starts_with('"') => {
            read_payload(word.as_bytes())
        }
        (_, [word]) if looks_like_a_path(word) => of_path(word.as_ref()),
        (_, [command]) => of_command(command),
        (_, words) if is_powershell => of_command(
            &words
                .iter()
                .map(|word| if word.contains(' ') { format!("'{}'", word.replace('\'', "''")) } else { word.clone() })
                .collect::<Vec<_>>()
                .join(" "),
        ),
        (_, words) => of_command(&shlex::try_join(words.iter().map(String::as_str))?),
    }
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let project = agents::project(environment)?;
    let config = Config::load(&KEYS, environment, &project);
    output::config_problems(&config);
    let explanations: Vec<Explanation> = payloads(environment, arguments, &std::env::current_dir()?)?
        .into_iter()
        .map(|payload| explain::explain(environment, agents::DEFAULT, &config, &project, payload))
        .collect();
    if explanations.iter().any(|explanation| explanation.is_paused) {
        output::note("hooksmith is paused, so for now everything passes. This is what it does otherwise.");
    }
    if arguments.json || arguments.subject_words().len() < arguments.words.len() {
        let strongest = explanations.iter().filter_map(|explanation| explanation.decision).max();
        return output::json(&ExplainJson { decision: strongest, calls: &explanations });
    }
    explanations.iter().for_each(|explanation| show(environment, explanation));
    Ok(())
}

fn show(environment: &Environment, explanation: &Explanation) {
    let (style, word) = match explanation.decision {
        Some(Verdict::Deny) => (RED, "deny"),
        Some(Verdict::Ask) => (YELLOW, "ask"),
        Some(Verdict::Allow) => (GREEN, "allow"),
        None => (GREEN, "pass"),
    };
    say!("{} {}", output::paint(style.bold(), word), output::paint(BOLD, &explanation.subject));
    let mut rows = Vec::new();
    let mut add = |label: &str, text: String| rows.push(vec![(DIM, format!("  {label}")), (PLAIN, text)]);
    for cause in &explanation.rules {
        add("rule", format!("{} ({})", cause.rule, cause.feature));
        let line = cause.line.map(|line| format!(":{line}")).unwrap_or_default();
        let file = cause.file.as_ref().map(|file| format!("{}{line}", output::short_path(environment, file)));
        add("config", [cause.setting.clone(), file].into_iter().flatten().collect::<Vec<_>>().join(", "));
    }
    explanation.reason.iter().flat_map(|reason| reason.lines()).for_each(|line| add("says", line.to_owned()));
    explanation.context.iter().for_each(|text| add("adds", text.clone()));
    explanation.messages.iter().for_each(|text| add("warns", text.clone()));
    explanation.new_input.iter().for_each(|input| add("input", secrets::redact(&input.to_string()).into_owned()));
    output::table(&rows);
}
