//! What each tool's lines mean. Adding a tool is one file and one line here; `wildcard` has the syntax.

mod apt;
mod bun;
mod cargo;
mod ctest;
mod docker_build;
mod dotnet;
mod eslint;
mod git_log;
mod go_test;
mod gradle;
mod jest;
mod make;
mod maven;
mod mocha;
mod nextest;
mod node_test;
mod npm;
mod phpunit;
mod pip;
mod pytest;
mod rspec;
mod tables;
mod terraform;
mod tsc;
mod unittest;
mod vitest;

use super::{lines, wildcard};
use crate::system::text::words;

/// The first family that recognises a line decides, so a tool comes before the tools that it wraps.
const ALL: &[&Family] = &[
    &nextest::FAMILY,
    &cargo::FAMILY,
    &pytest::FAMILY,
    &unittest::FAMILY,
    &vitest::FAMILY,
    &jest::FAMILY,
    &bun::FAMILY,
    &node_test::FAMILY,
    &mocha::FAMILY,
    &phpunit::FAMILY,
    &ctest::FAMILY,
    &dotnet::FAMILY,
    &terraform::FAMILY,
    &go_test::FAMILY,
    &tsc::FAMILY,
    &eslint::FAMILY,
    &maven::FAMILY,
    &gradle::FAMILY,
    &docker_build::FAMILY,
    &pip::FAMILY,
    &npm::FAMILY,
    &apt::FAMILY,
    &make::FAMILY,
    &rspec::FAMILY,
    &git_log::FAMILY,
    &git_log::ONE_LINE_EACH,
    &tables::FAMILY,
];

const SAMPLED_LINES: usize = 400;

/// How far the lines that explain a failure go.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    /// To the next line that a family knows.
    Next,
    Blank,
    Unindented,
}

#[derive(Clone, Copy)]
pub enum Mark {
    Noise,
    /// A passing test. It is noise, and the heading above it is dropped too.
    Passed,
    /// Noise until the first failure or summary. After that, the line counts as unrecognised.
    Listed,
    Skip,

    Summary,
    /// Such as a file's name. It is shown only if a line under it is.
    Heading,
    Failure(Until),
    /// A failure whose details came before it.
    Verdict(Until),
    /// Starts a failure, unless it comes within one that is already open.
    Cause(Until),
    /// Names a failure that is explained elsewhere, if at all.
    Mention,
    Warning(Until),
    Item(Until),
    /// An error, though no word in it says so.
    Trouble,
}

pub struct Family {
    /// Wildcards over a program and its arguments.
    commands: &'static [&'static str],
    /// Lines that only this tool prints.
    signs: &'static [&'static str],
    rules: &'static [(Mark, &'static [&'static str])],
    /// Lines that are dropped from the details of a failure.
    pub filler: &'static [&'static str],
}

impl Family {
    const PLAIN: Self = Self { commands: &[], signs: &[], rules: &[], filler: &[] };

    pub fn mark(&self, line: &str) -> Option<Mark> {
        let trimmed = Some(line.trim_start()).filter(|trimmed| !trimmed.is_empty())?;
        self.rules
            .iter()
            .find(|(_, patterns)| patterns.iter().any(|pattern| wildcard::matches(pattern, line, trimmed)))
            .map(|(mark, _)| *mark)
    }
}

pub fn recognise(commands: &[String], samples: &[&str]) -> Vec<&'static Family> {
    let ends =
        samples.iter().flat_map(|text| text.lines().take(SAMPLED_LINES).chain(text.lines().rev().take(SAMPLED_LINES)));
    let sampled: Vec<_> = ends.map(lines::visible).collect();
    let is_there = |family: &&Family| {
        commands.iter().any(|command| family.commands.iter().any(|wildcard| words::matches_wildcard(wildcard, command)))
            || sampled.iter().any(|line| wildcard::any(family.signs, line))
    };
    ALL.iter().copied().filter(is_there).collect()
}
