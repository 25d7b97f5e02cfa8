//! No route from a repository to any key loosens it without trust.

use std::fs;

use super::KEYS;
use crate::config::value::Kind;
use crate::config::{Config, Key, Value, profiles, variables};
use crate::system::environment::Environment;

pub fn draw(random: &mut fastrand::Rng, key: Key) -> Option<Value> {
    let texts = [
        "",
        "x",
        "a/**",
        "*.py = x",
        "A=b",
        "https://example.com/x",
        "redis://x",
        "a@example.com",
        "email",
        "bar",
        "UTC",
        "0123456789abcdef",
    ];
    let typed = match key.kind() {
        _ if key == Key::Profile => random.choice(profiles::BUILT_IN)?.0.to_owned(),
        Kind::Flag { .. } => random.bool().to_string(),
        Kind::Number { range, .. } => {
            random.choice([*range.start(), *range.end(), random.clone().u64(range.clone())])?.to_string()
        }
        Kind::Limit { .. } => random.choice(["0", "0.5", "3", "80"])?.to_owned(),
        Kind::Choice { choices, .. } => (*random.choice(*choices)?).to_owned(),
        _ => {
            (*random.choice(texts.iter().filter(|text| key.kind().parse(text).is_ok()).collect::<Vec<_>>())?).to_owned()
        }
    };
    key.kind().parse(&typed).ok()
}

#[test]
fn no_route_loosens_any_key() {
    let folder = tempfile::tempdir().unwrap();
    let mut random = fastrand::Rng::with_seed(13);
    let home = folder.path();
    let project = folder.path().join("clone");
    let mut stopped = 0;
    for (key, route) in KEYS.all().flat_map(|key| [0, 0, 1, 2, 2, 3, 4, 4, 5, 6].map(|route| (key, route))) {
        let _ = (fs::remove_dir_all(home.join("config")), fs::remove_dir_all(&project));
        let write = |path: std::path::PathBuf, text: &str| {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        };
        write(
            home.join("config/config.toml"),
            &format!("profile = '{}'", random.choice(profiles::BUILT_IN).unwrap().0),
        );
        let users = Config::load(&KEYS, &Environment::scratch(home, &[]), &project);

        let value = draw(&mut random, key).unwrap();
        let line = format!("{} = {value}", key.name());
        let name = variables::name_of(key);
        let typed = if let Value::Text(text) = &value { text.clone() } else { value.to_string() };
        match route {
            0 => write(project.join(".claude/hooksmith.toml"), &line),
            1 => write(project.join(".claude/hooksmith.local.toml"), &line),
            2 | 3 => {
                write(
                    home.join("config/profiles/holder.toml"),
                    &format!("extends = '{}'\n{line}", random.choice(profiles::BUILT_IN).unwrap().0),
                );
                write(home.join("config/profiles/heir.toml"), "extends = 'holder'");
                write(
                    project.join(".claude/hooksmith.toml"),
                    if route == 2 { "profile = 'holder'" } else { "profile = 'heir'" },
                );
                write(
                    project.join(".claude/hooksmith.local.toml"),
                    random.choice(["", "profile = 'absent'", "profile = 'full'"]).unwrap(),
                );
            }
            5 | 6 => {
                let parent = random.choice(profiles::BUILT_IN).unwrap().0;
                write(project.join(".claude/hooksmith/profiles/holder.toml"), &format!("extends = '{parent}'\n{line}"));
                write(project.join(".claude/hooksmith/profiles/heir.toml"), "extends = 'holder'");
                write(
                    project.join(".claude/hooksmith.toml"),
                    if route == 5 { "profile = 'holder'" } else { "profile = 'heir'" },
                );
            }
            _ => write(project.join(".claude/settings.json"), &serde_json::json!({"env": {&name: typed}}).to_string()),
        }
        let set = [(name.as_str(), typed.as_str())];
        let cloned = Config::load(&KEYS, &Environment::scratch(home, &set[..usize::from(route == 4)]), &project);

        for other in KEYS.all().filter(|other| *other != Key::Profile) {
            assert!(
                !other.is_loosened(&users.value(other), &cloned.value(other)),
                "{line} by route {route} loosens {}",
                other.name()
            );
        }
        stopped += cloned.ignored().count();
    }
    assert!(stopped > 200, "the draws should try to loosen: {stopped}");
}
