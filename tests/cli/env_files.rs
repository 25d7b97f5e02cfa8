//! Env files are judged by what they hold. Every command here is text for `exec`, unless a test says otherwise.

use serde_json::{Value, json};

use crate::helpers::*;

const SETTINGS: &str = "PORT=3000\nNODE_ENV=development\n";
const MIXED: &str = "PORT=3000\nDB_PASSWORD=tulip\nGREETING='purple monday'\nDB_URL=postgres://shop:crocus9@db/shop\n";

fn with_env(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(".env", text);
    sandbox
}

const LINES: [(&str, [&str; 3]); 21] = [
    // Only settings, a secret too, and only settings under the strict profile.
    ("grep PORT .env", ["pass", "deny", "deny"]),
    ("cat .env*", ["deny", "deny", "deny"]),
    ("./setup && cat .env", ["deny", "deny", "deny"]),
    ("sed -i s/3000/4000/ .env", ["pass", "deny", "deny"]),
    ("echo LIKES_ENABLED=1 >> .env", ["pass", "pass", "deny"]),
    ("cat >> .env <<END\n\n# For the shop\nLOG_LEVEL=info\nEND", ["pass", "pass", "deny"]),
    ("echo DB_PASSWORD= >> .env", ["pass", "deny", "deny"]),
    ("echo PORT=1 >> .env; sed -i 1d .env", ["pass", "deny", "deny"]),
    ("echo PORT=1 > .env", ["pass", "deny", "deny"]),
    ("./print >> .env", ["pass", "deny", "deny"]),
    ("set -a; source .env; set +a; npm start", ["pass", "pass", "ask"]),
    ("source .env && psql \"$DB_URL\" && echo $PORT", ["pass", "pass", "ask"]),
    ("source .env && echo $DB_PASSWORD", ["pass", "ask", "ask"]),
    ("source .env; echo ${DB_PASSWORD:0:3}", ["pass", "ask", "ask"]),
    ("source .env; echo ${DB_PASSWORD:+set} ${#DB_PASSWORD}", ["pass", "pass", "ask"]),
    ("source .env; env | sort", ["pass", "ask", "ask"]),
    ("set -ax; . ./.env", ["pass", "ask", "ask"]),
    ("source .env; cat .env", ["deny", "deny", "deny"]),
    ("echo $(cat .env)", ["pass", "deny", "deny"]),
    ("git show HEAD~1:.env", ["deny", "deny", "deny"]),
    ("ssh web cat .env", ["ask", "ask", "ask"]),
];

#[test]
fn a_file_of_settings_passes_and_one_with_a_secret_may_be_added_to_and_loaded() {
    let sandboxes = [with_env(SETTINGS), with_env(MIXED), with_env(SETTINGS).with("HOOKSMITH_PROFILE", "strict")];
    for (line, expected) in LINES {
        assert_eq!(sandboxes.each_ref().map(|sandbox| verdict(&sandbox.bash(line)).to_owned()), expected, "{line}");
    }
    let read =
        |sandbox: &Sandbox| verdict(&sandbox.call("Read", json!({"file_path": sandbox.path(".env")}))).to_owned();
    assert_eq!(sandboxes.each_ref().map(read), ["pass", "deny", "deny"]);
    assert_eq!(
        sandboxes.each_ref().map(|sandbox| verdict(&sandbox.call_edit(".env", "3000", "4000")).to_owned()),
        ["pass", "deny", "deny"]
    );
    for sandbox in &sandboxes {
        sandbox.write("~/.gnupg/gpg-agent.conf", "default-cache-ttl 600\n");
        sandbox.write("~/.gnupg/gpg.conf", "passphrase tulip\n");
        assert_eq!(verdict(&sandbox.bash("cat ~/.gnupg/gpg.conf")), "deny");
    }
    assert_eq!(
        sandboxes.map(|sandbox| verdict(&sandbox.bash("cat ~/.gnupg/gpg-agent.conf")).to_owned()),
        ["pass", "pass", "deny"]
    );
}

#[test]
fn what_would_garble_or_spill_a_secret_is_stopped() {
    let append = "echo PORT=1 >> .env";
    assert_has(reason(&with_env("DB_PASSWORD=tulip").bash(append)), "printf '\\nPORT");
    assert_eq!(verdict(&with_env("DB_PASSWORD=tulip").bash("printf '\\nPORT=1\\n' >> .env")), "pass");
    assert_eq!(verdict(&with_env("DB_PASSWORD=red tulip\n").bash("source .env; make")), "ask");
    assert_eq!(verdict(&with_env(MIXED).bash("export $(cat .env); make")), "deny");
    assert_eq!(verdict(&with_env("DB_PASSWORD=tulip\n").bash("env $(grep -v '^#' .env | xargs) make")), "pass");
    for variable in ["HOOKSMITH_SECRET_REDACT_ENABLED", "HOOKSMITH_GUARDS_FAILING_OUTPUT"] {
        assert_eq!(verdict(&with_env(MIXED).with(variable, "0").bash("source .env; make")), "ask", "{variable}");
    }
}

#[test]
fn a_diff_passes_only_if_what_git_would_print_is_harmless() {
    let sandbox = with_env(MIXED);
    let check = |expected: &str| {
        assert_eq!(verdict(&sandbox.bash("git diff HEAD -- .env")), expected);
        assert_eq!(sandbox.git("diff HEAD -- .env").stdout.contains("tulip"), expected == "deny");
    };
    sandbox.git("commit -q --allow-empty -m a").ok();
    check("pass");
    for expected in ["deny", "pass"] {
        ["add .env", "commit -qm a"].iter().for_each(|step| drop(sandbox.git(step).ok()));
        sandbox.write(".env", if expected == "deny" { SETTINGS } else { "PORT=1\n" });
        check(expected);
    }
}

#[test]
fn a_denial_lists_the_names_and_only_the_harmless_values() {
    let said = reason(&with_env(MIXED).bash("cat .env")).to_owned();
    assert_has(&said, "It sets PORT=3000, DB_PASSWORD=<hidden>, GREETING=<hidden>, DB_URL=<hidden>.");
    let garbled = reason(&with_env("KEY=-----BEGIN\nTULIP=\n-----END\n").bash("cat .env")).to_owned();
    assert!(!garbled.contains("TULIP"), "{garbled}");
}

fn printed(sandbox: &Sandbox, line: &str, text: &str) -> String {
    let mut payload = sandbox.call_payload("Bash", json!({"command": line}));
    sandbox.exec(&payload);
    (payload["hook_event_name"], payload["tool_response"]) =
        (json!("PostToolUse"), json!({"stdout": text, "stderr": ""}));
    match &sandbox.exec(&payload)["hookSpecificOutput"]["updatedToolOutput"]["stdout"] {
        Value::String(new) => new.replace("[hooksmith redacted: value from an env file]", "#"),
        _ => text.to_owned(),
    }
}

#[test]
fn loaded_values_are_redacted_from_that_call_and_secrets_from_later_ones() {
    let text = "port 3000, tulip, tulips, src/tulip/a.js, purple monday, crocus9";
    for line in [
        "source .env; make",
        "node --env-file=.env app.js",
        "npx dotenv -- make",
        "docker compose config",
        "grep -rh . --include=.env",
        "node -r dotenv/config app.js",
    ] {
        let sandbox = with_env(MIXED).with("HOOKSMITH_CHECKPOINTS_ENABLED", "0");
        assert_eq!(printed(&sandbox, "make", text), text);
        assert_eq!(printed(&sandbox, line, text), "port 3000, #, tulips, src/tulip/a.js, #, #", "{line}");
        assert_eq!(printed(&sandbox, "cat server.log", text), "port 3000, #, tulips, src/tulip/a.js, purple monday, #");
        assert!(!sandbox.state_holds("crocus9"));
    }
}

#[test]
fn what_a_recursive_search_finds_in_an_env_file_is_redacted() {
    let found = "./.env:2:DB_PASSWORD=tulip\napi/.env.local-3-DOOR=\"red tulip\"\n.env:PORT=3000\n.env.example:DOOR=any\napp.js:1:process.env.A = 1";
    assert_eq!(
        printed(&Sandbox::new(), "grep -rn -A1 D .", found),
        found.replace("red tulip", "#").replace("tulip", "#")
    );
}
