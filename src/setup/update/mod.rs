//! Finds, fetches and checks a release. `swap` puts it in place.

pub mod managers;
pub mod swap;

use std::time::Duration;

use anyhow::{Context as _, Result, anyhow, ensure};
use base64::Engine as _;
use self_update::backends::manifest::{ManifestSource, Update};
use self_update::{Checksum, Release, ReleaseAsset, ReleaseSource as _, VerifyingKey, version};

use crate::config::{Config, Opt};
use crate::system::files::MIB;
use crate::system::network;
use crate::system::program::PROGRAM_NAME;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");
const BUILT_IN_URL: Option<&str> = option_env!("RELEASE_URL");
const BUILT_IN_KEY: Option<&str> = option_env!("RELEASE_PUBLIC_KEY");
const TIMEOUT: Duration = Duration::from_secs(600);
const LISTING_TIMEOUT: Duration = Duration::from_secs(30);
const MAX_BYTES: u64 = 300 * MIB;

pub static URL: Opt<&str> =
    Opt::text("update.url", "", check_url, "The manifest.json that `hooksmith update` reads").personal();
pub static PUBLIC_KEY: Opt<&str> = Opt::text(
    "update.public_key",
    "",
    check_key,
    "A zipsign key in base64 that releases must be signed with, if the build has none",
)
.personal();

/// Without TLS, whoever changes an archive on the way can change its checksum too.
fn check_url(url: &str) -> Result<(), String> {
    network::check_url(url)?;
    let is_local = || {
        url.parse::<ureq::http::Uri>()
            .is_ok_and(|address| matches!(address.host(), Some("localhost" | "127.0.0.1" | "[::1]")))
    };
    if url.starts_with("http://") && !is_local() {
        return Err("expected https://; http:// is only for this machine".to_owned());
    }
    Ok(())
}

fn decode_key(text: &str) -> Result<Option<VerifyingKey>, String> {
    let decode = || base64::engine::general_purpose::STANDARD.decode(text).ok()?.try_into().ok();
    (!text.is_empty()).then(|| decode().ok_or_else(|| "expected 32 bytes in base64".to_owned())).transpose()
}

fn check_key(text: &str) -> Result<(), String> {
    decode_key(text).map(drop)
}

pub struct Channel {
    url: String,
    key: Option<VerifyingKey>,
}

impl Channel {
    pub fn configured(config: &Config) -> Result<Self> {
        let configured = |option: &'static Opt<&str>| Some(config.get(option)).filter(|text| !text.is_empty());
        let built_in = |text: Option<&'static str>| text.filter(|text| !text.is_empty());
        let url = configured(&URL).or(built_in(BUILT_IN_URL)).context(
            "this build has no release address. Set one with `hooksmith config set update.url https://…/manifest.json`, \
             or pull the source and run `cargo install --locked --path .` there",
        )?;
        let key = decode_key(built_in(BUILT_IN_KEY).or(configured(&PUBLIC_KEY)).unwrap_or_default())
            .map_err(|cause| anyhow!("the release key is wrong: {cause}"))?;
        Ok(Self { url: url.to_owned(), key })
    }

    /// `wanted`, or else the newest that is no pre-release.
    pub fn release(&self, wanted: Option<&str>) -> Result<Release> {
        let address = network::without_credentials(&self.url);
        let releases = ManifestSource::new(&self.url)
            .ureq_agent(network::download_client(&self.url, LISTING_TIMEOUT)?)
            .get_releases()
            .map_err(plainly)
            .with_context(|| {
                format!("can't read the list of releases at {address}; check the connection and update.url")
            })?;
        let names = releases.iter().map(Release::version).collect::<Vec<_>>().join(", ");
        let fits = |release: &Release| {
            wanted.map_or(archive_in(release).is_some() && !release.version().contains('-'), |wanted| {
                release.version() == wanted.trim_start_matches('v')
            })
        };
        let newest = releases
            .into_iter()
            .filter(fits)
            .reduce(|best, next| if is_newer(next.version(), best.version()) { next } else { best });
        newest.with_context(|| {
            format!(
                "{address} has no release {}; it lists [{names}]",
                wanted.map_or(format!("for {}", self_update::get_target()), str::to_owned)
            )
        })
    }

    /// The program, once the archive has passed its checks.
    pub fn fetch(&self, release: &Release, shows_progress: bool) -> Result<Vec<u8>> {
        let target = self_update::get_target();
        let version = release.version();
        let asset = archive_in(release).with_context(|| format!("{version} has no archive for {target}"))?.clone();
        // self_update would install one without a checksum unchecked.
        let digest = asset.digest().with_context(|| format!("the manifest gives no checksum for {}", asset.name()))?;
        let checksum = Checksum::parse_digest(digest)?;
        let folder = tempfile::tempdir()?;
        let program = folder.path().join(PROGRAM_NAME).with_extension(std::env::consts::EXE_EXTENSION);
        Update::configure()
            .manifest_url(&self.url)
            .ureq_agent(network::download_client(&self.url, TIMEOUT)?)
            .current_version("0.0.0")
            .release_tag(version)
            .asset_matcher(move |_| Some(asset.clone()))
            .verify_checksum(checksum)
            .verifying_keys(Vec::from_iter(self.key))
            .max_download_size(MAX_BYTES)
            .bin_name(PROGRAM_NAME)
            .bin_install_path(&program)
            .unattended()
            .show_download_progress(shows_progress)
            .build()?
            .update()
            .map_err(plainly)?;
        ensure!(!program.is_symlink(), "the archive holds a link in place of the program");
        Ok(std::fs::read(program)?)
    }
}

fn archive_in(release: &Release) -> Option<&ReleaseAsset> {
    release.assets().iter().find(|asset| asset.name().ends_with(&format!("{}.tar.gz", self_update::get_target())))
}

/// self_update starts a message with its kind, and may put a whole address in it.
fn plainly(error: self_update::Error) -> anyhow::Error {
    let text = error.to_string();
    let (kind, rest) = text.split_once("Error: ").unwrap_or(("", &text));
    let words = rest
        .split(' ')
        .map(|word| if word.contains("://") { network::without_credentials(word) } else { word.to_owned() });
    let rest = words.collect::<Vec<_>>().join(" ");
    match kind {
        "Signature" => anyhow!("the archive is not signed with the release key"),
        "Io" => anyhow!("the download broke off ({rest}); try again"),
        _ => anyhow!(rest),
    }
}

pub fn is_newer(version: &str, than: &str) -> bool {
    version::bump_is_greater(than, version).unwrap_or(false)
}
