//! Where claims on files are kept.

pub const TABLE: &str = "claims";
const SECOND: &str = "\n2";

/// Where a session that edits a claimed file puts its own claim.
pub fn second_place(key: &str) -> String {
    format!("{key}{SECOND}")
}

pub fn is_second_place(key: &str) -> bool {
    key.ends_with(SECOND)
}
