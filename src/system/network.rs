//! What every connection needs. Nothing here runs unless the user has configured an address.

use std::time::Duration;

use anyhow::{Context as _, Result};
use base64::Engine as _;
use ureq::config::{ConfigBuilder, RedirectAuthHeaders};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::typestate::AgentScope;
use ureq::{Proxy, ProxyProtocol};

use super::certificates;
use super::environment::Environment;

#[expect(deprecated, reason = "the other provider adds minutes to the build, for post-quantum key exchange")]
pub fn prepare_tls() {
    // It fails only if this was done before.
    let _ = rustls::crypto::ring::default_provider().install_default();
}

fn trusted_roots(environment: &Environment) -> RootCerts {
    let all = certificates::with_system_roots(certificates::extra(environment).unwrap_or_default());
    all.map_or(RootCerts::PlatformVerifier, |all| all.iter().map(|root| Certificate::from_der(root).to_owned()).into())
}

fn settings(url: &str, timeout: Duration) -> Result<ConfigBuilder<AgentScope>> {
    let usable = |(name, value): (&str, &str)| {
        let proxy = Proxy::new(value)
            .ok()
            .filter(|proxy| matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https));
        proxy.with_context(|| format!("{name} is no HTTP or HTTPS proxy; name one, or add the host to no_proxy"))
    };
    let environment = Environment::of_this_process();
    let proxy = super::proxy::for_address(&environment, url).map(usable).transpose()?;
    prepare_tls();
    let tls = TlsConfig::builder().root_certs(trusted_roots(&environment)).build();
    Ok(ureq::Agent::config_builder()
        .proxy(proxy)
        .tls_config(tls)
        .timeout_global(Some(timeout))
        .http_status_as_error(false))
}

/// A redirect is not followed, since it would take the body and its token elsewhere.
pub fn http_client(url: &str, timeout: Duration) -> Result<ureq::Agent> {
    Ok(settings(url, timeout)?.max_redirects(0).build().into())
}

/// Follows redirects from `url`, but never away from TLS. A login goes to no other host.
pub fn download_client(url: &str, timeout: Duration) -> Result<ureq::Agent> {
    let settings = settings(url, timeout)?.redirect_auth_headers(RedirectAuthHeaders::SameHost);
    Ok(settings.https_only(url.starts_with("https://")).build().into())
}

/// The extra authorities alone, for the mail client, which adds them to the system's itself.
pub fn extra_roots() -> Vec<certificates::Certificate> {
    certificates::extra(&Environment::of_this_process()).unwrap_or_default()
}

pub fn check_url(url: &str) -> Result<(), String> {
    let is_sound = url.is_empty()
        || ["http://", "https://"].iter().any(|scheme| url.starts_with(scheme))
            && url.parse::<ureq::http::Uri>().is_ok();
    if is_sound { Ok(()) } else { Err("expected an address that starts with https:// or http://".to_owned()) }
}

/// The URL to show: without its user, password and query.
pub fn without_credentials(url: &str) -> String {
    let (scheme, rest) = url.split('?').next().unwrap_or_default().split_once("://").unwrap_or_default();
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    format!("{scheme}://{}{path}", authority.rsplit('@').next().unwrap_or_default())
}

/// The `Authorization` header for an address's user and password. ureq would send them with their `%40` still in them.
pub fn login_in(address: &str) -> Option<String> {
    let (login, _) = address.split_once("://")?.1.split(['/', '?']).next()?.rsplit_once('@')?;
    let decoded: Vec<u8> =
        percent_encoding::percent_decode_str(login).chain((!login.contains(':')).then_some(b':')).collect();
    Some(format!("Basic {}", base64::prelude::BASE64_STANDARD.encode(decoded)))
}

/// The variables with which a program reaches a server on this machine directly.
pub fn without_a_proxy_for_loopback(environment: &Environment) -> [(&'static str, String); 2] {
    ["NO_PROXY", "no_proxy"].map(|name| {
        (name, environment.variable(name).map_or("127.0.0.1".to_owned(), |hosts| format!("{hosts},127.0.0.1")))
    })
}
