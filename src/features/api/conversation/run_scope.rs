//! How much of a project a test run, a build or a linter covers.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::analysis::gist;
use crate::analysis::shell::Command;
use crate::system::files::paths;
use crate::system::text::words;

/// Options whose value selects part of the project.
const CHOOSING: &str = "-k -m -t -g -e -p -E -run -skip --run --grep --filter --example --package --test --tests --bin --project --workspace-name \
     --testNamePattern --testPathPattern --test-name-pattern --deselect --ignore --exclude --skip --shard --tag --group -Dtest -pl";
const CHOOSING_ALONE: &str =
    "--lib --doc --bins --lf --last-failed --onlyChanged --changed --only-failures -short --no-run --collect-only --co";
const OTHER_VALUED: &str = "-n -j -c -o -W -r -timeout -count -parallel -tags --tb --config --reporter --maxfail --timeout --jobs --color --target --features \
     --profile --durations --cov-report --rootdir --workers --format";
/// Subcommands that say nothing about which part is covered.
const VERBS: &str = "run exec discover";
const MAX_WORDS: usize = 12;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct RunScope {
    /// A task runner's task, as in `npm run test:unit`.
    task: String,
    /// Folders, files and tests, from the project's top, with `/` between their parts.
    targets: Vec<String>,
    choices: Vec<String>,
}

fn is_within(inner: &str, outer: &str) -> bool {
    outer.is_empty()
        || inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', ':', '[']))
}

impl RunScope {
    pub fn of(command: &Command, project: &Path) -> Self {
        let mut operands = Vec::new();
        let mut choices = Vec::new();
        let mut rest = command.arguments.iter().take(200);
        while let Some(word) = rest.next() {
            let (name, value) = word.split_once('=').map_or((word.as_str(), None), |(name, value)| (name, Some(value)));
            let mut value = || value.or_else(|| rest.next().map(String::as_str)).unwrap_or_default();
            match () {
                () if words::lists(CHOOSING, name) => choices.push(gist::of(&format!("{name} {}", value()), 80)),
                () if words::lists(CHOOSING_ALONE, name) => choices.push(name.to_owned()),
                () if words::lists(OTHER_VALUED, name) => _ = value(),
                () if word.starts_with(['-', '+']) || words::lists(VERBS, word) || word.parse::<u32>().is_ok() => {}
                () => operands.push(word.as_str()),
            }
        }
        let has_a_task = !operands.is_empty() && (command.runs_tasks() || words::lists("test check lint", operands[0]));
        let task = if has_a_task { gist::of(operands.remove(0), 60) } else { String::new() };
        let folder = Path::new(&*command.folder);
        let target = |word: &str| {
            let is_a_module = command.is("unittest manage.py") && !word.ends_with(".py") && word != ".";
            let word = if is_a_module { word.replace('.', "/") } else { word.replace("::", "/").replace(".py", "") };
            // To Go a folder is one package, unless `...` follows.
            let word = word
                .strip_suffix("...")
                .map_or_else(|| if command.is("go") { format!("{word}/#") } else { word.clone() }, str::to_owned);
            let path = paths::tidy(&folder.join(word));
            gist::of(&paths::with_forward_slashes(path.strip_prefix(project).unwrap_or(&path)), 160)
        };
        operands.extend(operands.is_empty().then_some("."));
        choices.truncate(MAX_WORDS);
        Self { task, targets: operands.into_iter().take(MAX_WORDS).map(target).collect(), choices }
    }

    /// Whether this run covers all that `other` does.
    pub fn covers(&self, other: &Self) -> bool {
        (other.task.is_empty() || is_within(&other.task, &self.task))
            && other.targets.iter().all(|inner| self.targets.iter().any(|outer| is_within(inner, outer)))
            && self.choices.iter().all(|choice| other.choices.contains(choice))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::shell::{Shell, Surroundings, analyse};

    fn reach(line: &str) -> RunScope {
        let project = Path::new("/app");
        let surroundings =
            Surroundings { folder: project, home: None, repository: project, path_variable: &|_| None, wrappers: &[] };
        RunScope::of(analyse(Shell::Posix, line, &surroundings).commands.last().unwrap(), project)
    }

    #[test]
    fn the_wider_run_covers_the_narrower_and_not_the_other_way() {
        for (wide, narrow) in [
            ("python3 -m unittest test_cart", "python3 -m unittest test_cart.T.test_empty"),
            ("python3 -m unittest", "python3 -m unittest test_cart.T.test_empty"),
            ("python3 -m unittest", "cd api && python3 -m unittest"),
            ("pytest -q", "pytest -k empty"),
            ("pytest tests -n 4 --tb short", "pytest tests/test_cart.py::test_empty[a]"),
            ("pytest", "cd api && pytest"),
            ("pytest a.py b.py", "pytest b.py"),
            ("go test -timeout 5m ./...", "go test ./cart"),
            ("go test ./cart/...", "go test ./cart"),
            ("go test ./cart", "go test ./cart -run TestEmpty"),
            ("cargo test", "cargo test --lib"),
            ("cargo test cart", "cargo test cart::empty"),
            ("npm test", "npm run test:unit"),
            ("npm run test", "npm test -- cart.test.js"),
            ("npx vitest run", "npx vitest run -t empty"),
        ] {
            assert!(reach(wide).covers(&reach(narrow)) && reach(narrow).covers(&reach(narrow)), "{wide}");
            assert!(!reach(narrow).covers(&reach(wide)), "{narrow}");
        }
        assert!(!reach("cargo check").covers(&reach("cargo test")));
    }
}
