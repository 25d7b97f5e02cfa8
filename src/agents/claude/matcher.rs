//! Which occurrences of an event a hook runs for: its group's `matcher`, and its own `if`.

use crate::event::EventKind;
use crate::system::text::words;

/// The client's tools, the common ones first. New ones keep coming, so a name that is not here may still be a tool.
pub const TOOLS: &str = "Bash Write Edit Read Grep Glob Agent Task WebFetch WebSearch NotebookEdit PowerShell Skill Monitor \
    ToolSearch TodoWrite TaskCreate TaskGet TaskUpdate TaskList TaskStop TaskOutput AskUserQuestion EnterPlanMode \
    ExitPlanMode EnterWorktree ExitWorktree CronCreate CronDelete CronList ListAgents SendMessage ScheduleWakeup \
    Workflow ReportFindings PushNotification ReadMcpResourceTool ListMcpResourcesTool LSP TeamCreate TeamDelete \
    StructuredOutput RemoteTrigger";
pub const FORMER_TOOLS: &str = "MultiEdit LS NotebookRead TodoRead BashOutput KillBash KillShell SlashCommand";
pub const MCP_PREFIX: &str = "mcp__";

/// What an event's matcher is compared with.
#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    /// The matcher is not looked at.
    Nothing,
    Tool,
    /// A field of the payload, and all its values.
    OneOf(&'static str, &'static str),
    /// A field whose values aren't fixed.
    Any(&'static str),
    Unknown,
}

pub fn subject(event: EventKind) -> Subject {
    use EventKind::*;
    match event {
        _ if event.is_about_a_tool() => Subject::Tool,
        SessionStart => Subject::OneOf("source", "startup resume clear compact fork"),
        SessionEnd => Subject::OneOf("reason", "other clear resume logout prompt_input_exit"),
        Setup => Subject::OneOf("trigger", "init maintenance"),
        PreCompact | PostCompact => Subject::OneOf("trigger", "manual auto"),
        ConfigChange => {
            Subject::OneOf("source", "project_settings user_settings local_settings policy_settings skills")
        }
        InstructionsLoaded => {
            Subject::OneOf("load_reason", "session_start nested_traversal path_glob_match include compact")
        }
        StopFailure => Subject::OneOf(
            "error",
            "rate_limit overloaded authentication_failed oauth_org_not_allowed account_on_hold verification_required \
             billing_error invalid_request model_not_found server_error unknown max_output_tokens cloud_credential_error",
        ),
        Notification => Subject::Any("notification_type"),
        SubagentStart | SubagentStop => Subject::Any("agent_type"),
        UserPromptExpansion => Subject::Any("command_name"),
        Elicitation | ElicitationResult => Subject::Any("mcp_server_name"),
        Stop | UserPromptSubmit | PostToolBatch | MessageDisplay => Subject::Nothing,
        _ => Subject::Unknown,
    }
}

pub enum Matcher<'a> {
    Everything,
    /// Names that must match exactly, letter case included.
    Names(Vec<&'a str>),
    /// JavaScript's dialect, unanchored.
    Pattern(regress::Regex),
    Invalid(String),
}

impl<'a> Matcher<'a> {
    pub fn new(text: &'a str) -> Self {
        if matches!(text, "" | "*") {
            Self::Everything
        } else if text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-|, ".contains(&byte)) {
            Self::Names(text.split(['|', ',']).map(str::trim).filter(|name| !name.is_empty()).collect())
        } else {
            Self::pattern(text)
        }
    }

    pub fn pattern(text: &str) -> Self {
        regress::Regex::new(text).map_or_else(|error| Self::Invalid(error.text.to_lowercase()), Self::Pattern)
    }

    pub fn matches(&self, value: &str) -> bool {
        let spellings = if words::lists("Agent Task", value) { ["Agent", "Task"] } else { [value; 2] };
        spellings.into_iter().any(|value| match self {
            Self::Everything => true,
            Self::Names(names) => names.contains(&value),
            Self::Pattern(pattern) => pattern.find(value).is_some(),
            Self::Invalid(_) => false,
        })
    }
}

/// A permission rule, as `if` takes one: `Bash` or `Bash(git commit *)`.
pub struct Condition<'a> {
    pub tool: &'a str,
    pub argument: Option<&'a str>,
}

impl<'a> Condition<'a> {
    /// `None` for anything but exactly one rule.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (tool, argument) = match text.split_once('(') {
            Some((tool, rest)) => (tool, Some(rest.strip_suffix(')')?)),
            None => (text, None),
        };
        let is_name = tool.starts_with(|first: char| first.is_ascii_alphabetic())
            && tool.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-*".contains(&byte));
        let holds_another = argument
            .and_then(|argument| argument.split_once(')'))
            .is_some_and(|(inside, rest)| !inside.contains('(') && rest.contains('('));
        (is_name && !holds_another).then_some(Self { tool, argument })
    }

    pub fn is_about(&self, tool: &str) -> bool {
        Matcher::Names(vec![self.tool]).matches(tool)
            || (self.tool.starts_with(MCP_PREFIX) && tool.starts_with(self.tool.trim_end_matches('*')))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matchers_fire_as_they_do_in_the_client() {
        for text in
            ["", "*", "Bash|Edit", "Bash, Edit", "Bash | Edit", "Ba.*", "as.", "Ba*", "^Bash$", "^(?!Read)", "Bash:*"]
        {
            assert!(Matcher::new(text).matches("Bash"), "{text}");
        }
        for text in ["bash", "Ba", "Bash(echo *)", "Bash(", "Bash Edit", "*|Bash", "Bash, mcp__.*", "(?i)bash"] {
            assert!(!Matcher::new(text).matches("Bash"), "{text}");
        }
        assert!(Matcher::new("Task").matches("Agent"));
    }

    #[test]
    fn a_condition_is_one_rule() {
        assert!(["Bash", "Bash(git *)", "Bash(echo $(a) (b))"].iter().all(|text| Condition::parse(text).is_some()));
        for text in ["Bash|Edit", "Bash(a)|Bash(b)", "Bash(a), Edit(b)", "git *", "*", "Bash(a"] {
            assert!(Condition::parse(text).is_none(), "{text}");
        }
    }
}
