//! Whether a condition holds, where some can't be known.

use anyhow::Result;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    No,
    /// With the reason, as a clause.
    Unknown(&'static str),
    Yes,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

impl Truth {
    pub fn negated(self) -> Self {
        match self {
            Self::No => Self::Yes,
            Self::Yes => Self::No,
            unknown => unknown,
        }
    }

    /// Stops at the first that holds, so that a costly one after it is never worked out.
    pub fn any(answers: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        let mut so_far = Self::No;
        for answer in answers {
            match answer? {
                Self::Yes => return Ok(Self::Yes),
                Self::No => {}
                unknown => so_far = unknown,
            }
        }
        Ok(so_far)
    }

    pub fn all(answers: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        Self::any(answers.into_iter().map(|answer| answer.map(Self::negated))).map(Self::negated)
    }

    /// `next` is worked out only if it matters.
    pub fn and(self, next: impl FnOnce() -> Result<Self>) -> Result<Self> {
        Self::all(std::iter::once(Ok(self)).chain(std::iter::once_with(next)))
    }
}
