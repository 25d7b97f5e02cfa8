//! Completions, with the names of features, profiles, recipes, options and guard rules.

use std::fmt::Write;

use anyhow::Result;
use clap::Command;
use clap::builder::PossibleValuesParser;
use clap_complete::Shell;

use crate::config::rules::recipes;
use crate::config::value::Kind;
use crate::config::{Key, profiles};
use crate::setup::keys::KEYS;
use crate::system::environment::Environment;
use crate::system::program::PROGRAM_NAME;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith completions bash > ~/.local/share/bash-completion/completions/hooksmith\n  hooksmith completions fish > ~/.config/fish/completions/hooksmith.fish"
)]
pub struct Arguments {
    /// The shell that will read them
    #[arg(ignore_case = true)]
    shell: Shell,
}

fn profile_names(environment: &Environment) -> Vec<String> {
    profiles::Finder::new(&KEYS, environment, &crate::agents::project(environment).unwrap_or_default()).names()
}

/// What to offer for an argument of a command. Only the generators get these, since parsing takes more spellings.
fn names(environment: &Environment, path: &str, argument: &str) -> Vec<String> {
    match (path, argument) {
        ("enable" | "disable", "features") => KEYS.switches().map(|switch| switch.name.to_owned()).collect(),
        (_, "profile" | "extends")
        | ("profile use" | "profile show" | "profile delete" | "profile update" | "profile export", "name") => {
            profile_names(environment)
        }
        ("rules add" | "rules remove", "name") => recipes::ALL.iter().map(|(name, _)| (*name).to_owned()).collect(),
        (_, "key") if path.starts_with("config ") => KEYS.all().map(Key::name).collect(),
        _ => Vec::new(),
    }
}

fn path_below(path: &str, inner: &Command) -> String {
    format!("{path} {}", inner.get_name()).trim_start().to_owned()
}

fn with_names(environment: &Environment, path: &str, command: Command) -> Command {
    command
        .mut_args(|argument| match names(environment, path, argument.get_id().as_str()) {
            names if names.is_empty() => argument,
            names => argument.value_parser(PossibleValuesParser::new(names)),
        })
        .mut_subcommands(|inner| with_names(environment, &path_below(path, &inner), inner))
}

/// Each key whose values or items are known, and those.
fn choices(environment: &Environment) -> impl Iterator<Item = (String, String)> {
    KEYS.all().filter_map(|key| {
        let values = match key.kind() {
            _ if key == Key::Profile => profile_names(environment).join(" "),
            Kind::Flag { .. } => "true false".to_owned(),
            Kind::Choice { choices, .. } => choices.join(" "),
            _ => match key {
                Key::Option(spec) => spec.offers?().join(" "),
                _ => return None,
            },
        };
        Some((key.name(), values))
    })
}

/// The generator for bash offers the keys again where their value belongs.
fn add_for_bash(environment: &Environment, script: &mut String) {
    let cases: String =
        choices(environment).map(|(key, values)| format!("        {key}) values='{values}' ;;\n")).collect();
    *script += &format!(
        r#"
_{PROGRAM_NAME}_with_values() {{
    if [[ ${{COMP_WORDS[1]}} != config || $COMP_CWORD -lt 4 || ${{COMP_WORDS[3]}} == -* || $2 == -* || $3 == -* ]]; then
        _{PROGRAM_NAME} "$@"
        return
    fi
    local values=
    [[ ${{COMP_WORDS[2]}} =~ ^(set|add|remove)$ ]] && case ${{COMP_WORDS[3]}} in
{cases}    esac
    COMPREPLY=($(compgen -W "$values" -- "$2"))
}}
complete -F _{PROGRAM_NAME}_with_values -o bashdefault -o default {PROGRAM_NAME}
"#
    );
}

/// The generator for fish offers values after flags only.
fn add_for_fish(environment: &Environment, path: &str, command: &Command, script: &mut String) {
    for argument in command.get_positionals() {
        let names = names(environment, path, argument.get_id().as_str()).join(" ");
        let mut condition = path.replace(' ', "; and __fish_seen_subcommand_from ");
        if argument.get_id() == "key" {
            condition += "; and test (count (commandline -opc)) -eq 3";
        }
        if !names.is_empty() {
            let _ = writeln!(
                script,
                "complete -c {PROGRAM_NAME} -n '__fish_{PROGRAM_NAME}_using_subcommand {condition}' -f -a '{names}'"
            );
        }
    }
    command.get_subcommands().for_each(|inner| add_for_fish(environment, &path_below(path, inner), inner, script));
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let commands = with_names(environment, "", super::reference::public_commands());
    // The generator panics when a pipe is closed.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut commands.clone(), PROGRAM_NAME, &mut script);
    let mut script = String::from_utf8(script)?;
    match arguments.shell {
        Shell::Bash => add_for_bash(environment, &mut script),
        Shell::Fish => {
            add_for_fish(environment, "", &commands, &mut script);
            for (key, values) in choices(environment) {
                let condition =
                    format!("__fish_seen_subcommand_from set add remove; and __fish_seen_subcommand_from {key}");
                let _ = writeln!(script, "complete -c {PROGRAM_NAME} -n '{condition}' -f -a '{values}'");
            }
        }
        _ => {}
    }
    say!("{}", script.trim_end());
    Ok(())
}
