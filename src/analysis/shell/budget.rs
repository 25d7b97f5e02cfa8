//! The limits that every shell's parser keeps.

use std::cell::Cell;

pub const MAX_DEPTH: usize = 40;

#[derive(Debug, PartialEq)]
pub enum Fault {
    Syntax,
    TooDeep,
    TooLong,
}

#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub depth: usize,
    /// How many more words and parts of words may be made.
    pub allowance: &'a Cell<usize>,
}

impl Budget<'_> {
    pub fn spend(self) -> Result<(), Fault> {
        self.allowance.set(self.allowance.get().checked_sub(1).ok_or(Fault::TooLong)?);
        Ok(())
    }

    pub fn deeper(self) -> Result<Self, Fault> {
        if self.depth >= MAX_DEPTH { Err(Fault::TooDeep) } else { Ok(Self { depth: self.depth + 1, ..self }) }
    }
}
