//! The commands in `hooksmith --help`, in groups. clap itself lists them in one block only.

use std::fmt::Write;

const GROUPS: [(&str, &str); 8] = [
    ("Set up", "install uninstall status diff history rollback update completions"),
    ("Choose what it does", "features enable disable profile config themes rules trust approve away pause resume"),
    ("See what it did", "report explain replay log stats output"),
    ("Get work back", "undo checkpoints"),
    ("Check anyone's hooks", "doctor hooks adopt permissions exec"),
    ("Memory", "handoff memory"),
    ("Code", "search outline symbol flow index"),
    ("Several sessions", "sessions broadcast notify"),
];

pub fn grouped(command: clap::Command) -> clap::Command {
    let heading = *command.get_styles().get_header();
    let literal = *command.get_styles().get_literal();
    let mut template = "{about-with-newline}\n{usage-heading} {usage}\n".to_owned();
    for (title, names) in GROUPS {
        let _ = writeln!(template, "\n{heading}{title}:{heading:#}");
        for listed in names.split(' ').filter_map(|name| command.find_subcommand(name)) {
            let name = listed.get_name();
            let about = listed.get_about().cloned().unwrap_or_default();
            let _ = writeln!(template, "  {literal}{name:12}{literal:#} {about}");
        }
    }
    command.help_template(format!("{template}\n{heading}Options:{heading:#}\n{{options}}{{after-help}}"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_public_command_is_in_one_group() {
        let all = crate::cli::definition();
        let mut public: Vec<&str> =
            all.get_subcommands().filter(|command| !command.is_hide_set()).map(|command| command.get_name()).collect();
        let mut grouped: Vec<&str> = super::GROUPS.iter().flat_map(|(_, names)| names.split(' ')).collect();
        public.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, public);
    }
}
