mod attempt;
mod channel;
mod delivery;
mod desktop;
mod email;
mod pane;
mod sound;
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
use crate::system::trace::Traced;

pub use delivery::deliver;
pub use terminal::sequence;

pub static FEATURE: Feature = Feature {
    name: "NOTIFY",
    group: Group::Team,
    // It must see whether the others have denied a call.
    role: Role::Reporter,
    summary: "Tells you when the agent needs you or is done",
    details: "Notifies you in the terminal, and with a sound, on the desktop, by webhook or by email once you set those up. Each\n\
              trigger has its own list of channels. It can also keep the session's state on its tmux pane.\n\
              See [teams.md](teams.md#notifications).",
    events: &[
        EventKind::SessionStart,
        EventKind::SessionEnd,
        EventKind::UserPromptSubmit,
        EventKind::PermissionRequest,
        EventKind::Interrupt,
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
        &sound::SOUND.spec,
        &sound::FILES.spec,
        &pane::TMUX.spec,
        &pane::WHEN_FOCUSED.spec,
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

/// `None` stands for any trigger.
fn is_set_up(config: &Config, channel: Channel, trigger: Option<&str>) -> bool {
    match channel {
        Channel::Terminal => true,
        Channel::Desktop => config.get(&DESKTOP),
        Channel::Sound => sound::is_set_up(config, trigger),
        Channel::Email => !config.get(&email::TO).is_empty(),
        _ => !webhooks::address(config, channel).is_empty(),
    }
}

fn channels_of(config: &Config, route: &[&str], trigger: Option<&str>) -> Vec<Channel> {
    Channel::ALL
        .iter()
        .copied()
        .filter(|channel| {
            route.contains(&channel.name()) || (route.contains(&ALL) && is_set_up(config, *channel, trigger))
        })
        .collect()
}

/// The channels that any trigger goes to, or that are set up.
pub fn channels_in_use(config: &Config) -> Vec<Channel> {
    channels_of(
        config,
        &triggers::ROUTES.iter().flat_map(|route| config.get(route)).chain([ALL]).collect::<Vec<_>>(),
        None,
    )
}

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    let missing_setting = |channel: Channel| match channel {
        Channel::Desktop => doctor.needs(FEATURE.name, desktop::PROGRAM),
        Channel::Sound => sound::check(doctor.options, &doctor.terminal().speaker()),
        Channel::Email if is_set_up(doctor.options, channel, None) => {
            email::missing_setting(doctor.options).map(|missing_setting| {
                Finding::warning("feature-needs", format!("NOTIFY can't send email: {missing_setting}"))
                    .fix("see docs/teams.md")
            })
        }
        _ => (!is_set_up(doctor.options, channel, None)).then(|| {
            Finding::warning("feature-needs", format!("NOTIFY sends to {}, which is not set up", channel.name()))
                .fix("`hooksmith config show` lists its options")
        }),
    };
    let tmux = doctor.options.get(&pane::TMUX).then(|| doctor.needs(FEATURE.name, "tmux")).flatten();
    channels_in_use(doctor.options).into_iter().filter_map(missing_setting).chain(tmux).collect()
}

/// What a job does.
#[derive(Serialize, Deserialize)]
enum Work {
    Send { channels: Vec<String>, note: Box<Note>, unless_in_view: bool },
    PublishState,
}

impl Work {
    /// Returns what went wrong.
    fn start(&self, context: &Context) -> Option<String> {
        context.start_job(FEATURE.name, json!(self)).err().map(|error| format!("{error:#}"))
    }
}

fn run(context: &Context) -> Result<Outcome> {
    let mut outcome = Outcome::silent();
    // A state that stood still in a pause would be false.
    match pane::note_state(context) {
        Ok(is_new) => outcome.failures.extend(is_new.then(|| Work::PublishState.start(context)).flatten()),
        Err(error) => outcome.failures.push(format!("{error:#}")),
    }
    if context.is_paused_for(FEATURE.switch()) {
        return Ok(outcome);
    }
    let mut sequences = Vec::new();
    for (route, note) in triggers::notes(context)? {
        let unless_in_view = !context.options.get(&pane::WHEN_FOCUSED)
            && !triggers::is_always_news(route)
            && context.terminal.pane().is_some();
        // Asking tmux takes time, so then the job sends the terminal's escape too.
        let (shown, sent): (Vec<Channel>, Vec<Channel>) =
            channels_of(context.options, &context.options.get(route), Some(&note.trigger))
                .into_iter()
                .partition(|channel| *channel == Channel::Terminal && !unless_in_view);
        sequences.extend(shown.first().map(|_| sequence(context.options, context.terminal.name(), &note)));
        // A denial's line in the log names the rule that stopped the call, and nothing else.
        outcome.rule_matches.extend(note.origin.is_none().then(|| RuleMatch::of_rule(&note.trigger)));
        if !sent.is_empty() {
            let channels = sent.into_iter().map(|channel| channel.name().to_owned()).collect();
            outcome.failures.extend(Work::Send { channels, note: Box::new(note), unless_in_view }.start(context));
        }
    }
    Ok(Outcome { terminal_sequence: (!sequences.is_empty()).then(|| sequences.concat()), ..outcome })
}

fn job(context: &Context, data: Value) -> Result<()> {
    match (serde_json::from_value(data)?, context.terminal.pane()) {
        (Work::PublishState, pane) => pane.map_or(Ok(()), |pane| pane::publish(context, &pane)),
        (Work::Send { unless_in_view: true, .. }, Some(pane)) if pane.is_in_view().traced().unwrap_or(false) => Ok(()),
        (Work::Send { channels, note, .. }, _) => send(context, &channels, &note),
    }
}

fn send(context: &Context, channels: &[String], note: &Note) -> Result<()> {
    let (config, agent, terminal) = (context.options, context.agent, &context.terminal);
    let over = |channel: Channel| match terminal.pane().filter(|_| channel == Channel::Terminal) {
        Some(pane) => pane.pass_through(&sequence(config, terminal.name(), note)).map_err(|error| format!("{error:#}")),
        None => deliver(config, agent, terminal, channel, note),
    };
    let failures: Vec<String> = std::thread::scope(|scope| {
        let sending: Vec<_> = channels
            .iter()
            .filter_map(|name| Channel::named(name))
            .map(|channel| scope.spawn(move || over(channel).err().map(|error| format!("{}: {error}", channel.name()))))
            .collect();
        sending.into_iter().filter_map(|thread| thread.join().ok().flatten()).collect()
    });
    anyhow::ensure!(failures.is_empty(), failures.join("; "));
    Ok(())
}
