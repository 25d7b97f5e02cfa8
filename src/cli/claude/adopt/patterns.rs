//! The patterns in a guard's script, each with texts that it matches. Whether the guard goes by one is found by trying those.

use std::collections::BTreeSet;

use regex_lite::Regex;
use regex_syntax::hir::{Class, Hir, HirKind};

const QUOTED: &str = r#""(?:[^"\\]|\\.)*"|'[^']*'"#;
const MAX_EXAMPLES_OF_ONE: usize = 40;
const MAX_WORDS: usize = 5;
const MAX_PAIRS: usize = 200;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Pattern {
    /// `None` if rules can't express it.
    pub regex: Option<String>,
    pub examples: Vec<String>,
}

fn found<'a>(pattern: &str, line: &'a str) -> Vec<&'a str> {
    let Ok(regex) = Regex::new(pattern) else { return Vec::new() };
    regex.captures_iter(line).filter_map(|groups| Some(groups.get(1).or(groups.get(0))?.as_str())).collect()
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
}

impl Pattern {
    fn of(regex: &str) -> Option<Self> {
        let without_look_around = Regex::new(r"\(\?<?[=!](?:[^()]|\([^()]*\))*\)").ok()?.replace_all(regex, "");
        let hir =
            regex_syntax::ParserBuilder::new().unicode(false).utf8(false).build().parse(&without_look_around).ok()?;
        let tidied = examples_of(&hir).into_iter().map(|text| text.split_whitespace().collect::<Vec<_>>().join(" "));
        let examples = Vec::from_iter(tidied.filter(|text| could_be_called(text)).collect::<BTreeSet<_>>());
        (!examples.is_empty()).then(|| Self { regex: Regex::new(regex).is_ok().then(|| regex.to_owned()), examples })
    }

    fn is_an_option(&self) -> bool {
        self.examples.iter().all(|text| text.starts_with('-'))
    }

    fn followed_by(&self, next: &Self) -> Option<Self> {
        Self::of(&format!("(?:{}).*(?:{})", self.regex.as_ref()?, next.regex.as_ref()?))
    }
}

/// A pattern of the shell's, such as `*"git commit"*--no-verify*`.
fn regex_of_a_glob(word: &str) -> Option<String> {
    let pieces = found(&format!("{QUOTED}|\\\\?."), word);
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
    for text in found(QUOTED, line).into_iter().map(|quoted| &quoted[1..quoted.len() - 1]) {
        // It may be plain text, a regex, one with its backslashes doubled, or one for plain grep.
        regexes.extend([
            regex_lite::escape(text),
            text.to_owned(),
            text.replace(r"\\", r"\"),
            text.replace(r"\|", "|"),
        ]);
    }
    regexes.extend(found(&format!(r"(?:{QUOTED}|\\ |[\w.*/-])+"), line).into_iter().filter_map(regex_of_a_glob));
    regexes.extend(found(r"=~ ((?:\\ |\S)+)", line).into_iter().map(|bare| bare.replace(r"\ ", " ")));
    let in_slashes = r"(?:^|[(\[,=:|&!])\s*/((?:[^/\\]|\\.)+)/[gimsu]*(?:[.,;)\]]|$)";
    regexes.extend(found(in_slashes, line).into_iter().map(str::to_owned));
    let mut seen = BTreeSet::new();
    regexes.iter().filter(|regex| seen.insert(*regex)).filter_map(|regex| Pattern::of(regex)).collect()
}

/// A guard may need two of them at once, or let an option excuse a command, so pairs are among them.
pub fn of(code: &str) -> Vec<Pattern> {
    let all: BTreeSet<Pattern> = code.lines().flat_map(of_a_line).collect();
    let commands = all.iter().filter(|it| !it.is_an_option() && it.examples.iter().any(|text| text.contains(' ')));
    let with_options = |command: &'_ Pattern| {
        Vec::from_iter(all.iter().filter(|it| it.is_an_option()).filter_map(|it| command.followed_by(it)))
    };
    let of_one_line = code.lines().filter(|line| line.contains(" and ") || line.contains("&&")).flat_map(|line| {
        let all = of_a_line(line);
        let later = |(at, first): (usize, &Pattern)| {
            let others = all[at + 1..].iter().filter(|next| next.examples != first.examples);
            Vec::from_iter(others.filter_map(|next| first.followed_by(next)))
        };
        Vec::from_iter(all.iter().enumerate().flat_map(later))
    });
    let pairs = Vec::from_iter(commands.flat_map(with_options).chain(of_one_line).take(MAX_PAIRS));
    all.into_iter().chain(pairs).collect()
}

#[test]
fn each_language_s_patterns_give_a_call_that_they_match() {
    for (code, example) in [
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
