//! A bound on how often something costly may be done.

use std::cell::Cell;
use std::rc::Rc;

/// The uses that are left. Clones share one count.
#[derive(Clone)]
pub struct Budget(Rc<Cell<usize>>);

impl Budget {
    pub fn new(count: usize) -> Self {
        Self(Rc::new(Cell::new(count)))
    }

    pub fn unlimited() -> Self {
        Self::new(usize::MAX)
    }

    /// Uses one up. Returns false if none was left.
    pub fn take_one(&self) -> bool {
        let left = self.0.get();
        self.0.set(left.saturating_sub(1));
        left > 0
    }
}
