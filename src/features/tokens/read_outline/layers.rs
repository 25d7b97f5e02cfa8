//! What an outline adds for a search: a body, a long function's control flow, a variable's data flow, or a text's lines.

use std::path::Path;

use crate::analysis::retrieval::code::{Packer, Search};
use crate::analysis::source::flow::{self, Flow, Layer};
use crate::analysis::source::symbols::{self, Definition, Kind, Symbols};
use crate::features::Intent;
use crate::system::trace::Traced;

const MAX_DEFINITIONS: usize = 3;
const MAX_BODY_LINES: usize = 150;
/// How many functions are tried for a data flow. Each costs a parse of the file.
const MAX_TRIED: usize = 6;
const MAX_PLACES: usize = 20;
/// A function that fits a topic less well than this is no likelier than any other to be the one wanted.
const MIN_FIT: f32 = 0.25;

pub struct File<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub symbols: &'a Symbols,
    /// A function with more lines is long.
    pub body_lines: usize,
}

impl File<'_> {
    pub fn layers(&self, intent: &Intent) -> Vec<String> {
        match intent {
            Intent::Structural(name) => self.of_a_name(name),
            Intent::Literal(text) => {
                let lowered = text.to_lowercase();
                Vec::from_iter(self.places(text, |line| line.to_lowercase().contains(&lowered)))
            }
            Intent::Meaning(topic) => Vec::from_iter(self.best_for(topic).map(|function| self.in_brief(function))),
        }
    }

    fn of_a_name(&self, name: &str) -> Vec<String> {
        let named = self.symbols.definitions.iter().filter(|definition| definition.name == name);
        let mut layers: Vec<String> =
            named.clone().take(MAX_DEFINITIONS).map(|definition| self.in_brief(definition)).collect();
        if named.clone().all(|definition| definition.kind == Kind::Value) {
            let flows = self.data_flows(name);
            // So that the flows don't pass for all of its uses.
            layers.extend(
                self.places(name, |line| symbols::mentions(line, name))
                    .filter(|_| layers.is_empty() || !flows.is_empty()),
            );
            layers.extend(flows);
        }
        layers
    }

    fn places(&self, target: &str, has_it: impl Fn(&str) -> bool) -> Option<String> {
        let lines: Vec<String> =
            (1..).zip(self.text.lines()).filter(|(_, line)| has_it(line)).map(|(line, _)| line.to_string()).collect();
        let more =
            if lines.len() > MAX_PLACES { format!(" and {} more", lines.len() - MAX_PLACES) } else { String::new() };
        (!lines.is_empty())
            .then(|| format!("[lines with `{target}`: {}{more}]", lines[..lines.len().min(MAX_PLACES)].join(", ")))
    }

    fn best_for(&self, topic: &str) -> Option<&Definition> {
        let mut search = Search::new(topic);
        search.look_at((), &Packer::default().pack("", self.text, self.symbols));
        let ((), line, _) = search.best(1).pop().filter(|(_, _, fit)| *fit >= MIN_FIT)?;
        self.symbols
            .definitions
            .iter()
            .find(|definition| definition.is_a_function() && definition.lines.0 == line as usize)
    }

    fn body(&self, definition: &Definition) -> String {
        let max_lines = MAX_BODY_LINES.max(self.body_lines);
        let first = definition.lines.0;
        let last = definition.lines.1.min(definition.lines.0 + max_lines);
        format!(
            "[lines {first}-{last}]\n{}",
            self.text.lines().take(last).skip(first - 1).collect::<Vec<_>>().join("\n")
        )
    }

    /// `layer`, but only where it is shorter than the body.
    fn layer_or_body(&self, definition: &Definition, layer: Option<String>) -> String {
        let body = self.body(definition);
        layer.filter(|layer| layer.len() < body.len()).unwrap_or(body)
    }

    fn flow(&self, function: &Definition) -> Option<Flow> {
        (function.is_a_function() && flow::reads(self.path))
            .then(|| Flow::of(self.path, self.text, function).traced().ok())?
    }

    fn in_brief(&self, definition: &Definition) -> String {
        let is_long = definition.lines.1 - definition.lines.0 >= self.body_lines;
        let flow = is_long.then(|| self.flow(definition)).flatten().filter(Flow::has_forks);
        let heading = "[control flow only: each entry is a line, its test or jump, → the line that follows]";
        self.layer_or_body(definition, flow.map(|flow| format!("{heading}\n{}", flow.control().text())))
    }

    /// The variable's data flow in each function that writes it. Functions that name it most often come first.
    fn data_flows(&self, name: &str) -> Vec<String> {
        let text_of = |function: &Definition| self.text.get(function.bytes.clone()).unwrap_or_default();
        let mut functions: Vec<&Definition> = self
            .symbols
            .definitions
            .iter()
            .filter(|definition| definition.is_a_function() && symbols::mentions(text_of(definition), name))
            .collect();
        functions.sort_by_cached_key(|function| std::cmp::Reverse(text_of(function).matches(name).count()));
        let data_flow = |function: &Definition| {
            let layer = self.flow(function).filter(|flow| flow.writes(name))?.variable(name).traced().ok()?.text();
            let (first, last) = function.lines;
            let heading = format!(
                "[lines {first}-{last}, data flow only: each entry is a line, what it does, ← the lines whose writes reach it]"
            );
            Some(self.layer_or_body(function, Some(format!("{heading}\n{layer}"))))
        };
        functions.into_iter().take(MAX_TRIED).filter_map(data_flow).take(MAX_DEFINITIONS).collect()
    }
}
