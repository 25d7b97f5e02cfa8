use std::time::{Duration, SystemTime};

use serde_json::json;

use crate::helpers::*;

fn scratch_in(said: &str) -> std::path::PathBuf {
    said.lines().next().unwrap().rsplit(": ").next().unwrap().into()
}

#[test]
fn the_start_names_a_private_folder_the_tree_and_the_limit() {
    let sandbox = Sandbox::new().with("CLAUDE_CODE_MAX_OUTPUT_TOKENS", "8000");
    sandbox.write("new.txt", "");
    let said = sandbox.hears("a", "SessionStart.startup", json!({}));
    assert_has(&said, "\nGit: main, 1 untracked.\nA reply is limited to 8000 tokens");
    assert_eq!(mode(&scratch_in(&said)), 0o700);
    sandbox.link(sandbox.path(""), &format!("{}/link", scratch_in(&said).display()));
    sandbox.send("a", "SessionEnd", json!({}));
    assert!(!scratch_in(&said).exists() && sandbox.path("new.txt").exists());
}

#[test]
fn an_abandoned_folder_is_pruned_but_never_through_a_link() {
    let sandbox = Sandbox::new();
    let live = scratch_in(&sandbox.hears("live", "SessionStart.startup", json!({})));
    let (crashed, link) = (live.with_file_name("crashed"), live.with_file_name("link"));
    sandbox.write("kept/file", "");
    std::fs::create_dir(&crashed).unwrap();
    std::os::unix::fs::symlink(sandbox.path("kept"), &link).unwrap();
    for folder in [&live, &crashed, &link] {
        std::fs::File::open(folder).unwrap().set_modified(SystemTime::now() - Duration::from_secs(8 * 86_400)).unwrap();
    }
    sandbox.send("next", "SessionStart.startup", json!({}));
    sandbox.send("link", "SessionEnd", json!({}));
    assert_eq!([&live, &crashed, &sandbox.path("kept/file")].map(|path| path.exists()), [true, false, true]);
}

#[test]
fn files_are_included_and_values_stay_text() {
    let mut sandbox = Sandbox::new();
    sandbox.variables.push(("CLAUDE_ENV_FILE".into(), sandbox.path("../env.sh").display().to_string()));
    sandbox.write("NOTES.md", "Mind the gap.");
    sandbox.write(USER_CONFIG, "[guards]\nfailing_output = false\n[session_context]\ninclude = ['NOTES.md', 'absent']\nexport = [\"A=it's $(touch x) `y`\"]");
    assert_has(&sandbox.hears("a", "SessionStart.startup", json!({})), "NOTES.md:\nMind the gap.");
    assert_eq!(finish(sandbox.program("sh", "-c '. ../env.sh; printenv A'"), "").stdout, "it's $(touch x) `y`\n");
}
