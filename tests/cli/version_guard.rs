use crate::helpers::*;

#[test]
fn only_the_project_s_own_version_is_guarded() {
    let sandbox = Sandbox::new().with("HOOKSMITH_PROFILE", "strict");
    for (name, text) in [
        ("Cargo.toml", "[dependencies]\nserde = { version = \"7.7\" }\n[workspace.package]\nversion = \"1.2.3\"\n"),
        ("pyproject.toml", "[tool.x]\nversion = '7.7'\n[project]\nversion = '1.2.3'\n"),
        ("package.json", r#"{"engines": {"version": "7.7"}, "version": "1.2.3"}"#),
        ("setup.cfg", "[tool]\nversion = 7.7\n[metadata]\nversion = 1.2.3\n"),
        ("setup.py", "setup(min_version='7.7',\n    version='1.2.3')\n"),
        ("pom.xml", "<project><parent><version>7.7</version></parent><version>1.2.3</version></project>"),
        ("Chart.yaml", "dependencies:\n  - x: y\n    version: 7.7\nversion: 1.2.3\n"),
        ("pkg/__init__.py", "other = '7.7'\n__version__: str = \"1.2.3\"\n"),
        ("VERSION", "1.2.3\n"),
    ] {
        assert_eq!(verdict(&sandbox.call_write(name, text)), "pass", "a new {name}");
        sandbox.write(name, text);
        assert_eq!(verdict(&sandbox.call_edit(name, "7.7", "8.0")), "pass", "{name}");
        assert_has(reason(&sandbox.call_edit(name, "2.3", "2.4")), "is 1.2.3, and this makes it 1.2.4");
        assert_eq!(verdict(&sandbox.call_write(name, &text.replace("1.2.3", "2.0"))), "deny", "{name}");
    }
}

#[test]
fn the_shell_is_no_way_round() {
    let sandbox = Sandbox::new().with("HOOKSMITH_PROFILE", "strict");
    sandbox.write("VERSION", "1.2.3\n");
    sandbox.write("package.json", r#"{"version": "1.2.3"}"#);
    for (command, expected) in [
        ("npm version patch", "deny"),
        ("uv version --bump minor", "deny"),
        ("echo 2.0 > VERSION", "ask"),
        ("sed -i s/1.2.3/2.0/ package.json", "ask"),
        ("npm version; cat VERSION; sed -i s/a/b/ README.md", "pass"),
        ("sed -i s/jest/vitest/ package.json", "pass"),
    ] {
        assert_eq!(verdict(&sandbox.bash(command)), expected, "{command}");
    }
}
