mod checkouts;
mod data;
mod deletion;
mod disks;
mod git;
mod infrastructure;
mod sql;
mod tools;

use anyhow::Result;

pub use self::git::{Discarded, what_is_discarded};
pub use self::tools::table_examples;
use crate::analysis::finding::Finding;
use crate::analysis::shell::{Command, DOWNLOAD, Doubt, Machine, Shell};
use crate::config::Opt;
use crate::config::option::Tightens;
use crate::event::call::Action;
use crate::event::{EventKind, Outcome, Verdict};
use crate::features::api::branches::Branch;
use crate::features::api::workspace;
use crate::features::guards::checkpoints::discards;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::rule_table::{self, Family, Rule};
use crate::features::guards::zones::Zones;
use crate::features::{Context, DoctorContext, Feature, Group, Role};
use crate::system::text::named::named_enum;
use crate::system::text::words;

pub static FEATURE: Feature = Feature {
    name: "COMMAND_GUARD",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Stops commands that destroy work or data",
    details: "Parses each shell command and judges everything that it would run. [Guard rules](#guard-rules) lists the rules.\n\
              With `auto`, a family denies irreversible harm and asks about the rest.",
    // An added folder counts as part of the project.
    events: &[EventKind::PreToolUse, EventKind::PreSkillShellCommand, EventKind::DirectoryAdded],
    options: &[
        &DELETION.spec,
        &GIT.spec,
        &DISKS.spec,
        &DOWNLOADS.spec,
        &INFRASTRUCTURE.spec,
        &SKIP_RULES.spec,
        &deletion::DELETABLE.spec,
        &git::SHARED_BRANCHES.spec,
        &workspace::WRAPPERS.spec,
    ],
    run,
    check,
    ..Feature::DEFAULT
};

named_enum! {
    /// What a family does with a command that breaks one of its rules. `Auto` is the rule's own verdict.
    pub enum Strictness {
        Off = "off",
        Ask = "ask",
        Auto = "auto",
        Deny = "deny",
    }
}

const fn family(name: &'static str, help: &'static str) -> Opt<Strictness> {
    Opt::choice(name, Strictness::Auto.name(), help).tightens(Tightens::Upwards)
}

static DELETION: Opt<Strictness> =
    family("command_guard.deletion", "Deletion outside the project and temp folders, or of `.git`");
static GIT: Opt<Strictness> = family("command_guard.git", "git commands that lose work or rewrite a shared branch");
static DISKS: Opt<Strictness> =
    family("command_guard.disks", "Writing to disks, and changing the owner or mode of system folders");
static DOWNLOADS: Opt<Strictness> = family("command_guard.downloads", "A download that is run as a script");
static INFRASTRUCTURE: Opt<Strictness> = family("command_guard.infrastructure", "Destroying infrastructure or data");
static SKIP_RULES: Opt<Vec<&str>> =
    Opt::list("command_guard.skip_rules", &[], |_| Ok(()), "Single rules to leave out, by the name in their message")
        .offers(rule_table::skippable_names)
        .tightens(Tightens::Downwards)
        .undermines("command_guard.*");

type Judge = fn(&JudgeInput, &Command) -> Option<Hazard>;

/// What a judge knows beside the command itself.
struct JudgeInput<'a> {
    context: &'a Context<'a>,
    branch: &'a dyn Fn() -> Branch,
}

impl JudgeInput<'_> {
    /// Whether `word` is surely a path in a temp folder, where nothing is worth a question.
    fn is_scratch(&self, command: &Command, word: &str) -> bool {
        let found = command.locate(word).filter(|found| found.rest.is_empty() && command.machine == Machine::This);
        found.is_some_and(|found| Zones::of(&self.context.workspace).is_scratch(&found.certain))
    }
}

static JUDGES: [Judge; 7] =
    [deletion::judge, git::judge, disks::judge, runs_a_download, infrastructure::judge, data::judge, tools::judge];

pub fn option_of(family: Family) -> &'static Opt<Strictness> {
    match family {
        Family::Deletion => &DELETION,
        Family::Git => &GIT,
        Family::Disks => &DISKS,
        Family::Downloads => &DOWNLOADS,
        Family::Infrastructure => &INFRASTRUCTURE,
    }
}

fn runs_a_download(_: &JudgeInput, command: &Command) -> Option<Hazard> {
    command.spelled.starts_with(DOWNLOAD).then(|| Hazard::of(Rule::DownloadRun))
}

fn is_dry_run(command: &Command) -> bool {
    let is_dry = |word: &String| {
        let (name, value) = word.split_once('=').unwrap_or((word, ""));
        words::lists("--dry-run --dryrun -dry-run --help -help --what-if --preview-only --generate-cli-skeleton", name)
            && !words::lists("none false", value)
    };
    let what_if = |word: &String| words::lists("-whatif -whatif:true -wi", &word.to_ascii_lowercase());
    let is_a_cmdlet_trial = command.program.contains('-') && command.arguments.iter().any(what_if);
    let lists_tasks = command.is("rake rails") && command.has_word("-T -D -P -W --tasks --describe --prereqs --where");
    lists_tasks || is_a_cmdlet_trial || command.arguments.iter().take_while(|word| *word != "--").any(is_dry)
}

/// Reports unknown names in `skip_rules`. They aren't config errors, since that would void the right names beside them.
fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let finding = |name: &str| {
        let cause = rule_table::check_skippable(name).err()?;
        let fix = format!("take it out of `{}`; docs/features.md lists the rules", SKIP_RULES.spec.name);
        Some(Finding::warning("feature-needs", format!("{}: {cause}", SKIP_RULES.spec.name)).fix(fix))
    };
    doctor.options.get(&SKIP_RULES).into_iter().filter_map(finding).collect()
}

fn run(context: &Context) -> Result<Outcome> {
    if !context.event.kind.is_before_a_call() {
        return Ok(Outcome::silent());
    }
    let skipped = context.options.get(&SKIP_RULES);
    let weigh = |hazard: Hazard, command: &Command| {
        let family = option_of(hazard.rule.family()?);
        let verdict = match context.options.get(family) {
            _ if skipped.contains(&hazard.rule.name()) => return None,
            Strictness::Off => return None,
            _ if command.doubt.is_some() => Verdict::Ask,
            Strictness::Ask => Verdict::Ask,
            Strictness::Deny => Verdict::Deny,
            Strictness::Auto if discards::needs_no_question(context, command) => return None,
            Strictness::Auto => hazard.verdict,
        };
        Some(hazard.with_verdict(verdict).governed_by(family.spec.name).outcome_for_command(&subject(command)))
    };
    if matches!(context.event.action()?, Action::DiscardWorktree) {
        return Ok(weigh(git::discarded_worktree(), &Command::default()).unwrap_or_default());
    }
    let Some(line) = context.call().any_line() else { return Ok(Outcome::silent()) };
    let mut worst = Outcome::silent();
    let suspects = line.suspects.iter().map(|(index, command)| (*index, command));
    for (index, command) in line
        .commands
        .iter()
        .enumerate()
        .chain(suspects)
        .filter(|(_, command)| !is_dry_run(command) || command.spelled.starts_with(DOWNLOAD))
    {
        let input = JudgeInput { context, branch: &|| context.call().branch_of(index) };
        for judge in JUDGES {
            let found = judge(&input, command).and_then(|hazard| weigh(hazard, command));
            if let Some(found) = found.filter(|found| found.verdict() > worst.verdict()) {
                worst = found;
            }
        }
    }
    let misquotes = matches!(context.event.action()?, Action::Run { shell: Shell::PowerShell, line, .. } if line.contains(r#" \""#));
    if let Some(decision) = worst.decision.as_mut().filter(|_| misquotes) {
        decision.reason +=
            r#" In PowerShell `\"` is a backslash and the end of the string; put single quotes outside."#;
    }
    if line.is_cut_short && worst.decision.is_none() {
        return Ok(Hazard::of(Rule::TooComplex).outcome_for_command("This command"));
    }
    Ok(worst)
}

/// How a message about the command begins.
fn subject(command: &Command) -> String {
    let doubt = match command.doubt {
        None => "",
        Some(Doubt::Unparsed) => "This command doesn't parse, and seems to hold one that is stopped: ",
        Some(Doubt::AfterFailedCd) => {
            "A `cd` on this line goes to a folder that is missing, and what follows runs all the same: "
        }
        Some(Doubt::HandedOn) => "This seems to run a command that is stopped: ",
    };
    let shown = match command.shown() {
        shown if shown.is_empty() || command.spelled.starts_with(DOWNLOAD) => "This".to_owned(),
        shown => format!("`{shown}`"),
    };
    format!("{doubt}{shown}")
}
