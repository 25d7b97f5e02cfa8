//! Rules about commits and pushes, held to what git then really does, and rules about the session.

use serde_json::{Value, json};

use crate::helpers::*;

fn with_rule(rule: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, format!("[[rules]]\nname = 'r'\naction = 'deny'\n{rule}\n"));
    assert_eq!(sandbox.run("rules list").stderr, "");
    sandbox
}

fn git(sandbox: &Sandbox, steps: &[&str]) {
    steps.iter().for_each(|step| drop(sandbox.git(step).ok()));
}

/// Runs a harmless line in the scratch project.
#[cfg(unix)]
fn really(sandbox: &Sandbox, line: &str) -> std::process::Output {
    let names = ["GIT_AUTHOR_NAME", "GIT_AUTHOR_EMAIL", "GIT_COMMITTER_NAME", "GIT_COMMITTER_EMAIL"];
    sandbox.command("bash").envs(names.map(|name| (name, "a@b.c"))).args(["-c", line]).output().unwrap()
}

#[cfg(unix)]
#[test]
fn commits_and_commit_message_go_by_what_git_then_commits() {
    let lines = [
        "git commit -m one",
        "git commit -am 'wip: two'",
        "git add -A && git commit -m one -m 'wip too'",
        "git add -u; git commit --message=wip",
        "git add src && git commit -qmwip",
        "cd src && git add . && git commit -m one",
        "git -C src add new.rs && git commit -F note",
        "git add 'src/*.rs' && git commit -F - <<'END'\nwip: here\nEND",
        "git commit -m \"$(cat <<'END'\nwip\n\nbody\nEND\n)\" src/edited.rs",
        "git commit -i src/edited.rs -m one",
        "git commit --amend --no-edit",
        "git commit -C HEAD",
        "git commit --fixup HEAD",
        "git reset -q staged.txt && git add note && git commit -m one",
        "git restore --staged staged.txt && git rm -q src/clean.rs && git commit -m one",
        "git mv src/clean.rs moved.rs && git commit -m one",
        "echo more >> src/clean.rs && git commit -am one",
        "echo a > made.txt && echo wip > ../m && git add . && git commit -F ../m",
        "git add src/clean.rs && git commit -m one",
    ];
    let files = [
        "staged.txt",
        "src/edited.rs",
        "src/clean.rs",
        "src/new.rs",
        "note",
        "made.txt",
        "moved.rs",
        "last.txt",
        "a.log",
    ];
    for line in lines {
        let sandbox = Sandbox::new();
        let rules = files.map(|file| {
            format!("[[rules]]\ncommits = '/{}'\naction = 'log'\nname = '{file}'\n", sandbox.path(file).display())
        });
        sandbox.write(
            USER_CONFIG,
            rules.concat().replace("'//", "'/") + "[[rules]]\ncommit_message = '^wip'\naction = 'log'\nname = 'wip'",
        );
        [("src/edited.rs", ""), ("src/clean.rs", "c"), (".gitignore", "*.log")]
            .iter()
            .for_each(|(name, text)| sandbox.write(name, text));
        git(&sandbox, &["add .", "commit -qm first"]);
        ["last.txt", "staged.txt", "src/edited.rs", "src/new.rs", "note", "a.log"]
            .iter()
            .for_each(|name| sandbox.write(name, "wip\n"));
        git(&sandbox, &["add last.txt", "commit -qm wip", "add staged.txt"]);
        let told = finish(
            sandbox.program("hooksmith", "explain --json -"),
            sandbox.call_payload("Bash", json!({"command": line})).to_string(),
        )
        .json();
        let mut foreseen: Vec<&str> =
            told["calls"][0]["rules"].as_array().unwrap().iter().map(|rule| rule["rule"].as_str().unwrap()).collect();
        assert!(really(&sandbox, line).status.success(), "{line}");
        let (names, message) =
            (sandbox.git("show --no-renames --name-only --format=").stdout, sandbox.git("log -1 --format=%B").stdout);
        let mut committed: Vec<&str> = names.lines().chain(message.starts_with("wip").then_some("wip")).collect();
        [&mut foreseen, &mut committed].into_iter().for_each(|list| list.sort());
        assert_eq!(foreseen, committed, "{line}");
    }
}

#[cfg(unix)]
#[test]
fn pushes_to_goes_by_the_branch_that_the_remote_then_changes() {
    for (setting, line) in [
        ("", "git push origin topic"),
        ("", "git push origin HEAD"),
        ("", "git push origin HEAD:main"),
        ("", "git push origin topic:refs/heads/main"),
        ("", "git push origin main:other"),
        ("", "git push --all origin"),
        ("", "git push --dry-run origin main"),
        ("", "git push origin --tags"),
        ("", "git switch -q main && git push"),
        ("", "git rebase -q topic main && git push"),
        ("", "git switch -q main && git push -o a origin topic"),
        ("push.default upstream", "git push"),
        ("push.default upstream", "git push origin topic"),
        ("push.default current", "git push"),
        ("push.default matching", "git push"),
        ("remote.origin.push HEAD:refs/heads/main", "git push"),
        ("", "git -c push.default=upstream push"),
    ] {
        let sandbox = with_rule("pushes_to = 'main'");
        let commit = "commit -q --allow-empty -m a";
        git(
            &sandbox,
            &[
                "init -q --bare ../remote",
                "remote add origin ../remote",
                commit,
                "push -qu origin main",
                commit,
                "tag v1",
            ],
        );
        git(
            &sandbox,
            &["switch -qc topic --track origin/main", commit, "-C ../remote config receive.advertisePushOptions true"],
        );
        (!setting.is_empty()).then(|| sandbox.git(&format!("config {setting}")).ok());
        let main = || sandbox.git("-C ../remote rev-parse main").stdout;
        let (before, answer) = (main(), sandbox.bash(line));
        assert!(really(&sandbox, line).status.success(), "{line}");
        assert_eq!(verdict(&answer), if main() == before { "pass" } else { "deny" }, "{setting}: {line}");
    }
}

#[test]
fn what_cannot_be_known_asks_unless_another_condition_settles_it() {
    for (rule, line, expected) in [
        ("commit_message = 'wip'", "git commit -m \"$(./describe)\"", "ask"),
        ("commit_message = 'wip'", "git commit -m \"wip $(date)\"", "deny"),
        ("commit_message = 'wip'", "git commit", "ask"),
        ("unless = { commit_message = 'fix' }\ntool = 'Bash'", "git commit --dry-run; ls", "pass"),
        ("commit_message = 'wip'", "git log --grep wip", "pass"),
        ("commit_message = 'wip'\nbranch = 'release'", "git commit", "pass"),
        ("commits = '*.lock'", "./generate && git add . && git commit -m a", "ask"),
        ("commits = '*.lock'", "./generate && git add a.txt && git commit -m a", "pass"),
        ("commits = '*.lock'", "pytest && git add . && git commit -m a", "pass"),
        ("pushes_to = 'main'", "git push origin $BRANCH", "ask"),
        ("pushes_to = 'main'", "cd $ELSEWHERE && git push", "ask"),
    ] {
        assert_eq!(verdict(&with_rule(rule).bash(line)), expected, "{rule}: {line}");
    }
}

#[test]
fn an_allow_rule_needs_every_branch_of_a_push() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[[rules]]\npushes_to = 'fix/*'\naction = 'allow'");
    let lines = [
        "git push origin fix/a",
        "git push origin fix/a main",
        "git push origin fix/a; git push origin main",
        "git push -f origin fix/a",
    ];
    assert_eq!(lines.map(|line| verdict(&sandbox.bash(line)).to_owned()), ["allow", "pass", "pass", "ask"]);
}

#[test]
fn content_is_only_what_is_added_to_a_file_that_path_names() {
    let sandbox = with_rule("content = '# noqa$'\npath = '*.py'");
    sandbox.write("a.py", "x = 1  # noqa\r\ny = 2\r\n");
    assert_eq!(verdict(&sandbox.call_edit("a.py", "y = 2", "y = 2  # noqa")), "deny");
    assert_eq!(verdict(&sandbox.call_edit("a.py", "x = 1  # noqa", "x = 3  # noqa")), "pass");
    assert_eq!(verdict(&sandbox.call_write("a.py", "y = 2\nx = 1  # noqa\n")), "pass");
    assert_eq!(verdict(&sandbox.call_write("b.py", "x = 1  # noqa\n")), "deny");
    for (line, expected) in [
        ("cat > b.py <<END\nz  # noqa\nEND", "deny"),
        ("echo 'z  # noqa' | tee -a a.py", "deny"),
        ("echo 'z  # noqa' > a.py", "pass"),
        ("echo 'z  # noqa' > notes.txt; echo z > b.py", "pass"),
        ("sed -i '2s/$/  # noqa/' a.py", "deny"),
        ("sed -i 's/  # noqa//' a.py", "pass"),
        ("grep -c '# noqa' a.py", "pass"),
        ("python3 - <<END\nopen('a.py', 'a').write(\'\'\'z  # noqa\n\'\'\')\nEND", "ask"),
    ] {
        assert_eq!(verdict(&sandbox.bash(line)), expected, "{line}");
    }
}

fn ran(sandbox: &Sandbox, line: &str, printed: Result<&str, &str>) {
    let mut payload = sandbox.call_payload("Bash", json!({"command": line}));
    match printed {
        Ok(text) => {
            (payload["hook_event_name"], payload["tool_response"]) =
                (json!("PostToolUse"), json!({"stdout": text, "stderr": ""}))
        }
        Err(text) => {
            (payload["hook_event_name"], payload["error"]) =
                (json!("PostToolUseFailure"), json!(format!("Exit code 1\n{text}")))
        }
    }
    sandbox.exec(&payload);
}

fn at_a_commit(sandbox: &Sandbox) -> String {
    verdict(&sandbox.bash("git commit -m a")).to_owned()
}

#[test]
fn passed_goes_by_the_runner_s_own_verdict() {
    for (check, line, printed, expected) in [
        ("tests", "uv run pytest -q > log.txt", Ok(""), "pass"),
        ("tests", "pytest", Err("3 passed, coverage too low"), "deny"),
        ("tests", "pytest | tail -1", Ok("3 passed in 1s"), "pass"),
        ("tests", "pytest | tail -1", Ok("1 failed, 3 passed in 1s"), "deny"),
        ("tests", "pytest; git status", Ok("1 failed, 3 passed in 1s"), "deny"),
        ("tests", "go test ./... | tail -2", Ok("ok\tshop/b\nFAIL"), "deny"),
        ("tests", "pytest | grep slow", Ok("a slow one"), "ask"),
        ("tests", "pytest && git push", Err("3 passed in 1s\nrejected"), "pass"),
        ("tests", "pytest | tail -1", Ok("=== 3 passed, 1 error in 0.12s ==="), "deny"),
        ("tests", "rspec | tail -1", Ok("0 examples, 0 failures, 1 error occurred outside of examples"), "deny"),
        ("tests", "npx vitest run | tail", Ok(" Tests  9 passed (9)\n Errors  1 error"), "deny"),
        ("tests", "go test ./... | grep ^ok", Ok("ok\tshop/b"), "ask"),
        ("tests", "cargo test | grep 'test result'", Ok("test result: ok. 2 passed"), "pass"),
        ("tests", "cargo test | head -2", Ok("test result: ok. 2 passed\nRunning tests/it.rs"), "ask"),
        ("tests", "cargo test | head -n 20", Ok("test result: ok. 2 passed"), "pass"),
        ("tests", "bundle exec rails test", Ok(""), "pass"),
        ("tests", "php artisan test", Ok(""), "pass"),
        ("tests", "./gradlew build -x test", Ok(""), "deny"),
        ("tests", "mvn test -DskipTests", Ok(""), "deny"),
        ("tests", "node --test | tail", Ok("# pass 2\n# fail 0\n# cancelled 1"), "deny"),
        ("tests", "node --test | tail", Ok("# pass 2\n# fail 0\n# cancelled 0"), "pass"),
        ("tests", "bun test | tail", Ok(" 3 pass\n 0 fail"), "pass"),
        ("tests", "bun test | tail", Ok(" 3 pass\n 10 fail"), "deny"),
        ("tests", "cargo test | tail -3", Ok("test result: ok. 1 passed\nerror: 1 target failed:"), "deny"),
        ("tests", "composer test", Ok(""), "pass"),
        ("tests", "pytest --collect-only", Ok(""), "deny"),
        ("tests", "git stash; pytest; git stash pop", Ok("3 passed in 1s"), "deny"),
        ("tests", "cd ../home && pytest", Ok(""), "deny"),
        ("tests", "cargo build", Ok(""), "deny"),
        ("build", "npx tsc 2>&1 | head", Ok(""), "pass"),
        ("lint", "ruff check | tail", Ok("a.py:1:1: F401 unused"), "ask"),
        ("lint", "ruff check && pytest", Ok(""), "pass"),
        ("./verify *", "./verify", Ok(""), "pass"),
    ] {
        let sandbox = with_rule(&format!("command = 'git commit *'\nunless = {{ passed = '{check}' }}"));
        ran(&sandbox, line, printed);
        assert_eq!(at_a_commit(&sandbox), expected, "{line}");
    }
}

#[test]
fn a_pass_lasts_until_anyone_changes_a_file() {
    let sandbox = with_rule("command = 'git commit *'\nunless = { passed = 'tests' }");
    [("a.py", "1"), ("b.py", "1"), (".gitignore", "out/")].iter().for_each(|(name, text)| sandbox.write(name, text));
    let changes: [&dyn Fn(); 3] = [&|| sandbox.write("a.py", "22"), &|| sandbox.write("c/d.json", ""), &|| {
        std::fs::remove_file(sandbox.path("b.py")).unwrap()
    }];
    for change in changes {
        ran(&sandbox, "pytest", Ok(""));
        git(&sandbox, &["add .", "commit -q --allow-empty -m a"]);
        sandbox.write("out/report", "ignored");
        assert_eq!(at_a_commit(&sandbox), "pass");
        assert_eq!(verdict(&sandbox.bash("sed -i s/1/2/ a.py && git commit -am a")), "deny");
        change();
        assert_eq!(at_a_commit(&sandbox), "deny");
    }
    for (line, expected) in [
        ("pytest && git commit -m a", "pass"),
        ("pytest; git commit -m a", "deny"),
        ("pytest | tail && git commit -m a", "deny"),
    ] {
        assert_eq!(verdict(&sandbox.bash(line)), expected, "{line}");
    }
    ran(&sandbox, "pytest", Err("1 failed"));
    ran(&sandbox, "pytest tests/test_easy.py", Ok(""));
    assert_eq!(at_a_commit(&sandbox), "deny");
    ran(&sandbox, "pytest -q", Ok(""));
    assert_eq!(at_a_commit(&sandbox), "pass");
}

#[test]
fn changed_is_what_this_session_has_written() {
    let sandbox = with_rule("event = 'Stop'\nchanged = 'src/'\nunless = { changed = 'docs/' }");
    let session = sandbox.call_payload("Bash", Value::Null)["session_id"].clone();
    let stop =
        |session: &Value| sandbox.exec(&json!({"hook_event_name": "Stop", "session_id": session}))["decision"].clone();
    sandbox.write("src/by_the_user.rs", "");
    sandbox.call_write("src/refused.rs", "");
    assert_eq!(stop(&session), Value::Null);
    sandbox.ended("Write", json!({"file_path": sandbox.path("src/a.rs"), "content": ""}));
    assert_eq!([stop(&session), stop(&json!("another"))], [json!("block"), Value::Null]);
    ran(&sandbox, "git mv notes.md docs/a.md", Ok(""));
    assert_eq!(stop(&session), Value::Null);
}

#[test]
fn a_rule_that_can_never_apply_is_a_mistake() {
    for (rule, cause) in [
        ("command = '^git push'", "is a regex"),
        ("command = 'git (push|pull).*'", "is a regex"),
        ("pushes_to = 'origin/main'", "own name"),
        ("command = 'Bash(git push:*)'", "is a permission rule"),
        ("command = 'curl * | sh'", "joins two"),
        ("command = 'npm publish'\nunless = { command = 'npm *' }", "excuses all"),
        ("commits = 'a'\npushes_to = 'main'", "two rules"),
        ("command = 'git push *'\ncommit_message = 'a'", "never matches"),
        ("tool = 'Read'\ncontent = 'a'", "never edits"),
        ("command = 'git commit *'\nunless = { passed = 'test' }", "tests"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(USER_CONFIG, format!("[[rules]]\naction = 'deny'\n{rule}\n"));
        assert_has(&sandbox.run("rules list").stderr, cause);
    }
}
