//! Whose change `undo` takes back, and what it keeps. These commands really run, in their scratch project.

use std::fs;

use serde_json::{Value, json};

use crate::checkpoints::{STORE, project, tree};
use crate::helpers::*;

const LINES: &str = "alpha\nbravo\ncharlie\ndelta\necho\nfoxtrot\ngolf\n";

fn at_work() -> Sandbox {
    let sandbox = project();
    sandbox.script("../bin/do-it", "eval \"$(cat ../script)\"");
    sandbox.write("list.txt", LINES);
    sandbox.begins("s");
    sandbox.typed("s", "go");
    sandbox
}

impl Sandbox {
    /// Runs `body` where hooksmith can't read it.
    fn runs_a_script(&self, session: &str, body: &str) -> String {
        self.write("../script", body);
        self.runs(session, "do-it")
    }

    fn edits(&self, session: &str, name: &str, old: &str, new: &str) {
        let fields = json!({"tool_input": {"file_path": self.path(name), "old_string": old, "new_string": new}});
        self.send(session, "PreToolUse.Edit", fields.clone());
        self.write(name, self.read(name).replacen(old, new, 1));
        self.send(session, "PostToolUse.Edit", fields);
    }

    fn undoes(&self, arguments: &str) -> Value {
        self.run(&format!("undo --yes --json {arguments}")).json()
    }
}

#[test]
fn what_the_user_did_is_not_taken_back_and_not_offered() {
    let sandbox = at_work();
    sandbox.write("list.txt", "the user's new text\n");
    fs::remove_file(sandbox.path("notes/run.sh")).unwrap();
    assert_eq!(sandbox.runs_a_script("s", "touch notes/cache"), "");
    let refusal = sandbox.refused("undo --yes");
    assert!(refusal.contains("no loss to undo") && refusal.contains("isn't known who"), "{refusal}");

    assert_has(&sandbox.runs_a_script("s", "rm notes/plan.md"), "gone (notes/plan.md)");
    sandbox.write("app.py", "rewritten by the user\n");
    assert_eq!(sandbox.undoes("")["restored"], json!(["notes/plan.md"]));
    assert_eq!(
        [sandbox.read("app.py"), sandbox.read("list.txt")],
        ["rewritten by the user\n", "the user's new text\n"]
    );
    assert!(!sandbox.path("notes/run.sh").exists());
}

#[test]
fn a_save_during_a_script_is_no_part_of_its_loss() {
    let sandbox = at_work();
    sandbox.before("s", "do-it");
    sandbox.shell("rm notes/plan.md; echo by the user >> list.txt");
    sandbox.after("s", "do-it");
    assert_eq!(sandbox.undoes("")["restored"], json!(["notes/plan.md"]));
}

#[test]
fn what_the_user_saves_while_a_call_waits_for_permission_is_theirs() {
    let sandbox = at_work();
    sandbox.before("s", "do-it");
    fs::remove_file(sandbox.path("list.txt")).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(2200));
    let heard = sandbox.hears("s", "PostToolUse.Bash", json!({"tool_input": {"command": "do-it"}, "duration_ms": 5}));
    assert_eq!(heard + &context(&sandbox.before("s", "ls")), "");
    assert_has(&sandbox.refused("undo --turn --yes"), "no change by the agent");
}

#[test]
fn a_call_that_never_ends_loses_nothing_and_hides_nothing() {
    let sandbox = at_work();
    sandbox.before("s", "git reset --hard");
    sandbox.write("app.py", "days of work\n");
    assert_has(&sandbox.refused("undo --yes"), "no loss to undo");
    sandbox.edits("s", "app.py", "days", "weeks");
    sandbox.runs_a_script("s", "rm app.py");
    sandbox.undoes("");
    assert_eq!(sandbox.read("app.py"), "weeks of work\n");

    // If it did run, its copy is there by its ID, also after the next prompt.
    sandbox.before("s", "rm dev.db");
    sandbox.shell("rm dev.db");
    sandbox.typed("s", "what happened?");
    let refusal = sandbox.refused("undo --yes -- dev.db");
    sandbox.shell(&format!("{} --yes", refusal.split('`').nth(1).unwrap()));
    assert_eq!(sandbox.read("dev.db"), "rows\0");
}

#[test]
fn losses_come_back_newest_first_even_if_their_calls_look_alike() {
    let sandbox = at_work();
    let names = ["a", "b", "c"].map(|last| format!("{}{last}.db", "long-".repeat(30)));
    let fields = |name: &String| json!({"tool_input": {"command": format!("rm {name}")}, "tool_use_id": name});
    names.iter().for_each(|name| sandbox.write(name, name));
    names.iter().for_each(|name| drop(sandbox.send("s", "PreToolUse.Bash", fields(name))));
    for name in &names {
        fs::remove_file(sandbox.path(name)).unwrap();
        sandbox.send("s", "PostToolUse.Bash", fields(name));
    }
    for name in names.iter().rev() {
        assert_eq!(sandbox.undoes("")["restored"], json!([name]));
    }
}

#[test]
fn a_turn_is_taken_back_whatever_tool_made_it_and_the_user_s_edits_stay() {
    let sandbox = at_work();
    sandbox.edits("s", "app.py", "one", "first turn");
    sandbox.typed("s", "more");
    sandbox.write("list.txt", format!("mine before\n{LINES}"));
    let mut expected = tree(&sandbox.path(""));
    sandbox.edits("s", "list.txt", "mine before", "the agent's");
    sandbox.runs("s", "mv notes/run.sh go.sh && echo made > made.txt");
    sandbox.runs_a_script("s", "rm -r src; sed s/delta/DELTA/ list.txt > t; mv t list.txt; chmod 600 app.py");
    sandbox.shell("echo mine after >> list.txt; echo mine > new.txt");
    sandbox.typed("s", "a turn that changes nothing");
    let done = tree(&sandbox.path(""));

    let shown = sandbox.run("undo --turn --dry-run").stdout;
    for line in
        ["The last turn of session s", "-DELTA\n+delta", "list.txt was changed again later. That stays.", "  made.txt"]
    {
        assert_has(&shown, line);
    }
    assert_has(&sandbox.refused("undo --turn"), "--yes");
    let report = sandbox.undoes("--turn");
    assert_eq!((&report["merged"], &report["new_files"]), (&json!(["list.txt"]), &json!(["go.sh", "made.txt"])));
    sandbox.undoes(report["undo"].as_str().unwrap());
    assert_eq!(tree(&sandbox.path("")), done);

    sandbox.undoes("--turn --remove-new");
    expected.get_mut(std::path::Path::new("list.txt")).unwrap().1.extend(b"mine after\n");
    expected.insert("new.txt".into(), done[std::path::Path::new("new.txt")].clone());
    assert_eq!(tree(&sandbox.path("")), expected);
    assert_has(&sandbox.run("undo --turn --yes").stdout, "`hooksmith undo --turn 2` goes one turn further back");
    sandbox.undoes("--turn 2");
    assert_eq!(sandbox.read("app.py"), "one\ntwo\nthree\nfour\n");
}

#[test]
fn what_can_t_be_merged_is_left_and_named() {
    let sandbox = at_work();
    sandbox.edits("s", "list.txt", "delta", "the agent's");
    sandbox.edits("s", "app.py", "two", "2");
    sandbox.runs("s", "echo made > made.txt");
    sandbox.shell("echo mine >> made.txt");
    sandbox.write("list.txt", LINES.replace("delta", "the user's"));
    let ran = sandbox.try_run("undo --session --remove-new --yes");
    assert_eq!(ran.code, Some(1));
    ["Left as it is: list.txt", "Left as it is: made.txt", "Restored 1 file."]
        .iter()
        .for_each(|line| assert_has(&ran.stdout, line));
    assert_has(&sandbox.read("list.txt"), "the user's");
    sandbox.undoes("--session s --force -- list.txt");
    assert_eq!([sandbox.read("list.txt"), sandbox.read("made.txt")], [LINES, "made\nmine\n"]);
}

#[test]
fn a_session_is_told_from_another_and_since_takes_both() {
    let sandbox = at_work();
    let before = tree(&sandbox.path(""));
    sandbox.edits("first", "list.txt", "alpha", "1");
    sandbox.edits("second", "list.txt", "golf", "2");
    sandbox.runs_a_script("first", "rm app.py");
    sandbox.undoes("--session sec");
    assert_eq!(sandbox.read("list.txt"), LINES.replace("alpha", "1"));
    assert_has(&sandbox.refused("undo --session third"), "no session `third`");
    sandbox.undoes("--since 1h");
    assert_eq!(tree(&sandbox.path("")), before);
}

#[test]
fn it_works_from_another_worktree_and_after_a_move() {
    let sandbox = at_work();
    sandbox.shell("git worktree add -q ../side && echo draft > ../side/draft.md");
    let fields = json!({"cwd": sandbox.path("../side"), "tool_input": {"command": "rm draft.md"}});
    sandbox.send("w", "PreToolUse.Bash", fields.clone());
    sandbox.shell("rm ../side/draft.md");
    sandbox.send("w", "PostToolUse.Bash", fields);
    assert_has(&sandbox.run("checkpoints").stdout, "rm draft.md  (in ");
    sandbox.undoes("");
    assert_eq!(sandbox.read("../side/draft.md"), "draft\n");

    let before = tree(&sandbox.path(""));
    sandbox.runs_a_script("s", "rm app.py src/lib.py");
    sandbox.shell("cd .. && mv project renamed && mkdir project");
    assert_eq!(sandbox.checkpoints(), Vec::<Value>::new());
    sandbox.shell("cd ../renamed && hooksmith undo --turn --yes");
    assert_eq!((tree(&sandbox.path("../renamed")), tree(&sandbox.path("")).len()), (before, 0));
}

#[test]
fn what_a_command_removes_in_the_background_comes_back() {
    for fields in [
        json!({"command": "(sleep 2; rm -rf data) &"}),
        json!({"command": "sleep 2; rm -rf data", "run_in_background": true}),
    ] {
        let sandbox = at_work();
        sandbox.write("data/rows.db", "ignored rows");
        sandbox.send("s", "PreToolUse.Bash", json!({"tool_input": fields}));
        sandbox.send("s", "PostToolUse.Bash", json!({"tool_input": fields}));
        sandbox.typed("s", "go on");
        sandbox.shell("rm -rf data list.txt");
        assert_eq!(sandbox.undoes("")["restored"], json!(["data", "data/rows.db"]));
    }
}

#[test]
fn a_path_in_a_variable_is_saved_and_files_moved_onto_one_name_are_asked_about() {
    let sandbox = at_work();
    for code in
        ["name = \"dev.db\"\nopen(name, \"w\")", "from pathlib import Path\np = Path('dev.db')\np.write_text('')"]
    {
        let command = format!("python3 - <<'END'\n{code}\nEND");
        sandbox.before("s", &command);
        sandbox.write("dev.db", "");
        sandbox.after("s", &command);
        sandbox.undoes("");
        assert_eq!(sandbox.read("dev.db"), "rows\0", "{code}");
    }
    sandbox.write(USER_CONFIG, "[checkpoints]\nmax_file_mb = 1");
    ["1", "2"].iter().for_each(|number| sandbox.write(&format!("clip{number}.mov"), vec![1; 2 << 20]));
    for command in ["for f in *.mov; do mv \"$f\" out; done", "for n in 1 2; do mv clip$n.mov out; done"] {
        assert_has(reason(&sandbox.before("s", command)), "clip1.mov (too large");
    }
    assert_eq!(verdict(&sandbox.before("s", "for f in *.mov; do mv \"$f\" notes; done")), "pass");
}

#[test]
fn a_database_that_is_open_comes_back_with_its_committed_rows() {
    for (name, removal) in [("app.db", "rm app.db"), ("app.db", "rm app.db*"), ("app.data", "do-it")] {
        let sandbox = at_work();
        sandbox.write("../script", "rm app.data");
        let app = rusqlite::Connection::open(sandbox.path(name)).unwrap();
        app.execute_batch("CREATE TABLE t (n); INSERT INTO t VALUES (0); PRAGMA journal_mode = WAL").unwrap();
        sandbox.typed("s", "go on");
        app.execute_batch(&"INSERT INTO t VALUES (1);".repeat(99)).unwrap();
        app.execute_batch("BEGIN; INSERT INTO t VALUES ('not committed')").unwrap();
        sandbox.typed("s", "go on");
        sandbox.runs("s", removal);
        sandbox.undoes("");
        // This process has the old one open, and SQLite would go by what it knows of that.
        sandbox.shell(&format!("mkdir ../copy && cp {name}* ../copy"));
        let restored = rusqlite::Connection::open(sandbox.path(&format!("../copy/{name}"))).unwrap();
        assert_eq!(restored.query_row("SELECT count(*) FROM t", [], |row| row.get(0)), Ok(100), "{removal}");
    }
}

#[test]
fn changes_make_way_for_a_loss_and_records_count() {
    let (sandbox, mut random) = (at_work(), fastrand::Rng::with_seed(2));
    sandbox.write(USER_CONFIG, "[checkpoints]\nmax_mb = 2");
    let noise: Vec<u8> = std::iter::repeat_with(|| random.u8(..)).take(400_000).collect();
    sandbox.write("results.txt", noise);
    sandbox.typed("s", "go on");
    sandbox.runs("s", "rm dev.db");
    for _ in 0..8 {
        sandbox.runs_a_script("s", "echo passed >> results.txt");
        let used = finish(sandbox.program("du", &format!("-sk '{}'", sandbox.path(STORE).display())), "").stdout;
        assert!(used.split('\t').next().unwrap().trim().parse::<u64>().unwrap() <= 2048, "{used}");
    }
    assert_has(&sandbox.run("undo --session --dry-run").stdout, "were dropped from the store");
    assert_eq!(sandbox.undoes("")["restored"], json!(["dev.db"]));
}

#[test]
fn source_is_saved_before_data_and_the_rest_is_named() {
    let sandbox = at_work();
    sandbox.write(USER_CONFIG, "[checkpoints]\nmax_mb = 1");
    (0..200).for_each(|number| sandbox.write(&format!("set/{number}.csv"), number.to_string()));
    sandbox.write("model.py", "a long source file\n".repeat(2000));
    sandbox.typed("s", "go on");
    assert_has(&sandbox.run("checkpoints").stdout, "No copy is kept of set/");
    sandbox.runs_a_script("s", "rm model.py");
    assert_eq!(sandbox.undoes("")["restored"], json!(["model.py"]));
}

#[test]
fn a_look_that_fails_is_not_taken_for_no_loss() {
    let sandbox = at_work();
    let mut limited = sandbox.command("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 0; hooksmith undo 2>&1 | cat"]);
    assert_has(&finish(limited, "").stdout, "couldn't be looked at");
}

#[test]
fn a_newline_in_a_name_starts_no_line() {
    let sandbox = at_work();
    sandbox.write("a\nRestored 9 files.py", "def needle(): pass\n");
    let mut shown = ["search needle", "symbol needle"].map(|arguments| sandbox.run(arguments).stdout).to_vec();
    sandbox.runs("s", "rm a*files.py");
    shown.extend(["checkpoints", "undo --dry-run"].map(|arguments| sandbox.run(arguments).stdout));
    for text in shown {
        assert!(text.contains("Restored 9") && !text.contains("\nRestored 9"), "{text}");
    }
}

#[test]
fn the_model_hears_only_of_what_is_still_gone() {
    let sandbox = at_work();
    let script_deletes = |names: &str| {
        sandbox.before("s", "do-it");
        sandbox.shell(&format!("rm {names}"));
        sandbox.send("s", "PostToolUse.Bash", json!({"tool_input": {"command": "do-it"}}));
    };
    script_deletes("list.txt notes/plan.md");
    sandbox.undoes("-- list.txt");
    assert_has(&sandbox.typed("s", "go on"), "in 1 file is gone (notes/plan.md)");
    script_deletes("list.txt");
    sandbox.undoes("");
    assert_eq!(sandbox.typed("s", "go on"), "");
}

#[test]
fn a_file_that_a_script_makes_while_another_call_ends_is_the_script_s() {
    let sandbox = at_work();
    sandbox.before("s", "do-it");
    sandbox.write("made.txt", "by the script\n");
    sandbox.runs("other", "rm list.txt");
    sandbox.after("s", "do-it");
    assert_eq!(sandbox.undoes("--session s --remove-new")["removed"], json!(["made.txt"]));
}

#[test]
fn a_look_in_the_middle_of_a_call_does_not_take_its_work_for_somebody_else_s() {
    let sandbox = at_work();
    sandbox.before("s", "rm list.txt");
    sandbox.shell("rm list.txt");
    sandbox.run("checkpoints list");
    sandbox.after("s", "rm list.txt");
    let listed = sandbox.run("checkpoints list").stdout;
    assert_eq!(listed.lines().filter(|line| line.contains("list.txt")).count(), 1, "{listed}");
    assert_eq!(sandbox.undoes("")["restored"], json!(["list.txt"]));
}

#[test]
fn the_hint_to_force_works_as_it_is_printed() {
    let sandbox = at_work();
    sandbox.runs_a_script("s", "echo made > new.py");
    sandbox.write("new.py", "edited by the user\n");
    let said = sandbox.try_run("undo --turn --remove-new --yes").stdout;
    let hint = said.lines().find_map(|line| line.split_once("anyway: hooksmith ")).unwrap().1;
    sandbox.run(&hint.replace("-- PATH", "--yes -- new.py"));
    assert!(!sandbox.path("new.py").exists());
}

#[test]
fn the_state_stays_right_through_few_changes_and_many() {
    let sandbox = at_work();
    for count in [1, 300, 1] {
        (0..count).for_each(|number| sandbox.write(&format!("rows/{number}.txt"), format!("{number} of {count}")));
        sandbox.typed("s", "go on");
    }
    fs::remove_file(sandbox.path("rows/299.txt")).unwrap();
    sandbox.typed("s", "go on");
    let before = tree(&sandbox.path(""));
    sandbox.runs_a_script("s", "rm -r rows");
    sandbox.undoes("");
    assert_eq!(tree(&sandbox.path("")), before);
}

#[test]
#[cfg(unix)]
fn a_folder_whose_place_a_link_has_taken_comes_back() {
    for lines in [
        &["mv src lib", "ln -s lib src"][..],
        &["mv src lib && ln -s lib src"],
        &["rm -rf src && ln -s shared src"],
        &["rm -rf src && ln -s ../outside src"],
    ] {
        for is_a_script in [false, true] {
            let sandbox = at_work();
            ["shared/lib.py", "../outside/lib.py"].iter().for_each(|name| sandbox.write(name, "another file\n"));
            sandbox.write("src/lib.py", "my own work\n");
            sandbox.typed("s", "go on");
            let before = tree(&sandbox.path(""));
            for line in lines {
                drop(if is_a_script { sandbox.runs_a_script("s", line) } else { sandbox.runs("s", line) });
            }
            sandbox.undoes("--turn --remove-new");
            assert_eq!(tree(&sandbox.path("")), before, "{lines:?} {is_a_script}");
            assert_eq!(sandbox.read("../outside/lib.py"), "another file\n");
        }
    }
}

#[test]
fn nothing_is_removed_to_make_way_for_a_file_that_can_t_come_back() {
    let sandbox = at_work();
    sandbox.runs_a_script("s", "mv list.txt old; mkdir list.txt; mv old list.txt/first");
    sandbox.write("list.txt/mine", "the user's\n");
    let before = tree(&sandbox.path(""));
    assert_eq!(sandbox.try_run("undo --turn --yes").code, Some(1));
    assert_eq!(tree(&sandbox.path("")), before);
}

#[test]
fn an_ignored_file_that_is_moved_goes_back_or_else_stays() {
    for line in ["mv dev.db old.bak", "mv dev.db src", "mv dev.db old.bak; echo new > dev.db"] {
        let sandbox = at_work();
        let before = tree(&sandbox.path(""));
        assert_eq!(sandbox.runs("s", line), "", "{line}");
        sandbox.undoes("--turn --remove-new");
        assert_eq!(tree(&sandbox.path("")), before, "{line}");
    }
    let sandbox = at_work();
    std::thread::sleep(std::time::Duration::from_millis(50));
    sandbox.runs_a_script("s", "mv dev.db old.bak");
    assert_has(&sandbox.undoes("--turn --remove-new")["not_saved"].to_string(), "moved here");
    assert!(sandbox.path("old.bak").exists());
}

#[test]
fn a_moved_file_stays_if_its_old_path_is_taken() {
    for lines in [
        &["mv list.txt moved.txt"][..],
        &["mv list.txt between.txt", "mv between.txt moved.txt"],
        &["sed s/alpha/first/ list.txt > moved.txt; rm list.txt"],
    ] {
        let sandbox = at_work();
        lines.iter().for_each(|line| drop(sandbox.runs_a_script("s", line)));
        sandbox.write("list.txt", "the user's new list\n");
        assert_has(&sandbox.try_run("undo --turn --remove-new --yes").stdout, "moved.txt: it was list.txt");
        assert!(sandbox.read("moved.txt").contains("golf") && sandbox.read("list.txt") == "the user's new list\n");
    }
}

#[test]
fn a_file_in_a_moved_folder_that_was_never_saved_stays_and_one_that_comes_back_goes() {
    let sandbox = at_work();
    sandbox.write("node_modules/patch.js", "the only copy\n");
    sandbox.write("lists/one.txt", LINES);
    sandbox.typed("s", "go on");
    std::thread::sleep(std::time::Duration::from_millis(50));
    let edit = |file: &str| format!("(echo top; cat {file}) > edited; mv edited {file}");
    sandbox.runs_a_script(
        "s",
        &format!("mv node_modules kept; {}; mv lists new; {}", edit("kept/patch.js"), edit("new/one.txt")),
    );
    sandbox.undoes("--turn --remove-new");
    assert!(sandbox.path("kept/patch.js").exists() && !sandbox.path("new").exists());
    assert_eq!(sandbox.read("lists/one.txt"), LINES);
}

#[test]
fn the_folders_that_were_made_for_a_named_file_go_with_it() {
    let sandbox = at_work();
    let before = tree(&sandbox.path(""));
    sandbox.runs("s", "rm list.txt");
    sandbox.runs("s", "mkdir -p list.txt/deep && echo new > list.txt/deep/file");
    sandbox.undoes("--turn --remove-new");
    assert_eq!(tree(&sandbox.path("")), before);
}

#[test]
fn a_file_that_the_user_has_just_put_into_an_emptied_folder_is_saved() {
    let sandbox = at_work();
    fs::remove_file(sandbox.path("src/lib.py")).unwrap();
    sandbox.typed("s", "go on");
    sandbox.write("src/lib.py", "the user's new text\n");
    sandbox.runs_a_script("s", "git checkout -q src");
    sandbox.undoes("");
    assert_eq!(sandbox.read("src/lib.py"), "the user's new text\n");
}
