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

    pub fn unknown(&self, table: Option<&str>, name: &str) -> String {
        if table.is_some_and(|table| same_name(table, SWITCHES)) {
            return suggest::unknown("feature", name, &self.switches().map(|switch| switch.name).collect::<Vec<_>>());
        }
        let typed = table.map_or_else(|| name.to_owned(), |table| format!("{table}.{name}"));
        let is_beside = |key: &Key| key.place().0.zip(table).is_some_and(|(section, typed)| same_name(section, typed));
        let neighbours: Vec<Key> = self.all().filter(is_beside).collect();
        let names: Vec<String> = self.all().map(Key::name).collect();
        // Within a section the shared prefix would make every name look near.
        let nearest = match suggest::nearest(name, &neighbours.iter().map(|key| key.place().1).collect::<Vec<_>>()) {
            Some(near) => Some(format!("{}.{near}", table.unwrap_or_default())),
            None if !neighbours.is_empty() => None,
            None => suggest::nearest(&typed, &names.iter().map(String::as_str).collect::<Vec<_>>()).map(str::to_owned),
        };
        let hint = match nearest {
            Some(name) => format!("did you mean `{name}`?"),
            None if neighbours.is_empty() => "`hooksmith config show` lists them all".to_owned(),
            None => {
                format!("expected one of: {}", neighbours.iter().map(|key| key.name()).collect::<Vec<_>>().join(", "))
            }
        };
        format!("unknown option `{}`; {hint}", crate::system::text::display::fit(&typed, 60))
    }
}
