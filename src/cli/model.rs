use std::collections::BTreeMap;
use std::io::Read;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use clap::Subcommand;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

use super::output::{self, PLAIN};
use crate::setup::model::{self, Source};
use crate::store::Store;
use crate::store::database::vectors::{Coverage, Unembedded};
use crate::store::model::Loaded;
use crate::system::environment::Environment;

const EMBEDDED_FOR_A_SEARCH: usize = 100;

#[derive(Subcommand)]
pub enum Action {
    /// Fetch a model, or copy one from a folder, and embed what is stored
    #[command(after_help = "Models:\n  all-MiniLM-L6-v2                       English, 91 MB; the default\n  \
        paraphrase-multilingual-MiniLM-L12-v2  50 languages, 480 MB\n\n\
        They come from Hugging Face, or from the mirror that HF_ENDPOINT names.")]
    Install {
        /// [default: the one that is installed, or else all-MiniLM-L6-v2]
        #[arg(value_name = "NAME | FOLDER")]
        source: Option<PathBuf>,
    },
    /// Delete the model and its vectors. The memories stay
    Remove,
    /// Show the model, and how much it has embedded
    Status,
}

#[derive(Serialize)]
struct StatusJson {
    model: Option<ModelJson>,
    problem: Option<String>,
    coverage: Option<Coverage>,
}

#[derive(Serialize)]
struct ModelJson {
    name: String,
    folder: String,
    bytes: u64,
}

pub fn run(environment: &Environment, action: Action, json: bool) -> Result<()> {
    let store = Store::new(environment);
    match action {
        Action::Install { source: None } if store.checked_model().is_ok_and(|model| model.is_some()) => {
            embed_all(environment)?
        }
        Action::Install { source } => {
            let source = source.or(store.model_name().map(PathBuf::from));
            install(environment, &Source::named(environment, source.as_deref())?)?
        }
        Action::Remove if model::remove(store)? => say!("Removed the model. Memories are matched by their words."),
        Action::Remove => say!("No model is installed."),
        Action::Status => status(environment, json)?,
    }
    Ok(())
}

fn bar(length: u64, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_finish(ProgressFinish::AndClear)
}

fn embed(store: Store, loaded: &Loaded, waiting: &[Unembedded]) -> Result<()> {
    let bar = bar(waiting.len() as u64, "Embedding {bar:30} {pos}/{len}, {eta} left");
    let threads = std::thread::available_parallelism().map_or(1, NonZero::get);
    store.embed(loaded, waiting, threads, &|done| bar.inc(done as u64))
}

fn install(environment: &Environment, source: &Source) -> Result<()> {
    let store = Store::new(environment);
    if !source.is_installed(store) {
        say!("Installing {}.", output::paint(PLAIN, &source.name()));
        let progress = |name: &str, bytes: u64, reader: Box<dyn Read>| -> Box<dyn Read> {
            let bar = bar(bytes, "{msg} {bar:30} {decimal_bytes}/{decimal_total_bytes}, {eta} left");
            Box::new(bar.with_message(name.to_owned()).wrap_read(reader))
        };
        model::install(environment, source, &progress)?;
    }
    embed_all(environment)
}

fn embed_all(environment: &Environment) -> Result<()> {
    let store = Store::new(environment);
    let loaded = store.load_model()?.context("the model has just been removed")?;
    embed(store, &loaded, &store.all_unembedded(&loaded.model)?)?;
    status(environment, false)
}

fn status(environment: &Environment, json: bool) -> Result<()> {
    let store = Store::new(environment);
    let (model, problem) = match store.checked_model() {
        Ok(model) => (model, None),
        Err(error) => (None, Some(format!("{error:#}"))),
    };
    let coverage = model.as_ref().map(|model| store.coverage(model)).transpose()?;
    if json {
        let model = model.map(|model| ModelJson {
            bytes: model.bytes(),
            folder: model.folder.to_string_lossy().into(),
            name: model.name,
        });
        return output::json(&StatusJson { model, problem, coverage });
    }
    let Some((model, Coverage { memories, embedded, unreadable })) = model.zip(coverage) else {
        let state = problem
            .map_or("No model is installed".to_owned(), |problem| format!("The model can't be used ({problem})"));
        say!("{state}, so memories are matched by their words. `hooksmith memory model install` fetches one.");
        return Ok(());
    };
    let place = format!("{} is installed in {}", model.name, output::short_path(environment, &model.folder));
    say!("{} ({} MB).", output::paint(PLAIN, &place), (model.bytes() + 500_000) / 1_000_000);
    say!("Memories embedded, in all projects: {embedded} of {memories}.");
    if embedded + unreadable < memories {
        say!("Sessions embed the rest as they go, and `hooksmith memory model install` does it now.");
    }
    if unreadable > 0 {
        say!(
            "Matched by words alone, since the model doesn't read their language: {unreadable}. \
             paraphrase-multilingual-MiniLM-L12-v2 reads 50 languages."
        );
    }
    Ok(())
}

/// How near each of the project's memories is to `text` in meaning. Empty without a usable model.
pub fn nearness(store: Store, project: &Path, text: &str) -> BTreeMap<u32, f32> {
    let compare = || {
        let Some(loaded) = store.load_model().context("the model can't be used")? else { return Ok(BTreeMap::new()) };
        let waiting = store.unembedded(project, &loaded.model)?;
        // This fails in a sandbox, where nothing can be written.
        let _ = embed(store, &loaded, &waiting[..waiting.len().min(EMBEDDED_FOR_A_SEARCH)]);
        let left = if waiting.is_empty() { 0 } else { store.unembedded(project, &loaded.model)?.len() };
        if left > 0 {
            output::note(&format!(
                "Not embedded yet, and so matched by words alone: {left}. Sessions catch up by themselves."
            ));
        }
        let asked = loaded.encoder.embed(text)?;
        store.read(project, |project| project.nearness(&loaded.model, &asked))
    };
    compare().unwrap_or_else(|error| {
        output::note(&format!("Only words are matched, since {error:#}."));
        BTreeMap::new()
    })
}
