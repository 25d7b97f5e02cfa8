//! A grammar keeps the names of open heredocs in a small buffer, and aborts the process if they don't fit.

use super::mask::Mask;

/// For the names that one line opens, in bytes. Ruby's grammar stores a name's length in one.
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

/// Makes another operator of each `<<` that has no room. Real ones are never so long: these are in strings, or slips.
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
