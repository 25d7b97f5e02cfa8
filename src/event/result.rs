//! What came of a call. Some agents report a failure as an ordinary result, so features ask here, and not the event's kind.

use std::path::PathBuf;

#[derive(Clone, Default)]
pub struct CallResult {
    pub failure: Option<Failure>,
    /// Whether the model reads this result's text. Other results only echo the call, or are a fixed sentence.
    pub is_shown: bool,
    pub printed: Option<Printed>,
    /// What a shell command printed, where the agent lets no hook change it.
    pub bare_output: Option<String>,
    /// The agent hasn't said how a shell command ended, so it may have failed.
    pub lacks_exit_code: bool,
    pub file: Option<FileText>,
    /// What the files of an edit held before, where the agent says.
    pub originals: Vec<(PathBuf, String)>,
    /// The files that changed while a shell command ran, where the agent says.
    pub diffs: Vec<FileDiff>,
}

#[derive(Clone)]
pub struct FileDiff {
    pub path: PathBuf,
    /// `None` for a new file. Each hunk is its first line in the new text, and its lines as a unified diff has them.
    pub hunks: Option<Vec<(usize, Vec<String>)>>,
}

impl FileDiff {
    /// The file's earlier text, with `\n` line ends. `None` if the hunks don't fit `after`.
    pub fn undone(&self, after: &str) -> Option<String> {
        let (mut rest, mut before, mut taken) = (after.lines(), String::new(), 0);
        let mut keep = |line: &str| before.extend([line, "\n"]);
        for (start, lines) in self.hunks.as_ref()? {
            rest.by_ref().take(start.saturating_sub(1).checked_sub(taken)?).for_each(&mut keep);
            taken = start.saturating_sub(1);
            for (mark, text) in lines.iter().filter_map(|line| line.trim_end_matches('\r').split_at_checked(1)) {
                if matches!(mark, " " | "+") {
                    rest.next().filter(|line| *line == text)?;
                    taken += 1;
                }
                if matches!(mark, " " | "-") {
                    keep(text);
                }
            }
        }
        rest.for_each(keep);
        Some(before)
    }
}

#[derive(Clone, Default)]
pub struct Failure {
    /// `None` if the user interrupted the call, or the agent doesn't say.
    pub error: Option<String>,
    pub exit_code: Option<i32>,
    /// The user or a hook stopped the call, so nothing was wrong with it.
    pub is_refusal: bool,
}

/// What a shell command printed.
#[derive(Clone)]
pub struct Printed {
    /// The start of the output. It is all of it, unless `whole` names a file with the rest.
    pub start: String,
    pub whole: Option<PathBuf>,
    /// The output's size in bytes. It may be more than `whole` holds.
    pub size: u64,
    /// How many characters the model would get without hooksmith.
    pub characters_sent: usize,
    /// The command goes on in the background, as this task.
    pub background_task: Option<String>,
    /// The task that has just ended with this output.
    pub ended_task: Option<String>,
}

/// The text that a read found.
#[derive(Clone)]
pub struct FileText {
    pub path: String,
    pub content: String,
    /// The first line, and the number of lines.
    pub range: (Option<u64>, Option<u64>),
    pub total_lines: u64,
    /// The agent cut it short, and will say which lines it shows whatever is put in their place.
    pub is_a_first_page: bool,
}

/// Given a text and the name of its field, what to put in its place.
pub type ReplaceText<'a> = &'a dyn Fn(&str, &str) -> Option<String>;

/// A change to a result. The agent puts it into the shape that it insists on.
pub enum OutputChange<'a> {
    Printed(&'a str),
    FileText(&'a str),
    /// The text of a read, numbered from this line on.
    FileLines(u64, &'a str),
    EachText(ReplaceText<'a>),
}
