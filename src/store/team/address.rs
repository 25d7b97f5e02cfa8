//! Where Redis is, and what it takes to be let in.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use redis::io::tcp::TcpSettings;
use redis::{Client, ClientTlsConfig, Connection, ConnectionAddr, ConnectionInfo, IntoConnectionInfo, TlsCertificates};

use super::options;
use crate::config::Config;
use crate::system::environment::Environment;
use crate::system::files::paths;
use crate::system::trace::Traced;
use crate::system::{certificates, network};

#[derive(Clone)]
pub struct Address {
    server: ConnectionInfo,
    extra_authorities: Option<PathBuf>,
    authorities: Option<PathBuf>,
    certificate: Option<PathBuf>,
    key: Option<PathBuf>,
}

impl Address {
    pub fn of_url(url: &str) -> Result<Self> {
        let server = url.into_connection_info()?;
        let settings = server.redis_settings().clone().set_skip_set_lib_name();
        // Otherwise the first command waits for the last of the TLS handshake to be acknowledged.
        let server = server.set_redis_settings(settings).set_tcp_settings(TcpSettings::default().set_nodelay(true));
        Ok(Self { server, extra_authorities: None, authorities: None, certificate: None, key: None })
    }

    pub fn configured(config: &Config, environment: &Environment) -> Result<Self> {
        let file = |option| {
            let name: &str = config.get(option);
            (!name.is_empty()).then(|| paths::starting_at(Path::new(""), environment.home().ok(), name))
        };
        Ok(Self {
            extra_authorities: environment.variable_os(certificates::EXTRA_VARIABLE).map(PathBuf::from),
            authorities: file(&options::CA_FILE),
            certificate: file(&options::CERT_FILE),
            key: file(&options::KEY_FILE),
            ..Self::of_url(config.get(&options::REDIS_URL))?
        })
    }

    pub fn uses_tls(&self) -> bool {
        matches!(self.server.addr(), ConnectionAddr::TcpTls { .. })
    }

    /// The server and the database number, without the login.
    pub fn database(&self) -> String {
        format!("{}/{}", self.server.addr(), self.server.redis_settings().db())
    }

    pub fn connect(&self) -> Result<Connection> {
        network::prepare_tls();
        let client = if self.uses_tls() {
            Client::build_with_tls(self.server.clone(), self.tls_certificates()?)
        } else {
            ensure!(self.certificate.is_none(), "a client certificate needs an address that starts with rediss://");
            Client::open(self.server.clone())
        };
        // The client's errors repeat their causes, so only their own text is kept.
        client.and_then(|client| client.get_connection()).map_err(|error| anyhow::anyhow!("{error}"))
    }

    fn tls_certificates(&self) -> Result<TlsCertificates> {
        ensure!(self.key.is_none() || self.certificate.is_some(), "{} is not set", options::CERT_FILE.spec.name);
        let extra = self.extra_authorities.as_deref().and_then(|path| certificates::authorities_in(path).traced().ok());
        let configured = self.authorities.as_deref().map(certificates::authorities_in).transpose()?;
        let roots = certificates::with_system_roots(extra.into_iter().chain(configured).flatten().collect());
        let identity = |certificate: &Path| -> Result<_> {
            Ok(ClientTlsConfig {
                client_cert: certificates::read_pem(certificate)?,
                client_key: certificates::read_pem(self.key.as_deref().unwrap_or(certificate))?,
            })
        };
        Ok(TlsCertificates {
            client_tls: self.certificate.as_deref().map(identity).transpose()?,
            root_cert: roots.as_deref().map(certificates::as_pem),
        })
    }
}
