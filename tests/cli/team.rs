//! Each scenario runs on files, and again on Redis.

use std::io::Write;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::redis_server::{PASSWORD, RedisServer, free_port};
use crate::helpers::*;

fn on_redis(url: &str) -> Sandbox {
    Sandbox::new().with("HOOKSMITH_TEAM_REDIS_URL", url)
}

pub fn edit(sandbox: &Sandbox, session: &str, event: &str, name: &str) -> Value {
    sandbox.send(session, &format!("{event}.Edit"), json!({"tool_input": {"file_path": sandbox.path(name)}}))
}

fn sessions_are_listed_until_they_end_or_die(sandbox: Sandbox) {
    let states = |sandbox: &Sandbox| {
        sandbox.run("sessions --json").json()["sessions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|session| session["state"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert!(!sandbox.hears("one", "SessionStart.startup", json!({})).contains("other session"));
    assert_has(
        &sandbox.hears("two", "SessionStart.startup", json!({})),
        "1 other session in this project too: one (main, this folder).",
    );
    sandbox.typed("one", "go");
    sandbox.send("one", "SubagentStart", json!({}));
    sandbox.send("two", "Notification.permission_prompt", json!({}));
    assert_eq!(states(&sandbox), ["working", "waiting"]);
    assert_has(&sandbox.run("sessions").stdout, "general-purpose, running for");
    sandbox.send("one", "Stop", json!({"background_tasks": []}));
    sandbox.send("two", "SessionEnd", json!({}));
    let sandbox = sandbox.with("HOOKSMITH_SESSIONS_EXPIRY_SECONDS", "1");
    sandbox.send("silent", "SessionStart.startup", json!({}));
    let sandbox = sandbox.with("CLAUDE_PID", "2147483000");
    sandbox.send("killed", "SessionStart.startup", json!({}));
    wait_until(|| states(&sandbox) == ["idle"]);
}

fn each_kind_of_broadcast_arrives_as_often_as_it_should(sandbox: Sandbox) {
    sandbox.git("init -q ../other").ok();
    for arguments in [
        "once",
        "-s alert again",
        "-s critical urgent",
        "--session tw private",
        "--project ../other foreign",
        "-t 1ms expired",
    ] {
        sandbox.run(&format!("broadcast {arguments}"));
    }
    let words = |said: String| {
        said.lines()
            .filter(|line| line.contains("broadcast from"))
            .map(|line| line.rsplit(' ').next().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!([(); 2].map(|()| words(sandbox.typed("one", "go"))), ["urgent again once", "urgent again"]);
    assert_eq!(words(sandbox.hears("two", "SessionStart.startup", json!({}))), "urgent again once private");
    assert_eq!(words(sandbox.hears("one", "PreToolUse.Read.subagent", json!({}))), "urgent");
    assert_eq!(sandbox.run("broadcast --list --json").json()["messages"][2]["received_by"], json!(["one", "two"]));
    assert_has(&sandbox.refused(&format!("broadcast {}", "x".repeat(1001))), "1000 characters");
    assert_eq!(
        ["--clear ''", "--session '' x", "--project ../mistyped"]
            .map(|arguments| sandbox.try_run(&format!("broadcast {arguments}")).code),
        [Some(1); 3]
    );
    sandbox.run("broadcast --clear");
    assert_eq!(sandbox.typed("three", "go"), "");
}

fn a_claim_warns_once_and_ends(sandbox: Sandbox) {
    edit(&sandbox, "one", "PreToolUse", "app.py");
    assert!(edit(&sandbox, "two", "PreToolUse", "app.py").is_null());
    edit(&sandbox, "one", "PostToolUse", "app.py");
    assert!(
        edit(&sandbox, "one", "PreToolUse", "app.py").is_null()
            && edit(&sandbox, "two", "PreToolUse", "../tree/app.py").is_null()
    );
    assert_has(&context(&edit(&sandbox, "two", "PreToolUse", "app.py")), "Another session (one) edited app.py");
    assert!(
        edit(&sandbox, "two", "PostToolUse", "app.py").is_null()
            && edit(&sandbox, "two", "PreToolUse", "app.py").is_null()
    );
    let sandbox =
        sandbox.with("HOOKSMITH_FILE_CLAIMS_ON_CONFLICT", "deny").with("HOOKSMITH_FILE_CLAIMS_LEASE_SECONDS", "1");
    assert_eq!(verdict(&edit(&sandbox, "two", "PreToolUse", "app.py")), "deny");
    assert_has(reason(&edit(&sandbox, "one", "PreToolUse", "app.py")), "(two)");
    sandbox.send("one", "SessionEnd", json!({}));
    assert_has(reason(&edit(&sandbox, "three", "PreToolUse", "app.py")), "(two)");
    assert!(edit(&sandbox, "two", "PreToolUse", "app.py").is_null());
    edit(&sandbox, "killed", "PostToolUse", "app.py");
    wait_until(|| edit(&sandbox, "two", "PreToolUse", "app.py").is_null());
}

/// Fifty sessions at once. Every fifth is killed at random, again and again.
fn nothing_is_lost_or_doubled_under_stress(sandbox: Sandbox) {
    let (sandbox, sent) = (&sandbox, 6);
    sandbox.git("remote add origin https://example.com/team/api").ok();
    let live = |session: String| {
        let heard: String = (0..4).map(|_| sandbox.typed(&session, "go")).collect();
        let claims = [0, 1, 2].map(|file| edit(sandbox, &session, "PostToolUse", &format!("{file}.py")).is_null());
        (session, heard, claims)
    };
    let doomed = |seed: u64| {
        for delay in std::iter::repeat_with({
            let mut random = fastrand::Rng::with_seed(seed);
            move || random.u64(..30_000)
        })
        .take(8)
        {
            let mut child = sandbox
                .program(PROGRAM, "exec UserPromptSubmit")
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .spawn()
                .unwrap();
            let _ = child
                .stdin
                .take()
                .unwrap()
                .write_all(sandbox.event(&format!("doomed{seed}"), "UserPromptSubmit").to_string().as_bytes());
            std::thread::sleep(Duration::from_micros(delay));
            let _ = (child.kill(), child.wait());
        }
    };
    let results: Vec<_> = std::thread::scope(|scope| {
        (0..10).for_each(|seed| drop(scope.spawn(move || doomed(seed))));
        let threads: Vec<_> = (0..40).map(|number| scope.spawn(move || live(format!("live{number}")))).collect();
        (0..sent).for_each(|number| drop(sandbox.run(&format!("broadcast news-{number}."))));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    for (session, heard, _) in &results {
        // On a loaded machine events may have turned to the mirror, which only delays a message.
        let mut heard = heard.clone();
        wait_until(|| {
            heard += &sandbox.typed(session, "go");
            heard.matches("news-").count() >= sent
        });
        assert!((0..sent).all(|number| heard.matches(&format!("news-{number}.")).count() == 1), "{session}: {heard}");
    }
    assert_eq!([0, 1, 2].map(|file| results.iter().filter(|(.., claims)| claims[file]).count()), [1; 3]);
    let failures = std::fs::read_to_string(sandbox.state().join("failures.jsonl")).unwrap_or_default();
    assert!(failures.lines().all(|line| line.contains("doesn't answer in time")), "{failures}");
}

macro_rules! on_both {
    ($($scenario:ident),*) => {
        mod files {
            $(#[test] fn $scenario() { super::$scenario(super::Sandbox::new()) })*
        }
        mod redis {
            $(#[test] #[ignore = "needs redis-server"] fn $scenario() {
                let server = super::RedisServer::start(&[]);
                super::$scenario(super::on_redis(&server.url()))
            })*
        }
    };
}
on_both!(
    sessions_are_listed_until_they_end_or_die,
    each_kind_of_broadcast_arrives_as_often_as_it_should,
    a_claim_warns_once_and_ends,
    nothing_is_lost_or_doubled_under_stress
);

#[test]
#[ignore = "needs redis-server"]
fn machines_collide_on_one_branch_of_one_repository_and_every_key_expires() {
    let server = RedisServer::start(&[]);
    let [laptop, desk, clone] =
        ["laptop", "desk", "laptop"].map(|name| on_redis(&server.url()).with("HOOKSMITH_TEAM_MACHINE", name));
    [&laptop, &desk, &clone]
        .iter()
        .for_each(|sandbox| drop(sandbox.git("remote add origin https://example.com/team/api").ok()));
    edit(&laptop, "one", "PostToolUse", "app.py");
    assert_has(&context(&edit(&desk, "two", "PreToolUse", "app.py")), "(one on laptop)");
    desk.git("checkout -q -b other").ok();
    assert!(
        edit(&desk, "three", "PreToolUse", "app.py").is_null()
            && edit(&clone, "four", "PreToolUse", "app.py").is_null()
    );
    laptop.run("broadcast --project hello");
    assert_has(&desk.typed("two", "go"), "on laptop] hello");
    let script = "for _, key in ipairs(redis.call('KEYS', '*')) do if redis.call('TTL', key) < 0 or not key:find('^hooksmith:v1:') then return key end end return 'none'";
    assert_eq!(
        finish(desk.program("redis-cli", &format!("-p {} -a {PASSWORD} eval \"{script}\" 0", server.port)), "").stdout,
        "none\n"
    );
    assert!(!desk.run("config show --json").stdout.contains(PASSWORD));
}

#[test]
#[ignore = "needs redis-server and openssl"]
fn tls_is_used_and_its_certificate_checked() {
    let (sandbox, port) = (Sandbox::new(), free_port().to_string());
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    finish(sandbox.program("openssl", request), "").ok();
    let [key, cert] = ["key", "cert"].map(|name| sandbox.path(name).display().to_string());
    let _server = RedisServer::start(&[
        "--tls-port",
        &port,
        "--tls-key-file",
        &key,
        "--tls-cert-file",
        &cert,
        "--tls-auth-clients",
        "no",
    ]);
    let sandbox = sandbox.with("HOOKSMITH_TEAM_REDIS_URL", &format!("rediss://:{PASSWORD}@127.0.0.1:{port}"));
    assert_has(&sandbox.refused("broadcast hello"), "certificate");
    assert_has(&sandbox.with("SSL_CERT_FILE", &cert).run("broadcast hello").stdout, "Sent as");
}

#[test]
fn a_redis_that_hangs_is_tried_once_and_local_work_goes_on() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let sandbox = on_redis(&format!("redis://:{PASSWORD}@{}", listener.local_addr().unwrap()));
    edit(&sandbox, "one", "PostToolUse", "app.py");
    assert_has(&context(&edit(&sandbox, "two", "PreToolUse", "app.py")), "Another session");
    // The first event's, which it gave up, and the job's.
    let connections = [(); 2].map(|()| listener.accept().unwrap());
    edit(&sandbox, "three", "PreToolUse", "app.py");
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
    drop((listener, connections));
    let (error, report) = (sandbox.refused("broadcast hello"), sandbox.try_run("doctor").stdout);
    assert!(
        error.contains("Redis")
            && report.contains("redis-down")
            && !(error + &report).contains(PASSWORD)
            && !sandbox.state_holds(PASSWORD)
    );
}

#[test]
#[ignore = "needs redis-server"]
fn a_critical_message_stands_while_redis_is_away() {
    let server = RedisServer::start(&[]);
    let sandbox = on_redis(&server.url());
    sandbox.run("broadcast -s critical frozen");
    assert_has(&sandbox.hears("one", "PreToolUse.Read", json!({})), "frozen");
    drop(server);
    assert_has(&sandbox.hears("one", "PreToolUse.Read", json!({})), "frozen");
    assert_has(&on_redis("127.0.0.1:1").refused("broadcast x"), "only this machine");
}

#[test]
fn a_command_that_has_outlived_a_turn_holds_nothing_back() {
    let sandbox = Sandbox::new().with_features("STOP_GATE").with("HOOKSMITH_NOTIFY_AFTER_SECONDS", "0");
    let stop = |turn: &str, kind: &str| {
        sandbox.typed("s", "go on");
        let tasks = json!([{"id": "server", "type": "shell", "status": "running"}, {"id": kind, "type": kind, "status": "running"}]);
        let answer = sandbox.send("s", "Stop", json!({"prompt_id": turn, "background_tasks": tasks}));
        (answer.to_string().contains("finished after"), sandbox.run("sessions").stdout.contains("idle"))
    };
    assert_eq!(
        [stop("1", "monitor"), stop("2", "monitor"), stop("3", "subagent")],
        [(false, false), (true, true), (false, false)]
    );
}

#[test]
fn esc_leaves_a_session_idle() {
    let sandbox = Sandbox::new();
    sandbox.typed("s", "go");
    assert_has(&sandbox.run("sessions").stdout, "working");
    sandbox.send(
        "s",
        "UserPromptSubmit",
        json!({"hook_event_name": "Interrupt", "prompt": null, "source": "user", "reason": "stop"}),
    );
    assert_has(&sandbox.run("sessions").stdout, "idle");
}
