//! The man pages and `docs/commands.md`, both made from the command line's own definition.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};

use crate::system::program::PROGRAM_NAME;

#[derive(clap::Args)]
pub struct ManArguments {
    folder: PathBuf,
}

/// The command line without its hidden commands, which clap's generators would otherwise offer.
pub fn public_commands() -> clap::Command {
    let all = super::definition();
    let public = all.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    clap::Command::new(PROGRAM_NAME)
        .version(crate::setup::update::VERSION)
        .about(all.get_about().cloned().unwrap_or_default())
        .subcommands(public)
}

fn write_pages(command: &clap::Command, folder: &Path) -> std::io::Result<()> {
    clap_mangen::Man::new(command.clone())
        .source(format!("{PROGRAM_NAME} {}", crate::setup::update::VERSION))
        .generate_to(folder)?;
    command.get_subcommands().try_for_each(|inner| write_pages(inner, folder))
}

pub fn man(ManArguments { folder }: &ManArguments) -> Result<()> {
    let mut all = public_commands().disable_help_subcommand(true);
    all.build();
    std::fs::create_dir_all(folder)
        .and_then(|()| write_pages(&all, folder))
        .with_context(|| format!("can't write in {}", folder.display()))
}

/// Writes `docs/commands.md`, and fails when it has drifted from the definition.
#[cfg(test)]
mod manual {
    use clap::builder::StyledStr;
    use clap::{Arg, Command};

    use crate::system::environment::Environment;

    const INTRODUCTION: &str = "<!-- Generated from the command line's definition: UPDATE_DOCS=1 cargo test manual -->

# Commands

Every command, with its flags and examples. `hooksmith help COMMAND` prints the same in a terminal.
";

    /// Help text may hold characters that would end a table's cell or start an HTML tag.
    fn cell(text: &str) -> String {
        let pieces = text.split('`').enumerate().map(|(index, piece)| {
            let is_code = index % 2 == 1;
            if is_code {
                piece.to_owned()
            } else {
                piece.replace('<', "\\<").replace('*', "\\*").replace("__", "\\_\\_")
            }
        });
        pieces.collect::<Vec<_>>().join("`").replace('|', "\\|").replace('\n', " ")
    }

    fn text_of(help: Option<&StyledStr>) -> String {
        help.map(ToString::to_string).unwrap_or_default()
    }

    /// The headings of `hooksmith --help`, each with the names of the commands under it.
    fn groups(all: &Command) -> Vec<(String, Vec<&Command>)> {
        let help = super::super::definition().render_help().to_string();
        let group = |paragraph: &str| {
            let (title, rows) = paragraph.split_once(":\n")?;
            let listed = rows.lines().filter_map(|row| all.find_subcommand(row.split_whitespace().next()?));
            Some((title.to_owned(), listed.collect::<Vec<_>>()))
        };
        help.split("\n\n").filter_map(group).filter(|(_, commands)| !commands.is_empty()).collect()
    }

    fn meaning(argument: &Arg) -> String {
        let mut sentences = vec![text_of(argument.get_long_help().or(argument.get_help()))];
        if argument.get_action().takes_values() {
            let choices = argument.get_possible_values();
            let shown =
                choices.iter().filter(|choice| !choice.is_hide_set() && !argument.is_hide_possible_values_set());
            let choices: Vec<String> = shown
                .map(|choice| match choice.get_help() {
                    Some(help) => format!("`{}`: {help}", choice.get_name()),
                    None => format!("`{}`", choice.get_name()),
                })
                .collect();
            if choices.iter().any(|choice| !choice.ends_with('`')) {
                sentences.extend(choices);
            } else if !choices.is_empty() {
                sentences.push(format!("One of {}", choices.join(", ")));
            }
            let defaults = argument.get_default_values().iter().filter(|_| !argument.is_hide_default_value_set());
            sentences.extend(defaults.map(|value| format!("The default is `{}`", value.display())));
        }
        sentences.extend(argument.get_help_heading().map(|heading| format!("Only for: {heading}")));
        sentences.retain(|sentence| !sentence.is_empty());
        cell(&sentences.join(". "))
    }

    fn arguments(command: &Command) -> String {
        let mut shown: Vec<&Arg> =
            command.get_arguments().filter(|argument| !argument.is_hide_set() && argument.get_id() != "help").collect();
        // The usage line has already shown an argument that has no help.
        shown.retain(|argument| !meaning(argument).is_empty());
        shown.sort_by_key(|argument| !argument.is_positional());
        let row = |argument: &&Arg| {
            let short = argument.get_short().map(|letter| format!("-{letter}, ")).unwrap_or_default();
            format!("| {} | {} |\n", cell(&format!("`{short}{argument}`")), meaning(argument))
        };
        let rows: String = shown.iter().map(row).collect();
        if rows.is_empty() { rows } else { format!("\n| Argument | Meaning |\n|---|---|\n{rows}") }
    }

    /// In the text after a command's flags, indented lines, such as examples, must keep their layout.
    fn notes(command: &Command) -> String {
        let paragraph = |text: &str| match text.split_once(":\n  ") {
            Some((title, lines)) => format!("\n{title}:\n\n```text\n{}\n```\n", lines.replace("\n  ", "\n")),
            None => format!("\n{text}\n"),
        };
        text_of(command.get_after_help()).split_terminator("\n\n").map(paragraph).collect()
    }

    fn section(command: &Command, parent: Option<&Command>) -> String {
        let name = command.get_bin_name().unwrap().trim_start_matches("hooksmith ");
        let level = if parent.is_some() { "####" } else { "###" };
        let about = text_of(command.get_long_about().or(command.get_about()));
        let usage = command.clone().render_usage().to_string().replace("Usage: ", "").replace("\n       ", "\n");
        let mut text = format!("\n{level} {name}\n\n{about}.\n\n```text\n{usage}\n```\n{}", arguments(command));
        // A subcommand with no examples of its own is given its parent's, which this page has already shown.
        let inherited = parent.map(notes).unwrap_or_default();
        if notes(command).lines().any(|line| !inherited.contains(line)) {
            text += &notes(command);
        }
        let inner = command.get_subcommands().filter(|inner| !inner.is_hide_set());
        text + &inner.map(|inner| section(inner, Some(command))).collect::<String>()
    }

    fn render() -> String {
        let mut all = super::public_commands().disable_help_subcommand(true);
        all.build();
        let groups = groups(&all);
        assert_eq!(groups.iter().map(|(_, commands)| commands.len()).sum::<usize>(), all.get_subcommands().count());
        let mut page = format!("{INTRODUCTION}\n| Group | Commands |\n|---|---|\n");
        for (title, commands) in &groups {
            let links: Vec<String> =
                commands.iter().map(|command| format!("[{0}](#{0})", command.get_name())).collect();
            page += &format!("| {title} | {} |\n", links.join(", "));
        }
        for (title, commands) in &groups {
            page += &format!("\n## {title}\n");
            page.extend(commands.iter().map(|command| section(command, None)));
        }
        page
    }

    #[test]
    fn the_reference_matches_the_definition() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/commands.md");
        if Environment::of_this_process().variable("UPDATE_DOCS").is_some() {
            std::fs::write(path, render()).unwrap();
        }
        let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
        assert!(written == render(), "docs/commands.md is out of date: run `UPDATE_DOCS=1 cargo test manual`");
    }
}
