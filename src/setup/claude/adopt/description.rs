//! What a script says of itself, in the comment or docstring at its top.

use crate::setup::hook_command::targets;
use crate::system::text::display;

const MAX_COLUMNS: usize = 200;
/// A shorter text, such as "Stop hook", is only a title.
const LEAST_WORDS: usize = 4;
/// The starts of lines that are for a program, or are about rights.
const NO_PROSE: &str =
    "coding shellcheck @ts- eslint biome- pylint ruff: mypy: type: noqa spdx- copyright license usage";
/// Code that may stand above a script's description.
const PREAMBLE: [&str; 6] = ["#!", "set -", "'use strict'", "\"use strict\"", "from __future__", "<?php"];

/// The lines of the first comments, without their marks.
fn header(script: &str) -> Vec<&str> {
    const BLOCKS: [(&str, &str); 5] =
        [("\"\"\"", "\"\"\""), ("'''", "'''"), ("/*", "*/"), ("<#", "#>"), ("# /// script", "# ///")];
    let mut lines = script.trim_start_matches('\u{feff}').lines().map(str::trim);
    let mut found = Vec::new();
    while let Some(line) = lines.next() {
        if let Some((start, end)) = BLOCKS.into_iter().find(|(start, _)| line.starts_with(start)) {
            for line in [&line[start.len()..]].into_iter().chain(&mut lines) {
                // Python's inline metadata is no prose.
                found.extend(line.split(end).next().filter(|_| !start.starts_with('#')));
                if line.contains(end) {
                    break;
                }
            }
            found.push("");
        } else if line.is_empty() || PREAMBLE.iter().any(|start| line.starts_with(start)) {
            found.push("");
        } else if let Some(text) = line.strip_prefix('#').or(line.strip_prefix("//")) {
            found.push(text);
        } else {
            break;
        }
    }
    found
}

/// Its first sentence that is more than a title.
pub fn of(script: &str) -> Option<String> {
    let is_a_rule = |it: char| it.is_whitespace() || "*#=-~/─═━—".contains(it);
    let prose = |line: &'_ str| -> String {
        let line = line.trim_matches(is_a_rule);
        let is_its_name = !line.contains(' ') && targets::has_script_ending(line);
        let is_prose = !is_its_name && !NO_PROSE.split(' ').any(|start| line.to_lowercase().starts_with(start));
        if is_prose { line.to_owned() } else { String::new() }
    };
    let lines: Vec<String> = header(script).into_iter().map(prose).collect();
    // Chinese and Japanese have no spaces, and three bytes for a character.
    let says_enough =
        |text: &str| text.split_whitespace().count() >= LEAST_WORDS || text.len() > 2 * text.chars().count();
    let paragraph = lines.split(String::is_empty).map(|lines| lines.join(" ")).find(|text| says_enough(text))?;
    let ends = paragraph.match_indices(". ").map(|(at, _)| &paragraph[..=at]);
    let mut sentences = ends.filter(|text| !text.ends_with("e.g.") && !text.ends_with("i.e."));
    let sentence = sentences.find(|text| says_enough(text)).unwrap_or(&paragraph);
    Some(display::fit(sentence, MAX_COLUMNS))
}

#[test]
fn the_first_sentence_of_each_kind_of_header_is_found() {
    for script in [
        "#!/bin/sh\n# shellcheck disable=SC1090\n# Keeps the plan\n# up to date. It is slow.\nexit 0",
        "#!/bin/bash\nset -eu\n\n# =====\n# plan.sh\n# =====\n# Keeps the plan up to date.\n",
        "#!/usr/bin/env -S uv run\n# /// script\n# dependencies = [\"a\", \"b\", \"c\"]\n# ///\n\"\"\"Keeps the plan up to date.\"\"\"\nimport os",
        "\u{feff}'''\r\nStop hook\r\n\r\nKeeps the plan up to date.\r\n'''\r\n",
        "// Copyright 2026 The Authors of this\n\n/**\n * Keeps the plan up to date.\n *\n * More.\n */\nrun()",
    ] {
        assert_eq!(of(script).as_deref(), Some("Keeps the plan up to date."), "{script}");
    }
    for script in ["", "#!/bin/sh\nread call\n# This is about one line.", "import os\n# This is about one line.", "/*"]
    {
        assert_eq!(of(script), None, "{script}");
    }
}
