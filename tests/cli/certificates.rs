//! Which authorities webhooks and mail trust.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::common::authority::Authority;
use crate::helpers::*;

/// Sends `greeting` over TLS, and then what `answer` makes of each line. Returns its port.
fn tls_server(authority: &Authority, greeting: &'static str, answer: fn(&str) -> &'static str) -> u16 {
    let chain = vec![CertificateDer::from_pem_file(&authority.certificate).unwrap()];
    #[expect(deprecated, reason = "it is the provider that the program is built with")]
    let config = rustls::ServerConfig::builder_with_provider(rustls::crypto::ring::default_provider().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, PrivateKeyDer::from_pem_file(&authority.key).unwrap());
    let (config, listener) = (Arc::new(config.unwrap()), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for socket in listener.incoming().flatten() {
            let connection = rustls::ServerConnection::new(config.clone()).unwrap();
            let _ = converse(rustls::StreamOwned::new(connection, socket), greeting, answer);
        }
    });
    port
}

fn converse(stream: impl Read + Write, greeting: &str, answer: fn(&str) -> &'static str) -> std::io::Result<()> {
    let (mut stream, mut line) = (BufReader::new(stream), String::new());
    stream.get_mut().write_all(greeting.as_bytes())?;
    while stream.read_line(&mut line)? > 0 {
        stream.get_mut().write_all(answer(std::mem::take(&mut line).trim_end()).as_bytes())?;
    }
    Ok(())
}

#[test]
#[ignore = "needs openssl"]
fn node_s_extra_authorities_are_trusted_beside_the_system_s() {
    let sandbox = Sandbox::new();
    let [company, other] = ["company", "other"].map(|name| Authority::new(&sandbox, name));
    let web = tls_server(&company, "", |line| if line.is_empty() { "HTTP/1.1 204 No Content\r\n\r\n" } else { "" });
    let mail = tls_server(&company, "220 test\r\n", |line| match line.split([' ', ':']).next().unwrap() {
        "EHLO" | "MAIL" | "RCPT" | "." | "QUIT" => "250 ok\r\n",
        "DATA" => "354 go on\r\n",
        _ => "",
    });
    let mut sandbox = sandbox
        .with("HOOKSMITH_NOTIFY_WEBHOOK_URL", &format!("https://127.0.0.1:{web}/"))
        .with("HOOKSMITH_NOTIFY_EMAIL_TO", "you@example.com")
        .with("HOOKSMITH_NOTIFY_SMTP_SECURITY", "tls")
        .with("SMTP_SERVER", "127.0.0.1")
        .with("SMTP_PORT", &mail.to_string());
    for (system_root, extra, is_trusted) in [
        (&other.root, company.root.as_str(), true),
        (&company.root, &other.root, true),
        (&company.root, "absent.pem", true),
        (&other.root, &other.root, false),
    ] {
        sandbox = sandbox.with("SSL_CERT_FILE", system_root).with("NODE_EXTRA_CA_CERTS", extra);
        let printed = sandbox.try_run("notify test").stdout;
        for channel in ["webhook", "email"] {
            let line = printed.lines().find(|line| line.starts_with(channel)).unwrap();
            assert_has(line, if is_trusted { "sent" } else { "certificate" });
        }
    }
}

#[test]
fn doctor_tells_of_extra_authorities_that_can_t_be_read() {
    let sandbox = Sandbox::new().with("NODE_EXTRA_CA_CERTS", "company.pem");
    assert_has(&sandbox.try_run("doctor").stdout, "company.pem doesn't exist");
    sandbox.write("company.pem", "not PEM");
    assert_has(&sandbox.try_run("doctor").stdout, "holds no certificate");
}
