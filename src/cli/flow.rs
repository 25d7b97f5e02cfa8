//! `flow`.

use std::path::PathBuf;

use anyhow::{Context as _, Result};
use serde::Serialize;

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

#[derive(Serialize)]
struct Report<'a, L> {
    file: String,
    function: &'a str,
    line: usize,
    last_line: usize,
    #[serde(flatten)]
    layer: L,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let file = &arguments.file;
    let text = super::symbols::read_source(file)?;
    let flow = Flow::find(file, &text, &arguments.function, arguments.line)
        .with_context(|| format!("can't follow {}", file.display()))?;
    match (&arguments.variable, arguments.line) {
        (Some(name), _) => print(arguments, &flow, flow.variable(name)?),
        (_, Some(line)) => print(arguments, &flow, flow.slice(line)?),
        _ => print(arguments, &flow, flow.control()),
    }
}

fn print(arguments: &Arguments, flow: &Flow, layer: impl Layer) -> Result<()> {
    if arguments.json {
        let file = paths::with_forward_slashes(&arguments.file);
        let (line, last_line) = flow.lines;
        return output::json(&Report { file, function: &flow.name, line, last_line, layer });
    }
    say!("{}", output::paint(PLAIN, &if arguments.dot { layer.dot() } else { layer.text() }));
    Ok(())
}
