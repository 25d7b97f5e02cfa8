//! `flow`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde_json::json;

use super::output::{self, PLAIN};
use crate::analysis::source::Language;
use crate::analysis::source::flow::{self, Flow, Layer};
use crate::system::files::paths;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hooksmith flow src/cart.py total\n  hooksmith flow src/cart.py Cart.total --variable price\n  hooksmith flow src/cart.py total --line 42\n  hooksmith flow src/cart.py total --dot | dot -Tsvg > total.svg"
)]
pub struct Arguments {
    #[arg(help = format!("A {} file", Language::list(flow::languages(), "or")))]
    file: PathBuf,
    /// Its name, Owner.name, or the number of any of its lines
    function: String,
    /// Show where this is written and read, and which writes reach each read
    #[arg(long, value_name = "NAME", conflicts_with = "line")]
    variable: Option<String>,
    /// Show only the lines that this line of the file depends on
    #[arg(long, value_name = "N")]
    line: Option<usize>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print a graph for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (file, text) = (&arguments.file, super::symbols::read_source(&arguments.file)?);
    let flow = Flow::find(file, &text, &arguments.function, arguments.line)
        .with_context(|| format!("can't follow {}", file.display()))?;
    let layer: Box<dyn Layer> = match (&arguments.variable, arguments.line) {
        (Some(name), _) => Box::new(flow.variable(name)?),
        (_, Some(line)) => Box::new(flow.slice(line)?),
        _ => Box::new(flow.control()),
    };
    if arguments.json {
        let (file, (line, last_line)) = (paths::with_forward_slashes(file), flow.lines);
        let mut report = json!({"file": file, "function": flow.name, "line": line, "last_line": last_line});
        json_patch::merge(&mut report, &layer.json());
        return output::json(&report);
    }
    say!("{}", output::paint(PLAIN, &if arguments.dot { layer.dot() } else { layer.text() }));
    Ok(())
}
