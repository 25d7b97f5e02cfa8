use std::hash::{DefaultHasher, Hasher};

use sha2::{Digest, Sha256};

/// Tells short-lived things apart. It may differ between builds, so nothing lasting depends on it.
pub fn quick_hash(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// In hex.
pub fn sha256(bytes: &[u8]) -> String {
    hex(&Sha256::digest(bytes))
}
