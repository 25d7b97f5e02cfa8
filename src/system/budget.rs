//! A bound on how often something costly may be done.

use std::cell::Cell;
use std::rc::Rc;

/// A clone draws on the same count.
#[derive(Clone)]
pub struct Budget(Rc<Cell<usize>>);

impl Budget {
    pub fn new(count: usize) -> Self {
        Self(Rc::new(Cell::new(count)))
    }

    pub fn unlimited() -> Self {
        Self::new(usize::MAX)
    }

    /// Whether one was left to take.
    pub fn take_one(&self) -> bool {
        let left = self.0.get();
        self.0.set(left.saturating_sub(1));
        left > 0
    }
}
