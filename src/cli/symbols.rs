//! `outline`, `symbol` and `index`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use tempfile::TempDir;

use super::output::{self, DIM, PLAIN};
use crate::agents;
use crate::analysis::secrets;
use crate::analysis::source::{self, Language, outline, symbols};
use crate::store::Store;
use crate::store::index::impact::{Impact, Reached};
use crate::store::index::{Index, Place, Refreshed};
use crate::system::environment::Environment;
use crate::system::git::Repository;
use crate::system::text::{display, suggest};

const MAX_NAMED: usize = 5;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  hooksmith outline src/main.rs")]
pub struct OutlineArguments {
    #[arg(help = format!("A {} file", Language::list(Language::ALL, "or")))]
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  hooksmith symbol parse_config --callers")]
pub struct SymbolArguments {
    /// The name of a function, a type or a constant
    name: String,
    /// Also list what calls it
    #[arg(long)]
    callers: bool,
    /// Follow the callers' callers too, this many steps: what a change would reach
    #[arg(long, default_value_t = 1, value_name = "N", requires = "callers", value_parser = clap::value_parser!(u32).range(1..=20))]
    depth: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
pub struct IndexArguments {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct OutlineReport<'a> {
    definitions: Vec<Outlined<'a>>,
    misread_at: Option<usize>,
}

#[derive(Serialize)]
struct Outlined<'a> {
    name: &'a str,
    signature: &'a str,
    doc: Option<&'a str>,
    line: usize,
    last_line: usize,
    depth: usize,
    calls: BTreeSet<&'a str>,
}

impl<'a> OutlineReport<'a> {
    fn of(symbols: &'a symbols::Symbols) -> Self {
        let calls_from = |index| {
            let calls = symbols.calls.iter().filter(|call| call.caller == Some(index));
            calls.map(|call| call.name.as_str()).filter(|name| !symbols::is_everyday(name)).collect()
        };
        let definitions = symbols.definitions.iter().enumerate().map(|(index, definition)| Outlined {
            name: &definition.name,
            signature: &definition.signature,
            doc: definition.doc.as_deref(),
            line: definition.lines.0,
            last_line: definition.lines.1,
            depth: definition.depth,
            calls: calls_from(index),
        });
        Self { definitions: definitions.collect(), misread_at: symbols.misread_at }
    }
}

#[derive(Serialize)]
struct IndexReport {
    files: usize,
    parsed: usize,
}

#[derive(Serialize)]
struct SymbolReport<'a> {
    definitions: Vec<Defined<'a>>,
    /// `None` unless they were asked for.
    callers: Option<Vec<Caller>>,
    unread: Vec<String>,
    not_followed: BTreeSet<String>,
}

#[derive(Serialize)]
struct Defined<'a> {
    file: &'a str,
    line: u32,
    signature: &'a str,
}

impl<'a> Defined<'a> {
    fn at(place: &'a Place) -> Self {
        Self { file: &place.file, line: place.line, signature: &place.text }
    }
}

#[derive(Serialize)]
pub struct Caller {
    file: String,
    line: u32,
    caller: String,
    /// Only when the callers' callers are followed too.
    #[serde(flatten)]
    route: Option<Route>,
}

/// What a caller calls, and how many steps that is from the name that was asked for.
#[derive(Serialize)]
struct Route {
    calls: String,
    depth: u32,
}

impl Caller {
    pub fn at(place: &Place) -> Self {
        Self { file: place.file.clone(), line: place.line, caller: place.text.clone(), route: None }
    }
}

fn readable_files() -> String {
    format!("{} files", Language::list(Language::ALL, "and"))
}

pub fn read_source(file: &Path) -> Result<String> {
    anyhow::ensure!(file.exists(), "can't read {}: there is no such file", file.display());
    source::read(file).with_context(|| format!("can't read {}; it must be a file of at most 2 MiB", file.display()))
}

pub fn outline(arguments: &OutlineArguments) -> Result<()> {
    let file = &arguments.file;
    let shown = arguments.file.display();
    let text = read_source(file)?;
    let text = secrets::redact(&text);
    let symbols = source::symbols_of(file, &text)
        .with_context(|| format!("can't outline {shown}; it takes {}", readable_files()))?;
    if arguments.json {
        return output::json(&OutlineReport::of(&symbols));
    }
    let outline = outline::write(&symbols);
    let warning = symbols
        .misread_at
        .map(|line| format!("[This outline is partial, and may be wrong: line {line} couldn't be parsed.]"));
    match (outline.trim_end(), warning) {
        ("", None) => say!("It defines no type, function or constant."),
        (text, warning) => say!("{}", output::paint(PLAIN, format!("{text}\n{}", warning.unwrap_or_default()).trim())),
    }
    Ok(())
}

fn refresh(environment: &Environment) -> Result<(PathBuf, Refreshed)> {
    let project = agents::project(environment)?;
    let root = Repository::containing(&project)
        .map(|repository| repository.root)
        .filter(|root| environment.home().ok() != Some(root))
        .unwrap_or_else(|| project.clone());
    let bar = ProgressBar::no_length().with_style(ProgressStyle::with_template("Indexing {bar:30} {pos}/{len}")?);
    let refreshed = Store::new(environment).refresh_index(&root, &|done, all| {
        bar.set_length(all as u64);
        bar.set_position(done as u64);
    });
    bar.finish_and_clear();
    Ok((
        root,
        refreshed.with_context(|| {
            format!("can't keep an index in {}", environment.state_folder().unwrap_or(&project).display())
        })?,
    ))
}

/// Where no index can be kept, as in a sandbox, one is made for this answer. It lasts as long as the folder.
pub fn fresh_index(environment: &Environment) -> Result<(Index, Option<TempDir>)> {
    let scratch = Store::new(environment).check_writable().err().map(|_| tempfile::tempdir()).transpose()?;
    let moved = scratch.as_ref().map(|folder| environment.clone().with_state_folder(folder.path()));
    let environment = moved.as_ref().unwrap_or(environment);
    let index = Store::new(environment).index(&refresh(environment)?.0).context("the index can't be opened")?;
    Ok((index.with_long_timeout()?, scratch))
}

pub fn index(environment: &Environment, arguments: &IndexArguments) -> Result<()> {
    let (_, Refreshed { files, parsed }) = refresh(environment)?;
    if arguments.json {
        output::json(&IndexReport { files, parsed })?
    } else {
        say!("The index has {}; {parsed} had changed.", display::count(files, "file"))
    }
    Ok(())
}

pub fn where_unread(name: &str, files: &[String]) -> String {
    let more = if files.len() > MAX_NAMED { format!(" and {} more", files.len() - MAX_NAMED) } else { String::new() };
    format!(
        "`{name}` is in {}{more}, which the index doesn't wholly read: it takes {} that parse",
        display::path(files[..files.len().min(MAX_NAMED)].join(", ")),
        readable_files()
    )
}

pub fn not_found(index: &Index, name: &str, unread: &[String]) -> Result<String> {
    if !unread.is_empty() {
        return Ok(where_unread(name, unread));
    }
    let names = index.names()?;
    let nearest = suggest::nearest(name, &names.iter().map(String::as_str).collect::<Vec<_>>());
    Ok(format!(
        "the index has no type, function, constant or global variable `{name}`{}",
        nearest.map_or(
            format!(". It has this project's {}, apart from hidden, ignored and vendored ones", readable_files()),
            |near| { format!("; did you mean `{near}`?") }
        )
    ))
}

pub fn symbol(environment: &Environment, arguments: &SymbolArguments) -> Result<()> {
    let (index, _scratch) = fresh_index(environment)?;
    let (name, owner) = symbols::name_and_owner(&arguments.name);
    anyhow::ensure!(!name.is_empty(), "the name is empty");
    let definitions = index.definitions(name, u32::MAX)?;
    let callers = if arguments.callers { index.all_callers(name, owner)? } else { Vec::new() };
    let unread = if definitions.is_empty() || arguments.callers { index.unread_with(name)? } else { Vec::new() };
    if definitions.is_empty() && callers.is_empty() {
        bail!("{}", not_found(&index, name, &unread)?);
    }
    let Impact { reached, not_followed } = index.impact(name, callers, arguments.depth)?;
    if arguments.json {
        let caller = |Reached { place, calls, depth }| Caller {
            route: (arguments.depth > 1).then_some(Route { calls, depth }),
            ..Caller::at(&place)
        };
        return output::json(&SymbolReport {
            definitions: definitions.iter().map(Defined::at).collect(),
            callers: arguments.callers.then(|| reached.into_iter().map(caller).collect()),
            unread,
            not_followed,
        });
    }
    let row = |place: &Place, text: String| vec![(DIM, format!("{}:{}", place.file, place.line)), (PLAIN, text)];
    let calls = reached.iter().map(|Reached { place, calls, depth }| {
        let what = if *depth == 1 { String::new() } else { format!("{}{calls} is ", "  ".repeat(*depth as usize - 1)) };
        let by = if place.text.is_empty() { "at the top level".to_owned() } else { format!("by {}", place.text) };
        row(place, format!("{what}called {by}"))
    });
    output::table(&definitions.iter().map(|place| row(place, place.text.clone())).chain(calls).collect::<Vec<_>>());
    if !not_followed.is_empty() {
        output::note(&format!(
            "Not followed, since others have the same name: {}.",
            Vec::from_iter(not_followed).join(", ")
        ));
    }
    if !unread.is_empty() {
        output::note(&format!("There may be more. {}", where_unread(name, &unread)));
    } else if arguments.callers && reached.is_empty() {
        output::note("No call of it was found. It may still be used as a value or a type, or through another name.");
    }
    Ok(())
}
