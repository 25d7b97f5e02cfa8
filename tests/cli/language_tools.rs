//! The real parsers, formatters and checkers of Java, C#, C, C++, Ruby, PHP and shell, each in an old release and a new
//! one. Of rubocop there is only the system's.
#![cfg(unix)]

use crate::helpers::*;

const RELEASES: [&str; 2] = ["new", "old"];
/// Each environment of `.ci/install-tools`, a program in it, and the name that it is run by.
const TOOLS: [(&str, &str, &str); 8] = [
    ("native", "shfmt", "shfmt"),
    ("native", "shellcheck", "shellcheck"),
    ("native", "clang-format", "clang-format"),
    ("native", "cppcheck", "cppcheck"),
    ("managed", "google-java-format", "google-java-format"),
    ("managed", "dotnet-csharpier", "csharpier"),
    ("php", "php", "php"),
    ("ruby", "ruby", "ruby"),
];

fn with_release(feature: &str, release: &str) -> Sandbox {
    let sandbox = Sandbox::new().with_features(feature).with_real_tools();
    let usual = std::env::split_paths(&outer_variable("TEST_TOOLS").unwrap()).next().unwrap();
    for (environment, program, name) in TOOLS {
        let folder = usual.ancestors().nth(2).unwrap().join("languages").join(release).join(environment);
        assert!(folder.is_dir(), "run .ci/install-tools again");
        let variables = "PATH=$CONDA_PREFIX/bin:$PATH DOTNET_ROOT=$CONDA_PREFIX/lib/dotnet DOTNET_ROLL_FORWARD=Major";
        let script = format!(
            "export CONDA_PREFIX='{}'\nexport {variables}\nexport JAVA_HOME=$CONDA_PREFIX/lib/jvm\nexec {program} \"$@\"",
            folder.display()
        );
        sandbox.script(&format!("../bin/{name}"), &script);
    }
    // In place of the launcher of a project's own tools, which needs them restored from a registry.
    sandbox.script("../bin/dotnet", "exec \"$@\"");
    sandbox
}

fn untracked(sandbox: &Sandbox) -> usize {
    sandbox.git("status --porcelain --untracked-files=all").stdout.lines().count()
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn each_formatter_follows_the_project_and_keeps_its_text() {
    let filled = |text: &str| text.replace("TEXT", "✔ धन्यवाद 👩\u{200d}🔬");
    for (release, csharpier) in RELEASES.into_iter().zip(["1.2.1", "0.29.2"]) {
        let manifest = format!(r#"{{"tools": {{"csharpier": {{"version": "{csharpier}"}}}}}}"#);
        for (config, settings, name, messy, tidy) in [
            (".clang-format", "PointerAlignment: Left", "a.c", "char  *a=\"TEXT\";", "char* a = \"TEXT\";"),
            (".editorconfig", "[*]\nspace_redirects = true", "a.sh", "echo  'TEXT' >a", "echo 'TEXT' > a\n"),
            (
                "pom.xml",
                "<googleJavaFormat/>",
                "A.java",
                "import a.B;\nclass A{String a=\"TEXT\";}",
                "import a.B;\n\nclass A {\n  String a = \"TEXT\";\n}\n",
            ),
            (
                ".config/dotnet-tools.json",
                &manifest,
                "A.cs",
                "class A{string a=\"TEXT\";}",
                "class A\n{\n    string a = \"TEXT\";\n}\n",
            ),
            (".rubocop.yml", "", "a.rb", "a=\"TEXT\"\n", "a = \"TEXT\"\n"),
        ] {
            let sandbox = with_release("AUTO_FORMAT", release);
            sandbox.write(config, settings);
            sandbox.saved(name, &filled(messy));
            assert_eq!(sandbox.read(name), filled(tidy), "{release}");
            assert_eq!(untracked(&sandbox), 2, "{release} {name}");
            // clang-format lays out anything.
            if name != "a.c" {
                sandbox.saved(name, "a  ((");
                assert_eq!(sandbox.read(name), "a  ((", "{release} {name}");
            }
        }
    }
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn a_file_that_the_settings_exclude_is_left_alone() {
    for (files, name, messy) in [
        (&[(".clang-format", "Language: Cpp"), (".clang-format-ignore", "old/*")][..], "a.c", "int  a;\n"),
        (&[(".editorconfig", "[*]\nshell_variant = bash\n[old/**]\nignore = true")], "a.sh", "a  b\n"),
        (&[(".csharpierignore", "old/")], "A.cs", "class  A { }\n"),
        (&[(".rubocop.yml", "AllCops:\n  Exclude: ['old/**/*']")], "a.rb", "a=1\n"),
    ] {
        let sandbox = with_release("AUTO_FORMAT", "new");
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        for (folder, is_excluded) in [("old", true), ("new", false)] {
            sandbox.saved(&format!("{folder}/{name}"), messy);
            assert_eq!(sandbox.read(&format!("{folder}/{name}")) == messy, is_excluded, "{folder}/{name}");
        }
    }
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn each_checker_tells_only_the_new_error() {
    let overrun = |name: &str| format!("void {name}(void) {{ int {name}s[2]; {name}s[3] = 0; }}\n");
    for release in RELEASES {
        for (config, name, old, added, expected) in [
            (".shellcheckrc", "a", "#!/bin/sh\necho \"$a\"\n", "cd b\n", "SC2164"),
            (".cppcheck-suppressions", "a.c", &*overrun("a"), &*overrun("b"), "arrayIndexOutOfBounds"),
            (".rubocop.yml", "a.rb", "a=1\n", "b=2\n", "Lint/UselessAssignment"),
        ] {
            let sandbox = with_release("DIAGNOSTICS", release);
            sandbox.write(config, "");
            sandbox.write(name, old);
            let told = sandbox.saved(name, &format!("{old}{added}")) + &sandbox.at_stop();
            let place = format!("{name}:{}: ", old.lines().count() + 1);
            assert!(told.lines().count() == 2 && told.contains(&place) && told.contains(expected), "{release} {told}");
            assert_eq!(untracked(&sandbox), 2, "{release} {name}");
        }
    }
}

#[test]
#[ignore = "needs the tools of .ci/install-tools"]
fn ruby_and_php_judge_their_own_syntax_unless_it_may_be_too_new_for_them() {
    for release in RELEASES {
        let sandbox = with_release("SYNTAX_CHECK", release);
        for (name, sound, broken) in
            [("a.rb", "a = 'é'\nb(1, 2)\n", "a = 'é'\nb(1 2)\n"), ("a.php", "<?php\nb(1, 2);\n", "<?php\nb(1 2);\n")]
        {
            assert_eq!(sandbox.saved(name, sound), "");
            assert_has(&sandbox.saved(name, broken), &format!("That edit broke the syntax:\n{name}:2: "));
            assert_has(&sandbox.saved(&format!("new/{name}"), broken), &format!("{name}:2: "));
        }
        for (name, text) in [
            ("b.rb", "def a(*) = b(*)\nc(d:)\n"),
            ("c.rb", "a = b\n  && c\n"),
            ("b.php", "<?php\nenum A { case B; const int C = 1; }\n"),
            ("c.php", "<?php\n$a = $b |> c(...);\n"),
            ("d.php", "<?xml version=\"1.0\"?>\n<a><?= $b ?></a>\n"),
            ("e.php", "<?php if ($a) { ?> b <? } ?>\n"),
        ] {
            assert_eq!(sandbox.saved(name, text), "", "{release} {name}");
        }
        sandbox.write("library.rb", format!("File.write('{}', '')", sandbox.path("ran").display()));
        sandbox.saved("d.rb", &format!("#!/usr/bin/ruby -r{}\n", sandbox.path("library.rb").display()));
        assert!(!sandbox.path("ran").exists());
    }
}

#[test]
#[ignore = "needs a C and a C++ compiler"]
fn the_compiler_decides_what_c_s_grammar_doubts_if_it_took_the_file_before() {
    for name in ["src/a.c", "src/a.cpp", "src/a.h"] {
        let sandbox = Sandbox::new();
        sandbox.write("include/loops.h", "#define forever for (;;)\n#define twice(a) a a\nint g(int, int);\n");
        let edit = |header: &str, body: &str| {
            let text = |body: &str| format!("#include <{header}>\nvoid f(int a) {{\n  {body}\n}}\n");
            sandbox.write(name, text("g(a, 1);"));
            sandbox.saved(name, &text(body))
        };
        assert_has(&edit("loops.h", "g(a 1);"), &format!("the installed cc rejects the syntax:\n{name}:3: expected"));
        assert_eq!(edit("loops.h", "twice(if (a) return;)"), "");
        assert_eq!(edit("generated.h", "g(a 1);"), "");
    }
}
