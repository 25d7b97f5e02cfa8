use std::cell::Cell;
use std::path::Path;

use super::*;

fn line(text: &str) -> Line {
    let project = Path::new("/app");
    analyse(
        Shell::Posix,
        text,
        &Surroundings {
            folder: project,
            home: Some(Path::new("/h")),
            repository: project,
            path_variable: &|_| None,
            wrappers: &[],
        },
    )
}

fn last(text: &str) -> String {
    let line = line(text);
    let command = line.commands.last().unwrap();
    assert!(command.doubt.is_none(), "{text}");
    format!("{}: {}", command.folder, [vec![command.program.clone()], command.arguments.clone()].concat().join("|"))
}

fn parses(text: &str) -> bool {
    syntax::parse(text, 0, &Cell::new(usize::MAX)).is_ok()
}

#[test]
fn words_are_expanded_as_a_shell_would() {
    for (text, expected) in [
        (r#"/bin/'e'c\ho "a b"'c' $'\x41\n' \$x"#, "/app: echo|a bc|A\n|$x"),
        ("a='x y'; echo $a \"$a\" ${b:-z} $b/c ${b:?}", "/app: echo|x|y|x y|z|${b}/c|${_output}"),
        ("echo ~ '~' ~/a a~ of=~/x {~,b}/{c,d} {}", "/app: echo|/h|~|/h/a|a~|of=/h/x|/h/c|/h/d|b/c|b/d|{}"),
        ("list=(a 'b c'); echo \"${list[@]}\"", "/app: echo|a|b c"),
        ("cd a; (cd /other); cd ../b | cat; ls 2>&1 >out -l # no", "/app/a: ls|-l"),
        ("f() { echo \"$1\"; }; f one", "/app: echo|one"),
        ("sh -c 'cd \"$1\" && ls $(pwd)' _ /other", "/other: ls|/other"),
        ("echo a b | xargs -n1 sudo -u me env A=1 nice -n 5 ls", "/app: ls|a|b"),
        ("find src -name '*.o' -exec ls {} +", "/app: ls|src/**/*.o"),
        ("cat <<A <<'B' | sh\nno\nA\nls $HOME\nB", "/app: ls|/h"),
        ("git commit -m \"$(cat <<'EOF'\n1) it's \" `\nEOF\n)\"", "/app: git|commit|-m|1) it's \" `"),
        ("python3 -c \"import os; print('os.system(1)'); os.system('ls -l')\"", "/app: ls|-l"),
    ] {
        assert_eq!(last(text), expected, "{text}");
    }
}

#[test]
fn the_whole_grammar_parses() {
    for text in [
        "python - <<EOF 2>&1 | tail\nx\nEOF",
        "cat <<-EOF; ls\n\tx\n\tEOF",
        "cat <<EOF\nno end `",
        "x=$(case a in (a|b) ls;; *) ;& esac)",
        "echo $(ls # it's\n) `echo \\`ls\\`` $((1 + (2))) $( (ls) ) ${a//\\}/\"}\"} \"a$\" ^$",
        "for f in *.txt(N) !(a|b); do ls; done; for ((i=0;i<3;i++)) { ls; }; select x in a; do :; done",
        "if [[ $a =~ ^(a|b)$ && $b < c ]]; then :; elif ! ((a++)); then :; else time { ls; }; fi >out",
        "ls |& cat &>>f; exec {fd}>f 3<>g 4>&-; while read l; do :; done < <(ls) &",
        "function f { local -a a=(1\n2); }; g () ( ls ); a[1]+=x ls \\\n -l",
    ] {
        assert!(parses(text), "{text}");
    }
    for text in ["echo 'a", "if a; then b", "a | ", "(a", "a)", "echo $(a", "a && ; b", "echo (a)"] {
        assert!(!parses(text), "{text}");
    }
}

#[test]
fn runaway_input_is_cut_short() {
    let doubling = format!("a=xx; {}", "a=$a$a; ".repeat(60));
    let loops = format!("{}ls{}", "for x in a b c d; do ".repeat(20), "; done".repeat(20));
    for text in [
        "$(".repeat(50_000),
        "(".repeat(50_000),
        "${a:-".repeat(50_000),
        "sudo ".repeat(100) + "ls",
        "eval ".repeat(100) + "ls",
        doubling,
        loops,
    ] {
        assert!(line(&text).is_cut_short, "{text:.30}");
    }
    assert!(!line("f() { f | f; }; f; for i in $(seq 9) 1 2 3; do ls; done").is_cut_short);
}

const FRAGMENTS: &str = "ls\0a\0é\0 \0 \0 \0\n\0;\0&&\0|\0&\0(\0)\0{ \0 }\0'\0\"\0`\0\\\0$(\0${\0}\0$((\0))\0$x\0$'\0<<E\0\nE\n\0<\0>\0<(\0#\0=\0~\0{a,\0*\0\
     if \0; then \0; fi\0for x in \0; do \0; done\0case a in \0;;\0 esac\0[[ \0 ]]\0sh -c \0eval \0xargs \0-I\0find \0-exec \0{}\0printf \0%\0python -c \0\
     open(\0cd \0..\0/\0git \0-C \0cp \0tar \0sed \0--\0ssh \0docker exec \0curl \0-o";

fn soup(random: &mut fastrand::Rng) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split('\0').collect();
    (0..random.usize(1..14)).map(|_| *random.choice(&fragments).unwrap()).collect()
}

#[test]
fn no_input_panics_and_a_harmless_line_is_never_cut_short() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..30_000 {
        let text = soup(&mut random);
        let line = line(&text);
        assert!(!line.is_cut_short, "{text:?}");
        for command in line.commands {
            access::of(&command).iter().for_each(|(_, path)| drop(command.locate(path)));
        }
    }
}

/// `bash -n` only parses. It leaves the inside of backquotes and arithmetic for later, and we don't.
#[test]
#[ignore = "needs bash"]
fn what_bash_parses_is_parsed() {
    let mut random = fastrand::Rng::with_seed(4);
    let bash_parses = |text: &str| {
        let output = std::process::Command::new("bash").args(["-n", "-c", "--", text]).output().unwrap();
        output.status.success() && output.stderr.is_empty()
    };
    let texts =
        (0..4000).map(|_| soup(&mut random)).filter(|text| !["`", "((", "[["].iter().any(|late| text.contains(late)));
    let rejected: Vec<String> = texts.filter(|text| !parses(text) && bash_parses(text)).collect();
    assert_eq!(rejected, Vec::<String>::new());
}

#[cfg(unix)]
#[test]
fn a_command_decides_the_exit_code_only_if_bash_fails_with_it() {
    let deciding = [
        "false",
        "true && false && true",
        "true; false > /dev/null",
        "true | false",
        "(true; false) && true",
        "sh -c 'false && true'",
        "env false",
    ];
    let hidden = [
        "false | cat",
        "false; true",
        "false || true",
        "! false",
        "false && true || true",
        "echo $(false)",
        "false &",
        "sh -c 'false; true'",
        "if false; then true; fi",
    ];
    for text in deciding.iter().chain(&hidden) {
        let fails = !std::process::Command::new("bash").args(["-c", text]).output().unwrap().status.success();
        let decides = line(text).commands.iter().any(|command| command.is("false") && command.decides_the_exit_code);
        assert_eq!((decides, fails), (deciding.contains(text), deciding.contains(text)), "{text}");
    }
}
