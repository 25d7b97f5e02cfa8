//! Hooks in the YAML front matter of skills, commands and agents.

use std::path::Path;

use serde_json::{Value, json};
use yaml_rust2::{Yaml, YamlLoader};

use super::{Origin, Source};
use crate::agents::claude;
use crate::agents::hook_file::entry::HOOKS;
use crate::analysis::finding::Finding;
use crate::system::environment::Environment;
use crate::system::files::{self, MIB, read_limited};
use crate::system::json::document::Document;
use crate::system::text::encoding;

pub fn sources(environment: &Environment, project: &Path) -> Vec<Source> {
    let mut folders: Vec<_> =
        claude::files::user_folder(environment).into_iter().chain([project.join(".claude")]).collect();
    folders.dedup();
    let mut sources = Vec::new();
    for folder in folders {
        for (kind, below) in [("skill", "skills"), ("command", "commands"), ("agent", "agents")] {
            let mut found = files::below(&folder.join(below), 2, "md");
            found.retain(|file| kind != "skill" || file.ends_with("SKILL.md"));
            found.sort();
            sources.extend(found.iter().filter_map(|file| read(kind, file)));
        }
    }
    sources
}

fn read(kind: &str, path: &Path) -> Option<Source> {
    let (lines_before, section) = hooks_section(&encoding::decode(&read_limited(path, MIB).ok()??).0)?;
    let skill_folder = path.parent().filter(|_| kind == "skill").map(Path::to_owned);
    let owner = format!("{kind} {}", skill_folder.as_deref().unwrap_or(path).file_stem()?.to_string_lossy());
    let origin = Origin::FrontMatter { owner, skill_folder };
    let mut source =
        Source { origin, path: path.to_owned(), document: None, roots: vec![HOOKS.to_owned()], flaws: Vec::new() };
    // An alias can expand without limit.
    let has_an_anchor = [": &", "- &", "[&", ", &"].iter().any(|mark| section.contains(mark));
    match Some(&section).filter(|_| !has_an_anchor).and_then(|section| YamlLoader::load_from_str(section).ok()?.pop()) {
        // The JSON is put on the line of `hooks:`, so that findings point there.
        Some(yaml) if !yaml["hooks"].is_null() => {
            let text = format!("{}{}", "\n".repeat(lines_before), as_json(&yaml));
            source.document = Document::parse(path, Some(text.as_bytes())).ok();
        }
        Some(_) => return None,
        None => source.flaws.push(
            Finding::warning(
                "front-matter-unread",
                "these hooks weren't checked: they have an anchor, or aren't valid YAML",
            )
            .in_file(Some(path), Some(lines_before + 1)),
        ),
    }
    let mut source = source.checked();
    source.flaws.iter_mut().for_each(|flaw| (flaw.column, flaw.repair) = (None, None));
    Some(source)
}

/// The `hooks:` section, and the number of lines before it. The other keys are left out, since descriptions are often
/// not valid YAML.
fn hooks_section(text: &str) -> Option<(usize, String)> {
    let mut lines = text.trim_start_matches('\u{FEFF}').lines().enumerate();
    lines.next().filter(|(_, first)| first.trim_end() == "---")?;
    let mut lines =
        lines.take_while(|(_, line)| line.trim_end() != "---").skip_while(|(_, line)| !line.starts_with("hooks:"));
    let (index, first) = lines.next()?;
    let rest = lines.map(|(_, line)| line).take_while(|line| !line.starts_with(char::is_alphabetic));
    Some((index, [first].into_iter().chain(rest).collect::<Vec<_>>().join("\n")))
}

fn as_json(yaml: &Yaml) -> Value {
    match yaml {
        Yaml::String(text) => json!(text),
        Yaml::Integer(number) => json!(number),
        Yaml::Real(_) => json!(yaml.as_f64()),
        Yaml::Boolean(flag) => json!(flag),
        Yaml::Array(items) => items.iter().map(as_json).collect(),
        Yaml::Hash(members) => {
            members.iter().filter_map(|(key, value)| Some((key.as_str()?, as_json(value)))).collect()
        }
        _ => Value::Null,
    }
}
