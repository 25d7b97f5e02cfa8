//! Install, then uninstall, over generated layouts.

use fastrand::Rng;
use serde_json::{Value, json};

use super::origin::Origin;
use super::{removal, wanted};
use crate::agents::hook_file::{entry, merge};
use crate::config::Config;
use crate::features;
use crate::setup::journal::{FileChange, Kind};
use crate::setup::keys::KEYS;
use crate::setup::rollback::own_entries;
use crate::system::json::document::Document;

struct Writer {
    random: Rng,
    newline: &'static str,
    indent: &'static str,
    colon: &'static str,
    /// Out of 10, how often a container is written on one line.
    inline: u8,
}

impl Writer {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    fn container(&mut self, brackets: [char; 2], members: Vec<String>, depth: usize) -> String {
        let [open, close] = brackets;
        let line = |depth| format!("{}{}", self.newline, self.indent.repeat(depth));
        let inner = line(depth + 1);
        let outer = line(depth);
        match members.is_empty() {
            true => format!("{open}{}{close}", self.pick(&["", "", " ", &outer])),
            false if self.random.u8(..10) < self.inline => {
                let pad = self.pick(&["", " "]);
                let comma = self.pick(&[",", ", ", " , "]);
                format!("{open}{pad}{}{pad}{close}", members.join(comma))
            }
            false if self.random.u8(..12) == 0 => {
                format!("{open} {}{outer}{close}", members.join(&format!("{outer}, ")))
            }
            false => format!("{open}{inner}{}{outer}{close}", members.join(&format!(",{inner}"))),
        }
    }

    fn object(&mut self, members: Vec<(&str, String)>, depth: usize) -> String {
        let members = members.into_iter().map(|(key, value)| format!("\"{key}\"{}{value}", self.colon)).collect();
        self.container(['{', '}'], members, depth)
    }

    fn scalar(&mut self) -> String {
        let scalars = [
            r#""caf\u00e9""#,
            "\"é😀\"",
            r#""a\/b}]\"""#,
            r#""\ud83d""#,
            "1.50",
            "1e999",
            "-0",
            "12345678901234567890123",
            "null",
        ];
        self.pick(&scalars).to_owned()
    }

    fn group(&mut self) -> String {
        let command = self.pick(&["\"true\"", "\"node /opt/hooksmith-notes/mine.js\"", "\"hooksmith exec Stop && x\""]);
        let handler = self.object(vec![("type", "\"command\"".into()), ("command", command.into())], 5);
        let count = self.random.usize(..3);
        let mut members = vec![("hooks", self.container(['[', ']'], vec![handler; count], 4))];
        if self.random.bool() {
            members.insert(0, ("matcher", "\"Bash\"".into()));
        }
        self.object(members, 3)
    }

    fn hooks(&mut self) -> String {
        let events = (0..self.random.usize(..4)).map(|_| {
            let groups = (0..self.random.usize(..3)).map(|_| self.group()).collect();
            (
                self.pick(&["PreToolUse", "Stop", "St\\u006fp", "Notification", "Odd/Event~"]),
                self.container(['[', ']'], groups, 2),
            )
        });
        let events = events.collect();
        self.object(events, 1)
    }

    fn settings(&mut self) -> String {
        let members = (0..self.random.usize(..5)).map(|_| match self.random.u8(..6) {
            0 | 1 => ("hooks", self.hooks()),
            2 => (
                "statusLine",
                self.object(vec![("type", "\"command\"".into()), ("command", r#""caf\u00e9.sh""#.into())], 1),
            ),
            3 => {
                let items = (0..self.random.usize(..3)).map(|_| self.scalar()).collect();
                ("list", self.container(['[', ']'], items, 1))
            }
            _ => (self.pick(&["model", "é", ""]), self.scalar()),
        });
        let members = members.collect();
        let newline = self.newline;
        format!(
            "{}{}{}",
            self.pick(&["", "", " ", newline]),
            self.object(members, 0),
            self.pick(&["", newline, newline, "  "])
        )
    }
}

fn generate(seed: u64) -> Vec<u8> {
    let mut writer = Writer { random: Rng::with_seed(seed), newline: "", indent: "", colon: "", inline: 0 };
    writer.newline = writer.pick(&["\n", "\r\n"]);
    writer.indent = writer.pick(&["  ", "    ", "\t", ""]);
    writer.colon = writer.pick(&[": ", ":", " : "]);
    writer.inline = writer.pick(&[0, 3, 10]);
    let text = if seed.is_multiple_of(50) { writer.pick(&["", "\n", " \r\n"]).to_owned() } else { writer.settings() };
    match writer.random.u8(..6) {
        0 => [b"\xEF\xBB\xBF", text.as_bytes()].concat(),
        1 => "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect(),
        2 => text.replace('é', "\x01").bytes().map(|byte| if byte == 1 { 0xE9 } else { byte }).collect(),
        _ => text.into_bytes(),
    }
}

fn file(bytes: &[u8]) -> FileChange {
    FileChange {
        before: Some(bytes.to_vec()),
        after: Some(bytes.to_vec()),
        ..FileChange::read("/nowhere/s.json".as_ref(), Kind::Settings).unwrap()
    }
}

fn install(bytes: &[u8], program: &str, replace: bool) -> FileChange {
    let mut document = file(bytes).parse_settings().unwrap();
    let form = if program.len().is_multiple_of(2) { entry::Form::Direct } else { entry::Form::Line };
    merge::register(&mut document, program, form, &wanted::events(&Config::empty(&KEYS))).unwrap();
    if replace || entry::foreign_status_line(&document).is_none() {
        merge::set_status_line(&mut document, program).unwrap();
    }
    FileChange { after: Some(document.verified_bytes().unwrap()), ..file(bytes) }
}

fn uninstall(bytes: &[u8], newest_first: &[&FileChange]) -> Option<Vec<u8>> {
    let mut file = file(bytes);
    removal::take_ours_out(&mut file, &Origin::from_changes(newest_first.iter().copied().cloned())).unwrap();
    file.after
}

fn after(change: &FileChange) -> &[u8] {
    change.after.as_deref().unwrap()
}

fn document(bytes: Option<&[u8]>) -> Document {
    Document::parse("s.json".as_ref(), bytes).unwrap()
}

fn with_user_edit(bytes: &[u8]) -> Vec<u8> {
    let mut document = document(Some(bytes));
    document.set("", "theme", json!("dark")).unwrap();
    document.verified_bytes().unwrap()
}

fn without_empty_containers(document: &Document) -> Value {
    let mut value = document.get("").unwrap().clone();
    if let Some(hooks) = value.get_mut("hooks").and_then(Value::as_object_mut) {
        hooks.retain(|_, groups| *groups != json!([]));
    }
    value.as_object_mut().unwrap().retain(|_, member| *member != json!({}));
    value
}

#[test]
fn uninstall_gives_every_byte_back_after_an_install_and_an_update() {
    for seed in 0..400 {
        let original = generate(seed);
        let first = install(&original, "/a/hooksmith", seed % 2 == 0);
        assert_eq!(entry::hook_entries(&document(first.after.as_deref())).len(), features::hook_events().len());
        assert_eq!(after(&install(after(&first), "/a/hooksmith", false)), after(&first), "seed {seed}");
        assert_eq!(uninstall(after(&first), &[&first]).unwrap(), original, "seed {seed}");
        let second = install(after(&first), "/My Tools/hooksmith", seed % 3 == 0);
        assert_eq!(uninstall(after(&second), &[&second, &first]).unwrap(), original, "seed {seed}");
    }
}

#[test]
fn later_edits_survive_uninstall_and_rollback() {
    for seed in 400..700 {
        let original = generate(seed);
        let installed = install(&original, "/a/hooksmith", true);
        let edited = with_user_edit(after(&installed));
        let expected = with_user_edit(&original);
        let mut rolled_back = file(&edited);
        own_entries::revert(&mut rolled_back, &installed).unwrap();
        for result in [uninstall(&edited, &[&installed]), rolled_back.after] {
            assert_eq!(document(result.as_deref()).get(""), document(Some(&expected)).get(""), "seed {seed}");
        }
    }
}

#[test]
fn without_a_journal_only_empty_containers_can_differ() {
    for seed in 700..1000 {
        let original = generate(seed);
        let result = uninstall(after(&install(&original, "hooksmith", false)), &[]);
        assert_eq!(
            without_empty_containers(&document(result.as_deref())),
            without_empty_containers(&document(Some(&original))),
            "seed {seed}"
        );
    }
}
