//! Changes a config file, keeping the user's comments, layout and encoding.

use std::path::Path;

use anyhow::{Context as _, Result, anyhow};
use toml_edit::{DocumentMut, Item, Table, TableLike};

use super::{Key, Value, layer};
use crate::text::encoding::{self, Encoding};
use crate::text::suggest::same_name;

pub const NEW_CONFIG: &str = include_str!("../../templates/config.toml");
pub const NEW_PROFILE: &str = include_str!("../../templates/profile.toml");

pub struct ConfigFile {
    pub document: DocumentMut,
    original: Vec<u8>,
    unedited_text: String,
    encoding: Encoding,
    uses_crlf: bool,
}

impl ConfigFile {
    pub fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        let (text, encoding) = encoding::decode(bytes);
        layer::parse_toml(&text).map_err(|(line, cause)| {
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            anyhow!("{}{line}: {cause}\nNothing was written. Mend the file, then try again.", path.display())
        })?;
        let mut document: DocumentMut = text.parse()?;
        // In a file of nothing but comments, what is added belongs below them.
        if document.is_empty() && !text.trim().is_empty() {
            document.decor_mut().set_prefix(format!("{}\n\n", text.trim_end()));
            document.set_trailing("");
        }
        let uses_crlf = crate::text::line_ending(&text) == "\r\n";
        Ok(Self { unedited_text: document.to_string(), document, original: bytes.to_vec(), encoding, uses_crlf })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let text = self.document.to_string();
        match self.uses_crlf {
            _ if text == self.unedited_text => self.original.clone(),
            true => self.encoding.encode(&text.replace("\r\n", "\n").replace('\n', "\r\n")),
            false => self.encoding.encode(&text),
        }
    }

    /// Every place where the file sets `key`, under any of its spellings.
    fn places_of(&self, key: Key) -> Vec<(Option<String>, String)> {
        let mut places = Vec::new();
        for (name, item) in self.document.iter() {
            match item.as_table_like() {
                Some(table) => places.extend(table.iter().map(|(inner, _)| (Some(name.to_owned()), inner.to_owned()))),
                None => places.push((None, name.to_owned())),
            }
        }
        places.retain(|(table, name)| Key::at(table.as_deref(), name) == Some(key));
        places
    }

    fn table(&mut self, name: Option<&str>) -> Result<&mut dyn TableLike> {
        let Some(name) = name else { return Ok(self.document.as_table_mut()) };
        let spelled =
            self.document.iter().map(|(own, _)| own).find(|own| same_name(own, name)).unwrap_or(name).to_owned();
        let item = self.document.entry(&spelled).or_insert_with(|| Item::Table(Table::new()));
        item.as_table_like_mut()
            .with_context(|| format!("`{spelled}` in the config file must be a table, as in `[{name}]`"))
    }

    pub fn set(&mut self, key: Key, value: &Value) -> Result<()> {
        let (table, name) = key.place();
        let (table, name) = self.places_of(key).pop().unwrap_or((table.map(str::to_owned), name.to_owned()));
        if table.is_none() && self.document.get_values().is_empty() {
            self.make_room_above_tables();
        }
        let table = self.table(table.as_deref())?;
        let is_set_already =
            table.get(&name).and_then(Item::as_value).is_some_and(|old| key.kind().read(old).as_ref() == Ok(value));
        if !is_set_already {
            put(table, &name, value.to_toml());
        }
        Ok(())
    }

    /// A heading, which a blank line sets apart from the first table, stays at the very top.
    fn make_room_above_tables(&mut self) {
        let Some(first) = self.document.iter_mut().next().and_then(|(_, item)| item.as_table_mut()) else { return };
        let above = first.decor().prefix().and_then(|above| above.as_str()).unwrap_or_default().replace('\r', "");
        let (heading, own) = above.split_at(above.rfind("\n\n").map_or(0, |blank| blank + 2));
        first.decor_mut().set_prefix(format!("\n{own}"));
        self.document.decor_mut().set_prefix(heading);
    }

    pub fn unset(&mut self, key: Key) -> Result<()> {
        for (table, name) in self.places_of(key) {
            self.remove(table.as_deref(), &name)?;
        }
        Ok(())
    }

    /// Comment lines above the key stay in the file, and so does a table that has any.
    pub fn remove(&mut self, table_name: Option<&str>, name: &str) -> Result<()> {
        let table = self.table(table_name)?;
        let above = table.key(name).and_then(|key| key.leaf_decor().prefix()?.as_str());
        let comments = above.filter(|above| above.contains('#')).unwrap_or_default().to_owned();
        let next = table.iter().skip_while(|(own, _)| *own != name).skip(1).find(|(_, item)| item.is_value());
        let next = next.map(|(next, _)| next.to_owned());
        table.remove(name);
        match next.and_then(|next| table.key_mut(&next)) {
            _ if comments.is_empty() => {}
            Some(mut next) => {
                let own = next.leaf_decor().prefix().and_then(|own| own.as_str()).unwrap_or_default();
                let joined = format!("{comments}{own}");
                next.leaf_decor_mut().set_prefix(joined);
            }
            None => {
                let trailing = format!("{comments}{}", self.document.trailing().as_str().unwrap_or_default());
                self.document.set_trailing(trailing);
            }
        }
        if let Some(name) = table_name
            && self
                .document
                .get(name)
                .and_then(Item::as_table)
                .is_some_and(|table| table.is_empty() && !has_comment(table))
        {
            self.document.remove(name);
        }
        Ok(())
    }

    pub fn put(&mut self, table: Option<&str>, name: &str, value: toml_edit::Value) -> Result<()> {
        put(self.table(table)?, name, value);
        Ok(())
    }
}

fn has_comment(table: &Table) -> bool {
    let decor = table.decor();
    [decor.prefix(), decor.suffix()].into_iter().flatten().any(|raw| raw.as_str().is_some_and(|raw| raw.contains('#')))
}

fn put(table: &mut dyn TableLike, name: &str, mut value: toml_edit::Value) {
    match (table.get_mut(name).and_then(Item::as_value_mut), &value) {
        // Items that stay keep the comments between them.
        (Some(toml_edit::Value::Array(old)), toml_edit::Value::Array(new)) if can_edit_in_place(old, new) => {
            old.retain(|item| new.iter().any(|kept| kept.as_str() == item.as_str()));
            for item in new.iter().skip(old.len()) {
                old.push(item.as_str().unwrap_or_default());
            }
        }
        (Some(old), _) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        (None, _) => drop(table.insert(name, Item::Value(value))),
    }
}

/// Whether removing items and adding others at the end turns `old` into `new`, and is worth it.
fn can_edit_in_place(old: &toml_edit::Array, new: &toml_edit::Array) -> bool {
    let texts = |array: &'_ toml_edit::Array| {
        array.iter().map(|item| item.as_str().map(str::to_owned)).collect::<Option<Vec<_>>>()
    };
    let (Some(mut kept), Some(new_texts)) = (texts(old), texts(new)) else { return false };
    kept.retain(|item| new_texts.contains(item));
    old.to_string().contains('\n') && new_texts.starts_with(&kept)
}
