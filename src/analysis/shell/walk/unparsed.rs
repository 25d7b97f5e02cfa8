//! The word scan for text that doesn't parse: cut it wherever a command could start, and follow
//! each piece alone. It errs towards finding too much, so its commands are marked as guesses.

use std::collections::HashSet;

use super::Walker;
use crate::analysis::shell::Shell;
use crate::system::text::{display, words};

const KEYWORDS: &str = "if then elif else do while until ! { time";
const PIECE_BYTES: usize = 16 * 1024;

fn cleaned(piece: &str) -> String {
    let piece = display::head(piece, PIECE_BYTES)
        .replace(['"', '\'', '\\', '#'], "")
        .replace("<<", " ")
        .replace("${HOME}", "~")
        .replace("${", "$");
    let kept: Vec<&str> = piece.split_whitespace().skip_while(|word| words::lists(KEYWORDS, word)).collect();
    kept.join(" ").trim_matches(['|', '<', '>', ' ']).to_owned()
}

fn cleaned_for_windows(piece: &str) -> String {
    display::head(piece, PIECE_BYTES).replace(['"', '\'', '#', '<', '@'], "").trim_matches(['|', '>', ' ']).to_owned()
}

impl Walker<'_> {
    pub(super) fn guess(&mut self, text: &str) {
        self.is_guessing = true;
        let shell = self.state.shell;
        let text = text.replace("\\\n", "").replace("||", ";");
        let mut seen = HashSet::new();
        let pieces = text.split(|next| "\n;&()`".contains(next) || (shell != Shell::Posix && "{}".contains(next)));
        // An open quote may hold a command, or be part of one.
        let quoted = pieces.clone().filter(|piece| piece.contains(['"', '\''])).flat_map(|piece| {
            piece.split(['"', '\'']).skip(1).chain(piece.split_once(['"', '\'']).map(|(_, after)| after))
        });
        for piece in pieces.chain(quoted).map(str::trim) {
            if self.line.is_cut_short {
                break;
            }
            if seen.insert(piece) && self.spend(piece.len()) {
                self.script_in(shell, &if shell == Shell::Posix { cleaned(piece) } else { cleaned_for_windows(piece) });
                self.line.is_cut_short |= piece.len() > PIECE_BYTES;
            }
        }
        self.is_guessing = false;
    }
}
