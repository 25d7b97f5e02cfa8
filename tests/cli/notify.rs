use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::helpers::*;
use crate::loopback::{Request, Response, Server};

fn shown(sandbox: &Sandbox, name: &str, changes: Value) -> String {
    sandbox.send("s", name, changes)["terminalSequence"].as_str().unwrap_or_default().to_owned()
}

fn asks(sandbox: &Sandbox, message: &str) -> String {
    shown(sandbox, "Notification.permission_prompt", json!({"message": message}))
}

#[test]
fn each_trigger_reaches_the_terminal_once_and_text_stays_text() {
    let sandbox = Sandbox::new().with("HOOKSMITH_NOTIFY_AFTER_SECONDS", "0");
    assert_eq!(
        asks(&sandbox, "a\x07\x1b]0;b\nc"),
        "\x1b]9;Claude Code needs you (project): a\u{FFFD}\u{FFFD}]0;b c\x07\x07"
    );
    assert_eq!([asks(&sandbox, "again"), shown(&sandbox, "SubagentStop.compaction", json!({}))], [""; 2]);
    assert_has(
        &shown(&sandbox, "Notification.permission_prompt", json!({"notification_type": "idle_prompt"})),
        "is idle",
    );
    assert_has(&shown(&sandbox, "SubagentStop", json!({})), "agent finished");
    assert_has(
        &shown(&sandbox, "Stop", json!({"hook_event_name": "StopFailure", "error": "rate_limit"})),
        "rate_limit",
    );
    sandbox.typed("s", "go");
    sandbox.write("../s.jsonl", called("mcp__db__query", json!({}), Err("no such table")));
    assert_eq!(shown(&sandbox, "Stop", json!({})), "", "work is still running in the background");
    let [first, second] = [(); 2].map(|()| shown(&sandbox, "Stop", json!({"background_tasks": []})));
    assert!(first.contains("finished after") && first.contains("no such table") && second.is_empty(), "{first}");
    let quick = Sandbox::new();
    quick.typed("s", "go");
    assert_eq!(shown(&quick, "Stop", json!({"background_tasks": []})), "");
}

/// Each request waits for the test to answer it.
fn web_server() -> (Server, Receiver<(Request, Sender<Response>)>) {
    let (arrived, requests) = mpsc::channel();
    let server = Server::start(move |request| {
        let (respond, response) = mpsc::channel();
        arrived.send((request, respond)).unwrap();
        response.recv().unwrap()
    });
    (server.unwrap(), requests)
}

#[test]
fn webhooks_get_their_own_forms_without_secrets_or_mentions() {
    let (server, requests) = web_server();
    let address = server.url();
    let sandbox = Sandbox::new();
    for channel in ["webhook", "slack", "discord", "ntfy"] {
        assert!(
            !sandbox.run(&format!("config set notify.{channel}_url {address}/{channel}")).stdout.contains(&address)
        );
    }
    assert!(!sandbox.run("config show").stdout.contains(&address));
    // The hook has ended before any of them is answered.
    asks(&sandbox, &format!("<!channel> @everyone {}", github_token(1)));
    for _ in 0..4 {
        let (request, respond) = requests.recv_timeout(Duration::from_secs(30)).unwrap();
        let body = String::from_utf8(request.body).unwrap();
        assert_has(
            &body,
            match request.path.as_str() {
                "/slack" => "&lt;!channel&gt;",
                "/discord" => r#""allowed_mentions":{"parse":[]}"#,
                "/ntfy" => "<!channel> @everyone [hooksmith redacted",
                _ => r#""trigger":"input_needed""#,
            },
        );
        assert!(!body.contains(&github_token(1)));
        respond.send(Response { status: 200, header: ("Server", "test"), body: String::new() }).unwrap();
    }
}

#[test]
fn retries_wait_as_asked_and_then_end() {
    let (server, requests) = web_server();
    let address = server.url();
    let sandbox =
        Sandbox::new().with("HOOKSMITH_NOTIFY_WEBHOOK_URL", &address).with("HOOKSMITH_NOTIFY_INPUT_NEEDED", "webhook");
    assert_eq!(asks(&sandbox, "now"), "");
    let times = ["2", "0", "0"].map(|seconds| {
        let ((_, respond), time) = (requests.recv_timeout(Duration::from_secs(30)).unwrap(), Instant::now());
        respond.send(Response { status: 429, header: ("Retry-After", seconds), body: String::new() }).unwrap();
        time
    });
    assert!(times[1] - times[0] >= Duration::from_secs(2));
    wait_until(|| sandbox.run("doctor").stdout.contains("webhook: the server answered 429"));
    assert!(requests.try_recv().is_err());
}

/// Takes one letter, and returns all that the client said.
fn mail_server(listener: TcpListener) -> String {
    let (mut stream, mut heard, mut is_in_letter) = (listener.accept().unwrap().0, String::new(), false);
    stream.write_all(b"220 test\r\n").unwrap();
    for line in BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok) {
        heard += &format!("{line}\n");
        let answer = match line.split(' ').next().unwrap() {
            word if is_in_letter && word != "." => continue,
            "EHLO" => "250-test\r\n250 AUTH PLAIN",
            "AUTH" => "235 ok",
            "DATA" => "354 go on",
            _ => "250 ok",
        };
        is_in_letter = line == "DATA";
        let _ = stream.write_all(format!("{answer}\r\n").as_bytes());
    }
    heard
}

#[test]
fn email_needs_a_recipient_and_test_tries_each_channel() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    let sandbox = Sandbox::new()
        .with("SMTP_SERVER", "127.0.0.1")
        .with("SMTP_PORT", &port)
        .with("SMTP_USER", "me")
        .with("SMTP_PASS", "open-sesame");
    assert!(
        !sandbox.run("notify test").stdout.contains("email")
            && !sandbox.run("config show --json").stdout.contains("sesame")
    );
    sandbox.run("config set notify.email_to you@example.com");
    let server = std::thread::spawn(|| mail_server(listener));
    assert_has(&sandbox.run("notify test").stdout, "email     sent");
    let heard = server.join().unwrap();
    assert!(
        [
            "AUTH PLAIN",
            "RCPT TO:<you@example.com>",
            "Subject: Claude Code can reach you",
            "MIME-Version: 1.0",
            "Message-ID: <",
            "@example.com>\nMIME"
        ]
        .iter()
        .all(|part| heard.contains(part)),
        "{heard}"
    );
    assert_eq!(sandbox.try_run("notify test slack").code, Some(1));
}

#[test]
#[cfg(target_os = "linux")]
fn the_desktop_gets_arguments_and_a_repository_gives_no_address() {
    let sandbox = Sandbox::new().with("HOOKSMITH_NOTIFY_DESKTOP", "on");
    sandbox.script("../bin/notify-send", r#"printf '%s\n' "$@" > "$HOME/new" && mv "$HOME/new" "$HOME/shown""#);
    asks(&sandbox, "$(touch x) <b>");
    wait_until(|| sandbox.path("~/shown").exists());
    assert_has(&sandbox.read("~/shown"), "--\nClaude Code needs you (project)\n$(touch x) &lt;b&gt;\n");
    sandbox.write(".claude/hooksmith.toml", "[notify]\nwebhook_url = 'http://127.0.0.1:9/'");
    sandbox.try_run("trust");
    assert_eq!(sandbox.option("notify.webhook_url"), "");
}

#[test]
fn a_webhook_goes_past_another_scheme_s_proxy_with_its_login_decoded() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://us%40er:p%40ss@{}/hook", listener.local_addr().unwrap());
    let sandbox =
        Sandbox::new().with("HTTPS_PROXY", "socks5://127.0.0.1:1").with("HOOKSMITH_NOTIFY_WEBHOOK_URL", &address);
    let server = std::thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        stream
            .write_all(b"HTTP/1.1 403 Forbidden\r\nContent-Length: 13\r\nConnection: close\r\n\r\ninvalid_token")
            .unwrap();
        BufReader::new(stream).lines().map_while(Result::ok).collect::<Vec<_>>().join("\n")
    });
    let tried = sandbox.try_run("notify test webhook");
    assert_has(&(tried.stdout + &tried.stderr), "403 Forbidden (invalid_token)");
    assert_eq!(server.join().unwrap().matches("Basic dXNAZXI6cEBzcw==").count(), 1);
    let tried = sandbox.with("HOOKSMITH_NOTIFY_WEBHOOK_URL", "https://127.0.0.1:1/").try_run("notify test webhook");
    assert_has(&(tried.stdout + &tried.stderr), "is no HTTP or HTTPS proxy");
}

#[test]
fn a_script_s_run_a_fan_out_and_quiet_hours_send_less() {
    let scripted = || Sandbox::new().with("CLAUDE_CODE_ENTRYPOINT", "sdk-cli");
    assert_eq!(asks(&scripted(), "a"), "");
    assert_has(&asks(&scripted().with("HOOKSMITH_NOTIFY_HEADLESS", "on"), "a"), "needs you");

    let sandbox = Sandbox::new();
    let ends = |other: &str| {
        shown(
            &sandbox,
            "SubagentStop",
            json!({"background_tasks": [{"id": "other", "type": other, "status": "running"}]}),
        )
    };
    assert_eq!(ends("subagent"), "");
    assert_has(&ends("shell"), "agent finished");

    let hour = jiff::Timestamp::now().as_second() / 3600;
    let quiet = |from: i64, to: i64| {
        let hours = format!("{:02}:00-{:02}:00", (hour + from) % 24, (hour + to) % 24);
        asks(&Sandbox::new().with("TZ", "UTC").with("HOOKSMITH_NOTIFY_QUIET_HOURS", &hours), "a").is_empty()
    };
    assert_eq!([quiet(23, 2), quiet(2, 23)], [true, false]);
    assert_has(&sandbox.refused("config set notify.quiet_hours night"), "22:00-07:00");
}

#[test]
fn each_denied_call_is_sent_once_with_who_it_was_if_that_is_asked_for() {
    let (server, requests) = web_server();
    let sandbox = Sandbox::new()
        .with("USER", "ada")
        .with("CLAUDE_CODE_ENTRYPOINT", "sdk-cli")
        .with("HOOKSMITH_NOTIFY_WEBHOOK_URL", &server.url());
    sandbox.bash("cat id_rsa.pem .env.unasked");
    sandbox.run("config set notify.blocked webhook");
    let line = format!("rm -rf ~/work # {}", github_token(1));
    ["ls", &line, &line, "cat .env"].iter().for_each(|line| drop(sandbox.bash(line)));
    let mut messages = Vec::new();
    for _ in 0..2 {
        let (request, respond) = requests.recv_timeout(Duration::from_secs(30)).unwrap();
        respond.send(Response { status: 200, header: ("Server", "test"), body: String::new() }).unwrap();
        let body: Value = serde_json::from_slice(&request.body).unwrap();
        assert_eq!([&body["trigger"], &body["user"]], ["blocked", "ada"]);
        assert!(!body.to_string().contains(&github_token(1)) && body["policy"].is_string());
        messages.push(body["message"].as_str().unwrap()[..11].to_owned());
    }
    messages.sort();
    assert_eq!(messages, ["Bash cat .e", "Bash rm -rf"]);
}
