//! `NAME.source.toml`: where the profile beside it was copied from.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::config::profile_name;
use crate::system::files::{MIB, read_limited};
use crate::system::hash::sha256;
use crate::system::text::encoding;

pub const VERSION: u32 = 1;
const HEADING: &str = "# Where the profile beside this file comes from. `hooksmith profile update` fetches it again.\n";

#[derive(Clone, Serialize, Deserialize)]
pub struct Pin {
    pub version: u32,
    /// A path or an address, without any credential. A relative path starts at the project.
    pub source: String,
    /// The branch, tag or commit that was asked for.
    #[serde(rename = "ref", skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The profile's path in the repository.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// Only a copy from a git repository has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub commit: Option<String>,
    pub sha256: String,
}

pub fn file_of(profile: &Path) -> PathBuf {
    profile.with_extension("source.toml")
}

pub fn profile_name_of(file: &Path) -> Option<&str> {
    file.file_name()?.to_str()?.strip_suffix(".source.toml").filter(|name| profile_name::check_name(name).is_ok())
}

impl Pin {
    /// `None` for a profile that is no copy.
    pub fn of(profile: &Path) -> Result<Option<Self>> {
        let path = file_of(profile);
        let failed = || format!("can't read {}", path.display());
        let Some(bytes) = read_limited(&path, MIB).with_context(failed)? else { return Ok(None) };
        let pin: Self = toml_edit::de::from_str(&encoding::decode(&bytes).0).with_context(failed)?;
        ensure!(pin.version == VERSION, "{} was written by a newer hooksmith", path.display());
        Ok(Some(pin))
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(format!("{HEADING}{}", toml_edit::ser::to_string(self)?).into_bytes())
    }

    /// Whether `content` is what was fetched. git may have changed its line endings since.
    pub fn matches(&self, content: &[u8]) -> bool {
        let plain = String::from_utf8_lossy(content).replace("\r\n", "\n");
        [content, plain.as_bytes(), plain.replace('\n', "\r\n").as_bytes()]
            .iter()
            .any(|form| sha256(form) == self.sha256)
    }

    pub fn describe(&self) -> String {
        let short = |commit: &String| format!(" at {}", crate::system::text::display::head(commit, 12));
        let reference =
            self.reference.as_ref().filter(|name| self.commit.as_ref().is_none_or(|id| !id.starts_with(*name)));
        let reference = reference.map(|name| format!(" ({name})")).unwrap_or_default();
        format!("{}{}{reference}", self.source, self.commit.as_ref().map(short).unwrap_or_default())
    }
}
