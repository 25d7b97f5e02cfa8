//! Rules and checkpoints on PowerShell's lines. Every line here is text for `exec`.

use serde_json::json;

use crate::helpers::*;

fn judged(sandbox: &Sandbox, line: &str) -> String {
    verdict(&sandbox.call("PowerShell", json!({"command": line}))).to_owned()
}

#[test]
fn a_rule_stops_each_spelling_of_its_command() {
    let sandbox = Sandbox::new();
    let rule =
        |name: &str, rest: &str| format!("[[rules]]\nname = '{name}'\naction = 'deny'\nmessage = 'No.'\n{rest}\n");
    let rules = [
        rule("a", "command = 'Remove-Item *'\nflag = ['-Recurse']"),
        rule("b", "command = ['./deploy.ps1*', 'npm publish*', 'Stop-Process *', 'curl *']"),
    ];
    sandbox.write(USER_CONFIG, rules.concat());
    for line in [
        "remove-item dist -Recurse",
        "del -rec dist",
        r".\deploy.ps1 prod",
        r"pwsh -File .\deploy.ps1",
        "wsl npm publish",
        "npm.ps1 publish",
        "spps 42",
        "iwr https://example.com",
    ] {
        assert_eq!(judged(&sandbox, line), "deny", "{line}");
    }
    assert_eq!(
        ["Remove-Item dist", "Remove-Item dist -Recurse:$false"].map(|line| judged(&sandbox, line)),
        ["pass"; 2]
    );
}

#[test]
fn a_rule_allows_no_more_than_it_says() {
    let sandbox = Sandbox::new();
    let rule = |name: &str, rest: &str| format!("[[rules]]\nname = '{name}'\naction = 'allow'\n{rest}\n");
    let rules = [
        rule("a", "command = ['Remove-Item *', 'Set-Content *']\npath = 'dist/**'"),
        rule("b", "command = ['git status*', 'Get-ChildItem *', 'ForEach-Object *', 'git branch -d *']"),
    ];
    sandbox.write(USER_CONFIG, rules.concat());
    for line in [r"Remove-Item dist\o.js", "git status 2>$null; get-childitem src", "git branch -d old"] {
        assert_eq!(judged(&sandbox, line), "allow", "{line}");
    }
    for line in [
        r"Remove-Item dist\o.js, HKCU:\Software\X",
        r"Set-Content dist\o.js x; Set-Content Function:git whoami; git status",
        "Get-ChildItem src | ForEach-Object Delete",
        "git status $(whoami)",
        "git status; [Diagnostics.Process]::Start('x')",
        "git status; $env:TOKEN",
        "git status > out.txt",
        "git branch -D old",
    ] {
        assert_ne!(judged(&sandbox, line), "allow", "{line}");
    }
}

#[test]
fn an_ignored_file_is_saved_before_each_way_to_lose_it() {
    for line in [
        r"Remove-Item data\*.CSV",
        r"Move-Item data\*.csv data\archive -Force",
        r#"Get-ChildItem data -Name -File | % { Remove-Item "data\$_" }"#,
        "$w = [IO.StreamWriter]::new('data/a.csv'); $w.Close()",
        r"'x' | Out-File data\a.csv",
        r"cmd /c del /q data",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(".gitignore", "data/\n");
        sandbox.write("data/a.csv", "mine");
        assert_eq!(judged(&sandbox, line), "pass", "{line}");
        std::fs::remove_file(sandbox.path("data/a.csv")).unwrap();
        sandbox.ended("PowerShell", json!({"command": line}));
        sandbox.run("undo --yes");
        assert_eq!(sandbox.read("data/a.csv"), "mine", "{line}");
    }
}

#[test]
fn a_backslash_before_a_quote_is_explained() {
    let answer = Sandbox::new().call("PowerShell", json!({"command": r#"cmd /c "rmdir /s /q \"dist\"""#}));
    assert_has(reason(&answer), "put single quotes outside");
}

#[test]
fn output_that_was_asked_for_stays_whole() {
    let sandbox = Sandbox::new();
    let printed: String = (0..900)
        .map(|number| format!("test a::b_{number} ... ok\n"))
        .chain(["test result: ok. 900 passed; 0 failed\n".to_owned()])
        .collect();
    for (line, is_shortened) in [
        ("cargo test 2>&1 | Out-String", true),
        ("Get-Content run.log | Out-String", false),
        ("cargo test | Select-Object -Last 1000", false),
        ("gc run.log | % { $_ }", false),
    ] {
        let answer = sandbox.send(
            "s",
            "PostToolUse.Bash",
            json!({"tool_name": "PowerShell", "tool_input": {"command": line}, "tool_response": {"stdout": printed}}),
        );
        assert_eq!(answer.to_string().contains("hooksmith left out"), is_shortened, "{line}");
    }
}
