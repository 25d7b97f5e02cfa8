//! The files that a shell reads when it starts.

use std::path::{Path, PathBuf};

use super::files::{MIB, read_limited};

pub const FILE_NAMES: &str = ".bashrc .bash_aliases .bash_profile .bash_login .profile .zshrc .zshenv .zprofile .zlogin \
    config.fish .envrc .pam_environment Microsoft.PowerShell_profile.ps1 profile.ps1";
const FOLDERS: [&str; 5] =
    ["", ".config/fish", ".config/powershell", "Documents/PowerShell", "Documents/WindowsPowerShell"];

/// Each of the user's that exists, with its text.
pub fn read(home: &Path, project: &Path) -> Vec<(PathBuf, String)> {
    let in_home =
        FOLDERS.iter().flat_map(|folder| FILE_NAMES.split_whitespace().map(move |name| home.join(folder).join(name)));
    let files = in_home
        .chain(super::files::below(&home.join(".config/fish/conf.d"), 0, "fish"))
        .chain((project != home).then(|| project.join(".envrc")));
    files
        .filter_map(|file| Some((file.clone(), String::from_utf8_lossy(&read_limited(&file, MIB).ok()??).into_owned())))
        .collect()
}

/// The plain values that a file leaves in the environment, or gives to a command: each with its line, from 1.
pub fn exported(text: &str) -> Vec<(usize, &str, &str)> {
    let mut found: Vec<(usize, &str, &str)> = Vec::new();
    for (index, line) in text.lines().map(str::trim).enumerate() {
        let is_removed = |name: &str| {
            (line.starts_with("unset ") || line.starts_with("set -e")) && line.split(' ').any(|word| word == name)
        };
        found.retain(|(_, name, _)| !is_removed(name));
        for (name, value) in assignments(line) {
            found.retain(|(_, earlier, _)| *earlier != name);
            let is_alone = line.starts_with(name) && !line.split(" #").next().unwrap_or_default().contains(' ');
            if !is_alone || text.contains(&format!("export {name}")) || text.contains("set -a") {
                found.push((index + 1, name, value));
            }
        }
    }
    found
}

/// The variables to which a line gives a plain value, in a POSIX shell, fish or PowerShell.
fn assignments(line: &str) -> Vec<(&str, &str)> {
    let code = line.split(" #").next().unwrap_or_default().trim();
    let is_in_a_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    fn first_word(text: &str) -> &str {
        text.trim_start().trim_start_matches(['"', '\'']).split([' ', '\t', '"', '\'', ';']).next().unwrap_or_default()
    }
    if let Some(rest) = code.strip_prefix("set -").filter(|rest| !rest.starts_with(['e', '-'])) {
        let mut words = rest.split_whitespace().skip(1).skip_while(|word| word.starts_with('-'));
        return Vec::from_iter(words.next().zip(words.next().map(first_word)));
    }
    let is_powershell = code.starts_with("$env:");
    let at_sign = |(at, _): (usize, &str)| {
        let (before, after) = (&code[..at], &code[at + 1..]);
        let name =
            if is_powershell { before.trim_end() } else { before }.rsplit(|letter| !is_in_a_name(letter)).next()?;
        let value = if is_powershell || !after.starts_with(' ') { first_word(after) } else { "" };
        (!name.is_empty() && !value.is_empty() && !value.contains('$')).then_some((name, value))
    };
    code.match_indices('=').filter(|_| !code.starts_with('#')).filter_map(at_sign).collect()
}

#[test]
fn assignments_are_found_in_each_shell_s_spelling() {
    for line in ["export A_B=0", "A_B='0' # mine", "set -gx A_B 0", "$env:A_B = \"0\"", "alias c='A_B=0 run'"] {
        assert!(assignments(line).contains(&("A_B", "0")), "{line}");
    }
    for line in ["# export A_B=0", "true # A_B=0", "unset A_B", "set -e A_B", "A_B= run", "A_B=$OTHER", "[ $A_B = 0 ]"]
    {
        assert_eq!(assignments(line), [], "{line}");
    }
}

#[test]
fn only_the_last_exported_value_counts() {
    assert_eq!(
        exported("export A=0\nexport B=0\nC=0\nD=0\nunset A\nexport B=1\nexport D"),
        [(4, "D", "0"), (6, "B", "1")]
    );
}
