//! `rules test`, and what `rules add` and `rules list` tell of a rule.

use serde_json::json;

use crate::helpers::*;

#[test]
fn every_recipe_has_both_kinds_of_example_and_gets_them_right_in_an_untrusted_clone() {
    let sandbox = Sandbox::new();
    let recipes = sandbox.run("rules list --json").json()["recipes"].as_array().unwrap().clone();
    let text = |name: &str| {
        std::fs::read_to_string(format!("{}/templates/rules/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    sandbox.write(
        ".claude/hooksmith.toml",
        recipes.iter().map(|recipe| text(recipe["name"].as_str().unwrap())).collect::<String>(),
    );
    sandbox.write("CHANGELOG.md", "The real project's state plays no part.");
    sandbox.git("add .").ok();
    let ran = sandbox.try_run("rules test");
    assert_eq!(ran.code, Some(0), "{}{}", ran.stdout, ran.stderr);
    let tried = sandbox.run("rules test --json").json();
    for (recipe, kind) in recipes.iter().flat_map(|recipe| [(recipe, true), (recipe, false)]) {
        let is_one = |trial: &serde_json::Value| trial["rule"] == recipe["name"] && trial["should_match"] == kind;
        assert!(tried["examples"].as_array().unwrap().iter().any(is_one), "{recipe}");
    }
}

#[test]
fn a_wrong_example_or_a_mistake_fails_and_no_program_is_run() {
    let sandbox = Sandbox::new();
    let rule = "[[rules]]\nname = 'ship'\ncommand = 'make ship'\nrun = ['touch', '{project}/../../ran']\n";
    for (rest, expected) in [
        ("matches = ['make ship', 'make ship-eu']", "`make ship-eu`: the rule misses it (~"),
        ("misses = ['cd a && make ship']", "the rule matches it"),
        ("branch = 'main'\nmisses = ['git switch $A; make ship']", "since the branch is not known"),
        ("comand = 'a'", "the config has a mistake"),
    ] {
        sandbox.write(USER_CONFIG, format!("{rule}{rest}"));
        let ran = sandbox.try_run("rules test");
        assert_eq!(ran.code, Some(1));
        assert_has(&(ran.stdout + &ran.stderr), expected);
    }
    assert!(!everything_in(&sandbox.path("..")).iter().any(|path| path.ends_with("ran")));
    sandbox.write(
        USER_CONFIG,
        format!("{rule}[[rules]]\nprompt = 'prod'\naction = 'deny'\nmatches = 'Fix(prod)'\nmisses = 'hello'"),
    );
    assert_has(&sandbox.run("rules test").stdout, "2 examples\nNo `matches` or `misses` to try: ship");
    assert_has(&sandbox.refused("rules test shop"), "ship");
}

#[test]
fn add_takes_every_condition_and_checks_its_examples() {
    let sandbox = Sandbox::new();
    let add =
        "rules add linted --action deny --pushes-to main --pushes-to 'v*' --unless passed=lint --unless passed=tests";
    assert_has(&sandbox.refused(&format!("{add} --matches 'git push'")), "`git push` comes out wrong");
    assert_has(&sandbox.refused(&format!("{add} --unless lint")), "passed=tests");
    sandbox.run(&format!("{add} --matches 'git push origin v2' --misses 'ruff check && git push origin main'"));
    assert_has(
        &sandbox.read(USER_CONFIG),
        "pushes_to = [\"main\", \"v*\"]\nunless = { passed = [\"lint\", \"tests\"] }\n",
    );
    assert_eq!(verdict(&sandbox.bash("git push origin main")), "deny");
}

#[test]
fn add_says_how_often_the_rule_would_have_applied() {
    let sandbox = Sandbox::new();
    let conversation = |folder: &str, lines: &[&str]| -> String {
        let call = |line: &&str| {
            let block = json!({"type": "tool_use", "id": format!("{folder}{line}"), "name": "Bash", "input": {"command": line}});
            format!("{}\n", json!({"type": "assistant", "cwd": sandbox.path(folder), "message": {"content": [block]}}))
        };
        lines.iter().map(call).collect()
    };
    let here = conversation("web", &["git stash", "ls", "git commit -m a", "git add a && git stash -u"]);
    for (name, text) in [("a", &here), ("resumed", &here), ("b", &conversation("../other", &["git stash"]))] {
        sandbox.write(&format!("../home/.claude/projects/p/{name}.jsonl"), text);
    }
    let said = |arguments: &str| sandbox.run(&format!("rules add {arguments} --dry-run")).stdout;
    assert_has(&said("no-stash"), "In your 2 conversations, it would have applied 3 times.");
    assert_has(
        &said("no-stash --scope project"),
        "In your 1 conversation in this project, it would have applied 2 times.",
    );
    assert_has(&said("tests-before-commit"), "applied 0 to 1 time. That depends on");
    assert_has(&said("use-uv"), "would never have applied");
}

#[test]
fn list_and_doctor_say_which_layer_switches_rules_off() {
    let sandbox = Sandbox::new();
    sandbox.write(USER_CONFIG, "[[rules]]\nname = 'old'\ntool = 'Bash'\naction = 'deny'\nenabled = false\n");
    sandbox.run("rules add no-stash");
    let both_say = |sandbox: &Sandbox, text: &str| {
        assert_has(&sandbox.run("rules list").stderr, text);
        assert_has(&sandbox.try_run("doctor --json").stdout, text);
    };
    both_say(&sandbox, "rule old is switched off in the user config");
    sandbox.run("disable RULES --scope local");
    assert_eq!(verdict(&sandbox.bash("git stash")), "pass");
    both_say(&sandbox, "RULES is switched off by the local config, so your rule does nothing");
    both_say(&sandbox.with("HOOKSMITH_RULES_ENABLED", "0"), "switched off by $HOOKSMITH_RULES_ENABLED");
}
