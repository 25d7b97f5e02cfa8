use std::path::Path;

use serde_json::Value;

use super::*;
use crate::analysis::shell::{Line, Shell, Surroundings, access, analyse};
use crate::system::environment::Environment;

fn line(shell: Shell, text: &str) -> Line {
    let folder = Path::new("/p");
    let home = Some(Path::new("/h"));
    analyse(shell, text, &Surroundings { folder, home, repository: folder, path_variable: &|_| None, wrappers: &[] })
}

fn last(shell: Shell, text: &str) -> String {
    let command = line(shell, text).commands.pop().unwrap();
    assert!(command.doubt.is_none(), "{text}");
    [vec![command.program], command.arguments].concat().join("|")
}

#[test]
fn a_program_gets_its_words_as_powershell_gives_them() {
    for (text, expected) in [
        (r#"tool 'it''s' "a`tb ""c""" a'b c'd `; x#y # no"#, "tool|it's|a\tb \"c\"|ab cd|;|x#y"),
        (r#"$n = 'x y'; tool $n "$n.z" ${n}\a $null $other"#, "tool|x y|x y.z|x y\\a|${other}"),
        ("tool -p:A=1 --b=c -d.e 7z @scope/name a,b -- -f", "tool|-p:A=1|--b=c|-d.e|7z|@scope/name|a|b|--|-f"),
        ("$list = 'a', 'b'; $list += 'c'; tool @list ~/x 2>&1 > out", "tool|a|b|c|/h/x"),
        ("tool @\"\r\n$HOME\r\n'b'\r\n\"@", "tool|/h\n'b'"),
        (r#"tool --% "a b" $c"#, "tool|a b|$c"),
    ] {
        assert_eq!(last(Shell::PowerShell, text), expected, "{text}");
    }
}

#[test]
fn cmd_reads_its_own_quotes_and_variables() {
    for (text, expected) in [
        (r#"@tool "a & b" c^&d 50% >nul 2>&1"#, "tool|a & b|c&d|50%"),
        ("set \"N=x y\" & tool %n% !N! %OTHER%", "tool|x y|x y|${OTHER}"),
        ("if not exist a (echo a) else (for %%f in (b) do tool %%f %%~nf)", "tool|b|${_output}"),
        ("rem a & b\r\n:label\r\ntool (x)", "tool|(x)"),
    ] {
        assert_eq!(last(Shell::Cmd, text), expected, "{text}");
    }
}

#[test]
fn runaway_input_is_cut_short() {
    let doubling = format!("$a = 'xx'; {}", "$a = $a + $a; ".repeat(60));
    let lists = format!("$a = 1, 2; {}", "$a += $a; ".repeat(60));
    let loops = format!("{}ls{}", "'a','b','c','d' | % { ".repeat(12), " }".repeat(12));
    let nested = ["(", "{", "\"$(", "@{a=", "$a=", "-not ", "[a]", "$a[", "$a.b(", "if(1){", "return ", "[a({"]
        .map(|opening| opening.repeat(50_000));
    for text in nested.into_iter().chain([doubling, lists, loops, "pwsh -c ".repeat(100) + "ls"]) {
        assert!(line(Shell::PowerShell, &text).is_cut_short, "{text:.30}");
    }
    let doubling = format!("set a=xx& {}", "set a=%a%%a%& ".repeat(60));
    for text in [
        "(".repeat(50_000),
        "if a==b ".repeat(50_000),
        "call ".repeat(100),
        "for %a in (a b c d) do ".repeat(20) + "dir",
        doubling,
    ] {
        assert!(line(Shell::Cmd, &text).is_cut_short, "{text:.30}");
    }
    assert!(!line(Shell::PowerShell, "function f { f; f }; f").is_cut_short);
}

const FRAGMENTS: &str = "ls\0a1\0é\0 \0 \0 \0\n\0;\0&&\0|\0& \0(\0)\0{\0}\0'\0\"\0`\0\\\0$(\0@(\0@{\0${\0$x\0$_\0$env:A\0.\0::\0[\0]\0[a]\0=\0,\0-\0 -a\0 -eq \0:\0>\0#\0*\0~\0\
     @'\n\0\n'@\0if (1) \0else \0foreach ($x in 1) \0function f \0rm \0gci \0iex \0% \0%a%\0%~\0^\0!\0cmd /c \0pwsh -c \0rd /s \0for \0 in \0 do \0set \0C:";

fn soup(random: &mut fastrand::Rng) -> String {
    let fragments: Vec<&str> = FRAGMENTS.split('\0').collect();
    (0..random.usize(1..12)).map(|_| *random.choice(&fragments).unwrap()).collect()
}

#[test]
fn no_input_panics_and_a_harmless_line_is_never_cut_short() {
    let mut random = fastrand::Rng::with_seed(3);
    for shell in [Shell::PowerShell, Shell::Cmd].repeat(10_000) {
        let text = soup(&mut random);
        let line = line(shell, &text);
        assert!(!line.is_cut_short, "{text:?}");
        for command in line.commands {
            access::of(&command).iter().for_each(|(_, path)| drop(command.locate(path)));
        }
    }
}

/// What `script` prints, as JSON, for `input` in `$in`.
fn asked_of_pwsh(script: &str, input: &Value) -> Value {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(home.path().join("in.json"), input.to_string()).unwrap();
    let path =
        Environment::of_this_process().variable("TEST_TOOLS").expect("set TEST_TOOLS").to_owned() + ":/usr/bin:/bin";
    let script = format!(
        "$in = Get-Content -Raw in.json | ConvertFrom-Json -DateKind String; ConvertTo-Json -Depth 4 @({script})"
    );
    let mut pwsh = std::process::Command::new("pwsh");
    pwsh.env_clear().env("HOME", home.path()).env("PATH", path).current_dir(home.path());
    pwsh.envs([("DOTNET_SYSTEM_GLOBALIZATION_INVARIANT", "1"), ("POWERSHELL_TELEMETRY_OPTOUT", "1")]);
    let output = pwsh.args(["-NoProfile", "-Command", &script]).output().unwrap();
    serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
}

/// Each of `texts` that `pwsh` parses, if we don't, or miss a command in it. `pwsh` runs none of them.
fn misread(texts: &[String]) -> (usize, Vec<&String>) {
    let script = "foreach ($text in $in) { $errors = $null
        $tree = [Management.Automation.Language.Parser]::ParseInput($text, [ref]$null, [ref]$errors)
        $commands = $tree.FindAll({ $args[0] -is [Management.Automation.Language.CommandAst] }, $true)
        @{ parses = !$errors; names = @($commands | ForEach-Object { $_.GetCommandName() } | Where-Object { $_ -match '^[a-z][\\w.-]*$' }) } }";
    let answers = asked_of_pwsh(script, &texts.into());
    let valid: Vec<_> =
        texts.iter().zip(answers.as_array().unwrap()).filter(|(_, answer)| answer["parses"] == true).collect();
    let is_misread = |(text, answer): &&(&String, &Value)| {
        let found = line(Shell::PowerShell, text).commands;
        let is_found = |name: &Value| found.iter().any(|command| Some(command.spelled.as_str()) == name.as_str());
        parse(text, 0, &Cell::new(usize::MAX)).is_err() || !answer["names"].as_array().unwrap().iter().all(is_found)
    };
    (valid.len(), valid.iter().filter(is_misread).map(|(text, _)| *text).collect())
}

/// With `POWERSHELL_TEXTS`, a JSON list of scripts, it only reports on those.
#[test]
#[ignore = "needs pwsh"]
fn what_pwsh_parses_is_parsed_with_all_its_commands() {
    if let Some(file) = Environment::of_this_process().variable("POWERSHELL_TEXTS") {
        let texts: Vec<String> = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let (valid, misread) = misread(&texts);
        return println!("{misread:#?}\n{} of {valid} misread", misread.len());
    }
    let listed = include_str!("../../../../tests/commands/powershell.txt").lines().skip(1);
    let commands = listed.filter_map(|line| line.strip_prefix("pass ").or(line.splitn(3, ' ').nth(2)));
    let grammar = include_str!("grammar.ps1").split("\n\n").map(str::to_owned);
    let texts: Vec<String> = commands
        .filter(|text| !text.contains("unclosed") && !text.contains("zap"))
        .map(|text| text.replace('⏎', "\n"))
        .chain(grammar)
        .collect();
    assert_eq!(misread(&texts), (texts.len(), Vec::new()));
}

#[test]
#[ignore = "needs pwsh"]
fn each_cmdlet_has_the_parameters_that_the_table_gives_it() {
    let records = include_str!("../walk/powershell/cmdlets.txt").split("\n\n").filter(|text| !text.starts_with('#'));
    let rows = records.map(|record| {
        let field = |name| record.lines().find_map(|line| line.strip_prefix(name)).unwrap_or_default();
        ["programs:", "positional:", "valued:", "switches:"].map(field).join("|")
    });
    let script = r#"foreach ($row in $in) {
        $names, $positional, $valued, $switches = $row.Split('|') | ForEach-Object { , @(-split $_ | Where-Object { $_ }) }
        $real = (Get-Command $names[0]).Parameters
        foreach ($listed in $positional + $valued + $switches) {
            $name, $aliases = $listed.Split('/')
            $own = $real[$name]
            if (!$own -or $own.SwitchParameter -ne ($listed -in $switches) -or @($aliases | Where-Object { $_ -and $_ -notin $own.Aliases })) { "$($names[0]) $listed" }
        }
        $places = @($positional | ForEach-Object { ($real[$_.Split('/')[0]].ParameterSets.Values.Position | Measure-Object -Maximum).Maximum })
        if ("$places" -ne "$($places | Where-Object { $_ -ge 0 } | Sort-Object)") { "$($names[0]) $positional" }
    }"#;
    assert_eq!(asked_of_pwsh(script, &rows.collect()), Value::Array(Vec::new()));
}
