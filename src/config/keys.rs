//! All the keys that there are. Config is handed them, and knows no feature itself.

use super::key::{Key, SWITCHES, Switch};
use super::option::Spec;
use crate::system::text::suggest::{self, same_name};

pub struct Keys(Vec<Key>);

impl Keys {
    pub fn new(switches: impl IntoIterator<Item = Switch>, options: impl IntoIterator<Item = &'static Spec>) -> Self {
        let switches = switches.into_iter().map(Key::Switch);
        let options = options.into_iter().map(Key::Option);
        Self([Key::Profile].into_iter().chain(switches).chain(options).collect())
    }

    pub fn all(&self) -> impl Iterator<Item = Key> {
        self.0.iter().copied()
    }

    pub fn switches(&self) -> impl Iterator<Item = Switch> {
        self.all().filter_map(|key| if let Key::Switch(switch) = key { Some(switch) } else { None })
    }

    pub fn at(&self, table: Option<&str>, name: &str) -> Option<Key> {
        self.all().find(|key| key.is_at(table, name))
    }

    pub fn find(&self, typed: &str) -> Result<Key, String> {
        let (table, name) = typed.split_once('.').map_or((None, typed), |(table, name)| (Some(table), name));
        self.at(table, name).ok_or_else(|| self.unknown(table, name))
    }

    fn beside(&self, table: Option<&str>) -> Vec<Key> {
        self.all().filter(|key| key.place().0.zip(table).is_some_and(|(own, typed)| same_name(own, typed))).collect()
    }

    /// The key that a misspelt name probably stands for.
    pub fn nearest(&self, table: Option<&str>, name: &str) -> Option<Key> {
        let neighbours = self.beside(table);
        // Within a section the shared prefix would make every name look near.
        if !neighbours.is_empty() {
            let names: Vec<&str> = neighbours.iter().map(|key| key.place().1).collect();
            return self.at(table, suggest::nearest(name, &names)?);
        }
        let names: Vec<String> = self.all().map(Key::name).collect();
        let near = suggest::nearest(&joined(table, name), &names.iter().map(String::as_str).collect::<Vec<_>>())?;
        self.all().find(|key| key.name() == near)
    }

    pub fn unknown(&self, table: Option<&str>, name: &str) -> String {
        if table.is_some_and(|table| same_name(table, SWITCHES)) {
            return suggest::unknown("feature", name, &self.switches().map(|switch| switch.name).collect::<Vec<_>>());
        }
        let neighbours: Vec<String> = self.beside(table).into_iter().map(Key::name).collect();
        let hint = match self.nearest(table, name) {
            Some(key) => format!("did you mean `{}`?", key.name()),
            None if neighbours.is_empty() => "`hooksmith config show` lists them all".to_owned(),
            None => format!("expected one of: {}", neighbours.join(", ")),
        };
        format!("unknown option `{}`; {hint}", crate::system::text::display::fit(&joined(table, name), 60))
    }
}

fn joined(table: Option<&str>, name: &str) -> String {
    table.map_or_else(|| name.to_owned(), |table| format!("{table}.{name}"))
}
