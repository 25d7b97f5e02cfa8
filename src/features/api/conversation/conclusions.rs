//! Sentences that state a decision, a fix or a dead end.

use serde::{Deserialize, Serialize};

use crate::analysis::gist;
use crate::system::text::{display, words};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Conclusion {
    Decision,
    Fix,
    DeadEnd,
}

const CUES: [(Conclusion, &[&str]); 3] = [
    (
        Conclusion::DeadEnd,
        &[
            "didn't work",
            "did not work",
            "doesn't work",
            "does not work",
            "didn't help",
            "did not help",
            "dead end",
            "ruled out",
            "gave up",
            "abandoned",
            "reverted",
        ],
    ),
    (
        Conclusion::Fix,
        &[
            "fixed ",
            "the fix was",
            "root cause",
            "was caused by",
            "solved by",
            "resolved by",
            "the problem was",
            "the bug was",
            "turned out",
        ],
    ),
    (
        Conclusion::Decision,
        &[
            "decided",
            "decision:",
            "chose ",
            "went with",
            "opted",
            "settled on",
            "we'll use",
            "instead of",
            "rather than",
        ],
    ),
];
/// Ahead of a cue in its clause, these deny it or leave it open.
const DOUBTS: &str =
    "not no nothing never none neither nor cannot *n't if unless whether until once should could might may will would";
/// Ahead of "fixed", these make it an adjective.
const DETERMINERS: &str = "a an the its their with of at in on to for use uses using";

/// These often just describe the problem, so they count only in a sentence with a word of `TRYING`.
const MAY_BE_THE_SUBJECT: [&str; 4] = ["doesn't work", "does not work", "abandoned", "reverted"];
const TRYING: &str = "tried trying approach* attempt* workaround*";
/// Anywhere in a sentence, these make it a plan.
const PLANS: [&str; 7] = ["let me ", "let's ", "i'll ", "would ", "should ", "need to ", "needs to "];

const CHOOSING: &str = "i i'* we we'* let's use used using switched kept replaced moved";

fn kind_of(sentence: &str) -> Option<Conclusion> {
    let lower = sentence.to_lowercase().replace('’', "'");
    let is_stated = |cue: &str| {
        lower.match_indices(cue).any(|(at, _)| {
            let clause = lower[..at].rsplit([',', ';', ':']).next().unwrap_or_default();
            let is_an_adjective = cue == "fixed "
                && clause.split_whitespace().next_back().is_some_and(|word| words::lists(DETERMINERS, word));
            // Without a choice before it, "rather than" only describes.
            let is_a_description = words::lists("instead rather", cue.split(' ').next().unwrap_or_default())
                && !lower[..at].split_whitespace().any(|word| words::matches_any(CHOOSING, word));
            let is_the_subject = MAY_BE_THE_SUBJECT.contains(&cue)
                && !lower.split_whitespace().any(|word| words::matches_any(TRYING, word));
            !clause.ends_with(char::is_alphabetic)
                && !is_the_subject
                && !is_a_description
                && !is_an_adjective
                && !clause.split_whitespace().any(|word| words::matches_any(DOUBTS, word))
        })
    };
    let kind = CUES.iter().find(|(_, cues)| cues.iter().copied().any(is_stated))?.0;
    (kind == Conclusion::Decision || !PLANS.iter().any(|plan| lower.contains(plan))).then_some(kind)
}

pub fn in_reply(text: &str) -> impl Iterator<Item = (Conclusion, String)> {
    let prose = display::head(text, 8000).split("```").step_by(2).flat_map(str::lines);
    let sentences =
        prose.filter(|line| !line.trim_start().starts_with(['|', '#'])).flat_map(|line| line.split_inclusive(". "));
    let plain =
        sentences.map(|sentence| sentence.replace("**", "").trim_start_matches(['-', '*', ' ']).trim_end().to_owned());
    // What ends in a colon only announces something.
    plain.filter(|sentence| sentence.len() > 20 && !sentence.ends_with(['?', ':'])).filter_map(|sentence| {
        let stop = if sentence.ends_with(['.', '!']) { "" } else { "." };
        Some((kind_of(&sentence)?, gist::of(&(sentence + stop), 220)))
    })
}

/// Whether the reply tells of the work, rather than only announcing a step or a commit.
pub fn is_a_report(reply: &str) -> bool {
    let opening = display::head(reply, 60).to_lowercase();
    let mut first_words = opening.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty()).take(4);
    let is_of_a_chore =
        reply.len() < 400 && first_words.any(|word| words::lists("committed pushed amended rebased pr", word));
    !is_of_a_chore && !reply.trim_end().ends_with(':')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_stated_counts() {
        for (sentence, kind) in [
            ("I have not fixed the VAT bug yet.", None),
            ("Nothing fixed the timeout.", None),
            ("The header has a fixed width.", None),
            ("Keys are prefixed with the team.", None),
            ("I haven't decided whether to use Redis.", None),
            ("If that doesn't work, tell me.", None),
            ("I don't know the root cause.", None),
            ("It wasn't easy, but I fixed the VAT bug.", Some(Conclusion::Fix)),
            ("A longer timeout didn't help.", Some(Conclusion::DeadEnd)),
            ("The check happens in the parser rather than in the lexer.", None),
            ("I used a queue instead of a lock.", Some(Conclusion::Decision)),
            ("Added a test for abandoned carts in the checkout.", None),
            ("The export button doesn't work in Safari.", None),
            ("I tried a longer timeout, and reverted it.", Some(Conclusion::DeadEnd)),
            ("The fix would be to expire the cart after a day.", None),
            ("Let me add a test to show that I fixed the cart.", None),
            ("We decided not to use Redis.", Some(Conclusion::Decision)),
        ] {
            assert_eq!(kind_of(sentence), kind, "{sentence}");
        }
    }

    #[test]
    fn a_conclusion_is_a_plain_whole_sentence() {
        let reply = "1. **Root cause**: the index was missing\n| fixed the header | done, and tested |\nI fixed these three things:";
        assert_eq!(
            in_reply(reply).collect::<Vec<_>>(),
            [(Conclusion::Fix, "Root cause: the index was missing.".to_owned())]
        );
    }
}
