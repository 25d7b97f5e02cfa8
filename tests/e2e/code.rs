use serde_json::json;

use crate::client::*;

fn write(sandbox: &Sandbox, name: &str, content: &str) -> Step {
    call("Write", json!({"file_path": sandbox.path(name), "content": content}))
}

#[test]
#[ignore = "needs Claude Code from npm, and the tools of .ci/install-tools"]
fn a_type_error_reaches_the_model_in_typescript_python_and_rust() {
    let sandbox = Sandbox::new().with_features("DIAGNOSTICS").with_real_tools();
    sandbox.write("tsconfig.json", "{}");
    sandbox.write("mypy.ini", "[mypy]");
    sandbox.write("Cargo.toml", "[package]\nname = \"a\"\nversion = \"0.1.0\"\n");
    sandbox.run("install --yes");
    let files = [
        ("a.ts", "export const a: number = '';\n"),
        ("a.py", "a: int = ''\n"),
        ("src/lib.rs", "pub const A: u8 = \"\";\n"),
    ];
    let session = sandbox.claude("go", files.map(|(name, content)| write(&sandbox, name, content)).into());
    for error in ["a.ts:1: TS2322", "a.py:1: Incompatible types", "src/lib.rs:1: E0308"] {
        assert_eq!(session.context.matches(error).count(), 1, "{error} in {}", session.context);
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn the_stop_gate_sends_the_agent_back_once_and_ends() {
    let sandbox = Sandbox::new().with_features("STOP_GATE");
    sandbox.run("install --yes");
    let say = |text: &str| Step::Say(text.to_owned());
    let script = vec![
        write(&sandbox, "a.py", "x = (\n"),
        say("First."),
        write(&sandbox, "b.py", "x = 1\n"),
        say("Second."),
        say("Third."),
    ];
    let session = sandbox.claude("go", script);
    assert!(
        session.context.contains("broke the syntax")
            && session.context.contains("No test has run since you changed a.py")
    );
    assert!(session.printed.contains("Second.") && !session.printed.contains("Third."));
}

#[test]
#[ignore = "needs Claude Code from npm, and the tools of .ci/install-tools"]
fn edit_works_after_an_outline_and_after_formatting() {
    let sandbox = Sandbox::new().with_features("READ_OUTLINE AUTO_FORMAT").with_real_tools();
    sandbox.write("ruff.toml", "");
    sandbox.write(
        "a.py",
        (0..30).map(|number| format!("def step_{number}(a):\n{}", "    a = a + 1\n".repeat(19))).collect::<String>(),
    );
    sandbox.run("install --yes");
    let edit = |old: &str, new: &str| {
        call("Edit", json!({"file_path": sandbox.path("a.py"), "old_string": old, "new_string": new}))
    };
    let read = call("Read", json!({"file_path": sandbox.path("a.py")}));
    let session = sandbox.claude(
        "go",
        vec![read, write(&sandbox, "a.py", ""), edit("step_7(a)", "seven( a )"), edit("step_8(a)", "eight(a)")],
    );
    assert!(session.results[0].text.contains("581-600 def step_29(a)") && !session.results[0].text.contains("a + 1"));
    let errors: Vec<bool> = session.results.iter().map(|result| result.is_error).collect();
    assert_eq!(errors, [false, true, false, false], "{}", session.context);
    assert!(sandbox.read("a.py").contains("def seven(a):") && sandbox.read("a.py").contains("def eight(a):"));
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_definition_a_signature_and_a_missing_import_reach_the_model() {
    let sandbox = Sandbox::new().with_features("SEARCH_HINTS SIGNATURE_HINTS IMPORT_CHECK");
    sandbox.write("prices.py", "def total_price(items, tax=0):\n    return 1\n");
    sandbox.write("cart.py", "def pay(card):\n    return 1\n");
    sandbox.run("install --yes");
    sandbox.run("index");
    let script = vec![
        call("Grep", json!({"pattern": "total_price"})),
        write(&sandbox, "a.py", "from cart import pay\npay(1)\n"),
        write(&sandbox, "b.py", "from prices import total_prce\n"),
    ];
    let context = sandbox.claude("go", script).context;
    for part in [
        "`total_price` is defined at prices.py:1",
        "def pay(card) (cart.py:1)",
        "did you mean `total_price`?",
        " search NAME` gives",
    ] {
        assert_eq!(context.matches(part).count(), 1, "{part}\n{context}");
    }
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn a_searched_variable_s_data_flow_reaches_the_model_with_the_outline() {
    let sandbox = Sandbox::new().with_features("SEARCH_HINTS READ_OUTLINE");
    let function = |number| {
        format!(
            "def step_{number}(a):\n    sum_{number} = a\n{}    return sum_{number}\n",
            "    a = a + 1\n".repeat(30)
        )
    };
    sandbox.write("a.py", (0..20).map(function).collect::<String>());
    sandbox.run("install --yes");
    let script = vec![
        call("Bash", json!({"command": "grep -rl sum_1 ."})),
        call("Read", json!({"file_path": sandbox.path("a.py")})),
    ];
    let read = &sandbox.claude("go", script).results[1].text;
    assert!(read.contains("66 read ← 35: return sum_1") && !read.contains("a + 1"), "{read}");
}

#[test]
#[ignore = "needs Claude Code from npm"]
fn an_error_that_a_script_writes_reaches_the_model_through_the_client_s_diff() {
    if is_the_old_client() {
        return eprintln!("skipped: this client sends no diff of a command");
    }
    // The client refuses this mode to root otherwise.
    let sandbox = Sandbox::new().with("IS_SANDBOX", "1");
    sandbox.run("install --yes");
    sandbox.write("a.js", "let a = 1;\nlet b = 2;\n");
    sandbox.script("change", "echo 'let = ;' >> a.js");
    sandbox.git("add -A").ok();
    sandbox.git("commit -qm first").ok();
    let script = vec![call("Bash", json!({"command": "./change"}))];
    let context = sandbox.claude_with("--permission-mode bypassPermissions", "go", script).context;
    assert!(context.contains("broke the syntax:\na.js:3"), "{context}");
}
