//! `locked`, and what each name in it stands for.

use crate::config::requires::REQUIRES;
use crate::config::{Key, Keys, Opt, rules};
use crate::system::text::suggest::same_name;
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

/// Whether a line of `text` sets `locked`, or nearly does. One that stands below a table's heading belongs to that table.
pub fn is_attempted_in(text: &str) -> bool {
    let mut names = text.lines().filter_map(|line| Some(line.split_once('=')?.0.trim().trim_matches('"')));
    names
        .any(|name| same_name(name, "lock") || strsim::damerau_levenshtein(&name.to_lowercase(), LOCKED.spec.name) <= 1)
}
