//! Runs the examples of the docs and of `--help`, and follows the docs' links.

use std::fs;
use std::path::{Path, PathBuf};

use crate::helpers::*;

struct Page {
    /// From the repository's root, with `/` on every system.
    name: String,
    path: PathBuf,
    text: String,
}

fn pages() -> Vec<Page> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let top = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md"].map(|name| root.join(name));
    let page = |path: PathBuf| Page {
        name: path.strip_prefix(root).unwrap().to_string_lossy().replace('\\', "/"),
        text: fs::read_to_string(&path).unwrap().replace("\r\n", "\n"),
        path,
    };
    let paths = everything_in(&root.join("docs")).into_iter().chain(top);
    paths.filter(|path| path.extension().is_some_and(|ending| ending == "md")).map(page).collect()
}

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("\n```").step_by(2)
}

fn links(page: &str) -> impl Iterator<Item = &str> {
    prose(page).flat_map(|text| text.split("](").skip(1)).map(|rest| rest.split(')').next().unwrap())
}

/// The anchor that GitHub gives each heading.
fn anchors(page: &str) -> Vec<String> {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
    };
    prose(page).flat_map(str::lines).filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[cfg(unix)]
mod examples {
    use serde_json::json;

    use super::{Page, blocks, pages};
    use crate::helpers::*;

    /// These need a real client or a network, which other tests supply.
    const NOT_RUN: [&str; 5] = ["--live", "hooksmith update", "redis_url", "--follow", "notify test"];
    /// The docs show these in place of the IDs that a reader would see.
    const CHECKPOINT_ID: &str = "3fa9c1d2";
    const HOOK_ID: &str = "3fa9c1";

    struct Example<'a> {
        command: &'a str,
        /// The lines that a `console` block shows below the command.
        output: Vec<&'a str>,
    }

    /// A reader follows these pages from top to bottom, so every line of theirs must work.
    fn is_a_walkthrough(page: &Page) -> bool {
        page.name == "docs/tutorial.md" || page.name.starts_with("docs/tasks/")
    }

    fn examples(page: &Page) -> Vec<Example<'_>> {
        let mut found: Vec<Example> = Vec::new();
        for (language, block) in blocks(&page.text) {
            for line in block.lines() {
                match (language, line.strip_prefix("$ ")) {
                    ("console", Some(command)) => found.push(Example { command, output: Vec::new() }),
                    ("console", None) => found.last_mut().unwrap().output.push(line),
                    ("sh", _) if is_a_walkthrough(page) || line.starts_with("hooksmith ") => {
                        found.push(Example { command: line.split(" #").next().unwrap(), output: Vec::new() });
                    }
                    _ => {}
                }
            }
        }
        found.retain(|example| !NOT_RUN.iter().any(|mark| example.command.contains(mark)));
        found
    }

    /// A sandbox in the state that the page takes its reader to be in.
    fn starting_point(page: &Page) -> Sandbox {
        let sandbox = Sandbox::new();
        if page.name == "docs/tutorial.md" {
            return sandbox;
        }
        sandbox.script("fmt.sh", "true");
        for command in ["install --yes", "disable notify", "enable notify", "disable audit-log"] {
            sandbox.run(command);
        }
        match page.name.as_str() {
            "docs/tasks/get-work-back.md" => {
                sandbox.write("src/app.py", "print('hello')\n");
                sandbox.bash("rm src/app.py");
                std::fs::remove_file(sandbox.path("src/app.py")).unwrap();
                sandbox.ended("Bash", json!({"command": "rm src/app.py"}));
            }
            "docs/tasks/fix-a-hook.md" => {
                let hook = json!({"type": "command", "command": "\"$CLAUDE_PROJECT_DIR\"/fmt.sh"});
                let settings = json!({"hooks": {"PostToolUse": [{"matcher": "edit", "hooks": [hook]}]}});
                sandbox.write(".claude/settings.json", settings.to_string());
            }
            "docs/tasks/share-with-a-project.md" => {
                sandbox.write("~/.gitconfig", "[user]\nname = A\nemail = a@example.com")
            }
            "docs/tasks/resume-work.md" => {
                let edit = json!({"file_path": sandbox.path("cart.py"), "old_string": "a", "new_string": "b"});
                sandbox.write("../a.jsonl", said("user", "Speed up checkout") + &called("Edit", edit, Ok("ok")));
                sandbox.send("a", "SessionEnd", json!({}));
            }
            _ => {}
        }
        sandbox
    }

    fn with_real_ids(sandbox: &Sandbox, text: &str) -> String {
        if text.contains(CHECKPOINT_ID) {
            let listed = sandbox.run("checkpoints list").stdout;
            text.replace(CHECKPOINT_ID, listed.lines().nth(1).unwrap().split(' ').next().unwrap())
        } else if text.contains(HOOK_ID) {
            let listed = sandbox.run("hooks list --json").json();
            let hook = listed["hooks"].as_array().unwrap().iter().find(|hook| hook.to_string().contains("fmt.sh"));
            text.replace(HOOK_ID, hook.unwrap()["id"].as_str().unwrap())
        } else {
            text.to_owned()
        }
    }

    /// Runs a line in the folder where the last one ended, and answers yes where a reader would be asked.
    fn run(sandbox: &Sandbox, line: &str) -> Ran {
        let attempt = |flag: &str| {
            let script = format!(
                "[ ! -f \"$TMPDIR/folder\" ] || cd \"$(cat \"$TMPDIR/folder\")\"\n\
                 trap 'pwd > \"$TMPDIR/folder\"' EXIT\n\
                 {line}{flag}"
            );
            let mut shell = sandbox.command("sh");
            shell.args(["-c", &script]);
            finish(shell, "")
        };
        let first = attempt("");
        if first.stderr.contains("add `--yes`") { attempt(" --yes") } else { first }
    }

    /// Whether the lines are in the output, in their order. `…` stands for any text, and spacing doesn't count.
    fn shows(output: &str, lines: &[String]) -> bool {
        let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
        let output = squeezed(output);
        let mut pieces = lines.iter().flat_map(|line| line.split('…')).map(squeezed);
        pieces.try_fold(output.as_str(), |rest, piece| Some(rest.split_once(&piece)?.1)).is_some()
    }

    #[test]
    fn the_workflow_s_steps_and_the_container_s_command_work() {
        let (sandbox, page) =
            (Sandbox::new(), pages().into_iter().find(|page| page.name.ends_with("require-it.md")).unwrap());
        let block = |wanted: &str| blocks(&page.text).find(|(language, _)| *language == wanted).unwrap().1;
        let shell = |script: &str| finish(sandbox.program("sh", "-e"), script);
        sandbox.script("../bin/sudo", r#"shift; exec "$@""#);
        sandbox.write("../acme.toml", "[[rules]]\ncommand = 'make deploy'\naction = 'deny'\nmatches = ['make deploy']");
        sandbox.run("profile add acme ../acme.toml --scope project");
        sandbox.run("profile use acme --scope project");

        let steps = yaml_rust2::YamlLoader::load_from_str(block("yaml")).unwrap().remove(0);
        let [checks, listing] = [1, 2].map(|index| steps[index]["run"].as_str().unwrap());
        shell(checks).ok();
        assert_eq!(sandbox.json(USER_SETTINGS)["hooks"]["PreToolUse"][0]["hooks"][0]["onFailure"], "block");
        sandbox.bash("make deploy");
        shell(&format!("GITHUB_STEP_SUMMARY=summary.md\n{listing}")).ok();
        assert_has(&sandbox.read("summary.md"), "1 call denied");
        assert_eq!(sandbox.json("blocked.jsonl")["summary"], "make deploy");
        sandbox.write("../acme.toml", "extends = 'strict'");
        assert_eq!(shell(checks).code, Some(1));

        let container: serde_json::Value = serde_json::from_str(block("json")).unwrap();
        shell(container["postCreateCommand"].as_str().unwrap()).ok();
        std::fs::remove_dir_all(sandbox.path(".claude")).unwrap();
        assert_eq!(verdict(&sandbox.with("HOOKSMITH_RULES_ENABLED", "0").bash("make deploy")), "deny");
    }

    #[test]
    fn every_command_in_the_docs_works() {
        for page in pages().iter().filter(|page| !examples(page).is_empty()) {
            let sandbox = starting_point(page);
            for example in examples(page) {
                let command = with_real_ids(&sandbox, example.command);
                let expected: Vec<String> = example.output.iter().map(|line| with_real_ids(&sandbox, line)).collect();
                let ran = run(&sandbox, &command);
                let what_happened = format!("{}: {command}\n{}{}", page.name, ran.stdout, ran.stderr);
                let shows_an_error = expected.iter().any(|line| line.contains("error["));
                assert_eq!(ran.code, Some(i32::from(shows_an_error)), "{what_happened}");
                assert!(shows(&ran.stdout, &expected), "expected {expected:#?} from {what_happened}");
            }
        }
    }
}

#[test]
fn every_config_in_the_docs_is_read_without_a_warning() {
    let sandbox = Sandbox::new();
    for (_, block) in pages().iter().flat_map(|page| blocks(&page.text)).filter(|(language, _)| *language == "toml") {
        let file = if block.starts_with("locked") { "../managed/hooksmith.toml" } else { USER_CONFIG };
        sandbox.write(file, block);
        // Its path is for a Unix system.
        let is_foreign = cfg!(windows) && block.contains("copy_to");
        assert!(is_foreign || sandbox.run("config show").stderr.is_empty(), "{block}");
        sandbox.write(file, "");
    }
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        for link in links(&page.text).filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            let has_the_anchor = |text: String| anchor.is_empty() || anchors(&text).contains(&anchor.to_owned());
            if !fs::read_to_string(target).is_ok_and(has_the_anchor) {
                broken.push(format!("{}: {link}", page.name));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_readme_lists_every_page() {
    let pages = pages();
    let readme = pages.iter().find(|page| page.name == "README.md").unwrap();
    for page in pages.iter().filter(|page| page.name != "README.md") {
        assert!(links(&readme.text).any(|link| link == page.name), "the README has no link to {}", page.name);
    }
}

#[test]
fn the_help_of_every_command_has_examples_that_parse() {
    let help = Sandbox::new().run("--help").stdout;
    let listed = help.lines().take_while(|line| *line != "Options:");
    for name in
        listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).filter(|name| !["", "help"].contains(name))
    {
        let sandbox = Sandbox::new();
        let help = sandbox.run(&format!("{name} --help")).stdout;
        assert!(help.contains("Example") && !help.contains('\x1b'), "{help}");
        for example in help
            .lines()
            .filter_map(|line| line.strip_prefix("  hooksmith "))
            .filter(|line| !line.contains("--live") && !line.contains(" -f"))
        {
            let arguments =
                example.split(" > ").next().unwrap().split(" | ").next().unwrap().split("  ").next().unwrap();
            assert!(
                arguments.contains("--follow") || !sandbox.try_run(arguments).stderr.contains("Usage:"),
                "{example}"
            );
        }
    }
}
