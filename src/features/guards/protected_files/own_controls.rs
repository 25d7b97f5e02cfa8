//! The agent must ask before it changes what keeps it in check.

use std::path::Path;

use crate::analysis::shell::Command;
use crate::analysis::shell::access::Use;
use crate::config::Key;
use crate::config::option::Tightens;
use crate::config::scope;
use crate::event::Outcome;
use crate::event::call::{Change, Edit};
use crate::features::api::file_access::FileAccess;
use crate::features::guards::hazard::Hazard;
use crate::features::guards::pending_edit::PendingEdit;
use crate::features::guards::rule_table::Rule;
use crate::features::{self, Context, Role};
use crate::system::files::{case, paths};
use crate::system::start_up;
use crate::system::text::words;
use crate::system::trace::Traced;

pub fn judge_change(context: &Context, access: &FileAccess, path: &Path) -> Option<Outcome> {
    path.file_name()?;
    let is_within = |folder: &Path| case::below(folder, path).is_some();
    let is_spelling_of = |guarded: &Path| case::is_same(guarded, path) || case::is_same(&paths::resolve(guarded), path);
    let removes =
        |guarded: &Path| access.usage == Use::Delete && case::below(path, guarded).is_some() && guarded.exists();
    let settings = context.host.settings_files();
    let own_folders = context.workspace.own_folders();
    let is_settings =
        context.host.is_named_as_settings(path) || settings.iter().any(|file| is_spelling_of(file) || removes(file));
    if is_settings && changes_hooks(context, access) {
        return Some(Hazard::of(Rule::ChangeHooks).outcome("This"));
    }
    let harm = match () {
        () if context.host.is_run_by_a_hook(path) => Some("changes a script that a hook runs"),
        () if is_part_of_a_mod(context, path) => {
            Some("changes a plugin that loads by itself, and can overrule any hook")
        }
        () if sets_a_switch_for_good(context, path) => {
            Some("sets a variable that can switch hooks off in later sessions")
        }
        () => None,
    };
    if let Some(harm) = harm {
        return Some(Hazard::of(Rule::ChangeHooks).with_harm(harm).outcome("This"));
    }
    let is_own = scope::project_of(path).is_some()
        || own_folders.iter().any(|folder| is_within(folder) || is_within(&paths::resolve(folder)) || removes(folder))
        || context.workspace.managed_places().iter().any(|place| is_within(place) || removes(place))
        || context.options.files().any(|file| is_spelling_of(file) || removes(file))
        || (case::has_name(path, "hooksmith hooksmith.exe") && crate::system::program::is_this_program(path));
    is_own.then(|| Hazard::of(Rule::ChangeHooksmith).outcome("This"))
}

/// A folder among the skills is loaded as a plugin if it has a manifest, and then its code runs inside the agent.
fn is_part_of_a_mod(context: &Context, path: &Path) -> bool {
    const MANIFEST_FOLDER: &str = ".claude-plugin";
    let holds_skills = |folder: &Path| {
        let is_the_agent_s =
            |above: &Path| case::has_name(above, ".claude") || context.host.folders().iter().any(|own| own == above);
        case::has_name(folder, "skills") && folder.parent().is_some_and(is_the_agent_s)
    };
    let Some(skill) = path.ancestors().find(|part| part.parent().is_some_and(holds_skills)) else { return false };
    let is_a_plugin = |folder: &Path| folder.join(MANIFEST_FOLDER).exists();
    let is_copied_there = || context.call().files().unwrap_or_default().iter().any(|file| is_a_plugin(&file.path));
    let is_prose = path.extension().is_some_and(|ending| ending == "md");
    path.starts_with(skill.join(MANIFEST_FOLDER))
        || (!is_prose && is_a_plugin(skill))
        || (path == skill && is_copied_there())
}

/// Whether `text` gives a value to a variable that steers hooksmith, or that starts an agent without its hooks.
fn sets_a_switch(context: &Context, text: &str) -> bool {
    let is_a_switch = |word: &str| word.starts_with("HOOKSMITH_") || context.host.switches_hooks_off(word);
    text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_')
        .any(|word| is_a_switch(word) && word != "HOOKSMITH_TRACE")
}

fn sets_a_switch_for_good(context: &Context, path: &Path) -> bool {
    let sets_a_switch = |text: &str| sets_a_switch(context, text);
    let adds_one = |edit: &Edit| match &edit.change {
        Change::Write(text) | Change::Cell(text) => sets_a_switch(text),
        Change::Replace(replacements) => replacements.iter().any(|replacement| sets_a_switch(&replacement.new)),
        Change::Delete => false,
    };
    let line = context.event.call.as_ref().and_then(|call| call.line());
    case::has_name(path, start_up::FILE_NAMES)
        && (line.is_some_and(sets_a_switch) || context.event.edits().iter().any(adds_one))
}

/// Whether `path` is in the checkpoints or the journal, which hold unredacted copies of files.
pub fn holds_whole_copies(context: &Context, path: &Path) -> bool {
    let is_theirs =
        |folder: &&Path| case::has_name(folder, crate::store::checkpoints::FOLDER) || case::has_name(folder, "journal");
    let state = || {
        context
            .store
            .checkpoints()
            .traced()
            .ok()
            .and_then(|store| Some(context.workspace.resolved(store.folder.parent()?)))
    };
    path.ancestors()
        .filter(is_theirs)
        .any(|folder| folder.parent().map(|parent| context.workspace.resolved(parent)) == state())
}

/// True unless the new text can be seen, and leaves all that decides whether hooks run as it was.
fn changes_hooks(context: &Context, access: &FileAccess) -> bool {
    let keeps_them = |edit: &Edit| {
        let Ok(Some(pending)) = PendingEdit::of(context, edit).traced() else { return false };
        let after = pending.after.and_then(|text| context.host.hook_settings(&text));
        after.is_some() && after == context.host.hook_settings(&pending.before.unwrap_or_default())
    };
    let edits: Vec<&Edit> =
        context.event.edits().iter().filter(|edit| context.workspace.absolute(&edit.path) == access.path).collect();
    edits.is_empty() || !edits.into_iter().all(keeps_them)
}

pub fn judge_commands(context: &Context) -> Option<Outcome> {
    let approves = |command: &Command| command.is("hooksmith") && command.options("").operand(0) == "approve";
    if context.call().commands().iter().any(approves) {
        return Some(Hazard::of(Rule::SelfApproval).outcome("Only the user"));
    }
    let command = context.call().commands().iter().find(|command| weakens(context, command))?;
    Some(Hazard::of(Rule::WeakenHooksmith).outcome(&format!("`{}`", command.shown())))
}

fn weakens(context: &Context, command: &Command) -> bool {
    if command.is("cargo brew npm pnpm pipx uv pip pip3 scoop winget") {
        return command.has_word("uninstall remove rm") && command.has_word("hooksmith hooksmith-cli");
    }
    let line = context.event.call.as_ref().and_then(|call| call.line()).unwrap_or_default();
    if command.is("claude codex copilot cursor-agent gemini opencode setx") && sets_a_switch(context, line) {
        return true;
    }
    if command.is("claude") {
        let names_us =
            |word: &String| matches!(word.split('@').next(), Some("hooksmith" | "hooksmith-mod" | "--all" | "-a"));
        return command.has_word("plugin plugins")
            && command.has_word("disable uninstall remove rm")
            && command.arguments.iter().any(names_us);
    }
    if command.is("codex") {
        return ["features", "disable", "hooks codex_hooks"].iter().all(|word| command.has_word(word));
    }
    let options = command.options("--scope --profile --status-line --action --agent --path --flag --ref --file");
    if !command.is("hooksmith") || options.has("--dry-run --help -h") {
        return false;
    }
    let is_strict = |profile: &str| words::lists("strict full", profile);
    let is_guard = |name: &str| {
        features::named(name).is_none_or(|feature| feature.role == Role::Guard || feature.name == "AUDIT_LOG")
    };
    let is_managed = options.value("--scope").is_some_and(|scope| scope.eq_ignore_ascii_case("managed"));
    match (options.operand(0), options.operand(1)) {
        ("profile", "update") => !options.has("--check"),
        ("status" | "history" | "diff", _) => false,
        _ if is_managed => true,
        ("install", _) if options.value("--required").is_some_and(|value| value == "false") => true,
        ("uninstall" | "pause" | "away" | "rollback" | "adopt", _)
        | ("rules", "remove")
        | ("profile", "delete" | "add")
        | ("hooks", "add" | "remove" | "disable" | "enable") => true,
        ("update", _) => !options.has("--check"),
        ("doctor" | "permissions", _) => options.has("--fix"),
        ("trust", _) => !options.has("--revoke"),
        ("disable", _) => options.operands[1..].iter().flat_map(|names| names.split(',')).any(is_guard),
        ("install", _) => options.value("--profile").is_some_and(|profile| !is_strict(profile)),
        ("profile", "use") => !is_strict(options.operand(2)),
        ("rules", "add") => {
            !options.value("--action").is_some_and(|action| words::lists("deny ask context log", action))
        }
        ("config", "set" | "unset" | "add" | "remove") => {
            !matches!(context.options.keys.find(options.operand(2)), Ok(Key::Option(option)) if option.tightens == Tightens::Always)
        }
        _ => false,
    }
}
