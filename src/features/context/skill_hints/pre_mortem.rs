//! The one built-in hint.

use crate::features::Context;
use crate::system::files::{MIB, paths, read_limited};
use crate::system::text::words;
use crate::system::trace::Traced;

const STARTS: &str = "implement execute start begin follow carry build proceed do run perform apply";
const ASKS: &str =
    "what why how when where which who is are does did was explain describe review summarise summarize read show";
const LARGE_THINGS: &str = "entire whole scratch codebase backend frontend service system module app application layer engine parser architecture everything auth authentication";
const ADVICE: &str = "do a short pre-mortem first: suppose that it has failed, name the likeliest causes, and say how you will guard against them.";

pub fn hint(context: &Context, prompt: &str) -> Option<String> {
    let lower = prompt.to_lowercase();
    if !["plan", "migrat", "rewrite"].iter().any(|word| lower.contains(word))
        || ["premortem", "pre-mortem"].iter().any(|word| lower.contains(word))
    {
        return None;
    }
    let said: Vec<&str> = lower
        .split(|character: char| !character.is_alphanumeric() && character != '\'')
        .filter(|word| !word.is_empty())
        .collect();
    let has = |list: &str| said.iter().any(|word| words::lists(list, word));
    if words::lists(ASKS, said.first()?) {
        return None;
    }
    let mut named = prompt
        .split_whitespace()
        .map(|word| word.trim_matches(|character: char| "@`'\"(),;:!?".contains(character)).trim_end_matches('.'));
    if let Some(plan) =
        named.find(|word| word.ends_with(".md") && word.to_lowercase().contains("plan")).filter(|_| has(STARTS))
    {
        let bytes =
            read_limited(&paths::starting_at(context.workspace.working_folder(), context.workspace.home(), plan), MIB)
                .traced()
                .ok()??;
        let has_one = String::from_utf8_lossy(&bytes).to_lowercase().replace(['-', ' '], "").contains("premortem");
        return (!has_one).then(|| format!("That plan has no pre-mortem. Offer to {ADVICE}"));
    }
    let is_declined = said
        .windows(2)
        .any(|pair| words::lists("don't not never", pair[0]) && words::lists("migrate rewrite", pair[1]));
    let is_risky = has("migrate")
        || (has("migration") && has(STARTS) && has("production prod database data schema"))
        || said.split(|word| *word == "rewrite").skip(1).any(|after| {
            let mut object = after.iter().take_while(|word| !words::lists("in of for on", word));
            object.any(|word| words::lists(LARGE_THINGS, word))
        });
    (is_risky && !is_declined).then(|| format!("This job is risky. Offer to {ADVICE}"))
}
