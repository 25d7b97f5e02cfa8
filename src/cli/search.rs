//! `search`.

use anyhow::{Context as _, Result, bail, ensure};
use serde::Serialize;

use super::output::{self, BOLD, DIM, PLAIN};
use super::symbols::{Caller, fresh_index, not_found, where_unread};
use crate::analysis::source::symbols;
use crate::store::Store;
use crate::store::index::search::{Hit, Ranked};
use crate::store::index::{Index, Place};
use crate::system::environment::Environment;
use crate::system::text::display;

const CALLERS_OF_A_NAME: usize = 20;
const CALLERS_OF_A_HIT: usize = 3;
const DOC_COLUMNS: usize = 100;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hooksmith search parse_config\n  hooksmith search retry a failed upload")]
pub struct Arguments {
    /// A name, Owner.name, or a few words on what the code does
    #[arg(required = true)]
    query: Vec<String>,
    /// The most definitions to show
    #[arg(long, default_value_t = 8, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1000))]
    limit: u16,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
enum MatchedBy {
    #[serde(rename = "name")]
    Name,
    #[serde(rename = "words")]
    Words,
    #[serde(rename = "words and meaning")]
    WordsAndMeaning,
}

/// For a query that is a definition's name.
#[derive(Serialize)]
struct NamedReport {
    by: MatchedBy,
    results: Vec<Hit>,
    /// How many there were before `--limit`.
    total: usize,
    callers: Vec<Caller>,
    unread: Vec<String>,
}

/// For any other query.
#[derive(Serialize)]
struct RankedReport<'a> {
    by: MatchedBy,
    results: Vec<RankedHit<'a>>,
    unknown_words: Vec<String>,
    unread: Vec<String>,
}

#[derive(Serialize)]
struct RankedHit<'a> {
    #[serde(flatten)]
    hit: &'a Hit,
    /// `None` if its callers can't be told from a namesake's.
    callers: Option<Vec<Caller>>,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let query = arguments.query.join(" ");
    let query = query.trim().trim_end_matches("()");
    ensure!(query.contains(char::is_alphanumeric), "the query has no word");
    let (index, _scratch) = fresh_index(environment)?;
    let is_a_name = !query.contains(char::is_whitespace);
    let (name, owner) = symbols::name_and_owner(query);
    let hits = if is_a_name { index.named(name, owner)? } else { Vec::new() };
    if !hits.is_empty() {
        return by_name(&index, hits, owner, arguments);
    }
    let unread = if is_a_name { index.unread_with(name)? } else { Vec::new() };
    let (Ranked { mut hits, unknown_words }, by) = rank(environment, &index, query, arguments.limit.into())?;
    if hits.is_empty() && !arguments.json {
        match is_a_name {
            true => bail!("{}", not_found(&index, name, &unread)?),
            false => bail!("no function in the index has any of these words"),
        }
    }
    index.add_docs(&mut hits);
    let callers: Vec<_> = hits.iter().map(|hit| index.sure_callers(&hit.name)).collect::<Result<_>>()?;
    if arguments.json {
        let results = hits
            .iter()
            .zip(&callers)
            .map(|(hit, callers)| RankedHit { hit, callers: callers.as_deref().map(reported) });
        return output::json(&RankedReport { by, results: results.collect(), unknown_words, unread });
    }
    if is_a_name {
        output::note(&format!("The index has no definition `{name}`. These fit its words."));
    }
    for (hit, callers) in hits.iter().zip(callers) {
        show(hit);
        if let Some(all) = callers.filter(|all| !all.is_empty()) {
            let what = if index.may_share_its_callers(&hit.name)? { "something of that name is " } else { "" };
            say!("  {what}{}", called_by(&all, CALLERS_OF_A_HIT));
        }
    }
    if !unread.is_empty() {
        output::note(&where_unread(name, &unread));
    } else if !unknown_words.is_empty() {
        output::note(&format!("No function in the index has: {}.", unknown_words.join(", ")));
    }
    Ok(())
}

/// Ranks by meaning as well as by words where a model can read the phrase, and says which it did.
fn rank(environment: &Environment, index: &Index, phrase: &str, most: usize) -> Result<(Ranked, MatchedBy)> {
    let with_the_model = || {
        let model = Store::new(environment).load_model().context("the model can't be used")?;
        model
            .filter(|model| model.encoder.reads(phrase))
            .map(|model| index.ranked(phrase, most, Some(&model)))
            .transpose()
    };
    match with_the_model() {
        Ok(Some(ranked)) => return Ok((ranked, MatchedBy::WordsAndMeaning)),
        Ok(None) => {}
        Err(error) => output::note(&format!("Only words are matched, since {error:#}.")),
    }
    Ok((index.ranked(phrase, most, None)?, MatchedBy::Words))
}

fn by_name(index: &Index, mut hits: Vec<Hit>, owner: Option<&str>, arguments: &Arguments) -> Result<()> {
    let name = hits[0].name.clone();
    let all = hits.len();
    hits.truncate(arguments.limit.into());
    index.add_docs(&mut hits);
    let callers = index.all_callers(&name, owner)?;
    let unread = index.unread_with(&name)?;
    if arguments.json {
        return output::json(&NamedReport {
            by: MatchedBy::Name,
            results: hits,
            total: all,
            callers: reported(&callers),
            unread,
        });
    }
    hits.iter().for_each(show);
    if all > hits.len() {
        say!("… and {} (`hooksmith symbol {name}`)", display::count(all - hits.len(), "more definition"));
    }
    let is_shared = index.may_share_its_callers(&name)?;
    match &callers[..] {
        [] => say!("No call of it was found. It may still be used as a value or a type, or through another name."),
        _ if is_shared => say!("Something of that name is {}", called_by(&callers, CALLERS_OF_A_NAME)),
        _ => say!("  {}", called_by(&callers, CALLERS_OF_A_NAME)),
    }
    if !unread.is_empty() {
        output::note(&format!("There may be more. {}", where_unread(&name, &unread)));
    }
    Ok(())
}

fn show(hit: &Hit) {
    let owner = hit.owner.as_ref().map(|owner| format!("  in {owner}")).unwrap_or_default();
    let place = format!("{}:{}-{}", display::path(&hit.file), hit.line, hit.last_line);
    say!("{}  {}{}", output::paint(DIM, &place), output::paint(BOLD, &hit.signature), output::paint(DIM, &owner));
    hit.doc.iter().for_each(|doc| say!("  {}", output::paint(PLAIN, &display::fit(doc, DOC_COLUMNS))));
}

fn called_by(callers: &[Place], most: usize) -> String {
    let shown: Vec<String> = callers.iter().take(most).map(Place::as_a_caller).collect();
    let more = if callers.len() > most { format!(" and {} more", callers.len() - most) } else { String::new() };
    output::paint(PLAIN, &format!("called by {}{more}", shown.join(", ")))
}

fn reported(callers: &[Place]) -> Vec<Caller> {
    callers.iter().map(Caller::at).collect()
}
