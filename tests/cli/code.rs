//! SYNTAX_CHECK and IMPORT_CHECK, and AUTO_FORMAT and DIAGNOSTICS with stand-ins for the tools.

use serde_json::json;

use crate::helpers::*;

#[test]
fn a_new_syntax_error_is_reported_with_its_line_and_an_old_one_is_not() {
    let sandbox = Sandbox::new();
    for (name, sound, broken) in [
        ("a.py", "x = 1\ndef f(a):\n    pass\n", "x = 1\ndef f(a:\n    pass\n"),
        ("b.py", "x = 1\ny = 2\n", "x = 1\n  y = 2\n"),
        ("a.ts", "let a = 1;\nlet b: number = (2);\n", "let a = 1;\nlet b: number = (2;\n"),
        ("a.tsx", "let a = 1;\nlet b = <p>{a}</p>;\n", "let a = 1;\nlet b = <p>{a</p>;\n"),
        ("a.js", "f();\ng([1]);\n", "f();\ng([1);\n"),
        ("a.go", "package a\nfunc f() { g(1) }\n", "package a\nfunc f() { g(1 }\n"),
        ("a.rs", "fn a() {}\nfn b() { c(1); }\n", "fn a() {}\nfn b() { c(1; }\n"),
        ("a.json", "{\n\"a\": 1}", "{\n\"a\": 1,}"),
        ("tsconfig.json", "// note\n{\"a\": 1,}", "// note\n{\"a\" 1}"),
        ("a.toml", "a = 1\nb = 2\n", "a = 1\nb = \n"),
        ("a.yaml", "a: !Ref b\nc: d\n", "a: !Ref b\nc: d: e\n"),
    ] {
        assert_eq!(sandbox.saved(name, sound), "", "{name}");
        let told = sandbox.saved(name, broken);
        assert!(
            told.contains(&format!("{name}:2: ")) && told.ends_with(broken.lines().nth(1).unwrap().trim()),
            "{told}"
        );
        assert_eq!(sandbox.saved(name, &format!("\n{broken}")), "", "{name}");
    }
}

#[test]
fn a_missing_import_gets_the_nearest_real_one_and_a_doubtful_one_nothing() {
    let sandbox = Sandbox::new().with_features("IMPORT_CHECK");
    for (name, text) in [
        ("shop/__init__.py", "from .prices import *\n"),
        ("shop/prices.py", "def total(): ...\n"),
        ("shop/magic.py", "def __getattr__(name): ...\n"),
        ("tsconfig.json", "{ // note\n\"compilerOptions\": {\"paths\": {\"@/*\": [\"./src/*\"]}}}"),
        ("src/index.ts", "export * from './cart';\n"),
        ("src/cart.ts", "export const checkout = 1;\n"),
        ("src/user.service.ts", ""),
        ("src/old.js", "module.exports = make();\n"),
        ("src/typed.js", "export const value = 1;\n"),
        ("src/typed.d.ts", "export type Shape = number;\n"),
        ("src/only.d.mts", "export type Shape = number;\n"),
        ("shop/typed.py", "value = 1\n"),
        ("shop/typed.pyi", "class Shape: ...\n"),
        ("shop/flags.py", "import enum\n@enum.global_enum\nclass Flag(enum.IntFlag):\n    GIFT = 1\n"),
        ("shop/codes.py", "import enum\nenum.IntEnum._convert_('Code', __name__, str.isupper)\n"),
        ("shop/version.py", "exec(open('VERSION').read())\n"),
        ("shop/rates.py", "vars().update(VAT=20)\n"),
    ] {
        sandbox.write(name, text);
    }
    for (name, line, expected) in [
        ("a.py", "from shop import total, prices\nimport requests\nfrom shop.magic import any", ""),
        ("a.py", "try:\n    import shop.fast\nexcept ImportError:\n    pass", ""),
        ("a.py", "from shop.typed import Shape", ""),
        ("a.py", "from shop.flags import GIFT\nfrom shop.codes import Code", ""),
        ("a.py", "from shop.version import NUMBER\nfrom shop.rates import VAT", ""),
        ("src/a.ts", "import type { Shape } from './typed.js';\nimport type { Shape as Other } from './only.mjs';", ""),
        ("src/b.d.ts", "import type { Shape } from './typed.ts';\nimport './only.mts';", ""),
        ("a.py", "from shop import totl", "a.py:1: `shop` has no `totl`; did you mean `total`?"),
        ("a.py", "from shop import totl\nx = 1", ""),
        ("shop/b.py", "from .price import total", "shop/b.py:1: there is no module `.price`; did you mean `prices`?"),
        ("src/a.ts", "import { checkout } from '@/index';\nimport x from 'react';\nimport { y } from './old.js';", ""),
        ("src/a.ts", "import { chekout } from '.';", "src/a.ts:1: `.` exports no `chekout`; did you mean `checkout`?"),
        (
            "src/a.ts",
            "import './user.servise';",
            "src/a.ts:1: there is no module `./user.servise`; did you mean `user.service`?",
        ),
        ("src/a.ts", "import '@/carts';", "src/a.ts:1: there is no module `@/carts`; did you mean `cart`?"),
    ] {
        assert_eq!(sandbox.saved(name, line), expected, "{line}");
    }
}

#[test]
#[cfg(unix)]
fn a_formatter_that_fails_or_hangs_leaves_the_file_as_it_was() {
    let commands = r#"["*.up = tr a-z A-Z", "*.bad = ./spoil {file}", "*.slow = ./hang {file}", "*.none = nowhere"]"#;
    let sandbox = Sandbox::new().with_features("AUTO_FORMAT").with("HOOKSMITH_AUTO_FORMAT_SECONDS", "1");
    sandbox.write(USER_CONFIG, format!("[auto_format]\ncommands = {commands}"));
    sandbox.script("spoil", "echo half > \"$1\"; exit 1");
    sandbox.script("hang", "echo half > \"$1\"; sleep 600 & wait");
    for (name, expected) in
        [("a $(b).up", "TEXT"), ("vendor/a.up", "text"), ("a.bad", "text"), ("a.slow", "text"), ("a.none", "text")]
    {
        assert_eq!((sandbox.saved(name, "text"), sandbox.read(name)), (String::new(), expected.to_owned()), "{name}");
    }
    assert_has(&sandbox.run("doctor").stdout, "AUTO_FORMAT needs `nowhere`");
}

#[test]
#[cfg(unix)]
fn a_result_that_changes_non_ascii_text_is_refused_and_doctor_shows_it() {
    let sandbox = Sandbox::new().with_features("AUTO_FORMAT");
    let commands = r#"["*.piped = sed s/✔/v/", "*.placed = ./mangle {file}", "*.sorted = sort"]"#;
    sandbox.write(USER_CONFIG, format!("[auto_format]\ncommands = {commands}"));
    sandbox.script("mangle", "text=$(sed s/✔/√/ \"$1\"); echo \"$text\" > \"$1\"");
    for name in ["a.piped", "a.placed"] {
        sandbox.saved(name, "done ✔\n");
        assert_eq!(sandbox.read(name), "done ✔\n");
        assert_has(&sandbox.run("doctor").stdout, &format!("changed text in {name}"));
    }
    sandbox.saved("a.sorted", "b é\na ü\n");
    assert_eq!(sandbox.read("a.sorted"), "a ü\nb é\n");
}

#[test]
#[cfg(unix)]
fn what_another_writer_saves_while_a_formatter_runs_is_kept() {
    let sandbox = Sandbox::new().with_features("AUTO_FORMAT");
    let commands =
        r#"["*.piped = ./slow piped 0", "*.passes = ./slow passes 0 {file}", "*.fails = ./slow fails 1 {file}"]"#;
    sandbox.write(USER_CONFIG, format!("[auto_format]\ncommands = {commands}"));
    // The other writer saves the real file, whichever one the formatter was given.
    sandbox.script("slow", "echo 'their café' > a.$1; echo formatted; exit $2");
    for name in ["a.piped", "a.passes", "a.fails"] {
        sandbox.saved(name, "ours\n");
        assert_eq!(sandbox.read(name), "their café\n", "{name}");
    }
    let mut names = std::fs::read_dir(sandbox.path("")).unwrap().map(|entry| entry.unwrap().file_name());
    assert!(!names.any(|name| name.to_string_lossy().contains("hooksmith")));
}

#[test]
#[cfg(unix)]
fn a_formatter_is_chosen_by_its_whole_name_and_not_beside_another() {
    let hook = |id: &str| format!("repos:\n  - repo: local\n    hooks:\n      - id: {id}\n");
    let (hooks, project) = (".pre-commit-config.yaml", "pyproject.toml");
    for (files, name, expected) in [
        (vec![(hooks, hook("trufflehog").as_str())], "a.py", "mine"),
        (vec![(hooks, &hook("blacken-docs # not ruff"))], "a.py", "mine"),
        (vec![(project, "[project]\nkeywords = ['black', 'ruff']\n[tool.isort]\nprofile = 'black'")], "a.py", "mine"),
        (vec![(project, "[tool.ruff.lint]\n[tool.yapf]")], "a.py", "mine"),
        (vec![("ruff.toml", ""), (hooks, &hook("autopep8"))], "a.py", "mine"),
        (vec![("ruff.toml", ""), ("setup.cfg", "[yapf]")], "a.py", "mine"),
        (vec![(project, "[dependency-groups]\ndev = ['Ruff>=0.4']")], "a.py", "ruff"),
        (vec![(project, "[tool.ruff]\n[tool.poetry.group.dev.dependencies]\nblack = '^24'")], "a.py", "black"),
        (vec![("requirements-dev.txt", "# ruff\nblack[d]==24.1")], "a.py", "black"),
        (vec![(project, "[tool.black]"), (hooks, &hook("ruff-format"))], "a.py", "ruff"),
        (vec![("package.json", r#"{"keywords": ["prettier"]}"#)], "a.ts", "mine"),
        (vec![("package.json", r#"{"devDependencies": {"prettier": "3"}}"#)], "a.ts", "prettier"),
        (vec![(".prettierrc.json5", ""), ("dprint.json", "{}")], "a.ts", "mine"),
        (vec![(".prettierrc", ""), ("biome.json", r#"{"formatter": {"enabled": false}}"#)], "a.ts", "prettier"),
    ] {
        let sandbox = Sandbox::new().with_features("AUTO_FORMAT");
        for tool in ["ruff", "black", "prettier"] {
            sandbox.script(&format!("../bin/{tool}"), &format!("printf {tool}"));
        }
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        sandbox.saved(name, "mine");
        assert_eq!(sandbox.read(name), expected, "{files:?}");
    }
}

#[test]
#[cfg(unix)]
fn a_repository_needs_trust_to_have_its_programs_run() {
    let sandbox = Sandbox::new();
    sandbox.write(
        ".claude/hooksmith.toml",
        "[features]\nAUTO_FORMAT = true\n[auto_format]\ncommands = ['*.up = tr a-z A-Z']",
    );
    sandbox.saved("a.up", "text");
    assert_eq!(sandbox.read("a.up"), "text");
    sandbox.run("trust --yes");
    sandbox.saved("a.up", "text");
    assert_eq!(sandbox.read("a.up"), "TEXT");
}

#[test]
#[cfg(unix)]
fn a_slow_checker_holds_no_edit_up_and_its_new_errors_come_later_and_capped() {
    let sandbox = Sandbox::new().with_features("DIAGNOSTICS").with("HOOKSMITH_DIAGNOSTICS_MAX_ERRORS", "2");
    sandbox.write(USER_CONFIG, "[diagnostics]\ncommands = ['*.x = ./check']");
    let gate = sandbox.path("../go");
    sandbox.script("check", &format!("until [ -e {} ]; do sleep 0.05; done; ! grep -Hn wrong *.x", gate.display()));
    sandbox.write("old.x", " wrong before\n");
    assert_eq!([sandbox.saved("a.x", " wrong 1\n wrong 2\n"), sandbox.saved("b.x", " wrong 3\n")], ["", ""]);
    sandbox.write("../go", "");
    let mut told = String::new();
    wait_until(|| {
        told = sandbox.hears("s", "PostToolUse.Bash", json!({}));
        !told.is_empty()
    });
    assert_eq!(told, "New errors after your edits:\nb.x:1: wrong 3 (check)\na.x:1: wrong 1 (check)\n… and 1 more");
    assert_eq!(sandbox.at_stop(), "");
}

#[test]
fn code_that_only_the_grammars_reject_passes_and_deep_nesting_is_survived() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        (
            "a.ts",
            "const rows = await sql<Row[]>`select 1`;\nlet a: import('x').B<string>;\ninterface P {\n a: string\n in: string\n}",
        ),
        ("a.js", "const a = <Fade in={x} class='y'>R&D</Fade>;"),
        ("a.yml", "a: [2, allow: [b, c]]"),
        ("b.js", "// @flow\nfunction f(a: ?number) {}"),
        ("a.py", "def f[T = int](x: T): pass"),
    ] {
        assert_eq!(sandbox.saved(name, text), "", "{name}");
    }
    assert_has(&sandbox.saved("a.tsx", "<div>x</span>"), "a.tsx:1:");
    assert_has(&sandbox.saved("deep.ts", &"(".repeat(100_000)), "deep.ts:1:");
}

#[test]
fn an_error_in_a_data_file_is_told_at_its_line_even_beside_template_tags() {
    for (name, before, after, expected) in [
        ("a.yml", "", "a: 1\nimage: 'db\nport: 1\nname: 'x'\n", "a.yml:2: a quote that isn't closed"),
        ("a.yml", "", "a:\n  hosts: [\n  port: 1\nb: 2\n", "a.yml:2: did not find expected ',' or ']'"),
        ("a.yml", "", "a:\n  b: 1\n  c: {b: 2}\n  'b': 3\n", "a.yml:4: the key `b` is there twice"),
        ("a.yml", "a: 1\na: 2\nb: 3\n", "a: 1\na: 2\n b: 3\n", "a.yml:3: "),
        (
            "a.yml",
            "",
            "a: 1\n\t# note\nb: 2\n",
            "may have broken the syntax; if this is valid here, carry on:\na.yml:2: ",
        ),
        ("a.yml", "", "a: &one 1\nb: *two\n", "a.yml:2: there is no anchor"),
        ("a.yml", "- a: '{{ b }}'\n  c: 1\n", "- a: '{{ b }}'\n c: 1\n", "broke the syntax:\na.yml:2: "),
        ("a.yml", "- a: 1\n", "- a: '{{ b }}'\n c: 1\n", "broke the syntax:\na.yml:2: "),
        ("a.yml", "", "- a: '{{ b }}'\n c: 1\n", "may have broken"),
        ("a.toml", "a = '{{ b }}'\n", "a = '{{ b }}'\nc = [\n", "broke the syntax:\na.toml:2: "),
        ("a.json", "{}", "// note\n{}", "may have broken"),
        ("package.json", "", "// note\n{}", "broke the syntax"),
        ("a.json", "", "// note\n{\"a\" 1}", "a.json:2: "),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(name, before);
        assert_has(&sandbox.saved(name, after), expected);
    }
}

#[test]
fn templates_dialects_and_what_common_loaders_take_draw_no_complaint() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("a.py", "{% if cache %}\nimport redis\n{% endif %}\n"),
        ("b.py", "from {{ cookiecutter.name }}.app import main\n"),
        ("a.js", "---\nlayout: null\n---\nvar a = 1;\n"),
        ("b.js", "const port = <%= port %>;\n"),
        ("a.json", "{\"a\": {% if b %}1{% else %}2{% endif %}, \"port\": ${PORT}}"),
        ("a.toml", "{{ one }} = 1\n{{ two }} = ${B}\n"),
        ("a.yml", "name: @app.name@\n"),
        ("b.yml", "hosts:\n%{ for host in hosts ~}\n  - ${host}\n%{ endfor ~}\n"),
        ("c.yml", "{{- if .Values.on }}\na: 1\n{{- else }}\na: 2\n{{- end }}\n"),
        ("d.yml", "a:\n  b: [\n    1,\n  ]\n  c: \"one\n  two\"\nd: |\n  text"),
        ("e.yml", "x: &x {}\na:\n  <<: *x\n  <<: *x\n  1: a\n  '1': b\n---\na: 2\n"),
        ("f.yml", "#@ if on:\na: 1\n#@ else:\na: 2\n#@ end\n"),
        (".cirrus.yml", "task: {name: a}\ntask: {name: b}\n"),
        ("table.rs", "// For `include!`.\n[1, 2]\n"),
        ("theme/index.json", "/* Made by the editor. */\n{\"a\": 1}"),
        ("events.json", "{\"a\": 1}\n{\"a\": 2}\n"),
        ("a.sh", "#!/bin/zsh\nfor a (b c) { print ${(U)a} } }\n"),
        ("b.sh", "#!/bin/sh\ntail -n +4 \"$0\" | tar x\nexit 0\n(('\n"),
        ("NOTES", "it's not a script (\n"),
    ] {
        assert_eq!(sandbox.saved(name, text), "", "{name}");
    }
}

#[test]
#[cfg(unix)]
fn without_the_real_parser_the_words_are_softer_and_stop_gate_hears_nothing() {
    let sandbox = Sandbox::new().with_features("STOP_GATE");
    for parser in ["python3", "rustfmt", "gofmt", "bash"] {
        sandbox.script(&format!("../bin/{parser}"), "exit 127");
    }
    for (name, text) in [("a.py", "def f(:"), ("a.rs", "fn a( {"), ("a.go", "package a; func ("), ("a.sh", "a; fi")] {
        let told = sandbox.saved(name, text);
        assert!(told.contains("may have broken") && told.contains(&format!("{name}:1: ")), "{told}");
    }
    assert_eq!(sandbox.saved("b.py", "lazy import json\n"), "");
    assert!(!sandbox.at_stop().contains(":1: "));
}
