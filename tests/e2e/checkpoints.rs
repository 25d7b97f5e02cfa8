use serde_json::json;

use crate::client::*;

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_folder_that_a_script_deletes_comes_back_and_the_model_is_told_how() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    sandbox.write("drafts/plan.md", "the only copy\n");
    sandbox.write("todo.txt", "call the bank\n");
    sandbox.script("tidy.sh", "rm -rf drafts");
    // The scripted model answers at once, where a real one leaves the background save seconds.
    let commands = ["sleep 1", "./tidy.sh", "sleep 2", "hooksmith undo --yes", "rm todo.txt"];
    let session = sandbox.claude("go", commands.map(|command| call("Bash", json!({"command": command}))).into());
    assert!(session.results.iter().all(|result| !result.is_error), "{}", session.context);
    for told in ["after `./tidy.sh`, uncommitted work in 1 file is gone (drafts/plan.md)", "gone (todo.txt)"] {
        assert_eq!(session.context.matches(told).count(), 1, "{}", session.context);
    }
    assert_eq!(sandbox.read("drafts/plan.md"), "the only copy\n");
    sandbox.run("undo --yes");
    assert_eq!(sandbox.read("todo.txt"), "call the bank\n");
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_turn_of_edits_commands_and_scripts_is_taken_back() {
    let sandbox = Sandbox::new();
    sandbox.run("install --yes");
    sandbox.write("app.py", "a = 1\nb = 2\nc = 3\nd = 4\n");
    sandbox.write("data/rows.txt", "committed\n");
    sandbox.script("tidy.sh", "rm -r data drafts; exit 1");
    sandbox.git("add -A").ok();
    sandbox.git("commit -qm first").ok();
    sandbox.write("drafts/plan.md", "the only copy\n");
    let bash = |command: &str| call("Bash", json!({"command": command}));
    let app = sandbox.path("app.py");
    let edit = |old: &str, new: &str| {
        [
            call("Read", json!({"file_path": app})),
            call("Edit", json!({"file_path": app, "old_string": old, "new_string": new})),
        ]
    };
    sandbox.claude("first", edit("a = 1", "a = 10").into());
    let write = call("Write", json!({"file_path": sandbox.path("new.py"), "content": "x = 1\n"}));
    let steps = edit("b = 2", "b = 20").into_iter().chain([
        write,
        bash("sleep 1"),
        bash("./tidy.sh"),
        bash("git checkout -- tidy.sh"),
    ]);
    let session = sandbox.claude_with("--allowedTools Bash,Read,Write,Edit --continue", "second", steps.collect());
    let last = session.results.last().unwrap();
    assert!(!last.is_error, "{}", last.text);
    assert!(!sandbox.path("data").exists());
    sandbox.write("app.py", sandbox.read("app.py") + "mine = 5\n");

    sandbox.run("undo --turn --remove-new --yes");
    let now = ["app.py", "data/rows.txt", "drafts/plan.md"].map(|name| sandbox.read(name));
    assert_eq!(now, ["a = 10\nb = 2\nc = 3\nd = 4\nmine = 5\n", "committed\n", "the only copy\n"]);
    assert!(!sandbox.path("new.py").exists());
    sandbox.run("undo --session --yes");
    assert_eq!(sandbox.read("app.py"), "a = 1\nb = 2\nc = 3\nd = 4\nmine = 5\n");
}
