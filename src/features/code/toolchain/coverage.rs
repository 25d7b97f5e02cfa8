//! What a checker's run left unchecked, so that its silence isn't taken for a pass. When unsure, this reports nothing.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::reports::{Diagnostic, Format};
use super::{settings, tsconfigs};
use crate::analysis::{gist, source};
use crate::system::files::paths;
use crate::system::process::{Ending, Finished};
use crate::system::text::words;
use crate::system::trace::Traced;

/// tsc reports these while it reads its config, and then checks as usual.
const TSC_GOES_ON_AFTER: &str = "TS5023 TS5024 TS5025 TS5083 TS6046";
const TSC_HAS_NO_INPUTS: &str = "TS18002 TS18003";
/// After one of these errors, tsc checks no types in any file.
const TSC_SYNTAX_ERRORS: &str = "TS1002 TS1003 TS1005 TS1109 TS1128 TS1160 TS1161 TS1434";
const MYPY_WAS_BLOCKED: Ending = Ending::Code(2);

/// An error that kept a checker from checking any types.
pub struct Obstacle {
    /// From the project's root, if it is in a source file.
    pub file: Option<String>,
    /// A phrase to follow the checker's name.
    pub text: String,
}

/// `errors` are those that were read from `finished`.
pub fn obstacle(format: Format, finished: &Finished, errors: &[Diagnostic]) -> Option<Obstacle> {
    let in_source = |error: &Diagnostic| Obstacle {
        file: Some(error.file.clone()),
        text: format!("checked no types, because of {}:{}: {}", error.file, error.line, error.message),
    };
    let in_output =
        |what: &str, text: &str| Obstacle { file: None, text: format!("{what} {}", gist::of_error(text, 200)) };
    let code = |message: &str| message.split(':').next().unwrap_or_default().to_owned();
    match format {
        Format::Tsc if finished.stdout.contains("error TS") && errors.is_empty() => {
            let stops_it = |line: &&str| {
                line.split_once("error ").is_some_and(|(place, message)| {
                    (place.is_empty() || place.contains(".json("))
                        && [TSC_GOES_ON_AFTER, TSC_HAS_NO_INPUTS]
                            .iter()
                            .all(|codes| !words::lists(codes, &code(message)))
                })
            };
            finished.stdout.lines().find(stops_it).map(|line| in_output("checked no types, because of", line))
        }
        Format::Tsc if !errors.is_empty() && errors.iter().all(|error| error.message.starts_with("TS1")) => {
            errors.iter().find(|error| words::lists(TSC_SYNTAX_ERRORS, &code(&error.message))).map(in_source)
        }
        Format::Mypy if finished.ending == MYPY_WAS_BLOCKED && !errors.is_empty() => errors.last().map(in_source),
        _ if finished.ending == Ending::Code(0) || !errors.is_empty() => None,
        _ => Some(in_output(
            "failed without naming an error in the code:",
            &format!("{}{}", finished.stderr, finished.stdout),
        )),
    }
}

/// Why `file` was left out of a run in `folder`, if it was.
pub fn why_left_out(format: Format, finished: &Finished, folder: &Path, file: &Path) -> Option<&'static str> {
    match format {
        Format::Tsc => {
            let name = file.file_name()?.to_str()?;
            let mut listed = finished.stdout.lines().filter(|line| line.ends_with(name));
            (!listed.any(|line| paths::resolve(&folder.join(line)) == file)).then_some("no tsconfig includes it")
        }
        // A target that fails leaves no list of its files.
        Format::Cargo if finished.ending == Ending::Code(0) => {
            let is_it = |listed: &PathBuf| {
                listed.file_name() == file.file_name()
                    && folder.ancestors().any(|base| paths::resolve(&base.join(listed)) == file)
            };
            (!compiled_files(&finished.stdout, folder)?.iter().any(is_it))
                .then_some("it is in no target that was built; a `mod` line may be missing, or a `cfg` or feature off")
        }
        Format::Pyright => is_outside_pyright_config(folder, file).then_some("its config leaves it out"),
        _ => None,
    }
}

/// The files that were compiled, from the dependency file that rustc writes beside each artifact. Paths may start at
/// the workspace's top.
fn compiled_files(messages: &str, folder: &Path) -> Option<HashSet<PathBuf>> {
    let artifacts = messages.lines().filter(|line| line.contains(r#""reason":"compiler-artifact""#));
    let is_local = |artifact: &Value| artifact["package_id"].as_str().is_some_and(|id| id.contains("path+file:"));
    let mut files = HashSet::new();
    for artifact in artifacts.filter_map(|line| serde_json::from_str(line).traced().ok()).filter(is_local) {
        let output = folder.join(artifact["filenames"][0].as_str()?);
        let stem = output.file_stem()?.to_str()?;
        let list = if artifact["target"]["kind"][0] == "custom-build" {
            let mut beside = output.parent()?.read_dir().traced().ok()?.flatten().map(|entry| entry.path());
            beside.find(|path| path.extension().is_some_and(|ending| ending == "d"))?
        } else {
            output.with_file_name(format!("{}.d", stem.strip_prefix("lib").unwrap_or(stem)))
        };
        let rules = source::read(&list)?;
        files.extend(
            rules.lines().filter_map(|line| line.strip_suffix(':')).map(|name| name.replace("\\ ", " ").into()),
        );
    }
    (!files.is_empty()).then_some(files)
}

fn is_outside_pyright_config(folder: &Path, file: &Path) -> bool {
    let json = settings::json(&folder.join("pyrightconfig.json"));
    let project = settings::toml(&folder.join("pyproject.toml"));
    let covers = |key: &str| {
        let patterns: Vec<&str> = match &json {
            Some(json) => json[key].as_array()?.iter().filter_map(Value::as_str).collect(),
            None => {
                let list = project.as_ref()?.get("tool")?.get("pyright")?.get(key)?.as_array()?;
                list.iter().filter_map(|pattern| pattern.as_str()).collect()
            }
        };
        let is_covered = |pattern: &&str| tsconfigs::is_covered(file, &paths::tidy(&folder.join(pattern)));
        (!patterns.is_empty()).then(|| patterns.iter().any(is_covered))
    };
    covers("include") == Some(false) || covers("exclude") == Some(true) || covers("ignore") == Some(true)
}
