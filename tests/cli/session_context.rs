use serde_json::json;

use crate::helpers::*;

#[test]
fn the_start_names_the_tree_and_the_limit_and_no_folder() {
    let sandbox = Sandbox::new().with("CLAUDE_CODE_MAX_OUTPUT_TOKENS", "8000");
    sandbox.write("new.txt", "");
    let said = || sandbox.hears("a", "SessionStart.startup", json!({}));
    let limit = "A reply is limited to 8000 tokens, so write large files in parts.";
    assert_eq!(said(), limit, "the client tells of the tree itself");
    sandbox.write(USER_SETTINGS, r#"{"includeGitInstructions": false}"#);
    assert_eq!(said(), format!("Git: main, 1 untracked.\n{limit}"));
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
