//! What a call's words say that it does to files.

use std::path::{Path, PathBuf};

use crate::analysis::shell::access::{self, Use};
use crate::analysis::shell::{self, Command, Located, Machine, Shell, is_known};
use crate::event::call::{Action, Change};
use crate::features::Context;
use crate::system::text::words;

const EDITS_IN_PLACE: &str = "sed gsed perl ruby awk gawk yq jq";
/// A program that is handed one of these may well change it, and git often ignores them.
const LOCAL_DATA: &str = "*.db *.sqlite *.sqlite3 *.duckdb .env .env.*";
const ONLY_READS: &str = "ls cat head tail grep egrep fgrep rg ag wc echo printf pwd cd true false test [ which type date stat file du df tree \
     diff cmp cut tr nl tac column basename dirname realpath readlink sleep export set ps uname whoami id printenv env \
     sed jq awk sort uniq find fd seq xxd od sha256sum md5sum";
const GIT_READS: &str = "status diff log show blame grep ls-files ls-tree rev-parse rev-list cat-file describe shortlog branch remote tag fetch push";
const MAX_NAMED: usize = 5000;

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
        ignores_case: false,
    }
}

pub fn named(context: &Context) -> Vec<NamedPath> {
    let edits = context.event.edits().iter().filter_map(|edit| match edit.change {
        Change::Write(_) => Some(whole(context.workspace.absolute(&edit.path), Use::Overwrite)),
        Change::Delete => Some(whole(context.workspace.absolute(&edit.path), Use::Delete)),
        Change::Cell(_) => {
            Some(NamedPath { is_sure: false, ..whole(context.workspace.absolute(&edit.path), Use::Change) })
        }
        Change::Replace(_) => None,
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
    all.extend(commands().flat_map(|command| of_command(command, removes)).take(MAX_NAMED));
    all
}

/// `removes` says whether the line also removes files, which may be those that it has moved.
fn of_command(command: &Command, removes: bool) -> Vec<NamedPath> {
    let uses = access::of(command);
    let options = command.options("");
    let exists = |word: &str| command.locate(word).is_some_and(|found| found.whole().symlink_metadata().is_ok());
    let moves_over = || uses.iter().any(|(usage, word)| *usage == Use::Overwrite && exists(word));
    // Moved to one name, as a loop or `Move-Item` does it, each file replaces the last.
    let piles_up = || {
        let (sources, targets): (Vec<_>, Vec<_>) = uses.iter().partition(|(usage, _)| *usage == Use::Delete);
        let is_open = |word: &str| word.contains('*') || !is_known(word);
        (sources.len() > 1 || sources.iter().any(|(_, word)| is_open(word)))
            && targets.iter().all(|(_, word)| *word == targets[0].1 && !is_open(word))
    };
    let keeps_its_sources = command.is("mv") && !removes && !moves_over() && !piles_up();
    let copies = command.is("cp rsync install");
    let one = |(usage, word): &(Use, String)| {
        let is_redirected =
            command.redirections.iter().any(|(redirected_use, path)| redirected_use == usage && path == word);
        let name = Path::new(word).file_name().unwrap_or_default().to_string_lossy();
        let is_sure = match usage {
            Use::Delete if keeps_its_sources => return None,
            Use::Delete => !command.is("mv trash"),
            Use::Overwrite => true,
            Use::Change if !is_redirected && command.is(EDITS_IN_PLACE) => true,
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
            makes_it: *usage == Use::Overwrite && !command.is("mv"),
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

/// False only if every command is known to write nothing.
pub fn may_write(context: &Context) -> bool {
    let only_reads = |command: &Command| {
        let is_harmless = command.program.is_empty()
            || command.is_wrapper
            || command.is(ONLY_READS)
            || shell::git::subcommand(command).is_some_and(|git| git.is(GIT_READS));
        is_harmless && access::of(command).iter().all(|(usage, word)| !usage.alters() || word.starts_with("/dev/"))
    };
    match context.event.action() {
        Ok(Action::Run { .. }) => {
            context.call().line().is_none_or(|line| line.is_cut_short || !line.commands.iter().all(only_reads))
        }
        Ok(Action::Mcp { .. } | Action::Unknown { .. } | Action::DiscardWorktree) => true,
        _ => false,
    }
}
