//! How control and values move within one function. `readers/` and `builder/` make its graph, and `layers/` report on that.

mod builder;
mod control_dependence;
mod graph;
mod layers;
mod reaching;
mod readers;

use std::ops::Range;
use std::path::Path;

use anyhow::{Context as _, Result, bail, ensure};

use self::graph::Graph;
pub use self::layers::Layer;
pub use self::readers::{languages, reads};
use super::Language;
use super::symbols::{self, Definition, Kind, Symbols};
use crate::analysis::secrets;
use crate::system::text::{display, suggest};

const STEP_COLUMNS: usize = 72;

pub struct Flow {
    pub name: String,
    /// From 1, both included.
    pub lines: (usize, usize),
    graph: Graph,
    /// The function's lines, with stars for each secret.
    shown: String,
    /// Where each of the function's lines starts in the file.
    line_starts: Vec<usize>,
}

impl Flow {
    /// `definition` must come from a file that parsed without errors.
    pub fn of(path: &Path, text: &str, definition: &Definition) -> Result<Self> {
        let name = definition.name.clone();
        let graph = readers::graph(path, text, definition.bytes.clone())
            .with_context(|| format!("`{name}` has no body, or one that is nested too deeply"))?;
        ensure!(graph.steps.len() <= builder::MAX_STEPS, "`{name}` has over {} steps", builder::MAX_STEPS);
        let accesses: usize = graph.steps.iter().map(|step| step.accesses.len()).sum();
        ensure!(accesses <= builder::MAX_ACCESSES, "`{name}` uses variables over {} times", builder::MAX_ACCESSES);
        let Range { start, end } = graph.parts[0].bytes;
        let start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let mut shown = text[start..text[end..].find('\n').map_or(text.len(), |at| end + at)].to_owned();
        for secret in secrets::scan(&shown) {
            let stars: String =
                shown[secret.range.clone()].bytes().map(|byte| if byte == b'\n' { '\n' } else { '*' }).collect();
            shown.replace_range(secret.range, &stars);
        }
        let line_starts: Vec<usize> =
            [start].into_iter().chain(shown.match_indices('\n').map(|(at, _)| start + at + 1)).collect();
        let first = text[..start].matches('\n').count() + 1;
        Ok(Self { name, lines: (first, first + line_starts.len() - 1), graph, shown, line_starts })
    }

    /// `function` is a name, `Owner.name` or one of its lines. Of several, the one that holds `line` is taken.
    pub fn find(path: &Path, text: &str, function: &str, line: Option<usize>) -> Result<Self> {
        ensure!(reads(path), "it takes {} files", Language::list(languages(), "and"));
        let symbols = super::symbols_of(path, text).context("it takes too long to parse")?;
        if let Some(line) = symbols.misread_at {
            bail!("line {line} couldn't be parsed, so the flow might be wrong");
        }
        let holds = |flow: &Self, line: usize| (flow.lines.0..=flow.lines.1).contains(&line);
        let (found, refusals): (Vec<_>, Vec<_>) = named(&symbols, function)
            .map(|definition| Self::of(path, text, definition).map(|flow| (definition, flow)))
            .partition(Result::is_ok);
        if found.is_empty() {
            return Err(refusals.into_iter().find_map(Result::err).unwrap_or_else(|| not_found(&symbols, function)));
        }
        let mut found: Vec<(&Definition, Self)> = found.into_iter().flatten().collect();
        if let Some(at) =
            function.parse().ok().or(line).and_then(|line| found.iter().rposition(|(_, flow)| holds(flow, line)))
        {
            return Ok(found.swap_remove(at).1);
        }
        let describe = |(definition, _): &(&Definition, Self)| match &definition.owner {
            Some(owner) => format!("{owner}.{} at line {}", definition.name, definition.lines.0),
            None => format!("{} at line {}", definition.name, definition.lines.0),
        };
        let all: Vec<String> = found.iter().map(describe).collect();
        ensure!(all.len() == 1, "it has {}; name one by its owner, or by its line", all.join(", "));
        Ok(found.swap_remove(0).1)
    }

    fn line_of(&self, offset: usize) -> usize {
        self.lines.0 + self.line_starts.partition_point(|start| *start <= offset).saturating_sub(1)
    }

    fn text_at(&self, bytes: Range<usize>) -> &str {
        let start = self.line_starts[0];
        self.shown.get(bytes.start.saturating_sub(start)..bytes.end.saturating_sub(start)).unwrap_or_default()
    }

    fn line_text(&self, line: usize) -> &str {
        let start = self.line_starts[line - self.lines.0] - self.line_starts[0];
        self.shown[start..].lines().next().unwrap_or_default()
    }

    /// On one short line.
    fn gist(text: &str) -> String {
        let text = display::one_line(display::head(text, 400));
        display::fit(text.trim_end_matches([':', '{', ';', ' ']), STEP_COLUMNS)
    }
}

fn may_be_a_function(definition: &&Definition) -> bool {
    // Such as `const Row = memo(() => …)`.
    definition.kind == Kind::Function || (definition.kind == Kind::Value && definition.signature.ends_with(['>', ')']))
}

fn named<'s>(symbols: &'s Symbols, function: &'s str) -> impl Iterator<Item = &'s Definition> {
    let (name, owner) = symbols::name_and_owner(function);
    symbols.definitions.iter().filter(may_be_a_function).filter(move |definition| match function.parse::<usize>() {
        Ok(line) => (definition.lines.0..=definition.lines.1).contains(&line),
        Err(_) if definition.name == function => true,
        Err(_) => {
            definition.name == name
                && owner
                    .is_none_or(|owner| symbols::belongs_to(owner, definition.owner.as_deref(), &definition.signature))
        }
    })
}

fn not_found(symbols: &Symbols, function: &str) -> anyhow::Error {
    if function.parse::<usize>().is_ok() {
        return anyhow::anyhow!("line {function} is in no function with a name");
    }
    let names: Vec<&str> =
        symbols.definitions.iter().filter(may_be_a_function).map(|definition| definition.name.as_str()).collect();
    let hint = suggest::nearest(symbols::name_and_owner(function).0, &names);
    anyhow::anyhow!(
        "it has no function `{function}`{}",
        hint.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default()
    )
}
