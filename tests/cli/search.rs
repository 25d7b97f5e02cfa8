//! `search`, by name and by phrase.

use serde_json::{Value, json};

use crate::helpers::*;

fn shop() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, text) in [
        (
            "prices.py",
            "def total_price(items):\n    \"\"\"Adds up a cart.\"\"\"\n    return sum(items)\n\nclass Till:\n    def open(self): pass\n",
        ),
        ("cart.py", "def pay(card):\n    total_price([])\n\nclass Door:\n    def open(self): pass\n"),
        (
            "upload.ts",
            "export async function sendWithBackoff(file) {\n  for (let attempt = 0; ; attempt++) await sleep(attempt);\n}\n",
        ),
        (
            "env.go",
            "package a\n\n// Load fills in what the deployment sets.\n// Missing keys keep their defaults.\nfunc Load() {}\n\nfunc initCfg() {}\n",
        ),
        ("tests/test_prices.py", "def test_total_price():\n    assert total_price([]) == 0\n"),
        ("names.rs", "/// 合并两个订单。\nfn join_orders() {}\n"),
        ("Tax.kt", "fun vatRate() = 19\n"),
    ] {
        sandbox.write(name, text);
    }
    sandbox
}

fn first(sandbox: &Sandbox, query: &str) -> Value {
    sandbox.run(&format!("search --json {query}")).json()["results"][0]["name"].take()
}

#[test]
fn a_name_gives_its_definition_and_its_callers() {
    let sandbox = shop();
    assert_eq!(
        sandbox.run("search total_price").stdout,
        "prices.py:1-3  def total_price(items)\n  Adds up a cart.\n  called by pay cart.py:2, test_total_price tests/test_prices.py:2\n"
    );
    let found = sandbox.run("search Till.open --json").json();
    assert_eq!(
        [&found["by"], &found["total"], &found["results"][0]["file"]],
        [&json!("name"), &json!(1), &json!("prices.py")]
    );
    sandbox.write("main.py", "def start(file):\n    file.open()\n");
    assert_has(&sandbox.run("search Till#open").stdout, "in Till\nSomething of that name is called by start");
    assert_has(&sandbox.run("search open --limit 1").stdout, "and 1 more definition");
}

#[test]
fn a_phrase_finds_functions_by_name_doc_and_body() {
    let sandbox = shop();
    for (query, name) in [
        ("the total prices", "total_price"),
        ("adding up", "total_price"),
        ("tests of the total price", "test_total_price"),
        ("where do we sleep between attempts?", "sendWithBackoff"),
        ("backoff", "sendWithBackoff"),
        ("defaults for missing keys", "Load"),
        ("initialise it", "initCfg"),
        ("订单", "join_orders"),
    ] {
        assert_eq!(first(&sandbox, query), name, "{query}");
    }
    let ran = sandbox.run("search total zebra");
    assert_has(&ran.stdout, "Adds up a cart.\n  called by pay cart.py:2");
    assert_has(&ran.stderr, "No function in the index has: zebra.");
}

#[test]
fn a_search_sees_the_files_as_they_are_and_says_where_it_did_not_look() {
    let sandbox = shop();
    assert_has(&sandbox.refused("search refund a customer"), "no function in the index");
    sandbox.write("cart.py", "def refund(customer): pass\n");
    assert_eq!(first(&sandbox, "refund a customer"), "refund");
    std::fs::remove_file(sandbox.path("cart.py")).unwrap();
    assert_eq!(sandbox.run("search refund a customer --json").json()["results"], json!([]));
    assert_has(&sandbox.refused("search vatRate"), "Tax.kt");
    assert_has(&sandbox.refused("search ..."), "no word");
}

#[test]
fn a_secret_in_a_doc_is_neither_kept_nor_shown() {
    let (sandbox, token) = (Sandbox::new(), github_token(4));
    sandbox.write("a.py", format!("# Logs in with {token}\ndef login(): pass\n"));
    assert_has(&sandbox.run("search login").stdout, "Logs in with [hooksmith redacted");
    assert!(!sandbox.state_holds(&token));
}

#[test]
#[ignore = "needs the models of .ci/install-models"]
fn the_model_ranks_by_meaning_what_the_words_leave_even() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.py", "def paint_user(colour): pass\ndef count_user(number): pass\ndef erase_user(account): pass\n");
    assert_eq!(first(&sandbox, "delete a user"), "paint_user");
    sandbox.run(&format!("memory model install {}", model_folder("all-MiniLM-L6-v2")));
    assert_eq!(first(&sandbox, "delete a user"), "erase_user");
}

#[test]
fn a_prototype_is_no_namesake() {
    let sandbox = Sandbox::new();
    sandbox.write("io.h", "int flush_all(void);\nint put_byte(int c);\n");
    sandbox.write("io.c", "int put_byte(int c) { return c; }\nint flush_all(void) { return put_byte(0); }\n");
    sandbox.write("main.c", "int main(void) { return flush_all(); }\n");
    assert_has(&sandbox.run("symbol put_byte --callers --depth 2").stdout, "flush_all is called by main");
    assert_has(&sandbox.run("search flush_all").stdout, "\n  called by main main.c:1");
}
