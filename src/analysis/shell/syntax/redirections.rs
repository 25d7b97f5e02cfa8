//! Redirections and here-documents.

use std::cell::OnceCell;
use std::rc::Rc;

use super::words::Quoting;
use super::{Fault, Parsed, Parser, Part, Redirection, Word, is_name_byte};

/// Longest first.
const OPERATORS: [&str; 13] = ["<<<", "<<-", "&>>", "<<", "<>", "<&", ">>", ">|", ">!", ">&", "&>", "<", ">"];

/// A here-document whose body starts after the next newline.
pub(super) struct PendingHereDocument {
    delimiter: String,
    is_quoted: bool,
    strips_tabs: bool,
    body: Rc<OnceCell<Word>>,
}

fn names_a_descriptor(word: &Word) -> bool {
    matches!(&word[..], [Part::Text { text, .. }] if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-'))
}

impl Parser<'_> {
    /// Adds the next redirection to `found`, and returns whether there was one.
    pub(super) fn redirection(&mut self, found: &mut Vec<Redirection>) -> Parsed<bool> {
        self.skip_blanks();
        let start = self.at;
        let descriptor = self.take_while(|byte| byte.is_ascii_digit());
        if descriptor.is_empty() && self.eat("{") && (self.take_while(is_name_byte).is_empty() || !self.eat("}")) {
            self.at = start;
            return Ok(false);
        }
        let is_process = self.rest().starts_with("<(") || self.rest().starts_with(">(");
        let Some(operator) = OPERATORS.into_iter().find(|operator| !is_process && self.eat(operator)) else {
            self.at = start;
            return Ok(false);
        };
        self.skip_blanks();
        let target_start = self.at;
        let target = self.word()?.ok_or(Fault::Syntax)?;
        found.push(match operator {
            "<<" | "<<-" => {
                let written = &self.text[target_start..self.at];
                let body = Rc::new(OnceCell::new());
                let delimiter = written.replace(['\'', '"', '\\'], "");
                let is_quoted = delimiter.len() < written.len();
                self.pending.push(PendingHereDocument {
                    delimiter,
                    is_quoted,
                    strips_tabs: operator == "<<-",
                    body: body.clone(),
                });
                Redirection::HereDocument(body)
            }
            "<<<" => Redirection::HereString(target),
            "<&" | ">&" if names_a_descriptor(&target) => return Ok(true),
            "<" | "<&" => Redirection::Read(target),
            _ => Redirection::Write {
                target,
                appends: operator.ends_with(">>"),
                takes_both: operator.starts_with('&'),
                is_output: matches!(descriptor, "" | "1"),
            },
        });
        Ok(true)
    }

    pub(super) fn read_here_documents(&mut self) -> Parsed<()> {
        for pending in std::mem::take(&mut self.pending) {
            let text = self.here_document_body(&pending);
            let mut inner =
                Parser { text: &text, at: 0, budget: self.budget, pending: Vec::new(), is_in_foreach: false };
            let expanded = match (!pending.is_quoted).then(|| inner.parts(Quoting::HereDocument)) {
                Some(Ok(parts)) => Some(parts),
                // A stray backquote in prose makes the shell complain, and run nothing.
                Some(Err(Fault::Syntax)) | None => None,
                Some(Err(fault)) => return Err(fault),
            };
            let _ = pending.body.set(expanded.unwrap_or_else(|| vec![Part::Text { text, quoted: true }]));
        }
        Ok(())
    }

    /// Reads up to the delimiter or, as bash does, to the end of the text.
    fn here_document_body(&mut self, pending: &PendingHereDocument) -> String {
        let mut body = String::new();
        while self.peek().is_some() {
            if pending.strips_tabs {
                self.take_while(|byte| byte == b'\t');
            }
            let rest = self.rest();
            let line = &rest[..memchr::memchr(b'\n', rest.as_bytes()).map_or(rest.len(), |newline| newline + 1)];
            match line.strip_prefix(&pending.delimiter) {
                Some("" | "\n") => {
                    self.at += line.len();
                    break;
                }
                Some(after) if self.budget.depth > 0 && after.starts_with(')') && !pending.delimiter.is_empty() => {
                    self.at += pending.delimiter.len();
                    break;
                }
                _ => {
                    body += line;
                    self.at += line.len();
                }
            }
        }
        body
    }
}
