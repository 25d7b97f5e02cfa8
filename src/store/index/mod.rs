//! The symbol index: one SQLite file for each working tree. It is a cache, so one that can't be used is made again.

pub mod impact;
mod refresh;
pub mod search;
mod sources;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, ensure};
use rusqlite::{Connection, OpenFlags, params};
use serde::Serialize;

use self::refresh::refresh;
use self::sources::{stamp, symbols_of};
use super::{Store, database};
use crate::analysis::secrets;
use crate::analysis::source;
use crate::analysis::source::symbols::{self, Symbols};
use crate::system::files::{self, MIB, paths};
use crate::system::text::{encoding, words};
use crate::system::trace::Traced;

const FOLDER: &str = "index.v1";
const UNUSED_FOR: Duration = Duration::from_secs(30 * 86_400);
const SCHEMA: &str = "
    CREATE TABLE files (id INTEGER PRIMARY KEY, path TEXT UNIQUE, stamp TEXT);
    CREATE TABLE definitions (file INTEGER, name TEXT, line INTEGER, last_line INTEGER, signature TEXT, PRIMARY KEY (file, name, line)) WITHOUT ROWID;
    CREATE TABLE calls (file INTEGER, name TEXT, line INTEGER, caller TEXT, PRIMARY KEY (file, name, line)) WITHOUT ROWID;";
/// Empties the index so that every file is read again, since more kinds of symbol are found.
const SCHEMA_2: &str = "
    DELETE FROM files; DELETE FROM definitions; DELETE FROM calls;
    ALTER TABLE files ADD COLUMN is_misread INTEGER;
    ALTER TABLE definitions ADD COLUMN owner TEXT;
    ALTER TABLE definitions ADD COLUMN is_a_function INTEGER;";
/// Empties it again, to add the functions' words and more languages.
const SCHEMA_3: &str = "
    DELETE FROM files; DELETE FROM definitions; DELETE FROM calls;
    ALTER TABLE definitions ADD COLUMN is_a_prototype INTEGER;
    CREATE TABLE words (file INTEGER PRIMARY KEY, packed BLOB);";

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

impl Place {
    pub fn as_a_caller(&self) -> String {
        format!("{} {}:{}", self.text, crate::system::text::display::path(&self.file), self.line)
            .trim_start()
            .to_owned()
    }
}

pub struct Refreshed {
    pub files: usize,
    pub parsed: usize,
}

impl Store<'_> {
    fn index_path(&self, root: &Path) -> Result<PathBuf> {
        Ok(self.path(FOLDER)?.join(format!("{}.db", secrets::fingerprint(&paths::resolve(root).to_string_lossy()))))
    }

    /// Opens the index, or gives `None` if none has been built. It waits for a commit, but not for a whole refresh.
    pub fn index(&self, root: &Path) -> Option<Index> {
        let connection =
            Connection::open_with_flags(self.index_path(root).traced().ok()?, OpenFlags::SQLITE_OPEN_READ_WRITE)
                .traced()
                .ok()?;
        connection.busy_timeout(super::LOCK_TIMEOUT).traced().ok()?;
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
                .and_then(|metadata| metadata.modified())
                .traced()
                .is_ok_and(|time| time.elapsed().is_ok_and(|age| age > UNUSED_FOR))
        }) {
            remove(old).and_then(|()| files::remove_if_present(old))?;
        }
        let attempt = || refresh(&mut database::open(&path, &[SCHEMA, SCHEMA_2, SCHEMA_3])?, root, progress);
        attempt().traced().or_else(|_| remove(&path).map_err(Into::into).and_then(|()| attempt()))
    }
}

/// Tests come last.
fn in_order(mut places: Vec<Place>) -> Vec<Place> {
    places.sort_by_cached_key(|place| (is_a_test(place.file.as_ref()), place.file.clone(), place.line));
    places
}

impl Index {
    /// Waits longer for another process's commit. A person would rather wait than see an error.
    pub fn with_long_timeout(self) -> Result<Self> {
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
        let places: Vec<Place> =
            rows.collect::<Result<Vec<_>, _>>()?.into_iter().filter(is_current).map(|(place, _)| place).collect();
        Ok(in_order(places))
    }

    pub fn definitions(&self, name: &str, limit: u32) -> Result<Vec<Place>> {
        self.places("definitions", "signature", name, limit)
    }

    /// The function of that name and its owner's name, if nothing else in the project is so named.
    pub fn only_function(&self, name: &str) -> Result<Option<(Place, Option<String>)>> {
        let mut query =
            self.connection.prepare_cached("SELECT is_a_function, owner FROM definitions WHERE name = ?1 LIMIT 2")?;
        let mut rows: Vec<(bool, Option<String>)> =
            query.query_map([name], |row| row.try_into())?.collect::<Result<_, _>>()?;
        Ok(match rows.pop() {
            Some((true, owner)) if rows.is_empty() => self.definitions(name, 1)?.pop().map(|place| (place, owner)),
            _ => None,
        })
    }

    /// The calls of `name`. Those of an everyday name aren't indexed, so it has none.
    pub fn callers(&self, name: &str, limit: u32) -> Result<Vec<Place>> {
        self.places("calls", "caller", name, limit)
    }

    /// Whether several files or types define `name`. Prototypes and overloads don't count.
    pub fn has_namesakes(&self, name: &str) -> Result<bool> {
        let places = "SELECT DISTINCT file, coalesce(owner, name) FROM definitions WHERE name = ?1 AND NOT is_a_prototype LIMIT 1 OFFSET 1";
        Ok(self.connection.prepare_cached(places)?.exists([name])?)
    }

    /// Whether calls of `name` may be calls of something else: a namesake, or a library's method.
    pub fn may_share_its_callers(&self, name: &str) -> Result<bool> {
        let methods = "SELECT 1 FROM definitions WHERE name = ?1 AND (owner NOT NULL OR signature LIKE 'func (%')";
        Ok(self.has_namesakes(name)? || self.connection.prepare_cached(methods)?.exists([name])?)
    }

    /// The callers of `name`, or `None` if they might be another function's.
    pub fn sure_callers(&self, name: &str) -> Result<Option<Vec<Place>>> {
        let is_alone = !symbols::is_everyday(name) && !self.has_namesakes(name)?;
        is_alone.then(|| self.callers(name, u32::MAX)).transpose()
    }

    /// The callers of `name`, even if it is an everyday one.
    pub fn all_callers(&self, name: &str, owner: Option<&str>) -> Result<Vec<Place>> {
        if symbols::is_everyday(name) { self.callers_by_reading(name, owner) } else { self.callers(name, u32::MAX) }
    }

    /// For an everyday name, whose calls are too many to keep: every file that has it is parsed. With an `owner`, calls
    /// that name another type are left out.
    fn callers_by_reading(&self, name: &str, owner: Option<&str>) -> Result<Vec<Place>> {
        let is_another_type = |receiver: &String| {
            receiver.starts_with(char::is_uppercase)
                && receiver != "Self"
                && owner.is_some_and(|owner| owner != receiver)
        };
        let mut places = Vec::new();
        for file in self.files("1")? {
            let text = source::read(&self.root.join(&file)).filter(|text| symbols::mentions(text, name));
            let Some(Symbols { definitions, calls, .. }) = text.map(|_| symbols_of(&self.root, &file).0) else {
                continue;
            };
            let mut seen = HashSet::new();
            let matching =
                calls.iter().filter(|call| call.name == name && !call.receiver.as_ref().is_some_and(is_another_type));
            places.extend(matching.filter(|call| seen.insert(call.caller)).map(|call| Place {
                file: file.clone(),
                line: call.line as u32,
                text: call.caller.map(|index| definitions[index].name.clone()).unwrap_or_default(),
            }));
        }
        Ok(in_order(places))
    }

    fn files(&self, condition: &str) -> Result<Vec<String>> {
        let mut query = self.connection.prepare(&format!("SELECT path FROM files WHERE {condition} ORDER BY path"))?;
        Ok(query.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?)
    }

    /// The files that may define or call `name` without the index knowing: in other languages, or not wholly parsed.
    pub fn unread_with(&self, name: &str) -> Result<Vec<String>> {
        let has_it = |file: &String| match files::read_limited(&self.root.join(file), 64 * MIB) {
            Ok(bytes) => bytes.is_some_and(|bytes| symbols::mentions(&encoding::decode(&bytes).0, name)),
            Err(_) => true,
        };
        let mut found: Vec<String> = self
            .files("is_misread")?
            .into_iter()
            .chain(sources::in_other_languages(&self.root))
            .filter(has_it)
            .collect();
        found.sort();
        Ok(found)
    }

    /// Whether any function is indexed. False while the index is first being built.
    pub fn has_functions(&self) -> bool {
        self.connection
            .query_row("SELECT 1 FROM definitions WHERE is_a_function LIMIT 1", [], |_| Ok(()))
            .traced()
            .is_ok()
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
            "test tests __tests__ spec e2e test_* *_test.* *.test.* *.spec.* tests.* conftest.py *_spec.rb *_unittest.* \
             *Test.java *Tests.java *Test.cs *Tests.cs *.Tests *.Test *.UnitTests *Test.php Tests",
            &part.to_string_lossy(),
        )
    })
}
