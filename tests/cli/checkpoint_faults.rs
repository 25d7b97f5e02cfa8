//! Whatever goes wrong, no file is damaged, and no checkpoint claims what it doesn't hold.

use std::fs;
use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::json;

use crate::checkpoints::{STORE, project, tree};
use crate::helpers::*;

fn fill(sandbox: &Sandbox, random: &mut fastrand::Rng) {
    for number in 0..30 {
        sandbox.write(&format!("data/{number}"), (0..20_000).map(|_| random.u8(..)).collect::<Vec<u8>>());
    }
}

fn kill_after(sandbox: &Sandbox, arguments: &str, input: &str, milliseconds: u64) {
    let mut child = sandbox
        .program(PROGRAM, arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    std::thread::sleep(Duration::from_millis(milliseconds));
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn killed_during_a_save_or_a_restore() {
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(3));
    let payload = sandbox.call_payload("Bash", json!({"command": "rm -r data"})).to_string();
    for round in 0..8 {
        fill(&sandbox, &mut random);
        kill_after(&sandbox, "exec PreToolUse", &payload, round * 25);
    }
    assert!(!sandbox.try_run("doctor").stdout.contains("checkpoint-damaged"));
    sandbox.before("s", "rm -r data");
    let open = sandbox.checkpoints().into_iter().find(|checkpoint| checkpoint["command"] == "rm -r data").unwrap();
    let (saved, id) = (tree(&sandbox.path("data")), open["id"].as_str().unwrap());
    fill(&sandbox, &mut random);
    let newer = tree(&sandbox.path("data"));
    for round in 0..8 {
        kill_after(&sandbox, &format!("undo {id} --yes --json"), "", 20 + round * 50);
        let now = tree(&sandbox.path("data"));
        assert!(saved.keys().all(|name| now[name] == saved[name] || now[name] == newer[name]));
    }
    sandbox.run(&format!("undo {id} --yes"));
    assert!(tree(&sandbox.path("data")) == saved);
    for undo in sandbox.checkpoints().iter().filter(|checkpoint| checkpoint["kind"] == "undo") {
        sandbox.run(&format!("undo {} --yes --json", undo["id"].as_str().unwrap()));
    }
    assert!(tree(&sandbox.path("data")) == newer);
}

#[test]
fn two_sessions_at_once() {
    let sandbox = project();
    (0..12).for_each(|number| sandbox.write(&format!("work/{number}"), format!("text {number}")));
    let before = tree(&sandbox.path(""));
    sandbox.begins("one");
    std::thread::scope(|scope| {
        for (session, first) in [("one", 0), ("two", 6)] {
            let sandbox = &sandbox;
            scope.spawn(move || {
                (first..first + 6).for_each(|number| drop(sandbox.runs(session, &format!("rm work/{number}"))))
            });
        }
    });
    while sandbox.try_run("undo --yes").code == Some(0) {}
    assert_eq!(tree(&sandbox.path("")), before);
}

#[test]
#[cfg(unix)]
fn a_file_that_keeps_changing_is_saved_whole_or_asked_about() {
    let (sandbox, is_over) = (project(), AtomicBool::new(false));
    sandbox.write("live.db", vec![0; 300_000]);
    let answer = std::thread::scope(|scope| {
        scope.spawn(|| {
            for byte in (0..=255).cycle().take_while(|_| !is_over.load(Ordering::Relaxed)) {
                sandbox.write("live.new", vec![byte; 300_000]);
                fs::rename(sandbox.path("live.new"), sandbox.path("live.db")).unwrap();
            }
        });
        let answer = sandbox.before("s", "rm live.db");
        is_over.store(true, Ordering::Relaxed);
        answer
    });
    fs::remove_file(sandbox.path("live.db")).unwrap();
    sandbox.after("s", "rm live.db");
    if verdict(&answer) == "ask" {
        return assert_has(reason(&answer), "live.db (it keeps changing)");
    }
    sandbox.run("undo --yes");
    let bytes = sandbox.bytes("live.db");
    assert!(bytes.len() == 300_000 && bytes.iter().all(|byte| *byte == bytes[0]));
}

#[test]
#[cfg(unix)]
fn no_room_no_time_or_no_store_is_asked_about() {
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(4));
    fill(&sandbox, &mut random);
    // A limit on a file's size fails a write as a full disk does.
    let mut limited = sandbox.command("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 16; exec hooksmith exec PreToolUse"]);
    let answer =
        finish(limited, sandbox.call_payload("Bash", json!({"command": "rm data/0 app.py"})).to_string()).ok().json();
    assert_has(reason(&answer), "No copy could be kept of data/0 (");
    let listed = &sandbox.checkpoints()[0];
    assert_eq!((&listed["files"][0]["path"], &listed["not_saved"][0]["path"]), (&json!("app.py"), &json!("data/0")));

    assert_has(
        reason(&project().with("HOOKSMITH_CHECKPOINTS_WAIT_SECONDS", "0").before("s", "rm app.py")),
        "app.py (out of time)",
    );
    let sandbox = project();
    sandbox.write(STORE, "no folder");
    assert_has(reason(&sandbox.before("s", "rm app.py")), "the store can't be written");
    for harmless in ["rm src/lib.py", "rm missing", "make"] {
        assert_eq!(verdict(&sandbox.before("s", harmless)), "pass", "{harmless}");
    }
}

#[test]
fn a_damaged_copy_is_never_restored() {
    let sandbox = project();
    sandbox.before("s", "echo new > app.py");
    sandbox.write("app.py", "new\n");
    fs::write(&everything_in(&sandbox.path(&format!("{STORE}/objects")))[0], "junk").unwrap();
    sandbox.after("s", "echo new > app.py");
    let ran = sandbox.try_run("undo --yes");
    assert!(ran.code == Some(1) && ran.stdout.contains("its copy is damaged"), "{}", ran.stdout);
    assert_eq!(sandbox.read("app.py"), "new\n");
}
