//! Ready-made rules, from `templates/rules/`. The first line of each is a comment that sums it up.

macro_rules! recipes {
    ($($name:literal),*) => {
        pub const ALL: &[(&str, &str)] = &[$(($name, include_str!(concat!("../../../templates/rules/", $name, ".toml")))),*];
    };
}

recipes!(
    "use-uv",
    "use-pnpm",
    "no-production",
    "no-commits-on-main",
    "no-push-to-main",
    "no-skipping-hooks",
    "no-add-all",
    "no-stash",
    "conventional-commits",
    "tests-before-commit",
    "changelog-with-source",
    "no-suppressions",
    "ask-before-publishing",
    "ask-before-deploying",
    "ask-before-uploading",
    "ask-before-removing-containers",
    "ask-new-dependency",
    "allow-tests",
    "allow-local-git",
    "approve-plans",
    "sandbox-writes",
    "stay-in-worktree",
    "tests-before-done",
    "audit-config"
);

pub fn summary(text: &str) -> &str {
    text.lines().next().unwrap_or_default().trim_start_matches("# ")
}

/// The recipe without its summary.
pub fn rules(text: &str) -> &str {
    text.split_once('\n').map_or(text, |(_, rules)| rules)
}
