//! Wildcards for lines of output. A pattern matches a whole line: `*` is any text, and `~` is one or more digits. The
//! line's indent counts only if the pattern starts with white space.
//!
//! Hundreds are tried on an output, and unlike regexes they cost nothing to prepare. They are apart from the plain
//! wildcards of `system/text/words.rs` because users write those, and there `~` is the home folder.

/// The length of the start of `text` that `piece`, which has no `*`, matches.
fn matched(piece: &[u8], text: &[u8]) -> Option<usize> {
    piece.iter().try_fold(0, |at, byte| match byte {
        b'~' => Some(text[at..].iter().take_while(|byte| byte.is_ascii_digit()).count())
            .filter(|digits| *digits > 0)
            .map(|digits| at + digits),
        _ => (text.get(at) == Some(byte)).then_some(at + 1),
    })
}

/// Each place where `piece` ends in `text`.
fn ends<'a>(piece: &'a [u8], text: &'a [u8]) -> impl Iterator<Item = usize> + 'a {
    let can_start = move |at: &usize| piece[0] == b'~' || piece[0] == text[*at];
    (0..text.len()).filter(can_start).filter_map(move |at| Some(at + matched(piece, &text[at..])?))
}

/// `trimmed` is `line` without its indent.
pub fn matches(pattern: &str, line: &str, trimmed: &str) -> bool {
    let pattern = pattern.as_bytes();
    let first = pattern[0];
    let text = if first.is_ascii_whitespace() { line } else { trimmed }.as_bytes();
    if !matches!(first, b'*' | b'~') && text.first() != Some(&first) {
        return false;
    }
    let mut pieces = pattern.split(|byte| *byte == b'*');
    let Some(start) = pieces.next().and_then(|piece| matched(piece, text)) else { return false };
    let Some(last) = pieces.next_back() else { return start == text.len() };
    if last.last().is_some_and(|byte| *byte != b'~' && text.last() != Some(byte)) {
        return false;
    }
    let rest = pieces.try_fold(&text[start..], |rest, piece| Some(&rest[ends(piece, rest).next()?..]));
    rest.is_some_and(|rest| last.is_empty() || ends(last, rest).any(|end| end == rest.len()))
}

pub fn any(patterns: &[&str], line: &str) -> bool {
    let trimmed = line.trim_start();
    patterns.iter().any(|pattern| matches(pattern, line, trimmed))
}

#[cfg(test)]
mod tests {
    #[test]
    fn patterns_match_whole_lines() {
        for (pattern, line, expected) in [
            ("test * ... ok", "  test a ... ok", true),
            ("test * ... ok", "test a ... ok, but", false),
            ("*:~:~: error*", "a.c:1:x b.c:10:2: error: no", true),
            ("ok ~", "ok ", false),
            ("*:~", "a:1 b:22", true),
            ("    *", "  a", false),
        ] {
            assert_eq!(super::any(&[pattern], line), expected, "{pattern} {line}");
        }
    }
}
