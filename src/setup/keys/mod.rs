//! Every key that config can set: the features', and the updater's.

#[cfg(test)]
mod lock_properties;
#[cfg(test)]
mod trust_properties;

use std::sync::LazyLock;

use super::update;
use crate::config::Keys;
use crate::features;

pub static KEYS: LazyLock<Keys> = LazyLock::new(|| features::keys(&[&update::URL.spec, &update::PUBLIC_KEY.spec]));

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::variables::{ALIASES, name_of};

    #[test]
    fn every_alias_has_a_key_and_every_key_a_variable_of_its_own() {
        assert!(ALIASES.iter().all(|(_, key)| KEYS.find(key).is_ok()));
        let names: std::collections::BTreeSet<String> = KEYS.all().map(name_of).collect();
        assert_eq!(names.len(), KEYS.all().count());
    }
}
