//! SYNTAX_CHECK on real files: how often it complains of one as it is, and how many planted errors it reports.
//!
//! `cargo bench --bench syntax -- [--files=N] [--planted=N] [--edits=N] [--kinds=py,sh] [-IFOLDER] FOLDER...`
//!
//! An error counts if the language's own parser takes the file and rejects it with the error. That needs python3 3.11
//! with PyYAML, gofmt, rustfmt, bash, node, ruby, php, a JDK, gcc, g++, and `TEST_TOOLS` for TypeScript's parser and
//! PowerShell's copy of C#'s. gcc is given the `-I` flags, and only its syntax errors count. With `--edits`, changes
//! from the history of each folder that is a repository are replayed too.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::collections::{BTreeMap, HashSet};
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::Instant;

use base64::prelude::*;
use common::*;
use serde_json::json;

const KINDS: &str = "c,cpp,cs,go,h,java,js,json,php,py,rb,rs,sh,toml,ts,yaml";
const SPECIMENS: [&str; 6] = ["testdata", "test_data", "/test/", "/tests/", "fixture", "invalid"];
/// Each reads `[kind, text, folder]` lines, and prints 1 for a text that parses.
const PYTHON_JUDGE: &str = "
import json, re, subprocess, sys, tomllib, warnings, yaml
warnings.simplefilter('ignore')
def run(*words): return lambda text: subprocess.run(words, input=text.encode(), capture_output=True, check=True)
def compiler(*words):
    def parse(text):
        said = subprocess.run([*words, '-fsyntax-only', '-w', '-I', folder, *sys.argv[1:], '-'], input=text.encode(), capture_output=True).stderr
        assert not re.search(rb'error: (expected|missing terminating|unterminated|stray|#e.* without)', said)
    return parse
parsers = {'c': compiler('gcc', '-xc'), 'cpp': compiler('g++', '-xc++'), 'h': compiler('g++', '-xc++'),
    'rb': run('ruby', '--disable=gems', '-Ku', '-c'), 'php': run('php', '-n', '-d', 'short_open_tag=0', '-l'),
    'py': lambda text: compile(text, 'a', 'exec', dont_inherit=True), 'json': json.loads, 'toml': tomllib.loads,
    'yaml': lambda text: list(yaml.compose_all(text, yaml.SafeLoader)), 'go': run('gofmt', '-e'),
    'rs': run('rustfmt', '--edition', '2021'), 'sh': run('bash', '-O', 'extglob', '-n')}
for line in sys.stdin:
    kind, text, folder = json.loads(line)
    try: parsers[kind](text); print(1, flush=True)
    except Exception: print(0, flush=True)";
const NODE_JUDGE: &str = "
const ts = require(process.argv[1]);
require('readline').createInterface({input: process.stdin}).on('line', line => {
  const [kind, text] = JSON.parse(line);
  console.log(+!ts.createSourceFile('a.' + kind, text, ts.ScriptTarget.Latest).parseDiagnostics.length);
});";

const C_SHARP_JUDGE: &str = "
Add-Type -Path (Join-Path $PSHOME Microsoft.CodeAnalysis.CSharp.dll)
while ($line = [Console]::In.ReadLine()) {
  $text = [string](ConvertFrom-Json $line)[1]
  $tree = [Microsoft.CodeAnalysis.CSharp.CSharpSyntaxTree]::ParseText($text)
  [Console]::WriteLine([int]!@($tree.GetDiagnostics() | Where-Object Severity -eq Error).Count)
}";
/// Java has no reader of JSON, so its judge is given each text in Base64.
const JAVA_JUDGE: &str = r#"
import java.util.*; import javax.tools.*;
class Judge { public static void main(String[] words) throws Exception {
  for (var lines = new Scanner(System.in); lines.hasNextLine();) {
    var text = new String(Base64.getDecoder().decode(lines.nextLine()), "UTF-8");
    var file = new SimpleJavaFileObject(java.net.URI.create("string:///A.java"), JavaFileObject.Kind.SOURCE) {
      public CharSequence getCharContent(boolean lenient) { return text; } };
    var said = new DiagnosticCollector<JavaFileObject>();
    ((com.sun.source.util.JavacTask) ToolProvider.getSystemJavaCompiler().getTask(null, null, said, null, null, List.of(file))).parse();
    System.out.println(said.getDiagnostics().stream().anyMatch(found -> found.getKind() == Diagnostic.Kind.ERROR) ? 0 : 1);
} } }"#;

struct Judge(Child);

impl Judge {
    fn start(sandbox: &Sandbox, program: &str, arguments: &[&str]) -> Self {
        let mut command = sandbox.command(program);
        Self(command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    fn of(kind: &str, sandbox: &Sandbox, includes: &[&str]) -> Self {
        let tools = std::env::split_paths(&outer_variable("TEST_TOOLS").unwrap()).next().unwrap();
        match kind {
            "js" | "ts" => {
                Self::start(sandbox, "node", &["-e", NODE_JUDGE, &tools.with_file_name("typescript").to_string_lossy()])
            }
            "cs" => Self::start(sandbox, "pwsh", &["-NoProfile", "-Command", C_SHARP_JUDGE]),
            "java" => {
                sandbox.write("../Judge.java", JAVA_JUDGE);
                Self::start(sandbox, "java", &[&sandbox.path("../Judge.java").to_string_lossy()])
            }
            _ => Self::start(sandbox, "/usr/bin/python3", &[&["-c", PYTHON_JUDGE], includes].concat()),
        }
    }

    fn accepts(&mut self, kind: &str, path: &Path, text: &str) -> bool {
        let line =
            if kind == "java" { BASE64_STANDARD.encode(text) } else { json!([kind, text, path.parent()]).to_string() };
        writeln!(self.0.stdin.as_mut().unwrap(), "{line}").unwrap();
        BufReader::new(self.0.stdout.as_mut().unwrap()).lines().next().expect("the judge has ended").unwrap() == "1"
    }
}

impl Drop for Judge {
    fn drop(&mut self) {
        drop(self.0.stdin.take());
        let _ = self.0.wait();
    }
}

fn kind_of(path: &Path) -> String {
    match &*path.extension().unwrap_or_default().to_string_lossy() {
        "yml" => "yaml",
        "bash" => "sh",
        "cc" | "cxx" => "cpp",
        "hpp" | "hh" => "h",
        ending => ending,
    }
    .to_owned()
}

fn is_a_specimen(path: &Path) -> bool {
    SPECIMENS.iter().any(|mark| path.to_string_lossy().contains(mark))
}

/// The latest changes to files of one kind, each as the file and its text before and after.
fn history(sandbox: &Sandbox, folder: &str, kind: &str, most: usize) -> Vec<(PathBuf, String, String)> {
    let git = |arguments: &str| {
        let output = sandbox.command("git").args(["-C", folder]).args(arguments.split(' ')).output().unwrap();
        String::from_utf8(output.stdout).ok().filter(|_| output.status.success())
    };
    let log =
        git("log --no-merges --no-renames --diff-filter=M --raw --no-abbrev --format= -n 5000").unwrap_or_default();
    let change = |line: &str| {
        let (fields, name) = line.split_once('\t')?;
        let path = Some(Path::new(folder).join(name)).filter(|path| kind_of(path) == kind && !is_a_specimen(path))?;
        let text = |field| {
            git(&format!("cat-file blob {}", fields.split(' ').nth(field)?)).filter(|text| text.len() < 200_000)
        };
        Some((path, text(2)?, text(3)?))
    };
    log.lines().filter_map(change).take(most).collect()
}

/// Distinct files under 200 KB in a seeded order, without folders that hold broken ones on purpose.
fn sample(folders: &[String]) -> BTreeMap<String, Vec<PathBuf>> {
    let mut files = BTreeMap::<String, Vec<PathBuf>>::new();
    let mut seen = HashSet::new();
    let walk = |folder| ignore::WalkBuilder::new(folder).standard_filters(false).sort_by_file_name(Ord::cmp).build();
    for path in folders.iter().flat_map(walk).flatten().map(ignore::DirEntry::into_path) {
        let kind = kind_of(&path);
        let bytes = path.metadata().map_or(0, |file| if file.is_file() { file.len() } else { 0 });
        if KINDS.split(',').any(|listed| listed == kind)
            && !is_a_specimen(&path)
            && (1..200_000).contains(&bytes)
            && seen.insert((path.file_name().map(ToOwned::to_owned), bytes))
        {
            files.entry(kind).or_default().push(path);
        }
    }
    files.values_mut().for_each(|paths| fastrand::Rng::with_seed(19).shuffle(paths));
    files
}

/// One slip of the kinds that an edit makes, on a random line.
fn plant(text: &str, random: &mut fastrand::Rng) -> Option<String> {
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let at = random.choice(0..lines.len())?;
    let line = &mut lines[at];
    match random.u8(0..8) {
        kind @ 0..3 => {
            let marks = ["()[]{}", "\"'`", ",:;="][usize::from(kind)];
            line.remove(random.choice(line.match_indices(|letter| marks.contains(letter)).collect::<Vec<_>>())?.0);
        }
        3 => line.push(random.choice(['(', ')', '[', ']', '{', '}', ',', '"'])?),
        4 => line.insert_str(0, random.choice([" ", "  ", "\t"])?),
        5 => *line = line.strip_prefix(random.choice([" ", "  "])?)?.to_owned(),
        6 => *line = format!("{line}\n{line}"),
        _ => _ = lines.remove(at),
    }
    Some(lines.join("\n") + "\n")
}

/// The file's path in the sandbox. Its folder is kept, since that name may show that comments are allowed. A C file
/// keeps its whole path, so that it lies among its headers.
fn place(path: &Path) -> String {
    let above =
        if ["c", "cpp", "h"].contains(&kind_of(path).as_str()) { 1 } else { path.iter().count().saturating_sub(2) };
    path.iter().skip(above).collect::<PathBuf>().to_string_lossy().into_owned()
}

fn copy_headers(sandbox: &Sandbox, folders: &[String]) {
    let paths = folders.iter().flat_map(ignore::Walk::new).flatten().map(ignore::DirEntry::into_path);
    for path in paths.filter(|path| kind_of(path) == "h") {
        sandbox.write(&place(&path), std::fs::read(&path).unwrap_or_default());
    }
}

/// What the model is told, and after how many milliseconds.
fn saved(sandbox: &Sandbox, path: &Path, before: Option<&str>, text: &str) -> (Option<String>, f64) {
    let name = place(path);
    sandbox.write(&name, text);
    let payload = json!({"session_id": "s", "cwd": sandbox.path(""), "tool_name": "Write",
        "tool_input": {"file_path": sandbox.path(&name), "content": ""}, "tool_response": {"originalFile": before}});
    let started = Instant::now();
    let answer = finish(sandbox.program(PROGRAM, "exec PostToolUse"), payload.to_string()).json();
    let time = started.elapsed().as_secs_f64() * 1e3;
    if kind_of(path) == "h" {
        sandbox.write(&name, std::fs::read(path).unwrap_or_default());
    }
    (answer["hookSpecificOutput"]["additionalContext"].as_str().map(|told| told.replace('\n', " ")), time)
}

fn main() {
    let (flags, folders): (Vec<String>, Vec<String>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    let flag = |name: &str, usual| flags.iter().find_map(|flag| flag.strip_prefix(name)).unwrap_or(usual);
    let [most_files, most_planted, most_edits] =
        [flag("--files=", "2000"), flag("--planted=", "200"), flag("--edits=", "0")]
            .map(|value| value.parse().unwrap());
    let sandbox = Sandbox::new().with_real_tools();
    copy_headers(&sandbox, &folders);
    let includes: Vec<&str> = flags.iter().map(String::as_str).filter(|flag| flag.starts_with("-I")).collect();
    println!("kind   files  complaints  edits  complaints  planted  reported  median ms");
    for (kind, paths) in
        sample(&folders).iter().filter(|(kind, _)| flag("--kinds=", KINDS).split(',').any(|listed| listed == *kind))
    {
        let mut judge = Judge::of(kind, &sandbox, &includes);
        let read = paths.iter().filter_map(|path| Some((path, std::fs::read_to_string(path).ok()?)));
        let files: Vec<_> = read.take(most_files).collect();
        let mut complaints = 0;
        let mut times = Vec::new();
        let mut random = fastrand::Rng::with_seed(19);
        for (path, text) in &files {
            let (told, time) = saved(&sandbox, path, None, text);
            times.push(time);
            complaints += told.map_or(0, |told| (eprintln!("complaint {}: {told}", path.display()), 1).1);
        }
        let mut edits = 0;
        let mut edit_complaints = 0;
        for folder in folders.iter().filter(|folder| most_edits > 0 && Path::new(folder).join(".git").exists()) {
            for (path, before, after) in history(&sandbox, folder, kind, most_edits) {
                let told = saved(&sandbox, &path, Some(&before), &after).0;
                edits += 1;
                edit_complaints +=
                    told.map_or(0, |told| (eprintln!("complaint of an edit {}: {told}", path.display()), 1).1);
            }
        }
        let mut planted = 0;
        let mut reported = 0;
        for (path, text) in files.iter().cycle().take(20 * most_planted) {
            if planted == most_planted {
                break;
            }
            let Some(broken) = plant(text, &mut random) else { continue };
            if !judge.accepts(kind, path, &broken) && judge.accepts(kind, path, text) {
                let is_reported = saved(&sandbox, path, Some(text), &broken).0.is_some();
                planted += 1;
                reported += usize::from(is_reported);
                if !is_reported {
                    let change = broken.lines().zip(text.lines()).enumerate().find(|(_, (new, old))| new != old);
                    eprintln!("missed {}: {change:.100?}", path.display());
                }
            }
        }
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).unwrap_or(&0.0);
        println!(
            "{kind:5} {:6} {complaints:11} {edits:6} {edit_complaints:11} {planted:8} {reported:9} {median:10.0}",
            files.len()
        );
    }
}
