//! Reads a tool's settings file. One that is missing or broken is `None`.

use std::path::Path;

use serde_json::Value;
use toml_edit::DocumentMut;

use crate::analysis::source;
use crate::system::json::{self, lenient};
use crate::system::trace::Traced;

pub fn toml(path: &Path) -> Option<DocumentMut> {
    source::read(path)?.parse().traced().ok()
}

/// Reads JSON that may have comments and trailing commas.
pub fn json(path: &Path) -> Option<Value> {
    json::parse(&lenient::recover(source::read(path)?.as_bytes())?.bytes).traced().ok()
}
