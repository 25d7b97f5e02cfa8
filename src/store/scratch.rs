//! Folders for a session's own copies of files, in the system's temp folder.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, ensure};

use super::Store;
use super::session::file_name_for;
use crate::system::files::platform;
use crate::system::trace::Traced;

const ABANDONED_AFTER: Duration = Duration::from_secs(7 * 86_400);

impl Store<'_> {
    /// Our folder in the temp folder. Anyone may write there, so it is checked to be ours and private.
    fn scratch_root(&self) -> Result<PathBuf> {
        let temp = self
            .environment
            .variable_os("TMPDIR")
            .map(PathBuf::from)
            .filter(|temp| temp.is_absolute())
            .unwrap_or_else(std::env::temp_dir);
        let root = temp.join(format!("hooksmith-{}", platform::user_id()));
        platform::create_private_folders(&root).with_context(|| format!("can't make {}", root.display()))?;
        ensure!(platform::is_own_private_folder(&root), "{} is not a private folder of yours", root.display());
        Ok(root)
    }

    pub fn make_scratch(&self, session: &str) -> Result<PathBuf> {
        let root = self.scratch_root()?;
        let folder = root.join(file_name_for(session));
        platform::create_private_folders(&folder)?;
        ensure!(platform::is_own_private_folder(&folder), "{} is not a private folder of yours", folder.display());
        let is_old = |metadata: std::io::Result<fs::Metadata>| {
            metadata
                .and_then(|metadata| metadata.modified())
                .traced()
                .map_or(true, |time| time.elapsed().is_ok_and(|age| age > ABANDONED_AFTER))
        };
        for other in fs::read_dir(&root)?.flatten().filter(|other| other.path() != folder) {
            let session = self.session(other.file_name().to_str())?;
            if other.file_type()?.is_dir()
                && is_old(other.metadata())
                && session.idle_time().is_none_or(|idle| idle > ABANDONED_AFTER)
            {
                // This removes a link, and never what it leads to.
                let _ = fs::remove_dir_all(other.path()).traced();
            }
        }
        Ok(folder)
    }

    pub fn remove_scratch(&self, session: &str) -> Result<()> {
        let folder = self.scratch_root()?.join(file_name_for(session));
        if folder.symlink_metadata().is_ok() {
            fs::remove_dir_all(&folder).with_context(|| format!("can't remove {}", folder.display()))?;
        }
        Ok(())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::system::environment::Environment;

    #[test]
    fn an_abandoned_folder_is_pruned_but_never_through_a_link() {
        let home = tempfile::tempdir().unwrap();
        let environment = Environment::scratch(home.path(), &[("TMPDIR", home.path().to_str().unwrap())]);
        let store = Store::new(&environment);
        let [live, crashed] = ["live", "crashed"].map(|session| store.make_scratch(session).unwrap());
        store.session(Some("live")).unwrap().keep_text("x").unwrap();
        let link = live.with_file_name("link");
        let kept = home.path().join("kept/file");
        fs::create_dir_all(&kept).unwrap();
        std::os::unix::fs::symlink(kept.parent().unwrap(), &link).unwrap();
        for folder in [&live, &crashed, &link] {
            fs::File::open(folder).unwrap().set_modified(std::time::SystemTime::now() - ABANDONED_AFTER * 2).unwrap();
        }
        store.make_scratch("next").unwrap();
        store.remove_scratch("link").unwrap();
        assert_eq!([&live, &crashed, &kept].map(|path| path.exists()), [true, false, true]);
    }
}
