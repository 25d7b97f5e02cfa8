//! Records all that commands print, as a terminal would show it, with what differs between runs replaced.

use std::fmt::Write;

use regex_lite::Regex;

use crate::helpers::*;

/// No ID of six or eight hex digits matches it, not even one that ends in `d`.
const DURATION: &str = r"\b(\d+[dhm]\d+[smh]|\d+[smh]|\d{1,4}d)\b";

/// Each pattern, and what stands in its place. Earlier ones are applied first.
const REDACTIONS: [(&str, &str); 10] = [
    (r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?", "[TIME]"),
    (r"\d{4}-\d\d-\d\d", "[DATE]"),
    (DURATION, "[DURATION]"),
    (r"\d+(\.\d+)? ms\b", "[MS] ms"),
    (r#"("(?:\w+_ms|seconds|process|pid)": ?)[\d.]+"#, "$1[N]"),
    (r"\b[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b", "[UUID]"),
    (r"\b[0-9a-f]{12,64}\b", "[HASH]"),
    (r"\b([0-9a-f]{6}|[0-9a-f]{8})\b([^_]|$)", "[ID]$2"),
    (r"127\.0\.0\.1:\d+", "[SERVER]"),
    (r"\.tmp\w{6}", "[SCRATCH]"),
];

pub struct Recording {
    pub sandbox: Sandbox,
    text: String,
}

impl Recording {
    pub fn new() -> Self {
        Self::of(Sandbox::new())
    }

    /// Only a few programs are on its PATH, so that no agent or tool of the machine's shows in the output.
    pub fn of(sandbox: Sandbox) -> Self {
        let outer_path = outer_variable("PATH").unwrap();
        for name in ["git", "sh", "bash", "cat", "rm", "tar", "gzip"] {
            let mut candidates = std::env::split_paths(&outer_path).map(|folder| folder.join(name));
            sandbox.link(candidates.find(|path| path.exists()).unwrap(), &format!("../bin/{name}"));
        }
        let path = sandbox.path("../bin");
        let sandbox = sandbox.with("PATH", path.to_str().unwrap()).with("TZ", "UTC").with("USER", "ada");
        Self { sandbox: sandbox.with("HOOKSMITH_TEAM_MACHINE", "laptop"), text: String::new() }
    }

    pub fn run(&mut self, arguments: &str) -> &mut Self {
        let ran = self.sandbox.try_run(arguments);
        // A column is as wide as its widest cell, and some cells hold a length of time.
        let has_an_age = Regex::new(&format!(r"{DURATION}|\d ms\b")).unwrap().is_match(&ran.stdout);
        let is_a_table = has_an_age && !arguments.contains("--json");
        let padding = Regex::new(r"(\S) {2,}").unwrap();
        let stdout = if is_a_table { padding.replace_all(&ran.stdout, "$1  ") } else { ran.stdout.as_str().into() };
        write!(self.text, "$ hooksmith {arguments}\n{stdout}").unwrap();
        ran.stderr.lines().for_each(|line| writeln!(self.text, "stderr: {line}").unwrap());
        if ran.code != Some(0) {
            writeln!(self.text, "exit code: {}", ran.code.unwrap()).unwrap();
        }
        self.text.push('\n');
        self
    }

    /// Runs it for people, and again with `--json`.
    pub fn both(&mut self, arguments: &str) -> &mut Self {
        self.run(arguments).run(&format!("{arguments} --json"))
    }

    pub fn text(&self) -> String {
        let text = self.text.replace(self.sandbox.root.to_str().unwrap(), "[ROOT]");
        let text = text.replace(env!("CARGO_PKG_VERSION"), "[VERSION]");
        let redact = |text: String, (pattern, replacement): &(&str, &str)| {
            Regex::new(pattern).unwrap().replace_all(&text, *replacement).into_owned()
        };
        REDACTIONS.iter().fold(text, redact)
    }
}
