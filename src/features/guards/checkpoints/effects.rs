//! What a call's words say that it does to files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{self, Command, Located, Machine, Shell, is_known};
use crate::analysis::source::Language;
use crate::event::call::{Action, Change};
use crate::features::Context;
use crate::system::files::MIB;
use crate::system::text::words;

const EDITS_IN_PLACE: &str = "sed gsed perl ruby awk gawk yq jq";
/// A program that is handed one of these may well change it, and git often ignores them.
const LOCAL_DATA: &str = "*.db *.sqlite *.sqlite3 *.duckdb .env .env.*";
const ONLY_READS: &str = "ls cat head tail grep egrep fgrep rg ag wc echo printf pwd cd true false test [ which type date stat file du df tree \
     diff cmp cut tr nl tac column basename dirname realpath readlink sleep export set ps uname whoami id printenv env \
     sed jq awk sort uniq find fd seq xxd od sha256sum md5sum";
const GIT_READS: &str = "status diff log show blame grep ls-files ls-tree rev-parse rev-list cat-file describe shortlog branch remote tag fetch push";
const CHANGES_ONLY_WHAT_IT_NAMES: &str = "rm unlink cd ls cat echo printf pwd true";
const MAX_NAMED: usize = 5000;
const MAX_MOVED_BYTES: u64 = MIB;

/// A path or a glob that the call may destroy.
pub struct NamedPath {
    pub place: Located,
    /// The call surely destroys it. If not, failing to save it is worth no question.
    pub is_sure: bool,
    /// All that is below a folder goes with it.
    pub is_deep: bool,
    /// What a link leads to is written, and not the link.
    pub follows_a_link: bool,
    /// If nothing is at the path yet, the call creates a file there.
    pub makes_it: bool,
    /// The call deletes it, and puts nothing in its place.
    pub removes: bool,
    /// The glob ignores letter case, as PowerShell's do on any file system.
    pub ignores_case: bool,
}

fn whole(path: PathBuf, usage: Use) -> NamedPath {
    let writes = usage != Use::Delete;
    NamedPath {
        place: Located { certain: path, rest: Vec::new() },
        is_sure: true,
        is_deep: !writes,
        follows_a_link: writes,
        makes_it: writes,
        removes: !writes,
        ignores_case: false,
    }
}

impl NamedPath {
    pub fn removed(path: PathBuf) -> Self {
        whole(path, Use::Delete)
    }
}

pub fn named(context: &Context) -> Vec<NamedPath> {
    let edits = context.event.edits().iter().map(|edit| {
        let path = context.workspace.absolute(&edit.path);
        match edit.change {
            Change::Write(_) => whole(path, Use::Overwrite),
            Change::Delete => whole(path, Use::Delete),
            Change::Cell(_) | Change::Replace(_) => NamedPath { is_sure: false, ..whole(path, Use::Change) },
        }
    });
    let mut all: Vec<NamedPath> = edits.collect();
    if matches!(context.event.action(), Ok(Action::Mcp { .. })) {
        let changed = context.call().files().unwrap_or_default().iter().filter(|file| file.usage.alters());
        all.extend(changed.map(|file| NamedPath { is_sure: false, ..whole(file.path.clone(), file.usage) }));
    }
    let Some(line) = context.call().any_line() else { return all };
    let commands = || {
        line.commands
            .iter()
            .chain(line.suspects.iter().map(|(_, command)| command))
            .filter(|command| command.machine == Machine::This)
    };
    let removes = commands().any(|command| command.is("rm rimraf unlink shred"));
    let target =
        |command: &Command| command.locate(command.options("-t -S").operands.last()?).map(|found| found.whole());
    let mut moved_to: HashMap<PathBuf, usize> = HashMap::new();
    commands()
        .filter(|command| command.is("mv"))
        .filter_map(target)
        .for_each(|path| *moved_to.entry(path).or_default() += 1);
    let shares_its_target =
        |command: &Command| command.is("mv") && target(command).is_some_and(|path| moved_to[&path] > 1);
    all.extend(commands().flat_map(|command| of_command(command, removes, shares_its_target(command))).take(MAX_NAMED));
    all
}

/// `removes` says whether the line also removes files, which may be those that it has moved.
fn of_command(command: &Command, removes: bool, shares_its_target: bool) -> Vec<NamedPath> {
    let uses = access::of(command);
    let options = command.options("");
    let exists = |word: &str| command.locate(word).is_some_and(|found| found.whole().symlink_metadata().is_ok());
    let moves_over = || uses.iter().any(|(usage, word)| *usage == Use::Overwrite && exists(word));
    // Moved to one name, as a loop or `Move-Item` does it, each file replaces the last.
    let piles_up = || {
        let (sources, targets): (Vec<_>, Vec<_>) = uses.iter().partition(|(usage, _)| *usage == Use::Delete);
        let is_open = |word: &str| word.contains('*') || !is_known(word);
        (shares_its_target || sources.len() > 1 || sources.iter().any(|(_, word)| is_open(word)))
            && targets.iter().all(|(_, word)| *word == targets[0].1 && !is_open(word))
    };
    let is_a_folder =
        |word: &str| word.ends_with('/') || command.locate(word).is_some_and(|found| found.whole().is_dir());
    let loses_its_sources = command.is("mv")
        && piles_up()
        && options.operands.len() == 2
        && !options.has("-n -i -b -t --backup --no-clobber")
        && !is_a_folder(options.operand(1));
    let keeps_its_sources = command.is("mv") && !removes && !moves_over() && !piles_up();
    // The background save doesn't see a file that git ignores, so only this can record its move.
    let is_small = |word: &str| {
        let metadata = command.locate(word).and_then(|found| found.whole().symlink_metadata().ok());
        metadata.is_some_and(|metadata| !metadata.is_dir() && metadata.len() <= MAX_MOVED_BYTES)
    };
    let moves_small_files =
        command.is("mv") && uses.iter().all(|(usage, word)| *usage != Use::Delete || is_small(word));
    let copies = command.is("cp rsync install");
    let one = |(usage, word): &(Use, String)| {
        let is_redirected =
            command.redirections.iter().any(|(redirected_use, path)| redirected_use == usage && path == word);
        let name = Path::new(word).file_name().unwrap_or_default().to_string_lossy();
        let is_sure = match usage {
            Use::Delete if keeps_its_sources && !moves_small_files => return None,
            Use::Delete => loses_its_sources || !command.is("mv trash"),
            Use::Overwrite => true,
            Use::Change if !is_redirected && command.is(EDITS_IN_PLACE) => true,
            // An append loses nothing, but code feedback needs the earlier text.
            Use::Change if is_redirected && Language::of(Path::new(word)).is_some() => false,
            Use::Pass if words::matches_any(LOCAL_DATA, &name) => false,
            _ => return None,
        };
        let place = command.locate(word).unwrap_or_else(|| Located {
            certain: PathBuf::from(&*command.folder),
            rest: vec!["**".to_owned(), shell::OUTPUT.to_owned()],
        });
        // A copy into a folder replaces only some of what is there.
        let is_merged = copies && !is_redirected && place.whole().is_dir() && !options.has_start_of("delete");
        let is_deep = (*usage == Use::Delete && (!command.is("rm unlink shred") || options.has("-r -R --recursive")))
            || (copies && !is_redirected);
        Some(NamedPath {
            is_sure: is_sure && !is_merged && command.doubt.is_none() && place.rest.iter().all(|part| is_known(part)),
            is_deep,
            follows_a_link: word.ends_with('/')
                || is_redirected
                || (*usage != Use::Delete && !command.is("mv ln sed install")),
            makes_it: *usage == Use::Overwrite
                && (!command.is("mv") || moves_small_files)
                && (is_redirected || !copies),
            removes: *usage == Use::Delete,
            ignores_case: command.shell != Shell::Posix,
            place,
        })
        .filter(|named| {
            named.place.certain.has_root()
                && !word.is_empty()
                && (*usage == Use::Delete || command.locate(word).is_some())
        })
    };
    uses.iter().filter_map(one).collect()
}

/// Whether the command is known to change no working file.
pub fn only_reads(command: &Command) -> bool {
    let reads_git = |git: Command| {
        git.is(GIT_READS) && !(git.is("branch") && git.options("").has("-d -D -f -m -M -c -C --delete --force --move"))
    };
    let is_harmless = command.program.is_empty()
        || (command.is_wrapper && !command.is("git"))
        || command.is(ONLY_READS)
        || shell::git::subcommand(command).is_some_and(reads_git);
    is_harmless && access::of(command).iter().all(|(usage, word)| !usage.alters() || word.starts_with("/dev/"))
}

/// False only if every command is known to write nothing.
pub fn may_write(context: &Context) -> bool {
    match context.event.action() {
        Ok(Action::Run { .. }) => {
            context.call().line().is_none_or(|line| line.is_cut_short || !line.commands.iter().all(only_reads))
        }
        Ok(Action::Mcp { .. } | Action::Unknown { .. } | Action::DiscardWorktree) => true,
        _ => false,
    }
}

/// Whether `named` has every file that the call can change. A change to any other file is then someone else's.
pub fn names_all_that_it_changes(context: &Context) -> bool {
    let is_plain = |command: &Command| {
        let is_named = |(usage, word): &(Use, String)| {
            !usage.alters()
                || (matches!(usage, Use::Delete | Use::Overwrite)
                    && command.locate(word).is_some_and(|found| found.rest.is_empty()))
        };
        command.is(CHANGES_ONLY_WHAT_IT_NAMES) && command.doubt.is_none() && access::of(command).iter().all(is_named)
    };
    context.call().line().is_some_and(|line| {
        !line.is_cut_short && !line.is_intricate && !line.has_background && line.commands.iter().all(is_plain)
    })
}

/// Whether the command points a branch elsewhere, whatever commits it held.
pub fn overwrites_a_branch(command: &Command) -> bool {
    shell::git::subcommand(command).is_some_and(|git| match git.program.as_str() {
        "branch" => git.options("").has("-f --force -M -C"),
        "checkout" => git.options("-b -B").has("-B"),
        "switch" => git.options("-c -C").has("-C --force-create"),
        other => other == "update-ref",
    })
}
