//! The patch format of OpenAI's models, which several agents take. One patch may add, change, move and delete files.

use crate::event::call::{Action, Change, Edit, Replacement};

pub fn is_one(text: &str) -> bool {
    text.trim_start().starts_with("*** Begin Patch")
}

/// The clients trim a header line, so an indented one counts too.
fn header(line: &str) -> Option<(&str, &str)> {
    let (verb, path) = line.trim().strip_prefix("*** ")?.split_once(": ")?;
    Some((verb, path.trim())).filter(|_| matches!(verb, "Add File" | "Update File" | "Delete File" | "Move to"))
}

fn replacements(lines: &[&str]) -> Vec<Replacement> {
    let side = |hunk: &[&str], mark: char| -> String {
        let kept =
            hunk.iter().filter_map(|line| if line.is_empty() { Some("") } else { line.strip_prefix([mark, ' ']) });
        kept.collect::<Vec<_>>().join("\n")
    };
    let hunks =
        lines.split(|line| line.starts_with("@@")).filter(|hunk| hunk.iter().any(|line| line.starts_with(['+', '-'])));
    hunks
        .map(|hunk| Replacement {
            old: side(hunk, '-'),
            new: side(hunk, '+'),
            everywhere: false,
            is_of_whole_lines: true,
        })
        .collect()
}

pub fn action(text: &str) -> Result<Action, String> {
    let lines: Vec<&str> = text.trim_end().lines().collect();
    let mut edits: Vec<Edit> = Vec::new();
    for part in lines.chunk_by(|_, next| header(next).is_none()) {
        let (Some((verb, path)), body) = (header(part[0]), &part[1..]) else { continue };
        let change = match verb {
            "Add File" => Change::Write(
                body.iter().filter_map(|line| line.strip_prefix('+')).flat_map(|line| [line, "\n"]).collect(),
            ),
            "Delete File" => Change::Delete,
            _ => Change::Replace(replacements(body)),
        };
        if verb == "Move to" {
            edits.last_mut().ok_or("the patch moves a file that it has not named")?.change = Change::Delete;
        }
        edits.push(Edit { path: path.into(), change });
    }
    if edits.is_empty() { Err("the patch names no file".to_owned()) } else { Ok(Action::Edit(edits)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hunk_matches_whole_lines() {
        let hunk = &replacements(&["@@", "-6", "+7"])[0];
        assert_eq!(hunk.apply("a = 6\n66\n6\n6").as_deref(), Some("a = 6\n66\n7\n6"));
        assert_eq!(hunk.apply("a = 6"), None);
    }

    #[test]
    fn each_file_of_a_patch_is_an_edit() {
        let patch = "*** Begin Patch\n*** Add File: a\n+one\n*** Update File: b\n*** Move to: c\n@@ def f\n kept\n-old\n+new\n@@\n+end\n*** End of File\n  *** Delete File: d e\n*** End Patch\n";
        let Ok(Action::Edit(edits)) = action(patch) else { panic!() };
        let describe = |edit: &Edit| match &edit.change {
            Change::Write(text) => format!("{} = {text}", edit.path.display()),
            Change::Replace(all) => {
                format!(
                    "{} {:?}",
                    edit.path.display(),
                    all.iter().map(|replacement| [&replacement.old, &replacement.new]).collect::<Vec<_>>()
                )
            }
            _ => format!("{} goes", edit.path.display()),
        };
        assert_eq!(
            edits.iter().map(describe).collect::<Vec<_>>(),
            ["a = one\n", "b goes", r#"c [["kept\nold", "kept\nnew"], ["", "end"]]"#, "d e goes"]
        );
        assert!(action("*** Begin Patch\n*** End Patch").is_err());
    }
}
