use std::hash::{DefaultHasher, Hasher};

use sha2::{Digest, Sha256};

/// A hash for short-lived data. It may differ between builds, so nothing lasting may depend on it.
pub fn quick_hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

pub fn hex(bytes: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let mut text = String::with_capacity(2 * bytes.len());
    text.extend(bytes.iter().flat_map(|byte| [digit(byte >> 4), digit(byte & 15)]));
    text
}

/// The SHA-256 digest, in hex.
pub fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}

/// The ID that git gives to a file with these bytes. `digits` is the length of the repository's IDs.
pub fn git_blob_id(bytes: &[u8], digits: usize) -> String {
    let header = format!("blob {}\0", bytes.len());
    match digits {
        40 => hex(&sha1::Sha1::new().chain_update(header).chain_update(bytes).finalize()),
        _ => hex(&Sha256::new().chain_update(header).chain_update(bytes).finalize()),
    }
}
