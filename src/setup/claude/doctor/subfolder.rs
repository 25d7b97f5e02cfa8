//! A project's hooks that don't load, because the session starts below them.

use super::CheckContext;
use crate::agents::claude::files;
use crate::agents::spec::root_of;
use crate::analysis::finding::Finding;
use crate::system::json;

pub fn check(context: &CheckContext) -> Vec<Finding> {
    let root = root_of(context.project);
    let above = context.project.ancestors().skip(1).take_while(|folder| folder.starts_with(&root));
    let unread = above.filter_map(|folder| {
        let file = files::project_settings(folder);
        let has_hooks = json::read_file(&file)["hooks"].as_object().is_some_and(|events| !events.is_empty());
        (has_hooks && context.inventory.source_of(&file).is_none()).then(|| {
            Finding::warning("hooks-above", "these hooks don't load in a session that starts in this subfolder")
                .in_file(Some(&file), None)
                .fix(format!("start Claude Code in {}", folder.display()))
        })
    });
    unread.collect()
}
