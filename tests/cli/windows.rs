//! What differs on Windows. `.ci/run` runs these under Wine, with a space in the profile.

use std::path::PathBuf;

use serde_json::json;
use sha2::{Digest, Sha256};

use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

use crate::helpers::*;

fn sandbox() -> Sandbox {
    Sandbox::within(&std::env::temp_dir())
}

fn native(sandbox: &Sandbox, name: &str) -> String {
    sandbox.path(name).components().collect::<PathBuf>().display().to_string()
}

#[test]
fn settings_in_the_profile_come_back_byte_for_byte() {
    let (sandbox, settings) = (sandbox(), "\u{feff}{\r\n  \"model\": \"opus\"\r\n}\r\n");
    sandbox.write(USER_SETTINGS, settings);
    sandbox.run("install --yes --profile strict");
    assert_has(&sandbox.run("status").stdout, "~/.claude/settings.json");
    assert!(sandbox.path(USER_CONFIG).exists());
    assert_has(&sandbox.run("doctor").stdout, "0 errors");
    sandbox.run("uninstall --yes");
    assert_eq!(sandbox.read(USER_SETTINGS), settings);
}

#[test]
fn an_entry_that_powershell_can_t_read_is_found_and_mended() {
    let sandbox = sandbox();
    sandbox.run("install --yes");
    let old = format!("\"{}\" exec Stop", sandbox.path("../bin/hooksmith.exe").display());
    sandbox.edit_json(USER_SETTINGS, |settings| {
        settings["hooks"]["Stop"][0]["hooks"][0] = json!({"type": "command", "command": old, "shell": "powershell"})
    });
    assert_has(&sandbox.try_run("doctor --json").stdout, "entry-shell");
    sandbox.run("doctor --fix --yes");
    let mended = sandbox.json(USER_SETTINGS)["hooks"]["Stop"][0]["hooks"][0]["command"].as_str().unwrap().to_owned();
    let mut in_cmd = sandbox.command("cmd");
    std::os::windows::process::CommandExt::raw_arg(
        &mut in_cmd,
        format!("/c {}", mended.replace("exec Stop", "--version")),
    );
    assert_has(&finish(in_cmd, "").stdout, "hooksmith ");
}

#[test]
fn each_spelling_of_a_path_is_judged_as_the_path() {
    let sandbox = sandbox();
    ["src/old/a", ".env", "~/.npmrc"].iter().for_each(|name| sandbox.write(name, "A=1"));
    sandbox.run(r"config set protected_files.no_read 'secrets\**'");
    let project = sandbox.path("").display().to_string();
    let in_git_bash = format!("/{}{}", project[..1].to_lowercase(), &project[2..]);
    for (command, expected) in [
        (format!("cd '{in_git_bash}' && rm -rf src/old"), "pass"),
        (format!("rm -rf '{}/SRC/old'", project.to_lowercase()), "pass"),
        ("rm -rf /tmp/x; d=$(mktemp -d); rm -rf \"$d\" \"$TEMP/y\"".to_owned(), "pass"),
        (format!("rm -rf '{in_git_bash}'"), "deny"),
        (format!(r"rm -rf '\\?\{}\.GIT'", native(&sandbox, "")), "deny"),
        ("rm -rf \"$USERPROFILE\"".to_owned(), "deny"),
        ("rm -rf /c/*".to_owned(), "deny"),
        (format!("echo x > '{in_git_bash}/../home/appdata/roaming/hooksmith/config.toml'"), "ask"),
    ] {
        assert_eq!(verdict(&sandbox.bash(&command)), expected, "{command}");
    }
    for (tool, name, expected) in [
        ("Read", ".env::$DATA", "deny"),
        ("Read", ".env ", "deny"),
        ("Read", "Secrets/a.txt", "deny"),
        ("Read", "../HOME/.npmrc", "deny"),
        ("Read", "src/old/a", "pass"),
        ("Write", ".git/HEAD", "deny"),
        ("Write", ".GIT/hooks/pre-commit", "ask"),
        ("Write", "cargo.lock", "deny"),
        ("Write", ".Claude/Settings.json", "ask"),
        ("Write", "../bin/hooksmith.exe", "ask"),
    ] {
        let answer = sandbox.call(tool, json!({"file_path": native(&sandbox, name), "content": "x"}));
        assert_eq!(verdict(&answer), expected, "{tool} {name}");
    }
}

#[test]
fn trust_holds_for_another_spelling_of_the_project() {
    let sandbox = sandbox();
    sandbox.write(".claude/hooksmith.toml", "command_guard.git = 'off'");
    sandbox.run("trust --yes");
    let lowered = native(&sandbox, "").to_lowercase();
    let mut hook = sandbox.program(sandbox.path("../bin/hooksmith"), "exec PreToolUse");
    hook.env("CLAUDE_PROJECT_DIR", &lowered);
    let payload = json!({"cwd": lowered, "tool_name": "Bash", "tool_input": {"command": "git push -f origin main"}});
    assert_eq!(finish(hook, payload.to_string()).ok().stdout, "");
}

#[test]
fn what_powershell_deletes_comes_back() {
    let sandbox = sandbox();
    sandbox.write("notes/today.txt", "mine");
    sandbox.call("PowerShell", json!({"command": r"Remove-Item -Recurse .\Notes"}));
    std::fs::remove_dir_all(sandbox.path("notes")).unwrap();
    sandbox.ended("PowerShell", json!({"command": r"Remove-Item -Recurse .\Notes"}));
    sandbox.run("undo --yes");
    assert_eq!(sandbox.read("notes/today.txt"), "mine");
}

fn with_a_rule(body: &str) -> Sandbox {
    let sandbox = sandbox();
    sandbox.write("../bin/check.cmd", format!("@echo off\r\n{body}\r\n"));
    sandbox
        .write(USER_CONFIG, "[[rules]]\nname = 'check'\ntool = 'Bash'\naction = 'run'\nrun = ['check']\ntimeout = 2");
    sandbox
}

#[test]
fn a_batch_file_starts_by_its_bare_name() {
    assert_has(reason(&with_a_rule("echo not today 1>&2\r\nexit /b 2").bash("ls")), "not today");
}

/// A program that runs can't be written to, and this one waits for input that never ends.
#[test]
fn a_time_limit_ends_what_the_program_started() {
    let sandbox = with_a_rule("hooksmith log --follow");
    assert_has(reason(&sandbox.bash("ls")), "was stopped after 2 s");
    std::fs::remove_file(sandbox.path("../bin/hooksmith.exe")).unwrap();
}

/// The server never answers, so the job is still waiting when the hook's output has been read to its end.
#[test]
fn a_background_job_holds_none_of_the_hook_s_pipes() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let sandbox = sandbox()
        .with_features("NOTIFY")
        .with("HOOKSMITH_NOTIFY_WEBHOOK_URL", &format!("http://{}/", server.local_addr().unwrap()));
    let mut through_a_shell = sandbox.command("cmd");
    through_a_shell.args(["/c", "hooksmith", "exec", "Notification"]);
    finish(through_a_shell, sandbox.payload("Notification.permission_prompt").to_string()).ok();
    let (mut request, _) = server.accept().unwrap();
    request.set_read_timeout(Some(std::time::Duration::from_secs(1))).unwrap();
    let waits = std::io::Read::read_to_end(&mut request, &mut Vec::new()).unwrap_err();
    assert!(matches!(waits.kind(), std::io::ErrorKind::TimedOut | std::io::ErrorKind::WouldBlock), "{waits}");
}

#[test]
#[ignore = "needs pwsh"]
fn the_installer_checks_the_archive_and_puts_the_program_in_place() {
    let (sandbox, pwsh) =
        (sandbox().with("OS", "Windows_NT"), outer_variable("E2E_PWSH").expect("set E2E_PWSH to pwsh.exe"));
    let sandbox = sandbox.with("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1").with("POWERSHELL_TELEMETRY_OPTOUT", "1");
    let run = |script: &str| {
        let mut command = sandbox.command(&pwsh);
        // Under Wine it does nothing without a console.
        std::os::windows::process::CommandExt::creation_flags(&mut command, CREATE_NO_WINDOW);
        command.args(["-NoProfile", "-NonInteractive", "-Command", script]);
        finish(command, "")
    };
    let (address, archive) = (crate::release_server::start(&sandbox), "../dist/hooksmith-1-x86_64-pc-windows-msvc.zip");
    sandbox.write("../dist/.keep", "");
    run(&format!("Compress-Archive ../bin/hooksmith.exe {archive} -CompressionLevel NoCompression")).ok();
    let real: String = Sha256::digest(sandbox.bytes(archive)).iter().map(|byte| format!("{byte:02x}")).collect();
    let install = |sum: &str| {
        let marks = [
            ("@BASE@", &*address),
            ("@VERSION@", "1"),
            ("@x86_64-pc-windows-msvc.zip@", sum),
            ("@aarch64-pc-windows-msvc.zip@", ""),
        ];
        let template = include_str!("../../packaging/install.ps1").to_owned();
        sandbox
            .write("../dist/install.ps1", marks.iter().fold(template, |text, (mark, value)| text.replace(mark, value)));
        // The PATH is the real user's, so it is left alone.
        run(&format!("& ([scriptblock]::Create((irm {address}/install.ps1))) -KeepPath"))
    };
    assert_has(&install("00").stderr, "checksum");
    assert!(everything_in(&sandbox.path("~/.local/bin")).is_empty());
    for _ in 0..2 {
        assert_has(&install(&real).ok().stdout, "Next: hooksmith install");
    }
    assert_eq!(everything_in(&sandbox.path("~/.local/bin")).len(), 1);
    finish(sandbox.program(sandbox.path("~/.local/bin/hooksmith.exe"), "install --yes"), "").ok();
}

#[test]
fn update_replaces_the_running_program_and_leaves_only_the_way_back() {
    let sandbox = sandbox();
    sandbox.write("../bin/.hooksmith-previous", [sandbox.bytes("../bin/hooksmith.exe"), b"older".to_vec()].concat());
    sandbox.run("update --revert --yes");
    assert!(sandbox.bytes("../bin/hooksmith.exe").ends_with(b"older"));
    let mut names: Vec<_> =
        everything_in(&sandbox.path("../bin")).iter().map(|path| path.file_name().unwrap().to_owned()).collect();
    names.sort();
    assert_eq!(names, [".hooksmith-previous", "claude.cmd", "hooksmith.exe"]);
}

#[test]
fn the_examples_single_quotes_work_in_cmd() {
    let sandbox = sandbox();
    let mut command = sandbox.command("cmd");
    std::os::windows::process::CommandExt::raw_arg(&mut command, "/c hooksmith explain 'git push --force origin main'");
    assert_has(&finish(command, "").stdout, "git-push-force");
}
