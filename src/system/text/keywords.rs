//! The keywords of a request: the words that say what it is about. The word lists are English.

use super::{display, words};

const STOP_WORDS: &str = "a about after again all also am an and any anything are aren as at back be because been before being both but by can cannot could \
    did didn do does doesn doing don done down each else even every for from had has have he hello her here hey hi him his how if in instead into is isn it its \
    just keep keeps last let lets like ll many may maybe me might more most much must my no not now of off ok okay on once one only or other our out over \
    please re really same she should so some something sometimes still such sure than thank thanks that the their them then there these they thing things this those \
    through time to too twice two under until up us ve very via was we well were what when where whether which while who why will with without won would yes yet you your";
/// Words that any request to a coding agent may have.
const COMMON_IN_REQUESTS: &str = "add added ahead bit bug change changed check code continue create current done error explain fail failed failing fails file files find fix fixed \
    function get gets getting give go going good got great help implement issue know look looks make makes main master need needs new next outcome problem \
    project put request run running see seems set show start take tell think try update use used using want way work working works write wrong";

/// Every word of `text`, in lower case. A word has only letters, digits, `_` and `.`.
pub fn all(text: &str) -> impl Iterator<Item = String> {
    let words =
        display::head(text, 4000).split(|character: char| !character.is_alphanumeric() && !"_.".contains(character));
    let pieces = |word: &str| {
        let letters: Vec<char> = word.trim_matches(['.', '_']).to_lowercase().chars().collect();
        let runs = letters.chunk_by(|left, right| is_unspaced(*left) == is_unspaced(*right));
        runs.flat_map(|run| {
            run.windows(if is_unspaced(run[0]) { run.len().min(2) } else { run.len() }).map(String::from_iter)
        })
        .collect::<Vec<_>>()
    };
    words.flat_map(pieces).filter(|word| (2..=60).contains(&word.len()))
}

/// Whether the letter is Chinese, Japanese or Thai. These have no spaces, so each pair of letters counts as a word.
fn is_unspaced(letter: char) -> bool {
    matches!(letter, '\u{0E00}'..='\u{0E7F}' | '\u{3040}'..='\u{9FFF}')
}

/// The keywords of `text`, each once. Words that any request might have are left out.
pub fn of(text: &str, max_words: usize) -> Vec<String> {
    let is_telling = |word: &String| {
        word.parse::<u8>().map_or(true, |number| number > 99)
            && !words::lists(STOP_WORDS, word)
            && !words::lists(COMMON_IN_REQUESTS, word)
    };
    let mut seen = std::collections::HashSet::new();
    all(text).filter(|word| is_telling(word) && seen.insert(word.clone())).take(max_words).collect()
}
