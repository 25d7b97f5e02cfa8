//! Fetches a pinned model from Hugging Face, or from the mirror that `HF_ENDPOINT` names.

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, ensure};

use super::Progress;
use crate::store::model::checksum;
use crate::system::environment::Environment;
use crate::system::network;

const ENDPOINT: &str = "https://huggingface.co";
/// The limit for downloading one file. The largest has 470 MB.
const TIMEOUT: Duration = Duration::from_secs(2 * 3600);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Pin {
    pub model: &'static str,
    revision: &'static str,
    file: &'static str,
    bytes: u64,
    sha256: &'static str,
}

fn pins() -> impl Iterator<Item = Pin> {
    include_str!("pins.txt").lines().filter_map(|line| match line.split(' ').collect::<Vec<_>>()[..] {
        [model, revision, file, bytes, sha256] => {
            Some(Pin { model, revision, file, bytes: bytes.parse().ok()?, sha256 })
        }
        _ => None,
    })
}

/// The default is first.
pub fn names() -> Vec<&'static str> {
    let mut names: Vec<&str> = pins().map(|pin| pin.model).collect();
    names.dedup();
    names
}

/// The name may leave out its owner.
pub fn pins_of(name: &str) -> Vec<Pin> {
    let is_named = |pinned: &str| pinned.eq_ignore_ascii_case(name);
    pins().filter(|pin| is_named(pin.model) || pin.model.rsplit('/').next().is_some_and(is_named)).collect()
}

fn fetch(url: &str, pin: &Pin, to: &Path, progress: Progress) -> Result<()> {
    let request = network::download_client(url, TIMEOUT)?.get(url).config();
    let response = request.timeout_connect(Some(CONNECT_TIMEOUT)).build().call()?;
    ensure!(response.status().is_success(), "the server answered {}", response.status());
    let body = response.into_body().into_reader().take(pin.bytes + 1);
    super::save(progress(pin.file, pin.bytes, Box::new(body)), to)?;
    ensure!(checksum(to)? == pin.sha256, "its checksum is wrong, so nothing was installed");
    Ok(())
}

pub fn download(
    environment: &Environment,
    pins: &[Pin],
    folder: &Path,
    progress: Progress,
) -> Result<Vec<&'static str>> {
    let endpoint = environment.variable("HF_ENDPOINT").filter(|address| !address.is_empty()).unwrap_or(ENDPOINT);
    network::check_url(endpoint).map_err(|problem| anyhow!("HF_ENDPOINT: {problem}"))?;
    for pin in pins {
        let url = format!("{}/{}/resolve/{}/{}", endpoint.trim_end_matches('/'), pin.model, pin.revision, pin.file);
        fetch(&url, pin, &folder.join(pin.file), progress)
            .with_context(|| format!("{} from {}", pin.file, network::without_credentials(endpoint)))?;
    }
    Ok(pins.iter().map(|pin| pin.file).collect())
}
