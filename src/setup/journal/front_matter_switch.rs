//! The `enabled:` line in the front matter of another tool's rule.

/// Every other byte stays. `None` if there is no front matter.
pub fn set(bytes: &[u8], is_enabled: bool) -> Option<Vec<u8>> {
    let (front, rest) = str::from_utf8(bytes).ok()?.strip_prefix("---")?.split_once("---")?;
    let wanted = format!("enabled: {is_enabled}");
    let switched = |line: &str| match line.starts_with("enabled:") {
        true => format!("{wanted}{}", &line[line.trim_end().len()..]),
        false => line.to_owned(),
    };
    let mut front: String = front.split_inclusive('\n').map(switched).collect();
    if !front.lines().any(|line| line.starts_with("enabled:")) {
        front += &(wanted + if front.contains('\r') { "\r\n" } else { "\n" });
    }
    Some(format!("---{front}---{rest}").into_bytes())
}
