//! Extreme input is handled, or refused with its limit. It never passes unchecked. Commands here are only text.

use serde_json::json;

use crate::helpers::*;

#[test]
fn a_config_of_countless_mistakes_keeps_its_right_values() {
    let sandbox = Sandbox::new();
    let mistakes: String = (0..60_000).map(|number| format!("k{number}=1\n")).collect();
    sandbox.write(".claude/hooksmith.toml", mistakes + "command_guard.git = 'deny'\n" + &"[[rules]]\n".repeat(30_000));
    assert_eq!(verdict(&sandbox.bash("git reset --hard")), "deny");
    assert_eq!(verdict(&sandbox.call("Read", json!({"file_path": sandbox.path(".env")}))), "deny");
    let warnings = sandbox.run("config show").stderr;
    assert!(warnings.lines().count() < 300 && warnings.contains("more than 100 mistakes"), "{warnings:.500}");
}

#[test]
fn a_payload_of_too_many_values_is_asked_about_and_a_text_of_commas_is_not() {
    let sandbox = Sandbox::new();
    assert_has(reason(&sandbox.call("mcp__a__b", json!({"rows": vec![[0]; 260_000]}))), "more than 500,000 values");
    assert_eq!(verdict(&sandbox.call_write("rows.txt", &"\"[0],".repeat(300_000))), "pass");
}

#[test]
fn a_line_of_thousands_of_commands_is_asked_about() {
    let sandbox = Sandbox::new();
    sandbox.git("commit -qm first --allow-empty").ok();
    assert_has(reason(&sandbox.bash(&"cd a;rm x;".repeat(800))), "too-complex");
    assert_has(reason(&sandbox.bash(&"git reset --hard;".repeat(6000))), "can't be told");
}

#[test]
fn a_checkout_is_found_behind_a_large_folder_and_in_any_round_of_a_loop() {
    let sandbox = Sandbox::new();
    (0..3100).for_each(|number| sandbox.write(&format!("big/{number}"), ""));
    sandbox.write("app42/lib/.git/HEAD", "ref: refs/heads/main\n");
    for line in [
        "rm -rf big app42",
        "rm -rf app*",
        "for d in app1 app42; do rm -rf $d; done",
        "for n in {1..99}; do rm -rf app$n; done",
    ] {
        assert_has(reason(&sandbox.bash(line)), "deletes the checkout");
    }
    let nested =
        |body: &str| sandbox.bash(&format!("for a in {{1..99}}; do for n in {{1..99}}; do {body}; done; done"));
    assert_has(reason(&nested("rm -rf app$n")), "too-complex");
    assert_eq!(verdict(&nested("echo $a $n")), "pass");
}

#[test]
fn extreme_source_is_left_or_refused() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.saved("angles.ts", &"a<".repeat(8000)), "");
    assert_has(&sandbox.saved("long.ts", &("if (a < b) c()\n".repeat(500) + "let = ;")), "long.ts");

    let aliases: String = (0..1000).map(|n| format!("    v{} = v{n}\n    v{n}.append(1)\n", n + 1)).collect();
    sandbox.write("a.py", format!("def f(v0):\n{aliases}    return v0\n"));
    assert_has(&sandbox.refused("flow a.py f --line 2002"), "over 50000 times");

    sandbox.write("deep.js", "function f() {\n".repeat(1000) + &"}\n".repeat(1000));
    assert!(sandbox.run("outline deep.js").stdout.lines().all(|line| line.len() < 60));
}
