//! Features that check edited code, and point to related code.

pub mod auto_format;
pub mod diagnostics;
mod edited_file;
pub mod import_check;
mod missing_tools;
mod remaining_errors;
pub mod search_hints;
pub mod shell_edits;
pub mod signature_hints;
pub mod stop_gate;
mod symbol_index;
pub mod syntax_check;
mod toolchain;
