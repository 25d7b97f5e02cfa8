//! Which files a command names, and what it would do with each.

pub use super::file_use::Use;
use super::{Command, Options, git};
use crate::system::text::words;

const READERS: &str = "cat tac nl less more head tail bat batcat strings xxd od hexdump base64 base32 cut paste sort uniq rev \
     fold fmt column pr expand diff sdiff colordiff comm join zcat gzip bzip2 xz view vi vim nvim nano emacs pbcopy xclip \
     iconv tr split look 7z cpio gpg";

/// These show nothing of a file's content, or their arguments are no files.
const NON_READERS: &str = "ls ll la dir tree exa eza stat file du df wc test [ echo printf basename dirname realpath readlink which type \
     cd pushd mkdir rmdir chmod chown chgrp chattr getfacl lsof find fd locate md5sum sha1sum sha256sum shasum cksum cmp ssh ssh-add \
     ssh-copy-id ssh-keygen export unset local declare read alias true : exit venv virtualenv uv direnv dotenv man sleep gh trap eval \
     keytool mkcert certbot get-acl xattr mdls";

const SEARCH_VALUED: &str =
    "-e -f -m -A -B -C -g -t -T -d --regexp --file --include --exclude --exclude-dir --glob --type --max-count";
const COPY_VALUED: &str =
    "-t -S -e -i -P -o -F -m -g --target-directory --exclude --include --exclude-from --rsh --mode";

/// Whether the program is known to take only files or text, and so never runs its arguments.
pub fn is_plain_tool(command: &Command) -> bool {
    command.is(READERS) || (command.is(NON_READERS) && !command.is("uv direnv dotenv"))
}

fn each<'a>(usage: Use, paths: impl IntoIterator<Item = &'a str>) -> Vec<(Use, String)> {
    paths.into_iter().map(|path| (usage, path.to_owned())).collect()
}

pub fn of(command: &Command) -> Vec<(Use, String)> {
    let from_arguments = if command.is_wrapper && !command.is("source .") { Vec::new() } else { in_arguments(command) };
    let uses = command.redirections.iter().chain(&from_arguments);
    uses.map(|(usage, word)| {
        (*usage, if word.contains("://") { word.clone() } else { command.path_text(word).into_owned() })
    })
    .collect()
}

fn in_arguments(command: &Command) -> Vec<(Use, String)> {
    let plain = command.options("");
    match command.program.as_str() {
        "rm" | "unlink" | "shred" | "rimraf" | "del-cli" | "trash" | "trash-put" => each(Use::Delete, plain.operands),
        "tee" | "sponge" => each(if plain.has("-a --append") { Use::Change } else { Use::Overwrite }, plain.operands),
        "sort" => {
            let options = command.options("-o -k -t -S -T --output");
            [each(Use::Overwrite, options.values("-o --output")), each(Use::Read, options.operands)].concat()
        }
        "truncate" => each(Use::Overwrite, command.options("-s -r").operands),
        "touch" => each(Use::Change, command.options("-d -r -t").operands),
        "cp" | "mv" | "install" | "ln" | "rsync" | "scp" | "ditto" => copied(command),
        "dd" => {
            let named = |prefix| command.arguments.iter().filter_map(move |word| word.strip_prefix(prefix));
            [each(Use::Read, named("if=")), each(Use::Overwrite, named("of="))].concat()
        }
        "grep" | "egrep" | "fgrep" | "zgrep" | "rg" | "ag" | "ack" => {
            searched(&command.options(SEARCH_VALUED), command)
        }
        "sed" | "gsed" | "perl" | "ruby" => {
            edited(command, "-e -f -E -I -M --expression --file", "-e -f --expression --file")
        }
        "awk" | "gawk" | "mawk" => edited(command, "-F -v -f -i", "-f"),
        "jq" | "yq" => edited(&without_bindings(command), "-f --indent", "-f"),
        "tar" | "zip" => archived(command),
        "curl" | "wget" => transferred(command),
        "git" => git::subcommand(command).map(|git| used_by_git(&git)).unwrap_or_default(),
        "openssl" => {
            let is_shown = command.has_word("rsa pkey ec pkcs8 base64 enc") && !command.has_word("-pubout -noout -out");
            each(
                Use::Read,
                command.arguments.windows(2).filter(|pair| is_shown && pair[0] == "-in").map(|pair| pair[1].as_str()),
            )
        }
        _ if command.is(READERS) => each(Use::Read, plain.operands),
        _ if command.is(NON_READERS) => Vec::new(),
        // A file given to an option, as in `--env-file .env`, is for the program's own use.
        _ => {
            let earlier = [""].into_iter().chain(command.arguments.iter().map(String::as_str));
            let operands = earlier
                .zip(&command.arguments)
                .filter(|(before, word)| (!before.starts_with('-') || before.contains('=')) && !word.starts_with('-'));
            each(Use::Pass, operands.map(|(_, word)| word.as_str()).filter(|word| !word.contains([' ', '\n', '='])))
        }
    }
}

fn copied(command: &Command) -> Vec<(Use, String)> {
    let options = command.options(if command.is("cp mv ln ditto") { "-t -S --target-directory" } else { COPY_VALUED });
    let (destination, sources) = match (
        options.value("-t --target-directory").filter(|_| !command.is("rsync")),
        options.operands.split_last(),
    ) {
        (Some(folder), _) => (format!("{folder}/"), &options.operands[..]),
        (None, Some((last, sources))) if !sources.is_empty() => ((*last).to_owned(), sources),
        _ => return Vec::new(),
    };
    if command.is("scp rsync") && is_on_another_host(&destination) {
        return each(Use::Read, sources.iter().copied());
    }
    let destination = command.path_text(&destination).into_owned();
    let is_folder =
        destination.ends_with('/') || command.locate(&destination).is_some_and(|found| found.whole().is_dir());
    // For rsync, a slash after a folder means its content.
    let is_content = |source: &str| command.is("rsync") && source.ends_with('/');
    let target = |source: &&str| match source
        .trim_end_matches('/')
        .rsplit(['/', '\\'])
        .next()
        .filter(|_| is_folder && !is_content(source))
    {
        Some(name) => (Use::Overwrite, format!("{}/{name}", destination.trim_end_matches('/'))),
        None => (Use::Overwrite, destination.clone()),
    };
    let mut uses = each(if command.is("mv") { Use::Delete } else { Use::Read }, sources.iter().copied());
    uses.extend(sources.iter().map(target).filter(|_| !options.has("-n --no-clobber --dry-run")));
    uses
}

/// As in `me@box:/srv`. One letter before the colon is a drive.
fn is_on_another_host(word: &str) -> bool {
    word.split_once(':').is_some_and(|(host, _)| host.len() > 1 && !host.contains(['/', '\\']))
}

/// Where `grep` or one of its kin looks.
pub fn searched_paths(command: &Command) -> Vec<&str> {
    let options = command.options(SEARCH_VALUED);
    options.operands.iter().copied().skip(usize::from(!options.has("-e -f --regexp --file --files"))).collect()
}

fn searched(options: &Options, command: &Command) -> Vec<(Use, String)> {
    if options.has("-q -l -L -c --quiet --count --files --files-with-matches --files-without-match")
        && !command.is("ack")
    {
        return Vec::new();
    }
    each(Use::Read, searched_paths(command))
}

/// A `jq` or `yq` command without the words that are neither its filter nor a file.
fn without_bindings(command: &Command) -> Command {
    let mut arguments = Vec::new();
    let mut rest = command.arguments.iter();
    while let Some(word) = rest.next() {
        match word.as_str() {
            "--arg" | "--argjson" => drop(rest.nth(1)),
            "e" | "eval" | "ea" | "eval-all" if command.is("yq") => {}
            _ => arguments.push(word.clone()),
        }
    }
    Command { arguments, ..command.clone() }
}

/// The first operand is the program, unless an option gave it.
fn edited(command: &Command, valued: &str, program_options: &str) -> Vec<(Use, String)> {
    // For sed `-E` takes no value, and for perl `-pie` is not `-p -i -e`.
    let options = command.options(&if command.is("sed gsed") { valued.replace("-E ", "") } else { valued.to_owned() });
    let is_in_place = options.has("-i --in-place --inplace");
    let files = options.operands.iter().copied().filter(|word| !word.is_empty());
    let usage = if is_in_place {
        Use::Change
    } else if command.is("perl ruby") && !options.has("-n -p") {
        Use::Pass
    } else {
        Use::Read
    };
    each(usage, files.skip(usize::from(!options.has(program_options))))
}

fn archived(command: &Command) -> Vec<(Use, String)> {
    let options = command.options("-f -C -X --file --exclude --directory");
    let creates = command.is("zip")
        || options.has("-c -r --create")
        || options.operand(0).starts_with(['c', 'z']) && options.operand(0).contains('c');
    let included = command
        .arguments
        .iter()
        .position(|word| command.is("zip") && word == "-x")
        .map(|end| &command.arguments[..end]);
    let operands = included.map_or(options.operands, |arguments| Options::anywhere(arguments, "").operands);
    each(Use::Read, operands.into_iter().filter(|_| creates))
}

fn transferred(command: &Command) -> Vec<(Use, String)> {
    let options = command.options(if command.is("wget") {
        "-O --output-document --post-file --body-file"
    } else {
        "-o -T -d -F -H -X --output --upload-file"
    });
    let after_at = command.arguments.iter().filter_map(|word| {
        let (before, path) = word.split_once('@')?;
        (before.is_empty() || before.ends_with('=') || before == "-d").then(|| path.split(';').next())?
    });
    let sent = options.values("-T --upload-file --post-file --body-file").chain(after_at);
    let saved = options.values(if command.is("wget") { "-O --output-document" } else { "-o --output" });
    [each(Use::Read, sent), each(Use::Overwrite, saved)].concat()
}

fn used_by_git(git: &Command) -> Vec<(Use, String)> {
    let options = git.options("-S -G -e");
    if git.is("rm") && !options.has("--cached -n --dry-run") {
        return each(Use::Delete, options.operands);
    }
    if git.is("commit tag merge notes") {
        return each(Use::Read, git.options("-m -F --message --file").values("-F --file").filter(|word| *word != "-"));
    }
    let shows_content = git.is("show diff blame cat-file grep") || (git.is("log") && options.has("-p --patch"));
    let paths = options
        .operands
        .iter()
        .skip(usize::from(git.is("grep") && !options.has("-e")))
        .filter(|word| !word.starts_with(":!") && !word.starts_with(":("));
    let is_summary = git.arguments.iter().any(|word| words::lists("--stat --name-only --name-status --quiet", word));
    each(Use::Read, paths.filter(|_| shows_content && !is_summary).filter_map(|word| word.rsplit(':').next()))
}
