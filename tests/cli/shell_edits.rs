//! An edit through the shell gets the same feedback as one through a tool. These commands really run, in their project.
#![cfg(unix)]

use serde_json::json;

use crate::helpers::*;

#[test]
fn an_error_that_a_command_writes_is_reported_and_an_older_one_is_not() {
    for (line, is_reported) in [
        ("sed -i.bak 's/1/(/' good.js", true),
        ("echo 'let = ;' >> good.js", true),
        ("cat > new.js <<'END'\nlet = ;\nEND", true),
        ("echo 'let b = 2;' >> good.js", false),
        ("echo '// more' >> broken.js", false),
        ("ls > report.json 2>&1", false),
        ("cp broken.js copy.js", false),
        ("false && echo x > broken.js; true", false),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("good.js", "let a = 1;\n");
        sandbox.write("broken.js", "let = ;\n");
        assert_eq!(sandbox.runs("s", line).contains("broke the syntax"), is_reported, "{line}");
    }
}

#[test]
fn the_client_s_diff_brings_a_check_and_only_a_named_file_is_formatted() {
    let sandbox = Sandbox::new().with_features("AUTO_FORMAT");
    sandbox.script("../bin/shout", "tr a-z A-Z");
    sandbox.write(USER_CONFIG, "[auto_format]\ncommands = ['*.txt = shout']");
    sandbox.write("a.js", "let a = 1;\nlet b = (;\nlet c = 3;\n");
    sandbox.write("unnamed.txt", "quiet\n");
    let hunk = json!({"newStart": 2, "lines": ["-let b = 2;", "+let b = (;", " let c = 3;"]});
    let diff = json!({"files": [{"filePath": sandbox.path("a.js"), "hunks": [hunk]}], "createdFiles": [sandbox.path("unnamed.txt")]});
    let fields = json!({"tool_input": {"command": "./generate"}, "tool_response": {"bashEditDiff": diff}});
    assert_has(&sandbox.hears("s", "PostToolUse.Bash", fields), "a.js:2");
    sandbox.runs("s", "echo quiet > named.txt");
    assert_eq!([sandbox.read("unnamed.txt"), sandbox.read("named.txt")], ["quiet\n", "QUIET\n"]);
}

#[test]
fn a_file_that_a_command_writes_is_claimed() {
    let sandbox = Sandbox::new().with_features("FILE_CLAIMS");
    sandbox.runs("one", "echo 'a = 1' > app.py");
    let edit = json!({"tool_input": {"file_path": sandbox.path("app.py"), "old_string": "1", "new_string": "2"}});
    assert_has(&sandbox.send("two", "PreToolUse.Edit", edit).to_string(), "app.py");
}
