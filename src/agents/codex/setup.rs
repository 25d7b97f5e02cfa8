//! What keeps Codex from running a file's hooks, as far as its files tell.

use std::path::{Path, PathBuf};

use toml_edit::{DocumentMut, Item};

use super::{loading, trust};
use crate::agents::hook_file::entry;
use crate::agents::hook_file::handlers::{self, Handler};
use crate::agents::spec::{self, Place, Scene};
use crate::analysis::finding::Finding;
use crate::system::json::document::Document;
use crate::system::trace::Traced;

fn config(path: &Path) -> Result<DocumentMut, Box<Finding>> {
    let text = std::fs::read_to_string(path).traced().unwrap_or_default();
    text.parse().map_err(|error: toml_edit::TomlError| {
        let line = error.span().map(|span| text[..span.start].matches('\n').count() + 1);
        let message = format!("this is not valid TOML, so Codex runs no hook: {}", error.message());
        Finding::error("agent-hooks-off", message).in_file(Some(path), line).fix("mend it").into()
    })
}

/// The switch that a config sets, if any. `codex_hooks` is its older name.
fn switch_in(config: &DocumentMut) -> Option<(&'static str, bool)> {
    let value = |name| Some((name, trust::at(config, &["features", name]).and_then(Item::as_bool)?));
    ["hooks", "codex_hooks"].into_iter().find_map(value)
}

fn unread_in_a_worktree(document: &Document, in_main: &Path) -> Option<Finding> {
    let bytes = std::fs::read(in_main).ok();
    let has_ours = Document::parse(in_main, bytes.as_deref()).is_ok_and(|main| entry::holds_ours(&main));
    let message = format!("in a linked worktree, Codex reads {} in place of this file", in_main.display());
    let finding = Finding::error("agent-file-unread", message);
    (entry::holds_ours(document) && !has_ours).then(|| finding.fix("install in the main checkout, or in user scope"))
}

fn user_config(scene: &Scene) -> PathBuf {
    scene.user_folder().join("config.toml")
}

fn is_folder_trusted(user: &DocumentMut, scene: &Scene) -> bool {
    trust::is_project_trusted(user, &[scene.project, scene.root, &loading::in_main_checkout(scene.root)])
}

/// The file as the record of trust spells it.
fn keyed(place: &Place) -> PathBuf {
    let path = &place.document.path;
    if place.is_in_project {
        path.clone()
    } else {
        trust::home(&place.scene).join(path.file_name().unwrap_or_default())
    }
}

pub fn trusts_the_folder(scene: &Scene) -> bool {
    config(&user_config(scene)).is_ok_and(|user| is_folder_trusted(&user, scene))
}

pub fn trusts_the_hook(place: &Place, handler: &Handler) -> bool {
    config(&user_config(&place.scene)).is_ok_and(|user| trust::is_trusted(&user, &keyed(place), handler))
}

pub fn obstacles(place: &Place) -> Vec<Finding> {
    let Place { scene, document, is_in_project, is_managed } = *place;
    let in_main = loading::in_main_checkout(&document.path);
    if is_in_project && in_main != document.path {
        return Vec::from_iter(unread_in_a_worktree(document, &in_main));
    }
    let user_file = user_config(&scene);
    let user = match config(&user_file) {
        Ok(user) => user,
        Err(finding) => return vec![*finding],
    };
    let is_project_trusted = is_folder_trusted(&user, &scene);
    let of_the_project = loading::project_folders(&scene).into_iter().filter(|_| is_project_trusted);
    let (mut findings, mut switch) = (Vec::new(), None);
    for file in [user_file].into_iter().chain(of_the_project.map(|folder| folder.join("config.toml"))) {
        match config(&file) {
            Ok(config) => switch = switch_in(&config).map(|found| (found, file)).or(switch),
            Err(finding) => findings.push(*finding),
        }
    }
    if let Some(((name, false), file)) = switch {
        let message = format!("`features.{name} = false` keeps Codex from running any hook");
        findings.push(Finding::error("agent-hooks-off", message).in_file(Some(&file), None).fix("remove it"));
    }
    if std::fs::read(&document.path).traced().is_ok_and(|bytes| bytes.starts_with("\u{feff}".as_bytes()))
        && document.path.ends_with("hooks.json")
    {
        let message = "Codex ignores this whole file, because of its byte-order mark";
        findings.push(Finding::error("agent-file-void", message).fix("remove that"));
    }
    let keyed = keyed(place);
    let ours = handlers::all(document).into_iter().filter(|handler| handler.is_ours() && !is_managed);
    match ours.filter(|handler| !trust::is_trusted(&user, &keyed, handler)).count() {
        0 if is_in_project && !is_project_trusted => {
            let message = "Codex skips this project's hooks without a word, until you trust them";
            findings.push(Finding::error("agent-untrusted", message).fix("start `codex` here, and trust the folder"));
        }
        0 => {}
        count => findings.push(spec::untrusted(scene.spec, Some(count))),
    }
    findings
}
