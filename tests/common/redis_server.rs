//! A Redis of the test's own, on loopback, with a password.

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

pub const PASSWORD: &str = "open-sesame";

pub struct RedisServer {
    pub process: Child,
    pub port: u16,
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

impl RedisServer {
    pub fn start(arguments: &[&str]) -> Self {
        let port = free_port();
        let mut command = Command::new("redis-server");
        command
            .args(["--bind", "127.0.0.1", "--port", &port.to_string(), "--save", "", "--requirepass", PASSWORD])
            .args(arguments);
        let server = Self { process: command.stdout(Stdio::null()).spawn().expect("redis-server is installed"), port };
        let is_up = |_| {
            std::thread::sleep(std::time::Duration::from_millis(20));
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        };
        assert!((0..500).any(is_up));
        server
    }

    /// Also returns the port that takes TLS. With an `authority`, a client needs a certificate of it.
    pub fn with_tls(certificate: &str, key: &str, authority: Option<&str>) -> (Self, u16) {
        let port = free_port();
        let clients = authority.map_or(["--tls-auth-clients", "no"], |root| ["--tls-ca-cert-file", root]);
        let tls_options = ["--tls-port", &port.to_string(), "--tls-cert-file", certificate, "--tls-key-file", key];
        (Self::start(&[&tls_options[..], &clients].concat()), port)
    }

    /// What redis-cli prints for a command.
    pub fn ask(&self, command: &str) -> String {
        let mut client = Command::new("redis-cli");
        client.env("REDISCLI_AUTH", PASSWORD).args(["-p", &self.port.to_string()]).args(command.split_whitespace());
        String::from_utf8(client.output().unwrap().stdout).unwrap()
    }

    pub fn url(&self) -> String {
        format!("redis://:{PASSWORD}@127.0.0.1:{}", self.port)
    }
}

impl Drop for RedisServer {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
