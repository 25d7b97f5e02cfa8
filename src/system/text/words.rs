//! Word lists and wildcards: the notation to reach for first.
//!
//! A list is one string with a space between its words, so that it costs nothing to load. A wildcard matches a whole
//! text, and in it `*` is any text. No other character is special, so users write the same in their rules.
//!
//! Two other notations exist, each for what this one can't say: `analysis/output/pattern.rs` for numbers in a line of
//! output, and `analysis/secrets/shapes.rs` for the alphabet and length of a token. Anything else takes a regex.

/// Whether `word` is one of the space-separated `list`.
pub fn lists(list: &str, word: &str) -> bool {
    !word.is_empty() && list.as_bytes().split(|byte| *byte == b' ').any(|listed| listed == word.as_bytes())
}

/// Whether an agent takes a variable's value for a yes.
pub fn means_yes(value: &str) -> bool {
    lists("1 true yes on", &value.trim().to_lowercase())
}

/// Whether `pattern` matches all of `text`, in linear time. `*` matches spaces and slashes too.
pub fn matches_wildcard(pattern: &str, text: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = text.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    inside
        .and_then(|inside| middle.split('*').try_fold(inside, |text, piece| Some(text.split_once(piece)?.1)))
        .is_some()
}

/// Whether any of the space-separated `patterns` matches.
pub fn matches_any(patterns: &str, text: &str) -> bool {
    patterns.split(' ').any(|pattern| matches_wildcard(pattern, text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wildcards_match_the_whole_text() {
        assert!(matches_wildcard("git * --force*", "git push a/b --force-with-lease"));
        assert!(matches_wildcard("*", ""));
        assert!(!matches_wildcard("ab*ba", "aba"));
        assert!(!matches_wildcard("pip *", "uv pip install"));
    }
}
