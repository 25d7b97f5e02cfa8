//! What is said before a git command, checked against what git then does. The commands name only their scratch project.

use serde_json::json;

use crate::checkpoints::{project, tree};
use crate::helpers::*;

/// A clean project in which `set_up` has run, and a session has begun.
fn after(set_up: &str) -> Sandbox {
    let sandbox = project();
    sandbox.write("~/.gitconfig", "[user]\nname = T\nemail = t@example.com\n[protocol \"file\"]\nallow = always\n");
    let mut shell = sandbox.command("bash");
    shell.args(["-ec", &format!("rmdir notes/empty; rm dev.db; git add -A; git commit -qm second; {set_up}")]);
    finish(shell, "").ok();
    sandbox.begins("s");
    sandbox
}

const SUBMODULE: &str = "git init -q ../lib; echo code > ../lib/a.c; git -C ../lib add .; git -C ../lib commit -qm lib
    git submodule add -q ../lib lib; git commit -qm sub; echo my edit >> lib/a.c";
const TRACKED_EARLIER: &str = "echo theirs > .env; git add -f .env; git commit -qm with; git branch keep
    git rm -q .env; git commit -qm without; git branch newer; echo MINE=1 > .env";
const TRACKED_ELSEWHERE: &str = "git switch -qc other; echo theirs > .env; git add -f .env; git commit -qm with; git switch -q main; echo MINE=1 > .env";

#[test]
fn work_that_status_does_not_show_is_named_and_comes_back() {
    let with_the_setting = format!("{SUBMODULE}; git config submodule.recurse true");
    for (set_up, command, stake) in [
        (SUBMODULE, "git reset --hard --recurse-submodules", "1 changed file"),
        (&with_the_setting, "git reset --hard", "1 changed file"),
        (SUBMODULE, "git submodule update --force", "1 changed file"),
        ("git update-index --assume-unchanged app.py; echo hidden >> app.py", "git reset --hard", "1 changed file"),
        (TRACKED_EARLIER, "git reset --hard keep", "1 untracked file"),
        (TRACKED_ELSEWHERE, "git checkout -f other", "1 untracked file"),
        ("rm app.py; mkdir app.py; echo work > app.py/part.db", "git reset --hard", "1 untracked file"),
        ("rm -r src; echo work > src", "git reset --hard", "1 untracked file"),
    ] {
        let sandbox = after(set_up);
        let before = tree(&sandbox.path(""));
        let answer = sandbox.before("s", command);
        assert!(verdict(&answer) == "ask" && reason(&answer).contains(stake), "{set_up}: {answer}");
        assert_has(reason(&answer), "A copy is kept");
        sandbox.shell(command);
        assert_ne!(tree(&sandbox.path("")), before, "{set_up}");
        assert_has(&sandbox.after("s", command), "hooksmith undo");
        sandbox.run("undo --yes");
        assert_eq!(tree(&sandbox.path("")), before, "{set_up}");
    }
}

#[test]
fn an_ignored_file_that_a_move_of_head_writes_over_comes_back() {
    for command in
        ["git merge other", "git switch other", "git rebase other", "git cherry-pick other", "git pull . other"]
    {
        let sandbox = after(TRACKED_ELSEWHERE);
        assert_eq!(verdict(&sandbox.before("s", command)), "pass");
        sandbox.shell(command);
        assert_eq!(sandbox.read(".env"), "theirs\n", "{command}");
        assert_has(&sandbox.after("s", command), "gone (.env)");
        sandbox.run("undo --yes");
        assert_eq!(sandbox.read(".env"), "MINE=1\n", "{command}");
    }
}

#[test]
fn commits_that_would_go_are_named_and_the_printed_command_brings_them_back() {
    let three = "for n in 1 2 3; do echo $n >> app.py; git commit -qam \"step $n\"; done";
    let on_a_branch = format!("git switch -qc side; {three}; git switch -q main");
    let detached = format!("git switch -q --detach; {three}");
    for (set_up, command, said) in [
        (three, "git reset --hard HEAD~3", "3 commits would be left on no branch"),
        (&on_a_branch, "git branch -D side", "step 3"),
        (&on_a_branch, "git checkout -f -B side", "step 3"),
        (&detached, "git checkout -f main", "step 3"),
        ("echo more >> app.py; git stash -q", "git stash drop", "git-stash-drop"),
    ] {
        let sandbox = after(set_up).with("HOOKSMITH_CHECKPOINTS_WHEN_SAVED", "pass");
        let state = || {
            let asked = ["for-each-ref", "rev-parse HEAD", "rev-parse --abbrev-ref HEAD", "status -s"];
            asked.map(|arguments| sandbox.git(arguments).stdout)
        };
        let before = state();
        assert_has(reason(&sandbox.before("s", command)), said);
        sandbox.shell(command);
        sandbox.after("s", command);
        assert_eq!(sandbox.checkpoints()[0]["kind"], "loss", "{command}");
        let git_folder = tree(&sandbox.path(".git"));
        let report = sandbox.run("undo --yes --json").json();
        assert_eq!(tree(&sandbox.path(".git")), git_folder);
        report["git_commands"].as_array().unwrap().iter().for_each(|command| sandbox.shell(command.as_str().unwrap()));
        assert_eq!(state(), before, "{command}: {report}");
    }
}

#[test]
fn what_is_not_at_stake_is_not_asked_about() {
    let worktree = "git worktree add -q ../tmp/side; mkdir ../tmp/side/node_modules; touch ../tmp/side/node_modules/a";
    for (set_up, command) in [
        ("true", "git checkout -- ."),
        ("true", "git stash clear"),
        ("true", "git status && git reset --hard && git clean -fd"),
        ("echo more >> app.py", "git restore src"),
        ("git branch newer", "git reset --hard HEAD~1"),
        ("git branch merged HEAD~1", "git branch -D merged"),
        ("git switch -qc merged", "git checkout main && git branch -D merged"),
        (worktree, "git worktree remove --force ../tmp/side && git branch -D side"),
        ("true", "git worktree add ../tmp/new HEAD~1 && (cd ../tmp/new && make); git worktree remove -f ../tmp/new"),
        (SUBMODULE, "git reset --hard"),
    ] {
        assert_eq!(after(set_up).before("s", command), json!(null), "{command}");
    }
    let side = "git switch -qc a; echo x >> app.py; git commit -qam x; git branch b; git switch -q main";
    for (set_up, command) in [
        ("git worktree add -q ../tmp/side; touch ../tmp/side/new.py", "git worktree remove --force ../tmp/side"),
        (
            "git worktree add -qd ../tmp/side; git -C ../tmp/side commit -qm x --allow-empty",
            "git worktree remove -f ../tmp/side",
        ),
        (side, "git branch -D a b"),
        ("echo more >> app.py", "git stash && git stash drop"),
        (side, "git branch -D a && git branch -D b"),
        ("git branch merged", "git branch -D merged $OTHER"),
    ] {
        assert_eq!(verdict(&after(set_up).before("s", command)), "ask", "{command}");
    }
}

#[test]
fn what_can_t_be_known_is_said_and_never_passed() {
    let sandbox = after("git branch old").with("HOOKSMITH_CHECKPOINTS_WHEN_SAVED", "pass");
    for command in [
        "./generate && git checkout -- .",
        "git commit -qam x && git reset --hard HEAD~1",
        "git fetch && git reset --hard old",
        "git reset --hard origin/main",
        "git reset --hard $COMMIT",
        "git -c submodule.recurse=true reset --hard",
        "export GIT_DIR=../other/.git; git reset --hard",
        "git submodule foreach git reset --hard",
        "for n in 1 2; do git checkout -- .; ./generate; done",
        "git switch old && git commit -qm x --allow-empty && git switch main && git branch -D old",
    ] {
        let answer = sandbox.before("s", command);
        assert!(
            verdict(&answer) == "ask" && reason(&answer).contains("can't be told beforehand"),
            "{command}: {answer}"
        );
    }
}

#[test]
fn what_git_converts_comes_back_as_it_was_on_the_disk() {
    let converted = "mkdir d; printf '*.txt eol=crlf\\n*.psd filter=big\\n' > d/.gitattributes; printf 'a\\r\\nb\\r\\n' > d/a.txt
        git config --global filter.big.clean 'echo pointer'; echo pixels > d/a.psd; echo key > d/k; chmod 600 d/k; chmod 700 d
        git add d; git commit -qm d";
    for set_up in [converted, &converted.replace("--global ", "")] {
        let sandbox = after(set_up);
        sandbox.script("../bin/tidy", "rm -r d");
        let before = tree(&sandbox.path(""));
        sandbox.runs("s", "tidy");
        sandbox.run("undo --yes");
        assert_eq!(tree(&sandbox.path("")), before);
    }
}

#[test]
fn what_a_script_destroys_in_a_submodule_comes_back() {
    let sandbox = after(SUBMODULE);
    sandbox.script("../bin/tidy", "git -C lib checkout -q .; rm notes/plan.md");
    let before = tree(&sandbox.path(""));
    assert_has(&sandbox.runs("s", "tidy"), "gone (lib/a.c)");
    sandbox.run("undo --yes");
    assert_eq!(tree(&sandbox.path("")), before);
}

#[test]
fn before_the_first_commit_staged_files_are_named_and_come_back() {
    let sandbox = Sandbox::new();
    sandbox.write("app.py", "one\ntwo\n");
    sandbox.git("add app.py").ok();
    let answer = sandbox.before("s", "git reset --hard");
    assert_has(reason(&answer), "1 changed file, 2 lines would go. A copy is kept");
    sandbox.shell("git reset --hard");
    assert!(!sandbox.path("app.py").exists());
    sandbox.after("s", "git reset --hard");
    sandbox.run("undo --yes");
    assert_eq!(sandbox.read("app.py"), "one\ntwo\n");
}

impl Sandbox {
    /// Runs `undo`, and then the git commands that it prints. Returns its notes.
    fn undoes_with_git(&self, arguments: &str) -> String {
        let report = self.run(&format!("undo --yes --json {arguments}")).json();
        report["git_commands"].as_array().unwrap().iter().for_each(|command| self.shell(command.as_str().unwrap()));
        report["git_notes"].to_string()
    }

    fn git_state(&self) -> [String; 3] {
        ["for-each-ref", "log --oneline", "status"].map(|arguments| self.git(arguments).stdout)
    }
}

#[test]
fn a_popped_stash_or_a_conflict_is_put_back_by_the_printed_commands() {
    let diverged = "git switch -qc side; echo a > app.py; git commit -qam a; git switch -q main; echo b > app.py; git commit -qam b";
    for (set_up, command) in [
        ("echo more >> app.py; git stash -q", "git stash pop"),
        (diverged, "git rebase side || true"),
        (diverged, "git merge side || true"),
        (diverged, "git cherry-pick side || true"),
    ] {
        let sandbox = after(set_up);
        let before = (sandbox.git_state(), tree(&sandbox.path("")));
        sandbox.runs("s", command);
        assert_ne!(sandbox.git_state(), before.0, "{command}");
        sandbox.undoes_with_git("--turn");
        assert_eq!((sandbox.git_state(), tree(&sandbox.path(""))), before, "{command}");
    }
}

#[test]
fn no_printed_command_takes_the_user_s_commit_off_its_branch() {
    let sandbox = after("true");
    sandbox.runs("s", "echo one >> app.py; git commit -qam one");
    sandbox.shell("touch mine; git add mine; git commit -qm mine");
    let with_mine = sandbox.git("log --oneline").stdout;
    assert_has(&sandbox.run("undo --session --dry-run").stdout, "What the agent did to the branch main stays");
    sandbox.runs("s", "echo two >> app.py; git commit -qam two");
    assert_has(&sandbox.undoes_with_git("--session"), "What the agent did to the branch main stays");
    assert_eq!(sandbox.git("log --oneline").stdout, with_mine);
}

#[test]
fn a_turn_further_back_can_follow_the_printed_commands() {
    let sandbox = after("true");
    let before = sandbox.git_state();
    for word in ["one", "two"] {
        sandbox.typed("s", word);
        sandbox.runs("s", &format!("echo {word} >> app.py; git commit -qam {word}"));
    }
    sandbox.undoes_with_git("--turn");
    sandbox.undoes_with_git("--turn 2");
    assert_eq!(sandbox.git_state(), before);
}

#[test]
fn pushed_commits_and_new_branches_are_pointed_out() {
    let sandbox = after("git init -q --bare ../remote; git remote add origin ../remote; git push -q origin main");
    sandbox.runs("s", "echo one >> app.py; git commit -qam one; git push -q origin main; git switch -qc side");
    let notes = sandbox.undoes_with_git("--turn");
    assert_has(&notes, "The branch side is new");
    assert_has(&notes, "A remote has 1 commit that would leave main");
}

#[test]
fn commits_of_a_branch_that_is_written_over_are_a_loss() {
    for command in ["git branch -f side main", "git checkout -B side", "git switch -C side", "git branch -M side"] {
        let sandbox = after("git branch side");
        sandbox.shell("git switch -q side; echo x >> app.py; git commit -qam mine; git switch -q main");
        let before = sandbox.git_state();
        assert_has(&(sandbox.runs("s", command) + &sandbox.typed("s", "go on")), "no branch holds 1 commit");
        sandbox.undoes_with_git("");
        assert_eq!(sandbox.git_state(), before, "{command}");
    }
}

#[test]
fn a_restore_onto_another_branch_is_pointed_out() {
    let sandbox = after("git branch other");
    sandbox.runs("s", "rm app.py");
    assert!(!sandbox.run("undo --dry-run").stdout.contains("checked out"));
    sandbox.shell("git switch -q other; rm app.py");
    assert_has(&sandbox.run("undo --dry-run").stdout, "This was done on main, and other is checked out now.");
}

#[test]
fn a_removed_worktree_or_submodule_comes_back_whole_by_the_printed_steps() {
    let worktree = "git worktree add -q ../side; echo more >> ../side/app.py; echo new > ../side/new.py";
    for (set_up, folder, command, aside) in [
        (worktree, "../side", "git worktree remove --force ../side", "mv ../side ../aside"),
        (SUBMODULE, "lib", "git submodule deinit -f lib", "true"),
    ] {
        let sandbox = after(set_up);
        let before = tree(&sandbox.path(folder));
        sandbox.runs("s", command);
        let report = sandbox.run("undo --yes --json").json();
        sandbox.shell(aside);
        report["git_notes"][0].as_str().unwrap().split('`').skip(1).step_by(2).for_each(|step| {
            sandbox.shell(&if step.starts_with("hooksmith") { format!("{step} --yes") } else { step.to_owned() })
        });
        assert!(sandbox.path(folder).join(".git").exists(), "{report}");
        assert_eq!(tree(&sandbox.path(folder)), before, "{report}");
    }
}

#[test]
fn a_rename_that_stays_staged_is_pointed_out() {
    let sandbox = after("true");
    sandbox.runs("s", "git mv src lib");
    assert_has(&sandbox.undoes_with_git("--turn --remove-new"), "stay staged");
}
