//! AUTO_FORMAT and DIAGNOSTICS with the real tools.

use serde_json::json;

use crate::helpers::*;

const MANIFEST: &str = "[package]\nname = \"a\"\nversion = \"0.1.0\"\nedition = \"2021\"\n";

/// With the tools of one of `.ci/install-tools`' folders ahead of the usual ones: `old`, `native`, or `.` for those.
fn with_release(feature: &str, release: &str) -> Sandbox {
    let sandbox = Sandbox::new().with_features(feature).with_real_tools();
    let usual = std::env::split_paths(&outer_variable("TEST_TOOLS").unwrap()).next().unwrap();
    let folder = usual.ancestors().nth(2).unwrap().join(release);
    assert!(folder.is_dir(), "run .ci/install-tools again");
    for tool in ["tsc", "prettier", "biome", "pyright", "ruff", "black", "mypy"] {
        let places = ["node_modules/.bin", "venv/bin"].map(|inner| folder.join(inner).join(tool));
        places.iter().filter(|path| path.exists()).for_each(|path| sandbox.link(path, &format!("../bin/{tool}")));
    }
    // The system's Go is the old one, and the Rust that builds these tests the new.
    let (environment, tools) =
        if release == "old" { ("old/rust", "cargo rustc rustfmt") } else { ("new/go", "go gofmt") };
    let folder = usual.ancestors().nth(2).unwrap().join("languages").join(environment).join("bin");
    assert!(folder.is_dir(), "run .ci/install-tools again");
    tools.split(' ').for_each(|tool| sandbox.link(folder.join(tool), &format!("../bin/{tool}")));
    sandbox
}

const RELEASES: [&str; 2] = [".", "old"];

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn each_project_s_own_formatter_formats_only_the_edited_file_and_keeps_its_text() {
    let (inheriting, bare) = (
        "[package]\nname = 'a'\nedition.workspace = true\n[workspace.package]\nedition = '2021'",
        "[package]\nname = 'a'\n[workspace.package]\nedition = '2021'",
    );
    let cases = [
        ("Cargo.toml", MANIFEST, "src/lib.rs", "mod other;\nasync fn a( ){}", "mod other;\nasync fn a() {}\n"),
        ("Cargo.toml", inheriting, "src/lib.rs", "async fn a( ){}", "async fn a() {}\n"),
        ("Cargo.toml", bare, "src/lib.rs", "fn a(){let async=\"TEXT\";}", "fn a() {\n    let async = \"TEXT\";\n}\n"),
        ("go.mod", "module a\n", "a.go", "package a\nvar  a=`TEXT`", "package a\n\nvar a = `TEXT`\n"),
        ("ruff.toml", "[format]\nquote-style = 'single'", "a.py", "a=\"TEXT\"", "a = 'TEXT'\n"),
        ("pyproject.toml", "[tool.black]", "a.py", "a='TEXT'", "a = \"TEXT\"\n"),
        (".prettierrc", "{\"semi\": false}", "a.ts", "let  a='TEXT';", "let a = \"TEXT\"\n"),
        ("biome.json", "{}", "a.js", "if(a){b('TEXT')}", "if (a) {\n\tb(\"TEXT\");\n}\n"),
        ("README", "", "a.py", "a='b'", "a='b'"),
    ];
    let filled = |text: &str| text.replace("TEXT", "✔ ⚠ ℹ धन्यवाद ขอบคุณ 👩\u{200d}🔬");
    for (release, (config, settings, name, messy, tidy)) in
        RELEASES.iter().flat_map(|release| cases.map(|case| (release, case)))
    {
        let sandbox = with_release("AUTO_FORMAT", release);
        sandbox.write(config, settings);
        sandbox.write("src/other.rs", "fn  b( ){}");
        sandbox.saved(name, &filled(messy));
        assert_eq!([sandbox.read(name), sandbox.read("src/other.rs")], [&filled(tidy), "fn  b( ){}"], "{release}");
        sandbox.saved(name, "a  ((");
        assert_eq!(sandbox.read(name), "a  ((", "{release} {config}");
    }
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn a_pre_commit_hook_s_style_and_exclusions_are_heeded() {
    for release in RELEASES {
        for (hook, name, messy, expected) in [
            ("{id: black, args: [-S, -l, '120']}", "a.py", "a='b'", "a = 'b'\n"),
            ("{id: black, exclude: ^old/}", "old/a.py", "a='b'", "a='b'"),
            ("{id: ruff-format, args: [--check]}", "a.py", "a='b'", "a = \"b\"\n"),
            ("{id: ruff, args: [--fix]}", "a.py", "a='b'", "a='b'"),
            ("{id: prettier, args: [--write, --no-semi]}", "a.js", "a=1;", "a = 1\n"),
        ] {
            let sandbox = with_release("AUTO_FORMAT", release);
            sandbox.write(".prettierrc", "{}");
            sandbox.write(".pre-commit-config.yaml", format!("repos:\n- repo: local\n  hooks:\n  - {hook}\n"));
            sandbox.saved(name, messy);
            assert_eq!(sandbox.read(name), expected, "{release} {hook}");
        }
    }
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn a_file_that_the_formatter_s_settings_exclude_is_left_alone() {
    let verbose = "[tool.black]\nextend-exclude = '''\n(\n  ^/old/  # as it came\n)\n'''\nforce-exclude = 'my stubs'";
    for release in RELEASES {
        let biome = match release {
            "old" => r#"{"files": {"ignore": ["old"]}}"#,
            _ => r#"{"files": {"includes": ["**", "!old"]}}"#,
        };
        for (files, excluded, included) in [
            (&[("pyproject.toml", verbose)][..], &["old/a.py", "my stubs/a.py", "build/a.py"][..], "new/old.py"),
            (&[("pyproject.toml", "[tool.black]\nexclude = '^/old/$'")], &["old/a.py"], "build/a.py"),
            (&[("ruff.toml", "extend-exclude = ['old']")], &["old/a.py"], "a.py"),
            (&[(".prettierrc", "{}"), (".prettierignore", "old")], &["old/a.js"], "a.js"),
            (&[("biome.json", biome)], &["old/a.js"], "a.js"),
        ] {
            let sandbox = with_release("AUTO_FORMAT", release);
            files.iter().for_each(|(name, text)| sandbox.write(name, text));
            for name in excluded.iter().chain([&included]) {
                sandbox.saved(name, "a=1");
                assert_eq!(sandbox.read(name) != "a=1", *name == included, "{release} {files:?} {name}");
            }
        }
    }
}

/// `old` has an error already, and `added` brings another.
fn only_the_new_error_is_told(release: &str, config: (&str, &str), name: &str, old: &str, added: &str, expected: &str) {
    let sandbox = with_release("DIAGNOSTICS", release);
    sandbox.write(&format!("package/{}", config.0), config.1);
    let name = format!("package/{name}");
    sandbox.write(&name, old);
    assert_eq!(sandbox.saved(&name, &format!("\n{old}")) + &sandbox.at_stop(), "");
    let told = sandbox.saved(&name, &format!("{old}{added}")) + &sandbox.at_stop();
    let line = old.lines().count() + 1;
    assert!(
        told.lines().count() == 2 && told.contains(&format!("{name}:{line}: ")) && told.contains(expected),
        "{told}"
    );
    assert_eq!(sandbox.at_stop(), "");
    assert!(!sandbox.state().join("failures.jsonl").exists());
}

macro_rules! checkers {
    ($($name:ident: $($argument:expr),*;)*) => {
        $(#[test] #[ignore = "needs the tools of .ci/install-tools"] fn $name() { only_the_new_error_is_told($($argument),*) })*
    };
}
checkers! {
    tsc: ".", ("tsconfig.json", "{}"), "a.ts", "export const a: string = 1;\n", "export const b: number = '';\n", "TS2322";
    old_tsc: "old", ("tsconfig.json", "{}"), "a.ts", "export const a: string = 1;\n", "export const b: number = '';\n", "TS2322";
    native_tsc: "native", ("tsconfig.json", "{}"), "a.ts", "export const a: string = 1;\n", "export const b: number = '';\n", "TS2322";
    cargo: ".", ("Cargo.toml", MANIFEST), "src/lib.rs", "pub fn a() -> u8 { () }\n", "pub fn b() -> u8 { \"\" }\n", "expected `u8`, found `&str`";
    old_cargo: "old", ("Cargo.toml", MANIFEST), "src/lib.rs", "pub fn a() -> u8 { () }\n", "pub fn b() -> u8 { \"\" }\n", "expected `u8`, found `&str`";
    mypy: ".", ("mypy.ini", "[mypy]"), "a.py", "a: str = 1\n", "b: int = ''\n", "(mypy)";
    old_mypy: "old", ("mypy.ini", "[mypy]"), "a.py", "a: str = 1\n", "b: int = ''\n", "(mypy)";
    pyright: ".", ("pyrightconfig.json", "{}"), "a.py", "a: str = 1\n", "b: int = ''\n", "(pyright)";
    old_pyright: "old", ("pyrightconfig.json", "{}"), "a.py", "a: str = 1\n", "b: int = ''\n", "(pyright)";
    ruff: ".", ("ruff.toml", "lint.select = ['F']"), "a.py", "import os\n", "import sys\n", "F401";
    old_ruff: "old", ("ruff.toml", "lint.select = ['F']"), "a.py", "import os\n", "import sys\n", "F401";
    go_vet: ".", ("go.mod", "module a\n"), "a.go", "package a\nimport \"fmt\"\nfunc A() { fmt.Printf(\"%d\", \"\") }\n", "func B() { fmt.Printf(\"%s\") }\n", "%s";
    old_go_vet: "old", ("go.mod", "module a\n"), "a.go", "package a\nimport \"fmt\"\nfunc A() { fmt.Printf(\"%d\", \"\") }\n", "func B() { fmt.Printf(\"%s\") }\n", "%s";
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn a_broken_caller_is_found_across_linked_packages_and_within_a_python_one() {
    let sandbox = Sandbox::new().with_features("DIAGNOSTICS").with_real_tools();
    for (name, text) in [
        ("a/index.ts", "export function f(x: number) {}"),
        ("a/tsconfig.json", "{}"),
        ("b/tsconfig.json", "{}"),
        ("b/i.ts", "import { f } from '@own/a'; f(1);"),
        ("mypy.ini", "[mypy]"),
        ("p/__init__.py", ""),
        ("p/a.py", "def f(x: int) -> None: ..."),
        ("p/b.py", "from p.a import f\nf(1)"),
    ] {
        sandbox.write(name, text);
    }
    sandbox.link("../../a", "node_modules/@own/a");
    let edits = [
        ("a/index.ts", "export function f(x: string) {}"),
        ("b/i.ts", "\nimport { f } from '@own/a'; f(1);"),
        ("p/a.py", "def f(x: str) -> None: ..."),
    ];
    let told = edits.map(|(name, text)| sandbox.saved(name, text)).concat() + &sandbox.at_stop();
    assert!(told.contains("b/i.ts:2: TS2345") && told.contains("p/b.py:2: "), "{told}");
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn pyright_sees_the_project_s_virtualenv() {
    let sandbox = Sandbox::new().with_features("DIAGNOSTICS").with_real_tools();
    let set_up =
        "python3 -m venv --without-pip .venv && cd .venv/lib/*/site-packages && echo def hi\\(x: int\\): ... > lib.py";
    finish(sandbox.program("sh", &format!("-c '{set_up}'")), "").ok();
    sandbox.write("pyrightconfig.json", "{}");
    assert_has(
        &(sandbox.saved("a.py", "import lib\n\nlib.hi('s')\n") + &sandbox.at_stop()),
        "a.py:3: Argument of type",
    );
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn an_error_inside_a_macro_is_told_at_its_call_and_cargo_leaves_nothing_behind() {
    let sandbox = with_release("DIAGNOSTICS", ".");
    sandbox.write("Cargo.toml", MANIFEST);
    sandbox.write("src/lib.rs", "");
    let code = "pub fn a() -> u8 {\n    format!(\"{}\", 1)\n}\npub fn b() -> u8 {\n    vec![1]\n}\n";
    let told = sandbox.saved("src/lib.rs", code) + &sandbox.at_stop();
    assert!(told.contains("src/lib.rs:2: E0308") && told.contains("src/lib.rs:5: E0308"), "{told}");
    assert!(!sandbox.path("Cargo.lock").exists() && !sandbox.path("target").exists());
    finish(sandbox.program("cargo", "generate-lockfile --offline"), "").ok();
    assert_eq!(sandbox.saved("src/lib.rs", "") + &sandbox.at_stop(), "");
    assert!(sandbox.path("Cargo.lock").exists());
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn tsc_runs_with_the_referenced_config_that_includes_the_file() {
    for release in ["old", "native"] {
        let sandbox = with_release("DIAGNOSTICS", release);
        for (name, text) in [
            ("tsconfig.json", r#"{"files": [], "references": [{"path": "./lib.json"}, {"path": "./configs"}]}"#),
            ("lib.json", r#"{"extends": "./base", "exclude": ["**/*.spec.ts"]} // the library"#),
            ("base.json", r#"{"include": ["app/[id]"]}"#),
            ("configs/tsconfig.json", r#"{"include": ["../**/*.spec.ts"]}"#),
        ] {
            sandbox.write(name, text);
        }
        let names = ["app/[id]/a.ts", "app/[id]/a.spec.ts"];
        let told = names.map(|name| sandbox.saved(name, "export const a: string = 1;")).concat() + &sandbox.at_stop();
        names.iter().for_each(|name| assert_has(&told, &format!("{name}:1: TS2322")));
    }
}

/// With `files` in place, `name` is saved twice. `expected` is said once and shown by `doctor`, or if empty, nothing is.
fn what_was_not_checked_is_told(release: &str, files: &[(&str, &str)], name: &str, expected: &str) {
    let sandbox = with_release("DIAGNOSTICS", release);
    files.iter().for_each(|(name, text)| sandbox.write(name, text));
    let [first, second] = ["", "\n"].map(|text| {
        sandbox.saved(name, text)
            + sandbox.send("s", "Stop", json!({"background_tasks": []}))["systemMessage"].as_str().unwrap_or_default()
    });
    assert!(
        first.contains(expected) && first.is_empty() == expected.is_empty() && second.is_empty(),
        "{first}{second}"
    );
    let doctor = sandbox.run("doctor").stdout;
    assert_eq!(doctor.contains("DIAGNOSTICS failed"), !expected.is_empty(), "{doctor}");
}

macro_rules! unchecked {
    ($($name:ident: $($argument:expr),*;)*) => {
        $(#[test] #[ignore = "needs the tools of .ci/install-tools"] fn $name() { what_was_not_checked_is_told($($argument),*) })*
    };
}
unchecked! {
    a_file_in_no_tsconfig: "native", &[("tsconfig.json", r#"{"include": ["src"]}"#), ("src/a.ts", "")], "b.ts", "tsc didn't check b.ts";
    a_file_that_is_only_imported: "native", &[("tsconfig.json", r#"{"files": ["a.ts"]}"#), ("a.ts", "import './b';")], "b.ts", "";
    a_tsconfig_that_stops_tsc: "native", &[("tsconfig.json", r#"{"compilerOptions": {"baseUrl": "."}}"#)], "a.ts", "TS5102";
    a_tsconfig_that_tsc_only_grumbles_at: "native", &[("tsconfig.json", r#"{"extends": "./gone.json"}"#)], "a.ts", "";
    an_old_syntax_error_that_stops_tsc: "old", &[("tsconfig.json", "{}"), ("b.ts", "f(")], "a.ts", "checked no types, because of b.ts:1";
    a_file_in_no_crate_target: ".", &[("Cargo.toml", MANIFEST), ("src/lib.rs", ""), ("build.rs", "fn main() {}")], "src/b.rs", "cargo didn't check src/b.rs";
    a_module_of_a_test: ".", &[("Cargo.toml", MANIFEST), ("src/lib.rs", ""), ("tests/a.rs", "#[path = \"../my b.rs\"] mod b;")], "my b.rs", "";
    a_manifest_that_stops_cargo: ".", &[("Cargo.toml", "[package]")], "src/lib.rs", "cargo failed without naming an error in the code";
    a_file_outside_pyright_s_config: ".", &[("pyproject.toml", "[tool.pyright]\ninclude = ['src']"), ("src/a.py", "")], "b.py", "pyright didn't check b.py";
    an_old_syntax_error_that_stops_mypy: ".", &[("mypy.ini", "[mypy]"), ("p/__init__.py", "f(")], "p/a.py", "checked no types, because of p/__init__.py:1";
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn the_model_hears_of_an_unchecked_file_and_once_that_is_mended_doctor_does_not() {
    let sandbox = with_release("DIAGNOSTICS", ".");
    sandbox.write("Cargo.toml", MANIFEST);
    sandbox.write("src/lib.rs", "");
    sandbox.saved("src/b.rs", "");
    wait_until(|| sandbox.hears("s", "PostToolUse.Bash", json!({})).contains("cargo didn't check src/b.rs"));
    assert_eq!(sandbox.saved("src/lib.rs", "mod b;") + &sandbox.at_stop(), "");
    assert!(!sandbox.state().join("failures.jsonl").exists());
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn what_only_the_real_parser_rejects_is_told_and_a_script_is_never_run() {
    let sandbox = Sandbox::new().with_real_tools();
    for (name, text, line) in [
        ("a.py", "try:\n    pass\nx = 1\n", 3),
        ("b.py", "x = 1\nprint 'hi'\n", 2),
        ("c.py", "def f(a=1, b): pass\n", 1),
        ("d.py", "if a:\n        b\n\tc\n", 3),
        ("e.py", "x = 1\nreturn x\n", 2),
        ("a.go", "// A note.\nfunc f() {}\n", 2),
        ("b.go", "package a\nx := 1\n", 2),
        ("a.rs", "fn a() {}\nlet b = 1;\n", 2),
        ("a.sh", "touch \"$HOME/ran\"\nif a; then\nfi\n", 3),
        ("b.sh", "a\n[[ a b ]]\n", 2),
        ("deploy", "#!/usr/bin/env bash\necho 'a\n", 2),
    ] {
        assert_has(&sandbox.saved(name, text), &format!("{name}:{line}: "));
        assert_eq!(sandbox.saved(name, &format!("{text}\n")), "", "{name}");
    }
    assert!(!sandbox.path("~/ran").exists());
    assert_has(&sandbox.saved("b.py", "x = 1\nprint 'hi'\ny = (1 +]\n"), "b.py:3: ");
    for (name, text) in [
        ("new.py", "type Pair = tuple[int, int]\n"),
        ("newer.py", "a = f\"{b[\"c\"]}\"\n"),
        ("newest.py", "try: pass\nexcept A, B: pass\n"),
        ("notebook.py", "await f()\n"),
        ("old.rs", "fn a() { let async = try!(b); }\n"),
        ("globs.sh", "shopt -s extglob\nrm !(a|b)\n"),
    ] {
        assert_eq!(sandbox.saved(name, text), "", "{name}");
    }
}
