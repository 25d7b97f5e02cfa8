//! The place that a profile is copied from: a file, an https address or a git repository.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, bail, ensure};

use super::from_git;
use super::pin::{self, Pin};
use crate::analysis::secrets;
use crate::config::layer::MAX_BYTES;
use crate::system::files::{paths, read_limited};
use crate::system::hash::sha256;
use crate::system::network;
use crate::system::text::display;

const TIMEOUT: Duration = Duration::from_secs(60);

pub struct Upstream {
    place: Place,
    reference: Option<String>,
    file: Option<String>,
    /// `None` if only trying can tell.
    is_git: Option<bool>,
}

enum Place {
    Path(PathBuf),
    /// It may hold a credential, so it is never shown or stored as it is.
    Address(String),
}

pub struct Fetched {
    pub content: Vec<u8>,
    pub pin: Pin,
}

/// As git tells `host:path` from a path: by a colon before any slash. One letter is a drive.
fn is_an_address(typed: &str) -> bool {
    typed.split_once(':').is_some_and(|(start, _)| start.len() > 1 && !start.contains(['/', '\\']))
}

/// A profile can loosen guards, so nobody on the way may be able to change it.
fn check_address(address: &str) -> Result<()> {
    ensure!(
        !address.starts_with('-') && !address.split('/').next().unwrap_or_default().contains("::"),
        "that is no address"
    );
    let Some((scheme, rest)) = address.split_once("://") else { return Ok(()) };
    let host =
        rest.split(['/', '?', '#']).next().and_then(|authority| authority.rsplit('@').next()).unwrap_or_default();
    let name = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name);
    match scheme {
        "https" | "ssh" | "file" => Ok(()),
        "http" | "git" if matches!(name, "localhost" | "127.0.0.1" | "[::1]") => Ok(()),
        "http" | "git" => {
            bail!("anyone on the way could change a profile that comes over {scheme}://; use https or ssh")
        }
        _ => bail!("expected a file, an https address or a git repository"),
    }
}

fn download(address: &str) -> Result<Vec<u8>> {
    let mut request = network::download_client(address, TIMEOUT)?.get(address);
    if let Some(login) = network::login_in(address) {
        request = request.header("Authorization", login);
    }
    let mut response = request.call()?;
    let status = response.status();
    let hint =
        if matches!(status.as_u16(), 401 | 403 | 404) { "; for a private file, name its git repository" } else { "" };
    ensure!(status.is_success(), "the server answers {status}{hint}");
    let mut content = Vec::new();
    response.body_mut().as_reader().take(MAX_BYTES + 1).read_to_end(&mut content)?;
    ensure!(content.len() as u64 <= MAX_BYTES, "it is larger than 1 MiB");
    Ok(content)
}

impl Upstream {
    /// A relative path starts at `folder`.
    pub fn typed(source: &str, reference: Option<String>, file: Option<String>, folder: &Path) -> Result<Self> {
        let names_a_part = reference.is_some() || file.is_some();
        if !is_an_address(source) {
            let path = paths::tidy(&folder.join(source));
            let is_git = path.is_dir();
            ensure!(
                is_git || !names_a_part || !path.exists(),
                "`--ref` and `--file` are for a git repository, and this is a file"
            );
            return Ok(Self { place: Place::Path(path), reference, file, is_git: Some(is_git) });
        }
        check_address(source)?;
        let path = source.split(['?', '#']).next().unwrap_or_default();
        if let Some(path) = source.strip_prefix("file://").map(Path::new).filter(|path| path.is_file()) {
            return Ok(Self { place: Place::Path(path.to_owned()), reference: None, file: None, is_git: Some(false) });
        }
        let is_git = match () {
            () if names_a_part || !source.starts_with("http") || path.ends_with(".git") => Some(true),
            () => path.ends_with(".toml").then_some(false),
        };
        Ok(Self { place: Place::Address(source.to_owned()), reference, file, is_git })
    }

    pub fn pinned(pin: &Pin, project: &Path) -> Result<Self> {
        let upstream = Self::typed(&pin.source, pin.reference.clone(), pin.file.clone(), project)?;
        Ok(Self { is_git: Some(pin.commit.is_some()), ..upstream })
    }

    /// The source without any credential. With `project`, a path inside it is relative, so that it works in each clone.
    pub fn recorded(&self, project: Option<&Path>) -> String {
        match &self.place {
            Place::Path(path) => {
                paths::with_forward_slashes(project.and_then(|root| path.strip_prefix(root).ok()).unwrap_or(path))
            }
            Place::Address(address) if address.starts_with("http") => network::without_credentials(address),
            // ssh needs its user.
            Place::Address(address) => match address.split_once("://").and_then(|(_, rest)| rest.split_once('@')) {
                Some((login, _)) => address.replacen(login, login.split(':').next().unwrap_or_default(), 1),
                None => address.clone(),
            },
        }
    }

    pub fn is_a_path_outside(&self, project: &Path) -> bool {
        matches!(&self.place, Place::Path(path) if !path.starts_with(project))
    }

    pub fn holds_a_credential(&self) -> bool {
        matches!(&self.place, Place::Address(address) if *address != self.recorded(None))
    }

    /// A message with the address in it must not show the credential.
    fn explain(&self, error: &anyhow::Error) -> anyhow::Error {
        let mut cause = format!("{error:#}");
        if let Place::Address(address) = &self.place {
            let login = address.split('/').nth(2).and_then(|authority| Some(authority.rsplit_once('@')?.0));
            let hidden = login.filter(|_| self.holds_a_credential()).into_iter().chain(address.split('?').nth(1));
            cause = hidden.filter(|part| !part.is_empty()).fold(cause, |cause, part| cause.replace(part, "…"));
        }
        anyhow!("can't fetch {}: {}", self.recorded(None), display::one_line(&secrets::redact(&cause)))
    }

    /// `project` is as in `recorded`.
    pub fn fetch(&self, name: &str, may_ask: bool, project: Option<&Path>) -> Result<Fetched> {
        let address = match &self.place {
            Place::Path(path) => path.to_string_lossy().into_owned(),
            Place::Address(address) => address.clone(),
        };
        let (reference, file) = (self.reference.as_deref(), self.file.as_deref());
        let with_git = || {
            let found = from_git::fetch(&from_git::Wanted { address: &address, reference, file, name, may_ask })?;
            Ok((found.content, Some(found.file), Some(found.commit)))
        };
        let plain = |content: Vec<u8>| (content, None, None);
        let fetched: Result<_> = match (&self.place, self.is_git) {
            (_, Some(true)) => with_git(),
            (Place::Path(path), _) => read_limited(path, MAX_BYTES)
                .map_err(anyhow::Error::from)
                .and_then(|content| content.context("there is no such file"))
                .map(plain),
            (_, Some(false)) => download(&address).map(plain),
            // A repository's address also serves a web page, which is no profile.
            (_, None) => with_git().or_else(|error: anyhow::Error| {
                let is_toml =
                    |content: &Vec<u8>| String::from_utf8_lossy(content).parse::<toml_edit::DocumentMut>().is_ok();
                download(&address).ok().filter(is_toml).map(plain).ok_or(error)
            }),
        };
        let (content, file, commit) = fetched.map_err(|error| self.explain(&error))?;
        let (source, sha256) = (self.recorded(project), sha256(&content));
        Ok(Fetched {
            content,
            pin: Pin { version: pin::VERSION, source, reference: self.reference.clone(), file, commit, sha256 },
        })
    }
}
