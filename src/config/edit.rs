//! Changes a config file by splicing text at the places that `toml_edit` reports, so that the
//! user's comments, order, line endings and encoding all stay.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow};
use toml_edit::{Array, Document, Item, Table};

use super::toml::{end_of, parse_toml};
use super::{Key, Value};
use crate::system::text::encoding::{self, Encoding};
use crate::system::text::suggest::same_name;

pub const NEW_CONFIG: &str = include_str!("../../templates/config.toml");
pub const NEW_PROFILE: &str = include_str!("../../templates/profile.toml");

pub struct ConfigFile {
    path: PathBuf,
    pub document: Document<String>,
    encoding: Encoding,
}

/// The table that a key is in, if any, and its name, as the file spells them.
pub type Place = (Option<String>, String);

impl ConfigFile {
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let (text, encoding) = encoding::decode(bytes);
        parse_toml(&text).map_err(|(line, cause)| {
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            anyhow!("{}{line}: {cause}\nNothing was written. Mend the file, then try again.", path.display())
        })?;
        Ok(Self { path: path.to_owned(), document: Document::parse(text)?, encoding })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        self.encoding.encode(self.text())
    }

    pub fn text(&self) -> &str {
        self.document.raw()
    }

    pub fn values(&self) -> Vec<(Place, &toml_edit::Value)> {
        let mut values = Vec::new();
        for (name, item) in self.document.iter() {
            match item.as_table_like() {
                Some(table) => {
                    values.extend(table.iter().filter_map(|(inner, item)| {
                        Some(((Some(name.to_owned()), inner.to_owned()), item.as_value()?))
                    }))
                }
                None => values.extend(item.as_value().map(|value| ((None, name.to_owned()), value))),
            }
        }
        values
    }

    pub fn rule_tables(&self) -> impl Iterator<Item = &Table> {
        self.document.get(super::rules::KEY).and_then(Item::as_array_of_tables).into_iter().flatten()
    }

    fn value_at(&self, table: Option<&str>, name: &str) -> Option<&toml_edit::Value> {
        table.map_or(Some(self.document.as_item()), |table| self.document.get(table))?.get(name)?.as_value()
    }

    /// Every place where the file sets `key`, under any of its spellings.
    fn places_of(&self, key: Key) -> Vec<Place> {
        let places = self.values().into_iter().map(|(place, _)| place);
        places.filter(|(table, name)| key.is_at(table.as_deref(), name)).collect()
    }

    pub fn set(&mut self, key: Key, value: &Value) -> Result<()> {
        let (table, name) = key.place();
        let (table, name) = self.places_of(key).pop().unwrap_or((table.map(str::to_owned), name.to_owned()));
        if self.value_at(table.as_deref(), &name).is_some_and(|old| key.kind().read(old).as_ref() == Ok(value)) {
            return Ok(());
        }
        self.put(table.as_deref(), &name, value.to_toml())
    }

    pub fn unset(&mut self, key: Key) -> Result<()> {
        self.places_of(key).iter().try_for_each(|(table, name)| self.remove(table.as_deref(), name))
    }

    pub fn put(&mut self, table: Option<&str>, name: &str, value: toml_edit::Value) -> Result<()> {
        let value = value.decorated("", "");
        if let Some(old) = self.value_at(table, name).cloned() {
            return match (old.as_array(), value.as_array()) {
                (Some(old), Some(new)) if self.can_edit_by_line(old, new) => self.edit_list(old, new),
                _ => self.splice(old.span().unwrap_or_default(), &value.to_string()),
            };
        }
        let line = format!("{} = {value}", toml_edit::Key::new(name));
        let Some(table) = table else { return self.add_at_top(&line) };
        let existing = self.document.iter().find(|(spelled, _)| same_name(spelled, table));
        match existing {
            None => self.append(&format!("[{table}]\n{line}")),
            Some((spelled, Item::Table(found))) if found.is_dotted() => self.add_at_top(&format!("{spelled}.{line}")),
            Some((_, Item::Table(found))) if found.is_implicit() => self.append(&format!("[{table}]\n{line}")),
            Some((_, Item::Table(found))) => self.add_line_after(end_of(found).unwrap_or_default(), &line),
            Some((_, Item::Value(toml_edit::Value::InlineTable(found)))) => {
                let inside = found.span().unwrap_or_default().start + 1;
                self.splice(inside..inside, &format!(" {line}{}", if found.is_empty() { " " } else { "," }))
            }
            Some((spelled, _)) => {
                Err(anyhow!("`{spelled}` in {} must be a table, as in `[{table}]`", self.path.display()))
            }
        }
    }

    /// Removes a value. Comments stay, and so does the table's heading unless nothing is left below it.
    pub fn remove(&mut self, table: Option<&str>, name: &str) -> Result<()> {
        let parent = table.map_or(Some(self.document.as_item()), |table| self.document.get(table));
        if let Some(inline) = parent.and_then(Item::as_inline_table) {
            let others = inline
                .iter()
                .filter(|(key, _)| *key != name)
                .map(|(key, value)| format!("{key} = {}", &self.text()[value.span().unwrap_or_default()]));
            return self.splice(
                inline.span().unwrap_or_default(),
                &format!("{{ {} }}", others.collect::<Vec<_>>().join(", ")),
            );
        }
        let Some(value) = self.value_at(table, name).and_then(toml_edit::Value::span) else { return Ok(()) };
        self.remove_keeping_comment(self.line_start(value.start)..value.end)?;
        let emptied = table.and_then(|table| self.document.get(table)?.as_table()).filter(|table| table.is_empty());
        if let Some(heading) = emptied.and_then(Table::span)
            && self.text()[heading.end..].trim_start().chars().next().is_none_or(|next| next == '[')
        {
            self.remove_block(heading)?;
        }
        Ok(())
    }

    /// Removes whole lines, and the blank line that set them apart.
    pub fn remove_block(&mut self, block: Range<usize>) -> Result<()> {
        let start = self.line_start(block.start);
        let above = self.line_start(start.saturating_sub(1));
        let start = if self.text()[above..start].trim().is_empty() { above } else { start };
        self.splice(start..(self.line_end(block.end) + self.newline().len()).min(self.text().len()), "")
    }

    /// Adds lines at the end, after a blank one.
    pub fn append(&mut self, lines: &str) -> Result<()> {
        let text = self.text();
        let end = self.text().len();
        let gap = if text.trim().is_empty() {
            ""
        } else if text.ends_with('\n') {
            "\n"
        } else {
            "\n\n"
        };
        self.splice(
            end..end,
            &format!("{gap}{}\n", lines.trim_end().replace("\r\n", "\n")).replace('\n', self.newline()),
        )
    }

    fn add_at_top(&mut self, line: &str) -> Result<()> {
        if let Some(end) = self.document.get_values().iter().filter_map(|(_, value)| Some(value.span()?.end)).max() {
            return self.add_line_after(end, line);
        }
        // Comments right above the first table are that table's; those that a blank line sets apart are the file's.
        let lines: Vec<&str> = self.text().split_inclusive('\n').collect();
        let Some(first_table) = lines.iter().position(|line| line.trim_start().starts_with('[')) else {
            return self.append(line);
        };
        let heading_lines =
            lines[..first_table].iter().rposition(|line| line.trim().is_empty()).map_or(0, |blank| blank + 1);
        let at = lines[..heading_lines].concat().len();
        self.splice(at..at, &format!("{line}{0}{0}", self.newline()))
    }

    fn add_line_after(&mut self, offset: usize, line: &str) -> Result<()> {
        let end = self.line_end(offset);
        self.splice(end..end, &format!("{}{line}", self.newline()))
    }

    fn remove_keeping_comment(&mut self, range: Range<usize>) -> Result<()> {
        let start = self.line_start(range.start);
        let end = self.line_end(range.end);
        match self.text()[range.end..end].find('#') {
            Some(comment) => self.splice(range.start..range.end + comment, ""),
            None => self.splice(start..self.text()[end..].find('\n').map_or(end, |newline| end + newline + 1), ""),
        }
    }

    /// Whether each item has a line to itself, and dropping some and adding others at the end gives `new`.
    fn can_edit_by_line(&self, old: &Array, new: &Array) -> bool {
        let is_alone = |item: Range<usize>| {
            let after = self.text()[item.end..self.line_end(item.end)].split('#').next().unwrap_or_default();
            self.text()[self.line_start(item.start)..item.start].trim().is_empty() && matches!(after.trim(), "" | ",")
        };
        let kept = old.iter().filter(|item| holds(new, item));
        !old.is_empty()
            && old.iter().all(|item| item.is_str() && item.span().is_some_and(is_alone))
            && kept.enumerate().all(|(index, item)| new.get(index).is_some_and(|other| other.as_str() == item.as_str()))
    }

    /// Works from the end backwards, so that earlier offsets stay true.
    fn edit_list(&mut self, old: &Array, new: &Array) -> Result<()> {
        let last = old.iter().last().and_then(toml_edit::Value::span).unwrap_or_default();
        let indent = self.text()[self.line_start(last.start)..last.start].to_owned();
        let added: Vec<String> = new
            .iter()
            .filter(|item| !holds(old, item))
            .map(|item| format!("{indent}{},", item.clone().decorated("", "")))
            .collect();
        if !added.is_empty() {
            if !self.text()[last.end..].trim_start_matches([' ', '\t']).starts_with(',') {
                self.splice(last.end..last.end, ",")?;
            }
            self.add_line_after(last.end, &added.join(self.newline()))?;
        }
        let dropped: Vec<Range<usize>> =
            old.iter().filter(|item| !holds(new, item)).filter_map(toml_edit::Value::span).collect();
        dropped.into_iter().rev().try_for_each(|item| self.remove_keeping_comment(item))
    }

    fn newline(&self) -> &'static str {
        crate::system::text::line_ending(self.text())
    }

    fn line_start(&self, offset: usize) -> usize {
        memchr::memrchr(b'\n', &self.text().as_bytes()[..offset]).map_or(0, |newline| newline + 1)
    }

    fn line_end(&self, offset: usize) -> usize {
        self.text()[offset..].find(['\r', '\n']).map_or(self.text().len(), |length| offset + length)
    }

    fn splice(&mut self, range: Range<usize>, new: &str) -> Result<()> {
        let mut text = self.text().to_owned();
        text.replace_range(range, new);
        let failed = || {
            format!("{} is laid out in a way that hooksmith can't edit, so nothing was written", self.path.display())
        };
        self.document = Document::parse(text).with_context(failed)?;
        Ok(())
    }
}

fn holds(list: &Array, item: &toml_edit::Value) -> bool {
    list.iter().any(|other| other.as_str() == item.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::option::Tightens;
    use crate::config::{Keys, Opt, Switch};

    static NUMBER: Opt<u64> = Opt::number("audit_log.max_kb", 1, 1..=9, "");
    static LIST: Opt<Vec<&str>> = Opt::list("secret_scan.allow_paths", &[], |_| Ok(()), "");

    #[test]
    fn only_the_lines_in_question_change() {
        let switch = Switch { name: "AUDIT_LOG", summary: "", master: None, tightens: Tightens::Always, program: None };
        let keys = Keys::new([switch], [&NUMBER.spec, &LIST.spec]);
        let list = "[secret_scan]\nallow_paths = [\n  \"a\", # first\n  \"b\" # bee\n]\n";
        for (before, key, value, after) in [
            ("# top\nprofile = \"a\" # why\n\n[x]\n", "profile", None, "# top\n# why\n\n[x]\n"),
            ("# top\n\n# about x\n[x]\n", "profile", Some("a"), "# top\n\nprofile = \"a\"\n\n# about x\n[x]\n"),
            (
                "audit_log.max_kb=2\r\nx=1\naudit_log.y=9",
                "audit_log.max_kb",
                Some("4"),
                "audit_log.max_kb=4\r\nx=1\naudit_log.y=9",
            ),
            ("audit_log.y=9\nx=1", "audit_log.max_kb", Some("4"), "audit_log.y=9\nx=1\naudit_log.max_kb = 4"),
            ("features = { a = 1 }\n", "AUDIT_LOG", Some("no"), "features = { AUDIT_LOG = false, a = 1 }\n"),
            ("features = { AUDIT_LOG = false, a = 1 }\n", "AUDIT_LOG", None, "features = { a = 1 }\n"),
            ("x = 1\n\n[features]\nAUDIT_LOG = false\n\n[y]\n", "AUDIT_LOG", None, "x = 1\n\n[y]\n"),
            ("[features] # mine\n\n[y]\n", "AUDIT_LOG", Some("1"), "[features] # mine\nAUDIT_LOG = true\n\n[y]\n"),
            (
                list,
                "secret_scan.allow_paths",
                Some("b,c"),
                "[secret_scan]\nallow_paths = [\n  # first\n  \"b\", # bee\n  \"c\",\n]\n",
            ),
        ] {
            let mut file = ConfigFile::parse("c.toml".as_ref(), before.as_bytes()).unwrap();
            let key = keys.find(key).unwrap();
            match value {
                Some(value) => file.set(key, &key.kind().parse(value).unwrap()).unwrap(),
                None => file.unset(key).unwrap(),
            }
            assert_eq!(file.text(), after);
        }
    }
}
