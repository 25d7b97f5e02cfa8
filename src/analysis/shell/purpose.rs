//! What a command is for, as far as its words tell.

use super::Command;
use crate::system::text::words;

const INCIDENTAL: &str = "cd pwd echo printf true false exit set export source . sleep mkdir test [ which date ls cat head tail grep egrep rg wc \
    sort uniq tee cut tr find touch rm cp mv diff cmp stat command type";
const TEST_RUNNERS: &str = "pytest py.test unittest tox nox jest vitest mocha ava playwright cypress rspec phpunit pest paratest behat ctest bats";
const BUILDERS: &str =
    "tsc vue-tsc make gmake ninja cmake mvn mvnw gradle gradlew webpack vite esbuild rustc gcc g++ clang javac bazel";
const CHECKERS: &str = "eslint ruff mypy pyright flake8 pylint biome prettier black shellcheck golangci-lint rustfmt";
const RUNS_TASKS: &str = "cargo go npm pnpm yarn bun deno make gmake just task mise mvn mvnw gradle gradlew dotnet mix swift bazel rake manage.py hatch poetry uv pdm turbo nx lerna \
    rails composer artisan flutter dart sbt lein stack cabal zig";

impl Command {
    /// Whether the command only supports or wraps the real work, as `cd` and `echo` do.
    pub fn is_incidental(&self) -> bool {
        self.program.is_empty() || self.is_wrapper || self.is(INCIDENTAL) || !super::is_known(&self.program)
    }

    /// Whether the program's first operand names its task, as in `cargo test`.
    pub fn runs_tasks(&self) -> bool {
        self.is(RUNS_TASKS)
    }

    fn runs_task(&self, patterns: &str) -> bool {
        let mut tasks = self.arguments.iter().filter(|word| !word.starts_with(['-', '+'])).take(3);
        self.is(RUNS_TASKS) && !self.has_word("install add") && tasks.any(|task| words::matches_any(patterns, task))
    }

    pub fn runs_tests(&self) -> bool {
        if self.skips_tests() {
            return false;
        }
        let is_an_interpreter = words::matches_any("python* node bash sh", &self.program);
        let script = if is_an_interpreter {
            self.options("").operand(0).rsplit('/').next().unwrap_or_default()
        } else {
            &self.program
        };
        self.is(TEST_RUNNERS)
            || (self.is("coverage xvfb-run c8 nyc cross-env dotenv bundle") && self.has_word(TEST_RUNNERS))
            || self.runs_task("test tests test:* test-* *:test nextest t verify")
            || (self.is("make gmake gradle gradlew") && self.has_word("check"))
            || (is_an_interpreter && self.has_word("--test test"))
            || (self.is("php bundle") && self.has_word("artisan rails rake") && self.has_word("test spec"))
            || words::matches_any("test_*.* *_test.* *.test.* test.* tests.* run*test* test-*", script)
    }

    pub fn builds(&self) -> bool {
        self.is(BUILDERS)
            || self.runs_task("build build:* check clippy vet compile typecheck type-check")
            || (self.is("docker podman") && self.has_word("build"))
    }

    pub fn lints(&self) -> bool {
        self.is(CHECKERS) || self.runs_task("lint lint:* clippy vet")
    }

    /// Whether it only lists, explains or compiles what it would run.
    pub fn runs_nothing(&self) -> bool {
        self.has_word("--version --help -h --collect-only --co --no-run --list --listTests --dry-run")
    }

    /// As `mvn package -DskipTests` and `gradle build -x test` do.
    fn skips_tests(&self) -> bool {
        self.has_word("-DskipTests -DskipTests=true -Dmaven.test.skip=true")
            || self.arguments.windows(2).any(|pair| self.is("gradle gradlew") && pair == ["-x", "test"])
    }

    /// Whether the command is a test, a build or a linter, whose job is to fail when the code is wrong.
    pub fn judges_code(&self) -> bool {
        self.runs_tests() || self.builds() || self.is(CHECKERS) || self.runs_task("lint lint:* fmt format")
    }
}
