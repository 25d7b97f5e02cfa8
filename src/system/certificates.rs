//! The authorities that a connection trusts: the system's, and those that Node is told of, as Claude Code is.

use std::path::Path;

use anyhow::{Context as _, Result, ensure};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rustls::RootCertStore;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;

use super::environment::Environment;
use super::files::{MIB, read_limited};

pub const EXTRA_VARIABLE: &str = "NODE_EXTRA_CA_CERTS";

pub type Certificate = CertificateDer<'static>;

/// Whether rustls accepts it. One bad certificate would make some clients refuse the whole list.
fn is_usable(certificate: &Certificate) -> bool {
    RootCertStore::empty().add(certificate.clone()).is_ok()
}

pub fn read_pem(path: &Path) -> Result<Vec<u8>> {
    let bytes = read_limited(path, 8 * MIB).with_context(|| format!("can't read {}", path.display()))?;
    bytes.with_context(|| format!("{} doesn't exist", path.display()))
}

pub fn authorities_in(path: &Path) -> Result<Vec<Certificate>> {
    let found: Vec<_> = Certificate::pem_slice_iter(&read_pem(path)?).flatten().filter(is_usable).collect();
    ensure!(!found.is_empty(), "{} holds no certificate in PEM form", path.display());
    Ok(found)
}

/// The authorities that `EXTRA_VARIABLE` names. If they can't be read, a connection goes on without them, as in Node,
/// and `doctor` reports it.
pub fn extra(environment: &Environment) -> Result<Vec<Certificate>> {
    environment.variable_os(EXTRA_VARIABLE).map_or(Ok(Vec::new()), |path| authorities_in(Path::new(path)))
}

/// The system's authorities and `added`, for a client whose list can be replaced but not extended. `None` if `added` is
/// empty.
pub fn with_system_roots(added: Vec<Certificate>) -> Option<Vec<Certificate>> {
    let system = || rustls_native_certs::load_native_certs().certs.into_iter().filter(is_usable);
    (!added.is_empty()).then(|| system().chain(added).collect())
}

pub fn as_pem(certificates: &[Certificate]) -> Vec<u8> {
    let block =
        |der| format!("-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----\n", BASE64_STANDARD.encode(der));
    certificates.iter().map(block).collect::<String>().into_bytes()
}
