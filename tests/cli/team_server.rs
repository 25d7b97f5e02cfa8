//! What a Redis must allow, and what `doctor` says of one that doesn't.

use serde_json::Value;

use crate::common::authority::Authority;
use crate::common::redis_server::{PASSWORD, RedisServer, free_port};
use crate::helpers::*;

/// Its ID, message and fix.
fn finding_on_redis(sandbox: &Sandbox) -> String {
    let report = sandbox.try_run("doctor --json").json();
    let is_on_redis = |finding: &&Value| finding["id"].as_str().unwrap().starts_with("redis-");
    let finding = report["findings"].as_array().unwrap().iter().find(is_on_redis).unwrap();
    ["id", "message", "fix"].map(|field| finding[field].as_str().unwrap_or_default()).join(": ")
}

#[test]
#[ignore = "needs redis-server"]
fn doctor_finds_a_server_that_takes_no_writes() {
    let (folder, [primary, bus]) = (tempfile::tempdir().unwrap(), [(); 2].map(|()| free_port().to_string()));
    for (arguments, expected) in [
        (&[][..], "redis-sound: Redis takes writes"),
        (&["--replicaof", "127.0.0.1", &primary], "redis-refuses: Redis is a read-only replica"),
        (&["--cluster-enabled", "yes", "--cluster-port", &bus], "redis-refuses: Redis is a cluster"),
        (&["--maxmemory", "1"], "redis-refuses: Redis is out of memory"),
    ] {
        let server = RedisServer::start(&[&["--dir", folder.path().to_str().unwrap()], arguments].concat());
        assert_has(&finding_on_redis(&Sandbox::new().with("HOOKSMITH_TEAM_REDIS_URL", &server.url())), expected);
        assert_eq!(server.ask("dbsize"), "0\n");
    }
}

#[test]
#[ignore = "needs redis-server"]
fn the_manual_s_acl_is_enough_and_doctor_misses_no_part_of_it() {
    let rule = include_str!("../../docs/teams.md").lines().find(|line| line.starts_with("ACL SETUSER")).unwrap();
    let server = RedisServer::start(&[]);
    let url = format!("redis://hooksmith:PASSWORD@127.0.0.1:{}/2", server.port);
    let sandbox = Sandbox::new().with("HOOKSMITH_TEAM_REDIS_URL", &url);
    assert_eq!(server.ask(rule), "OK\n");
    assert_has(&finding_on_redis(&sandbox), "redis-sound");
    sandbox.run("broadcast hello");
    assert_has(&sandbox.typed("s", "go"), "hello");
    sandbox.run("broadcast --clear");
    for command in rule.split(' ').filter_map(|word| word.strip_prefix('+')).filter(|command| *command != "select") {
        server.ask(&format!("{rule} -{command}"));
        let finding = finding_on_redis(&sandbox);
        assert_has(&finding, "redis-refuses: Redis doesn't allow this user enough");
        assert_has(&finding, &format!("+{command}"));
        server.ask("-n 2 flushdb");
    }
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn a_server_that_wants_a_client_certificate_gets_it() {
    let sandbox = Sandbox::new();
    let [servers, clients] = ["servers", "clients"].map(|name| Authority::new(&sandbox, name));
    let (_server, port) = RedisServer::with_tls(&servers.certificate, &servers.key, Some(&clients.root));
    let sandbox = sandbox.with("HOOKSMITH_TEAM_REDIS_URL", &format!("rediss://:{PASSWORD}@127.0.0.1:{port}"));
    assert_has(&finding_on_redis(&sandbox), "team.redis_ca_file");
    sandbox.run(&format!("config set team.redis_ca_file {}", servers.root));
    assert_has(&finding_on_redis(&sandbox), "team.redis_cert_file");
    sandbox.run("config set team.redis_cert_file ~/clients-cert.pem");
    sandbox.run("config set team.redis_key_file ~/mistyped.pem");
    assert_has(&finding_on_redis(&sandbox), "mistyped.pem doesn't exist");
    sandbox.run(&format!("config set team.redis_key_file {}", clients.key));
    assert_has(&finding_on_redis(&sandbox), "redis-sound");

    sandbox.write("~/both.pem", sandbox.read("~/clients-cert.pem") + &sandbox.read("~/clients-key.pem"));
    sandbox.run("config set team.redis_cert_file ~/both.pem");
    sandbox.run("config unset team.redis_key_file");
    sandbox.typed("s", "go");
    wait_until(|| sandbox.run("sessions").stdout.contains("working"));
    assert_has(&sandbox.refused("config set team.redis_cert_file both.pem"), "a whole path");
}
