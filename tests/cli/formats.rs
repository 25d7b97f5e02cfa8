//! `tests/formats/VERSION` is a home folder as that version left it, and a format that came later has a
//! folder of its own. Never change one: add the next.

use serde_json::json;

use crate::helpers::*;

#[test]
#[cfg(unix)]
fn what_0_1_0_stored_opens_whole() {
    let (sandbox, fixture) =
        (Sandbox::new(), std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/0.1.0")));
    let places = [
        ("config", sandbox.path(USER_CONFIG).with_file_name("")),
        ("state", sandbox.state()),
        ("claude", sandbox.path("~/.claude")),
    ];
    for (folder, place) in places.map(|(name, place)| (fixture.join(name), place)) {
        for file in everything_in(&folder).iter().filter(|path| path.is_file()) {
            let moved = |text: String| text.replace("/home/user/", sandbox.path("~/").to_str().unwrap()).into_bytes();
            let bytes = std::fs::read_to_string(file).map_or_else(|_| std::fs::read(file).unwrap(), moved);
            sandbox.write(place.join(file.strip_prefix(&folder).unwrap()).to_str().unwrap(), bytes);
        }
    }
    sandbox.link(PROGRAM, "~/bin/hooksmith");
    sandbox.git("remote add origin https://example.com/team/shop").ok();
    assert_eq!(
        [sandbox.option("profile"), sandbox.option("bash_filter.max_lines"), sandbox.option("audit_log.keep_files")],
        ["mine", "70", "7"]
    );
    assert_eq!(verdict(&sandbox.bash("pip install x")), "deny");
    for (command, expected) in [
        ("history", "config set bash_filter.max_lines"),
        ("log --blocked", "git reset --hard"),
        ("handoff show", "PARTIAL_PLUS\nGoal: Round the invoice totals"),
        ("memory search deploying", "Staging deploys need the VPN"),
        ("memory search kubectl", "no context"),
        ("hooks list", "echo parked"),
    ] {
        let ran = sandbox.run(command);
        assert!(ran.stdout.contains(expected) && ran.stderr.is_empty(), "{command}: {}{}", ran.stdout, ran.stderr);
    }
    sandbox.run("rollback 3 --yes");
    sandbox.run("uninstall --yes");
    assert_eq!(sandbox.json(USER_SETTINGS)["statusLine"], json!({"type": "command", "command": "echo own"}));
}

#[test]
#[cfg(unix)]
fn a_checkpoint_of_format_1_is_listed_and_restores() {
    for arguments in ["undo --yes", "undo 320d81e4 --yes"] {
        let sandbox = with_checkpoints_of("checkpoints.v1");
        assert_has(&sandbox.run("checkpoints").stdout, "320d81e4");
        sandbox.run(arguments);
        assert_eq!(sandbox.read("notes/link"), "the only copy\n");
        assert_eq!(sandbox.checkpoints().last().unwrap()["kind"], "restored");
    }
}

#[test]
#[cfg(unix)]
fn checkpoints_of_format_2_and_their_timeline_restore() {
    let sandbox = with_checkpoints_of("checkpoints.v2");
    sandbox.run("undo --turn --yes");
    assert_eq!(sandbox.read("lost.txt"), "lost\n");
    // One is in an open call, one in the state, and one in a mark that no look has taken in.
    for checkpoint in sandbox.checkpoints().iter().filter(|checkpoint| checkpoint["kind"] == "saved") {
        sandbox.run(&format!("undo {} --yes", checkpoint["id"].as_str().unwrap()));
    }
    assert_eq!(["open.db", "seen.txt", "marked.txt"].map(|name| sandbox.read(name)), ["open\n", "seen\n", "marked\n"]);
    assert_eq!(sandbox.read("newer.txt"), "seen\n");
}

#[cfg(unix)]
fn with_checkpoints_of(format: &str) -> Sandbox {
    use sha2::Digest;
    let (sandbox, fixture) =
        (Sandbox::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats").join(format));
    // A timeline's folder is named for its tree.
    let tree = sha2::Sha256::digest(sandbox.path("").to_str().unwrap());
    let tree: String = tree[..12].iter().map(|byte| format!("{byte:02x}")).collect();
    for file in everything_in(&fixture).iter().filter(|path| path.is_file()) {
        let moved = |text: String| text.replace("/home/user", sandbox.root.to_str().unwrap()).into_bytes();
        let bytes = std::fs::read_to_string(file).map_or_else(|_| std::fs::read(file).unwrap(), moved);
        let name = file.strip_prefix(&fixture).unwrap().to_str().unwrap().replace("TREE", &tree);
        sandbox.write(&format!("{}/{name}", crate::checkpoints::STORE), bytes);
    }
    sandbox
}

fn with_a_store_of_format_2() -> Sandbox {
    let sandbox = Sandbox::new().with_features("MEMORY");
    sandbox.write(".git/config", "[remote \"origin\"]\nurl = https://example.com/team/shop\n");
    sandbox.write(&format!("{STATE}/store.db"), include_bytes!("../formats/store.v2/store.db"));
    sandbox
}

#[test]
fn the_index_in_a_store_of_format_2_is_still_understood() {
    let sandbox = with_a_store_of_format_2();
    assert_has(&sandbox.typed("a", "retrying payment callbacks"), "billed twice");
    assert_has(&sandbox.typed("a", "支付回调"), "幂等键");
}

#[test]
#[ignore = "needs the models"]
fn a_model_of_format_1_and_its_vectors_are_still_used() {
    let (sandbox, folder) = (with_a_store_of_format_2(), std::path::PathBuf::from(model_folder("all-MiniLM-L6-v2")));
    sandbox.write(&format!("{STATE}/model.v1/installed.json"), include_bytes!("../formats/model.v1/installed.json"));
    for file in everything_in(&folder).iter().filter(|path| path.is_file()) {
        let name = file.strip_prefix(&folder).unwrap().display();
        sandbox.write(&format!("{STATE}/model.v1/{name}"), std::fs::read(file).unwrap());
    }
    let status = sandbox.run("memory model status --json").json();
    assert_eq!(status["coverage"], json!({"memories": 2, "embedded": 1, "unreadable": 1}));
    assert_has(&sandbox.run("memory search double charging").stdout, "billed twice");
}

#[test]
fn a_store_of_format_3_and_what_waits_for_it_open_whole() {
    let sandbox = with_a_store_of_format_2();
    sandbox.write(&format!("{STATE}/store.db"), include_bytes!("../formats/store.v3/store.db"));
    sandbox.write(&format!("{STATE}/waiting.v1/1.json"), include_bytes!("../formats/waiting.v1/handoff.json"));
    assert_has(&sandbox.run("memory list").stdout, "--region is required");
    assert_eq!(sandbox.run("memory show L1 --json").json()["has_recurred"], true);
    assert_has(&sandbox.run("handoff show").stdout, "Goal: Round the invoice totals");
}

#[test]
#[cfg(unix)]
fn a_pane_s_state_of_format_1_is_cleared_at_the_session_s_end() {
    let sandbox = Sandbox::new()
        .with("HOOKSMITH_NOTIFY_TMUX", "1")
        .with("TMUX", "/nonexistent/default,1,0")
        .with("TMUX_PANE", "%1");
    sandbox.script("../bin/tmux", r#"echo "$*" >> "$HOME/told""#);
    sandbox
        .write(&format!("{STATE}/panes.v1/2ac6cf3b19da4f8d"), include_bytes!("../formats/panes.v1/2ac6cf3b19da4f8d"));
    // It has `working` already, so a prompt changes nothing.
    sandbox.typed("s", "go");
    sandbox.wait_for_jobs_of(&["NOTIFY"]);
    sandbox.send("s", "SessionEnd", json!({}));
    sandbox.wait_for_jobs_of(&["NOTIFY"]);
    assert_eq!(sandbox.read("~/told"), "set-option -p -u -t %1 @hooksmith_state\n");
}

#[test]
#[cfg(unix)]
fn what_adopt_switched_off_in_format_1_comes_back() {
    let (sandbox, fixture) =
        (Sandbox::new(), std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/adopted.v1"));
    let moved = |file: &std::path::Path| {
        let [project, home] =
            ["", "~/"].map(|name| sandbox.path(name).to_str().unwrap().trim_end_matches('/').to_owned());
        std::fs::read_to_string(file).unwrap().replace("/home/user/project", &project).replace("/home/user", &home)
    };
    for file in everything_in(&fixture.join("000003")).iter().filter(|path| path.is_file()) {
        sandbox.write(&format!("{STATE}/journal/000003/{}", file.file_name().unwrap().display()), moved(file));
    }
    let rule = ".claude/hookify.ship.local.md";
    sandbox.write(rule, moved(&fixture.join("000003/2.after")) + "Ever.");
    sandbox.run("rollback 3 --yes");
    assert_eq!(sandbox.read(rule), moved(&fixture.join("000003/2.before")) + "Ever.");

    // A record is named by a hash of its file's path, so this one can be read here, but not deleted.
    sandbox.write(&format!("{STATE}/disabled/998572-7daecb.json"), moved(&fixture.join("998572-7daecb.json")));
    sandbox.write("~/.gemini/settings.json", command_hook("AfterAgent", "true").to_string());
    sandbox.run("hooks enable 7daecb --yes");
    let groups = ["notify-send done", "true"].map(|line| json!({"hooks": [{"type": "command", "command": line}]}));
    assert_eq!(sandbox.json("~/.gemini/settings.json")["hooks"]["AfterAgent"], json!(groups));
}
