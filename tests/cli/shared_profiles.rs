//! Profiles that come with a repository, or from a source.

use std::io::{BufRead, BufReader, Write};

use serde_json::Value;

use crate::helpers::*;

const COPY: &str = ".claude/hooksmith/profiles/acme.toml";
const PIN: &str = ".claude/hooksmith/profiles/acme.source.toml";
const NO_DEPLOYS: &str = "[[rules]]\nname = 'no-deploys'\ncommand = 'make deploy'\naction = 'deny'\n";
const GATE: &str = "[[rules]]\nname = 'gate'\ncommand = 'make gate'\nrun = ['sh', '-c', 'exit 2']\n";

/// Commits the profile to the repository `../policy`, and returns the commit.
fn publish(sandbox: &Sandbox, text: &str) -> String {
    sandbox.write("../policy/acme.toml", text);
    ["init -q -b main", "add .", "commit -qm change"]
        .iter()
        .for_each(|step| drop(sandbox.git(&format!("-C ../policy {step}")).ok()));
    sandbox.git("-C ../policy rev-parse HEAD").stdout.trim().to_owned()
}

fn source_of(sandbox: &Sandbox) -> Value {
    sandbox.run("profile show acme --json").json()["source"].clone()
}

#[test]
fn a_repository_s_profile_tightens_at_once_and_loosens_only_with_trust() {
    let sandbox = Sandbox::new();
    sandbox.run("profile use strict");
    sandbox.write(COPY, format!("extends = 'minimal'\n[features]\nCOMMAND_GUARD = false\n{NO_DEPLOYS}{GATE}"));
    sandbox.write(".claude/hooksmith.toml", "profile = 'acme'");
    let verdicts = || ["make deploy", "make gate", "rm -rf ~/work"].map(|line| verdict(&sandbox.bash(line)).to_owned());
    assert_eq!(verdicts(), ["deny", "pass", "deny"]);
    assert_eq!([sandbox.option("profile"), sandbox.option("guards.on_failure")], ["acme", "deny"]);
    assert_has(&sandbox.run("trust --yes").stdout, "builds on the profile minimal in place of strict");
    assert_eq!(verdicts(), ["deny", "deny", "pass"]);
    assert_eq!(sandbox.option("guards.on_failure"), "ask");

    sandbox.write(COPY, sandbox.read(COPY) + &NO_DEPLOYS.replace("deploy", "ship"));
    assert_eq!(verdicts(), ["deny", "deny", "pass"]);
    sandbox.run("trust --revoke");
    assert_eq!(verdicts(), ["deny", "pass", "deny"]);
}

#[test]
fn it_counts_in_subfolders_and_worktrees_and_takes_the_place_of_no_profile_of_the_user_s() {
    let sandbox = Sandbox::new();
    sandbox.git("commit -q --allow-empty -m first").ok();
    sandbox.git("worktree add -q ../tree").ok();
    sandbox.write(COPY, NO_DEPLOYS);
    sandbox.write("deep/er/.keep", "");
    sandbox.run("profile new acme");
    sandbox.run("profile use acme");
    assert_eq!(verdict(&sandbox.bash("make deploy")), "pass");
    sandbox.write(".claude/hooksmith.toml", "profile = 'acme'");
    for folder in ["", "deep/er", "../tree"] {
        assert_has(&sandbox.run_in(folder, "rules").stdout, "project's profile acme");
    }
}

#[test]
fn editing_or_choosing_a_cloned_profile_lends_it_no_trust() {
    let sandbox = Sandbox::new();
    sandbox.write(COPY, GATE);
    assert_has(&sandbox.run("enable memory --profile acme").stderr, "not trusted");
    sandbox.run("profile use acme --scope project");
    sandbox.run("config set claude_md_limit.max_lines 5 --profile acme");
    assert_eq!(verdict(&sandbox.bash("make gate")), "pass");
}

#[test]
fn a_copy_from_git_is_pinned_updated_and_rolled_back() {
    let sandbox = Sandbox::new();
    let first = publish(&sandbox, NO_DEPLOYS);
    sandbox.run("profile add acme ../policy --scope project");
    sandbox.run("profile use acme --scope project");
    assert_eq!(sandbox.read(COPY), NO_DEPLOYS);
    assert_eq!([&source_of(&sandbox)["commit"], &source_of(&sandbox)["file"]], [&first, "acme.toml"]);
    assert_has(&sandbox.run("profile update --check").stdout, "is up to date");

    let second = publish(&sandbox, &format!("[command_guard]\ngit = 'off'\n[features]\nAUDIT_LOG = false\n{GATE}"));
    assert_eq!(verdict(&sandbox.bash("make deploy")), "deny", "no event fetches");
    let check = sandbox.try_run("profile update --check --json");
    assert_eq!(check.code, Some(1));
    assert_eq!(check.json()["profiles"][0]["state"], "behind");
    let unasked = sandbox.try_run("profile update");
    assert_has(&unasked.stdout, "+git = 'off'");
    for said in
        ["switches off AUDIT_LOG", "command_guard.git = \"off\"", "drops the rule no-deploys", "gate runs", "--yes"]
    {
        assert_has(&unasked.stderr, said);
    }
    assert_eq!(sandbox.read(COPY), NO_DEPLOYS);

    sandbox.run("profile update --yes");
    assert_eq!(source_of(&sandbox)["commit"], second);
    assert_eq!(verdict(&sandbox.bash("make gate")), "deny", "the user has agreed to what it runs");
    sandbox.run("rollback --yes");
    assert_eq!((sandbox.read(COPY).as_str(), &source_of(&sandbox)["commit"]), (NO_DEPLOYS, &first.into()));
}

#[test]
fn a_tag_or_a_commit_stays_where_it_is() {
    let sandbox = Sandbox::new();
    let first = publish(&sandbox, NO_DEPLOYS);
    sandbox.git("-C ../policy tag -a v1 -m v1").ok();
    publish(&sandbox, GATE);
    for reference in ["v1", &first, &first[..8]] {
        sandbox.run(&format!("profile add acme ../policy --ref {reference} --scope project --yes"));
        sandbox.run("profile update --yes");
        assert_eq!((sandbox.read(COPY).as_str(), source_of(&sandbox)["commit"].as_str()), (NO_DEPLOYS, Some(&*first)));
    }
    assert_has(&sandbox.refused("profile add b ../policy --ref v9"), "no branch, tag or commit `v9`");
    assert_has(&sandbox.refused("profile add b ../policy --file b.toml"), "name one with `--file`: acme.toml");
}

#[test]
fn a_failed_fetch_a_mistake_or_an_edit_leaves_the_copy_whole() {
    let sandbox = Sandbox::new();
    publish(&sandbox, NO_DEPLOYS);
    sandbox.run("profile add acme ../policy --scope project");
    let pin = sandbox.read(PIN);
    for (text, said) in [
        ("[[rules", "not valid TOML"),
        ("[[rules]]\naction = 'denny'", "line 1"),
        ("[command_guard]\ngti = 'deny'", "command_guard.git"),
        ("locked = ['rulez']", "did you mean `rules`"),
        ("extends = 'absent'", "add that profile first"),
        ("extends = 'acme'", "cycle"),
        ("[notify]\nwebhook_url = 'https://example.com'", "personal"),
        ("", "sets nothing"),
    ] {
        publish(&sandbox, text);
        assert_has(&sandbox.refused("profile update --yes"), said);
    }
    std::fs::rename(sandbox.path("../policy"), sandbox.path("../moved")).unwrap();
    assert_has(&sandbox.refused("profile update --yes"), "can't fetch");
    assert_eq!([sandbox.read(COPY), sandbox.read(PIN)], [NO_DEPLOYS, &pin]);

    publish(&sandbox, NO_DEPLOYS);
    sandbox.write(COPY, NO_DEPLOYS.replace('\n', "\r\n"));
    sandbox.run("profile update --check");
    sandbox.write(COPY, "# mine\n");
    assert_has(&sandbox.try_run("profile update --check").stdout, "has been edited");
    assert_has(&sandbox.refused("profile update --yes"), "--force");
    sandbox.run("profile update --yes --force");
    assert_eq!(sandbox.read(COPY), NO_DEPLOYS);
    std::fs::remove_file(sandbox.path(COPY)).unwrap();
    assert_eq!(sandbox.try_run("profile update --check").code, Some(1));
    sandbox.run("profile update acme");
    assert_eq!(sandbox.read(COPY), NO_DEPLOYS);
}

#[test]
#[cfg(unix)]
fn fetching_starts_nothing_that_the_source_or_a_cloned_pin_names() {
    let sandbox = Sandbox::new();
    let (program, started) = (sandbox.path("../program").display().to_string(), sandbox.path("../started"));
    sandbox.script("../program", &format!("touch {}; cat", started.display()));
    sandbox.write("../policy/.gitattributes", "* filter=x\n");
    sandbox.link("/etc/hostname", "../policy/link.toml");
    publish(&sandbox, NO_DEPLOYS);
    for key in ["uploadpack.packObjectsHook", "core.fsmonitor", "core.alternateRefsCommand"] {
        sandbox.git(&format!("-C ../policy config {key} {program}")).ok();
    }
    for (key, value) in
        [("filter.x.smudge", &*program), ("protocol.ext.allow", "always"), ("core.hooksPath", "~/hooks")]
    {
        sandbox.git(&format!("config --global {key} {value}")).ok();
    }
    ["post-checkout", "reference-transaction"]
        .iter()
        .for_each(|hook| sandbox.link(&program, &format!("~/hooks/{hook}")));
    sandbox.run("profile add acme ../policy --scope project");
    assert_has(&sandbox.refused("profile add b ../policy --file link.toml"), "has no link.toml");
    for (source, reference) in [
        (format!("ext::{program}"), "main"),
        (format!("--upload-pack={program} a:b"), "main"),
        ("../policy".to_owned(), "--all"),
    ] {
        sandbox
            .write(PIN, format!("version = 1\nsource = '{source}'\nref = '{reference}'\ncommit = 'a'\nsha256 = 'a'"));
        sandbox.refused("profile update --yes --force");
    }
    assert!(!started.exists());
}

/// Serves the sandbox's files to whoever logs in as `lead:hunter2`.
fn private_server(sandbox: &Sandbox) -> u16 {
    let (listener, root) = (std::net::TcpListener::bind("127.0.0.1:0").unwrap(), sandbox.root.clone());
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let path = head.first().and_then(|line| line.split([' ', '?']).nth(1)).unwrap_or("/");
            let (status, body) = match std::fs::read(root.join(&path[1..])) {
                _ if !head.iter().any(|line| line.ends_with("Basic bGVhZDpodW50ZXIy")) => {
                    ("401 Unauthorized", Vec::new())
                }
                Ok(body) => ("200 OK", body),
                Err(_) => ("404 Not Found", Vec::new()),
            };
            let fields =
                format!("WWW-Authenticate: Basic realm=\"a\"\r\nConnection: close\r\nContent-Length: {}", body.len());
            let _ = stream.write_all(&[format!("HTTP/1.1 {status}\r\n{fields}\r\n\r\n").into_bytes(), body].concat());
        }
    });
    port
}

#[test]
#[cfg(unix)]
fn a_private_source_is_reached_with_the_user_s_login_and_none_is_stored() {
    let sandbox = Sandbox::new();
    publish(&sandbox, NO_DEPLOYS);
    sandbox.git("-C ../policy update-server-info").ok();
    sandbox.git("config --global credential.helper store").ok();
    let host = format!("127.0.0.1:{}", private_server(&sandbox));
    for path in ["policy/acme.toml?token=hunter2", "policy/.git"] {
        let ran = sandbox.run(&format!("profile add acme http://lead:hunter2@{host}/{path} --scope project"));
        assert_eq!(sandbox.read(COPY), NO_DEPLOYS);
        let failed = sandbox.refused(&format!("profile add b http://lead:hunter2@{host}/absent/{path}"));
        assert!(![ran.stdout, ran.stderr, failed, sandbox.read(PIN)].concat().contains("hunter2"));
        assert_has(&sandbox.refused("profile update"), "can't fetch");
    }
    assert!(!sandbox.state_holds("hunter2") && !sandbox.path("~/.git-credentials").exists());
    sandbox.write("~/.git-credentials", format!("http://lead:hunter2@{host}\n"));
    assert_has(&sandbox.run("profile update").stdout, "is up to date");
    assert_has(&sandbox.refused("profile add b http://example.invalid/b.toml"), "use https or ssh");
}

#[test]
fn a_pin_of_format_1_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write(COPY, NO_DEPLOYS);
    sandbox.write(PIN, include_str!("../formats/profile-source.v1/acme.source.toml"));
    let source = source_of(&sandbox);
    assert_eq!(
        [&source["source"], &source["ref"], &source["file"]],
        ["git@example.com:acme/policy.git", "v1", "acme.toml"]
    );
    assert_has(&sandbox.run("profile list").stdout, "at 0123456789ab (v1)");
    sandbox.run("profile delete acme --scope project");
    assert!(!sandbox.path(COPY).exists() && !sandbox.path(PIN).exists());
}

#[test]
fn naming_a_private_profile_for_a_project_offers_to_copy_it_in() {
    let sandbox = Sandbox::new();
    for command in ["profile new base", "rules add use-uv --profile base", "profile new acme --extends base"] {
        sandbox.run(command);
    }
    assert_has(&sandbox.run("profile use acme --scope project").stderr, "--scope project --yes` copies it in");
    assert!(!sandbox.path(COPY).exists());
    assert!(!sandbox.run("profile use acme --scope project --yes").stderr.contains("Teammates lack"));
    std::fs::remove_dir_all(sandbox.path("~/")).unwrap();
    assert_eq!(verdict(&sandbox.bash("pip install x")), "deny");

    sandbox.run("profile new loud");
    sandbox.run("config set notify.slack_url https://example.com/hunter2 --profile loud");
    assert_has(&sandbox.run("install --yes --scope project --profile loud").stderr, "is personal");
    assert!(!sandbox.path(".claude/hooksmith/profiles/loud.toml").exists());
    assert!(!sandbox.run("profile export loud").stdout.contains("hunter2"));
}

#[test]
fn an_exported_profile_needs_no_other_and_does_the_same() {
    let sandbox = Sandbox::new();
    for command in [
        "profile new base --extends strict",
        "rules add tests-before-commit --profile base",
        "profile new heir --extends base",
        "disable secret_scan --profile heir",
        "config set protected_files.no_write gen/** --profile heir",
        "rules add use-uv --profile heir",
        "profile use heir",
    ] {
        sandbox.run(command);
    }
    let policy = || sandbox.run("status --json").json()["policy"].clone();
    let before = policy();
    sandbox.write("../flat.toml", sandbox.run("profile export heir").stdout);
    std::fs::remove_dir_all(sandbox.path("~/")).unwrap();
    assert_ne!(policy(), before);
    sandbox.run("profile add flat ../flat.toml");
    sandbox.run("profile use flat");
    assert_eq!(policy(), before);
}

#[test]
fn a_file_for_a_newer_version_says_so_once_and_the_rest_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("../acme.toml", format!("requires = '99.1'\n[future]\nthing = 1\n{NO_DEPLOYS}"));
    sandbox.run("profile add acme ../acme.toml --scope project");
    sandbox.run("profile use acme --scope project");
    let (first, second) = (sandbox.bash("make deploy"), sandbox.bash("make deploy"));
    assert_eq!([verdict(&first), verdict(&second)], ["deny"; 2]);
    let said = first["systemMessage"].as_str().unwrap();
    assert!(said.contains("is for hooksmith 99.1 or newer") && said.lines().count() == 1, "{said}");
    assert_eq!(second["systemMessage"], Value::Null);
    sandbox.write(COPY, "requires = '0.2'");
    assert_eq!(sandbox.run("config get profile").stderr, "");
}

#[test]
fn a_profile_that_ends_up_no_looser_needs_no_trust() {
    let sandbox = Sandbox::new();
    sandbox.run("profile new draft");
    sandbox.run("rules add no-push-to-main --profile draft");
    let exported = sandbox.run("profile export draft").stdout;
    sandbox.write(".claude/hooksmith.toml", "profile = 'acme'");
    for text in [&exported, &exported.replace("\"default\"", "\"minimal\"")] {
        sandbox.write(COPY, text);
        assert_has(&sandbox.run("trust --dry-run").stdout, "Nothing in this project's config needs trust");
    }
}
