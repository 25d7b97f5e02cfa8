//! Whether a call surely refers to a given definition elsewhere in the project, going by the file's imports.

use super::Language;
use super::symbols::{Call, is_in_a_name};
use crate::system::text::words::matches_any;

/// Method names that a project's types share with library types, so that a call may mean either.
const AS_IN_LIBRARIES: &str = "checked_* saturating_* wrapping_* overflowing_* *_mut";

/// Where a function is defined.
pub struct Target<'a> {
    /// From the project's root, with forward slashes.
    pub file: &'a str,
    pub owner: Option<&'a str>,
    pub signature: &'a str,
}

/// The file that calls.
pub struct Caller<'a> {
    language: Language,
    file: &'a str,
    text: &'a str,
    /// Each statement's module, and the words that it brings in under their own names.
    imports: Vec<(&'a str, Vec<&'a str>)>,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter| !is_in_a_name(letter)).filter(|word| !word.is_empty())
}

/// Without either side of `as`.
fn unrenamed(text: &str) -> Vec<&str> {
    let all: Vec<&str> = words(text).collect();
    let is_renamed = |at: usize| all[at.saturating_sub(1)..all.len().min(at + 2)].contains(&"as");
    (0..all.len()).filter(|at| !is_renamed(*at)).map(|at| all[at]).collect()
}

/// `rest` is the text from a line's first word on.
fn import(language: Language, rest: &str) -> Option<(&str, Vec<&str>)> {
    let line = rest.lines().next()?;
    match language {
        Language::Python => {
            let (module, names) = line.strip_prefix("from ")?.split_once(" import ")?;
            let names =
                if names.starts_with('(') { rest[line.len() - names.len()..].split(')').next()? } else { names };
            Some((module, unrenamed(names)))
        }
        Language::Rust => {
            let path = ["use ", "pub use ", "pub(crate) use "].iter().find_map(|start| rest.strip_prefix(start))?;
            Some((words(path).next()?, unrenamed(path.split(';').next()?)))
        }
        Language::JavaScript | Language::TypeScript => {
            let opens = line.starts_with("import ") || (line.starts_with("const ") && line.contains(" = require("));
            let mut parts = opens.then_some(rest)?.split(['"', '\'']);
            let names = parts.next()?;
            let module = parts.next()?;
            // `* as name` is the module itself. A default import may be of any name.
            let whole = names.split_once("* as ").and_then(|(_, name)| words(name).next());
            let listed = names.split(['{', '}']).nth(1).filter(|listed| !listed.contains(':'));
            Some((module, listed.map(unrenamed).into_iter().flatten().chain(whole).collect()))
        }
        _ => None,
    }
}

fn folder_of(file: &str) -> &str {
    file.rsplit_once('/').map_or("", |(folder, _)| folder)
}

impl<'a> Caller<'a> {
    pub fn new(language: Language, file: &'a str, text: &'a str) -> Self {
        let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
        let imports = starts.filter_map(|at| import(language, text[at..].trim_start_matches([' ', '\t']))).collect();
        Self { language, file, text, imports }
    }

    /// Whether `name` is imported from this project, and from nowhere else.
    fn imports(&self, name: &str, target: &Target) -> bool {
        let is_local = |module: &str| match self.language {
            Language::JavaScript | Language::TypeScript => {
                [".", "@/", "~/", "#"].iter().any(|mark| module.starts_with(mark))
            }
            Language::Rust if ["crate", "super", "self"].contains(&module) => true,
            Language::Rust => {
                folder_of(target.file).split('/').any(|folder| folder.replace('-', "_") == module && module != "std")
            }
            // Both have the same package or module at their top, perhaps below `src`.
            _ => {
                let path = module.replace('.', "/");
                let is_within = |file: &str| file.strip_prefix(&path).is_some_and(|rest| rest.starts_with(['/', '.']));
                module.starts_with('.') || is_within(target.file) || target.file.split("src/").skip(1).any(is_within)
            }
        };
        let mut sources = self.imports.iter().filter(|(_, names)| names.contains(&name)).peekable();
        sources.peek().is_some() && sources.all(|(module, _)| is_local(module))
    }

    pub fn surely_calls(&self, call: &Call, target: &Target) -> bool {
        if self.language == Language::Go {
            return self.surely_calls_in_go(call, target);
        }
        let owner = target.owner.and_then(|owner| words(owner).next());
        let is_its_module = |name: &str| target.file.rsplit(['/', '.']).skip(1).take(2).any(|part| part == name);
        match (call.receiver.as_deref(), owner) {
            (None, None) => self.imports(&call.name, target),
            (None, Some(_)) => false,
            (Some(receiver), None) => is_its_module(receiver) && self.imports(receiver, target),
            (Some(receiver), Some(owner)) if receiver.starts_with(char::is_uppercase) => {
                receiver == owner && self.imports(owner, target)
            }
            // A value's type isn't known, and a method of one word is as likely a library's.
            (Some(_), Some(owner)) => {
                let is_particular = call.name.len() > 8
                    && !matches_any(AS_IN_LIBRARIES, &call.name)
                    && call.name.trim_matches('_').contains(|letter: char| letter == '_' || letter.is_uppercase());
                is_particular && owner.starts_with(char::is_uppercase) && self.imports(owner, target)
            }
        }
    }

    /// In Go, a folder is a package. Calls of methods are never resolved, since the receiver's type is seldom named.
    fn surely_calls_in_go(&self, call: &Call, target: &Target) -> bool {
        let folder = folder_of(target.file);
        let is_bound = |name: &str| [" :=", " func("].iter().any(|after| self.text.contains(&format!("{name}{after}")));
        target.owner.is_none()
            && !target.signature.starts_with("func (")
            && match call.receiver.as_deref() {
                None => folder == folder_of(self.file) && !is_bound(&call.name),
                Some(package) => {
                    folder.rsplit('/').next() == Some(package)
                        && self.text.contains(&format!("/{folder}\""))
                        && !is_bound(package)
                }
            }
    }
}
