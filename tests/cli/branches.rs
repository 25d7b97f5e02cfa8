//! Guards and rules that go by the branch.

use serde_json::json;

use crate::helpers::*;

fn on_main(init: &str) -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    std::fs::remove_dir_all(sandbox.path(".git")).unwrap();
    // git before 2.45 has no reftables.
    if sandbox.git(&format!("init -q -b main {init}")).code != Some(0) {
        return None;
    }
    for step in ["commit --allow-empty -m a", "branch old", "config branch.main.remote origin"] {
        sandbox.git(step).ok();
    }
    sandbox.run("rules add no-commits-on-main");
    Some(sandbox)
}

#[test]
fn the_branch_is_followed_along_the_line_in_either_ref_format() {
    for sandbox in [on_main("").unwrap()].into_iter().chain(on_main("--ref-format=reftable")) {
        sandbox.write("notes.md", "");
        for (line, expected) in [
            ("git commit -m x", "deny"),
            ("git push -f", "deny"),
            ("git push --force-with-lease", "ask"),
            ("git push -f origin $(git branch --show-current)", "deny"),
            ("git switch -c topic && git commit -m x", "pass"),
            ("git checkout -b topic; git commit -m x; git push --force-with-lease", "pass"),
            ("git checkout old && git commit -m x && git checkout main", "pass"),
            ("git switch old && git switch main && git commit -m x", "deny"),
            ("git checkout -p notes.md && git commit -m x", "deny"),
            ("git worktree add -b topic sub && cd sub && git commit -m x", "pass"),
            ("git switch -c old; git commit -m x", "ask"),
            ("git switch - && git commit -m x", "ask"),
            ("cd \"$WHERE\" && git commit -m x", "ask"),
            ("git push --force-with-lease origin \"$BRANCH\"", "ask"),
        ] {
            assert_eq!(verdict(&sandbox.bash(line)), expected, "{line}");
        }
        sandbox.write(USER_SETTINGS, r#"{"includeGitInstructions": false}"#);
        assert_has(&sandbox.hears("s", "SessionStart.startup", json!({})), "Git: main");
        sandbox.git("switch old").ok();
        assert_eq!(verdict(&sandbox.bash("git commit -m x")), "pass");
        assert_eq!(verdict(&sandbox.bash("git switch main && git commit -m x")), "deny");
    }
}

#[test]
fn a_branch_that_can_t_be_read_is_asked_about() {
    let sandbox = on_main("").unwrap();
    sandbox.write(".git/HEAD", "ref: refs/heads/.invalid\n");
    sandbox.script("../bin/git", "exit 128");
    for line in ["git commit -m x", "git push --force-with-lease"] {
        assert_eq!(verdict(&sandbox.bash(line)), "ask", "{line}");
    }
}
