//! How each system spells and compares paths. It is data, so that every system's rules are tested on any.

use std::sync::OnceLock;

/// Set to `macos`, it makes a test on Linux compare paths as macOS does.
pub const VARIABLE: &str = "HOOKSMITH_PATH_RULES";

pub struct PathRules {
    /// Paths start at a drive or a share, `\` divides them too, and a name's stream and trailing dots don't count.
    pub has_drives: bool,
    /// Where a Unix shell finds the drives, each under its letter.
    pub drive_folders: &'static [&'static str],
    /// Whether every volume is assumed to ignore letter case. If not, the file system is asked.
    pub ignores_case: bool,
    /// The usual temp folders, relative to the root. `*` is any one name.
    pub temp_folders: &'static [&'static str],
    /// The names of the system's folders, directly under the root.
    pub system_folders: &'static [&'static str],
    /// The folder at the top that holds only people's home folders.
    pub profiles: Option<&'static str>,
}

/// Lists macOS's folders too, since a command may run on another machine.
pub static LINUX: PathRules = PathRules {
    has_drives: false,
    drive_folders: &["/mnt/"],
    ignores_case: false,
    temp_folders: &[
        "tmp",
        "var/tmp",
        "dev/shm",
        "private/tmp",
        "private/var/tmp",
        "var/folders",
        "private/var/folders",
    ],
    system_folders: &[
        "bin",
        "boot",
        "dev",
        "etc",
        "lib",
        "lib32",
        "lib64",
        "opt",
        "proc",
        "root",
        "run",
        "sbin",
        "snap",
        "srv",
        "sys",
        "usr",
        "var",
        "nix",
        "System",
        "Library",
        "Applications",
        "private",
    ],
    profiles: None,
};

pub static MACOS: PathRules = PathRules { ignores_case: true, ..LINUX };

pub static WINDOWS: PathRules = PathRules {
    has_drives: true,
    drive_folders: &["/", "/mnt/", "/cygdrive/"],
    ignores_case: true,
    temp_folders: &["Users/*/AppData/Local/Temp", "Windows/Temp", "Temp", "tmp"],
    system_folders: &[
        "Windows",
        "Program Files",
        "Program Files (x86)",
        "ProgramData",
        "Boot",
        "Recovery",
        "System Volume Information",
    ],
    profiles: Some("Users"),
};

static CHOSEN: OnceLock<&PathRules> = OnceLock::new();

impl PathRules {
    pub fn here() -> &'static Self {
        CHOSEN.get().copied().unwrap_or(match () {
            () if cfg!(windows) => &WINDOWS,
            () if cfg!(target_os = "macos") => &MACOS,
            () => &LINUX,
        })
    }

    /// `value` is that of `VARIABLE`.
    pub fn choose(value: Option<&str>) {
        if value == Some("macos") && cfg!(unix) {
            CHOSEN.get_or_init(|| &MACOS);
        }
    }
}
