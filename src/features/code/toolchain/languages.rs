//! The outside tools of each language: its formatter, its checkers and its real parser.

use std::path::{Path, PathBuf};

use super::checkers::{self, Checker};
use super::formatters::{self, Formatter};
use super::parsers::{self, ParseResult};
use super::{ToolLookup, interpreters, opted_in};
use crate::analysis::source::{Language, scripts};

struct Tools {
    /// The space-separated files at a project's top which show that it may use these tools.
    project_files: &'static str,
    formatter: fn(&ToolLookup) -> Option<Formatter>,
    checkers: fn(&ToolLookup) -> Vec<Checker>,
    /// The language's own parser, which is asked before a grammar's error is believed.
    parser: fn(&Path, &str) -> Option<ParseResult>,
}

const NO_TOOLS: Tools = Tools { project_files: "", formatter: |_| None, checkers: |_| Vec::new(), parser: |_, _| None };

fn tools(language: Language) -> Tools {
    match language {
        Language::Python => Tools {
            project_files: "pyproject.toml setup.py setup.cfg ruff.toml mypy.ini pyrightconfig.json",
            formatter: formatters::for_python,
            checkers: checkers::python,
            parser: |_, text| parsers::ask_python(text),
        },
        Language::JavaScript => Tools { formatter: formatters::for_the_web, ..NO_TOOLS },
        Language::TypeScript => Tools {
            project_files: "package.json tsconfig.json",
            formatter: formatters::for_the_web,
            checkers: |lookup| Vec::from_iter(checkers::tsc(lookup)),
            ..NO_TOOLS
        },
        Language::Go => Tools {
            project_files: "go.mod",
            formatter: formatters::gofmt,
            checkers: |lookup| Vec::from_iter(checkers::go_vet(lookup)),
            parser: |_, text| parsers::ask_gofmt(text),
        },
        Language::Rust => Tools {
            project_files: "Cargo.toml",
            formatter: formatters::rustfmt,
            checkers: |lookup| Vec::from_iter(checkers::cargo(lookup)),
            parser: |_, text| parsers::ask_rustfmt(text),
        },
        Language::Java => Tools {
            project_files: "pom.xml build.gradle build.gradle.kts",
            formatter: opted_in::google_java_format,
            ..NO_TOOLS
        },
        Language::CSharp => Tools {
            project_files: ".config/dotnet-tools.json dotnet-tools.json .csharpierrc .csharpierrc.json .csharpierrc.yaml",
            formatter: opted_in::csharpier,
            ..NO_TOOLS
        },
        Language::C => Tools {
            project_files: ".clang-format _clang-format CMakeLists.txt Makefile meson.build",
            formatter: opted_in::clang_format,
            checkers: |lookup| Vec::from_iter(opted_in::cppcheck(lookup)),
            ..NO_TOOLS
        },
        Language::Cpp => Tools { project_files: "", ..tools(Language::C) },
        Language::Ruby => Tools {
            project_files: "Gemfile .rubocop.yml",
            formatter: opted_in::rubocop_layout,
            checkers: |lookup| Vec::from_iter(opted_in::rubocop(lookup)),
            parser: interpreters::ask_ruby,
        },
        Language::Php => Tools {
            project_files: "composer.json",
            formatter: opted_in::for_php,
            checkers: |lookup| Vec::from_iter(opted_in::phpstan(lookup)),
            parser: interpreters::ask_php,
        },
        Language::Shell => Tools {
            project_files: ".shellcheckrc .editorconfig .pre-commit-config.yaml",
            formatter: opted_in::shfmt,
            checkers: |lookup| Vec::from_iter(opted_in::shellcheck(lookup)),
            parser: |path, text| scripts::is_script(path, text).then(|| parsers::ask_bash(text))?,
        },
    }
}

/// `entries` are the user's `GLOB = COMMAND` lines. The last that covers the file replaces the built-in choice.
pub fn formatter(lookup: &ToolLookup, entries: &[&str]) -> Option<Formatter> {
    if let Some(words) = lookup.configured(entries).pop() {
        return formatters::configured(lookup, &words);
    }
    match lookup.language() {
        Some(language) => (tools(language).formatter)(lookup),
        None => formatters::for_data_or_markup(lookup),
    }
}

/// `entries` are the user's `GLOB = COMMAND` lines. Those that cover the file replace the built-in choice.
pub fn checkers(lookup: &ToolLookup, entries: &[&str]) -> Vec<Checker> {
    let configured = lookup.configured(entries);
    if !configured.is_empty() {
        return configured.iter().filter_map(|words| checkers::configured(lookup, words)).collect();
    }
    lookup.language().map(|language| (tools(language).checkers)(lookup)).unwrap_or_default()
}

/// `None` if there is no parser, or it is too old or too slow to tell.
pub fn ask_parser(path: &Path, text: &str) -> Option<ParseResult> {
    (tools(Language::of_file(path, text)?).parser)(path, text)
}

/// A made-up file for each language that the project's top folder shows signs of.
pub fn sample_files(root: &Path) -> Vec<PathBuf> {
    let is_used =
        |language: &Language| tools(*language).project_files.split_whitespace().any(|name| root.join(name).exists());
    Language::ALL
        .into_iter()
        .filter(is_used)
        .map(|language| root.join("a").with_extension(language.usual_ending()))
        .collect()
}
