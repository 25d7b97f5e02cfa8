//! Whether an English prompt asks for agents to be arranged in a pattern.
//!
//! Each pattern's name has a commoner meaning in software. So it counts only where a request says to use it,
//! and mostly only beside a word for agents.

mod sentences;

use self::sentences::PAUSE;
use crate::system::text::words::lists;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    Jury,
    Swarm,
    Pipeline,
    Hierarchy,
    MapReduce,
}

/// Words that may come before a request's verb.
const LEAD_INS: &str = "please pls ok okay now so also just first next finally maybe yes go ahead can could would will you \
                          let's lets i i'd want need like to try";
/// Verbs that ask for a pattern to be used. `implement` and `write` are left out, since they ask for one to be built.
const LAUNCH_VERBS: &str = "use using run spawn launch start convene assemble ask have get let send dispatch spin set kick fire \
                       do organize organise arrange orchestrate coordinate form throw unleash";
const PARTICLES: &str = "up off out me";
const REVIEW_VERBS: &str = "review audit research investigate explore judge evaluate assess decide vote verify";
const TASK_VERBS: &str = "do run handle tackle solve work approach check fix debug find search scan analyze analyse summarize \
                      summarise compare settle pick choose split translate go process";
const CODING_VERBS: &str = "add fix debug refactor implement migrate port rewrite write";
const PREPOSITIONS_OF_MEANS: &str = "with using as via through by to";
const AGENTS: &str = "agents subagents jurors";
const AGENT_ROLES: &str = "reviewers judges specialists experts claudes";
const COUNTS: &str = "two three four five six seven eight nine ten twelve dozen several some few multiple many";
const MODIFIERS: &str = "a an small big large quick little new fresh independent separate parallel different multi agent subagent \
                         stage step level person member review research specialist specialised specialized coding claude \
                         haiku sonnet opus explore";
const STYLE_NOUNS: &str = "pattern approach style fashion";
/// What may follow a pattern's name. A noun would make it part of another name.
const CONNECTIVES: &str = "of with using to at on over across for and that where which whether if here please so in";
/// A sentence that opens with one of these is a question, a statement or a request for something else.
const NON_REQUEST_OPENERS: &str = "how what why when where which who whether should shall does did is are was were the it it's this that \
                        these those they we we're our my users don't dont never no not avoid stop explain describe document \
                        implement build write add create design make support";
/// With one of these words, "agents" are machines, or the software that is being written.
const UNRELATED_TOPICS: &str = "jenkins azure buildkite teamcity bamboo gitlab docker kubernetes k8s hadoop spark nodes simulation simulation's dashboard ui \
                            langchain langgraph crewai autogen sdk";

/// The pattern that the prompt asks for. `None` if it asks for none, or for several.
pub fn asked_for(prompt: &str) -> Option<Pattern> {
    let sentences = sentences::of(prompt);
    // "Use a swarm of agents? No, too dear."
    let is_taken_back = |at: usize| {
        sentences.get(at + 1).and_then(|next| next.first()).is_some_and(|word| lists("no nah nope", word))
            && sentences[at + 1].get(1).is_none_or(|word| word == PAUSE)
    };
    let standing = sentences.iter().enumerate().filter(|(at, _)| !is_taken_back(*at));
    let mut asked = standing.flat_map(|(_, words)| in_sentence(&words.iter().map(String::as_str).collect::<Vec<_>>()));
    let first = asked.next()?;
    asked.all(|other| other == first).then_some(first)
}

fn in_sentence(words: &[&str]) -> Vec<Pattern> {
    if words.iter().any(|word| lists(UNRELATED_TOPICS, word)) {
        return Vec::new();
    }
    let mut asked = Vec::new();
    for start in 0..words.len() {
        if start > 0 && ![PAUSE, "and", "then"].contains(&words[start - 1]) {
            continue;
        }
        let clause = &words[start..];
        if matches!(without(LEAD_INS, clause), [first, ..] if lists(NON_REQUEST_OPENERS, first))
            || clause.starts_with(&["do", "not"])
        {
            break;
        }
        asked.extend(in_request(clause));
    }
    asked
}

fn without<'a>(list: &str, words: &'a [&'a str]) -> &'a [&'a str] {
    &words[words.iter().take_while(|word| lists(list, word)).count()..]
}

fn opens_with(list: &str, words: &[&str]) -> bool {
    words.first().is_some_and(|word| lists(list, word))
}

fn is_a_count(word: &str) -> bool {
    lists(COUNTS, word) || word.parse::<u8>().is_ok()
}

/// The describing words that open a phrase, and the rest.
fn split_modifiers<'a>(words: &'a [&'a str]) -> (&'a [&'a str], &'a [&'a str]) {
    words.split_at(words.iter().take_while(|word| is_a_count(word) || lists(MODIFIERS, word)).count())
}

fn in_request(clause: &[&str]) -> Option<Pattern> {
    let (lead_ins, request) = clause.split_at(clause.len() - without(LEAD_INS, clause).len());
    // "I have a swarm of agents" describes a swarm, and doesn't ask for one.
    if lead_ins.last() == Some(&"i") {
        return None;
    }
    // "I want a pipeline of agents" may well be something to build.
    if lead_ins.last().is_some_and(|last| lists("want need like", last)) {
        return in_phrase(request).filter(|pattern| *pattern == Pattern::Jury);
    }
    let (verb, rest) = request.split_first()?;
    let first_clause = &rest[..rest.iter().position(|word| *word == PAUSE).unwrap_or(rest.len())];
    if first_clause.iter().any(|word| lists("not without instead rather", word)) {
        return None;
    }
    // "Map-reduce this across subagents."
    let as_a_verb = || {
        let pattern = named(verb).filter(|_| opens_with("this it these over across", rest))?;
        first_clause.iter().any(|word| lists(AGENTS, word)).then_some(pattern)
    };
    // "Use a jury."
    let as_an_object = || {
        lists(LAUNCH_VERBS, verb)
            .then(|| without(PARTICLES, rest))
            .and_then(|object| in_phrase(object).or_else(|| arranged(object)))
    };
    // "Review this with a jury."
    let as_a_means = || {
        let is_work = lists(REVIEW_VERBS, verb) || lists(TASK_VERBS, verb) || lists("put send give", verb);
        let leads_to_it =
            |at: &usize| lists(PREPOSITIONS_OF_MEANS, rest[*at]) && (rest[*at] != "to" || lists("put send give", verb));
        let named_after = |at: usize| in_phrase(&rest[at + 1..]);
        // In "fix the crash with a swarm of agents", the swarm may be what crashes.
        let is_of_a_fault =
            first_clause.iter().any(|word| lists("bug crash error issue problem happens when that", word));
        (0..first_clause.len()).filter(|_| is_work && !is_of_a_fault).filter(leads_to_it).find_map(named_after)
    };
    // "Do this hierarchically with subagents."
    let as_an_adverb = || {
        let after = &first_clause[first_clause.iter().position(|word| *word == "hierarchically")? + 1..];
        let has_agents = opens_with(PREPOSITIONS_OF_MEANS, after) && opens_with(AGENTS, split_modifiers(&after[1..]).1);
        (has_agents && lists(TASK_VERBS, verb)).then_some(Pattern::Hierarchy)
    };
    as_a_verb().or_else(as_an_adverb).or_else(as_an_object).or_else(as_a_means)
}

fn named(word: &str) -> Option<Pattern> {
    Some(match word {
        "jury" => Pattern::Jury,
        "swarm" => Pattern::Swarm,
        "pipeline" => Pattern::Pipeline,
        "hierarchy" | "hierarchical" => Pattern::Hierarchy,
        "mapreduce" => Pattern::MapReduce,
        _ => return None,
    })
}

/// A phrase such as "a swarm of five agents". With "the" it is something that exists, unless as "the jury pattern".
fn in_phrase(words: &[&str]) -> Option<Pattern> {
    let is_definite = words.first() == Some(&"the");
    let (modifiers, rest) = split_modifiers(&words[usize::from(is_definite)..]);
    let (name, rest) = rest.split_first()?;
    let pattern = named(name)?;
    let names_a_style = opens_with(STYLE_NOUNS, rest);
    let rest = without("team set group", without(STYLE_NOUNS, rest));
    if (is_definite && !names_a_style)
        || !(rest.is_empty()
            || rest[0] == PAUSE
            || opens_with(CONNECTIVES, rest)
            || opens_with(REVIEW_VERBS, rest)
            || opens_with(AGENTS, rest))
    {
        return None;
    }
    let members = split_modifiers(without("of with using across over", rest)).1;
    let has_agents = modifiers.iter().any(|word| lists("agent subagent", word))
        || opens_with(AGENTS, members)
        || (opens_with("of", rest) && opens_with(AGENT_ROLES, members))
        || rest.iter().any(|word| lists("subagent subagents", word))
        || rest
            .windows(3)
            .any(|three| lists("one an", three[0]) && three[1] == "agent" && lists("per for each to", three[2]));
    let is_meant_to = |verbs: &str| rest.first() == Some(&"to") && opens_with(verbs, &rest[1..]);
    let is_sure = match pattern {
        Pattern::Jury => names_a_style || !modifiers.is_empty(),
        Pattern::Swarm => {
            !modifiers.is_empty() && [REVIEW_VERBS, CODING_VERBS, "find search scan"].into_iter().any(is_meant_to)
        }
        Pattern::MapReduce => is_meant_to(REVIEW_VERBS),
        Pattern::Pipeline | Pattern::Hierarchy => false,
    };
    (has_agents || is_sure).then_some(pattern)
}

/// A phrase such as "three agents as a pipeline", or "three agents vote".
fn arranged(words: &[&str]) -> Option<Pattern> {
    let (noun, rest) = split_modifiers(without("the", words)).1.split_first()?;
    if !lists(AGENTS, noun) {
        return None;
    }
    let rest = without("to each independently act work", rest);
    if *noun == "jurors" || (rest.first() == Some(&"vote") && words[0] != "the") {
        return Some(Pattern::Jury);
    }
    let (name, after) = split_modifiers(opens_with("as in", rest).then(|| &rest[1..])?).1.split_first()?;
    let after = without(STYLE_NOUNS, after);
    named(name).filter(|_| after.is_empty() || after[0] == PAUSE || opens_with(CONNECTIVES, after))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_listed_prompt_gets_its_pattern_or_none() {
        let cases = include_str!("../../../tests/prompts/patterns.txt").lines().filter(|line| !line.starts_with('#'));
        let wrong: Vec<String> = cases
            .filter_map(|line| line.split_once(' '))
            .filter_map(|(expected, prompt)| {
                let found = asked_for(&prompt.trim_start().replace("\\n", "\n"));
                (found != named(expected)).then(|| format!("{found:?}: {prompt}"))
            })
            .collect();
        assert!(wrong.is_empty(), "{wrong:#?}");
    }

    #[test]
    fn only_the_ends_of_a_long_prompt_are_read() {
        let request = "Use a jury to decide.\n";
        let paste = "é line of a log\n".repeat(200);
        let found = [[request, &paste, &paste], [&paste, request, &paste], [&paste, &paste, request]]
            .map(|parts| asked_for(&parts.concat()));
        assert_eq!(found, [Some(Pattern::Jury), None, Some(Pattern::Jury)]);
    }
}
