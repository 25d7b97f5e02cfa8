//! What a hook is for, going by its command and its scripts. Nothing is run.

use std::sync::LazyLock;

use regex_lite::Regex;
use serde::Serialize;

use crate::event::EventKind;
use crate::system::text::words;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Job {
    Notify,
    Sound,
    State,
    Format,
    Lint,
    Tests,
    Secrets,
    GuardCommands,
    GuardFiles,
    GitPolicy,
    Approve,
    Memory,
    Log,
    Setup,
    Context,
    Gate,
    AskAModel,
    Forward,
}

impl Job {
    /// What a handler's `type` settles.
    pub fn of_type(kind: &str) -> Option<Self> {
        match kind {
            "prompt" | "agent" => Some(Self::AskAModel),
            "http" | "mcp_tool" => Some(Self::Forward),
            _ => None,
        }
    }

    pub fn is_of_a_type(self) -> bool {
        matches!(self, Self::AskAModel | Self::Forward)
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Notify => "notifies you",
            Self::Sound => "plays a sound",
            Self::State => "shows the session's state",
            Self::Format => "formats code",
            Self::Lint => "lints or checks types",
            Self::Tests => "runs tests",
            Self::Secrets => "looks for secrets",
            Self::GuardCommands => "stops some commands",
            Self::GuardFiles => "guards some files",
            Self::GitPolicy => "enforces a policy for git",
            Self::Approve => "approves calls",
            Self::Memory => "keeps or recalls notes",
            Self::Log => "keeps a log",
            Self::Setup => "prepares the environment",
            Self::Context => "adds context",
            Self::Gate => "holds the agent to a process",
            Self::AskAModel => "gives a prompt to a model",
            Self::Forward => "hands the event to a server",
        }
    }
}

pub struct Evidence {
    pub event: Option<EventKind>,
    /// The names of its scripts, in lower case.
    pub names: String,
    /// The command and its scripts, without comment lines.
    pub code: String,
    pub description: Option<String>,
    pub is_for_the_shell: bool,
    pub is_for_files: bool,
}

#[derive(Clone, Copy)]
enum When {
    Always,
    At(&'static str),
    StopsACommand,
    StopsAFileCall,
    Stops,
}

/// The job, when it is done, words in such a script's name, what its code holds, and whether that code alone is proof.
type Sign = (Job, When, &'static str, &'static str, bool);

const WHEN_DONE: When =
    When::At("Notification Stop StopFailure SubagentStop PermissionRequest SessionEnd TaskCompleted");
const AFTER_WORK: When = When::At("PostToolUse Stop SubagentStop TaskCompleted");
const OPENINGS: When = When::At("SessionStart UserPromptSubmit SubagentStart PostCompact");
/// The first that fits wins.
const SIGNS: [Sign; 16] = [
    (
        Job::Notify,
        WHEN_DONE,
        "notif alert slack discord telegram ntfy",
        r"notify-send|display notification|terminal-notifier|node-notifier|ntfy|hooks\.slack\.com|discord\.com/api|api\.telegram|pushover|Toast|NotifyIcon|BalloonTip",
        true,
    ),
    (
        Job::Sound,
        When::Always,
        "sound voice audio beep chime bell tts",
        r#"\b(afplay|paplay|pw-play|aplay|ffplay|mpg123|SoundPlayer|SystemSounds|playsound|tput bel|espeak|spd-say)\b|\.(wav|mp3|aiff|oga)\b|^say |(printf|echo -e) ['"]\\a"#,
        true,
    ),
    (
        Job::State,
        When::Always,
        "tmux window pane",
        r"tmux (-\S+ )*(set|rename-|select-pane)|kitty @|wezterm cli|zellij action",
        true,
    ),
    (
        Job::Format,
        AFTER_WORK,
        "format fmt prettier",
        r"prettier|gofmt|goimports|rustfmt|(cargo|go|terraform|deno) fmt|\bblack |clang-format|shfmt|swiftformat|\bpint\b|php-cs-fixer|spotless|oxfmt|stylua|(ruff|biome|dart|mix|dotnet|run)\W{1,4}format|--format ",
        true,
    ),
    (
        Job::Lint,
        AFTER_WORK,
        "lint typecheck type-check tsc syntax quality",
        r"eslint|\btsc\b|mypy|pyright|clippy|golangci|go vet|shellcheck|rubocop|flake8|pylint|phpstan|oxlint|py_compile|(ruff|cargo|biome)\W{1,4}check|run (lint|type-?check)|--lint",
        true,
    ),
    (
        Job::Tests,
        AFTER_WORK,
        "run-test run_test",
        r"pytest|vitest|\bjest\b|rspec|(npm|pnpm|yarn|bun|cargo|go|make|mix)( run)? test",
        true,
    ),
    (
        Job::Secrets,
        When::Always,
        "secret credential leak",
        r"AKIA|ghp_|PRIVATE KEY|gitleaks|trufflehog|detect-secrets",
        true,
    ),
    (
        Job::GuardCommands,
        When::StopsACommand,
        "danger destructive safety",
        r"\brm\b.{0,24}-.{0,16}r|mkfs|(?i:drop.{1,5}(table|database))|reset.{1,6}--hard",
        true,
    ),
    (
        Job::GitPolicy,
        When::StopsACommand,
        "commit push merge branch git pr",
        r"git.{1,8}(commit|push|add|merge|checkout)|gh.{1,6}pr",
        true,
    ),
    (Job::GuardCommands, When::StopsACommand, "block guard enforce deny prevent", "", false),
    (
        Job::GuardFiles,
        When::StopsAFileCall,
        "protect sensitive privacy block",
        r"\.env\b|[.-]lock\b|(?i:protected)",
        true,
    ),
    (Job::Approve, When::At("PermissionRequest PreToolUse"), "approve allow", r#"["']allow["']|approve"#, false),
    (
        Job::Memory,
        When::At("SessionStart SessionEnd PreCompact Stop UserPromptSubmit PostToolUse"),
        "memory handoff recall remember pre-compact precompact",
        "",
        false,
    ),
    (Job::Log, When::Always, "log audit observe telemetry", r#">>|appendFile|["']a["']"#, false),
    (
        Job::Setup,
        When::At("SessionStart Setup CwdChanged FileChanged WorktreeCreate"),
        "setup install bootstrap",
        r"CLAUDE_ENV_FILE|CLAUDE_CODE_REMOTE|direnv ",
        true,
    ),
    (Job::Context, OPENINGS, "context remind inject skill status", r"(?m)additionalContext|^(echo|cat) [^>\n]*$", true),
];
const GATE: Sign = (Job::Gate, When::Stops, "gate verify enforce require", "", false);
/// A longer script mentions much that it doesn't do, so its name must agree.
const MAX_LINES_FOR_CODE_ALONE: usize = 120;

/// What a guard may look at that no made-up call varies, and the code that shows it.
const BLIND_SPOTS: [(&str, &str); 5] = [
    (
        "the branch or the state of git",
        r"--show-current|--abbrev-ref|symbolic-ref|\.git/HEAD|--porcelain|--name-only|--cached|--staged|ls-files|check-ignore",
    ),
    ("the files that exist", r"(\[|test|&&|\|\|) (! )?-[efdsr] |\.exists\(|existsSync|\.is_?(file|dir)\(|statSync"),
    ("the text that is written", r"new_str|file_text|(input|nput\W{1,3}|rgs)\W{1,3}(get\W{2})?content\b"),
    ("other tools' calls", r"WebFetch|WebSearch|web_fetch|mcp_"),
    (
        "the conversation or the time",
        r"transcript_path|permission_mode|agent_(id|type)|date \+%[uHa]|\.weekday\(|getDay\(|getHours\(",
    ),
];

static BLOCKS: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"(?i)exit\W{1,3}2\b|return 2\b|exitCode = 2|["'](deny|block|ask)\\?["']"#).ok());
static CODES: LazyLock<Vec<Option<Regex>>> =
    LazyLock::new(|| SIGNS.iter().map(|sign| Regex::new(sign.3).ok()).collect());

impl Evidence {
    pub fn can_block(&self) -> bool {
        BLOCKS.as_ref().is_some_and(|blocks| blocks.is_match(&self.code))
    }

    pub fn blind_spot(&self) -> Option<&'static str> {
        let shows = |code: &str| Regex::new(code).is_ok_and(|code| code.is_match(&self.code));
        BLIND_SPOTS.into_iter().find(|(_, code)| shows(code)).map(|(spot, _)| spot)
    }

    fn fits(&self, when: When) -> bool {
        let is_a_guard = || self.event == Some(EventKind::PreToolUse) && self.can_block();
        match when {
            When::Always => true,
            When::At(events) => self.event.is_some_and(|event| words::lists(events, event.name())),
            When::StopsACommand => self.is_for_the_shell && is_a_guard(),
            When::StopsAFileCall => self.is_for_files && is_a_guard(),
            When::Stops => self.can_block(),
        }
    }

    /// Each hint must start a word, and one of two letters must be all of it.
    fn is_named(&self, hints: &str) -> bool {
        let is_a_letter = |character: char| character.is_ascii_alphabetic();
        hints.split(' ').any(|hint| {
            self.names.match_indices(hint).any(|(at, _)| {
                !self.names[..at].ends_with(is_a_letter)
                    && (hint.len() > 2 || !self.names[at + hint.len()..].starts_with(is_a_letter))
            })
        })
    }

    /// `None` when in doubt.
    pub fn job(&self) -> Option<Job> {
        let is_in_the_code = |code: &Option<Regex>| code.as_ref().is_some_and(|code| code.is_match(&self.code));
        let seen: Vec<&Sign> = SIGNS
            .iter()
            .zip(&*CODES)
            .filter(|(sign, code)| self.fits(sign.1) && is_in_the_code(code))
            .map(|(sign, _)| sign)
            .collect();
        let is_short = self.code.lines().count() <= MAX_LINES_FOR_CODE_ALONE;
        let by_name = seen.iter().copied().find(|sign| self.is_named(sign.2));
        let by_code = || seen.iter().copied().find(|sign| sign.4 && is_short);
        let as_a_gate = || Some(&GATE).filter(|sign| self.fits(sign.1) && self.is_named(sign.2));
        by_name.or_else(by_code).or_else(as_a_gate).map(|sign| sign.0)
    }
}

#[test]
fn every_pattern_compiles() {
    assert!(BLOCKS.is_some() && CODES.iter().all(Option::is_some));
    assert!(BLIND_SPOTS.iter().all(|(_, code)| Regex::new(code).is_ok()));
}
