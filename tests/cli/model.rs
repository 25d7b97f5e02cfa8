//! Recall by meaning, with the real models.

use serde_json::json;

use crate::helpers::*;
use crate::release_server;

const ENGLISH: &str = "all-MiniLM-L6-v2";
const PINNED: &str = "sentence-transformers/all-MiniLM-L6-v2/resolve/1110a243fdf4706b3f48f1d95db1a4f5529b4d41";
const NOTE: &str = "Customers get billed twice if the payment callback is retried";
/// It has no word in common with the note.
const PROMPT: &str = "users report duplicate charges on their credit cards, repeated transactions";

fn with_notes(notes: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new().with("MEMORY_AUTO_SAVE", "on");
    notes.iter().for_each(|note| drop(sandbox.run(&format!("memory add '{note}'"))));
    sandbox
}

/// What the prompt gets at once, and what the next call gets.
fn recalled(sandbox: &Sandbox, session: &str, prompt: &str) -> [String; 2] {
    let at_once = sandbox.typed(session, prompt);
    sandbox.wait_for_jobs();
    [at_once, sandbox.hears(session, "PreToolUse.Bash", json!({}))]
}

fn first_found(sandbox: &Sandbox, words: &str) -> String {
    sandbox.run(&format!("memory search '{words}' --json")).json()["memories"][0]["text"].as_str().unwrap_or("").into()
}

#[test]
#[ignore = "needs the models"]
fn a_pinned_model_is_fetched_and_finds_a_memory_with_no_word_in_common() {
    let sandbox = with_notes(&["The logo must keep its margins", NOTE]);
    assert_eq!(first_found(&sandbox, PROMPT), "");
    sandbox.link(model_folder(ENGLISH), &format!("../dist/{PINNED}"));
    let endpoint = release_server::start(&sandbox);
    let sandbox = sandbox.with("HF_ENDPOINT", &endpoint);
    assert_has(&sandbox.run("memory model install").stdout, "2 of 2");
    assert_eq!(first_found(&sandbox, PROMPT), NOTE);

    assert_eq!(sandbox.typed("a", PROMPT), "");
    sandbox.wait_for_jobs();
    assert_eq!(sandbox.hears("a", "PreToolUse.Bash", json!({"agent_id": "helper", "agent_type": "Explore"})), "");
    let said = sandbox.hears("a", "PreToolUse.Bash", json!({}));
    assert!(said.contains(NOTE) && !said.contains("logo"), "{said}");
    assert_eq!(recalled(&sandbox, "a", PROMPT), ["", ""]);
    sandbox.send("a", "SessionEnd", json!({}));
    assert_eq!(recalled(&sandbox, "b", "bump the version and write the changelog"), ["", ""]);
    // Words that leave no doubt don't wait for the model.
    let [at_once, later] = recalled(&sandbox, "b", "customers billed twice after a retried payment callback");
    assert!(at_once.contains(NOTE) && later.is_empty(), "{at_once} {later}");

    sandbox.run("memory add The nightly export runs out of disk space");
    assert_has(&recalled(&sandbox, "b", "storage fills up during our overnight dump").concat(), "nightly export");
    sandbox.run("memory forget 1");
    assert_eq!(sandbox.run("memory model status --json").json()["coverage"]["embedded"], 2);

    sandbox.run("memory model remove");
    assert_eq!([first_found(&sandbox, PROMPT), first_found(&sandbox, "billed")], ["", NOTE]);
    assert!(sandbox.run("memory model --json").json()["model"].is_null() && !sandbox.state().join("model.v1").exists());
}

#[test]
#[ignore = "needs the models"]
fn the_model_neither_loses_a_name_nor_answers_a_chore() {
    let parts = ["invoice", "sidebar", "importer", "calendar", "uploads", "search"];
    let done = parts.map(|part| format!("Changed the {part}. I ran the tests, and the tests pass"));
    let sandbox = with_notes(&done.each_ref().map(String::as_str));
    sandbox.run("memory add refreshAccessToken races when two tabs are open, so it takes a lock");
    sandbox.run(&format!("memory model install {}", model_folder(ENGLISH)));
    assert_eq!(recalled(&sandbox, "a", "run the tests"), ["", ""]);
    assert_has(&recalled(&sandbox, "a", "refresh access token is being called twice").concat(), "two tabs");
}

#[test]
#[ignore = "needs the models"]
fn a_damaged_model_leaves_the_words_and_doctor_says_so() {
    let sandbox = with_notes(&[NOTE]);
    let install = format!("memory model install {}", model_folder(ENGLISH));
    sandbox.run(&install);
    // A failed install keeps the model that was there.
    ["config.json", "tokenizer.json", "model.safetensors"]
        .iter()
        .for_each(|name| sandbox.write(&format!("bad/{name}"), "{}"));
    assert_has(&sandbox.refused("memory model install bad"), "only bert");
    assert_eq!(first_found(&sandbox, PROMPT), NOTE);

    let weights = sandbox.state().join("model.v1/model.safetensors");
    let mut bytes = std::fs::read(&weights).unwrap();
    bytes[50_000_000] ^= 1;
    for (session, content) in [("flipped", &bytes[..]), ("cut", &bytes[..1000])] {
        std::fs::write(&weights, content).unwrap();
        assert_has(&recalled(&sandbox, session, "the payment callback").concat(), NOTE);
        sandbox.send(session, "SessionEnd", json!({}));
        let search = sandbox.run("memory search billed");
        assert!(search.stdout.contains(NOTE) && search.stderr.contains("Only words"), "{}", search.stderr);
        assert_has(&sandbox.run("doctor").stdout, "model.safetensors is damaged");
    }
    // With no name, it is the same model that is installed again.
    assert_has(&sandbox.run("memory model install").stdout, &format!("/{ENGLISH} is installed"));
    assert!(first_found(&sandbox, PROMPT) == NOTE && !sandbox.run("doctor").stdout.contains("model-damaged"));
}

#[test]
#[ignore = "needs the models"]
fn another_language_takes_the_multilingual_model() {
    let chinese = "支付回调重试时会向客户重复扣款";
    let sandbox = with_notes(&[chinese, "El logotipo debe conservar sus márgenes"]);
    assert_has(&sandbox.run(&format!("memory model install {}", model_folder(ENGLISH))).stdout, "their language: 2");
    assert_eq!(recalled(&sandbox, "a", "请把首页标题改成蓝色"), ["", ""]);
    sandbox.send("a", "SessionEnd", json!({}));
    let install = format!("memory model install {}", model_folder("paraphrase-multilingual-MiniLM-L12-v2"));
    assert_has(&sandbox.run(&install).stdout, "2 of 2");
    assert_has(
        &recalled(&sandbox, "b", "customers are charged twice when the payment callback is retried")[1],
        chinese,
    );
}

#[test]
fn what_is_no_model_is_refused_and_leaves_nothing() {
    let sandbox = Sandbox::new();
    let endpoint = release_server::start(&sandbox);
    let sandbox = sandbox.with("HF_ENDPOINT", &endpoint);
    assert_has(&sandbox.refused("memory model install"), "404");
    sandbox.write(&format!("../dist/{PINNED}/config.json"), "{}");
    assert_has(&sandbox.refused("memory model install all-minilm-l6-v2"), "checksum is wrong");
    assert_has(&sandbox.refused("memory model install someone/else"), "give its folder");
    assert_has(&sandbox.refused("memory model install ."), "no config.json");
    assert!(!sandbox.state().join("model.v1.new").exists());
    assert_has(&sandbox.run("memory model status").stdout, "No model is installed");
}
