//! The PowerShell tool, with the real `pwsh`.

use serde_json::json;

use crate::client::*;

pub fn with_powershell(sandbox: Sandbox) -> Sandbox {
    let sandbox = sandbox.with_real_tools().with("CLAUDE_CODE_USE_POWERSHELL_TOOL", "1");
    sandbox.with("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1").with("POWERSHELL_TELEMETRY_OPTOUT", "1")
}

#[test]
#[ignore = "needs Claude Code and pwsh"]
fn its_commands_are_judged_and_its_output_is_redacted_and_shortened() {
    let sandbox = with_powershell(Sandbox::new());
    sandbox.write(".env", "A=1\n");
    sandbox.write("old/notes.txt", format!("token {}\n", github_token(1)));
    sandbox.script(
        "../bin/cargo",
        "for n in $(seq 900); do echo \"test a::b_$n ... ok\"; done; echo 'test result: ok. 900 passed; 0 failed'",
    );
    sandbox.run("install --yes");
    let commands = [
        r"Get-Content .\.env",
        r"gc old\notes.txt",
        "cargo test",
        "gc old/notes.txt; exit 3",
        "Remove-Item -Recurse old",
    ];
    let script = commands.map(|command| call("PowerShell", json!({"command": command})));
    let session = sandbox.claude_with("--allowedTools PowerShell", "Go.", script.into());
    let texts: Vec<&str> = session.results.iter().map(|result| result.text.as_str()).collect();
    for (text, part) in
        texts.iter().zip(["read-credentials", "token [hooksmith redacted", "hooksmith left out", "Exit code 3"])
    {
        assert!(text.contains(part) && text.len() < 1000, "{text}");
    }
    // A failure's output is out of reach, and the user hears of it.
    assert!(session.printed.contains("could not be redacted"));
    assert!(sandbox.run("doctor").stdout.contains("powershell-unredacted"));
    assert!(!sandbox.path("old").exists());
    sandbox.run("undo --yes");
    assert!(sandbox.path("old/notes.txt").exists());
}
