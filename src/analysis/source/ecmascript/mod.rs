//! Errors in JavaScript and TypeScript. Their tree-sitter grammars reject everyday code, such as ``sql<Row>`…` ``, so oxc decides.

use std::path::Path;

use oxc_parser::{ParseOptions, Parser};
use oxc_span::SourceType;

use super::syntax_error::SyntaxError;
use crate::system::text;

/// The parser recurses, at worst once for each byte. Stack that isn't used costs nothing.
const STACK_PER_BYTE: usize = 2048;
const LEAST_STACK: usize = 8 << 20;

fn parse(text: &str, kind: SourceType) -> Vec<SyntaxError> {
    let (allocator, options) = (
        oxc_allocator::Allocator::default(),
        ParseOptions { allow_return_outside_function: true, allow_v8_intrinsics: true, ..ParseOptions::default() },
    );
    let parsed = Parser::new(&allocator, text, kind).with_options(options).parse();
    let errors = parsed.diagnostics.iter().filter(|_| !parsed.is_flow_language).take(20).map(|error| {
        let offset = error.labels.iter().map(|label| label.offset() as usize).max().unwrap_or(text.len());
        SyntaxError {
            line: text::line_and_column(text, offset.min(text.trim_end().len())).0,
            message: error.message.to_string(),
        }
    });
    errors.collect()
}

pub fn errors(path: &Path, text: &str) -> Vec<SyntaxError> {
    let Ok(kind) = SourceType::from_path(path) else { return Vec::new() };
    let kind = kind.with_jsx(kind.is_jsx() || kind.is_javascript());
    let as_either = || {
        Some(parse(text, kind)).filter(|errors| !errors.is_empty() && !parse(text, kind.with_module(true)).is_empty())
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(LEAST_STACK + STACK_PER_BYTE * text.len());
        thread.spawn_scoped(scope, as_either).ok()?.join().ok()?
    })
    .unwrap_or_default()
}
