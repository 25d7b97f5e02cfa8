//! The index and its commands, READ_OUTLINE, SEARCH_HINTS and SIGNATURE_HINTS.

use serde_json::{Value, json};

use crate::helpers::*;

const PRICES: &str = "def total_price(items, tax=0):\n    \"\"\"Adds them up.\"\"\"\n    return round_up(items)\n";

#[test]
fn each_language_has_an_outline() {
    let sandbox = Sandbox::new();
    for (name, text, expected) in [
        ("a.py", PRICES, "1-3 def total_price(items, tax=0) # Adds them up. → round_up\n"),
        (
            "a.ts",
            "/** A cart. */\nclass Cart {\n  pay(n: number): void { charge(n); }\n}",
            "2-4 class Cart # A cart.\n 3-3 pay(n: number): void → charge\n",
        ),
        ("a.tsx", "const Row = (p: P) => <b>{label(p)}</b>;", "1-1 Row = (p: P) => → label\n"),
        ("b.tsx", "export const Button = memo(Plain);", "1-1 Button = memo(Plain) → memo\n"),
        ("b.rs", "fn a() { println!(\"{}\", rate(1)); }", "1-1 fn a() → rate\n"),
        ("b.go", "package a\nfunc A() { Map[int](1) }", "2-2 func A() → Map\n"),
        ("a.js", "function go(a) { new Trip(a); }", "1-1 function go(a) → Trip\n"),
        (
            "a.go",
            "package a\ntype T struct {\n}\n// Run runs.\nfunc (t T) Run() error { return t.step() }",
            "2-3 type T struct\n5-5 func (t T) Run() error # Run runs. → step\n",
        ),
        (
            "a.rs",
            "impl T {\n    /// Runs.\n    #[inline]\n    pub fn run(&self) { a::step(); }\n}",
            "1-5 impl T\n 4-4 pub fn run(&self) # Runs. → step\n",
        ),
    ] {
        sandbox.write(name, text);
        assert_eq!(sandbox.run(&format!("outline {name}")).stdout, expected);
    }
    assert_has(&sandbox.refused("outline missing.py"), "can't read");
}

const NO_SEMICOLONS: &str = "export interface Pick {\n  <T extends object = {}>(a: T): T\n  <\n    T extends object = {},\n  >(a: T, b: T): T\n}\n\
    export class Till { open() { if (this.ready) { ring() } } }\nexport const close = () => 1\n";

#[test]
fn an_outline_is_whole_or_says_that_it_is_not() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ts", NO_SEMICOLONS);
    assert_eq!(
        sandbox.run("outline a.ts").stdout,
        "1-6 interface Pick\n7-7 class Till\n 7-7 open() → ring\n8-8 close = () =>\n"
    );
    for (name, text) in [
        ("b.ts", "function a() {}\nclass {{ b\n"),
        ("b.py", "def a(): pass\ndef b(:\n"),
        ("b.rs", "fn a() {}\nfn b( {"),
    ] {
        sandbox.write(name, text);
        assert_has(&sandbox.run(&format!("outline {name}")).stdout, "partial, and may be wrong: line 2");
        assert_eq!(sandbox.run(&format!("outline {name} --json")).json()["misread_at"], 2);
    }
}

#[test]
fn constants_components_and_their_uses_are_symbols() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("a.py", "MAX_TRIES = 3\nlow, high = 1, 2\nPHRASE = 'open sesame'\ndef f():\n    inner = 1\n"),
        ("a.rs", "pub const LIMIT: u8 = 3;\nstatic COUNT: u8 = 0;"),
        ("a.go", "package a\nconst (\n\tFirst = iota\n\tSecond\n)\nvar Cache, spare int\nfunc f() { var inner int }"),
        (
            "a.tsx",
            "const Row = memo(() => <Badge />);\nfunction Badge() { const inner = 1; return <ui.Icon {...props()} /> }",
        ),
        (
            "b.ts",
            "@Injectable({ a: 1 })\nexport class Till { static RATE = 2; #open() {} }\nexport const { get: read } = store;",
        ),
    ] {
        sandbox.write(name, text);
    }
    for (name, signature) in [
        ("MAX_TRIES", "MAX_TRIES = 3"),
        ("high", "high"),
        ("PHRASE", "PHRASE = …"),
        ("LIMIT", "pub const LIMIT: u8 = 3"),
        ("COUNT", "static COUNT: u8 = 0"),
        ("Second", "const Second"),
        ("spare", "var spare"),
        ("Row", "Row = memo(() =>"),
        ("Till", "class Till"),
        ("RATE", "static RATE = 2"),
        ("read", "{ get: read } = store"),
    ] {
        assert_eq!(sandbox.run(&format!("symbol {name} --json")).json()["definitions"][0]["signature"], signature);
    }
    assert!(!sandbox.state_holds("sesame"));
    assert_has(&sandbox.refused("symbol inner"), "global variable");
    for (name, caller) in [("Badge", "Row"), ("Icon", "Badge"), ("props", "Badge")] {
        assert_eq!(sandbox.run(&format!("symbol {name} --callers --json")).json()["callers"][0]["caller"], caller);
    }
}

#[test]
fn symbol_says_where_it_did_not_look_and_reads_for_an_everyday_name() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("Invoice.kt", "class Invoice { fun f() { refund(); } }"),
        ("Other.kt", "class InvoiceLine {}"),
        ("broken.ts", "class {{ \nclass Ledger {}"),
        ("a.rs", "impl Till { fn new() {} }\nfn refund() {}\nfn a() { Till::new(); }\nfn b() { Vec::new(); }"),
    ] {
        sandbox.write(name, text);
    }
    assert_has(&sandbox.refused("symbol Invoice"), "`Invoice` is in Invoice.kt, which");
    assert_has(&sandbox.refused("symbol Ledger"), "broken.ts");
    assert_has(&sandbox.run("symbol refund --callers").stderr, "There may be more. `refund` is in Invoice.kt");
    assert_eq!(
        sandbox.run("symbol Till::new --callers --json").json()["callers"],
        json!([{"file": "a.rs", "line": 3, "caller": "a"}])
    );
    assert_eq!(sandbox.run("symbol new --callers --json").json()["callers"].as_array().unwrap().len(), 2);
}

#[test]
fn callers_are_followed_to_a_depth_and_not_through_a_namesake() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.py",
        "def tax(): total()\ndef total(): tax()\ndef bill(): total()\ndef shop(): bill()\ndef run(): tax()\n",
    );
    sandbox.write("b.py", "def run(): pass\ndef other(): run()\n");
    let found = sandbox.run("symbol tax --callers --depth 2 --json").json();
    let steps: Vec<String> = found["callers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|step| format!("{} {}", step["depth"], step["caller"].as_str().unwrap()))
        .collect();
    assert_eq!(
        (steps.join(", "), &found["not_followed"]),
        ("1 total, 1 run, 2 tax, 2 bill".to_owned(), &json!(["run"]))
    );
    assert_has(&sandbox.run("symbol tax --callers --depth 9").stdout, "    bill is called by shop");
    assert_has(&sandbox.refused("symbol tax --depth 2"), "--callers");
}

#[test]
fn an_index_of_format_1_is_filled_anew() {
    let sandbox = Sandbox::new();
    sandbox.write("a.py", "LIMIT = 3");
    sandbox.run("index");
    let path =
        everything_in(&sandbox.state()).into_iter().find(|path| path.extension().is_some_and(|ending| ending == "db"));
    let back = "ALTER TABLE files DROP COLUMN is_misread; ALTER TABLE definitions DROP COLUMN owner;
                ALTER TABLE definitions DROP COLUMN is_a_function; DROP TABLE words;
                ALTER TABLE definitions DROP COLUMN is_a_prototype; DELETE FROM definitions; PRAGMA user_version = 1; PRAGMA journal_mode = WAL";
    rusqlite::Connection::open(path.unwrap()).unwrap().execute_batch(back).unwrap();
    assert_has(&sandbox.run("symbol LIMIT").stdout, "LIMIT = 3");
}

#[test]
fn a_name_declared_twice_is_a_syntax_error_and_overloads_are_not() {
    let sandbox = Sandbox::new();
    for (index, (text, is_wrong)) in [
        ("const a = 1;\nconst a = 2;", true),
        ("import { a } from 'x';\nimport { a } from 'y';", true),
        ("function f() { let a;\nvar a; }", true),
        ("class A {}\nexport function A() {}", true),
        ("function f(): void;\nfunction f(a?: 1) {}\nvar a; var a;\n{ const f = 1; }", false),
        ("import type { A } from 'x';\nconst A = 1;\ntype B = 1; const B = 1;", false),
    ]
    .into_iter()
    .enumerate()
    {
        let told = sandbox.saved(&format!("{index}.ts"), text);
        assert_eq!(
            (told.contains(".ts:2: ") && told.contains("already"), !told.is_empty()),
            (is_wrong, is_wrong),
            "{text}: {told}"
        );
    }
}

#[test]
fn a_file_that_does_not_parse_is_read_whole() {
    let sandbox = Sandbox::new().with_features("READ_OUTLINE");
    let sound: String =
        (0..30).map(|number| format!("def step_{number}(a):\n{}", "    a = a + 1\n".repeat(19))).collect();
    let is_outlined = |(name, text): (&str, String)| {
        sandbox.write(name, &text);
        let file = json!({"filePath": sandbox.path(name), "content": text, "startLine": 1, "numLines": 600, "totalLines": 600});
        let changes = json!({"tool_input": {"file_path": sandbox.path(name)}, "tool_response": {"file": file}});
        sandbox.send("s", "PostToolUse.Read", changes).to_string().contains("an outline of")
    };
    assert_eq!(
        [("a.py", sound.clone()), ("b.py", sound.replace("step_9(a)", "step_9(a"))].map(is_outlined),
        [true, false]
    );
}

#[test]
fn the_index_follows_changes_respects_gitignore_and_survives_damage() {
    let sandbox = Sandbox::new();
    [
        ("prices.py", PRICES),
        ("cart.py", "def pay():\n    total_price([])\n"),
        ("out/copy.py", PRICES),
        (".gitignore", "out/"),
    ]
    .iter()
    .for_each(|(name, text)| sandbox.write(name, text));
    assert_eq!([(); 2].map(|()| sandbox.run("index --json").json()["parsed"].take()), [2, 0]);
    let found = sandbox.run("symbol total_price --callers --json").json();
    assert_eq!(
        found["definitions"],
        json!([{"file": "prices.py", "line": 1, "signature": "def total_price(items, tax=0)"}])
    );
    assert_eq!(found["callers"], json!([{"file": "cart.py", "line": 2, "caller": "pay"}]));
    let is_the_index = |path: &&std::path::PathBuf| path.extension().is_some_and(|ending| ending == "db");
    everything_in(&sandbox.state())
        .iter()
        .filter(is_the_index)
        .for_each(|path| std::fs::write(path, "rubbish ".repeat(99)).unwrap());
    assert_has(&sandbox.refused("symbol total_prize"), "did you mean `total_price`");
    std::fs::remove_file(sandbox.path("prices.py")).unwrap();
    assert_has(&sandbox.refused("symbol total_price"), "the index has no");
}

#[test]
fn a_search_and_a_new_call_get_hints_from_an_index_that_builds_itself() {
    let sandbox = Sandbox::new().with_features("SEARCH_HINTS SIGNATURE_HINTS");
    sandbox.write("prices.py", PRICES);
    sandbox.write("cart.py", "def pay():\n    total_price([])\n");
    sandbox.send("s", "SessionStart.startup", json!({}));
    let search = |session: &str, command: &str, printed: &str| {
        sandbox.hears(
            session,
            "PostToolUse.Bash",
            json!({"tool_input": {"command": command}, "tool_response": {"stdout": printed}}),
        )
    };
    let hint = "`total_price` is defined at prices.py:1: def total_price(items, tax=0)\n`total_price` is called by pay cart.py:2";
    for session in ["s", "t"] {
        wait_until(|| search(session, "rg 'not found'", "").contains(" search NAME` gives a definition"));
    }
    assert_eq!(search("s", "rg -l 'def total_price'", "prices.py"), hint);
    assert_eq!(
        search(
            "t",
            "grep -rn total_price .",
            "prices.py:1:def total_price(items, tax=0):\ncart.py:2:    total_price([])"
        ),
        ""
    );
    assert_eq!(search("t", "grep -r 'total.*price' .", ""), "");
    assert_eq!(sandbox.hears("t", "PostToolUse.Grep", json!({"tool_input": {"pattern": "\\btotal_price\\("}})), hint);
    assert_eq!(
        sandbox.saved("a.py", "from prices import total_price\ntotal_price(1)\nunknown()"),
        "You now call:\ndef total_price(items, tax=0) (prices.py:1)"
    );
    assert_eq!(sandbox.saved("b.py", "from prices import total_price\ntotal_price(1)"), "");
    assert_eq!(sandbox.saved("d.py", "from stripe import pay\npay()"), "");
    sandbox.send("s", "PostToolUse.Read", json!({"tool_input": {"file_path": sandbox.path("cart.py")}}));
    assert_eq!(sandbox.saved("c.py", "from cart import pay\npay()"), "");
}

#[test]
fn a_signature_is_given_only_where_the_imports_lead_to_it() {
    let sandbox = Sandbox::new().with_features("SIGNATURE_HINTS");
    for (name, text) in [
        ("shop/till.py", "class Till:\n    def open(self): ...\n    def count_coins(self): ...\ndef ring_up(a): ...\n"),
        (
            "src/clock.ts",
            "export class Clock { getTimezoneOffset() {} }\nexport function tick(a: 1) {}\nconst a = { reducer() {} };",
        ),
        ("src/a.test.ts", "export function fixture() {}"),
        ("src/bytes.rs", "impl Bytes { fn from_vec() {} fn saturating_mul(self) {} }\npub fn pack() {}"),
        ("pay/pay.go", "package pay\nfunc Charge() {}\nfunc (c Card) Expire() {}"),
    ] {
        sandbox.write(name, text);
    }
    sandbox.run("index");
    for (number, (name, text, is_hinted)) in [
        ("a.py", "from shop.till import (\n    Till,\n    ring_up,\n)\nring_up(1)", true),
        ("a.py", "from shop import till\ntill.ring_up(1)", true),
        ("a.py", "from shop.till import Till\ndef f(t): t.count_coins()", true),
        ("a.py", "from shop.till import Till\nopen('a')", false),
        ("a.py", "def f(ring_up): ring_up(1)", false),
        ("a.py", "from shop.till import Till as ring_up\nring_up(1)", false),
        ("src/b.ts", "import {\n  tick,\n} from './clock';\ntick(1);", true),
        ("src/b.ts", "import { tick } from 'svelte';\ntick();", false),
        ("src/b.ts", "new Date().getTimezoneOffset();\n(reducer => reducer())", false),
        ("src/b.ts", "import { fixture } from '.';\nfixture();", false),
        ("src/b.rs", "use crate::bytes::{Bytes, pack};\nfn a() { Bytes::from_vec(); }", true),
        ("src/b.rs", "use crate::bytes::Bytes;\nfn a() { OsString::from_vec(); }", false),
        ("src/b.rs", "use crate::bytes::Bytes;\nfn a(n: u8) { n.saturating_mul(2); }", false),
        ("main.go", "package main\nimport \"example.com/a/pay\"\nfunc a() { pay.Charge() }", true),
        ("pay/b.go", "package pay\nfunc a() { Charge() }", true),
        ("main.go", "package main\nfunc a() { stripe.Charge(); cookie.Expire() }", false),
    ]
    .into_iter()
    .enumerate()
    {
        sandbox.write(name, text);
        let input = json!({"tool_input": {"file_path": sandbox.path(name), "content": text}, "tool_response": {"type": "create", "originalFile": null}});
        let said = sandbox.hears(&number.to_string(), "PostToolUse.Write", input);
        assert_eq!(said.contains("You now call"), is_hinted, "{text}: {said}");
    }
}

#[test]
fn outlines_can_be_kept_for_subagents_that_do_not_edit() {
    let sandbox = Sandbox::new().with_features("READ_OUTLINE").with("HOOKSMITH_READ_OUTLINE_AGENTS", "read-only");
    let text: String =
        (0..30).map(|number| format!("def step_{number}(a):\n{}", "    a = a + 1\n".repeat(19))).collect();
    sandbox.write("a.py", &text);
    sandbox.write(".claude/agents/reviewer.md", "---\nname: reviewer\ntools: Read, Grep\n---\nReview.");
    sandbox.write(".claude/agents/fixer.md", "---\nname: fixer\ntools: [Read, Edit]\n---\nFix.");
    let gets_an_outline = |kind: Option<&str>| {
        let file = json!({"filePath": sandbox.path("a.py"), "content": text, "startLine": 1, "numLines": 600, "totalLines": 600});
        let changes = json!({"agent_id": kind, "agent_type": kind, "tool_input": {"file_path": sandbox.path("a.py")}, "tool_response": {"file": file}});
        sandbox.send("s", "PostToolUse.Read", changes).to_string().contains("an outline of")
    };
    let kinds = [None, Some("general-purpose"), Some("fixer"), Some("Explore"), Some("reviewer"), Some("Explore")];
    assert_eq!(kinds.map(gets_an_outline), [false, false, false, true, true, false]);
    assert_eq!(sandbox.run("stats --json").json()["features"]["READ_OUTLINE"]["refetched_chars"], text.len());
}

#[test]
fn a_long_file_s_first_whole_read_is_its_outline() {
    let sandbox = Sandbox::new().with_features("READ_OUTLINE").with("HOOKSMITH_FILE_READ_CACHE_ENABLED", "0");
    let text: String = (0..30)
        .map(|number| format!("def step_{number}(a):\n{}", format!("    a = a + {number}\n").repeat(19)))
        .collect();
    let read = |name: &str, range: Value| {
        sandbox.write(name, &text);
        let file = json!({"filePath": sandbox.path(name), "content": text, "startLine": 1, "numLines": 600, "totalLines": 600});
        let changes =
            json!({"tool_input": {"file_path": sandbox.path(name), "offset": range}, "tool_response": {"file": file}});
        sandbox.send("s", "PostToolUse.Read", changes)["hookSpecificOutput"]["updatedToolOutput"]["file"]["content"]
            .as_str()
            .map(str::to_owned)
    };
    let write = || {
        verdict(&sandbox.send("s", "PreToolUse.Write", json!({"tool_input": {"file_path": sandbox.path("a.py")}})))
            .to_owned()
    };
    sandbox.send("s", "PostToolUse.Grep", json!({"tool_input": {"pattern": "def step_7"}}));
    let outline = read("a.py", Value::Null).unwrap();
    assert!(
        outline.contains("581-600 def step_29(a)") && outline.contains("a + 7") && !outline.contains("a + 8"),
        "{outline}"
    );
    assert_eq!(write(), "deny");
    assert_eq!((read("a.py", Value::Null), write().as_str()), (None, "pass"));
    sandbox.saved("edited.py", "");
    assert_eq!(
        [
            read("b.py", json!(5)),
            read("tests/c.py", Value::Null),
            read("settings.py", Value::Null),
            read("edited.py", Value::Null)
        ],
        [None, None, None, None]
    );
    let stats = sandbox.run("stats --json").json();
    assert_eq!(stats["total"]["refetched_chars"], text.len());
}
