//! Names each file of a search's results once. Every line keeps its number and its text.

use std::collections::HashSet;

/// A line of results, split into its path and the rest, which starts with the `:` or `-`.
type Hit<'a> = (&'a str, &'a str);

fn is_a_path(text: &str) -> bool {
    let name = text.rsplit('/').next().unwrap_or_default();
    let has_an_ending =
        name.rsplit_once('.').is_some_and(|(_, ending)| ending.starts_with(|first: char| first.is_ascii_alphabetic()));
    !text.contains([' ', '\t', '"', '\'', '=', '(']) && !name.is_empty() && (text.contains('/') || has_an_ending)
}

fn is_numbered(rest: &str, mark: char) -> bool {
    let number = rest.strip_prefix(mark).and_then(|rest| rest.split_once(mark)).map_or("", |(number, _)| number);
    !number.is_empty() && number.bytes().all(|byte| byte.is_ascii_digit())
}

/// `has_numbers` says whether the lines were asked for with their numbers. A path below `folder` may be spelled both ways.
pub fn grouped(text: &str, has_numbers: bool, folder: &str) -> String {
    let prefix = format!("{}/", folder.trim_end_matches('/'));
    let relative = |path| str::strip_prefix(path, &prefix).unwrap_or(path);
    let matched = |line| {
        let (path, rest) = str::split_at(line, line.find(':')?);
        (is_a_path(path) && !rest.starts_with("://") && (!has_numbers || is_numbered(rest, ':')))
            .then_some((path, rest))
    };
    // A line of context may look like a match too, as `a.rs-7-x::y` does, so those are tried first.
    let files: HashSet<&str> = text.lines().filter_map(matched).map(|(path, _)| relative(path)).collect();
    let around = |line| {
        let splits = str::match_indices(line, '-').take(20).map(|(at, _)| line.split_at(at));
        splits.into_iter().find(|(path, rest)| files.contains(relative(path)) && is_numbered(rest, '-'))
    };
    let lines: Vec<(&str, Option<Hit>)> =
        text.split('\n').map(|line| (line, around(line).or_else(|| matched(line)))).collect();
    let file_at = |at: usize| lines.get(at).and_then(|(_, hit)| hit.map(|(path, _)| relative(path)));
    let mut grouped = Vec::new();
    let mut current = None;
    for (at, (line, hit)) in lines.iter().enumerate() {
        let next = file_at(at + 1)
            .or_else(|| lines.get(at + 1).filter(|(line, _)| *line == "--").and_then(|_| file_at(at + 2)));
        match hit {
            Some((path, rest)) if current == Some(relative(path)) || next == Some(relative(path)) => {
                grouped.extend((current.replace(relative(path)) != Some(relative(path))).then_some(*path));
                grouped.push(if has_numbers { &rest[1..] } else { rest });
            }
            _ => {
                current = current.filter(|_| *line == "--");
                grouped.push(line);
            }
        }
    }
    grouped.join("\n")
}

#[cfg(test)]
mod tests {
    use super::grouped;

    #[test]
    fn a_file_with_several_lines_is_named_once_and_all_else_stays() {
        let found = "a-1-b.rs-6-x::y\na-1-b.rs:7:fn f() {\n--\n/p/a-1-b.rs:20:\tg()\nsrc/c.rs:1:one\ngrep: d: denied\nsrc/c.rs:2:two\nsrc/c.rs:3:";
        assert_eq!(
            grouped(found, true, "/p"),
            "a-1-b.rs\n6-x::y\n7:fn f() {\n--\n20:\tg()\nsrc/c.rs:1:one\ngrep: d: denied\nsrc/c.rs\n2:two\n3:"
        );
        assert_eq!(grouped("a.md:12: one\na.md:two", false, "/p"), "a.md\n:12: one\n:two");
        for other in ["10:22:33 a\n10:22:34 b", "https://a/b\nhttps://a/c", "key: 1\nkey: 2"] {
            assert_eq!([grouped(other, true, "/p"), grouped(other, false, "/p")], [other; 2]);
        }
    }
}
