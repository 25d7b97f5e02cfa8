//! What keeps Gemini CLI from running a hook.

use std::path::Path;

use serde_json::Value;

use crate::agents::hook_file::entry;
use crate::agents::hook_file::handlers::{self, Handler};
use crate::agents::spec::{Place, Scene};
use crate::analysis::finding::{Finding, Loss, Severity};
use crate::system::json::{self, document::Document};
use crate::system::trace::Traced;

pub fn settings(path: &Path) -> Value {
    let document = std::fs::read(path)
        .traced()
        .ok()
        .and_then(|bytes| Document::parse_with_comments(path, Some(&bytes)).traced().ok());
    document.and_then(|document| document.get("").cloned()).unwrap_or_default()
}

/// The nearest folder that the user has decided about counts.
fn is_trusted(decisions: &Value, root: &Path) -> bool {
    fn reach<'a>((folder, decision): (&'a String, &'a Value)) -> Option<(&'a Path, bool)> {
        let folder = Path::new(folder);
        Some((if decision == "TRUST_PARENT" { folder.parent()? } else { folder }, decision != "DO_NOT_TRUST"))
    }
    let reaching =
        decisions.as_object().into_iter().flatten().filter_map(reach).filter(|(folder, _)| root.starts_with(folder));
    reaching.max_by_key(|(folder, _)| folder.as_os_str().len()).is_some_and(|(_, is_trusted)| is_trusted)
}

pub fn trusts_the_folder(scene: &Scene) -> bool {
    let folder = scene.user_folder();
    settings(&folder.join(scene.spec.user_file))["security"]["folderTrust"]["enabled"] == false
        || is_trusted(&json::read_file(&folder.join("trustedFolders.json")), scene.project)
}

/// Other tools' hooks that `disabled` lists, by their name or else their command.
fn switched_off(place: &Place, disabled: &Value) -> Vec<Finding> {
    let is_listed = |handler: &Handler| {
        let name = handler.fields.get("name").unwrap_or(&handler.fields["command"]);
        !handler.is_ours() && disabled.as_array().is_some_and(|names| names.contains(name))
    };
    let finding = |handler: Handler| Finding {
        loss: Loss::Part(handler.pointer.clone()),
        ..Finding::info("hook-disabled", "`hooksConfig.disabled` switches this hook off")
            .at(place.document, &handler.pointer)
    };
    handlers::all(place.document).into_iter().filter(is_listed).map(finding).collect()
}

pub fn obstacles(place: &Place) -> Vec<Finding> {
    let folder = place.scene.user_folder();
    let here = place.scene.project.join(place.scene.spec.project_file);
    if place.is_in_project && place.document.path != here {
        let severity = if entry::holds_ours(place.document) { Severity::Error } else { Severity::Warning };
        let finding = Finding::new(
            "agent-file-unread",
            severity,
            "Gemini CLI doesn't read this file when it starts in a subfolder",
        );
        return vec![finding.fix(format!("start `gemini` in {}, or use user scope", place.scene.root.display()))];
    }
    let mut findings = Vec::new();
    let own_file = folder.join(place.scene.spec.user_file);
    let is_trusted = trusts_the_folder(&place.scene);
    for file in [own_file].into_iter().chain(is_trusted.then_some(here)) {
        let switches = &settings(&file)["hooksConfig"];
        findings.extend(switched_off(place, &switches["disabled"]));
        let names_us = switches["disabled"].to_string().contains("hooksmith") && entry::holds_ours(place.document);
        if switches["enabled"] == false || names_us {
            let what = if switches["enabled"] == false { "any hook" } else { "hooksmith" };
            findings.push(
                Finding::error("agent-hooks-off", format!("`hooksConfig` keeps Gemini CLI from running {what}"))
                    .in_file(Some(&file), None)
                    .fix(if switches["enabled"] == false {
                        "remove its `enabled`"
                    } else {
                        "remove hooksmith from its `disabled` list"
                    }),
            );
        }
    }
    if std::fs::read(&place.document.path).traced().is_ok_and(|bytes| bytes.starts_with("\u{feff}".as_bytes())) {
        findings.push(
            Finding::error("agent-file-void", "Gemini CLI doesn't start with this file's byte-order mark")
                .fix("save it as UTF-8 without one"),
        );
    }
    if !is_trusted {
        let severity = if place.is_in_project { Severity::Error } else { Severity::Warning };
        let finding = Finding::new(
            "agent-untrusted",
            severity,
            "Gemini CLI runs no hook in a folder that you haven't trusted, such as this one",
        );
        findings.push(finding.fix("start `gemini` there, and trust the folder"));
    }
    findings
}
