//! Certificates of the test's own, made with openssl.

use super::{Sandbox, finish};

const NEW_KEY: &str = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";

/// The paths of an authority's certificate, and of one that it has signed for 127.0.0.1, with its key.
pub struct Authority {
    pub root: String,
    pub certificate: String,
    pub key: String,
}

impl Authority {
    pub fn new(sandbox: &Sandbox, name: &str) -> Self {
        let [root, root_key, certificate, key] = ["root", "root-key", "cert", "key"]
            .map(|part| sandbox.path(&format!("~/{name}-{part}.pem")).display().to_string());
        for request in [
            format!("{NEW_KEY} -keyout {root_key} -out {root} -subj /CN={name}"),
            format!(
                "{NEW_KEY} -keyout {key} -out {certificate} -subj /CN=localhost -CA {root} -CAkey {root_key} \
                 -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
            ),
        ] {
            finish(sandbox.program("openssl", &request), "").ok();
        }
        Self { root, certificate, key }
    }
}
