//! `tests/outputs/NAME.txt` is a command and what it printed; `NAME.kept` is what is left. `UPDATE_DOCS=1` rewrites those.

use super::{Filter, Limits};
use crate::system::environment::Environment;

const LIMITS: Limits = Limits { room: Some(9000), failures: 10, commits: Some(20) };

fn sift(command: &str, output: &str) -> String {
    let mut filter = Filter::new(&[command.to_owned()], &[output], LIMITS);
    filter.feed(output);
    filter.finish().text
}

#[test]
fn each_tool_s_output_is_cut_to_its_snapshot_whatever_started_it() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/outputs"))
        .unwrap()
        .map(|file| file.unwrap().path());
    for path in files.filter(|path| path.extension().unwrap() == "txt") {
        let text = std::fs::read_to_string(&path).unwrap();
        let (command, output) = text.strip_prefix("$ ").unwrap().split_once('\n').unwrap();
        let kept = sift(command, output);
        if Environment::of_this_process().variable("UPDATE_DOCS").is_some() {
            std::fs::write(path.with_extension("kept"), &kept).unwrap();
        }
        assert_eq!(kept, std::fs::read_to_string(path.with_extension("kept")).unwrap(), "{}", path.display());
        assert_eq!(sift("./run.sh", output), kept, "{}", path.display());
    }
}

fn log(lines: std::ops::Range<u32>) -> String {
    lines
        .map(|number| {
            format!("2026-01-01T10:{:02}:00Z INFO served request {number} in {}ms\n", number % 60, number % 97)
        })
        .collect()
}

#[test]
fn an_unknown_log_keeps_its_ends_its_errors_and_what_is_rare() {
    let trace = "ERROR job 7 crashed\nTraceback (most recent call last):\n  File \"app.py\", line 3, in run\n    go()\nKeyError: 'id'\n";
    let retries = "WARN retry 1 of db\n".repeat(40);
    let output = [
        "listening on :80\n",
        &log(0..900),
        trace,
        &log(900..1500),
        "config reloaded\n",
        &retries,
        &log(1500..2000),
        "bye\n",
    ]
    .concat();
    let kept = sift("./serve", &output);
    for fact in [
        "listening on",
        "request 899 ",
        "job 7 crashed",
        "app.py\", line 3",
        "KeyError: 'id'",
        "config reloaded",
        "of db  [+38 similar]",
        "bye",
    ] {
        assert!(kept.contains(fact), "{fact}\n{kept}");
    }
    assert!(kept.len() < 800, "{kept}");
}

#[test]
fn skimming_finds_an_error_and_counts_every_line() {
    let mut filter = Filter::new(&[], &[], LIMITS);
    filter.feed(&log(0..10));
    filter.skim(&[log(0..5000), "FATAL disk full\n".to_owned(), log(0..5000)].concat());
    let shortened = filter.finish();
    assert!(shortened.text.contains("FATAL disk full") && shortened.lines_read == 10_011, "{}", shortened.text);
}

#[test]
fn no_output_panics_or_outgrows_the_limit() {
    let mut random = fastrand::Rng::with_seed(5);
    let pieces = [
        "error: ",
        "\n",
        "\n",
        "  ",
        "é⎯",
        "\x1b[",
        "\r",
        "FAIL",
        "--- FAIL: ",
        "--- PASS: ",
        "test result: ",
        "1",
        "Traceback (most",
        "● ",
        "Tests: 1 total\n",
        "✗",
    ];
    for _ in 0..200 {
        let output: String = (0..random.usize(..3000)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let mut filter = Filter::new(&["go test".to_owned()], &[&output], LIMITS);
        filter.feed(&output);
        filter.skim(&output);
        let text = filter.finish().text;
        assert!(text.len() < 9500 && !text.contains('\x1b'));
    }
}

#[test]
fn a_run_that_stops_shows_where() {
    let passes: String = (0..60).map(|number| format!("t.py::test_{number} PASSED [ 1%]\n")).collect();
    assert!(sift("pytest -v", &format!("collected 61 items\n{passes}t.py::test_hang")).contains("test_hang"));
    assert!(sift("go test -v", "=== RUN   TestA\n--- PASS: TestA (0.00s)\n=== RUN   TestHang\n").contains("TestHang"));
}

#[test]
fn without_room_for_all_each_failure_keeps_its_name_and_each_diagnostic_its_place_and_rule() {
    let detail = |number| {
        format!(
            "____ test_case_{number} ____\n\nE   assert {number} == 0\n{}t.py:{number}: AssertionError\n",
            "a long line that it printed\n".repeat(9)
        )
    };
    let kept = sift("pytest", &(0..120).map(detail).collect::<String>());
    assert!(
        (0..120)
            .all(|number| kept.contains(&format!("test_case_{number} "))
                && kept.contains(&format!("assert {number} =="))),
        "{kept}"
    );
    let finding = |line: u32| match line {
        333 => "src/b.py:333:1: F821 Undefined name `totl`\n".to_owned(),
        _ => format!("src/{}.py:{line}:89: E501 Line too long ({} > 88)\n", ["a", "b"][line as usize % 2], 89 + line),
    };
    let kept = sift("./lint", &(1..700).map(finding).collect::<String>());
    assert!(
        kept.contains("src/b.py:333: F821 Undefined name `totl`")
            && kept.contains(",348,350,")
            && !kept.contains("more"),
        "{kept}"
    );
}

#[test]
fn a_diff_and_a_failure_s_own_output_stay_whole_beside_a_runner() {
    let diff = "@@ -1,3 +1,3 @@\n t.py::test_a PASSED [ 1%]\n \n-old \n+new\n";
    let failure = "___ test_b ___\n    source()\n---- Captured stdout call ----\npayload:\n    total = 17\n";
    let kept = sift("pytest", &format!("{diff}t.py::test_c PASSED [ 2%]\n{failure}"));
    assert!(
        kept.starts_with(diff)
            && kept.contains("    total = 17")
            && !kept.contains("test_c")
            && !kept.contains("source"),
        "{kept}"
    );
}

#[test]
fn one_odd_line_planted_anywhere_in_noise_survives() {
    type Noise = fn(u32, &str) -> String;
    let kinds: [(&str, Noise); 8] = [
        ("pytest -v", |number, _| format!("t.py::test_{number} PASSED [ 1%]")),
        ("cargo test", |number, _| format!("test a::b_{number} ... ok")),
        ("go test -v", |number, _| format!("=== RUN   TestA{number}\n--- PASS: TestA{number} (0.00s)")),
        ("bun test", |number, _| format!("(pass) cart > case {number} [0.1ms]")),
        ("mocha", |number, _| format!("    ✔ case {number}")),
        ("pip install a", |number, _| format!("Collecting package{number}")),
        ("./serve", |number, odd| {
            format!(
                "2026-01-01T10:00:{:02}Z INFO GET /orders/{number} -> {} in {}ms",
                number % 60,
                if odd == "503" { odd } else { "200" },
                if odd == "9120" { 9120 } else { number % 40 }
            )
        }),
        ("./jobs", |number, odd| format!("12:00:00 job {number} ended with exit code {}", u8::from(!odd.is_empty()))),
    ];
    let sentences = [
        "using the fallback price list",
        "total = 17",
        "Fehler: Datei fehlt",
        "    余额不足",
        "a.c:12:5: 错误：x",
        "retry 3 of 5",
        "-- 42 --",
    ];
    let mut random = fastrand::Rng::with_seed(9);
    for round in 0..160 {
        let (command, noise) = kinds[round % kinds.len()];
        let count = if round < 8 { 30_000 } else { random.u32(60..1500) };
        let at = random.u32(..count);
        let differing = Some(noise(at, if random.bool() { "503" } else { "9120" }))
            .filter(|line| *line != noise(at, "") && random.bool());
        let odd = differing.unwrap_or_else(|| random.choice(sentences).unwrap().to_owned());
        let output: String =
            (0..count).map(|number| if number == at { odd.clone() } else { noise(number, "") } + "\n").collect();
        let kept = sift(command, &output);
        assert!(kept.contains(&odd) && kept.len() < 1500, "{odd}\n{kept}");
    }
}

#[test]
fn a_count_stands_only_for_lines_with_the_same_codes() {
    let line = |number| {
        format!(
            "2026-03-01 10:00:00 INFO GET /health status={} n={number}\n",
            if (21..=90).contains(&number) { 503 } else { 200 }
        )
    };
    let kept = sift("./probe", &(1..=100).map(line).collect::<String>());
    assert!(
        kept.contains("status=200 n=1  [+27 similar]") && kept.contains("status=503 n=21  [+69 similar]"),
        "{kept}"
    );
}

#[test]
fn a_peak_a_spike_and_a_jump_stand_out() {
    type Usual = fn(u32) -> String;
    let kinds: [(Usual, &str); 3] = [
        (|number| format!("disk {}% used", 30 + number * 7 % 30), "disk 99% used"),
        (|number| format!("loss={:.4}", 0.95 - f64::from(number) * 0.003), "loss=0.9000"),
        (|number| format!("seq {}", number + if number > 70 { 40 } else { 0 }), "seq 110"),
    ];
    for (usual, odd) in kinds {
        let line = |number| {
            format!(
                "10:{:02}:{:02} INFO {}\n",
                number / 60,
                number % 60,
                if number == 70 { odd.to_owned() } else { usual(number) }
            )
        };
        let kept = sift("./run", &(0..120).map(line).collect::<String>());
        assert!(kept.contains(odd) && kept.lines().count() < 10, "{kept}");
    }
}

#[test]
fn a_table_of_times_is_no_log() {
    for row in ["2026-03-01 00:00:00 | 100 | 2000", "2026-01-01 00:00:00,north,2000", "10:00:00 17 4.5"] {
        assert!(!super::is_a_log(&format!("{row}\n").repeat(70)), "{row}");
    }
}

#[test]
fn a_suggested_fix_is_kept_whole_or_dropped_whole_whatever_the_room() {
    let diagnostic = |number: usize| {
        format!(
            "F401 [*] `m{number}` imported but unused\n --> app/f{number}.py:1:20\n  |\n1 | from lib import keep, m{number}\n  |                       ^^\n\
             help: Remove unused import\n  |\n  - from lib import keep, m{number}\n1 + from lib import keep  # {number}.\n2 |\n  |\n\n"
        )
    };
    let output: String = (100..160).map(diagnostic).collect();
    let mut shown = 0;
    for (room, failures) in
        (0..40).map(|step| Some(500 + 450 * step)).chain([None]).flat_map(|room| [(room, 10), (room, 1000)])
    {
        let mut filter = Filter::new(&["ruff check".to_owned()], &[&output], Limits { room, failures, commits: None });
        filter.feed(&output);
        let kept = filter.finish().text;
        for number in 100..160 {
            let halves = [format!("- from lib import keep, m{number}"), format!("+ from lib import keep  # {number}.")];
            let [removed, added] = halves.map(|half| kept.contains(&half));
            assert_eq!(removed, added, "{room:?} {number}: {kept}");
            shown += usize::from(added);
        }
    }
    assert!(shown > 100);
}

#[test]
fn a_long_value_keeps_the_middle_that_holds_its_cause() {
    let value = |half: usize, middle: &str| format!("\"{0}{middle}{0}\"", "<li>item</li>".repeat(half));
    let failure = |values: String| {
        format!(
            "FAIL ./a.test.js\n  ● renders\n\n    expect(received).toBe(expected)\n\n{values}\n\n{}Tests: 1 failed, 1 total\n",
            log(0..900)
        )
    };
    for values in [
        format!("    Received: {}{}", value(100, "<b>out of stock</b>"), "<p></p>".repeat(500)),
        format!("    Received: {}", value(1000, "<b>out of stock</b>")),
        format!(
            "    Expected: {}{2}\n    Received: {}{2}",
            value(400, "<b>ready</b>"),
            value(400, "<b>out of stock</b>"),
            "<p></p>".repeat(2500)
        ),
    ] {
        let kept = sift("jest", &failure(values));
        assert!(kept.contains("<b>out of stock</b>") && kept.contains("1 failed") && kept.len() <= 9000, "{kept}");
    }
}
