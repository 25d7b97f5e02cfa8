//! Takes one file from a git repository, with the user's own git and so with their logins.
//!
//! The clone is bare and has no templates, and the file is read as a blob. So no hook, filter or submodule of the source
//! can start a program.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::{Context as _, Result, bail, ensure};

use crate::config::layer::MAX_BYTES;
use crate::system::process::{self, Ending};
use crate::system::text::display;

const TIMEOUT: Duration = Duration::from_secs(120);
/// Any other transport is a program that the address names, and a cloned project can supply the address.
const PROTOCOLS: &str = "file:git:http:https:ssh";
/// Set inside a git hook, where they would point our commands at the user's repository.
const REPOSITORY_VARIABLES: [&str; 6] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_COMMON_DIR", "GIT_NAMESPACE"];

pub struct Wanted<'a> {
    pub address: &'a str,
    pub reference: Option<&'a str>,
    pub file: Option<&'a str>,
    /// The profile's name, for finding its file.
    pub name: &'a str,
    /// Whether git may ask for a password on the terminal.
    pub may_ask: bool,
}

pub struct Found {
    pub content: Vec<u8>,
    pub file: String,
    pub commit: String,
}

fn git_in(folder: &Path, arguments: &[&str]) -> Command {
    let mut git = Command::new("git");
    git.current_dir(folder).args(["-c", "core.hooksPath=/dev/null", "-c", "core.fsmonitor=false"]).args(arguments);
    git.envs([("GIT_ALLOW_PROTOCOL", PROTOCOLS), ("GIT_NO_LAZY_FETCH", "1"), ("LC_ALL", "C")]);
    REPOSITORY_VARIABLES.iter().for_each(|name| _ = git.env_remove(name));
    git
}

/// `Some` of git's complaint if it fails.
fn try_to_clone(folder: &Path, wanted: &Wanted, options: &[&str]) -> Result<Option<String>> {
    // git would hand a password in the address to the user's helper, to keep.
    let login = wanted.address.split('/').nth(2).and_then(|authority| Some(authority.rsplit_once('@')?.0));
    let has_a_password = login.is_some_and(|login| login.contains(':'));
    let mut git = git_in(folder, if has_a_password { &["-c", "credential.helper="] } else { &[] });
    git.args(["clone", "--quiet", "--bare", "--no-local", "--template="]).args(options).args([
        "--",
        wanted.address,
        "clone",
    ]);
    let missing = "git can't be started; install it, or name a file";
    if wanted.may_ask {
        // In our own process group, so that it can read the terminal, and ends with us at Ctrl-C.
        let output = git.stdin(Stdio::inherit()).output().context(missing)?;
        return Ok((!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into_owned()));
    }
    git.env("GIT_TERMINAL_PROMPT", "0");
    let finished = process::run(git, Vec::new(), TIMEOUT).context(missing)?;
    Ok(match finished.ending {
        Ending::Code(0) => None,
        Ending::TimedOut => Some(format!("no answer in {} seconds", TIMEOUT.as_secs())),
        _ => Some(finished.stderr),
    })
}

fn clone(folder: &Path, wanted: &Wanted) -> Result<()> {
    let branch = wanted.reference.map(|name| format!("--branch={name}"));
    let shallow: Vec<&str> = ["--depth=1"].into_iter().chain(branch.as_deref()).collect();
    let mut complaint = try_to_clone(folder, wanted, &shallow)?;
    // A commit is no branch, and a plain web server can't cut the history short.
    if complaint.as_ref().is_some_and(|said| said.contains("not found in upstream") || said.contains("dumb http")) {
        complaint = try_to_clone(folder, wanted, &[])?;
    }
    let Some(said) = complaint else { return Ok(()) };
    let lines: Vec<&str> = said.lines().map(str::trim).filter(|line| !line.is_empty()).take(2).collect();
    bail!("git says: {}", lines.join(" "))
}

fn ask(folder: &Path, arguments: &[&str], max_bytes: u64) -> Option<Vec<u8>> {
    let git = git_in(folder, &[&["--git-dir=clone"], arguments].concat());
    process::bytes_of(git, Vec::new(), TIMEOUT, max_bytes)
}

/// The regular files of a commit, each with its blob.
fn files_in(folder: &Path, commit: &str) -> Result<Vec<(String, String)>> {
    let listing = ask(folder, &["ls-tree", "-r", "-z", commit], 256 * MAX_BYTES).context("git can't list its files")?;
    let file = |entry: &str| {
        let (facts, path) = entry.split_once('\t')?;
        facts.starts_with("100").then(|| Some((path.to_owned(), facts.rsplit(' ').next()?.to_owned())))?
    };
    Ok(String::from_utf8_lossy(&listing).split('\0').filter_map(file).collect())
}

fn choose<'a>(files: &'a [(String, String)], wanted: &Wanted) -> Result<&'a (String, String)> {
    let name = wanted.name;
    let usual = [
        format!("{name}.toml"),
        format!("profiles/{name}.toml"),
        format!(".claude/hooksmith/profiles/{name}.toml"),
        "hooksmith.toml".to_owned(),
        "profile.toml".to_owned(),
    ];
    let at = |path: &str| files.iter().find(|(other, _)| other == path.trim_start_matches("./"));
    let tomls: Vec<&(String, String)> = files.iter().filter(|(path, _)| path.ends_with(".toml")).collect();
    let found = match wanted.file {
        Some(path) => at(path),
        None => usual.iter().find_map(|path| at(path)).or(tomls.first().copied().filter(|_| tomls.len() == 1)),
    };
    found.with_context(|| {
        let names: Vec<&str> = tomls.iter().map(|(path, _)| path.as_str()).collect();
        let lacking = wanted.file.unwrap_or(&usual[0]);
        match names.is_empty() {
            true => format!("it has no {lacking}, nor any other TOML file"),
            false => format!("it has no {lacking}; name one with `--file`: {}", display::fit(&names.join(", "), 200)),
        }
    })
}

pub fn fetch(wanted: &Wanted) -> Result<Found> {
    let reference = wanted.reference.unwrap_or("HEAD");
    ensure!(!reference.starts_with('-'), "`{reference}` is no branch, tag or commit");
    let scratch = tempfile::tempdir().context("can't make a temp folder")?;
    let folder = scratch.path();
    clone(folder, wanted)?;
    let commit = ask(folder, &["rev-parse", "--verify", "--quiet", &format!("{reference}^{{commit}}")], 100);
    let commit = commit.with_context(|| match wanted.reference {
        Some(name) => format!("it has no branch, tag or commit `{name}`"),
        None => "its default branch has no commit; name another with `--ref`".to_owned(),
    })?;
    let commit = String::from_utf8(commit)?.trim().to_owned();
    let files = files_in(folder, &commit)?;
    let (file, blob) = choose(&files, wanted)?;
    let content = ask(folder, &["cat-file", "blob", blob], MAX_BYTES);
    Ok(Found { content: content.with_context(|| format!("{file} is larger than 1 MiB"))?, file: file.clone(), commit })
}
