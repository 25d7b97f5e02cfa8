//! `locked`, and what each name in it stands for.

use crate::config::requires::REQUIRES;
use crate::config::{Key, Keys, Opt, rules};
use crate::system::text::words;

pub static LOCKED: Opt<Vec<&str>> =
    Opt::list("locked", &[], |_| Ok(()), "In the managed layer: what other layers may only tighten");

pub const EVERYTHING: &str = "*";
const PAUSE: &str = "pause";

#[derive(Default)]
pub struct Named {
    pub names: Vec<String>,
    pub keys: Vec<Key>,
    pub rules: bool,
    pub pause: bool,
    pub is_in_doubt: bool,
}

fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace('-', "_")
}

impl Named {
    /// Adds a key, `rules`, `pause`, or all that a name with `*` matches. The error says why it names nothing.
    pub fn add(&mut self, keys: &Keys, name: &str) -> Result<(), String> {
        let pattern = folded(name);
        let [rules, pause] = [rules::KEY, PAUSE].map(|word| words::matches_wildcard(&pattern, word));
        let is_about_the_file = |key: &Key| [&LOCKED.spec, &REQUIRES.spec].map(Key::Option).contains(key);
        let mut found: Vec<Key> = match pattern.contains('*') {
            true => keys.all().filter(|key| words::matches_wildcard(&pattern, &folded(&key.name()))).collect(),
            false if rules || pause => Vec::new(),
            false => vec![keys.find(name.trim()).map_err(|cause| hint(name).unwrap_or(cause))?],
        };
        found.retain(|key| !is_about_the_file(key));
        if found.is_empty() && !rules && !pause {
            return Err(format!("`{name}` matches no option; `hooksmith config show` lists them all"));
        }
        self.names.extend((!self.names.iter().any(|known| known == name)).then(|| name.to_owned()));
        self.keys.extend(found);
        (self.rules, self.pause) = (self.rules || rules, self.pause || pause);
        Ok(())
    }
}

fn hint(name: &str) -> Option<String> {
    let near = crate::system::text::suggest::nearest(name, &[rules::KEY, PAUSE])?;
    Some(format!("unknown name `{name}`; did you mean `{near}`?"))
}

/// How many keys and headings of `text` are `locked`, or like it. One that stands below a heading belongs to that table.
pub fn attempts_in(text: &str) -> usize {
    let name = |line: &str| {
        line.split(['=', ']', '.']).next().unwrap_or_default().trim_matches([' ', '\t', '[', '"']).to_lowercase()
    };
    let is_like_it =
        |name: &String| name.starts_with("lock") || strsim::damerau_levenshtein(name, LOCKED.spec.name) <= 1;
    text.lines()
        .filter(|line| line.contains('=') || line.trim_start().starts_with('['))
        .map(name)
        .filter(is_like_it)
        .count()
}
