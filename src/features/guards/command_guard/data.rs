//! Database clients and the tools around them.

use super::{Hazard, JudgeInput, Rule, sql};
use crate::analysis::shell::{Command, is_known};
use crate::event::Verdict::Ask;
use crate::event::call::Action;
use crate::system::text::words;

const SQL_CLIENTS: &str = "psql pgcli mysql mariadb mycli sqlite sqlite3 litecli duckdb sqlcmd sqlplus clickhouse clickhouse-client \
     cockroach cqlsh snowsql usql bq trino wrangler turso invoke-sqlcmd invoke-dbaquery";

const RUNS_ONE_LINERS: &str = "python* node tsx bun rails php manage.py";
const EMPTYING_CALLS: [&str; 8] = [
    ".drop_all(",
    ".all().delete()",
    ".deleteMany()",
    ".deleteMany({})",
    ".dropDatabase(",
    "::truncate()",
    ".destroy_all",
    ".delete_all",
];

pub fn judge(input: &JudgeInput, command: &Command) -> Option<Hazard> {
    let texts = || command.arguments.iter().map(|word| without_option(word)).chain(command.input.as_deref());
    let drops_database = || Hazard::of(Rule::DatabaseDrop);
    match command.program.as_str() {
        "sqlite" | "sqlite3" | "litecli" | "duckdb" if input.is_scratch(command, database_file(command)) => None,
        _ if command.is(SQL_CLIENTS) && !command.has_word(":memory:") => {
            texts().filter_map(sql::judge).max_by_key(|hazard| hazard.verdict)
        }
        // If the name was taken, `createdb` fails, and only `&&` keeps the rest from running.
        "dropdb" if was_made_on_this_line(input, command) => {
            let is_chained = matches!(input.context.event.action(), Ok(Action::Run { line, .. }) if !line.contains([';', '\n']) && !line.contains("||"));
            (!is_chained).then(|| drops_database().with_verdict(Ask))
        }
        "dropdb" | "pg_dropcluster" => Some(drops_database()),
        // The tables ignore case, and `-C` only creates.
        "pg_restore" => {
            let options = command.options("-d -f -F -h -I -j -L -n -N -p -P -S -t -T -U");
            (options.has("-c") || options.has_start_of("clean")).then(|| Hazard::of(Rule::DatabaseEmpty))
        }
        "mysqladmin" | "mariadb-admin" => command.has_word("drop").then(drops_database),
        "redis-cli" | "valkey-cli" | "keydb-cli" => redis(command),
        "mongo" | "mongosh" if texts().any(|text| text.contains("dropDatabase(")) => Some(drops_database()),
        "mongo" | "mongosh" => {
            let empties = |text: &str| {
                [".drop()", ".deleteMany({})", ".remove({})"].iter().any(|call| text.replace(' ', "").contains(call))
            };
            texts().any(empties).then(|| Hazard::of(Rule::DatabaseEmpty).with_harm("deletes a whole collection"))
        }

        "prisma" | "supabase" if command.has_word("execute query") => {
            texts().filter_map(sql::judge).max_by_key(|hazard| hazard.verdict)
        }
        program if words::matches_any(RUNS_ONE_LINERS, program) => {
            let empties = |code: &String| code.len() < 2000 && EMPTYING_CALLS.iter().any(|call| code.contains(call));
            command
                .arguments
                .iter()
                .any(empties)
                .then(|| Hazard::of(Rule::DatabaseEmpty).with_harm("deletes rows in bulk"))
        }
        "crontab" => command.options("-u").has("-r").then(|| Hazard::of(Rule::CrontabRemove)),
        _ => None,
    }
}

fn was_made_on_this_line(input: &JudgeInput, drop: &Command) -> bool {
    let named = |command: &Command| {
        command
            .arguments
            .iter()
            .filter(|word| !words::lists("--if-exists -f --force", word))
            .cloned()
            .collect::<Vec<_>>()
    };
    let mut commands = input.context.call().commands().iter().take(200).filter(|command| command.is("createdb dropdb"));
    commands.find(|command| named(command) == named(drop)).is_some_and(|first| first.is("createdb"))
}

/// The database that an SQLite or DuckDB client opens. Their options have one dash, and few take a value.
fn database_file(command: &Command) -> &str {
    let before = [""].into_iter().chain(command.arguments.iter().map(String::as_str));
    let is_file = |(before, word): &(&str, &String)| {
        !word.starts_with('-') && !words::lists("-cmd -init -separator -nullvalue -c -s -e", before)
    };
    before.zip(&command.arguments).find(is_file).map_or("", |(_, word)| word)
}

/// The SQL in `--command=SQL` or `-eSQL`.
fn without_option(word: &str) -> &str {
    match word.strip_prefix("--") {
        Some(long) => long
            .split_once('=')
            .filter(|(name, _)| !name.contains(char::is_whitespace))
            .map_or(word, |(_, value)| value),
        None => word.strip_prefix("-e").or(word.strip_prefix("-c")).unwrap_or(word),
    }
}

fn redis(command: &Command) -> Option<Hazard> {
    let options = command.options("-h -p -a -n -u -s -r -i --user --pass --pattern --cacert --cert --key --cluster");
    let piped = command.input.as_deref().unwrap_or_default().lines().filter_map(|line| line.split_whitespace().next());
    let called = options.operand(usize::from(options.has("--cluster")));
    let is_among = |verb: &str, verbs| words::lists(verbs, &verb.to_ascii_lowercase());
    if piped.chain([called]).any(|verb| is_among(verb, "flushall flushdb")) {
        return Some(Hazard::of(Rule::RedisFlush));
    }
    let is_in_bulk = is_among(called, "del unlink")
        && options.operands.iter().any(|word| !is_known(word) && word.contains(crate::analysis::shell::OUTPUT));
    is_in_bulk.then(|| Hazard::of(Rule::RedisBulkDelete))
}
