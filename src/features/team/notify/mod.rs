mod attempt;
mod channel;
mod delivery;
mod desktop;
mod email;
mod terminal;
mod triggers;
mod webhooks;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub use self::channel::Channel;
use crate::analysis::finding::Finding;
use crate::analysis::gist;
use crate::config::{Config, Opt};
use crate::event::Agent;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::{Context, DoctorContext, Feature, Group, Role};
use crate::store::record::Origin;
use crate::system::text::named::Named;
use crate::system::text::suggest;

pub use delivery::deliver;
pub use terminal::sequence;

pub static FEATURE: Feature = Feature {
    name: "NOTIFY",
    group: Group::Team,
    // It must see whether the others have denied a call.
    role: Role::Reporter,
    summary: "Tells you when the agent needs you or is done",
    details: "Notifies you in the terminal, and on the desktop, by webhook or by email once you set those up. Each trigger has\n\
              its own list of channels. See [teams.md](teams.md#notifications).",
    events: &[
        EventKind::UserPromptSubmit,
        EventKind::PreToolUse,
        EventKind::PreSkillShellCommand,
        EventKind::PostToolUse,
        EventKind::PostToolUseFailure,
        EventKind::Notification,
        EventKind::Stop,
        EventKind::StopFailure,
        EventKind::SubagentStop,
        EventKind::TeammateIdle,
    ],
    options: &[
        &triggers::INPUT_NEEDED.spec,
        &triggers::IDLE.spec,
        &triggers::TURN_DONE.spec,
        &triggers::AGENT_DONE.spec,
        &triggers::API_ERROR.spec,
        &triggers::TOOL_ERRORS.spec,
        &triggers::LIMIT.spec,
        &triggers::BLOCKED.spec,
        &triggers::AFTER_SECONDS.spec,
        &triggers::THROTTLE_SECONDS.spec,
        &triggers::HEADLESS.spec,
        &triggers::QUIET_HOURS.spec,
        &terminal::STYLE.spec,
        &DESKTOP.spec,
        &webhooks::PLAIN.spec,
        &webhooks::SLACK.spec,
        &webhooks::DISCORD.spec,
        &webhooks::NTFY.spec,
        &webhooks::NTFY_TOKEN.spec,
        &email::TO.spec,
        &email::FROM.spec,
        &email::SERVER.spec,
        &email::PORT.spec,
        &email::SECURITY.spec,
        &email::USER.spec,
        &email::PASSWORD.spec,
    ],
    run,
    check,
    job,
    ..Feature::DEFAULT
};

static DESKTOP: Opt<bool> =
    Opt::flag("notify.desktop", false, "Count the desktop among the channels that are set up").harmless();

const ALL: &str = "all";

/// A notification. Each of its texts is redacted, and on one line.
#[derive(Serialize, Deserialize)]
pub struct Note {
    pub trigger: String,
    pub title: String,
    pub message: String,
    pub project: String,
    pub session: Option<String>,
    /// Only for a blocked call.
    #[serde(flatten)]
    pub origin: Option<Origin>,
}

impl Note {
    pub fn new(
        agent: &dyn Agent,
        trigger: &str,
        what: &str,
        message: &str,
        project: &std::path::Path,
        session: Option<&str>,
    ) -> Self {
        let project = gist::of(&project.file_name().unwrap_or_default().to_string_lossy(), 60);
        Self {
            trigger: trigger.to_owned(),
            title: format!("{} {what} ({project})", agent.title()),
            message: gist::of(message, 300),
            project,
            session: session.map(|id| gist::of(id, 64)),
            origin: None,
        }
    }
}

fn check_channel(name: &str) -> Result<(), String> {
    let names = [Channel::NAMES, &[ALL]].concat();
    if names.contains(&name) { Ok(()) } else { Err(suggest::unknown("channel", name, &names)) }
}

fn is_set_up(config: &Config, channel: Channel) -> bool {
    match channel {
        Channel::Terminal => true,
        Channel::Desktop => config.get(&DESKTOP),
        Channel::Email => !config.get(&email::TO).is_empty(),
        _ => !webhooks::address(config, channel).is_empty(),
    }
}

fn channels_of(config: &Config, route: &[&str]) -> Vec<Channel> {
    Channel::ALL
        .iter()
        .copied()
        .filter(|channel| route.contains(&channel.name()) || (route.contains(&ALL) && is_set_up(config, *channel)))
        .collect()
}

/// The channels that any trigger goes to, or that are set up.
pub fn channels_in_use(config: &Config) -> Vec<Channel> {
    channels_of(config, &triggers::ROUTES.iter().flat_map(|route| config.get(route)).chain([ALL]).collect::<Vec<_>>())
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let missing_setting = |channel: Channel| match channel {
        Channel::Desktop => doctor.needs(FEATURE.name, desktop::PROGRAM),
        Channel::Email if is_set_up(doctor.options, channel) => {
            email::missing_setting(doctor.options).map(|missing_setting| {
                Finding::warning("feature-needs", format!("NOTIFY can't send email: {missing_setting}"))
                    .fix("see docs/teams.md")
            })
        }
        _ => (!is_set_up(doctor.options, channel)).then(|| {
            Finding::warning("feature-needs", format!("NOTIFY sends to {}, which is not set up", channel.name()))
                .fix("`hooksmith config show` lists its options")
        }),
    };
    channels_in_use(doctor.options).into_iter().filter_map(missing_setting).collect()
}

fn run(context: &Context) -> Result<Outcome> {
    let mut outcome = Outcome::silent();
    if context.is_paused_for(FEATURE.switch()) {
        return Ok(outcome);
    }
    let mut sequences = Vec::new();
    for (route, note) in triggers::notes(context)? {
        let (shown, sent): (Vec<Channel>, Vec<Channel>) = channels_of(context.options, &context.options.get(route))
            .into_iter()
            .partition(|channel| *channel == Channel::Terminal);
        sequences.extend(shown.first().map(|_| sequence(context.options, context.terminal.name(), &note)));
        if !sent.is_empty() {
            let sent: Vec<&str> = sent.into_iter().map(Channel::name).collect();
            outcome
                .failures
                .extend(context.start_job(FEATURE.name, json!([sent, note])).err().map(|error| format!("{error:#}")));
        }
        // A denial's line in the log names the rule that stopped the call, and nothing else.
        outcome.rule_matches.extend(note.origin.is_none().then(|| RuleMatch::of_rule(&note.trigger)));
    }
    Ok(Outcome { terminal_sequence: (!sequences.is_empty()).then(|| sequences.concat()), ..outcome })
}

fn job(context: &Context, data: Value) -> Result<()> {
    let (channels, note): (Vec<String>, Note) = serde_json::from_value(data)?;
    let config = context.options;
    let agent = context.agent;
    let note = &note;
    let failures: Vec<String> = std::thread::scope(|scope| {
        let sending: Vec<_> = channels
            .iter()
            .filter_map(|name| Channel::named(name))
            .map(|channel| {
                scope.spawn(move || {
                    deliver(config, agent, channel, note).err().map(|error| format!("{}: {error}", channel.name()))
                })
            })
            .collect();
        sending.into_iter().filter_map(|thread| thread.join().ok().flatten()).collect()
    });
    anyhow::ensure!(failures.is_empty(), failures.join("; "));
    Ok(())
}
