//! Tells git's own files in `.git/` from those that other tools keep there.

use crate::system::text::words;

/// The names that git uses, and those of its extensions that hold content or keys.
const OWN: &str = "objects refs logs hooks info worktrees modules branches remotes reftable rr-cache sequencer lost-found common \
     commondir gitdir description shallow packed-refs* index* sharedindex* config* rebase-* gc.* fsmonitor* *.lock lfs annex svn git-crypt";

/// Whether `name`, the first part of a path below `.git/`, may be one of git's. A glob or an unknown word may.
pub fn may_be_own(name: &str) -> bool {
    // `HEAD`, `MERGE_MSG` and their kin.
    let is_capitals = !name.bytes().any(|byte| byte.is_ascii_lowercase());
    is_capitals
        || name.contains(['*', '?', '[', '$'])
        || words::matches_any(OWN, &name.to_ascii_lowercase())
        || name.eq_ignore_ascii_case("head")
}
