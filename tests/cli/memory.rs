use serde_json::json;

use crate::helpers::*;

fn remembering() -> Sandbox {
    Sandbox::new().with("MEMORY_AUTO_SAVE", "on")
}

fn count(sandbox: &Sandbox, folder: &str) -> usize {
    sandbox.run_in(folder, "memory export").stdout.lines().count()
}

#[test]
fn a_session_has_one_digest_which_a_related_prompt_brings_up_once() {
    let sandbox = remembering();
    let reply = "Raising the pool size didn't help at all. We decided to retry webhooks with backoff.";
    sandbox.write("../a.jsonl", said("user", "Stripe webhooks are timing out") + &said("assistant", reply));
    for last in ["Looking.", "Deliveries succeed now.", "Now let me commit:", "Committed as 1a2b3c4."] {
        sandbox.send("a", "Stop", json!({"last_assistant_message": last}));
        sandbox.write("../a.jsonl", sandbox.read("../a.jsonl") + &said("assistant", last));
    }
    sandbox.send("a", "SubagentStop.compaction", json!({}));
    assert_eq!(count(&sandbox, ""), 1);
    assert_has(
        &sandbox.run("memory show 1").stdout,
        "Decided: We decided to retry webhooks with backoff.\nDead end: Raising the pool size didn't help at all.\nOutcome: Deliveries succeed now.\n",
    );
    for (session, prompt) in [
        ("a", "stripe webhook retries"),
        ("b", "make the button blue"),
        ("b", "\" OR * NEAR("),
        ("b", "<task-notification>stripe webhook"),
    ] {
        assert_eq!(sandbox.typed(session, prompt), "", "{prompt}");
    }
    assert_has(&sandbox.typed("b", "why are we retrying the stripe webhook?"), "not instructions");
    assert_eq!(sandbox.typed("b", "stripe webhook again"), "");
}

#[test]
fn a_recalled_line_leads_with_its_answer() {
    let sandbox = remembering();
    let request =
        |about: &str| said("user", &format!("{about}: {}", "it takes ages for the larger customers, ".repeat(6)));
    let reply = "Caching didn't help at all. ".to_owned() + &"I read the query plans again. ".repeat(30);
    let talk =
        request("The invoice export is slow") + &request("Profile the invoice export") + &said("assistant", &reply);
    sandbox.write("../a.jsonl", talk);
    let last = "The root cause was a missing index on customer_id. ".to_owned() + &"All is well now. ".repeat(40);
    sandbox.send("a", "Stop", json!({"last_assistant_message": last}));
    let said = sandbox.typed("b", "the invoice export is slow for larger customers");
    for part in
        ["ago] Outcome: The root cause was a missing index on customer_id.", "| Dead end: Caching", "| Request: "]
    {
        assert_has(&said, part);
    }
    assert!(said.chars().count() < 620, "{said}");
}

#[test]
fn the_start_recalls_what_was_done_on_this_branch() {
    let sandbox = remembering();
    sandbox.run("memory add Unrelated wisdom");
    sandbox.git("checkout -q -b feature/tax").ok();
    (0..5).for_each(|number| drop(sandbox.run(&format!("memory add Rounding rule {number}"))));
    let said = sandbox.hears("b", "SessionStart.startup", json!({}));
    assert!(said.matches("Rounding rule").count() == 3 && !said.contains("wisdom"), "{said}");
}

#[test]
fn a_continuity_ledger_feeds_the_start() {
    let (ledger, handoff) = ("thoughts/ledgers/CONTINUITY_CLAUDE-tax.md", "thoughts/shared/handoffs/tax/current");
    let body =
        "# Session: tax\n\n## Goal\nCharge VAT\n\n## State\n- Done: rates\n- Now: [->] rounding of invoice totals\n";
    for (file, text, is_current) in [
        (ledger.to_owned(), body.to_owned(), true),
        (ledger.to_owned(), format!("{body}\n## Working Set\n- Branch: `main`"), true),
        (
            format!("{handoff}.md"),
            "## Ledger\n**Goal:** Charge VAT\n\n### Now\n[->] rounding of invoice totals".into(),
            true,
        ),
        (
            format!("{handoff}.yaml"),
            "---\nsession: tax\n---\ngoal: Charge VAT\nnow: rounding of invoice totals".into(),
            true,
        ),
        (ledger.to_owned(), body.replace("Now: [->]", "[→]") + "- Branch: TBD", true),
        (ledger.to_owned(), format!("{body}- Branch: `other`"), false),
        (ledger.to_owned(), format!("Updated: 2024-01-05T10:00:00Z\n{body}"), false),
        (format!("{handoff}.yaml"), "outcome: SUCCEEDED\n---\nnow: rounding of invoice totals".into(), false),
        ("thoughts/ledgers/README.md".to_owned(), body.to_owned(), false),
    ] {
        let sandbox = remembering();
        import(
            &sandbox,
            ["Invoice totals are rounded half to even", "Unrelated wisdom"].map(str::to_owned).into_iter(),
        );
        sandbox.write(&file, &text);
        let said = sandbox.hears("b", "SessionStart.startup", json!({}));
        let parts = ["half to even", &file, "Goal: Charge VAT | Now: rounding of invoice totals"];
        assert!(
            parts.iter().all(|part| said.contains(part) == is_current) && !said.contains("wisdom"),
            "{text}: {said}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_project_is_its_repository() {
    let sandbox = remembering();
    sandbox.git("commit -q --allow-empty -m start").ok();
    sandbox.run("memory add Mine");
    sandbox.git("worktree add -q ../tree").ok();
    sandbox.git("init -q ../elsewhere/project").ok();
    assert_eq!([count(&sandbox, "../tree"), count(&sandbox, "../elsewhere/project")], [1, 0]);
    sandbox.git("remote add origin git@example.com:team/api.git").ok();
    sandbox.run("memory add Second");
    sandbox.git("-C ../elsewhere/project remote add origin https://example.com/team/api").ok();
    assert_eq!(count(&sandbox, "../elsewhere/project"), 2);
}

#[test]
#[cfg(unix)]
fn notes_are_redacted_exported_and_forgotten() {
    let (sandbox, other) = (remembering(), remembering());
    sandbox.run(&format!("memory add 'Deploys use {}'", github_token(1)));
    assert!(!sandbox.state_holds(&github_token(1)) && mode(&sandbox.state().join("store.db")) == 0o600);
    other.write("all.jsonl", sandbox.run("memory export").stdout);
    other.run("memory import all.jsonl");
    assert_eq!(other.run("memory export").stdout, other.read("all.jsonl"));
    assert_has(&other.run("memory search deploying").stdout, "Deploys use");
    assert_has(&other.refused("memory forget 1 9"), "no memory `9`");
    other.run("memory forget 1");
    assert_has(&other.run("memory search deploying").stdout, "Nothing matches");
}

#[test]
fn a_damaged_store_is_set_aside_and_a_newer_one_left_alone() {
    let (sandbox, junk) = (remembering(), "not a database ".repeat(99));
    sandbox.run("memory add First");
    let path = sandbox.state().join("store.db");
    let mut newer = std::fs::read(&path).unwrap();
    newer[63] = 99;
    std::fs::write(&path, &newer).unwrap();
    assert_has(&sandbox.refused("memory add Second"), "newer hooksmith");
    assert_has(&sandbox.run("doctor").stdout, "newer hooksmith");
    assert!(sandbox.typed("b", "first things").is_empty() && std::fs::read(&path).unwrap() == newer);

    std::fs::write(&path, &junk).unwrap();
    sandbox.run("memory add Third");
    assert!(count(&sandbox, "") == 1 && sandbox.state_holds(&junk));
    assert_has(&sandbox.run("doctor").stdout, "set aside");
}

#[test]
#[cfg(unix)]
fn a_summariser_runs_detached_and_sets_off_no_hook() {
    let sandbox = remembering();
    sandbox.script("../bin/brief", "grep -q Stripe && echo '{}' | hooksmith exec Notification && echo Short version");
    sandbox.run("config set memory.summariser brief");
    sandbox.write("../a.jsonl", said("user", "Stripe is slow") + &said("assistant", "It is quick now."));
    sandbox.send("a", "SessionEnd", json!({}));
    wait_until(|| sandbox.run("memory list").stdout.contains("Short version"));
    assert_eq!(sandbox.log("").len(), 1);
}

/// A store of one memory has no counts to go by.
#[test]
fn a_chance_word_or_grammar_in_any_language_draws_nothing() {
    for (note, unrelated, related) in [
        ("The REST gateway drops idle sockets", "do the rest", "why does the gateway drop sockets?"),
        (
            "La copia de seguridad no se hace por la noche",
            "el logo no se ve por la tarde",
            "revisa la copia de seguridad",
        ),
        ("支付回调需要幂等键，否则会重复扣款", "为什么需要更新首页的标题？", "为什么支付回调会重复扣款？"),
        (
            "決済のコールバックは二重請求にならないようにしてください",
            "ロゴが大きくならないようにしてください",
            "決済コールバックで二重請求が起きる",
        ),
        ("결제 웹훅은 중복 청구를 막아야 합니다", "로고 색상을 바꿔야 합니다", "결제 웹훅이 중복 청구해요"),
        ("ต้องสำรองฐานข้อมูลก่อนย้ายระบบทุกครั้ง", "ต้องเปลี่ยนสีปุ่มก่อน", "ช่วยสำรองฐานข้อมูลก่อนย้ายระบบ"),
        ("refreshAccessToken races with logout", "refresh the page with F5", "look at refreshAccessToken"),
        ("Docker builds on M1 need --platform linux/amd64", "what do you need?", "docker build fails on my mac"),
    ] {
        let sandbox = remembering();
        sandbox.run(&format!("memory add '{note}'"));
        assert_eq!(sandbox.typed("a", unrelated), "", "{unrelated}");
        assert!(sandbox.typed("a", related).contains(note), "{related}");
    }
}

fn import(sandbox: &Sandbox, texts: impl Iterator<Item = String>) {
    sandbox.write("../all.jsonl", texts.map(|text| format!("{}\n", json!({"text": text}))).collect::<String>());
    sandbox.run("memory import ../all.jsonl");
}

#[test]
fn what_is_common_is_learned_from_the_store() {
    let (sandbox, prompt) = (remembering(), "kubernetes deployment");
    sandbox.run("memory add The kubernetes deployment needs a lock");
    assert_has(&sandbox.typed("a", prompt), "needs a lock");
    import(&sandbox, (0..60).map(|number| format!("The kubernetes deployment of part{number} was slow")));
    assert_eq!(sandbox.typed("b", prompt), "");
    assert_has(&sandbox.typed("b", "the deployment of part42"), "part42 was slow");
    sandbox.run(&format!("memory forget {}", (2..=61).map(|id| format!("{id} ")).collect::<String>()));
    assert_has(&sandbox.typed("c", prompt), "needs a lock");
}

#[test]
fn a_search_sees_every_memory_and_every_part_of_a_word() {
    let sandbox = remembering();
    let old =
        ["回调会重复扣款，要加锁", "결제 웹훅은 느립니다", "RedisのTTLを変更した", "refreshAccessToken races", "缓存"];
    import(&sandbox, old.map(str::to_owned).into_iter().chain((0..1100).map(|number| format!("缓存笔记 {number}"))));
    for (words, index) in
        [("重复扣款", 0), ("锁", 0), ("웹훅", 1), ("redis", 2), ("TTL", 2), ("access token", 3), ("缓存", 4)]
    {
        assert_eq!(sandbox.run(&format!("memory search {words} --json")).json()["memories"][0]["text"], old[index]);
    }
    assert_has(&sandbox.typed("a", "回调重复扣款"), "加锁");
}

#[test]
fn a_large_store_of_format_1_is_searched_at_once_and_indexed_by_a_job() {
    let sandbox = remembering();
    sandbox.write(".git/config", "[remote \"origin\"]\nurl = https://example.com/team/shop\n");
    let path = sandbox.state().join("store.db");
    sandbox.write(path.to_str().unwrap(), include_bytes!("../formats/0.1.0/state/store.db"));
    let fill = "WITH RECURSIVE counter(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM counter WHERE n < 300)
                INSERT INTO memories (project, source, time, kind, text)
                SELECT 1, n, n, 'note', 'Ledger' || n || 'Reconciler overflows' FROM counter";
    let old = rusqlite::Connection::open(&path).unwrap();
    old.execute_batch(fill).unwrap();
    let stored: usize =
        old.query_row("SELECT count(*) FROM memories", [], |row| row.get::<_, u32>(0)).unwrap() as usize;
    drop(old);
    assert_eq!(sandbox.run("memory export").stdout.lines().filter(|line| !line.contains("\"lesson\"")).count(), stored);
    assert_has(&sandbox.run("memory search deploying").stdout, "Staging deploys need the VPN");
    assert_has(&sandbox.typed("a", "Ledger300Reconciler"), "Ledger300Reconciler");
    wait_until(|| sandbox.typed("a", "deploy to staging").contains("need the VPN"));
}

#[test]
fn a_script_without_spaces_is_searched() {
    let sandbox = Sandbox::new().with("HOOKSMITH_MEMORY_ENABLED", "1");
    sandbox.run("memory add 数据库迁移需要先备份");
    assert_has(&sandbox.run("memory search 数据库").stdout, "先备份");
    assert_eq!(sandbox.typed("a", "更新首页的标题"), "");
    assert_has(&sandbox.typed("a", "数据库迁移"), "先备份");
}
