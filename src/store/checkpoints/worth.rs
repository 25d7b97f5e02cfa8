//! Which files matter most, when there is no room or time for all.

use std::path::Path;

const DATA: [&str; 40] = [
    "csv",
    "tsv",
    "jsonl",
    "ndjson",
    "parquet",
    "arrow",
    "npy",
    "npz",
    "pkl",
    "pt",
    "pth",
    "ckpt",
    "safetensors",
    "h5",
    "bin",
    "dat",
    "db",
    "sqlite",
    "sqlite3",
    "duckdb",
    "log",
    "out",
    "png",
    "jpg",
    "jpeg",
    "gif",
    "webp",
    "bmp",
    "tif",
    "tiff",
    "wav",
    "mp3",
    "mp4",
    "mov",
    "pdf",
    "zip",
    "gz",
    "tar",
    "xz",
    "zst",
];
/// People seldom write a larger file by hand.
const MAX_SOURCE_BYTES: u64 = 256 * 1024;

pub fn is_named_as_data(name: &[u8]) -> bool {
    let ending = name.rsplit(|byte| *byte == b'.').next().filter(|ending| ending.len() < name.len());
    ending.is_some_and(|ending| DATA.iter().any(|data| data.as_bytes().eq_ignore_ascii_case(ending)))
}

pub fn is_data(path: &Path, size: u64) -> bool {
    size > MAX_SOURCE_BYTES || is_named_as_data(path.as_os_str().as_encoded_bytes())
}
