//! `requires`: the oldest hooksmith that a config or a profile is for.

use super::{Key, Layer, Opt, Value};

pub static REQUIRES: Opt<&str> =
    Opt::text("requires", "", check, "The oldest hooksmith that this file is for, such as `0.2`").harmless();

const OWN_VERSION: &str = env!("CARGO_PKG_VERSION");

fn numbers(version: &str) -> Option<[u64; 3]> {
    let mut parts: Vec<u64> = version.split('.').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    parts.resize(parts.len().max(3), 0);
    parts.try_into().ok()
}

fn check(text: &str) -> Result<(), String> {
    if text.is_empty() || numbers(text).is_some() {
        Ok(())
    } else {
        Err("expected a version, such as \"0.2\"".to_owned())
    }
}

/// The version that `layer` asks for, if this one is older.
pub fn unmet(layer: &Layer) -> Option<&str> {
    let Value::Text(wanted) = layer.get(Key::Option(&REQUIRES.spec))? else { return None };
    (numbers(wanted) > numbers(OWN_VERSION.split('-').next()?)).then_some(wanted)
}

pub fn notice(layer: &Layer) -> Option<String> {
    Some(format!(
        "the {} is for hooksmith {} or newer, and this is {OWN_VERSION}. What this version doesn't know is left out, \
         and the rest counts. Run `hooksmith update`.",
        layer.source,
        unmet(layer)?
    ))
}
