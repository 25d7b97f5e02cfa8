//! The cases of `tests/settings/other_agents.txt`.

use serde_json::{Value, json};

use super::Sandbox;

pub struct Neighbour {
    pub line: &'static str,
    pub finding: Option<&'static str>,
    key: &'static str,
    value: &'static str,
    agent: &'static str,
}

pub fn of(agent: &str) -> Vec<Neighbour> {
    let case = |line: &'static str| {
        let [agent, finding, key, value] = line.splitn(4, " | ").collect::<Vec<_>>().try_into().ok()?;
        Some(Neighbour { line, finding: Some(finding).filter(|id| *id != "-"), key, value, agent })
    };
    include_str!("../settings/other_agents.txt").lines().filter_map(case).filter(|case| case.agent == agent).collect()
}

impl Neighbour {
    #[allow(dead_code, reason = "only the tests through a client ask")]
    /// Whether it is an entry, and not a key at the top of the file.
    pub fn is_an_entry(&self) -> bool {
        !self.key.starts_with('/')
    }

    /// Writes the user's file. The entry makes the file `fired`, and the sound hook beside it makes `witnessed`.
    pub fn write(&self, sandbox: &Sandbox) {
        let touch = |name: &str| json!(format!("sleep 0.1; touch '{}'", sandbox.path(name).display()));
        let sound = json!({"type": "command", "command": touch("witnessed")});
        let (path, mut file) = match self.agent {
            "codex" => ("~/.codex/hooks.json", json!({"hooks": {"SessionStart": [{"hooks": [sound]}]}})),
            "gemini" => ("~/.gemini/settings.json", json!({"hooks": {"SessionStart": [{"hooks": [sound]}]}})),
            _ => ("~/.copilot/hooks/theirs.json", json!({"version": 1, "hooks": {"SessionStart": [sound]}})),
        };
        let value: Value = serde_json::from_str(&self.value.replace("RUN", &touch("fired").to_string())).unwrap();
        match self.key.strip_prefix('/') {
            Some(key) if value.is_null() => drop(file.as_object_mut().unwrap().remove(key)),
            Some(key) => file[key] = value,
            None => file["hooks"][self.key] = value,
        }
        sandbox.write(path, format!("{file:#}"));
    }

    /// The IDs of what `doctor` finds wrong, and whether any of it is an error.
    pub fn examine(&self, sandbox: &Sandbox) -> (Vec<String>, bool) {
        let ran = sandbox.try_run(&format!("doctor --json --agent {}", self.agent));
        let has_an_error = ran.code == Some(1);
        let report = ran.json();
        let faults = report["findings"].as_array().unwrap().iter().filter(|finding| finding["severity"] != "info");
        let mut ids: Vec<String> = faults.map(|finding| finding["id"].as_str().unwrap().to_owned()).collect();
        ids.dedup();
        (ids, has_an_error)
    }
}
