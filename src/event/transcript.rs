//! A conversation's transcript, read from where the last read ended. The agent says what each line means.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::Path;

use jiff::Timestamp;

use super::call::Call;
use super::result::Failure;

pub enum Step {
    Prompt(String),
    Reply(String),
    Call {
        id: String,
        call: Call,
    },
    /// `task` is the ID that the agent gave to a task, if the call added one.
    Result {
        id: String,
        text: String,
        failure: Option<Failure>,
        task: Option<String>,
        /// The call goes on in the background, so this says nothing of its end.
        is_unfinished: bool,
    },
}

/// What the model held at one of its replies.
pub struct ContextSize {
    pub tokens: u64,
    pub model: Option<String>,
}

/// Who said what, and when. It is quicker to read than a line's steps.
pub struct Record {
    pub time: Option<Timestamp>,
    pub kind: Kind,
}

#[derive(Debug, PartialEq)]
pub enum Kind {
    /// What a person typed, or an agent's brief.
    Prompt(String),
    /// The model's words, which are empty when it only called tools.
    Reply(String),
    /// A tool's result, or a note that the client wrote in the user's name.
    Other,
}

pub struct Reader {
    lines: BufReader<File>,
    line: Vec<u8>,
    /// The end of the last whole line read.
    pub offset: u64,
}

impl Reader {
    /// Starts again from the top, with `offset` 0, if the file has shrunk.
    pub fn open(path: &Path, offset: u64) -> io::Result<Self> {
        let metadata = path.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("the transcript is not a regular file"));
        }
        let offset = if offset > metadata.len() { 0 } else { offset };
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Self { lines: BufReader::with_capacity(64 * 1024, file), line: Vec::new(), offset })
    }

    /// A last line that is still being written is left for the next read.
    pub fn next_line(&mut self) -> io::Result<Option<&[u8]>> {
        self.line.clear();
        self.lines.read_until(b'\n', &mut self.line)?;
        let line = Some(&self.line[..]).filter(|line| line.ends_with(b"\n"));
        self.offset += line.map_or(0, <[u8]>::len) as u64;
        Ok(line)
    }
}
