//! SQL statements that destroy data. Strings and comments are not statements.

use std::collections::HashSet;

use super::{Hazard, Rule};
use crate::features::guards::rule_table::NARROW_THE_SQL;

/// The SQL in upper case, with each string and quoted name as `?`, and no comments.
fn skeleton(sql: &str) -> String {
    let mut kept = String::new();
    let mut rest = sql;
    while let Some(at) = rest.find(['\'', '"', '`', '-', '/']) {
        kept += &rest[..at];
        let (closing, stand_in, opening) = match rest.as_bytes()[at..] {
            [b'-', b'-', ..] => ("\n", " ", 2),
            [b'/', b'*', ..] => ("*/", " ", 2),
            [b'-' | b'/', ..] => ("", " ", 1),
            _ => (&rest[at..=at], " ? ", 1),
        };
        kept += stand_in;
        rest = rest[at + opening..].split_once(closing).map_or("", |(_, after)| after);
    }
    (kept + rest).to_ascii_uppercase()
}

pub fn judge(sql: &str) -> Option<Hazard> {
    let skeleton = skeleton(sql);
    let statements = || skeleton.split(';').map(str::trim).filter(|statement| !statement.is_empty());
    if statements().next_back() == Some("ROLLBACK") && !skeleton.contains("COMMIT") {
        return None;
    }

    // A temporary table is exempt only after its `CREATE`. Before that, the name may be a real table's.
    let mut made = HashSet::new();
    let lasting = statements().filter(|statement| {
        made.extend(table_after(statement, &["CREATE TEMP TABLE ", "CREATE TEMPORARY TABLE "]));
        statement.contains(',')
            || !table_after(statement, &["DROP TABLE ", "TRUNCATE ", "DELETE FROM "])
                .is_some_and(|name| made.contains(name))
    });
    lasting.filter_map(statement).max_by_key(|hazard| hazard.verdict)
}

fn table_after<'a>(statement: &'a str, openings: &[&str]) -> Option<&'a str> {
    let rest = openings.iter().find_map(|opening| statement.strip_prefix(opening))?;
    rest.split([' ', '(', '\n'])
        .find(|word| !matches!(*word, "" | "IF" | "NOT" | "EXISTS" | "TABLE"))
        .filter(|name| *name != "?")
}

fn statement(statement: &str) -> Option<Hazard> {
    // A client's own commands, such as `\c app` or `.mode csv`, end at the line.
    let lines = statement.lines().filter(|line| !line.trim_start().starts_with(['\\', '.']));
    let words: Vec<&str> =
        lines.flat_map(|line| line.split([' ', '\t', '(', ')'])).filter(|word| !word.is_empty()).collect();
    let condition = words.iter().position(|word| *word == "WHERE").map(|at| words[at + 1..].concat());
    let takes_every_row =
        matches!(condition.as_deref(), None | Some("1=1" | "TRUE" | "1")) && !words.contains(&"LIMIT");
    Some(match words[..] {
        ["DROP", "DATABASE" | "SCHEMA" | "KEYSPACE" | "OWNED", ..] => {
            Hazard::of(Rule::DatabaseDrop).with_harm("deletes a whole database or schema").with_safer(NARROW_THE_SQL)
        }
        ["DROP", "TABLE" | "TABLESPACE" | "USER" | "ROLE", ..] => Hazard::of(Rule::SqlDrop),
        ["ALTER", "TABLE", ..] if words.windows(2).any(|pair| matches!(pair, ["DROP", "COLUMN" | "PARTITION"])) => {
            Hazard::of(Rule::SqlDrop).with_harm("drops part of a table")
        }
        ["TRUNCATE", _, ..] => Hazard::of(Rule::SqlTruncate),
        ["DELETE", "FROM", ..] if takes_every_row => Hazard::of(Rule::SqlNoWhere),
        ["UPDATE", ..] if takes_every_row && words.contains(&"SET") => {
            Hazard::of(Rule::SqlNoWhere).with_harm("overwrites every row of a table")
        }
        _ => return None,
    })
}
