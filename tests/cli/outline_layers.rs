//! What READ_OUTLINE adds for the last searches.

use serde_json::json;

use crate::helpers::*;

fn long_file() -> String {
    let filler = "    note(\"one more step of the work\")\n";
    let steps: String = (0..30).map(|number| format!("def step_{number}(a):\n{}", filler.repeat(19))).collect();
    format!(
        "def settle(orders):\n    balance = 0\n{}    for order in orders:\n        balance += order\n    return balance\n\
         def tiny(tip):\n    return tip\n\
         def resend_invoice(customer):\n    mail(customer, 'payment overdue')\n\
         def straight():\n{}{steps}",
        filler.repeat(100),
        filler.repeat(90)
    )
}

/// What follows the outline.
fn added(searcher: Option<&str>, pattern: &str) -> String {
    let (sandbox, text) = (Sandbox::new().with_features("READ_OUTLINE SEARCH_HINTS"), long_file());
    sandbox.write("a.py", &text);
    sandbox.send("s", "PostToolUse.Grep", json!({"agent_id": searcher, "tool_input": {"pattern": pattern}}));
    let lines = text.lines().count();
    let file = json!({"filePath": sandbox.path("a.py"), "content": text, "startLine": 1, "numLines": lines, "totalLines": lines});
    let changes = json!({"tool_input": {"file_path": sandbox.path("a.py")}, "tool_response": {"file": file}});
    let answer = sandbox.send("s", "PostToolUse.Read", changes);
    let outline = answer["hookSpecificOutput"]["updatedToolOutput"]["file"]["content"].as_str().unwrap();
    outline.split_once("\n\n").unwrap_or_default().1.to_owned()
}

#[test]
fn a_long_function_comes_as_its_control_flow_and_a_short_or_straight_one_as_its_body() {
    let flow = added(None, "def settle");
    assert!(flow.contains("103 for order in orders  loop→104 done→105") && !flow.contains("note("), "{flow}");
    assert_eq!(added(None, "tiny"), "[lines 106-107]\ndef tiny(tip):\n    return tip\n");
    assert_has(&added(None, "straight"), "[lines 110-200]\ndef straight():\n    note(");
}

#[test]
fn a_variable_comes_as_its_data_flow_where_that_is_shorter_than_the_body() {
    let flow = added(None, r"balance\s*=");
    assert_has(&flow, "[lines with `balance`: 2, 104, 105]");
    assert_has(
        &flow,
        "2 write: balance = 0\n104 read, write ← 2, 104: balance += order\n105 read ← 2, 104: return balance",
    );
    assert_has(&added(None, "tip"), "[lines 106-107]\ndef tiny(tip):");
}

#[test]
fn a_text_comes_as_its_lines_and_a_topic_as_the_function_that_fits() {
    assert_eq!(added(None, "Payment overdue"), "[lines with `Payment overdue`: 109]\n");
    assert_has(&added(None, "invoices.*resend"), "[lines 108-109]\ndef resend_invoice(customer):");
    assert_eq!(added(None, "parse|yaml|customer"), "");
}

#[test]
fn another_agent_s_search_adds_nothing() {
    assert_eq!(added(Some("helper"), "tiny"), "");
}
