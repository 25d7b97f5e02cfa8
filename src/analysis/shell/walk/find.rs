//! What `find` and `fd` would find, written as globs, and what they would run on it.

use crate::analysis::shell::{Command, OUTPUT};
use crate::system::text::words;

const NAME_TESTS: &str = "-name -iname";
const OTHER_TESTS: &str = "-path -ipath -wholename -regex -iregex -empty -size -mtime -mmin -atime -amin -ctime -cmin -newer \
     -newermt -user -group -perm -lname -xtype -links -inum";
const MAX_PATHS: usize = 64;

pub struct Search<'a> {
    /// `start/**` is everything below `start`; `start/**/x` is some of it.
    pub paths: Vec<String>,
    actions: Vec<&'a [String]>,
    deletes: bool,
}

impl<'a> Search<'a> {
    pub fn of(command: &'a Command) -> Self {
        if command.is("fd fdfind") { Self::of_fd(command) } else { Self::of_find(&command.arguments) }
    }

    fn of_find(arguments: &'a [String]) -> Self {
        let arguments = &arguments
            [arguments.iter().take_while(|word| words::lists("-H -L -P -E -x -s -O1 -O2 -O3", word)).count()..];
        let (starts, mut rest) =
            arguments.split_at(arguments.iter().take_while(|word| !word.starts_with(['-', '(', '!'])).count());
        let mut names = Vec::new();
        let mut actions = Vec::new();
        let mut deletes = false;
        let mut is_narrowed = false;
        let mut is_negated = false;
        let mut has_exceptions = false;
        while let Some((word, after)) = rest.split_first() {
            rest = after;
            match word.as_str() {
                "-delete" => deletes = true,
                "-exec" | "-execdir" | "-ok" | "-okdir" => {
                    let action;
                    (action, rest) =
                        rest.split_at(rest.iter().position(|word| word == ";" || word == "+").unwrap_or(rest.len()));
                    actions.push(action);
                }
                // What was named before `-prune -o` is what the search leaves out.
                "-prune" if rest.first().is_some_and(|next| next == "-o") => names.clear(),
                "-type" => is_narrowed |= rest.first().is_some_and(|kind| kind == "l"),
                test if words::lists(NAME_TESTS, test) && !is_negated => names.extend(rest.first().map(String::as_str)),
                test if is_negated && words::matches_any("-*name -*path", test) => has_exceptions = true,
                test => is_narrowed |= words::lists(NAME_TESTS, test) || words::lists(OTHER_TESTS, test),
            }
            is_negated = word == "!" || word == "-not";
        }
        if names.is_empty() && is_narrowed {
            names.push(OUTPUT);
        } else if names.is_empty() && has_exceptions {
            // A search that excludes only a few names is treated as matching everything.
            names.push("*");
        }
        Self { paths: paths(&starts.iter().map(String::as_str).collect::<Vec<_>>(), &names), actions, deletes }
    }

    fn of_fd(command: &'a Command) -> Self {
        let at = command.arguments.iter().position(|word| words::lists("-x -X --exec --exec-batch", word));
        let (search_arguments, action) = command.arguments.split_at(at.unwrap_or(command.arguments.len()));
        let options = crate::analysis::shell::Options::anywhere(
            search_arguments,
            "-e -t -d -E --extension --type --max-depth --exclude",
        );
        let is_narrowed = !matches!(options.operand(0), "" | ".") || options.has("-e --extension");
        let paths = paths(options.operands.get(1..).unwrap_or_default(), if is_narrowed { &[OUTPUT] } else { &[] });
        Self { paths, actions: action.get(1..).into_iter().collect(), deletes: false }
    }

    pub fn commands(&self) -> Vec<Vec<String>> {
        let mut commands = Vec::new();
        for path in &self.paths {
            commands.extend(self.deletes.then(|| vec!["rm".to_owned(), "--".to_owned(), path.clone()]));
            for action in
                self.actions.iter().take(8).filter(|action| action.iter().map(String::len).sum::<usize>() < 100_000)
            {
                let mut words: Vec<String> = action.iter().map(|word| word.replace("{}", path)).collect();
                words.extend((words == **action).then(|| path.clone()));
                commands.push(words);
            }
        }
        commands
    }
}

fn paths(starts: &[&str], names: &[&str]) -> Vec<String> {
    let starts = if starts.is_empty() { &["."] } else { starts };
    let below = |start: &&str| {
        let start = crate::system::text::display::head(start.trim_end_matches('/'), 1024);
        let named = names
            .iter()
            .take(MAX_PATHS)
            .map(|name| format!("{start}/**/{}", crate::system::text::display::head(name, 255)));
        named.chain(names.is_empty().then(|| format!("{start}/**"))).collect::<Vec<_>>()
    };
    starts.iter().flat_map(below).take(MAX_PATHS).collect()
}
