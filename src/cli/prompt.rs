//! Questions for a person at a terminal.

use std::io::{IsTerminal, stderr, stdin, stdout};

use anyhow::{Result, ensure};
use console::Term;

pub fn is_interactive() -> bool {
    stdin().is_terminal() && stderr().is_terminal()
}

/// Whether what is printed is seen too, rather than piped.
pub fn is_watched() -> bool {
    is_interactive() && stdout().is_terminal()
}

/// Anything but a yes, the end of input included, is a no.
pub fn confirm(question: &str) -> Result<bool> {
    Term::stderr().write_str(&format!("{question} [y/N] "))?;
    let mut answer = String::new();
    stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].iter().any(|yes| yes.eq_ignore_ascii_case(answer.trim())))
}

pub fn require_yes(question: &str) -> Result<()> {
    ensure!(is_interactive(), "there is no terminal to ask on, so nothing was written; add `--yes` to go ahead");
    ensure!(confirm(question)?, "cancelled; nothing was written");
    Ok(())
}
