//! No route to any key loosens it while it is locked. `tests/cli/locks.rs` does the same for whole calls.

use std::fs;
use std::path::PathBuf;

use super::KEYS;
use super::trust_properties::draw;
use crate::config::option::Tightens;
use crate::config::trust::pins;
use crate::config::{Config, Key, Value, profiles, variables};
use crate::system::environment::Environment;

const ROUTES: usize = 10;

fn write(path: PathBuf, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}

#[test]
fn no_route_loosens_a_locked_key() {
    let folder = tempfile::tempdir().unwrap();
    let (home, mut random) = (folder.path(), fastrand::Rng::with_seed(29));
    let (project, mut overruled) = (home.join("clone"), 0);
    let keys = KEYS.all().filter(|key| !["locked", "requires"].contains(&key.name().as_str()));
    for (key, route) in keys.flat_map(|key| (0..ROUTES).map(move |route| (key, route))) {
        ["config", "clone", "etc", "managed", "state"].iter().for_each(|name| _ = fs::remove_dir_all(home.join(name)));
        let [held, wanted] = [(); 2].map(|()| draw(&mut random, key).unwrap());
        let [parent, other] = [(); 2].map(|()| random.choice(profiles::BUILT_IN).unwrap().0);
        let section = format!("{}.*", key.place().0.unwrap_or("none"));
        let name = random
            .choice([key.name(), "*".to_owned(), if key == Key::Profile { key.name() } else { section }])
            .unwrap();
        let setting = if random.bool() { format!("{} = {held}", key.name()) } else { String::new() };
        if key != Key::Profile && random.bool() {
            write(
                home.join("etc/profiles/acme.toml"),
                &format!("extends = '{parent}'\nlocked = ['{name}']\n{setting}"),
            );
            write(home.join("etc/config.toml"), "profile = 'acme'");
        } else {
            write(home.join("etc/config.toml"), &format!("locked = ['{name}']\n{setting}"));
        }
        let alone = Config::load(&KEYS, &Environment::scratch(home, &[]), &project);
        assert!(alone.problems.is_empty() && alone.locks.attempts.is_empty(), "{name} {setting}");

        let line = format!("{} = {wanted}", key.name());
        let typed = if let Value::Text(text) = &wanted { text.clone() } else { wanted.to_string() };
        let (variable, as_a_profile) = (variables::name_of(key), format!("extends = '{other}'\n{line}"));
        let trusted = |name: &str, text: &str| {
            write(project.join(name), text);
            pins::add(&KEYS, &Environment::scratch(home, &[]), &project.join(name), text.as_bytes()).unwrap();
        };
        match route {
            0 => write(home.join("config/config.toml"), &line),
            1 => trusted(".claude/hooksmith.toml", &line),
            2 => trusted(".claude/hooksmith.local.toml", &line),
            3 => write(home.join("config/config.toml"), &format!("profile = '{other}'")),
            4 => {
                write(home.join("config/profiles/acme.toml"), &as_a_profile);
                write(home.join("config/config.toml"), "profile = 'acme'");
            }
            5 => {
                trusted(".claude/hooksmith/profiles/acme.toml", &as_a_profile);
                trusted(".claude/hooksmith.toml", "profile = 'acme'");
            }
            6 => write(home.join("managed/hooksmith.toml"), &format!("locked = ['*']\n{line}")),
            7 => {
                write(home.join("managed/profiles/acme.toml"), &format!("locked = ['*']\n{as_a_profile}"));
                write(home.join("managed/hooksmith.toml"), "profile = 'acme'");
            }
            8 => write(home.join("managed/hooksmith.toml"), "not TOML ["),
            _ => {}
        }
        let set = [(variable.as_str(), typed.as_str())];
        let config = Config::load(&KEYS, &Environment::scratch(home, &set[..usize::from(route == 9)]), &project);

        let (before, after) = (alone.value(key), config.value(key));
        let may_move = matches!(key.tightens(), Tightens::Upwards | Tightens::Downwards);
        let case = format!("{line} by route {route}, with {name} locked at {before}, gives {after}");
        assert!(before == after || (may_move && !key.is_loosened(&before, &after)), "{case}");
        if let Key::Switch(switch) = key {
            assert!(config.is_on(switch) || !alone.is_on(switch), "{case}");
        }
        overruled += config.locks.attempts.len().min(1);
    }
    assert!(overruled > 300, "the draws should try to loosen: {overruled}");
}
