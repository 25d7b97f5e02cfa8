use std::path::Path;

use anyhow::Result;

use crate::analysis::shell::Command;
use crate::analysis::shell::access::Use;
use crate::event::call::Action;
use crate::event::call::Edit;

use crate::event::{EventKind, Outcome, Verdict};
use crate::features::guards::hazard::Hazard;
use crate::features::guards::pending_edit::PendingEdit;
use crate::features::guards::rule_table::Rule;
use crate::features::{Context, Feature, Group, Role};
use crate::system::files::{MIB, read_limited};
use crate::system::text::{display, words};
use crate::system::trace::Traced;

pub static FEATURE: Feature = Feature {
    name: "VERSION_GUARD",
    group: Group::Guards,
    role: Role::Guard,
    summary: "Leaves the project's version number to you",
    details: "Denies a Write or Edit that changes or removes the project's own version in `pyproject.toml`, `Cargo.toml`,\n\
              `package.json`, `composer.json`, `deno.json`, `jsr.json`, `setup.cfg`, `setup.py`, `__init__.py`, `_version.py`,\n\
              `pom.xml`, `build.gradle`, `gradle.properties`, `pubspec.yaml`, `Chart.yaml`, `mix.exs`, a `.gemspec`, a `.csproj`\n\
              or `VERSION`. It compares the value before and after, so dependencies and new files pass.\n\n\
              In the shell it denies `npm version` and its kin. It asks about a command that writes to one of those files and\n\
              mentions a version, since the result can't be seen beforehand.",
    events: &[EventKind::PreToolUse, EventKind::PreSkillShellCommand],
    run,
    ..Feature::DEFAULT
};

type Reader = fn(&str) -> Option<String>;

fn reader_for(path: &Path) -> Option<Reader> {
    let name = path.file_name()?.to_string_lossy();
    let is = |patterns| words::matches_any(patterns, &name);
    Some(match &*name {
        _ if path.iter().any(|part| part == "node_modules" || part == "site-packages") => return None,
        "Cargo.toml" => |text| in_toml(text, &["package.version", "workspace.package.version"]),
        "pyproject.toml" => |text| in_toml(text, &["project.version", "tool.poetry.version"]),
        "setup.cfg" => |text| assigned(text.split_once("[metadata]")?.1.split("\n[").next()?, "version"),
        "setup.py" => {
            |text| keyword_argument(text, "version").or_else(|| assigned(text, "VERSION __version__ version"))
        }
        "pom.xml" => |text| xml_child(text, "version", 1),
        "mix.exs" => |text| assigned(text, "@version").or_else(|| keyword_argument(text, "version")),
        _ if is("package.json composer.json deno.json jsr.json") => {
            |text| Some(crate::system::json::parse(text.as_bytes()).traced().ok()?.get("version")?.as_str()?.to_owned())
        }
        _ if is("__init__.py __about__.py __version__.py _version.py version.py") => {
            |text| assigned(text, "__version__")
        }
        _ if is("build.gradle build.gradle.kts gradle.properties pubspec.yaml Chart.yaml") => {
            |text| assigned(text, "version")
        }
        _ if is("*.gemspec") => |text| text.lines().find_map(|line| value_after(line.split_once(".version")?.1)),
        _ if is("*.csproj") => |text| xml_child(text, "Version", 2),
        _ if is("VERSION VERSION.txt version.txt") => {
            |text| Some(text.trim().to_owned()).filter(|version| !version.is_empty())
        }
        _ => return None,
    })
}

fn sets_the_version(command: &Command) -> bool {
    let options = command.options("");
    let is_given_one = options.operands.len() > 1 || options.has("--bump --major --minor --patch --new-version");
    !options.has("--dry-run --help -h")
        && match options.operand(0) {
            "version" => command.is("npm pnpm yarn bun poetry uv hatch") && is_given_one,
            "set-version" => command.is("cargo"),
            "pkg" => command.is("npm pnpm") && options.operands.iter().any(|word| word.starts_with("version=")),
            "versions:set" => command.is("mvn mvnw"),
            part => {
                command.is("bumpversion bump2version bump-my-version") && words::lists("bump major minor patch", part)
            }
        }
}

fn judge_shell_line(context: &Context, text: &str) -> Result<Outcome> {
    if let Some(command) = context.call().commands().iter().find(|command| sets_the_version(command)) {
        return Ok(Hazard::of(Rule::VersionChange).outcome(&format!("`{}`", command.shown())));
    }
    for access in context.call().files()?.iter().filter(|access| matches!(access.usage, Use::Change | Use::Overwrite)) {
        let version =
            || reader_for(&access.path)?(&String::from_utf8_lossy(&read_limited(&access.path, MIB).traced().ok()??));
        if version().is_some_and(|version| text.contains(&version) || text.to_ascii_lowercase().contains("version")) {
            let name = access.path.file_name().unwrap_or_default().display();
            let hazard = Hazard::of(Rule::VersionChange).with_harm(format!("may change the version in {name}"));
            return Ok(hazard.with_verdict(Verdict::Ask).outcome("This"));
        }
    }
    Ok(Outcome::silent())
}

fn run(context: &Context) -> Result<Outcome> {
    match context.event.action()? {
        Action::Run { line, .. } => judge_shell_line(context, line),
        _ => context.event.edits().iter().map(|edit| judge_edit(context, edit)).collect(),
    }
}

fn judge_edit(context: &Context, edit: &Edit) -> Result<Outcome> {
    let Some(read) = reader_for(&edit.path) else { return Ok(Outcome::silent()) };
    let pending = PendingEdit::of(context, edit)?;
    let texts = pending.as_ref().and_then(|pending| pending.before.as_deref().zip(pending.after.as_deref()));
    let Some((old, after)) = texts.and_then(|(before, after)| Some((read(before)?, after))) else {
        return Ok(Outcome::silent());
    };
    let new = read(after);
    // Between two edits the file may not parse, with the version still in it.
    if new.as_ref().map_or(after.contains(&format!("\"{old}\"")), |new| *new == old) {
        return Ok(Outcome::silent());
    }
    let change = new.map_or("removes it".to_owned(), |new| format!("makes it {}", display::fit(&new, 40)));
    let name = edit.path.file_name().unwrap_or_default().display();
    let subject = format!("The version in {name} is {}, and this", display::fit(&old, 40));
    Ok(Hazard::of(Rule::VersionChange).with_harm(change).outcome(&subject))
}

fn in_toml(text: &str, places: &[&str]) -> Option<String> {
    let document = toml_edit::Document::parse(text).traced().ok()?;
    let at = |place: &&str| place.split('.').try_fold(document.as_item(), |item, key| item.get(key))?.as_str();
    places.iter().find_map(at).map(str::to_owned)
}

/// The value in ` = "1.2"`, `: 1.2`, `: str = "1.2"` or ` '1.2'`.
fn value_after(rest: &str) -> Option<String> {
    let rest = rest.trim_start().trim_start_matches(": str").trim_start();
    let value = rest
        .strip_prefix(['=', ':'])
        .or(rest.starts_with(['"', '\'']).then_some(rest))?
        .trim_start()
        .trim_start_matches(['"', '\'']);
    let value = value.split(['"', '\'', ',', '#', ')', '\n']).next()?.trim();
    value.contains(|character: char| character.is_ascii_digit()).then(|| value.to_owned())
}

/// The value assigned to one of `names`, on a line of its own that is not indented.
fn assigned(text: &str, names: &str) -> Option<String> {
    text.lines().find_map(|line| names.split(' ').find_map(|name| value_after(line.strip_prefix(name)?)))
}

fn keyword_argument(text: &str, name: &str) -> Option<String> {
    let starts_a_word = |at: &usize| text[..*at].ends_with([' ', '\t', '(', ',']);
    text.match_indices(name)
        .map(|(at, _)| at)
        .filter(starts_a_word)
        .find_map(|at| value_after(display::head(&text[at + name.len()..], 200)))
}

/// The text of the first `name` element that has `depth` elements around it.
fn xml_child(text: &str, name: &str, depth: usize) -> Option<String> {
    let mut open = 0_usize;
    for (tag, after) in text.split('<').skip(1).filter_map(|piece| piece.split_once('>')) {
        match tag {
            _ if tag == name && open == depth => return Some(after.trim().to_owned()),
            _ if tag.starts_with('/') => open = open.saturating_sub(1),
            _ if tag.starts_with(['?', '!']) || tag.ends_with('/') => {}
            _ => open += 1,
        }
    }
    None
}
