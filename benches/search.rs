//! How often `search` finds a function by the first sentence of its own doc comment, with all comments hidden.
//!
//! `cargo bench --bench search -- PROJECT...`. With `TEST_MODELS=$(.ci/install-models)`, also with the model.
#![allow(dead_code, reason = "it uses a part of the tests' sandbox")]

#[path = "../tests/common/mod.rs"]
mod common;

use std::ops::Range;
use std::path::{Path, PathBuf};

use common::*;
use tree_sitter::Node;

const QUERIES: usize = 300;
const MIN_WORDS: usize = 4;

struct Question {
    file: String,
    line: u64,
    sentence: String,
}

fn descendants(node: Node) -> Vec<Node> {
    let mut all = vec![node];
    let mut next = 0;
    while let Some(node) = all.get(next).copied() {
        all.extend(node.named_children(&mut node.walk()));
        next += 1;
    }
    all
}

/// The comments and Python docstrings, in the text's order. `None` for a file in another language.
fn comments(path: &Path, text: &str) -> Option<Vec<Range<usize>>> {
    let grammar = match path.extension()?.to_str()? {
        "py" => tree_sitter_python::LANGUAGE,
        "go" => tree_sitter_go::LANGUAGE,
        "rs" => tree_sitter_rust::LANGUAGE,
        "java" => tree_sitter_java::LANGUAGE,
        _ => {
            let allocator = oxc_allocator::Allocator::default();
            let kind = oxc_span::SourceType::from_path(path).ok()?;
            let program = oxc_parser::Parser::new(&allocator, text, kind).parse().program;
            return Some(
                program.comments.iter().map(|comment| comment.span.start as usize..comment.span.end as usize).collect(),
            );
        }
    };
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&grammar.into()).ok()?;
    let tree = parser.parse(text, None)?;
    let is_a_docstring = |node: &Node| {
        let statement = node.parent().and_then(|string| string.parent());
        node.kind() == "string_content" && statement.is_some_and(|parent| parent.kind() == "expression_statement")
    };
    let is_hidden =
        |node: &Node| ["comment", "line_comment", "block_comment"].contains(&node.kind()) || is_a_docstring(node);
    let mut found: Vec<_> =
        descendants(tree.root_node()).into_iter().filter(is_hidden).map(|node| node.byte_range()).collect();
    found.sort_by_key(|bytes| bytes.start);
    Some(found)
}

/// `opening` is the doc's first line, as an outline has it. Go's docs start with the function's name, which is left out.
fn first_sentence(lines: &[&str], line: usize, opening: &str, name: &str) -> Option<String> {
    let bare = |line: &&str| line.trim().trim_matches(['/', '*', '#', '!', ' ', '"']).to_owned();
    let is_it = |at: &usize| lines[*at].split_whitespace().collect::<Vec<_>>().join(" ").contains(opening);
    let start = (0..lines.len()).filter(is_it).min_by_key(|at| at.abs_diff(line))?;
    let is_more = |at: &usize| {
        let trimmed = lines[*at].trim();
        let has_marks = lines[start].trim_start().starts_with(['/', '*', '#']);
        let has_ended = lines[at - 1].trim_end().ends_with("\"\"\"") || lines[at - 1].trim_end().ends_with("*/");
        !has_ended
            && !bare(&trimmed).is_empty()
            && !bare(&trimmed).starts_with(['@', '[', ':'])
            && (!has_marks || trimmed.starts_with(['/', '*', '#']))
    };
    let paragraph: Vec<String> =
        [start].into_iter().chain((start + 1..lines.len()).take_while(is_more)).map(|at| bare(&lines[at])).collect();
    let sentence = paragraph.join(" ").split(". ").next()?.to_owned();
    let sentence = sentence.strip_prefix(&format!("{name} ")).unwrap_or(&sentence).to_owned();
    (sentence.split(' ').count() >= MIN_WORDS && !opening.starts_with('@')).then_some(sentence)
}

/// Copies the project without its comments, and returns a seeded sample of its documented functions.
fn prepare(sandbox: &Sandbox, project: &Path) -> Vec<Question> {
    let walk = ignore::WalkBuilder::new(project).parents(false).sort_by_file_name(Ord::cmp).build();
    let mut questions = Vec::new();
    for path in walk.flatten().map(ignore::DirEntry::into_path) {
        let Some((text, hidden)) =
            std::fs::read_to_string(&path).ok().and_then(|text| Some((text.clone(), comments(&path, &text)?)))
        else {
            continue;
        };
        let file = path.strip_prefix(project).unwrap().to_string_lossy().into_owned();
        if file.split('/').any(|folder| ["vendor", "third_party", "testdata", "node_modules", "dist"].contains(&folder))
        {
            continue;
        }
        sandbox.write(&file, &text);
        let outline = finish(sandbox.program(PROGRAM, &format!("outline --json {file}")), "").json();
        let lines: Vec<&str> = text.lines().collect();
        for definition in
            outline["definitions"].as_array().into_iter().flatten().filter(|_| !file.to_lowercase().contains("test"))
        {
            let name = definition["name"].as_str().unwrap();
            let signature = definition["signature"].as_str().unwrap();
            let line = definition["line"].as_u64().unwrap();
            let has_parameters = signature
                .split_once(name)
                .is_some_and(|(_, rest)| rest.starts_with(['(', '<', '[']) && rest.contains('('));
            let is_a_type = signature
                .split(' ')
                .any(|word| ["class", "struct", "record", "type", "trait", "enum", "interface"].contains(&word));
            let doc =
                definition["doc"].as_str().filter(|_| (has_parameters && !is_a_type) || signature.ends_with("=>"));
            let sentence = doc.and_then(|opening| first_sentence(&lines, line as usize, opening, name));
            questions.extend(sentence.map(|sentence| Question { file: file.clone(), line, sentence }));
        }
        let mut bytes = text.into_bytes();
        for range in hidden {
            bytes[range].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        }
        sandbox.write(&file, bytes);
    }
    fastrand::Rng::with_seed(19).shuffle(&mut questions);
    questions.truncate(QUERIES);
    questions
}

/// The percentages of questions whose function is ranked first, and among the first five.
fn found(sandbox: &Sandbox, questions: &[Question]) -> [f64; 2] {
    let rank = |question: &Question| {
        let mut command = sandbox.program(PROGRAM, "search --json --limit 5 --");
        command.arg(&question.sentence);
        let answer = finish(command, "").json();
        answer["results"]
            .as_array()?
            .iter()
            .position(|result| result["file"] == question.file && result["line"] == question.line)
    };
    let ranks: Vec<usize> = questions.iter().filter_map(rank).collect();
    [1, 5].map(|most| 100.0 * ranks.iter().filter(|rank| **rank < most).count() as f64 / questions.len().max(1) as f64)
}

fn main() {
    println!("{:24} {:>6} {:>8} {:>13} {:>13}", "project", "files", "queries", "words 1 / 5", "model 1 / 5");
    for project in std::env::args().skip(1).filter(|word| !word.starts_with('-')).map(PathBuf::from) {
        let sandbox = Sandbox::new();
        let questions = prepare(&sandbox, &project);
        let files = sandbox.run("index --json").json()["files"].take();
        let shown = |[first, five]: [f64; 2]| format!("{first:.1} / {five:.1}");
        let by_words = shown(found(&sandbox, &questions));
        let with_the_model = outer_variable("TEST_MODELS").map(|_| {
            sandbox.run(&format!("memory model install {}", model_folder("all-MiniLM-L6-v2")));
            shown(found(&sandbox, &questions))
        });
        let name = project.file_name().unwrap_or_default().to_string_lossy();
        println!(
            "{name:24} {:>6} {:8} {by_words:>13} {:>13}",
            files.to_string(),
            questions.len(),
            with_the_model.unwrap_or_default()
        );
    }
}
