//! A session works in several trees. This says which of them holds a path.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::system::files::paths;
use crate::system::git::Repository;

/// Lists the folders that the user has added. It is called only when a path lies outside the project.
pub type AddedFolders<'a> = Box<dyn Fn() -> Vec<PathBuf> + 'a>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TreeKind {
    /// A checkout of the project's repository, or the project's folder if it has none.
    Project,
    /// Another repository inside one of those.
    Nested,
    /// A folder that the user added, or a checkout in one.
    Added,
    /// The checkout that the agent stands in, though we never heard of it being added.
    Visited,
}

#[derive(Clone)]
pub struct Tree {
    /// With its links resolved.
    pub root: PathBuf,
    pub kind: TreeKind,
    pub is_linked_worktree: bool,
}

struct Checkout {
    root: PathBuf,
    origin: PathBuf,
}

pub struct Trees<'a> {
    project: &'a Path,
    working_folder: PathBuf,
    home: Option<&'a Path>,
    find_added: AddedFolders<'a>,
    added: OnceCell<Vec<PathBuf>>,
    project_root: OnceCell<PathBuf>,
    real_home: OnceCell<Option<PathBuf>>,
    /// A cache of the checkout that holds each path.
    checkouts: RefCell<BTreeMap<PathBuf, Option<Rc<Checkout>>>>,
    real_folders: RefCell<BTreeMap<PathBuf, PathBuf>>,
}

impl<'a> Trees<'a> {
    pub fn new(project: &'a Path, working_folder: PathBuf, home: Option<&'a Path>, added: AddedFolders<'a>) -> Self {
        Self {
            project,
            working_folder,
            home,
            find_added: added,
            added: OnceCell::new(),
            project_root: OnceCell::new(),
            real_home: OnceCell::new(),
            checkouts: RefCell::default(),
            real_folders: RefCell::default(),
        }
    }

    fn real(&self, folder: &Path) -> PathBuf {
        self.real_folders.borrow_mut().entry(folder.to_owned()).or_insert_with(|| paths::resolve(folder)).clone()
    }

    /// Whether `folder` is the home folder or above it. Such a folder is never a tree, even if it is a repository of
    /// dotfiles or the agent started there.
    pub fn holds_home(&self, folder: &Path) -> bool {
        let real_home = self.real_home.get_or_init(|| self.home.map(paths::resolve));
        folder.parent().is_none()
            || self.home.into_iter().chain(real_home.as_deref()).any(|home| home.starts_with(folder))
    }

    /// The top of the project's repository, or else the project's folder.
    pub fn project_root(&self) -> &Path {
        self.project_root.get_or_init(|| {
            let root = Repository::containing(self.project).map(|repository| repository.root);
            root.filter(|root| !self.holds_home(root)).unwrap_or_else(|| self.project.to_owned())
        })
    }

    fn checkout(&self, path: &Path) -> Option<Rc<Checkout>> {
        let find = || {
            let repository = Repository::containing(path).filter(|repository| !self.holds_home(&repository.root))?;
            Some(Rc::new(Checkout { root: self.real(&repository.root), origin: repository.origin() }))
        };
        self.checkouts.borrow_mut().entry(path.to_owned()).or_insert_with(find).clone()
    }

    /// The project's main checkout, or else its folder.
    pub fn main_root(&self) -> PathBuf {
        self.checkout(self.project).map_or_else(|| self.real(self.project), |checkout| checkout.origin.clone())
    }

    /// The innermost of the session's trees that holds `path`, whose links are resolved.
    pub fn holding(&self, path: &Path) -> Option<Tree> {
        let checkout = self.checkout(path);
        let tree = |kind, outer: PathBuf| match checkout.as_ref().filter(|checkout| checkout.root.starts_with(&outer)) {
            Some(checkout) => {
                Tree { root: checkout.root.clone(), kind, is_linked_worktree: checkout.root != checkout.origin }
            }
            None => Tree { root: outer, kind, is_linked_worktree: false },
        };
        if let Some(found) = checkout.as_ref().filter(|checkout| checkout.origin == self.main_root()) {
            return Some(tree(TreeKind::Project, found.root.clone()));
        }
        let holds = |folder: &PathBuf| path.starts_with(folder) && !self.holds_home(folder);
        if let Some(root) = [self.real(self.project_root()), self.main_root()].into_iter().find(holds) {
            return Some(tree(if checkout.is_some() { TreeKind::Nested } else { TreeKind::Project }, root));
        }
        if let Some(added) = self
            .added
            .get_or_init(&self.find_added)
            .iter()
            .map(|folder| self.real(folder))
            .filter(holds)
            .max_by_key(|folder| folder.as_os_str().len())
        {
            return Some(tree(TreeKind::Added, added));
        }
        self.checkout(&self.working_folder)
            .map(|found| found.root.clone())
            .filter(holds)
            .map(|root| tree(TreeKind::Visited, root))
    }

    /// The top of the checkout or added folder that holds `path`, the session's or not.
    pub fn top_of(&self, path: &Path) -> Option<PathBuf> {
        self.checkout(path).map(|checkout| checkout.root.clone()).or_else(|| Some(self.holding(path)?.root))
    }

    /// The place of `folder` in the checkout that holds `path`. If that checkout is of another repository, `folder`
    /// itself.
    pub fn counterpart(&self, folder: &Path, path: &Path) -> PathBuf {
        let real = self.real(folder);
        let moved =
            self.checkout(folder).zip(self.checkout(path)).filter(|(source, other)| source.origin == other.origin);
        moved
            .and_then(|(source, other)| {
                Some(other.root.join(real.strip_prefix(&source.root).ok()?).components().collect())
            })
            .unwrap_or(real)
    }

    /// The top of the project's own checkout that holds `path`. What is nested in one belongs to it.
    pub fn project_checkout_of(&self, path: &Path) -> Option<PathBuf> {
        let mut tree = self.holding(path);
        while let Some(nested) = tree.take_if(|tree| tree.kind == TreeKind::Nested) {
            tree = self.holding(nested.root.parent()?);
        }
        let fallback = Some(self.real(self.project_root())).filter(|root| path.starts_with(root));
        tree.filter(|tree| tree.kind == TreeKind::Project).map(|tree| tree.root).or(fallback)
    }
}
