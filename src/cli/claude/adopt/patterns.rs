//! The patterns in a guard's script, each with texts that it matches. Whether the guard goes by one is found by trying those.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex_lite::Regex;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::system::text::words;

const QUOTED: &str = r#""(?:[^"\\]|\\.)*"|'[^']*'"#;
const MAX_EXAMPLES_OF_ONE: usize = 40;
const MAX_WORDS: usize = 5;
const MAX_EXAMPLES: usize = 800;
/// What every guard names, to read its payload and to answer.
const PROTOCOL: &str = "tool_input tool_name toolArgs toolName command file_path path cwd Bash Edit Write Read MultiEdit deny allow ask \
    block decision reason hookSpecificOutput hookEventName PreToolUse permissionDecision permissionDecisionReason utf8 utf-8 __main__";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    /// Each way in which the guard may mean it. There is none if rules can't express it.
    pub regexes: Vec<String>,
    pub examples: Vec<String>,
}

type Finder = LazyLock<Option<Regex>>;

static TEXTS: Finder = LazyLock::new(|| Regex::new(QUOTED).ok());
static SHELL_WORDS: Finder = LazyLock::new(|| Regex::new(&format!(r"(?:{QUOTED}|\\ |[\w.*/-])+")).ok());
static PIECES_OF_A_WORD: Finder = LazyLock::new(|| Regex::new(&format!(r"{QUOTED}|\\?.")).ok());
static BASH_REGEXES: Finder = LazyLock::new(|| Regex::new(r"=~ ((?:\\ |\S)+)").ok());
static IN_SLASHES: Finder = LazyLock::new(|| Regex::new(r"(?:^|[(\[,=:|&!])\s*/((?:[^/\\]|\\.)+)/").ok());
/// As in `vim|nano)`.
static CASE_WORDS: Finder = LazyLock::new(|| Regex::new(r"(?:^|\bin |;; )([\w|-]+)\)").ok());
static LOOK_AROUND: Finder = LazyLock::new(|| Regex::new(r"\(\?<?[=!](?:[^()]|\([^()]*\))*\)").ok());

fn found<'a>(finder: &Finder, line: &'a str) -> Vec<&'a str> {
    let matches = finder.iter().flat_map(|regex| regex.captures_iter(line));
    matches.filter_map(|groups| Some(groups.get(1).or(groups.get(0))?.as_str())).collect()
}

/// One of each branch, with the least of every repeat.
fn examples_of(hir: &Hir) -> Vec<String> {
    let has = |class: &Class, wanted: u8| match class {
        Class::Bytes(class) => class.ranges().iter().any(|range| (range.start()..=range.end()).contains(&wanted)),
        Class::Unicode(class) => {
            class.ranges().iter().any(|range| (range.start()..=range.end()).contains(&char::from(wanted)))
        }
    };
    let mut all = match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => vec![String::new()],
        HirKind::Literal(text) => vec![String::from_utf8_lossy(&text.0).into_owned()],
        HirKind::Class(class) => {
            let usual = b" /".iter().copied().chain(b'a'..=b'z').chain(b'!'..=b'~');
            usual.filter(|byte| has(class, *byte)).take(1).map(|byte| char::from(byte).to_string()).collect()
        }
        HirKind::Repetition(repeat) => match (repeat.min, examples_of(&repeat.sub)) {
            // `a.*b` mostly has a space between the two.
            (0, inner) if inner == [" "] => inner,
            (0, inner) if repeat.max == Some(1) => [String::new()].into_iter().chain(inner).collect(),
            (least, inner) => inner.iter().map(|text| text.repeat(least.min(8) as usize)).collect(),
        },
        HirKind::Capture(group) => examples_of(&group.sub),
        HirKind::Alternation(branches) => branches.iter().flat_map(examples_of).collect(),
        HirKind::Concat(parts) => parts.iter().map(examples_of).fold(vec![String::new()], |starts, ends| {
            let joined = starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}")));
            joined.filter(|text| !text.contains([';', '&', '|'])).take(MAX_EXAMPLES_OF_ONE).collect()
        }),
    };
    all.dedup();
    all
}

/// It could be part of a command or a path, and is no sentence.
fn could_be_called(text: &str) -> bool {
    let is_a_sentence = text.contains(' ') && text.starts_with(char::is_uppercase) && text.contains(char::is_lowercase);
    text.len() > 1
        && text.split(' ').count() <= MAX_WORDS
        && text.contains(|it: char| it.is_ascii_alphabetic())
        && text.chars().all(|it| it.is_ascii_alphanumeric() || " _./=:@~+-".contains(it))
        && !is_a_sentence
        && !words::lists(PROTOCOL, text)
        && !text.starts_with(".tool")
}

impl Pattern {
    fn of(regex: &str) -> Option<Self> {
        let without_look_around = LOOK_AROUND.as_ref()?.replace_all(regex, "");
        let hir =
            regex_syntax::ParserBuilder::new().unicode(false).utf8(false).build().parse(&without_look_around).ok()?;
        let tidied = |text: String| {
            let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
            let with_an_argument = text.ends_with(' ').then(|| format!("{words} other"));
            if could_be_called(&words) { [Some(words), with_an_argument] } else { [None, None] }
        };
        let examples =
            Vec::from_iter(examples_of(&hir).into_iter().flat_map(tidied).flatten().collect::<BTreeSet<_>>());
        let mut regexes = vec![regex.to_owned(), format!("(?i){regex}")];
        if !regex.starts_with('^') && !regex.starts_with(r"\b") {
            regexes.extend([format!(r"\b{}\b", grouped(regex)), format!("^{}", grouped(regex))]);
        }
        regexes.retain(|regex| Regex::new(regex).is_ok());
        (!examples.is_empty()).then_some(Self { regexes, examples })
    }

    fn is_an_option(&self) -> bool {
        self.examples.iter().all(|text| text.starts_with('-'))
    }

    fn is_one_word(&self) -> bool {
        self.examples.iter().all(|text| text.chars().all(|it| it.is_ascii_lowercase() || it == '-'))
    }

    /// The two may be parts of the line, or whole words of it, and on one line or on several.
    fn followed_by(&self, next: &Self) -> Option<Self> {
        let [first, next] = [self, next].map(|pattern| pattern.regexes.first().map(|regex| grouped(regex)));
        let (first, next) = first.zip(next).filter(|(first, next)| first != next)?;
        let mut pair = Self::of(&format!("{first}.*{next}"))?;
        let as_words = format!(r"(?:^|\s){first}\s(?:.*\s)?{next}(?:\s|$)");
        pair.regexes.extend([format!("(?s){first}.*{next}"), format!("(?s){as_words}"), as_words]);
        Some(pair)
    }
}

fn grouped(regex: &str) -> String {
    if regex.contains('|') { format!("(?:{regex})") } else { regex.to_owned() }
}

/// A pattern of the shell's, such as `*"git commit"*--no-verify*`.
fn regex_of_a_glob(word: &str) -> Option<String> {
    let pieces = found(&PIECES_OF_A_WORD, word);
    let piece = |piece: &&str| match *piece {
        "*" => ".*".to_owned(),
        quoted if quoted.len() > 1 && quoted.starts_with(['"', '\'']) => {
            regex_lite::escape(&quoted[1..quoted.len() - 1])
        }
        other => regex_lite::escape(other.trim_start_matches('\\')),
    };
    let whole = format!("^{}$", pieces.iter().map(piece).collect::<String>());
    pieces.contains(&"*").then(|| whole.trim_start_matches("^.*").trim_end_matches(".*$").to_owned())
}

fn of_a_line(line: &str) -> Vec<Pattern> {
    let mut regexes = Vec::new();
    for text in found(&TEXTS, line).into_iter().map(|quoted| &quoted[1..quoted.len() - 1]) {
        // It may be plain text, a regex, one with its backslashes doubled, or one for plain grep.
        regexes.extend([
            regex_lite::escape(text),
            text.to_owned(),
            text.replace(r"\\", r"\"),
            text.replace(r"\|", "|"),
        ]);
    }
    regexes.extend(found(&SHELL_WORDS, line).into_iter().filter_map(regex_of_a_glob));
    regexes.extend(found(&BASH_REGEXES, line).into_iter().map(|bare| bare.replace(r"\ ", " ")));
    regexes.extend(found(&IN_SLASHES, line).into_iter().map(str::to_owned));
    regexes.extend(found(&CASE_WORDS, line).into_iter().flat_map(|all| all.split('|')).map(str::to_owned));
    let mut seen = BTreeSet::new();
    regexes.iter().filter(|regex| seen.insert(*regex)).filter_map(|regex| Pattern::of(regex)).collect()
}

/// A guard may need two of them at once, such as one of `programs` and a verb, so pairs are among them. `None` if there
/// are too many to try.
pub fn of(code: &str, programs: &BTreeSet<&str>) -> Option<Vec<Pattern>> {
    let by_line: Vec<(&str, Vec<Pattern>)> = code.lines().map(|line| (line, of_a_line(line))).collect();
    let all: BTreeSet<&Pattern> = by_line.iter().flat_map(|(_, patterns)| patterns).collect();
    let mut pairs = BTreeSet::new();
    for first in all.iter().filter(|it| !it.is_an_option()) {
        let is_a_program = first.is_one_word() && first.examples.iter().any(|word| programs.contains(word.as_str()));
        let is_a_command = is_a_program || first.examples.iter().any(|text| text.contains(' '));
        let may_follow =
            |next: &&&Pattern| (is_a_command && next.is_an_option()) || (is_a_program && next.is_one_word());
        pairs.extend(all.iter().filter(may_follow).map(|next| (*first, *next)));
    }
    for (line, patterns) in &by_line {
        // In `"helm": {"install", "upgrade"}`, only the first goes with each of the others.
        let firsts = if line.contains(" and ") || line.contains("&&") {
            patterns.len()
        } else {
            usize::from(line.contains([':', '=']))
        };
        for (at, first) in patterns.iter().enumerate().take(firsts) {
            pairs.extend(
                patterns[at + 1..].iter().filter(|next| next.examples != first.examples).map(|next| (first, next)),
            );
        }
    }
    // One text gives a pattern for each way of reading it.
    if pairs.len() > 4 * MAX_EXAMPLES {
        return None;
    }
    let pairs = Vec::from_iter(pairs.into_iter().filter_map(|(first, next)| first.followed_by(next)));
    let all: Vec<Pattern> = all.into_iter().cloned().chain(pairs).collect();
    (all.iter().flat_map(|pattern| &pattern.examples).collect::<BTreeSet<_>>().len() <= MAX_EXAMPLES).then_some(all)
}

#[test]
fn each_language_s_patterns_give_a_call_that_they_match() {
    let of = |code| of(code, &["kubectl"].into()).unwrap();
    for (code, example) in [
        (r#"case "$c" in "poetry "*|pytest*) exit 2;; esac"#, "poetry other"),
        ("case $program in\nvim|nano) exit 2;;", "nano"),
        ("[/npm run dev/, /next dev/, /vite/].some(test)", "next dev"),
        ("VERBS = {'apply', 'scale'}\nif 'kubectl' in words:", "kubectl scale"),
        (r#""helm": {"install", "upgrade"},"#, "helm upgrade"),
        (r#"case $c in *"git commit"*--no-verify*) exit 2;; esac"#, "git commit --no-verify"),
        (r#"grep -qE '(^|[;&|]\s*)terraform (apply|destroy)\b'"#, "terraform destroy"),
        (r"[[ $c =~ kubectl\ +(delete|drain) ]]", "kubectl drain"),
        (r#"re.search(r"\brm\s+-\w*r", c)"#, "rm -r"),
        (r#"new RegExp("docker\\s+push")"#, "docker push"),
        (r"if (/helm\s+uninstall(?! --dry)/i.test(c))", "helm uninstall"),
        ("if 'gh release' in c:\n if '--latest' in c:", "gh release --latest"),
        ("if 'make' in c and 'prod' in c:", "make prod"),
        ("BAD = ['.env', 'infra/prod/']", "infra/prod/"),
    ] {
        assert!(of(code).iter().any(|pattern| pattern.examples.iter().any(|text| text == example)), "{code}");
    }
    assert!(
        of("echo 'Use pnpm in this project.' \"$x\" '((' 'a{99999}'").iter().all(|it| !it.examples[0].contains("pnpm"))
    );
}
