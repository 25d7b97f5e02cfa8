//! What a profile may be called.

use crate::system::text::display;

pub const DEFAULT: &str = "default";

/// Strict, since the name becomes a file name and may come from a cloned repository.
pub fn check_name(name: &str) -> Result<(), String> {
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'-' || byte == b'_';
    if (1..=64).contains(&name.len()) && name.bytes().all(is_plain) {
        return Ok(());
    }
    Err(format!("`{}` can't name a profile: use letters, digits, `-` and `_`", display::fit(name, 60)))
}
