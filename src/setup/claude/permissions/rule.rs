//! One rule of a permission list, as Claude Code matches it. tests/e2e/permissions.rs holds this to the client.

use crate::agents::claude::matcher::{MCP_PREFIX, TOOLS};
use crate::system::text::words;

/// KillShell and the like are left out, since the client takes them for their new names.
const RETIRED_TOOLS: &str = "MultiEdit LS NotebookRead TodoRead";
/// Only Read and Edit are matched against paths. Each of these goes by the rules of the one after it.
const WITHOUT_PATH_RULES: [(&str, &str); 4] =
    [("Write", "Edit"), ("MultiEdit", "Edit"), ("NotebookEdit", "Edit"), ("Glob", "Read")];
const INTERPRETERS: &str = "python* pypy* node deno bun tsx ts-node ruby perl php lua Rscript osascript sh bash zsh fish dash pwsh \
    powershell cmd java awk npx bunx pnpx uvx eval exec source . env xargs sudo doas ssh timeout time nice nohup watch command";
/// What hands its arguments on as a program or a script, after the program's own name.
const RUNNERS: [&str; 17] = [
    "npm run",
    "npm exec",
    "pnpm run",
    "pnpm exec",
    "pnpm dlx",
    "yarn run",
    "yarn exec",
    "yarn dlx",
    "bun run",
    "bun x",
    "uv run",
    "poetry run",
    "pipx run",
    "bundle exec",
    "docker run",
    "docker exec",
    "go run",
];
/// The client judges these by their arguments, so a wildcard may not pass what an exact rule does.
const JUDGED_BY_ARGUMENTS: &str = "find sed jq setsid ionice flock printf test trap export declare hash alias unalias let set shopt bind enable fc \
    compgen complete read mapfile readarray typeset local readonly unset getopts wait builtin zmodload emulate setopt";

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    /// Every use of the tool.
    Whole,
    /// A command, alone or with any arguments.
    Prefix(String),
    /// A command with `*` somewhere else.
    Wildcard(String),
    /// One command, or what any other tool takes.
    Exact(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Rule {
    pub tool: String,
    pub shape: Shape,
}

/// Why the client never matches a rule, and what was probably meant.
pub struct Flaw {
    pub cause: String,
    pub meant: Option<String>,
}

impl Rule {
    pub fn parse(text: &str) -> Result<Self, Flaw> {
        let flaw = |cause: &str, meant| Flaw { cause: cause.to_owned(), meant };
        let (tool, content) = match text.split_once('(') {
            Some((tool, rest)) => (
                tool,
                Some(rest.strip_suffix(')').ok_or_else(|| flaw("it doesn't end with its closing bracket", None))?),
            ),
            None => (text, None),
        };
        let with = |tool: &str| content.map_or_else(|| tool.to_owned(), |content| format!("{tool}({content})"));
        if let Some(name) = TOOLS.split_whitespace().find(|name| *name != tool && name.eq_ignore_ascii_case(tool)) {
            return Err(flaw("a tool's name has capitals", Some(with(name))));
        }
        if let Some((_, other)) =
            WITHOUT_PATH_RULES.iter().find(|(name, _)| *name == tool && content.is_some_and(|path| path != "*"))
        {
            return Err(flaw("only Read and Edit rules take a path", Some(with(other))));
        }
        if words::lists(RETIRED_TOOLS, tool) {
            return Err(flaw(&format!("the tool {tool} is retired"), None));
        }
        if tool.trim().contains(' ') {
            return Err(flaw("it names no tool", content.is_none().then(|| format!("Bash({text})"))));
        }
        let shape = match content {
            None | Some("*") => Shape::Whole,
            Some(command) if tool == "Bash" => shape_of_command(command)?,
            Some(address) if tool == "WebFetch" && (!address.starts_with("domain:") || address.contains('/')) => {
                let meant = Some(host_in(address))
                    .filter(|host| host.contains(char::is_alphanumeric))
                    .map(|host| format!("{tool}(domain:{host})"));
                return Err(flaw("WebFetch takes only `domain:` and a host", meant));
            }
            Some(other) => Shape::Exact(other.to_owned()),
        };
        Ok(Self { tool: tool.to_owned(), shape })
    }

    pub fn content(&self) -> &str {
        match &self.shape {
            Shape::Whole => "",
            Shape::Prefix(text) | Shape::Wildcard(text) | Shape::Exact(text) => text,
        }
    }

    /// Whether it lets the agent run code of its own choosing. In auto mode the client sets most such rules aside.
    pub fn allows_any_code(&self) -> bool {
        let start = match &self.shape {
            Shape::Whole => return words::lists("Bash PowerShell", &self.tool),
            Shape::Exact(_) => return false,
            Shape::Prefix(start) => start.as_str(),
            Shape::Wildcard(pattern) => pattern.split('*').next().unwrap_or_default(),
        };
        let mut all = start.split_whitespace();
        let program = all.next().unwrap_or_default().rsplit('/').next().unwrap_or_default();
        let rest: Vec<&str> = all.collect();
        let named = [program]
            .into_iter()
            .chain(rest.iter().copied().filter(|word| !word.starts_with('-')))
            .collect::<Vec<_>>()
            .join(" ");
        let is_a_runner = RUNNERS.iter().any(|runner| match runner.strip_prefix(&named) {
            Some(left) => left.is_empty() || left.starts_with(' '),
            None => named.strip_prefix(runner).is_some_and(|inner| {
                inner.starts_with(' ') && words::matches_any(INTERPRETERS, inner.trim()) && !inner.trim().contains(' ')
            }),
        });
        program.is_empty() || is_a_runner || (named == program && words::matches_any(INTERPRETERS, program))
    }

    /// Whether it matches all that `other` does, going by their words. `may_share_paths` is false if the two files
    /// anchor a path differently.
    pub fn covers(&self, other: &Self, may_share_paths: bool) -> bool {
        if let Some(server) = self.tool.strip_prefix(MCP_PREFIX).map(|name| name.trim_end_matches("__*")) {
            let of_the_other = other.tool.strip_prefix(MCP_PREFIX).and_then(|name| name.split_once("__"));
            return self.shape == Shape::Whole
                && of_the_other.is_some_and(|(name, tool)| name == server && tool != "*");
        }
        let narrow = other.content();
        match &self.shape {
            _ if self.tool != other.tool || self == other || other.shape == Shape::Whole => false,
            _ if self.tool == "Bash" && narrow.contains(['&', ';', '|']) => false,
            // A rule with a path or a domain also sets up the sandbox, and holds for other tools.
            Shape::Whole => self.tool == "Bash",
            Shape::Prefix(start) => {
                let sure = if let Shape::Wildcard(_) = other.shape {
                    narrow.split('*').next().unwrap_or_default()
                } else {
                    narrow
                };
                sure.strip_prefix(start.as_str())
                    .is_some_and(|rest| rest.starts_with(' ') || (rest.is_empty() && sure == narrow))
            }
            Shape::Exact(glob) if words::lists("Read Edit", &self.tool) => {
                let is_anchored_alike = may_share_paths || !glob.starts_with('/') || glob.starts_with("//");
                let folder = glob
                    .strip_suffix("**")
                    .filter(|folder| folder.ends_with('/') && !folder.contains(['*', '?', '[', '!']));
                let has_a_name = |folder: &&str| folder.contains(char::is_alphanumeric);
                is_anchored_alike
                    && !narrow.contains("..")
                    && folder
                        .filter(has_a_name)
                        .is_some_and(|folder| narrow.len() > folder.len() && narrow.starts_with(folder))
            }
            Shape::Wildcard(_) | Shape::Exact(_) => false,
        }
    }

    /// Whether a wildcard is sure to treat its command as this rule does. The client lets an exact rule pass a
    /// substitution, say, that no wildcard would.
    pub fn is_plain(&self) -> bool {
        let command = self.content();
        let program = command.split(' ').next().unwrap_or_default();
        let is_special = |character: char| !character.is_ascii() || "$`;&|<>(){}[\\#!\n\t".contains(character);
        self.tool != "Bash"
            || !(command.contains(is_special)
                || program.contains('=')
                || words::lists(JUDGED_BY_ARGUMENTS, program)
                || ["  ", " =", "/proc/"].iter().any(|part| command.contains(part)))
    }

    /// For one simple command.
    pub fn matches_command(&self, command: &str) -> bool {
        self.tool == "Bash"
            && match &self.shape {
                Shape::Whole => true,
                Shape::Prefix(start) => {
                    command.strip_prefix(start.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
                }
                Shape::Wildcard(pattern) => words::matches_wildcard(pattern, command),
                Shape::Exact(exact) => exact == command,
            }
    }
}

fn shape_of_command(command: &str) -> Result<Shape, Flaw> {
    let is_a_prefix = |start: &&str| !start.contains('*') && !start.is_empty() && start.trim() == *start;
    match command.strip_suffix(":*").or(command.strip_suffix(" *")).filter(is_a_prefix) {
        _ if command.is_empty() => {
            Err(Flaw { cause: "its brackets are empty".to_owned(), meant: Some("Bash".to_owned()) })
        }
        Some(start) => Ok(Shape::Prefix(start.to_owned())),
        None if command.contains('*') => Ok(Shape::Wildcard(command.to_owned())),
        None => Ok(Shape::Exact(command.to_owned())),
    }
}

/// The host in what was meant for a `WebFetch` rule, such as `https://example.com/*`.
fn host_in(content: &str) -> &str {
    let address = content.trim_start_matches("domain:").trim_start_matches("url:");
    address.split_once("://").map_or(address, |(_, rest)| rest).split('/').next().unwrap_or_default()
}
