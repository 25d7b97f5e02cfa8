//! AUTO_FORMAT and DIAGNOSTICS with the real tools.

use crate::helpers::*;

const MANIFEST: &str = "[package]\nname = \"a\"\nversion = \"0.1.0\"\nedition = \"2021\"\n";

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn each_project_s_own_formatter_formats_only_the_edited_file() {
    for (config, settings, name, messy, tidy) in [
        ("Cargo.toml", MANIFEST, "src/lib.rs", "mod other;\nasync fn a( ){}", "mod other;\nasync fn a() {}\n"),
        ("go.mod", "module a\n", "a.go", "package a\nvar  a=1", "package a\n\nvar a = 1\n"),
        ("ruff.toml", "[format]\nquote-style = 'single'", "a.py", "a=\"b\"", "a = 'b'\n"),
        ("pyproject.toml", "[tool.black]", "a.py", "a='b'", "a = \"b\"\n"),
        (".prettierrc", "{\"semi\": false}", "a.ts", "let  a=1;", "let a = 1\n"),
        ("biome.json", "{}", "a.js", "if(a){b()}", "if (a) {\n\tb();\n}\n"),
        ("README", "", "a.py", "a='b'", "a='b'"),
    ] {
        let sandbox = Sandbox::new().with_features("AUTO_FORMAT").with_real_tools();
        sandbox.write(config, settings);
        sandbox.write("src/other.rs", "fn  b( ){}");
        sandbox.saved(name, messy);
        assert_eq!([sandbox.read(name), sandbox.read("src/other.rs")], [tidy, "fn  b( ){}"], "{config}");
        sandbox.saved(name, "a  ((");
        assert_eq!(sandbox.read(name), "a  ((", "{config}");
    }
}

/// `old` has an error already, and `added` brings another.
fn only_the_new_error_is_told(config: (&str, &str), name: &str, old: &str, added: &str, expected: &str) {
    let sandbox = Sandbox::new().with_features("DIAGNOSTICS").with_real_tools();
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
    tsc: ("tsconfig.json", "{}"), "a.ts", "export const a: string = 1;\n", "export const b: number = '';\n", "TS2322";
    cargo: ("Cargo.toml", MANIFEST), "src/lib.rs", "pub fn a() -> u8 { () }\n", "pub fn b() -> u8 { \"\" }\n", "expected `u8`, found `&str`";
    mypy: ("mypy.ini", "[mypy]"), "a.py", "a: str = 1\n", "b: int = ''\n", "(mypy)";
    pyright: ("pyrightconfig.json", "{}"), "a.py", "a: str = 1\n", "b: int = ''\n", "(pyright)";
    ruff: ("ruff.toml", "lint.select = ['F']"), "a.py", "import os\n", "import sys\n", "F401";
    go_vet: ("go.mod", "module a\n"), "a.go", "package a\nimport \"fmt\"\nfunc A() { fmt.Printf(\"%d\", \"\") }\n", "func B() { fmt.Printf(\"%s\") }\n", "%s";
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
