//! Reads the imports: each folder of `src/` may use only those below it, and an agent is named only
//! where it belongs.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 10] =
    ["cli", "dispatch", "setup", "features", "store", "config", "agents", "event", "analysis", "system"];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// What follows each path that leads to the crate's root, from a module `depth` steps below it.
fn paths_from_the_root(text: &str, depth: usize) -> Vec<String> {
    let code: String =
        text.lines().filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, " "]).collect();
    let climb = "super::".repeat(depth);
    let is_in_a_path = |character: char| character.is_alphanumeric() || "_:".contains(character);
    let mut found = Vec::new();
    for (at, start) in code.match_indices("crate::").chain(code.match_indices(climb.as_str())) {
        let rest = &code[at + start.len()..];
        let path =
            |text: &str| text.trim_start().split(|character| !is_in_a_path(character)).next().unwrap().to_owned();
        match rest.strip_prefix('{') {
            Some(group) => found.extend(group.split(';').next().unwrap().split(',').map(path)),
            None => found.push(path(rest)),
        }
    }
    found
}

/// Each file of a folder that names a path for which `is_wrong` holds.
fn offenders(folder: &str, is_wrong: impl Fn(&str) -> bool) -> Vec<String> {
    let mut found = Vec::new();
    for file in files(&source().join(folder)) {
        let name = file.strip_prefix(source()).unwrap();
        let depth = name.iter().count() - usize::from(name.ends_with("mod.rs"));
        let paths = paths_from_the_root(&fs::read_to_string(&file).unwrap(), depth);
        found.extend(paths.iter().filter(|path| is_wrong(path)).map(|path| format!("{} uses {path}", name.display())));
    }
    found
}

fn top(path: &str) -> &str {
    path.split("::").next().unwrap()
}

#[test]
fn every_folder_has_its_place() {
    for entry in fs::read_dir(source()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            LAYERS.contains(&name.as_str()) || ["lib.rs", "main.rs", "fuzzing.rs"].contains(&name.as_str()),
            "{name}"
        );
    }
}

#[test]
fn no_folder_uses_one_above_it() {
    for (index, folder) in LAYERS.iter().enumerate() {
        assert_eq!(offenders(folder, |path| LAYERS[..index].contains(&top(path))), [""; 0]);
    }
}

#[test]
fn features_know_no_agent() {
    assert_eq!(offenders("features", |path| top(path) == "agents"), [""; 0]);
}

/// Files outside an agent's own folders that may name it, each with the reason.
const MAY_NAME_AN_AGENT: [(&str, &str); 20] = [
    ("agents/mod.rs", "it lists the agents"),
    ("setup/mod.rs", "it declares a folder"),
    ("setup/installers.rs", "it lists the installers"),
    ("setup/install/program_kind.rs", "the text by which one build recognises another"),
    ("cli/mod.rs", "it lists the commands"),
    ("cli/live.rs", "one agent has a fuller trial"),
    ("cli/install.rs", "an example in its help"),
    ("agents/copilot/setup.rs", "Copilot CLI reads Claude Code's settings too"),
    ("agents/copilot/rehearsal.rs", "the name of a model"),
    ("system/shells.rs", "the variable with which users say where Git Bash is"),
    ("features/api/spending/prices.rs", "the names of models"),
    ("features/guards/protected_files/credentials.rs", "files that hold credentials"),
    ("features/guards/protected_files/own_controls.rs", "commands that switch hooks off"),
    ("features/context/skill_hints/mod.rs", "its page of the manual"),
    ("features/context/context_refresh/mod.rs", "its page of the manual"),
    ("features/team/notify/triggers.rs", "an example in an option's help"),
    ("analysis/patterns/mod.rs", "words that people use in prompts"),
    ("analysis/secrets/vendors.rs", "a vendor of API keys"),
    ("analysis/shell/walk/suspects.rs", "programs whose arguments are not commands"),
    ("analysis/source/data.rs", "JSON files that allow no comments"),
];

/// Public names of ours that happen to hold an agent's.
const OUR_OWN_NAMES: [&str; 4] = ["claude_md", "claude-md", "claude.md", ".claude/hooksmith"];

/// Each folder of `agents/` that has a spec, so that a new agent is covered without a change here.
fn agent_names() -> Vec<String> {
    let folders = fs::read_dir(source().join("agents")).unwrap().map(|entry| entry.unwrap().path());
    let has_a_spec =
        |folder: &PathBuf| fs::read_to_string(folder.join("mod.rs")).is_ok_and(|text| text.contains("static SPEC"));
    folders.filter(has_a_spec).map(|folder| folder.file_name().unwrap().to_str().unwrap().to_owned()).collect()
}

/// Whether code, outside its comments and tests, names the agent in a path, a type, a variable or a text.
fn names_agent(text: &str, agent: &str) -> bool {
    let before_tests = text.split("#[cfg(test)]\nmod tests").next().unwrap().split("#[test]").next().unwrap();
    let code: Vec<&str> = before_tests.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n").to_lowercase().replace("claude.local.md", "");
    let code = OUR_OWN_NAMES.iter().fold(code, |code, name| code.replace(name, ""));
    if agent == "cursor" {
        // It is an everyday word too.
        let spellings =
            ["agents::cursor", "cursor::spec", "\"cursor\"", "/.cursor", "\".cursor", "\"cursor_", "\"cursor "];
        return spellings.iter().any(|spelling| code.contains(spelling));
    }
    code.contains(agent)
}

#[test]
fn an_agent_is_named_only_in_its_own_folders() {
    let agents = agent_names();
    assert!(agents.len() >= 6, "{agents:?}");
    let mut naming = Vec::new();
    for file in files(&source()).iter().filter(|file| file.extension().is_some_and(|ending| ending == "rs")) {
        let name = file.strip_prefix(source()).unwrap().to_str().unwrap().replace('\\', "/");
        let text = fs::read_to_string(file).unwrap();
        let is_a_test = name.contains("tests") || name.ends_with("properties.rs");
        let is_foreign = |agent: &&String| !name.split('/').any(|folder| folder == *agent);
        if !is_a_test && agents.iter().filter(is_foreign).any(|agent| names_agent(&text, agent)) {
            naming.push(name);
        }
    }
    naming.sort();
    let mut allowed = MAY_NAME_AN_AGENT.map(|(file, _)| file);
    allowed.sort_unstable();
    assert_eq!(naming, allowed, "put what differs between agents into their `AgentSpec`, or behind a trait");
}

#[test]
fn an_agent_s_name_is_found_in_every_spelling() {
    for code in
        ["use crate::agents::codex::Codex;", "variable(\"CODEX_HOME\")", "if name == \"codex\" {}", "let is_codex;"]
    {
        assert!(names_agent(code, "codex"), "{code}");
    }
    assert!(
        names_agent("join(\".cursor/hooks.json\")", "cursor") && !names_agent("let cursor = Cursor::new();", "cursor")
    );
    assert!(!names_agent("// Codex does this.\nfn read() {}\n#[test]\nfn codex() {}", "codex"));
}

#[test]
fn imports_are_found_in_every_spelling() {
    let text = "use crate::cli::run;\n// crate::setup\nuse crate::{\n    store,\n    config::Key,\n};\nlet _ = super::super::event::Event;";
    assert_eq!(paths_from_the_root(text, 2), ["cli::run", "store", "config::Key", "", "event::Event"]);
}
