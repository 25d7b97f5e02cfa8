//! Tells which package manager owns a program, by where it is.

use std::path::{Path, PathBuf};

use crate::system::environment::Environment;
use crate::system::text::words;

/// The command to update with, if a package manager owns the program. cargo, cargo-binstall and our installers don't
/// track it afterwards, so they don't count.
pub fn command_for(environment: &Environment, program: &Path) -> Option<&'static str> {
    let path = crate::system::files::paths::with_forward_slashes(program).to_lowercase();
    let managers = [
        ("*/.bun/*", "`bun add -g hooksmith-cli@latest`"),
        ("*/pnpm/*", "`pnpm add -g hooksmith-cli@latest`"),
        ("*/yarn/*", "`yarn global add hooksmith-cli@latest`"),
        ("*/lib/node_modules/*", "`npm install -g hooksmith-cli@latest`"),
        ("*/npm/node_modules/*", "`npm install -g hooksmith-cli@latest`"),
        ("*/node_modules/*", "`npm install hooksmith-cli@latest`, with `-g` unless it is a project's own"),
        ("*/cellar/*", "`brew upgrade hooksmith`"),
        ("/nix/store/*", "`nix profile upgrade hooksmith`"),
        ("*/scoop/apps/*", "`scoop update hooksmith`"),
        ("*/winget/packages/*", "`winget upgrade hooksmith`"),
        ("*/mise/installs/*", "`mise upgrade`"),
        ("/snap/*", "`snap refresh hooksmith`"),
        ("/usr/bin/*", "your system's package manager, such as `apt upgrade` or `dnf upgrade`"),
    ];
    let by_place = managers.into_iter().find(|(pattern, _)| words::matches_wildcard(pattern, &path));
    python_manager(environment, program).or(by_place.map(|(_, command)| command))
}

/// uv and pipx each leave a file in the environment that they make. On Windows they put a copy of its program on PATH.
fn python_manager(environment: &Environment, program: &Path) -> Option<&'static str> {
    let below = |variable: &str, folder: &str| Some(Path::new(environment.variable_os(variable)?).join(folder));
    let usual = [
        below("APPDATA", "uv/tools"),
        below("APPDATA", "uv/data/tools"),
        below("USERPROFILE", "pipx/venvs"),
        below("LOCALAPPDATA", "pipx/pipx/venvs"),
    ];
    let size = |path: &Path| path.metadata().ok().map(|metadata| metadata.len());
    let is_its_source =
        |top: &PathBuf| size(&top.join("Scripts/hooksmith.exe")).is_some_and(|bytes| Some(bytes) == size(program));
    let copied_from = usual.into_iter().flatten().map(|folder| folder.join("hooksmith-cli")).find(is_its_source);
    let top = copied_from.or_else(|| Some(program.parent()?.parent()?.to_owned()))?;
    let inside = |folder: PathBuf| std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    // `lib/python3.x/site-packages`, or on Windows `Lib/site-packages`.
    let libraries = [top.join("Lib"), top.clone()].into_iter().chain(inside(top.join("lib")));
    let is_its_record = |path: PathBuf| {
        path.file_name()
            .is_some_and(|name| words::matches_wildcard("hooksmith_cli-*.dist-info", &name.to_string_lossy()))
    };
    libraries.flat_map(|folder| inside(folder.join("site-packages"))).any(is_its_record).then(|| match () {
        () if top.join("uv-receipt.toml").exists() => "`uv tool upgrade hooksmith-cli`",
        () if top.join("pipx_metadata.json").exists() => "`pipx upgrade hooksmith-cli`",
        () => "`pip install --upgrade hooksmith-cli`",
    })
}
