//! A sound for each trigger.

use super::triggers;
use crate::analysis::finding::Finding;
use crate::config::{Config, Opt};
use crate::system::files::typed_path;
use crate::system::speaker::{Speaker, Tone};
use crate::system::text::suggest;

pub static SOUND: Opt<bool> =
    Opt::flag("notify.sound", false, "Count a sound among the channels that are set up").harmless();
pub static FILES: Opt<Vec<&str>> = Opt::list(
    "notify.sound_files",
    &[],
    check_entry,
    "`TRIGGER = FILE`, in place of the system's sound. TRIGGER may be `all`",
);

fn entry(text: &str) -> Option<(&str, &str)> {
    text.split_once('=').map(|(trigger, file)| (trigger.trim(), file.trim()))
}

fn check_entry(text: &str) -> Result<(), String> {
    let is_whole = |file: &str| file.starts_with("~/") || typed_path::is_whole(file);
    let (trigger, _) = entry(text)
        .filter(|(_, file)| is_whole(file))
        .ok_or("write it as `TRIGGER = FILE`, with an absolute path or one from `~/`")?;
    let names: Vec<&str> = triggers::ROUTES.iter().map(|route| triggers::name_of(route)).chain([super::ALL]).collect();
    if names.contains(&trigger) { Ok(()) } else { Err(suggest::unknown("trigger", trigger, &names)) }
}

/// A file for one trigger asks for no sound at the others.
pub fn is_set_up(config: &Config, trigger: Option<&str>) -> bool {
    let is_for_it = |(name, _): (&str, &str)| trigger.is_none_or(|trigger| name == trigger || name == super::ALL);
    config.get(&SOUND) || config.get(&FILES).into_iter().filter_map(entry).any(is_for_it)
}

pub fn play(config: &Config, speaker: &Speaker, trigger: &str) -> anyhow::Result<()> {
    let entries = config.get(&FILES);
    let named = |wanted: &str| entries.iter().filter_map(|text| entry(text)).rfind(|(name, _)| *name == wanted);
    match named(trigger).or_else(|| named(super::ALL)) {
        Some((_, file)) => speaker.play(&speaker.path_of(file)),
        None => speaker.play_tone(match trigger {
            "input_needed" | "idle" => Tone::Question,
            "api_error" | "tool_errors" | "limit" | "blocked" => Tone::Trouble,
            _ => Tone::Done,
        }),
    }
}

pub fn check(config: &Config, speaker: &Speaker) -> Option<Finding> {
    let files = config.get(&FILES).into_iter().filter_map(entry).map(|(_, file)| file);
    if !files.chain(["beep.wav"]).all(|file| speaker.can_play(file.as_ref())) {
        return Some(
            Finding::warning("feature-needs", "NOTIFY has no program to play its sounds with")
                .fix("install paplay, pw-play or ffplay"),
        );
    }
    let (_, missing) =
        config.get(&FILES).into_iter().filter_map(entry).find(|(_, file)| !speaker.path_of(file).is_file())?;
    Some(
        Finding::warning("feature-needs", format!("NOTIFY is to play {missing}, which is no file"))
            .fix("change `notify.sound_files`"),
    )
}
