//! A user, two sessions and `undo` act at random on one repository. Plain copies of the tree say what must hold: the
//! user's work is never undone, what was promised comes back byte for byte, and no promise is false.
//!
//! `MODEL_SEEDS=100..2000 cargo test --test cli checkpoint_model` runs more seeds.

mod oracle;
mod world;

use std::collections::BTreeSet;
use std::fs;
use std::time::Duration;

use serde_json::{Value, json};

use self::oracle::Oracle;
use self::world::{Copy, World, differing};
use crate::helpers::*;

const STEPS: usize = 24;
const SESSIONS: [&str; 2] = ["one", "two"];
const FILES: [&str; 9] =
    ["a.txt", "b.txt", "c.local", "d/e.txt", "d/f.crlf", "d/n.txt", "g/h.txt", "n.txt", "sub/s.txt"];
const FOLDERS: [&str; 2] = ["d", "g"];
const DISCARDS: [&str; 8] = [
    "git reset -q --hard",
    "git reset -q --hard HEAD~1",
    "git reset -q --hard other",
    "git reset -q --hard --recurse-submodules",
    "git checkout -q -- .",
    "git clean -fdxq",
    "git submodule update -q --force",
    "git branch -D other",
];
const OTHER_GIT: [&str; 6] = [
    "git stash -qu",
    "git stash pop -q",
    "git commit -qam work",
    "git merge -q other",
    "git switch -q other",
    "git switch -q main",
];

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// An edit or an `rm`, which changes only what it names.
    Named,
    Command,
    Script,
    Discard,
}

struct Call {
    session: &'static str,
    kind: Kind,
    fields: Value,
    /// The shell line that does what the call does.
    effect: String,
}

struct Run {
    world: World,
    oracle: Oracle,
    random: fastrand::Rng,
    count: usize,
    /// The store is so small that copies get dropped.
    is_full: bool,
    /// Both ends of each move. `undo` may leave a file there that holds the last of another's content, if it says so.
    moved: BTreeSet<String>,
    story: Vec<String>,
    checks: usize,
}

fn spans_of(session: &str) -> [String; 3] {
    [format!("--turn {session}"), format!("--session {session}"), "--since 9h".to_owned()]
}

impl Run {
    fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let (is_full, when_saved) = (random.u8(..5) == 0, if random.bool() { "ask" } else { "pass" });
        let config = format!(
            "[checkpoints]\nwait_seconds = 20\nwhen_saved = '{when_saved}'\nmax_mb = {}",
            if is_full { 1 } else { 99 }
        );
        let world = World::new(&config, random.u8(..3) == 0);
        SESSIONS.iter().for_each(|session| drop(world.send("SessionStart", session, json!({"source": "startup"}))));
        world.sandbox.wait_for_jobs();
        let story = vec![format!("seed {seed}, hurried: {}\n{config}", world.is_hurried)];
        Self { world, oracle: Oracle::default(), random, count: 0, is_full, moved: BTreeSet::new(), story, checks: 0 }
    }

    #[track_caller]
    fn check(&mut self, holds: bool, what: String) {
        self.checks += 1;
        assert!(holds, "{what}\n{}\nin {}", self.story.join("\n"), self.world.root.display());
    }

    fn pick<T: std::marker::Copy>(&mut self, choices: &[T]) -> T {
        *self.random.choice(choices).unwrap()
    }

    fn word(&mut self, author: &str) -> String {
        self.count += 1;
        format!("{author}-{}-wrote", self.count)
    }

    /// The user does something, and this returns the paths that it changed.
    fn user_acts(&mut self, files: &[&str]) -> BTreeSet<String> {
        let (path, word) = (self.pick(files), self.word("user"));
        let line = match self.random.u8(..10) {
            0 => format!("rm -f {path}"),
            1 => format!("chmod 640 {path}"),
            2 => format!("echo {word} > {path}"),
            3 => "git commit -qam mine".to_owned(),
            4 | 5 => format!("(echo {word}; cat {path}) > ../saved && mv ../saved {path}"),
            _ => format!("echo {word} >> {path}"),
        };
        let line = format!("[ -d {path} ] || {{ {line}; }}");
        let before = self.world.copy();
        self.world.shell(&line);
        self.story.push(format!("user: {line}"));
        let after = self.world.copy();
        self.oracle.user_wrote(path, &word);
        self.oracle.forget_lines_that_are_gone(&after);
        let changed = differing(&before, &after);
        self.oracle.someone_changed(&changed, &[]);
        changed
    }

    fn new_call(&mut self) -> Call {
        let session = if self.random.u8(..4) == 0 { SESSIONS[1] } else { SESSIONS[0] };
        let (path, other, folder, word) =
            (self.pick(&FILES), self.pick(&FILES), self.pick(&FOLDERS), self.word("agent"));
        let plain = [format!("rm -rf {folder}"), format!("rm -f {path}"), format!("echo {word} > {path}")];
        let shell = [
            format!("[ -f {path} ] && [ ! -d {other} ] && mv {path} {other}"),
            format!("echo {word} >> {}", path.replace("c.local", "a.txt")),
            format!("rm -f {0} && mkdir {0} && echo {word} > {0}/work", path.replace("c.local", "a.txt")),
        ];
        let hidden = ["git checkout -q .".to_owned(), "head -c 200000 /dev/urandom > g/big.bin".to_owned()];
        let line = self.random.usize(2..8);
        let (kind, effect) = match self.random.u8(..12) {
            0..3 => {
                let edit = format!(
                    "awk 'NR == {line} {{ print \"{word}\"; next }} 1' {path} > ../edited && cat ../edited > {path}"
                );
                let input = json!({"file_path": self.world.root.join(path), "old_string": "line", "new_string": word});
                let fields = json!({"tool_name": "Edit", "tool_input": input, "tool_use_id": word});
                return Call { session, kind: Kind::Named, fields, effect: format!("[ -f {path} ] && {edit}") };
            }
            3 | 4 => (Kind::Named, self.random.choice(plain).unwrap()),
            5 => (Kind::Command, self.random.choice(shell).unwrap()),
            6 => (Kind::Command, self.pick(&OTHER_GIT).to_owned()),
            7 | 8 => (Kind::Discard, self.pick(&DISCARDS).to_owned()),
            _ => (Kind::Script, self.random.choice([&plain[..], &shell, &hidden, &hidden[1..]].concat()).unwrap()),
        };
        self.world.sandbox.write(&format!("../script{}", self.count), &effect);
        let command = if kind == Kind::Script { format!("do-it {}", self.count) } else { effect.clone() };
        Call {
            session,
            kind,
            effect,
            fields: json!({"tool_name": "Bash", "tool_input": {"command": command}, "tool_use_id": word}),
        }
    }

    fn begin(&mut self, call: &Call) -> Value {
        let answer = self.world.send("PreToolUse", call.session, call.fields.clone());
        self.story.push(format!(
            "{} begins {}: {}",
            call.session,
            call.fields["tool_input"]["command"],
            reason(&answer)
        ));
        answer
    }

    /// Returns the tree before and after.
    fn carry_out(&mut self, call: &Call) -> (Copy, Copy) {
        let before = self.world.copy();
        self.world.shell(&call.effect);
        let after = self.world.copy();
        let changed = differing(&before, &after);
        self.story.push(format!("{} runs {} -> {changed:?}", call.session, call.effect));
        self.oracle.agent_changed(&before, &after, &spans_of(call.session));
        self.moved.extend(changed.iter().filter(|_| call.effect.contains("mv ")).cloned());
        // An empty folder isn't watched, so one that gets a file looks just like one that was moved here.
        let was_empty = |folder: &&str| !before.keys().any(|path| path.starts_with(&format!("{folder}/")));
        let empty: Vec<&str> = FOLDERS.into_iter().filter(was_empty).collect();
        self.moved.extend(
            changed.iter().filter(|path| empty.iter().any(|folder| path.starts_with(&format!("{folder}/")))).cloned(),
        );
        // No copy is promised of an ignored file that the call doesn't name, and a move names only what it replaces.
        let is_unnamed = call.kind == Kind::Script || call.effect.contains("mv ") || !before.contains_key("c.local");
        self.oracle.spoil(&changed.into_iter().filter(|path| is_unnamed && path.contains(".local")).collect());
        (before, after)
    }

    fn end(&mut self, call: &Call) {
        self.world.send("PostToolUse", call.session, call.fields.clone());
        self.story.push(format!("{} ends {}", call.session, call.fields["tool_use_id"]));
    }

    fn a_call(&mut self) {
        let call = self.new_call();
        let (commits, head) = (self.world.commits_on_branches(), self.world.shell("git rev-parse HEAD").stdout);
        let answer = self.begin(&call);
        let (before, after) = self.carry_out(&call);
        let is_disturbed = self.random.u8(..5) == 0;
        if is_disturbed {
            // The call's own files are left alone, or it would have no "after" to speak of.
            let others: Vec<&str> = FILES
                .into_iter()
                .filter(|path| {
                    let folder = path.split('/').next().unwrap();
                    !call.effect.contains(path) && !call.effect.ends_with(&format!(" {folder}"))
                })
                .collect();
            let changed = self.user_acts(&others);
            if call.kind != Kind::Named {
                self.oracle.either_changed(&changed);
            }
        }
        self.end(&call);
        let said = reason(&answer);
        if call.kind == Kind::Discard && !is_disturbed && !said.contains("can't be told") {
            let lost_commits = commits.difference(&self.world.commits_on_branches()).count();
            self.check(
                lost_commits == 0 || said.contains(&format!("{lost_commits} commit")),
                format!("{lost_commits} commits went unsaid"),
            );
            let mut lost = differing(&before, &after);
            lost.retain(|path| {
                before.get(path).is_some_and(|(_, bytes)| {
                    after.get(path).is_none_or(|(_, now)| now != bytes)
                        && !self.world.is_as_committed(head.trim(), path, bytes)
                })
            });
            let claims_nothing_goes =
                said.contains("No uncommitted work") || (said.is_empty() && self.story[0].contains("'ask'"));
            self.check(lost.is_empty() || !claims_nothing_goes, format!("{lost:?} went unsaid"));
            if !lost.is_empty() && !said.contains("No copy") {
                self.takes_the_loss_back(&call, &before, &lost);
            }
        } else if call.kind == Kind::Named && call.effect.starts_with("rm") && said.is_empty() && self.random.bool() {
            self.takes_the_loss_back(&call, &before, &differing(&before, &after));
        }
        let mut promised = self.oracle.spans[&spans_of(call.session)[0]].promised();
        let has_changed_some = promised.any(|path| before.get(path) != after.get(path));
        drop(promised);
        if has_changed_some && self.random.u8(..3) == 0 {
            self.takes_a_span_back(&spans_of(call.session)[0]);
        }
    }

    /// What a call was promised a copy of comes back by the ID of its loss.
    fn takes_the_loss_back(&mut self, call: &Call, before: &Copy, lost: &BTreeSet<String>) {
        let listed = self.world.report("checkpoints --json");
        let is_its = |checkpoint: &&Value| checkpoint["kind"] == "loss" && checkpoint["command"] == call.effect;
        let Some(loss) = listed["checkpoints"].as_array().unwrap().iter().find(is_its).filter(|_| !lost.is_empty())
        else {
            return self.check(lost.is_empty(), format!("no loss is listed for {lost:?}"));
        };
        self.undo(loss["id"].as_str().unwrap(), |run, _, now| {
            let wrong: Vec<_> = lost.iter().filter(|path| now.get(*path) != before.get(*path)).collect();
            run.check(wrong.is_empty(), format!("{wrong:?} didn't come back"));
        });
    }

    fn takes_a_span_back(&mut self, name: &str) {
        let flags = if name.starts_with("--turn") { "--turn" } else { name };
        self.undo(&format!("{flags} --remove-new"), |run, report, now| {
            let mut wrong = run.oracle.spans.get(name).map(|span| span.not_back(now)).unwrap_or_default();
            // A full store may drop a copy, but not in silence.
            let has_warned = report.is_null() || report["warnings"] != json!([]);
            let is_named = |path: &str| {
                report["not_saved"].to_string().contains(path) || report["not_restored"].to_string().contains(path)
            };
            wrong.retain(|path| !(run.is_full && (has_warned || is_named(path))));
            wrong.retain(|path| !(run.moved.contains(*path) && now.contains_key(*path) && is_named(path)));
            let what = format!("{wrong:?} didn't come back");
            run.check(wrong.is_empty(), what);
        });
    }

    /// Runs `undo`, lets `inspect` see the result, and often undoes it again.
    fn undo(&mut self, arguments: &str, inspect: impl FnOnce(&mut Self, &Value, &Copy)) {
        let before = self.world.copy();
        let report = self.world.report(&format!("undo --yes --json {arguments}"));
        let after = self.world.copy();
        self.story.push(format!("undo {arguments} -> {report}"));
        let harm = self.oracle.harm(&before, &after);
        self.check(harm.is_empty(), format!("undo {harm:?}"));
        inspect(self, &report, &after);
        self.check(before == after || report["undo"].is_string(), "it can't be undone".to_owned());
        match report["undo"].as_str().filter(|_| self.random.bool()) {
            Some(id) => {
                let report = self.world.report(&format!("undo --yes --json {id}"));
                self.story.push(format!("undo {id} -> {report}"));
                let wrong = differing(&before, &self.world.copy());
                self.check(wrong.is_empty(), format!("undoing the undo missed {wrong:?}"));
            }
            None => self.oracle.someone_changed(&differing(&before, &after), &[]),
        }
    }

    fn two_calls_at_once(&mut self) {
        let calls = [self.new_call(), self.new_call()];
        calls.iter().for_each(|call| drop(self.begin(call)));
        let [first, second] =
            calls.each_ref().map(|call| self.carry_out(call)).map(|(before, after)| differing(&before, &after));
        // Nothing tells which of two commands changed a file, or what lay between two changes to it.
        let is_clear = calls[0].session == calls[1].session;
        self.oracle.spoil(&if is_clear { &first & &second } else { &first | &second });
        let order = if self.random.bool() { [0, 1] } else { [1, 0] };
        order.iter().for_each(|index| self.end(&calls[*index]));
    }

    fn a_killed_call(&mut self) {
        let (call, delay) = (self.new_call(), Duration::from_millis(self.random.u64(..40)));
        let is_killed_first = self.random.bool();
        match is_killed_first {
            true => self.world.send_and_kill("PreToolUse", call.session, call.fields.clone(), delay),
            false => drop(self.begin(&call)),
        }
        let (before, after) = self.carry_out(&call);
        self.oracle.spoil(&differing(&before, &after));
        match is_killed_first {
            true => self.end(&call),
            false => self.world.send_and_kill("PostToolUse", call.session, call.fields.clone(), delay),
        }
        self.story.push("that call's handler was killed".to_owned());
        self.world.report("checkpoints --json");
    }

    fn a_call_in_the_background(&mut self) {
        let (path, id) = (format!("late{}/rows.local", self.count), self.word("agent"));
        fs::create_dir(self.world.root.join(&path).parent().unwrap()).unwrap();
        fs::write(self.world.root.join(&path), "rows").unwrap();
        let effect = format!("rm -r {}", path.split('/').next().unwrap());
        let fields = json!({"tool_name": "Bash", "tool_input": {"command": format!("(sleep 9; {effect}) &")}, "tool_use_id": id});
        let call = Call { session: SESSIONS[0], kind: Kind::Named, fields, effect };
        self.begin(&call);
        self.end(&call);
        self.user_acts(&FILES);
        let (before, _) = self.carry_out(&call);
        self.undo("", |run, _, now| run.check(now.get(&path) == before.get(&path), format!("{path} didn't come back")));
        self.oracle.spoil(&[path].into());
    }

    fn step(&mut self) {
        match self.random.u8(..40) {
            0..14 => self.a_call(),
            14..24 => drop(self.user_acts(&FILES)),
            24..27 => {
                let session = self.pick(&SESSIONS);
                self.world.send("UserPromptSubmit", session, json!({"prompt": "go on"}));
                self.oracle.spans.remove(&spans_of(session)[0]);
                self.story.push(format!("{session} gets a prompt"));
            }
            27..29 => {
                let refused = self.new_call();
                self.begin(&refused);
            }
            29..31 => self.two_calls_at_once(),
            31 => self.a_killed_call(),
            32 => self.a_call_in_the_background(),
            33 => {
                let name = self.word("moved");
                self.world.move_the_project(&name);
                self.story.push("the project is moved".to_owned());
            }
            34 => {
                self.world.set_the_clock_back();
                self.story.push("the clock is set back".to_owned());
            }
            35..38 => self.undo("", |_, _, _| ()),
            _ => {
                let (session, which) = (self.pick(&SESSIONS), self.random.usize(1..3));
                self.takes_a_span_back(&spans_of(session)[which]);
            }
        }
    }
}

#[test]
fn nothing_of_the_user_s_is_undone_and_every_promise_is_kept() {
    let seeds = outer_variable("MODEL_SEEDS").unwrap_or_else(|| "0..6".to_owned());
    let (first, last) = seeds.split_once("..").unwrap();
    let play = |seed: u64| {
        let mut run = Run::new(seed);
        (0..STEPS).for_each(|_| run.step());
        run.takes_a_span_back(&spans_of("")[2]);
        let stored = run.world.kilobytes_stored();
        run.check(!run.is_full || stored <= 1024, format!("the store takes {stored} KB"));
        run.checks
    };
    let results: Vec<_> = (first.parse().unwrap()..last.parse().unwrap())
        .map(|seed| (seed, std::panic::catch_unwind(|| play(seed))))
        .collect();
    let failed: Vec<u64> = results.iter().filter(|(_, result)| result.is_err()).map(|(seed, _)| *seed).collect();
    println!("{} seeds, {} checks", results.len(), results.iter().flat_map(|(_, result)| result).sum::<usize>());
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}
