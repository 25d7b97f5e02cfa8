//! Questions for a person at a terminal.

use std::io::{IsTerminal, stderr, stdin, stdout};

use anyhow::{Result, bail, ensure};
use console::Term;

pub fn is_interactive() -> bool {
    stdin().is_terminal() && stderr().is_terminal()
}

/// Whether what is printed is seen too, rather than piped.
pub fn is_watched() -> bool {
    is_interactive() && stdout().is_terminal()
}

/// The answer in lower case. It is empty at the end of input.
fn ask(question: &str, choices: &str) -> Result<String> {
    Term::stderr().write_str(&format!("{question} [{choices}] "))?;
    let mut answer = String::new();
    stdin().read_line(&mut answer)?;
    Ok(answer.trim().to_lowercase())
}

/// Anything but a yes, the end of input included, is a no.
pub fn confirm(question: &str) -> Result<bool> {
    Ok(matches!(&*ask(question, "y/N")?, "y" | "yes"))
}

/// Like `require_yes`, but the user may first ask for the diff.
pub fn require_yes_offering_diff(question: &str, show_diff: impl FnOnce()) -> Result<()> {
    match &*ask(question, "y/N, or d for the whole diff")? {
        "y" | "yes" => Ok(()),
        "d" | "diff" => {
            show_diff();
            require_yes(question)
        }
        _ => bail!("cancelled; nothing was written"),
    }
}

pub fn require_yes(question: &str) -> Result<()> {
    ensure!(is_interactive(), "there is no terminal to ask on, so nothing was written; add `--yes` to go ahead");
    ensure!(confirm(question)?, "cancelled; nothing was written");
    Ok(())
}
