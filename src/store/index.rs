//! The symbol index: one SQLite file for each working tree. It is a cache, so one that can't be used is made again.

use std::collections::{HashMap, HashSet};
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, UNIX_EPOCH};

use anyhow::{Result, ensure};
use rusqlite::{Connection, OpenFlags, params};
use serde::Serialize;

use super::{Store, database};
use crate::analysis::secrets;
use crate::analysis::source::symbols::{Kind, Symbols};
use crate::analysis::source::{self, Language, Source};
use crate::system::files::{self, paths};
use crate::system::text::words;

const FOLDER: &str = "index.v1";
const MOST_FILES: usize = 100_000;
const UNUSED_FOR: Duration = Duration::from_secs(30 * 86_400);
const SCHEMA: &str = "
    CREATE TABLE files (id INTEGER PRIMARY KEY, path TEXT UNIQUE, stamp TEXT);
    CREATE TABLE definitions (file INTEGER, name TEXT, line INTEGER, last_line INTEGER, signature TEXT, PRIMARY KEY (file, name, line)) WITHOUT ROWID;
    CREATE TABLE calls (file INTEGER, name TEXT, line INTEGER, caller TEXT, PRIMARY KEY (file, name, line)) WITHOUT ROWID;";
/// Made after the first filling, which is quicker than keeping them up during it.
const BY_NAME: &str = "CREATE INDEX IF NOT EXISTS definitions_by_name ON definitions (name); CREATE INDEX IF NOT EXISTS calls_by_name ON calls (name);";

pub struct Index {
    connection: Connection,
    root: PathBuf,
}

#[derive(Serialize)]
pub struct Place {
    /// Within the working tree.
    pub file: String,
    pub line: u32,
    /// A definition's signature, or a call's caller.
    pub text: String,
}

pub struct Refreshed {
    pub files: usize,
    pub parsed: usize,
}

fn stamp(metadata: &Metadata) -> String {
    format!(
        "{} {}",
        metadata.len(),
        metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default().as_nanos()
    )
}

/// The source files that git wouldn't ignore, each with its stamp.
fn sources(root: &Path) -> Vec<(String, String)> {
    let is_own = |entry: &ignore::DirEntry| {
        entry.depth() == 0 || !words::lists(source::FOREIGN_FOLDERS, &entry.file_name().to_string_lossy())
    };
    let entries =
        ignore::WalkBuilder::new(root).require_git(false).filter_entry(is_own).build().flatten().take(10 * MOST_FILES);
    let describe = |entry: ignore::DirEntry| {
        let metadata = Language::of(entry.path()).and(entry.metadata().ok()).filter(Metadata::is_file)?;
        Some((paths::with_forward_slashes(entry.path().strip_prefix(root).ok()?), stamp(&metadata)))
    };
    entries.filter_map(describe).take(MOST_FILES).collect()
}

fn symbols_of(root: &Path, name: &str) -> Symbols {
    let is_minified = |text: &String| text.len() > 20_000 && text.lines().count() < text.len() / 500;
    let text =
        source::read(&root.join(name)).filter(|text| !is_minified(text) && !name.contains(".min.")).unwrap_or_default();
    let mut symbols = Source::parse(name.as_ref(), &text).map(|source| source.symbols()).unwrap_or_default();
    // Only a default value can be a secret.
    for definition in
        symbols.definitions.iter_mut().filter(|definition| definition.signature.contains(['"', '\'', '`']))
    {
        definition.signature = secrets::redact(&definition.signature).into_owned();
    }
    symbols
}

impl Store<'_> {
    fn index_path(&self, root: &Path) -> Result<PathBuf> {
        Ok(self.path(FOLDER)?.join(format!("{}.db", secrets::fingerprint(&paths::resolve(root).to_string_lossy()))))
    }

    /// It never waits, and is `None` until an index has been built.
    pub fn index(&self, root: &Path) -> Option<Index> {
        let connection =
            Connection::open_with_flags(self.index_path(root).ok()?, OpenFlags::SQLITE_OPEN_READ_WRITE).ok()?;
        connection.busy_timeout(Duration::from_millis(20)).ok()?;
        Some(Index { connection, root: root.to_owned() })
    }

    /// `progress` is given the files done, and those to do.
    pub fn refresh_index(&self, root: &Path, progress: &dyn Fn(usize, usize)) -> Result<Refreshed> {
        ensure!(
            self.environment.home().is_ok_and(|home| !home.starts_with(root)),
            "{} is not a project's folder, so it is not indexed",
            root.display()
        );
        let path = self.index_path(root)?;
        let lock = files::private::open_to_update(&path.with_extension("lock"))?;
        files::lock(&lock, Duration::from_secs(120))?;
        lock.set_modified(std::time::SystemTime::now())?;
        let remove = |path: &Path| {
            ["db", "db-journal", "db-wal", "db-shm"]
                .iter()
                .try_for_each(|ending| files::remove_if_present(&path.with_extension(ending)))
        };
        for old in files::below(&self.path(FOLDER)?, 0, "lock").iter().filter(|lock| {
            lock.metadata()
                .and_then(|own| own.modified())
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > UNUSED_FOR))
        }) {
            remove(old).and_then(|()| files::remove_if_present(old))?;
        }
        let attempt = || refresh(&mut database::open(&path, &[SCHEMA])?, root, progress);
        attempt().or_else(|_| remove(&path).map_err(Into::into).and_then(|()| attempt()))
    }
}

fn refresh(connection: &mut Connection, root: &Path, progress: &dyn Fn(usize, usize)) -> Result<Refreshed> {
    // Spilling pages before the commit would lock readers out.
    connection.execute_batch("PRAGMA secure_delete = OFF; PRAGMA cache_spill = OFF")?;
    let (transaction, mut changed) = (connection.transaction()?, sources(root));
    let mut known: HashMap<String, (i64, String)> = transaction
        .prepare("SELECT path, id, stamp FROM files")?
        .query_map([], |row| Ok((row.get(0)?, (row.get(1)?, row.get(2)?))))?
        .collect::<Result<_, _>>()?;
    let files = changed.len();
    changed.retain(|(path, stamp)| {
        !(known.get(path).is_some_and(|(_, own)| own == stamp) && known.remove(path).is_some())
    });
    for (id, _) in known.values() {
        for statement in [
            "DELETE FROM files WHERE id = ?1",
            "DELETE FROM definitions WHERE file = ?1",
            "DELETE FROM calls WHERE file = ?1",
        ] {
            transaction.prepare_cached(statement)?.execute([id])?;
        }
    }
    let (next, (parsed, results)) = (AtomicUsize::new(0), std::sync::mpsc::sync_channel(64));
    std::thread::scope(|scope| {
        for parsed in std::iter::repeat_n(
            parsed,
            std::thread::available_parallelism().map_or(1, usize::from).min(8).min(changed.len()),
        ) {
            let work = std::iter::from_fn(|| changed.get(next.fetch_add(1, Ordering::Relaxed)));
            scope.spawn(move || {
                work.into_iter().try_for_each(|file| parsed.send((file, symbols_of(root, &file.0))).ok())
            });
        }
        results.into_iter().enumerate().try_for_each(|(done, (file, symbols))| {
            progress(done + 1, changed.len());
            insert(&transaction, file, &symbols)
        })
    })?;
    transaction.execute_batch(BY_NAME)?;
    transaction.commit()?;
    Ok(Refreshed { files, parsed: changed.len() })
}

fn insert(connection: &Connection, (path, stamp): &(String, String), symbols: &Symbols) -> Result<()> {
    let file = connection.prepare_cached("INSERT INTO files (path, stamp) VALUES (?1, ?2)")?.insert([path, stamp])?;
    let mut statement = connection.prepare_cached("INSERT OR IGNORE INTO definitions VALUES (?1, ?2, ?3, ?4, ?5)")?;
    for definition in symbols.definitions.iter().filter(|definition| definition.kind != Kind::Group) {
        statement.execute(params![
            file,
            definition.name,
            definition.lines.0 as u32,
            definition.lines.1 as u32,
            definition.signature
        ])?;
    }
    // A caller's first call of a name stands for the rest.
    let (mut statement, mut seen) =
        (connection.prepare_cached("INSERT OR IGNORE INTO calls VALUES (?1, ?2, ?3, ?4)")?, HashSet::new());
    for call in symbols.calls.iter().filter(|call| seen.insert((&call.name, call.caller))) {
        statement.execute(params![
            file,
            call.name,
            call.line as u32,
            call.caller.map_or("", |index| &symbols.definitions[index].name)
        ])?;
    }
    Ok(())
}

impl Index {
    /// For a person, who would rather wait for another process's commit than see an error.
    pub fn patient(self) -> Result<Self> {
        self.connection.busy_timeout(Duration::from_secs(10))?;
        Ok(self)
    }

    /// Files that have changed since they were read are left out.
    fn places(&self, table: &str, column: &str, name: &str, limit: u32) -> Result<Vec<Place>> {
        let mut query = self.connection.prepare_cached(&format!(
            "SELECT path, line, {column}, stamp FROM {table} JOIN files ON file = id WHERE name = ?1 LIMIT ?2"
        ))?;
        let rows = query.query_map(params![name, limit], |row| {
            Ok((Place { file: row.get(0)?, line: row.get(1)?, text: row.get(2)? }, row.get::<_, String>(3)?))
        })?;
        let is_current = |(place, known): &(Place, String)| {
            self.root.join(&place.file).metadata().is_ok_and(|metadata| stamp(&metadata) == *known)
        };
        let mut places: Vec<Place> =
            rows.collect::<Result<Vec<_>, _>>()?.into_iter().filter(is_current).map(|(place, _)| place).collect();
        places.sort_by_cached_key(|place| (is_a_test(place.file.as_ref()), place.file.clone(), place.line));
        Ok(places)
    }

    pub fn definitions(&self, name: &str, limit: u32) -> Result<Vec<Place>> {
        self.places("definitions", "signature", name, limit)
    }

    /// Tests come last.
    pub fn callers(&self, name: &str, limit: u32) -> Result<Vec<Place>> {
        self.places("calls", "caller", name, limit)
    }

    pub fn names(&self) -> Result<Vec<String>> {
        Ok(self
            .connection
            .prepare("SELECT DISTINCT name FROM definitions")?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_, _>>()?)
    }
}

/// `path` is within its project.
pub fn is_a_test(path: &Path) -> bool {
    path.iter().any(|part| {
        words::matches_any(
            "test tests __tests__ spec e2e test_* *_test.* *.test.* *.spec.* tests.* conftest.py",
            &part.to_string_lossy(),
        )
    })
}
