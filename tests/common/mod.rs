//! A scratch HOME and a scratch git project, with a cleared environment.

pub mod authority;
pub mod neighbours;
pub mod redis_server;
pub mod relay;

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_hooksmith");
pub const USER_SETTINGS: &str = "~/.claude/settings.json";
pub const SCOPES: [(&str, &str); 3] =
    [("user", USER_SETTINGS), ("project", ".claude/settings.json"), ("local", ".claude/settings.local.json")];

pub const USER_CONFIG: &str = if cfg!(target_os = "macos") {
    "~/Library/Application Support/hooksmith/config.toml"
} else if cfg!(windows) {
    "~/AppData/Roaming/hooksmith/config.toml"
} else {
    "~/.config/hooksmith/config.toml"
};
pub const STATE: &str = match () {
    () if cfg!(target_os = "macos") => "~/Library/Application Support/hooksmith/state",
    () if cfg!(windows) => "~/AppData/Local/hooksmith/state",
    () => "~/.local/state/hooksmith",
};
/// What Windows' own programs can't start without.
const WINDOWS_VARIABLES: [&str; 4] = ["SystemRoot", "SystemDrive", "ComSpec", "PATHEXT"];

pub struct Sandbox {
    _folder: tempfile::TempDir,
    pub root: PathBuf,
    pub variables: Vec<(String, String)>,
    /// The words before every program, which then has the real managed folders and no stand-in.
    pub wrapper: Vec<String>,
}

pub struct Ran {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        if self.stdout.is_empty() { Value::Null } else { serde_json::from_str(&self.stdout).unwrap() }
    }
}

/// Windows takes these too, and a test can put them into a command or JSON as they are.
fn with_slashes(path: &Path) -> PathBuf {
    if cfg!(windows) {
        path.to_str().unwrap().trim_start_matches(r"\\?\").replace('\\', "/").into()
    } else {
        path.to_owned()
    }
}

pub fn finish(command: Command, input: impl Into<Vec<u8>>) -> Ran {
    let mut command = assert_cmd::Command::from_std(command);
    command.write_stdin(input).timeout(std::time::Duration::from_secs(120));
    // On Windows, `wait_for_jobs` in another thread may have the program open for a moment.
    let is_in_use = |result: &std::io::Result<_>| {
        cfg!(windows) && result.as_ref().is_err_and(|error| error.raw_os_error() == Some(32))
    };
    let output =
        std::iter::repeat_with(|| command.output()).take(100).find(|result| !is_in_use(result)).unwrap().unwrap();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Ran { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

#[expect(clippy::disallowed_methods, reason = "the tests' one reader")]
pub fn outer_variable(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

/// A folder that `.ci/install-models` has filled.
pub fn model_folder(name: &str) -> String {
    format!("{}/{name}", outer_variable("TEST_MODELS").expect("set TEST_MODELS: TEST_MODELS=$(.ci/install-models)"))
}

/// Made at run time, so that the repository holds nothing that looks like a secret.
pub fn github_token(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    format!("{}_{}", "ghp", (0..36).map(|_| random.alphanumeric()).collect::<String>())
}

/// A job that outlived its test would make the folder again.
impl Drop for Sandbox {
    fn drop(&mut self) {
        if !std::thread::panicking() && self.path(STATE).exists() {
            self.end_the_exchange();
            self.wait_for_jobs();
        }
    }
}

impl Sandbox {
    pub fn new() -> Self {
        // The tests put its paths into commands, so a space in the user's name must stay out of them.
        let without_spaces = Some(Path::new(r"C:\Temp")).filter(|folder| cfg!(windows) && folder.is_dir());
        Self::within(&without_spaces.map_or_else(std::env::temp_dir, Path::to_owned))
    }

    pub fn within(temp: &Path) -> Self {
        let folder = tempfile::tempdir_in(temp).unwrap();
        let root = with_slashes(&folder.path().canonicalize().unwrap());
        let sandbox = Self { root, _folder: folder, variables: Vec::new(), wrapper: Vec::new() };
        for name in ["home", "project", "bin", "tmp"] {
            fs::create_dir(sandbox.root.join(name)).unwrap();
        }
        // First on PATH, so that a `claude` that happens to be installed is never run.
        let is_old = outer_variable("E2E_CLAUDE").is_some_and(|program| program.contains("/2.1.139/"));
        let version = if is_old { "2.1.139" } else { "2.1.358" };
        if cfg!(windows) {
            fs::copy(PROGRAM, sandbox.path("../bin/hooksmith.exe")).unwrap();
            sandbox.write("../bin/claude.cmd", format!("@echo {version} ^(Claude Code^)"));
        } else {
            sandbox.link(PROGRAM, "../bin/hooksmith");
            sandbox.script("../bin/claude", &format!("echo '{version} (Claude Code)'"));
        }
        // Wine has no git, and most tests need no more of a repository than this.
        if cfg!(windows) && sandbox.program("git", "--version").output().is_err() {
            sandbox.write(".git/HEAD", "ref: refs/heads/main\n");
        } else {
            sandbox.git("init -q -b main").ok();
        }
        sandbox
    }

    pub fn with(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn with_features(self, names: &str) -> Self {
        names.split(' ').fold(self, |sandbox, name| sandbox.with(&format!("HOOKSMITH_{name}_ENABLED"), "1"))
    }

    /// The formatters and checkers of `.ci/install-tools`, and Rust's own without rustup, which needs the real HOME.
    pub fn with_real_tools(self) -> Self {
        let tools = outer_variable("TEST_TOOLS").expect("set TEST_TOOLS: TEST_TOOLS=$(.ci/install-tools)");
        let rust = Path::new(env!("CARGO")).parent().unwrap().display();
        let path = format!("{}:{tools}:{rust}:{}", self.path("../bin").display(), outer_variable("PATH").unwrap());
        self.with("PATH", &path)
    }

    /// `~/` is the scratch HOME, `../` the sandbox's root, and any other name is in the project.
    pub fn path(&self, name: &str) -> PathBuf {
        let name = &if name.ends_with("bin/hooksmith") {
            format!("{name}{}", std::env::consts::EXE_SUFFIX)
        } else {
            name.to_owned()
        };
        with_slashes(&match (name.strip_prefix("~/"), name.strip_prefix("../")) {
            (Some(rest), _) => self.root.join("home").join(rest),
            (_, Some(rest)) => self.root.join(rest),
            _ if name.is_empty() => self.root.join("project"),
            _ => self.root.join("project").join(name),
        })
    }

    fn with_folder(&self, name: &str) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        path
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.with_folder(name), content).unwrap();
    }

    pub fn script(&self, name: &str, body: &str) {
        self.write(name, format!("#!/bin/sh\n{body}\n"));
        #[cfg(unix)]
        fs::set_permissions(self.path(name), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    }

    pub fn link(&self, target: impl AsRef<Path>, name: &str) {
        let (target, link) = (target.as_ref(), self.with_folder(name));
        #[cfg(unix)]
        std::os::unix::fs::symlink(target, link).unwrap();
        #[cfg(windows)]
        match link.parent().unwrap().join(target).is_dir() {
            true => std::os::windows::fs::symlink_dir(target.components().collect::<PathBuf>(), link).unwrap(),
            false => std::os::windows::fs::symlink_file(target.components().collect::<PathBuf>(), link).unwrap(),
        }
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut words = self.wrapper.iter().map(OsStr::new).chain([program.as_ref()]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words);
        command.env_clear().current_dir(self.path(""));
        command
            .env("HOME", self.root.join("home"))
            .env("TMPDIR", self.root.join("tmp"))
            .env("HOOKSMITH_MANAGED_DIR", self.root.join("managed"))
            .env("GIT_CONFIG_NOSYSTEM", "1");
        if !self.wrapper.is_empty() {
            command.env_remove("HOOKSMITH_MANAGED_DIR");
        }
        let outer = outer_variable("PATH").unwrap();
        command.env(
            "PATH",
            std::env::join_paths([self.root.join("bin")].into_iter().chain(std::env::split_paths(&outer))).unwrap(),
        );
        if cfg!(windows) {
            command.envs(WINDOWS_VARIABLES.into_iter().filter_map(|name| Some((name, outer_variable(name)?))));
            // As on most developers' machines, Git Bash runs the hooks and the commands.
            command
                .envs(outer_variable("E2E_BASH").map(|bash| ("CLAUDE_CODE_GIT_BASH_PATH", bash)))
                .env("CLAUDE_CODE_USE_POWERSHELL_TOOL", "0");
            command.envs(
                [("USERPROFILE", "home"), ("TEMP", "tmp"), ("TMP", "tmp")]
                    .map(|(name, folder)| (name, self.root.join(folder).components().collect::<PathBuf>())),
            );
        }
        command.envs(self.variables.iter().cloned());
        command
    }

    pub fn program(&self, program: impl AsRef<OsStr>, arguments: &str) -> Command {
        let mut command = self.command(program);
        command.args(shlex::split(arguments).unwrap());
        command
    }

    pub fn git(&self, arguments: &str) -> Ran {
        finish(self.program("git", &format!("-c user.name=Test -c user.email=test@example.com {arguments}")), "")
    }

    pub fn try_run(&self, arguments: &str) -> Ran {
        finish(self.program(self.path("../bin/hooksmith"), arguments), "")
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Ran {
        self.try_run(arguments).ok()
    }

    /// The folders of the mirrors of Redis.
    pub fn mirrors(&self) -> Vec<PathBuf> {
        let folders = fs::read_dir(self.path(STATE).join("team-mirror.v1")).into_iter().flatten().flatten();
        folders.map(|folder| folder.path()).collect()
    }

    /// Whether the job that talks to a distant Redis runs.
    pub fn is_exchanging(&self) -> bool {
        let is_held = |lock: fs::File| lock.try_lock_shared().is_err();
        self.mirrors().iter().any(|mirror| fs::File::open(mirror.join("job.lock")).is_ok_and(is_held))
    }

    /// As if no session had been used for a long time.
    pub fn end_the_exchange(&self) {
        for table in self.mirrors().iter().flat_map(|mirror| ["users", "outbox"].map(|name| mirror.join(name))) {
            let _ = fs::remove_dir_all(table);
        }
        wait_until(|| !self.is_exchanging());
    }

    /// Until none of hooksmith's detached jobs is writing to the state of this sandbox.
    pub fn wait_for_jobs(&self) {
        self.wait_for_jobs_of(&["CHECKPOINTS", "MEMORY"]);
    }

    pub fn wait_for_jobs_of(&self, features: &[&str]) {
        let home_variable = format!("HOME={}\0", self.root.join("home").display());
        let is_a_job = |process: fs::DirEntry| {
            let read = |name: &str| {
                String::from_utf8_lossy(&fs::read(process.path().join(name)).unwrap_or_default()).into_owned()
            };
            let line = read("cmdline");
            // Linux lets a parent go on a moment before its child's arguments can be read.
            let is_starting = line.is_empty()
                && fs::read_link(process.path().join("exe")).is_ok_and(|program| program.ends_with("hooksmith"));
            is_starting
                || (features.iter().any(|feature| line.contains(&format!("\0job\0{feature}")))
                    && read("environ").contains(&home_variable))
        };
        let has_none = || match () {
            () if cfg!(target_os = "linux") => !fs::read_dir("/proc").unwrap().flatten().any(is_a_job),
            // Windows lets nobody write to a program that runs.
            () if cfg!(windows) => !fs::File::options()
                .write(true)
                .open(self.path("../bin/hooksmith.exe"))
                .is_err_and(|error| error.raw_os_error() == Some(32)),
            () => {
                let listed = finish(self.program("ps", "-axww -o command"), "").stdout;
                !listed.lines().any(|line| {
                    line.starts_with(self.root.to_str().unwrap())
                        && features.iter().any(|feature| line.ends_with(&format!("job {feature}")))
                })
            }
        };
        wait_until(has_none);
    }

    pub fn log(&self, arguments: &str) -> Vec<Value> {
        self.run(&format!("log --json {arguments}"))
            .stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }
}

/// The lines of `tests/settings/findings.txt`: whether it loads, its findings before and after `--fix`, and the file.
pub fn settings_cases() -> Vec<(bool, &'static str, &'static str, String)> {
    let lines = include_str!("../settings/findings.txt").lines().filter(|line| !line.starts_with('#'));
    let case = |line: &'static str| {
        let [before, after, text] = line[8..].splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let text = text.replace("GROUP", r#"{"hooks": [HANDLER]}"#);
        (line.starts_with("loads"), before, after, text.replace("HANDLER", r#"{"type": "command", "command": "true"}"#))
    };
    lines.map(case).collect()
}

pub fn command_hook(event: &str, command: &str) -> Value {
    serde_json::json!({"hooks": {event: [{"hooks": [{"type": "command", "command": command}]}]}})
}

/// For what a detached job does.
#[track_caller]
pub fn wait_until(mut is_done: impl FnMut() -> bool) {
    let is_done = (0..3000).any(|_| {
        is_done() || {
            std::thread::sleep(std::time::Duration::from_millis(10));
            false
        }
    });
    assert!(is_done, "it never happened");
}
