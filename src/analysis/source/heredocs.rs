//! A grammar keeps the names of open heredocs in a small buffer, and aborts the process if they don't fit.

use super::mask::Mask;

/// The room for the names that one line opens. Ruby's grammar stores a name's length in one byte.
const MAX_NAME_BYTES: usize = 250;
const NAME_OVERHEAD_BYTES: usize = 8;

/// `after` follows the `<<`. A quoted name may run over lines.
fn name_length(after: &[u8]) -> usize {
    let mut name = after.iter().take(2 * MAX_NAME_BYTES).skip_while(|byte| b"<-~ \t".contains(byte)).peekable();
    match name.next_if(|byte| b"\"'`".contains(byte)) {
        Some(quote) => name.take_while(|byte| *byte != quote).count(),
        None => name.take_while(|byte| !byte.is_ascii_whitespace()).count(),
    }
}

/// Turns each `<<` whose name wouldn't fit into `<`. Real names are never so long: these are in strings, or mistakes.
pub fn mask(text: &str) -> Mask {
    let mut mask = Mask::unmasked(text);
    let mut taken = 0;
    let mut last = 0;
    for (at, _) in text.match_indices("<<") {
        taken = if text[last..at].contains('\n') { 0 } else { taken };
        taken += name_length(&text.as_bytes()[at + 2..]) + NAME_OVERHEAD_BYTES;
        last = at;
        if taken > MAX_NAME_BYTES {
            mask.bytes[at..at + 2].copy_from_slice(b"< ");
        }
    }
    mask
}
