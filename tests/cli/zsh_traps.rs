use crate::helpers::*;

/// None of them does harm, since one test runs them.
const TRAPS: [&str; 13] = [
    "cat app/[id]/page.tsx",
    "git status && git add app/[id]/page.tsx",
    "cd app && wc -l [id]/page.tsx; echo done",
    "mkdir -p app/[slug]",
    "grep -rn x --include=*.go . 2>/dev/null | head",
    "find . -name *.go; echo done",
    "echo https://example.com/a?b=1",
    "echo '{}' | cat .items[]",
    "ls *.nope",
    "for f in *.nope; do echo $f; done; echo done",
    "cat ~/*.nope | wc -l",
    "cat a.txt; echo ===; cat a.txt",
    "[ a == a ] && echo same",
];
const FINE: [&str; 28] = [
    "cat 'app/[id]/page.tsx' \"app/[id]/page.tsx\" app/\\[id\\]/page.tsx",
    "ls *.txt app/*/page.tsx ?.txt [ab].txt",
    "cd app && ls */page.tsx",
    "cd \"$PWD/app\" && ls */page.tsx",
    "(cd app; ls */page.tsx)",
    "true && cd app || exit; ls */page.tsx",
    "touch new.log && ls *.log",
    "echo x > new.log; ls *.log",
    "test -d none && ls none/*; true",
    "if false; then echo ===; fi",
    "case a in b) ls *.nope;; esac",
    "setopt nullglob; echo *.nope",
    "noglob echo *.nope",
    "options[nomatch]=off; echo *.nope",
    "bash -c 'echo *.nope ==='",
    "[[ a == a ]] && [ -f a.txt ] && echo a==b '===' =",
    "x=*.nope; export Y=*.nope",
    "ls **/page.tsx {a,a}*.txt",
    "cat <<EOF\n*.nope ===\nEOF",
    "echo $? $((2 * 3)) # *.nope",
    "ls 'app/[id]'/*",
    "ls wide/?.md",
    "ls app/../*.txt",
    "echo *.(txt|md)",
    "[ -d none ] && grep -r x --include=*.go none; true",
    "x=$(touch new.log); ls *.log",
    "echo $(touch new.log); ls *.log",
    "mkdir -p n/i; touch n/i/p; ls n/[id]/p",
];

fn in_zsh() -> Sandbox {
    let sandbox = Sandbox::new().with("SHELL", "/usr/bin/zsh").with("AI_AGENT", "claude-code_2-1-139_harness");
    ["a.txt", "app/[id]/page.tsx", "wide/é.md"].iter().for_each(|name| sandbox.write(name, "x\n"));
    sandbox
}

fn is_stopped(sandbox: &Sandbox, line: &str) -> bool {
    reason(&sandbox.bash(line)).contains("the shell is zsh")
}

#[test]
fn a_certain_failure_is_sent_back_once_with_its_fix() {
    let sandbox = in_zsh();
    assert_has(reason(&sandbox.bash("ls app/[id]")), "quote it: 'app/[id]'");
    for line in TRAPS {
        assert_eq!([(); 2].map(|()| is_stopped(&sandbox, line)), [true, false], "{line}");
    }
    let probes = ["ls *.nope 2>/dev/null | wc -l", "ls *.nope || echo none", "ls *.nope; cat a.txt"];
    for line in FINE.iter().chain(&probes) {
        assert!(!is_stopped(&sandbox, line), "{line}");
    }
}

#[test]
#[ignore = "needs zsh"]
fn zsh_itself_refuses_each_trap_and_none_of_the_rest() {
    for (line, is_a_trap) in TRAPS.map(|line| (line, true)).into_iter().chain(FINE.map(|line| (line, false))) {
        let sandbox = in_zsh().with("LANG", "C.UTF-8");
        let mut zsh = sandbox.command("/usr/bin/zsh");
        zsh.args(["-c", line]);
        let errors = finish(zsh, "").stderr;
        assert_eq!(
            errors.contains("no matches found") || errors.contains("= not found"),
            is_a_trap,
            "{line}: {errors}"
        );
    }
}

#[test]
fn nothing_is_stopped_unless_the_shell_is_known_to_be_strict() {
    let snapshot = "~/.claude/shell-snapshots/snapshot-zsh-1.sh";
    let stops = |sandbox: Sandbox| ["git add app/[id]", "echo ==="].map(|line| is_stopped(&sandbox, line));
    for (files, expected) in [
        (&[("~/.zshrc", "export A=1\n# setopt nonomatch")][..], [true, true]),
        (&[("~/.zshrc", "setopt NO_NOMATCH")], [false, false]),
        (&[("~/.zshenv", "unsetopt equals")], [true, false]),
        (&[("~/.zshrc", "source $ZSH/oh-my-zsh.sh")], [false, false]),
        (
            &[("~/.zshrc", "source x"), (snapshot, "# Snapshot file\nf () {\n\tsetopt nullglob\n}\nsetopt login")],
            [true, true],
        ),
        (&[(snapshot, "# Snapshot file\nalias -- git='noglob git'")], [false, true]),
    ] {
        let sandbox = in_zsh();
        files.iter().for_each(|(name, text)| sandbox.write(name, text));
        assert_eq!(stops(sandbox), expected, "{files:?}");
    }
    assert_eq!(stops(in_zsh().with("AI_AGENT", "claude-code_2-1-328_harness")), [true, false]);
    assert_eq!(stops(in_zsh().with("CLAUDE_CODE_SHELL", "/bin/bash")), [false, false]);
    assert_eq!(stops(in_zsh().with("SHELL", "/bin/bash")), [false, false]);
}
