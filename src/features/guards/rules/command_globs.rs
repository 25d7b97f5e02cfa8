//! Whether a rule's `command` and `flag` name a command.

use crate::analysis::shell::{self, Command, Shell, subcommands};
use crate::config::rules::Conditions;
use crate::system::text::{composed, words};

/// Whether a glob matches the command, with `program` as its first word. `git *` matches a bare `git` too. Windows'
/// shells ignore letter case.
pub fn glob_matches(globs: &[String], program: &str, command: &Command) -> bool {
    glob_matches_words(globs, program, command.arguments.iter().collect(), command)
}

fn glob_matches_words(globs: &[String], program: &str, arguments: Vec<&String>, command: &Command) -> bool {
    let text = [program].into_iter().chain(arguments.into_iter().map(String::as_str)).collect::<Vec<_>>().join(" ");
    let text = composed(&text);
    globs.iter().map(|glob| composed(glob)).any(|glob| {
        // Arguments to an ordinary program keep their case: `git branch -D` is not `git branch -d`.
        let names_a_cmdlet = glob.starts_with(char::is_uppercase) && program.contains('-');
        let ignores_case = command.shell != Shell::Posix && (command.is_wrapper || names_a_cmdlet);
        let [glob, text] = [&glob, &text].map(|side| if ignores_case { side.to_lowercase() } else { side.to_string() });
        let [glob, text] =
            [glob, text].map(|side| if command.shell == Shell::Posix { side } else { side.replace('\\', "/") });
        words::matches_wildcard(&glob, &text)
            || glob.strip_suffix(" *").is_some_and(|bare| words::matches_wildcard(bare, &text))
    })
}

pub fn has_flag(conditions: &Conditions, command: &Command) -> bool {
    // A cmdlet takes any start of a parameter's name.
    let names = |flag: &str, word: &str| {
        let (name, value) = word.split_once(':').unwrap_or((word, ""));
        name.len() > 1
            && value != "false"
            && flag.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
    };
    let is_a_parameter = |flag: &&String| flag.len() > 2 && !flag.starts_with("--");
    if command.shell == Shell::PowerShell
        && conditions
            .flags
            .iter()
            .filter(is_a_parameter)
            .any(|flag| command.program.contains('-') && command.arguments.iter().any(|word| names(flag, word)))
    {
        return true;
    }
    // What follows these is text, however it starts.
    const GIT_VALUED: &str = "-m -F -c -C -t --message --file --author";
    let has = |command: &Command, valued| command.options(valued).has(&conditions.flags.join(" "));
    conditions.flags.is_empty()
        || has(command, if command.is("git") { GIT_VALUED } else { "" })
        || shell::git::subcommand(command).is_some_and(|git| has(&git, GIT_VALUED))
}

/// Whether the conditions name the command, with or without the program's folder and git's global options.
pub fn name(conditions: &Conditions, command: &Command) -> bool {
    any_names(&conditions.commands, command) && has_flag(conditions, command)
}

pub fn any_names(globs: &[String], command: &Command) -> bool {
    !globs.is_empty()
        && (glob_matches(globs, &command.spelled, command)
            || glob_matches(globs, &command.program, command)
            || shell::git::subcommand(command)
                .is_some_and(|git| glob_matches(globs, &format!("git {}", git.program), &git)))
}

/// The same, and also with any options before the subcommand left out. Such a reading is a guess, so it never excuses.
pub fn name_in_any_spelling(conditions: &Conditions, command: &Command) -> bool {
    let is_for_it = |glob: &String| glob.strip_prefix(&command.program).is_some_and(|rest| rest.starts_with(' '));
    let in_plain_spelling = || {
        let mut spellings = subcommands::plain_spellings(command).into_iter();
        spellings.any(|words| glob_matches_words(&conditions.commands, &command.program, words, command))
    };
    name(conditions, command)
        || (!command.is("git")
            && conditions.commands.iter().any(is_for_it)
            && in_plain_spelling()
            && has_flag(conditions, command))
}
