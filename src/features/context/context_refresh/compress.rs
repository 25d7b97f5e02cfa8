//! Shortens Markdown prose. Only whole plain words outside code and quotes ever change.

use crate::system::text::named::named_enum;
use crate::system::text::words;

named_enum! {
    /// How much to compress. Each level does all that those before it do.
    pub enum Level {
        Off = "off",
        Light = "light",
        Standard = "standard",
        Aggressive = "aggressive",
    }
}

/// A phrase with a capital goes only at the start of a sentence.
const FILLER: &[(&str, &str)] =
    &[("due to the fact that", "because"), ("For example,", "E.g."), ("Note that", ""), ("Please", ""), ("the", "")];
/// The two words after one of these are left alone, since they may be a name or a number.
const MARKERS: &str = "run make call called named name word words type least most than only per within exactly just";
const UNITS: &str =
    "little into from then with second minute hour week month year hundred thousand million dozen quarter half single";
const ABBREVIATIONS: &[(&str, &str)] = &[
    ("configuration", "config"),
    ("documentation", "docs"),
    ("repository", "repo"),
    ("repositories", "repos"),
    ("directory", "dir"),
    ("directories", "dirs"),
    ("dependencies", "deps"),
    ("environment", "env"),
    ("application", "app"),
    ("information", "info"),
    ("development", "dev"),
    ("parameters", "params"),
    ("arguments", "args"),
    ("implementation", "impl"),
    ("specification", "spec"),
    ("authentication", "authn"),
];

pub fn compress(text: &str, level: Level) -> String {
    if level == Level::Off {
        return text.to_owned();
    }
    let mut lines = Vec::new();
    let mut fence = None::<&str>;
    let mut is_in_comment = false;
    for line in text.lines() {
        let trimmed = line.trim();
        let was_fenced = fence.is_some();
        fence = match fence {
            Some(open) => Some(open).filter(|open| !trimmed.starts_with(open)),
            None => ["````", "```", "~~~"].into_iter().find(|mark| trimmed.starts_with(mark)),
        };
        let is_indented_code = (line.starts_with("    ") || line.starts_with('\t')) && !trimmed.starts_with(['-', '*']);
        if was_fenced || fence.is_some() || is_indented_code {
            lines.push(line.to_owned());
        } else if is_in_comment || trimmed.starts_with("<!--") && (trimmed.ends_with("-->") || !trimmed.contains("-->"))
        {
            is_in_comment = !trimmed.contains("-->");
        } else if !trimmed.chars().all(|character| "-=*_|: ".contains(character)) {
            lines.push(format!("{}{}", &line[..line.len() - line.trim_start().len()], prose(trimmed, level)));
        }
    }
    lines.join("\n")
}

/// The line's words. Code and quotations are one word each.
fn split(line: &str) -> Vec<&str> {
    let mut closing = None;
    let divides = |character: char| {
        closing = match (closing, character) {
            (None, '`' | '"') => Some(character),
            (None, '“') => Some('”'),
            (Some(open), _) if open == character => None,
            (other, _) => other,
        };
        closing.is_none() && character.is_whitespace()
    };
    line.split(divides).filter(|word| !word.is_empty()).collect()
}

fn prose(line: &str, level: Level) -> String {
    if line.contains("``") || line.contains(" '") {
        return line.to_owned();
    }
    let is_bold = |word: &str| {
        !word.contains(['`', '"', '/']) && !word.contains("**.") || word.ends_with("**.") && !word.contains(['`', '/'])
    };
    let has_pairs = line.matches("**").count().is_multiple_of(2)
        && split(line).iter().all(|word| !word.contains("**") || (is_bold(word) && word.contains(char::is_alphabetic)));
    let words: Vec<String> =
        split(line).into_iter().map(|word| if has_pairs { word.replace("**", "") } else { word.to_owned() }).collect();
    let tables: &[&[(&str, &str)]] = match level {
        Level::Off | Level::Light => &[],
        Level::Standard => &[FILLER],
        Level::Aggressive => &[FILLER, ABBREVIATIONS],
    };
    let mut kept = Vec::new();
    let mut rest = &words[..];
    while let Some(first) = rest.first() {
        let is_here = |phrase: &str| {
            let length = phrase.split(' ').count();
            // A last word, or one in capitals, is there for a reason.
            rest.get(..length).filter(|_| rest.len() > length).is_some_and(|found| {
                let found = found.join(" ");
                found == phrase
                    || (found.eq_ignore_ascii_case(phrase)
                        && phrase.starts_with(char::is_lowercase)
                        && !found[1..].contains(char::is_uppercase))
            })
        };
        let is_an_article = level == Level::Aggressive
            && first == "a"
            && rest.get(1).map(|next| next.trim_end_matches(|last: char| !last.is_alphabetic())).is_some_and(|next| {
                next.len() > 3 && next.starts_with(char::is_lowercase) && !words::lists(UNITS, next)
            });
        let is_marked = words[..words.len() - rest.len()]
            .iter()
            .rev()
            .take(2)
            .any(|word| words::lists(MARKERS, &word.to_lowercase()));
        let (length, instead) = match tables.iter().copied().flatten().find(|(phrase, _)| is_here(phrase)) {
            _ if is_marked => (1, first.as_str()),
            Some((phrase, instead)) => (phrase.split(' ').count(), *instead),
            None => (1, if is_an_article { "" } else { first.as_str() }),
        };
        kept.extend(Some(instead).filter(|word| !word.is_empty()));
        rest = &rest[length..];
    }
    kept.join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::text::named::Named;

    #[test]
    fn words_that_only_look_like_filler_stay() {
        for text in [
            "Wait at least a second, at most an hour.",
            "Put migrations in order to avoid conflicts.",
            "Say please and thank you.",
            "Do not simply retry. That is wrong.",
            "Die Datei an den Server senden.",
            "Run make configuration first, in one called application too.",
        ] {
            assert_eq!(compress(text, Level::Aggressive), text);
        }
    }

    #[test]
    fn each_level_is_shorter_and_keeps_what_carries_meaning() {
        let exact = [
            "src/database/configuration.py",
            "`the  a configuration`",
            "\"the end\"",
            "never",
            "must not",
            "don't",
            "1,500",
            "**/*.py",
            "\n  the  code\n",
            "a few",
        ];
        let text = "# Rules\n\n<!-- note\n-->\n**Please** never edit the src/database/configuration.py configuration by hand.\n\n---\n\
                    You must not run `the  a configuration` in order to print \"the end\"; don't pass 1,500 to **/*.py or a few.\n```\n  the  code\n```";
        let results: Vec<String> = Level::ALL.iter().map(|level| compress(text, *level)).collect();
        assert!(results.is_sorted_by(|longer, shorter| longer.len() > shorter.len()), "{results:#?}");
        for (result, part) in results.iter().flat_map(|result| exact.map(|part| (result, part))) {
            assert!(result.contains(part), "{part} in {result}");
        }
    }
}
