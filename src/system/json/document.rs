//! A settings file that is changed by splicing text, so that every other byte stays. Each splice
//! is also recorded as a JSON Patch operation, and the two are checked against each other.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, ensure};
use json_patch::jsonptr::{Pointer, Token};
use serde_json::{Value, json};

use super::comments::Comments;
use super::layout::Layout;
use super::spans::{self, Fault, Node};
use crate::system::files::MIB;
use crate::system::text::encoding::{self, Encoding};

pub const MAX_BYTES: u64 = 8 * MIB;

pub struct Document {
    pub path: PathBuf,
    text: String,
    allows_comments: bool,
    comments: Comments,
    encoding: Encoding,
    root: Node,
    value: Value,
    original: Value,
    patch: Vec<Value>,
}

/// A file that is not valid JSON.
#[derive(Debug)]
pub struct Invalid {
    pub path: PathBuf,
    pub line: usize,
    pub column: usize,
    pub cause: String,
    /// A sentence on what that means for the program that the file is for.
    pub consequence: String,
}

impl fmt::Display for Invalid {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { path, line, column, cause, consequence } = self;
        let path = path.display();
        write!(
            formatter,
            "{path}:{line}:{column}: not valid JSON settings (line {line}, column {column}): {cause}. {consequence}"
        )
    }
}

impl std::error::Error for Invalid {}

/// A value to put in, and its exact text if it is being put back.
pub struct Fragment {
    pub value: Value,
    pub text: Option<String>,
}

impl From<Value> for Fragment {
    fn from(value: Value) -> Self {
        Self { value, text: None }
    }
}

pub fn child(pointer: &str, step: &str) -> String {
    format!("{pointer}/{}", Token::new(step).encoded())
}

pub fn parent_and_key(pointer: &str) -> (&str, String) {
    let (parent, step) = pointer.rsplit_once('/').unwrap_or_default();
    (parent, step.replace("~1", "/").replace("~0", "~"))
}

/// A member that a later one of the same name hides.
pub struct Shadowed {
    pub pointer: String,
    pub line_and_column: (usize, usize),
}

impl Document {
    /// A missing or blank file is an empty object, as it is to Claude Code.
    pub fn parse(path: &Path, bytes: Option<&[u8]>) -> Result<Self, Invalid> {
        Self::parse_as(path, bytes, false)
    }

    /// For a file whose reader allows comments. They are kept through every edit.
    pub fn parse_with_comments(path: &Path, bytes: Option<&[u8]>) -> Result<Self, Invalid> {
        Self::parse_as(path, bytes, true)
    }

    fn parse_as(path: &Path, bytes: Option<&[u8]>, allows_comments: bool) -> Result<Self, Invalid> {
        let (mut text, encoding) = encoding::decode(bytes.unwrap_or_default());
        if text.trim().is_empty() {
            text = format!("{{}}{}", crate::system::text::line_ending(&text));
        }
        let comments = if allows_comments { Comments::take_from(&mut text) } else { Comments::default() };
        let invalid = |Fault { offset, cause, .. }| {
            let (line, column) = crate::system::text::line_and_column(&text, offset);
            let consequence = "Its other readers can't use it either".to_owned();
            Invalid { path: path.to_owned(), line, column, cause, consequence }
        };
        let unreadable_encoding = match encoding {
            Encoding::Utf16 { big_endian: true, .. } => Some("it is saved as big-endian UTF-16; save it as UTF-8"),
            _ if text.contains('\0') && text.bytes().take(2).any(|byte| byte == 0) => {
                Some("it looks like UTF-16 without a byte-order mark; save it as UTF-8")
            }
            _ => None,
        };
        if let Some(cause) = unreadable_encoding {
            return Err(invalid(Fault::new(0, cause)));
        }
        let (root, value) = spans::parse(&text).map_err(invalid)?;
        if !value.is_object() {
            return Err(invalid(Fault::new(root.range.start, "the top level is not an object")));
        }
        Ok(Self {
            path: path.to_owned(),
            text,
            allows_comments,
            comments,
            encoding,
            root,
            original: value.clone(),
            value,
            patch: Vec::new(),
        })
    }

    pub fn get(&self, pointer: &str) -> Option<&Value> {
        self.value.pointer(pointer)
    }

    /// The nodes from the root down to `pointer`.
    fn trail(&self, pointer: &str) -> Option<Vec<&Node>> {
        let mut trail = vec![&self.root];
        for step in Pointer::parse(pointer).ok()?.tokens() {
            let parent = trail[trail.len() - 1];
            trail.push(&parent.children[parent.index_of(&step.decoded())?]);
        }
        Some(trail)
    }

    fn trail_to(&self, pointer: &str) -> Result<Vec<&Node>> {
        self.trail(pointer).with_context(|| format!("{} has nothing at {pointer}", self.path.display()))
    }

    pub fn fragment(&self, pointer: &str) -> Option<Fragment> {
        let text = self.text[self.trail(pointer)?.pop()?.range.clone()].to_owned();
        Some(Fragment { value: self.get(pointer)?.clone(), text: Some(text) })
    }

    pub fn line_and_column(&self, pointer: &str) -> Option<(usize, usize)> {
        Some(crate::system::text::line_and_column(&self.text, self.trail(pointer)?.pop()?.start()))
    }

    /// The earlier member of the same name that would count if this one were removed.
    pub fn shadowed_by(&self, pointer: &str) -> Option<Value> {
        let [.., parent, node] = self.trail(pointer)?[..] else { return None };
        let (name, _) = node.key.as_ref()?;
        let earlier = parent.children.iter().rev().filter(|sibling| sibling.is_named(name)).nth(1)?;
        spans::parse(&self.text[earlier.range.clone()]).ok().map(|(_, value)| value)
    }

    /// For each repeated key, the occurrence before the one that counts.
    pub fn shadowed(&self) -> Vec<Shadowed> {
        let mut found = Vec::new();
        let mut waiting = vec![(String::new(), &self.root)];
        while let Some((pointer, container)) = waiting.pop() {
            let mut seen = HashMap::new();
            for (index, node) in container.children.iter().enumerate().rev() {
                let node_pointer =
                    node.key.as_ref().map_or_else(|| format!("{pointer}/{index}"), |(key, _)| child(&pointer, key));
                match *seen.entry(node_pointer.clone()).and_modify(|times| *times += 1).or_insert(1) {
                    1 => waiting.push((node_pointer, node)),
                    2 => found.push(Shadowed {
                        pointer: node_pointer,
                        line_and_column: crate::system::text::line_and_column(&self.text, node.start()),
                    }),
                    _ => {}
                }
            }
        }
        found
    }

    /// Takes out the member that [`Self::shadowed_by`] names, and returns it.
    pub fn remove_shadowed(&mut self, pointer: &str) -> Result<Value> {
        let value = self.shadowed_by(pointer).context("that key is not repeated")?;
        let (parent, key) = parent_and_key(pointer);
        let siblings = self.trail_to(parent)?.pop().map_or(&[][..], |parent| &parent.children);
        let index = (0..siblings.len()).rev().filter(|index| siblings[*index].is_named(&key)).nth(1).unwrap_or(0);
        self.splice(siblings[index].start()..siblings[index + 1].start(), "", None).map(|()| value)
    }

    pub fn rename(&mut self, pointer: &str, name: &str) -> Result<()> {
        let key =
            self.trail_to(pointer)?.pop().and_then(|node| node.key.clone()).context("only a key can be renamed")?;
        let operation = json!({"op": "move", "from": pointer, "path": child(parent_and_key(pointer).0, name)});
        let uncovered = self.shadowed_by(pointer).map(|value| json!({"op": "add", "path": pointer, "value": value}));
        self.splice(key.1, &json!(name).to_string(), Some(operation))?;
        self.patch.extend(uncovered);
        Ok(())
    }

    /// Puts an item into the array at `pointer`: before the one at `index`, or else last.
    pub fn insert(&mut self, pointer: &str, index: usize, new: impl Into<Fragment>) -> Result<()> {
        let new = new.into();
        let trail = self.trail_to(pointer)?;
        let Some(next) = trail[trail.len() - 1].children.get(index) else { return self.append(pointer, None, new) };
        let layout = Layout::of(&self.text, &trail);
        let text = new.text.unwrap_or_else(|| layout.write(&new.value)) + &layout.separator();
        let operation = json!({"op": "add", "path": format!("{pointer}/{index}"), "value": new.value});
        self.splice(next.start()..next.start(), &text, Some(operation))
    }

    /// Adds a last member to the object at `pointer`, or without `key` a last item to the array.
    pub fn append(&mut self, pointer: &str, key: Option<&str>, new: impl Into<Fragment>) -> Result<()> {
        let new = new.into();
        let trail = self.trail_to(pointer)?;
        let container = trail[trail.len() - 1];
        let layout = Layout::of(&self.text, &trail);
        let member = layout.member(key, &new.text.unwrap_or_else(|| layout.write(&new.value)));
        let (range, text) = match container.children.last() {
            Some(last) => (last.range.end..last.range.end, layout.separator() + &member),
            None => (container.range.start + 1..container.range.end - 1, layout.enclose(&member)),
        };
        self.splice(
            range,
            &text,
            Some(json!({"op": "add", "path": child(pointer, key.unwrap_or("-")), "value": new.value})),
        )
    }

    pub fn replace(&mut self, pointer: &str, new: impl Into<Fragment>) -> Result<()> {
        let new = new.into();
        let trail = self.trail_to(pointer)?;
        let range = trail[trail.len() - 1].range.clone();
        let parents = &trail[..(trail.len() - 1).max(1)];
        let text = new.text.unwrap_or_else(|| Layout::of(&self.text, parents).write(&new.value));
        let is_a_change = self.get(pointer) != Some(&new.value);
        self.splice(range, &text, is_a_change.then(|| json!({"op": "replace", "path": pointer, "value": new.value})))
    }

    /// Replaces values of which none is inside another, with one parse for them all.
    pub fn replace_all(&mut self, values: Vec<(String, Value)>) -> Result<()> {
        let line_end = self.line_end();
        let mut edits = Vec::new();
        for (pointer, value) in values {
            let trail = self.trail_to(&pointer)?;
            edits.push((
                trail[trail.len() - 1].range.clone(),
                Layout::of(&self.text, &trail[..(trail.len() - 1).max(1)]).write(&value),
            ));
            self.patch.push(json!({"op": "replace", "path": pointer, "value": value}));
        }
        edits.sort_by_key(|(range, _)| std::cmp::Reverse(range.start));
        for (range, text) in edits {
            let text = self.comments.splice(&range, &text, line_end);
            self.text.replace_range(range, &text);
        }
        self.splice(0..0, "", None)
    }

    /// Replaces the member `key` of the object at `pointer`, or adds it.
    pub fn set(&mut self, pointer: &str, key: &str, new: impl Into<Fragment>) -> Result<()> {
        let member = child(pointer, key);
        if self.get(&member).is_some() { self.replace(&member, new) } else { self.append(pointer, Some(key), new) }
    }

    /// Takes out exactly the text that `append` puts in.
    pub fn remove(&mut self, pointer: &str) -> Result<()> {
        let trail = self.trail_to(pointer)?;
        let [.., parent, node] = trail[..] else { return Err(anyhow!("the top level can't be removed")) };
        let earlier = parent.children.iter().take_while(|sibling| sibling.range != node.range).last();
        let range = match (earlier, parent.children.get(1)) {
            (Some(earlier), _) => earlier.range.end..node.range.end,
            (None, Some(second)) => node.start()..second.start(),
            (None, None) => parent.range.start + 1..parent.range.end - 1,
        };
        let operation = match self.shadowed_by(pointer) {
            Some(value) => json!({"op": "replace", "path": pointer, "value": value}),
            None => json!({"op": "remove", "path": pointer}),
        };
        self.splice(range, "", Some(operation))
    }

    fn line_end(&self) -> &'static str {
        if self.text.contains("\r\n") { "\r\n" } else { "\n" }
    }

    fn splice(&mut self, range: Range<usize>, text: &str, operation: Option<Value>) -> Result<()> {
        let line_end = self.line_end();
        let text = self.comments.splice(&range, text, line_end);
        self.text.replace_range(range, &text);
        (self.root, self.value) = spans::parse(&self.text).map_err(|fault| self.bug(&fault.cause))?;
        self.patch.extend(operation);
        Ok(())
    }

    fn bug(&self, detail: &str) -> anyhow::Error {
        anyhow!("a bug in hooksmith would have damaged {} ({detail}), so nothing was written", self.path.display())
    }

    pub fn patch(&self) -> &[Value] {
        &self.patch
    }

    /// The new content, once it is shown to read back as the original value with the patch applied.
    pub fn verified_bytes(&self) -> Result<Vec<u8>> {
        let bytes = self.encoding.encode(&self.comments.put_into(&self.text));
        let mut expected = self.original.clone();
        let patch: json_patch::Patch = serde_json::from_value(json!(self.patch))?;
        json_patch::patch(&mut expected, &patch).map_err(|error| self.bug(&error.to_string()))?;
        let written = Self::parse_as(&self.path, Some(&bytes), self.allows_comments)
            .map_err(|invalid| self.bug(&invalid.cause))?;
        ensure!(written.value == expected, self.bug("the text and the patch disagree"));
        ensure!(
            bytes.len() as u64 <= MAX_BYTES,
            "{} would grow past 8 MiB, so nothing was written",
            self.path.display()
        );
        Ok(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_disagrees_with_its_patch_is_never_given_out() {
        let mut document = Document::parse("s.json".as_ref(), Some(br#"{"a": 1}"#)).unwrap();
        document.append("", Some("b"), Fragment { value: json!(2), text: Some("3".into()) }).unwrap();
        assert!(document.verified_bytes().unwrap_err().to_string().contains("nothing was written"));
    }
}
