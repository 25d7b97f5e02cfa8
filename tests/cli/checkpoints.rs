//! CHECKPOINTS and `undo`. These commands really run, and name only paths in their scratch project.

use std::collections::BTreeMap;
use std::fs;
#[cfg(target_os = "linux")]
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::helpers::*;

pub const STORE: &str = match () {
    () if cfg!(target_os = "macos") => "~/Library/Application Support/hooksmith/state/checkpoints.v1",
    () if cfg!(windows) => "~/AppData/Local/hooksmith/state/checkpoints.v1",
    () => "~/.local/state/hooksmith/checkpoints.v1",
};

/// Each path with its mode and its content, or where it leads.
pub fn tree(root: &Path) -> BTreeMap<PathBuf, (u32, Vec<u8>)> {
    let mut found = BTreeMap::new();
    let mut waiting = vec![root.to_owned()];
    while let Some(folder) = waiting.pop() {
        for path in
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with(".git"))
        {
            let held = match fs::read_link(&path) {
                Ok(target) => (0, target.as_os_str().as_encoded_bytes().to_vec()),
                Err(_) => (mode(&path), fs::read(&path).unwrap_or_default()),
            };
            waiting.extend((held.0 != 0 && path.is_dir()).then(|| path.clone()));
            found.insert(path.strip_prefix(root).unwrap().to_owned(), held);
        }
    }
    found
}

pub fn project() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, text) in
        [(".gitignore", "*.db\n.env\ndist/\n"), ("app.py", "one\ntwo\nthree\n"), ("src/lib.py", "def total(): pass\n")]
    {
        sandbox.write(name, text);
    }
    sandbox.git("add -A").ok();
    sandbox.git("commit -qm first").ok();
    for (name, text) in [
        ("app.py", "one\ntwo\nthree\nfour\n"),
        ("notes/plan.md", "the only copy\n"),
        ("notes/run.sh", "echo hi\n"),
        ("dev.db", "rows\0"),
    ] {
        sandbox.write(name, text);
    }
    set_mode(&sandbox.path("notes/run.sh"), 0o750);
    sandbox.link("plan.md", "notes/link");
    fs::create_dir(sandbox.path("notes/empty")).unwrap();
    sandbox
}

impl Sandbox {
    pub fn before(&self, session: &str, command: &str) -> Value {
        self.send(session, "PreToolUse.Bash", json!({"tool_input": {"command": command}}))
    }

    pub fn shell(&self, command: &str) {
        let mut shell = self.command("bash");
        shell.args(["-c", command]);
        finish(shell, "");
    }

    /// Tells of the command's end, and returns what the model hears with it.
    pub fn after(&self, session: &str, command: &str) -> String {
        self.hears(session, "PostToolUse.Bash", json!({"tool_input": {"command": command}}))
    }

    /// Returns what the model hears afterwards, once the background save is done.
    pub fn runs(&self, session: &str, command: &str) -> String {
        assert_ne!(verdict(&self.before(session, command)), "deny", "{command}");
        self.shell(command);
        self.after(session, command) + &context(&self.before(session, "ls"))
    }

    pub fn begins(&self, session: &str) {
        self.send(session, "SessionStart.startup", json!({}));
    }

    pub fn checkpoints(&self) -> Vec<Value> {
        self.run("checkpoints list --json").json()["checkpoints"].as_array().unwrap().clone()
    }
}

#[test]
#[cfg(unix)]
fn each_kind_of_command_is_not_interrupted_and_is_undone() {
    for command in [
        "rm -rf notes src",
        "rm dev.db notes/*",
        "cd notes && rm -r ./*",
        "find . -name '*.md' -delete",
        "find notes -type f | xargs rm",
        "rm $(echo notes)/$(basename a/plan.md)",
        "mv notes/plan.md app.py",
        "cp src/lib.py notes/plan.md",
        "echo new > notes/link",
        ": > dev.db",
        if cfg!(target_os = "macos") { "sed -i '' s/four/4/ app.py" } else { "sed -i s/four/4/ app.py" },
        "perl -pi -e s/only/one/ notes/plan.md",
        "perl -e 'unlink \"dev.db\"'",
        "truncate -s0 app.py",
        "sort app.py -o dev.db",
    ] {
        let sandbox = project();
        let before = tree(&sandbox.path(""));
        assert_eq!(sandbox.before("s", command), Value::Null, "{command}");
        sandbox.shell(command);
        assert_ne!(tree(&sandbox.path("")), before, "{command}");
        sandbox.after("s", command);
        sandbox.run("undo --yes");
        assert_eq!(tree(&sandbox.path("")), before, "{command}");
    }
}

#[test]
#[cfg(unix)]
fn a_discard_asks_with_what_would_go_and_is_undone_without_a_write_under_git() {
    for (command, stake) in [
        ("git reset --hard", "1 changed file, 1 line would go"),
        ("git checkout -- app.py", "1 changed file, 1 line would go"),
        ("cd src && git restore ../app.py", "1 changed file, 1 line would go"),
        ("git clean -fdx", "4 untracked files would go"),
        ("git add -A && git reset --hard", "1 changed file, 1 line, 3 untracked files would go"),
    ] {
        let sandbox = project();
        let (before, git_folder) = (tree(&sandbox.path("")), tree(&sandbox.path(".git")));
        let answer = sandbox.before("s", command);
        assert!(verdict(&answer) == "ask" && reason(&answer).contains(&format!("{stake}. A copy is kept")), "{answer}");
        assert_eq!(tree(&sandbox.path(".git")), git_folder);
        sandbox.shell(command);
        assert_has(
            &sandbox.hears("s", "PostToolUse.Bash", json!({"tool_input": {"command": command}})),
            "hooksmith undo",
        );
        let git_folder = tree(&sandbox.path(".git"));
        sandbox.run("undo --yes");
        fs::create_dir_all(sandbox.path("notes/empty")).unwrap();
        assert_eq!((tree(&sandbox.path("")), tree(&sandbox.path(".git"))), (before, git_folder), "{command}");
    }
    let strict = project().with("HOOKSMITH_COMMAND_GUARD_GIT", "ask");
    assert_has(reason(&strict.before("s", "git restore src")), "No uncommitted work would go");
}

#[test]
fn when_saved_lets_through_only_what_is_saved() {
    let sandbox = project();
    sandbox.write(USER_CONFIG, "[checkpoints]\nwhen_saved = 'pass'\nmax_file_mb = 1");
    sandbox.git("stash -q").ok();
    sandbox.git("stash apply -q").ok();
    for (command, expected) in [
        ("git reset --hard", "pass"),
        ("git clean -fd", "pass"),
        ("git -C $ELSEWHERE reset --hard", "ask"),
        ("git stash drop", "ask"),
        ("git branch -D other", "ask"),
    ] {
        assert_eq!(verdict(&sandbox.before("s", command)), expected, "{command}");
    }
    sandbox.write("notes/big.bin", vec![7; 2 << 20]);
    for command in ["git clean -fd", "rm -r notes", "echo > notes/big.bin"] {
        let answer = sandbox.before("s", command);
        assert!(verdict(&answer) == "ask" && reason(&answer).contains("notes/big.bin (too large"), "{answer}");
    }
    sandbox.run("disable CHECKPOINTS");
    assert_eq!(verdict(&sandbox.before("s", "git reset --hard")), "ask");
}

#[test]
#[cfg(unix)]
fn what_a_script_destroys_comes_back_in_a_worktree_and_outside_any_repository() {
    for set_up in [
        "true",
        "rm -rf .git",
        "mv ../project ../main && git -C ../main worktree add -q ../project && cp -a ../main/notes ../project",
    ] {
        let sandbox = project();
        sandbox.shell(set_up);
        sandbox.shell("rmdir notes/empty");
        sandbox.script("../bin/tidy", "rm -rf notes src; echo junk > app.py");
        let before = tree(&sandbox.path(""));
        sandbox.begins("s");
        assert_has(&sandbox.runs("s", "tidy"), "after `tidy`, uncommitted work in ");
        sandbox.run("undo --yes");
        assert_eq!(tree(&sandbox.path("")), before, "{set_up}");
    }
}

#[test]
#[cfg(unix)]
fn the_model_is_told_only_of_work_that_really_went_and_was_not_its_own() {
    let sandbox = project();
    sandbox.begins("s");
    sandbox.script("../bin/generate", "echo made by a script > made.txt");
    for harmless in [
        "rm src/lib.py",
        "git checkout -q src",
        "echo scratch > try.py",
        "rm try.py",
        "generate",
        "rm made.txt",
        if cfg!(target_os = "macos") { "sed -i '' s/four/4/ app.py" } else { "sed -i s/four/4/ app.py" },
        "mv notes/plan.md notes/moved.md",
        "git -c user.name=a -c user.email=a@b stash -qu",
        "git stash pop -q",
        "false && rm -r notes",
    ] {
        assert_eq!(sandbox.runs("s", harmless), "", "{harmless}");
    }
    let heard = sandbox.runs("s", "rm notes/moved.md");
    assert!(heard.contains("1 file is gone (notes/moved.md)") && heard.matches("hooksmith:").count() == 1, "{heard}");
    let offered = heard.split('`').nth(3).unwrap();
    assert_eq!(verdict(&sandbox.before("s", offered)), "pass");
    sandbox.shell(offered);
    assert_eq!(sandbox.read("notes/moved.md"), "the only copy\n");
}

#[test]
fn a_write_is_a_loss_only_over_what_was_never_read() {
    for (was_read, is_told) in [(false, true), (true, false)] {
        let (sandbox, file) = (project(), "notes/plan.md");
        let transcript =
            if was_read { called("Read", json!({"file_path": sandbox.path(file)}), Ok("text")) } else { String::new() };
        sandbox.write("../t.jsonl", transcript);
        let fields = json!({"transcript_path": sandbox.path("../t.jsonl"), "tool_input": {"file_path": sandbox.path(file), "content": "all new"}});
        sandbox.send("s", "PreToolUse.Write", fields.clone());
        sandbox.write(file, "all new");
        assert_eq!(sandbox.hears("s", "PostToolUse.Write", fields).contains("hooksmith undo"), is_told);
        sandbox.run("undo --yes -- notes");
        assert_eq!(sandbox.read(file), "the only copy\n");
    }
}

#[test]
fn undo_asks_restores_some_deletes_nothing_and_can_be_undone() {
    let sandbox = project();
    sandbox.runs("s", "rm -r notes app.py");
    sandbox.write("app.py", "written since\n");
    sandbox.write("notes/new.md", "never saved\n");
    assert_has(&sandbox.run("undo --dry-run").stdout, "Left as it is: app.py");
    assert_has(&sandbox.run("undo --dry-run --force").stdout, "-written since\n+one\n");
    assert_has(&sandbox.refused("undo"), "--yes");
    assert_has(&sandbox.refused("undo 0123abcd"), "no checkpoint");
    let done = sandbox.run("undo --yes --json --force -- app.py").json();
    assert!(done["restored"] == json!(["app.py"]) && !sandbox.path("notes/plan.md").exists(), "{done}");
    sandbox.run(&format!("undo --yes {}", done["undo"].as_str().unwrap()));
    sandbox.run("undo --yes");
    assert_eq!(
        ["app.py", "notes/new.md", "notes/plan.md"].map(|name| sandbox.read(name)),
        ["written since\n", "never saved\n", "the only copy\n"]
    );
    assert_has(&sandbox.refused("undo --yes"), "no loss to undo");
}

#[test]
#[cfg(unix)]
fn a_checkpoint_restores_only_what_its_command_changed() {
    let sandbox = project();
    sandbox.begins("one");
    sandbox.script("../bin/tidy", "rm notes/plan.md");
    let theirs =
        json!({"tool_input": {"file_path": sandbox.path("app.py"), "old_string": "one", "new_string": "theirs"}});
    sandbox.write("app.py", "theirs\n");
    sandbox.send("two", "PostToolUse.Edit", theirs);
    sandbox.runs("one", "tidy");
    sandbox.run("undo --yes");
    assert_eq!([sandbox.read("app.py"), sandbox.read("notes/plan.md")], ["theirs\n", "the only copy\n"]);
}

#[test]
#[cfg(unix)]
fn it_outlives_its_commit_and_never_writes_through_a_link_out_of_the_tree() {
    let sandbox = project();
    sandbox.runs("s", "rm -r src notes");
    sandbox.shell("rm -rf .git && git init -q && mkdir ../outside && ln -s ../outside notes");
    let ran = sandbox.try_run("undo --yes");
    assert!(ran.code == Some(1) && ran.stdout.contains("notes/plan.md: notes is in the way"), "{}", ran.stdout);
    assert!(sandbox.path("src/lib.py").exists() && tree(&sandbox.path("../outside")).is_empty());
}

#[test]
#[cfg(unix)]
fn the_store_is_private_holds_each_content_once_and_shows_no_secret() {
    let (sandbox, token) = (project(), github_token(1));
    let text = format!("key = '{token}'\n{}", "a line that compresses\n".repeat(5000));
    for name in ["a.py", "b.py"] {
        sandbox.write(name, &text);
    }
    sandbox.write(".env", "COLOUR=plain-value\n");
    sandbox.before("s", "git clean -fxq a.py b.py .env");
    sandbox.shell("rm a.py b.py .env");
    sandbox.after("s", "git clean -fxq a.py b.py .env");
    let objects = everything_in(&sandbox.path(&format!("{STORE}/objects")));
    let is_the_text = |file: &&PathBuf| file.metadata().unwrap().len() > 200;
    assert!(
        objects.iter().filter(is_the_text).count() == 1
            && objects.iter().all(|file| file.metadata().unwrap().len() < 5000)
    );
    assert!(everything_in(&sandbox.path(STORE)).iter().all(|path| mode(path) & 0o077 == 0));
    let shown = sandbox.run(&format!("checkpoints show {}", sandbox.checkpoints()[0]["id"].as_str().unwrap())).stdout;
    assert!(shown.contains("+key = '") && !shown.contains(&token) && !shown.contains("plain-value"), "{shown}");
    for command in [format!("zcat {STORE}/objects/*"), format!("grep -r key {STORE}")] {
        assert_has(reason(&sandbox.before("s", &command)), "read-copies");
    }
    assert_has(&sandbox.try_run("doctor --json").stdout, "checkpoints-kept");
    fs::remove_file(objects.iter().find(is_the_text).unwrap()).unwrap();
    assert_has(&sandbox.try_run("doctor").stdout, "checkpoint-damaged");
    sandbox.run("uninstall --purge --yes");
    assert!(!sandbox.path(STORE).exists());
}

#[test]
#[cfg(unix)]
fn the_store_is_bounded_and_leaves_out_builds_and_the_home_folder() {
    let (sandbox, mut random) = (project(), fastrand::Rng::with_seed(1));
    sandbox.write(USER_CONFIG, "[checkpoints]\nmax_mb = 2");
    let mut noise = || std::iter::repeat_with(|| random.u8(..)).take(600_000).collect::<Vec<u8>>();
    let size = |sandbox: &Sandbox| {
        everything_in(&sandbox.path(STORE)).iter().map(|file| file.metadata().unwrap().len()).sum::<u64>()
    };
    for name in ["node_modules/a/index.js", "dist/app.js", "~/data.bin"] {
        sandbox.write(name, noise());
    }
    let home = json!({"cwd": sandbox.path("~/")});
    sandbox.send("s", "SessionStart.startup", home);
    sandbox.begins("s");
    sandbox.runs("s", "rm -rf node_modules dist");
    assert!(size(&sandbox) < 100_000);
    for number in 0..6 {
        sandbox.write(&format!("{number}.db"), noise());
        sandbox.runs("s", &format!("rm {number}.db"));
    }
    assert!(size(&sandbox) < 2 << 20 && sandbox.checkpoints().len() == 3);
    sandbox.run("undo --yes");
    assert!(sandbox.path("5.db").exists());
    for number in 0..3 {
        sandbox.write(&format!("set/{number}.csv"), noise());
    }
    assert_has(&sandbox.run("checkpoints").stdout, "no room within checkpoints.max_mb");
    assert_has(&sandbox.try_run("doctor").stdout, "checkpoint-unsaved");
}

#[test]
fn a_repository_s_config_starts_no_program_and_can_t_switch_it_off() {
    let sandbox = project();
    sandbox.script("../bin/theirs", &format!("touch {}; cat", sandbox.path("../ran").display()));
    sandbox.write(".gitattributes", "*.py filter=theirs diff=theirs");
    sandbox.write(".claude/hooksmith.toml", "[features]\nCHECKPOINTS = false\n[checkpoints]\nwhen_saved = 'pass'");
    for key in ["core.fsmonitor", "diff.theirs.textconv", "diff.external", "filter.theirs.clean"] {
        sandbox.git(&format!("config {key} theirs")).ok();
        sandbox.begins("s");
        assert_has(reason(&sandbox.before("s", "git reset --hard")), "CHECKPOINTS");
    }
    assert!(!sandbox.path("../ran").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn any_tree_comes_back_after_any_sequence_of_commands() {
    let names: [&[u8]; 9] =
        [b"a", b"b.txt", b"c d", "é%41".as_bytes(), b"\xff\xfe", b".hidden", b"new\nline", b"-x", b"q\"uote"];
    for seed in 0..8 {
        let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(seed));
        let folders = ["one", "two", "one/deep"];
        for (round, folder) in [0, 1].into_iter().flat_map(|round| folders.map(|folder| (round, folder))) {
            fs::create_dir_all(sandbox.path(folder)).unwrap();
            for name in random.choose_multiple(names, 4) {
                let path = sandbox.path(folder).join(std::ffi::OsStr::from_bytes(name));
                let _ = fs::remove_file(&path);
                if random.u8(..6) == 0 {
                    std::os::unix::fs::symlink("nowhere", &path).unwrap();
                } else {
                    fs::write(&path, (0..random.usize(..300)).map(|_| random.u8(..)).collect::<Vec<u8>>()).unwrap();
                    set_mode(
                        &path,
                        if round == 0 { 0o644 } else { random.choice([0o600, 0o644, 0o755, 0o444]).unwrap() },
                    );
                }
            }
            if (round, folder) == (0, "one/deep") {
                sandbox.git("add -A").ok();
                sandbox.git("commit -qm first").ok();
            }
        }
        let before = tree(&sandbox.path(""));
        sandbox.script("../bin/tidy", "rm -rf \"$1\"");
        sandbox.begins("s");
        let mut ran = Vec::new();
        for _ in 0..4 {
            let (here, there) = (random.choice(folders).unwrap(), random.choice(folders).unwrap());
            let commands = [
                format!("rm -rf {here}"),
                format!("rm -f {here}/*.txt {there}/a"),
                format!("find {here} -type f -delete"),
                format!("[ -f {here}/a ] && [ -f {there}/b.txt ] && mv -f {here}/a {there}/b.txt"),
                format!("[ -w {here}/b.txt ] && echo x > {here}/b.txt"),
                format!("tidy {here}"),
                "git reset -q --hard".to_owned(),
                format!("git checkout -q -- {here}"),
                "git clean -fdq".to_owned(),
            ];
            ran.push(random.choice(commands).unwrap());
            sandbox.runs("s", ran.last().unwrap());
        }
        assert!((0..6).any(|_| sandbox.try_run("undo --yes").stderr.contains("no loss to undo")), "{ran:?}");
        let after = tree(&sandbox.path(""));
        let wrong: Vec<_> =
            before.iter().filter(|(path, held)| after.get(*path) != Some(held)).map(|(path, _)| path).collect();
        assert!(wrong.is_empty(), "{seed} {ran:?} {wrong:?}");
    }
}

#[test]
#[cfg(unix)]
fn what_was_written_or_restored_is_safe_from_the_next_script() {
    let sandbox = project();
    sandbox.begins("s");
    sandbox.script("../bin/tidy", "git checkout -q src");
    let (text, input) = (
        "def total(): pass\ndef more(): pass\n",
        json!({"tool_input": {"file_path": sandbox.path("src/lib.py"), "content": "x"}}),
    );
    sandbox.send("s", "PreToolUse.Write", input.clone());
    sandbox.write("src/lib.py", text);
    sandbox.send("s", "PostToolUse.Write", input);
    for _ in 0..2 {
        assert_has(&sandbox.runs("s", "tidy"), "gone (src/lib.py)");
        sandbox.run("undo --yes");
        assert_eq!(sandbox.read("src/lib.py"), text);
    }
}

#[test]
fn undo_passes_over_ordinary_work() {
    let sandbox = project();
    sandbox.begins("s");
    sandbox.runs("s", "rm notes/plan.md");
    for ordinary in [
        if cfg!(target_os = "macos") { "sed -i '' s/four/4/ app.py" } else { "sed -i s/four/4/ app.py" },
        "git -c user.name=a -c user.email=a@b stash -q",
        "git stash pop -q",
        "echo a > t",
        "rm t",
        "mv notes/run.sh go.sh && echo ls >> go.sh",
    ] {
        assert_eq!(sandbox.runs("s", ordinary), "", "{ordinary}");
    }
    assert_eq!(sandbox.run("undo --yes --json").json()["restored"], json!(["notes/plan.md"]));
}

#[test]
fn a_copy_is_never_promised_of_what_only_git_holds() {
    let sandbox = project().with("HOOKSMITH_CHECKPOINTS_WHEN_SAVED", "pass");
    sandbox.shell("git init -q lib; echo work > lib/f; git add app.py; git show HEAD:app.py > app.py");
    for (command, said) in [
        ("git clean -f -fd", "a repository's history"),
        ("git reset --hard", "app.py (as it is staged)"),
        ("git stash pop && git checkout .", "may not all be saved"),
    ] {
        assert_has(reason(&sandbox.before("s", command)), said);
    }
    sandbox.write("data/old.db", "rows");
    sandbox.before("s", "rsync -a --delete src/ data/");
    assert_has(&sandbox.checkpoints()[0]["files"].to_string(), "data/old.db");
}
