//! A working tree's source files: those that are indexed, and those that can't be.

use std::fs::Metadata;
use std::io::Read;
use std::path::Path;
use std::time::UNIX_EPOCH;

use crate::analysis::secrets;
use crate::analysis::source::symbols::{Kind, Symbols};
use crate::analysis::source::{self, Language, language};
use crate::system::files::paths;
use crate::system::text::words;
use crate::system::trace::Traced;

const MAX_FILES: usize = 100_000;

pub fn stamp(metadata: &Metadata) -> String {
    format!(
        "{} {}",
        metadata.len(),
        metadata
            .modified()
            .traced()
            .ok()
            .and_then(|time| time.duration_since(UNIX_EPOCH).ok())
            .unwrap_or_default()
            .as_nanos()
    )
}

/// What git wouldn't ignore, outside the folders of dependencies and builds.
fn walk(root: &Path) -> impl Iterator<Item = ignore::DirEntry> {
    let is_walked = |entry: &ignore::DirEntry| {
        entry.depth() == 0 || !words::lists(source::FOREIGN_FOLDERS, &entry.file_name().to_string_lossy())
    };
    ignore::WalkBuilder::new(root).require_git(false).filter_entry(is_walked).build().flatten().take(10 * MAX_FILES)
}

fn name_in(root: &Path, entry: &ignore::DirEntry) -> Option<String> {
    Some(paths::with_forward_slashes(entry.path().strip_prefix(root).ok()?))
}

/// The start of a file with no ending, if that is a `#!`.
fn shebang(entry: &ignore::DirEntry) -> Option<String> {
    if entry.path().extension().is_some() || !entry.file_type()?.is_file() {
        return None;
    }
    let mut start = [0; 128];
    let length = std::fs::File::open(entry.path()).traced().ok()?.read(&mut start).traced().ok()?;
    start.starts_with(b"#!").then(|| String::from_utf8_lossy(&start[..length]).into_owned())
}

fn is_indexed(entry: &ignore::DirEntry) -> bool {
    Language::of_file(entry.path(), &shebang(entry).unwrap_or_default()).is_some()
}

/// The files to index, each with its stamp.
pub fn sources(root: &Path) -> Vec<(String, String)> {
    let describe = |entry: ignore::DirEntry| {
        let metadata = is_indexed(&entry).then(|| entry.metadata().ok())?.filter(Metadata::is_file)?;
        Some((name_in(root, &entry)?, stamp(&metadata)))
    };
    walk(root).filter_map(describe).take(MAX_FILES).collect()
}

pub fn in_other_languages(root: &Path) -> impl Iterator<Item = String> {
    let is_code = |entry: &ignore::DirEntry| {
        let ending = entry.path().extension().unwrap_or_default().to_string_lossy().to_lowercase();
        !is_indexed(entry)
            && (language::is_code(&ending)
                || words::lists("Rakefile Gemfile", &entry.file_name().to_string_lossy())
                || shebang(entry).is_some())
    };
    walk(root).filter(is_code).filter_map(move |entry| name_in(root, &entry))
}

/// A file that is minified, too large or too slow to parse counts as misread, and has no text.
pub fn symbols_of(root: &Path, name: &str) -> (Symbols, String) {
    let is_minified = |text: &String| text.len() > 20_000 && text.lines().count() < text.len() / 500;
    let text = source::read(&root.join(name)).filter(|text| !is_minified(text) && !name.contains(".min."));
    let unread = || Symbols { misread_at: Some(1), ..Symbols::default() };
    // The shell's strings need no quotes, nor do Ruby's.
    let openings = match text.as_ref().and_then(|text| Language::of_file(name.as_ref(), text)) {
        Some(Language::Shell) => "=",
        Some(Language::Ruby) => "\"'`%",
        _ => "\"'`",
    };
    let mut symbols = text.as_ref().and_then(|text| source::symbols_of(name.as_ref(), text)).unwrap_or_else(unread);
    // Only a string can be a secret. A constant's string is dropped whole, since a secret needn't look like one.
    for definition in &mut symbols.definitions {
        definition.signature = match definition.signature.find(|letter| openings.contains(letter)) {
            Some(at) if definition.kind == Kind::Value => format!("{}…", &definition.signature[..at]),
            Some(_) => secrets::redact(&definition.signature).into_owned(),
            None => continue,
        };
    }
    (symbols, text.unwrap_or_default())
}
