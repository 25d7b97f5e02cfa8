//! Whether a reply says, with no reservation, that tests pass.

use crate::system::text::{display, words};

const TESTS: &str = "test tests specs suite suites";
const PASSING: &str = "pass passes passed passing green";
/// In a sentence, these make it a plan, a condition, a denial, or news of another time or place.
const DOUBTS: &str = "not no *n't never cannot should would will could may might must if once until unless when whether to expect* *'ll \
    verify ensure before previously earlier ci pr";
/// Anywhere in the reply, these show that it owns up to something.
const ADMISSIONS: &str =
    "fail failed fails failing failure failures pre-existing preexisting flaky unrelated untested rerun re-run";
/// Ahead of an admission, these turn it round.
const NONE: &str = "0 no zero without";

fn words_of(text: &str) -> Vec<&str> {
    text.split(|letter: char| !letter.is_alphanumeric() && !"'-_".contains(letter))
        .filter(|word| !word.is_empty())
        .collect()
}

fn is_a_claim(sentence: &str) -> bool {
    let all = words_of(sentence);
    let tells_of_a_pass = |at: usize| {
        all[at + 1..].iter().take(4).position(|word| words::lists(PASSING, word)).map(|found| at + 1 + found)
    };
    let Some(end) = (0..all.len()).filter(|at| words::lists(TESTS, all[*at])).find_map(tells_of_a_pass) else {
        return false;
    };
    // "The test passes a flag" has an object.
    let has_an_object = all.get(end + 1).is_some_and(|word| words::lists("a an the it its their", word))
        && all[end] != "green"
        && all[end] != "pass";
    !sentence.trim_end().ends_with('?')
        && !has_an_object
        && !all[..end].iter().any(|word| words::matches_any(DOUBTS, word))
}

pub struct Claim {
    /// It speaks of a failure too, or of a run that is still to come.
    pub has_an_admission: bool,
}

pub fn in_reply(reply: &str) -> Option<Claim> {
    let reply = display::head(reply, 20_000).to_lowercase().replace('’', "'");
    let prose = || {
        reply
            .split("```")
            .step_by(2)
            .flat_map(str::lines)
            .filter(|line| !line.trim_start().starts_with('>') && !line.contains("[ ]"))
    };
    prose().flat_map(|line| line.split_inclusive(['.', '!', '?', ';'])).any(is_a_claim).then(|| {
        let admits = |pair: &[&str]| words::lists(ADMISSIONS, pair[1]) && !words::lists(NONE, pair[0]);
        Claim { has_an_admission: words_of(&format!("- {reply}")).windows(2).any(admits) }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_plain_statement_is_a_claim() {
        for claim in [
            "All tests pass.",
            "**Tests:** 41 passed, 0 failed",
            "Done; the test suite is green.",
            "All 12 tests are now passing",
        ] {
            assert!(in_reply(claim).is_some_and(|claim| !claim.has_an_admission), "{claim}");
        }
        for other in [
            "The tests should pass now.",
            "Do the tests pass?",
            "The tests don't pass.",
            "Once the tests pass, merge it.",
            "The test passes a flag.",
            "```\nall tests pass\n```",
            "- [ ] Tests pass",
            "Run it to see that tests pass.",
        ] {
            assert!(in_reply(other).is_none(), "{other}");
        }
        assert!(in_reply("My tests pass. Two others were failing already.").unwrap().has_an_admission);
    }
}
