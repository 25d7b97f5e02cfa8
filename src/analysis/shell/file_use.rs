//! What a command or a tool does with a file.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    Read,
    /// The file is loaded, or passed to a program whose use of it is unknown.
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
