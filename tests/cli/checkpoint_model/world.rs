//! A scratch repository, and the means to send its events. Every command runs in it, and names only paths in it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::checkpoints::{STORE, tree};
use crate::helpers::*;

/// A plain copy of the tree: each file's mode and bytes.
pub type Copy = BTreeMap<String, (u32, Vec<u8>)>;

const SET_UP: &str = r#"
    for name in a.txt b.txt d/e.txt d/f.crlf g/h.txt; do
        mkdir -p "$(dirname $name)"; seq -f "$name line %g" 8 > $name
    done
    printf '*.local\n' > .gitignore; printf '*.crlf eol=crlf\n' > d/.gitattributes
    git init -q ../lib; seq -f "s line %g" 8 > ../lib/s.txt; git -C ../lib add .; git -C ../lib commit -qm lib
    git submodule add -q ../lib sub
    git add -A; git commit -qm first; rm d/f.crlf; git checkout -q d; chmod 600 d/e.txt
    git switch -qc other; echo theirs > c.local; git add -f c.local; git commit -qm other; git switch -q main
    for n in 1 2; do echo "commit $n" >> a.txt; git commit -qam "step $n"; done
    git update-index --assume-unchanged b.txt; seq -f "c line %g" 8 > c.local
"#;

pub struct World {
    pub sandbox: Sandbox,
    pub root: PathBuf,
    /// Events don't wait for the background job of the one before.
    pub is_hurried: bool,
}

pub fn differing(one: &Copy, other: &Copy) -> BTreeSet<String> {
    one.keys().chain(other.keys()).filter(|path| one.get(*path) != other.get(*path)).cloned().collect()
}

impl World {
    pub fn new(config: &str, is_hurried: bool) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("~/.gitconfig", "[user]\nname = T\nemail = t@example.com\n[protocol \"file\"]\nallow = always\n");
        sandbox.write(USER_CONFIG, config);
        sandbox.script("../bin/do-it", "eval \"$(cat ../script$1)\"");
        let world = Self { root: sandbox.path(""), sandbox, is_hurried };
        world.shell(&format!("set -e; {SET_UP}")).ok();
        world
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = self.sandbox.command(program);
        command.args(arguments).current_dir(&self.root).env("CLAUDE_PROJECT_DIR", &self.root);
        command
    }

    pub fn shell(&self, line: &str) -> Ran {
        finish(self.command("sh", &["-c", line]), "")
    }

    pub fn copy(&self) -> Copy {
        let files = tree(&self.root).into_iter().filter(|(path, _)| !self.root.join(path).is_dir());
        files.map(|(path, held)| (path.to_str().unwrap().to_owned(), held)).collect()
    }

    fn payload(&self, event: &str, session: &str, mut fields: Value) -> String {
        json_patch::merge(&mut fields, &json!({"hook_event_name": event, "session_id": session, "cwd": self.root}));
        fields.to_string()
    }

    pub fn send(&self, event: &str, session: &str, fields: Value) -> Value {
        let answer =
            finish(self.command("hooksmith", &["exec", event]), self.payload(event, session, fields)).ok().json();
        if !self.is_hurried {
            self.sandbox.wait_for_jobs();
        }
        answer
    }

    /// Kills the handler, and any background job, at some point of their work.
    pub fn send_and_kill(&self, event: &str, session: &str, fields: Value, after: Duration) {
        let mut command = self.command("hooksmith", &["exec", event]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(self.payload(event, session, fields).as_bytes()).unwrap();
        std::thread::sleep(after);
        child.kill().unwrap();
        child.wait().unwrap();
        let home = format!("HOME={}\0", self.sandbox.root.join("home").display());
        for process in fs::read_dir("/proc").into_iter().flatten().flatten() {
            let has = |name: &str, text: &str| {
                fs::read(process.path().join(name)).is_ok_and(|bytes| String::from_utf8_lossy(&bytes).contains(text))
            };
            if has("cmdline", "\0job\0CHECKPOINTS") && has("environ", &home) {
                self.shell(&format!("kill -9 {}", process.file_name().display()));
            }
        }
    }

    /// The JSON that a command prints, or null if it refuses.
    pub fn report(&self, arguments: &str) -> Value {
        let ran = finish(self.command("hooksmith", &arguments.split_whitespace().collect::<Vec<_>>()), "");
        assert!(matches!(ran.code, Some(0 | 1)) && !ran.stderr.contains("panicked"), "{arguments}: {}", ran.stderr);
        ran.json()
    }

    pub fn commits_on_branches(&self) -> BTreeSet<String> {
        self.shell("git rev-list --branches HEAD").stdout.lines().map(str::to_owned).collect()
    }

    /// Whether git would check the file out with these very bytes.
    pub fn is_as_committed(&self, commit: &str, path: &str, bytes: &[u8]) -> bool {
        let line = match path.strip_prefix("sub/") {
            Some(inside) => format!("git -C sub cat-file --filters HEAD:{inside}"),
            None => format!("git cat-file --filters {commit}:{path}"),
        };
        let ran = self.shell(&line);
        ran.code == Some(0) && ran.stdout.replace('\r', "") == String::from_utf8_lossy(bytes).replace('\r', "")
    }

    pub fn move_the_project(&mut self, name: &str) {
        self.sandbox.wait_for_jobs();
        let new = self.sandbox.path(&format!("../{name}"));
        fs::rename(&self.root, &new).unwrap();
        self.root = new;
    }

    /// A test can't set the clock, so it puts all that the store has recorded half an hour ahead.
    pub fn set_the_clock_back(&self) {
        fn shift(key: &str, value: &mut Value) {
            const SECONDS: i64 = 1800;
            match value {
                Value::Object(fields) => fields.iter_mut().for_each(|(key, value)| shift(key, value)),
                Value::Array(items) => items.iter_mut().for_each(|item| shift("", item)),
                Value::Number(number) if key == "order" => {
                    *value = json!(number.as_i64().unwrap() + SECONDS * 1_000_000)
                }
                Value::Number(number) if ["looked", "started", "ended", "time"].contains(&key) => {
                    *value = json!(number.as_i64().unwrap() + SECONDS * 1_000_000_000);
                }
                Value::String(text) if ["time", "pruned"].contains(&key) => {
                    *value = json!(text.parse::<jiff::Timestamp>().unwrap() + jiff::SignedDuration::from_secs(SECONDS));
                }
                _ => {}
            }
        }
        self.sandbox.wait_for_jobs();
        self.report("checkpoints --json");
        for path in everything_in(&self.sandbox.path(STORE))
            .iter()
            .filter(|path| path.extension().is_some_and(|ending| ending == "json"))
        {
            if let Ok(mut stored) = serde_json::from_slice(&fs::read(path).unwrap()) {
                shift("", &mut stored);
                fs::write(path, stored.to_string()).unwrap();
            }
        }
    }

    pub fn kilobytes_stored(&self) -> u64 {
        self.sandbox.wait_for_jobs();
        let used = self.shell(&format!("du -sk '{}'", self.sandbox.path(STORE).display())).stdout;
        used.split('\t').next().unwrap().trim().parse().unwrap()
    }
}
