//! JavaScript and TypeScript, through oxc. Their tree-sitter grammars reject everyday code, such as ``sql<Row>`…` ``.

mod redeclarations;
mod symbols;

use std::path::Path;

use oxc_parser::{ParseOptions, Parser, ParserReturn};
use oxc_span::SourceType;

pub use self::symbols::symbols;
use super::syntax_error::SyntaxError;
use crate::system::text;

/// The parser recurses, at worst once for each byte. Stack that isn't used costs nothing.
const STACK_PER_BYTE: usize = 2048;
const MIN_STACK_BYTES: usize = 8 << 20;
const MAX_ERRORS: usize = 20;
/// The parser tries each `<` as the start of type arguments, and for that reads all that follow it.
const MAX_OPEN_ANGLE_BRACKETS: usize = 200;

/// The most that are open at once within a statement.
fn open_angle_brackets(text: &str) -> usize {
    let (mut open, mut most, mut last) = (0_usize, 0, b' ');
    for byte in text.bytes() {
        match byte {
            b'<' if last != b'<' => open += 1,
            b'>' => open = open.saturating_sub(1),
            b';' | b'\n' if !b"<,".contains(&last) => open = 0,
            _ => {}
        }
        (most, last) = (most.max(open), if byte.is_ascii_whitespace() { last } else { byte });
    }
    most
}

/// Gives `read` the tree, on a stack that is deep enough to walk it.
pub fn with_tree<T: Send>(path: &Path, text: &str, read: impl FnOnce(&ParserReturn) -> T + Send) -> Option<T> {
    let kind = SourceType::from_path(path).ok()?;
    if kind.is_typescript() && open_angle_brackets(text) > MAX_OPEN_ANGLE_BRACKETS {
        return None;
    }
    let kind = kind.with_jsx(kind.is_jsx() || kind.is_javascript());
    let work = move || {
        let allocator = oxc_allocator::Allocator::default();
        let options =
            ParseOptions { allow_return_outside_function: true, allow_v8_intrinsics: true, ..ParseOptions::default() };
        let parse = |kind| Parser::new(&allocator, text, kind).with_options(options).parse();
        let first = parse(kind);
        let as_a_module = (!first.diagnostics.is_empty()).then(|| parse(kind.with_module(true)));
        read(&as_a_module.filter(|parsed| parsed.diagnostics.is_empty()).unwrap_or(first))
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(MIN_STACK_BYTES + STACK_PER_BYTE * text.len());
        thread.spawn_scoped(scope, work).ok()?.join().ok()
    })
}

fn error_at(text: &str, offset: usize, message: String) -> SyntaxError {
    SyntaxError { line: text::line_and_column(text, offset.min(text.trim_end().len())).0, message }
}

fn parser_errors(parsed: &ParserReturn, text: &str) -> Vec<SyntaxError> {
    let errors = parsed.diagnostics.iter().take(MAX_ERRORS).map(|error| {
        let offset = error.labels.iter().map(|label| label.offset() as usize).max();
        error_at(text, offset.unwrap_or(text.len()), error.message.to_string())
    });
    errors.collect()
}

pub fn errors(path: &Path, text: &str) -> Vec<SyntaxError> {
    let find = |parsed: &ParserReturn| match parser_errors(parsed, text) {
        _ if parsed.is_flow_language => Vec::new(),
        // A preprocessor may keep only one of two declarations.
        errors if errors.is_empty() && !text.contains("#if") => {
            let twice = redeclarations::in_program(&parsed.program).into_iter().take(MAX_ERRORS);
            twice.map(|(name, offset)| error_at(text, offset, format!("`{name}` is already declared"))).collect()
        }
        errors => errors,
    };
    with_tree(path, text, find).unwrap_or_default()
}
