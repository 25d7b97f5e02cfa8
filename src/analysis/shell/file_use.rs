//! What a command or a tool does with a file.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    Read,
    /// It is loaded, or handed to a program whose habits we don't know.
    Pass,
    Change,
    Overwrite,
    Delete,
}

impl Use {
    pub fn alters(self) -> bool {
        matches!(self, Self::Change | Self::Overwrite | Self::Delete)
    }
}
