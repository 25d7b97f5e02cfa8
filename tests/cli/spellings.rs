//! A command gets the same verdict however it is spelled. Every command here is text for `exec`.

use crate::helpers::*;
use crate::tables::{TOOLS, fields};

/// Options that the program takes before its subcommand.
fn global_options(program: &str) -> &'static [&'static str] {
    match program {
        "git" => &["-C .", "-c color.ui=never", "--no-pager", "--literal-pathspecs -c a.b=c"],
        "kubectl" => &["-v 6", "--request-timeout 5s", "--cache-dir c --v=3", "--insecure-skip-tls-verify"],
        "docker" => &["--log-level warn", "-D", "--tlscacert ca"],
        "helm" => &["--burst-limit 9", "--debug", "--qps 2 --kube-as-user me"],
        "aws" => &["--cli-read-timeout 9", "--no-paginate", "--color off"],
        "gcloud" | "az" => &["--verbosity error", "--format json"],
        "npm" | "pnpm" | "yarn" | "gh" | "pulumi" | "heroku" | "rclone" | "flyway" | "alembic" | "cdk" => {
            &["--log-level warn", "--unknown", "-x 1 --color=never"]
        }
        _ => &[],
    }
}

fn respelled(command: &str, random: &mut fastrand::Rng) -> String {
    let (program, rest) = command.split_once(' ').unwrap_or((command, ""));
    let mut rest = rest.to_owned();
    for (whole, start) in
        [("--hard", "--har"), ("--delete ", "--del "), ("--mirror", "--mirr"), ("--force-with-lease", "--force-w")]
    {
        if program == "git" && random.bool() {
            rest = rest.replace(whole, start);
        }
    }
    let options = random.choice(global_options(program)).unwrap_or(&"");
    let wrapper = random.choice(["", "env A=1 ", "timeout 60 ", "nice -n 5 ", "sudo ", "command "]).unwrap();
    let line = format!("{wrapper}{program} {options} {rest}");
    match random.usize(..4) {
        0 => format!("yes | {line}"),
        1 => format!("sh -c {}", shlex::try_quote(&line).unwrap()),
        2 => format!("true && {line} 2>&1 | tail -5"),
        _ => line,
    }
}

#[test]
fn every_row_of_the_tables_keeps_its_verdict_when_it_is_respelled() {
    let (sandbox, mut random) =
        (Sandbox::new().with("HOOKSMITH_CHECKPOINTS_ENABLED", "0"), fastrand::Rng::with_seed(28));
    // With nothing at stake, a plain discard passes.
    sandbox.write("new/b.txt", "untracked\n");
    let rows = [include_str!("../commands/git.txt"), include_str!("../commands/infrastructure.txt")];
    let stopped =
        rows.iter().flat_map(|rows| rows.lines()).filter(|row| row.starts_with("deny ") || row.starts_with("ask "));
    let stopped = stopped.filter_map(|row| row.splitn(3, ' ').nth(2));
    let is_one_command = |command: &&str| {
        command.starts_with(char::is_lowercase)
            && !command.contains(['|', ';', '&', '⏎', '<', '#'])
            && !command.starts_with("cd ")
    };
    let mut wrong = Vec::new();
    for command in stopped.chain(fields(TOOLS, ["stops", "passes"]).flatten()).filter(is_one_command) {
        let other = respelled(command, &mut random);
        let [expected, found] = [command, &other].map(|line| verdict(&sandbox.bash(line)).to_owned());
        wrong.extend((expected != found).then(|| format!("{other}: {found}, and not {expected}")));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_rule_finds_its_subcommand_behind_any_options_and_an_exception_does_not() {
    let sandbox = Sandbox::new();
    let commands = "command = ['pnpm publish*', 'docker compose up *', 'cargo yank *']\nunless = { command = 'pnpm publish --dry-run' }";
    sandbox.write(USER_CONFIG, format!("[[rules]]\n{commands}\naction = 'deny'\n[[rules]]\ncommand = 'git commit *'\nflag = '--no-verify'\naction = 'deny'"));
    for (line, expected) in [
        ("pnpm --filter web publish", "deny"),
        ("pnpm -r --reporter ndjson publish --tag next", "deny"),
        ("docker --log-level warn compose -f a.yml --progress plain up -d", "deny"),
        ("cargo +nightly yank a", "deny"),
        ("git commit --no-veri -m a", "deny"),
        ("pnpm --filter publish build", "pass"),
        ("pnpm -s run publish-notes", "pass"),
        ("pnpm add publish", "pass"),
        ("pnpm publish --dry-run", "pass"),
    ] {
        assert_eq!(verdict(&sandbox.bash(line)), expected, "{line}");
    }
}

#[test]
fn git_s_config_and_state_decide_what_a_command_means() {
    let sandbox = Sandbox::new().with("HOOKSMITH_CHECKPOINTS_ENABLED", "0");
    sandbox.write("a.txt", "one\n");
    ["add .", "commit -qm a", "switch -qc topic", "remote add origin ../none"]
        .iter()
        .for_each(|step| drop(sandbox.git(step).ok()));
    sandbox.write("new/b.txt", "untracked\n");
    let verdicts =
        || ["git clean -d", "git push --force-with-lease"].map(|line| verdict(&sandbox.bash(line)).to_owned());
    assert_eq!(verdicts(), ["pass"; 2]);
    for setting in [
        "clean.requireForce false",
        "push.default upstream",
        "branch.topic.remote origin",
        "branch.topic.merge refs/heads/main",
    ] {
        sandbox.git(&format!("config {setting}")).ok();
    }
    assert_eq!(verdicts(), ["ask"; 2]);

    sandbox.write("a.txt", "edited\n");
    for line in ["git checkout --ours .", "git checkout --pathspec-from-file=list"] {
        assert_eq!(verdict(&sandbox.bash(line)), "ask", "{line}");
    }
    for (branch, text) in [("topic", "two\n"), ("main", "three\n")] {
        sandbox.git(&format!("switch -q {branch}")).ok();
        sandbox.write("a.txt", text);
        sandbox.git("commit -qam b").ok();
    }
    sandbox.git("merge topic");
    assert_eq!(verdict(&sandbox.bash("git checkout --ours a.txt")), "pass");
}
