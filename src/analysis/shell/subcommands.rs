//! Finds a program's subcommand, whatever options stand before it.
//!
//! Which options of a program take a value is not known, so a command may have several readings.

use super::Command;
use crate::system::text::words;

/// Options that take a value in nearly every program that has them.
const VALUED: &str = "-C -H --filter --cwd --dir --prefix --workspace --namespace --context --kube-context --kubeconfig \
    --profile --region --project --project-name --file --env-file --config --host --manifest-path --directory";
const VALUELESS: &str =
    "-q --quiet --silent --verbose --debug --json --yes --force --recursive --offline --all --global --no-*";
/// No option's value is spelled like these.
const SURE_SUBCOMMANDS: &str = "run exec help get list describe logs show";
const MAX_READINGS: usize = 16;

/// The arguments, once for each way to read the options before the first `depth` operands, with those options taken out.
/// Each reading comes with the options that were.
fn without_options(arguments: &[String], depth: usize) -> Vec<(Vec<&String>, Vec<&String>)> {
    let mut found = Vec::new();
    let mut waiting = vec![(0, Vec::new(), Vec::new())];
    while let Some((mut at, mut operands, mut options)) = waiting.pop().filter(|_| found.len() < MAX_READINGS) {
        while let Some(word) = arguments.get(at).filter(|word| operands.len() < depth && *word != "--" && at < 64) {
            at += 1;
            if !word.starts_with(['-', '+']) || word.len() == 1 {
                operands.push(word);
                continue;
            }
            let next =
                arguments.get(at).filter(|next| !next.starts_with('-') && word.starts_with('-') && !word.contains('='));
            match next {
                Some(_) if words::lists(VALUED, word) => {
                    at += 1;
                    continue;
                }
                Some(next) if !words::matches_any(VALUELESS, word) && !words::lists(SURE_SUBCOMMANDS, next) => {
                    waiting.push((at + 1, operands.clone(), options.clone()));
                }
                _ => {}
            }
            options.push(word);
        }
        operands.extend(&arguments[at.min(arguments.len())..]);
        found.push((operands, options));
    }
    found
}

/// The command as it would be if some of its early options took the word after them for a value. Those are left out.
pub fn other_readings(command: &Command, depth: usize) -> impl Iterator<Item = Command> {
    let readings = without_options(&command.arguments, depth).into_iter().skip(1);
    readings.map(move |(mut words, options)| {
        let at = depth.min(words.len());
        words.splice(at..at, options);
        Command { arguments: words.into_iter().cloned().collect(), ..command.clone() }
    })
}

/// Each way to spell the arguments with no option before the first subcommand, or before the first two.
pub fn plain_spellings(command: &Command) -> Vec<Vec<&String>> {
    let has_early_options = command.arguments.iter().take(2).any(|word| word.starts_with(['-', '+']));
    let depths = if has_early_options { 1..3 } else { 0..0 };
    depths.flat_map(|depth| without_options(&command.arguments, depth)).map(|(words, _)| words).collect()
}
