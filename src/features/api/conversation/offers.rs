//! What a reply put to the user, so that an answer such as "2" or "yes" can be understood without it.

use serde::{Deserialize, Serialize};

use crate::analysis::gist;
use crate::system::text::{keywords, words};

const MAX_ITEMS: usize = 20;
const ITEM_BYTES: usize = 140;
/// A longer request explains itself.
const MAX_ANSWER_BYTES: usize = 200;
/// A number after one of these names an item. Elsewhere it is more likely an amount.
const CHOOSING: &str = "option item number no not point step approach do with fix try take pick for on and implement address skip just only";
const ANSWERING: &str = "yes y yeah yep yup sure ok okay please do go proceed sounds no n nope not don't";
/// A question with none of these asks for something else than an item, such as an amount.
const OFFERING: &str =
    "which option options approach prefer pick choose start first next these those one want like shall think thoughts";

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Offers {
    /// The items of its numbered lists.
    items: Vec<(u8, String)>,
    /// The question that it ended with.
    question: Option<String>,
}

fn item(line: &str) -> Option<(u8, String)> {
    let line = line.trim_start_matches(['#', '*', ' ', '|']);
    let line = line.strip_prefix("Option ").unwrap_or(line);
    let (number, rest) = line.split_at(line.find(|character: char| !character.is_ascii_digit())?);
    let text =
        rest.strip_prefix(['.', ')', ':']).or(rest.strip_prefix(" |"))?.trim_start_matches('*').strip_prefix(' ')?;
    Some((number.parse().ok()?, gist::of(&text.replace("**", ""), ITEM_BYTES)))
}

impl Offers {
    pub fn of(reply: &str) -> Self {
        let last = reply.trim_end().trim_end_matches('*').lines().next_back().filter(|line| line.ends_with('?'));
        let question =
            last.and_then(|line| line.rsplit(". ").next()).map(|text| gist::of_both_ends(text, 2 * ITEM_BYTES));
        let offers_items = question.as_ref().is_none_or(|question| {
            !question.starts_with("How m") && keywords::all(question).any(|word| words::lists(OFFERING, &word))
        });
        Self { items: reply.lines().filter(|_| offers_items).filter_map(item).take(MAX_ITEMS).collect(), question }
    }

    /// The items that a request names, as they were written. A number that two lists have is left out.
    pub fn chosen_by(&self, request: &str) -> Option<String> {
        let request = Some(request).filter(|text| text.len() <= MAX_ANSWER_BYTES)?.to_lowercase();
        let all: Vec<&str> =
            request.split_whitespace().map(|word| word.trim_end_matches([',', '.', '!', '?', ')', ':'])).collect();
        let number = |word: &str| word.trim_start_matches(['#', '(']).parse::<u8>().ok();
        let names_one = |at: &usize| {
            *at == 0
                || all[*at].starts_with('#')
                || words::lists(CHOOSING, all[at - 1])
                || number(all[at - 1]).is_some()
        };
        let describe = |wanted: u8| {
            let mut found = self.items.iter().filter(|(number, _)| *number == wanted);
            found.next().filter(|_| found.next().is_none()).map(|(number, text)| format!("{number}. {text}"))
        };
        let chosen: Vec<String> =
            (0..all.len()).filter(names_one).filter_map(|at| describe(number(all[at])?)).take(4).collect();
        (!chosen.is_empty()).then(|| chosen.join("; "))
    }

    /// The question that a short yes, no or number answers.
    pub fn answered_by(&self, request: &str) -> Option<&str> {
        let opening = request.split([' ', ',', '.', '!']).next().unwrap_or_default().to_lowercase();
        let is_an_answer = words::lists(ANSWERING, &opening) || opening.parse::<u32>().is_ok();
        self.question.as_deref().filter(|_| is_an_answer && request.split_whitespace().count() <= 4)
    }
}
