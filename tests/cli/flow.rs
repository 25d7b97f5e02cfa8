//! `flow`: control flow, data flow and slices, in each language.

use serde_json::{Value, json};

use crate::helpers::*;

const PYTHON: &str = r#"class Cart:
    def total(self, items, rate):
        """Adds up."""
        if not items:
            return 0
        total = 0
        seen = []
        for item in items:
            if item.free:
                continue
            # the price
            total += price(item)
            seen.append(item)
        try:
            tax = lookup(rate)
        except KeyError:
            tax = 0
        finally:
            self.count += 1
        log.info(seen)
        return total + tax
"#;

const RUST: &str = r#"fn parse(text: &str, out: &mut Vec<u8>) -> Result<usize> {
    let Some(first) = text.chars().next() else { bail!("empty") };
    let mut count = 0;
    let width = match first {
        'a' if text.len() > 2 => 2,
        'b' => return Ok(0),
        _ => 1,
    };
    'lines: for line in text.lines() {
        let n = line.parse::<u8>()?;
        while n > 3 {
            continue 'lines;
        }
        out.push(n);
        count += width;
    }
    println!("{count}");
    let count = count * 2;
    if count > 9 { Ok(9) } else { Ok(count) }
}
"#;

const GO: &str = r#"package a

func (s *Shop) Sum(items []int) (total int, err error) {
	defer s.close()
	var rate Rate
	if err := load(&rate); err != nil {
		return 0, err
	}
	for i, item := range items {
		switch {
		case item < 0:
			goto done
		case item == 0:
			fallthrough
		default:
			total += item * rate.x
		case i > 9:
			panic("many")
		}
	}
done:
	return
}
"#;

const JAVA: &str = r#"class A {
    int count;
    int size(List<String> names, int mode) {
        int n;
        StringBuilder out = new StringBuilder();
        n = switch (mode) {
            case 1 -> 10;
            default -> { yield 20; }
        };
        try (var in = open()) {
            do {
                n--;
                out.append(n);
            } while (n > 0);
        } catch (IOException e) {
            count = 0;
            throw new Error(e);
        }
        count++;
        return n;
    }
}
"#;

const TYPESCRIPT: &str = r#"export const load = async (ids: string[], limit = 3) => {
  const found = [];
  let failed = 0;
  let label;
  for (const id of ids) {
    try {
      found.push(await get(id));
    } catch {
      note();
      if (failed > limit) break;
    }
  }
  switch (found.length) {
    case 0:
      label = 'none';
      break;
    case 1:
    default:
      label = 'some';
  }
  function note() { failed++; }
  return failed;
  done();
};
"#;

fn samples() -> Sandbox {
    let sandbox = Sandbox::new();
    for (name, text) in [("a.py", PYTHON), ("a.rs", RUST), ("a.go", GO), ("A.java", JAVA), ("a.ts", TYPESCRIPT)] {
        sandbox.write(name, text);
    }
    sandbox
}

fn flow(sandbox: &Sandbox, arguments: &str) -> String {
    sandbox.run(&format!("flow {arguments}")).stdout
}

fn sliced(sandbox: &Sandbox, arguments: &str) -> Vec<u64> {
    let slice = sandbox.run(&format!("flow {arguments} --json")).json();
    slice["lines"].as_array().unwrap().iter().filter_map(|line| line["line"].as_u64()).collect()
}

#[test]
fn branches_loops_and_exits_are_listed_with_where_they_lead() {
    let sandbox = samples();
    assert_eq!(
        flow(&sandbox, "a.py total"),
        "total, lines 2-21: 3 branches, 1 loop, 2 exits\n 4 if not items  yes→5 no→6\n 5  return 0  exit\n \
         8 for item in items  loop→9 done→15\n 9  if item.free  yes→10 no→12\n10   continue  →8\n\
         16 except KeyError  yes→17 from 15\n21 return total + tax  exit\n"
    );
    for (arguments, rows) in [
        ("a.rs parse", "2 loops, 5 exits|else  yes→3 no→2|?  fails→exit|continue 'lines  →9|Ok(count)  exit"),
        ("a.go Shop.Sum", "goto done  →22|fallthrough  →16|i > 9  yes→18 no→15|line 4: this call is shown here"),
        ("A.java size", "yield 20  →10|while (n > 0)  loop→12 done→19|yes→16 from 10, 12-14|throw new Error(e)  exit"),
        ("a.ts load", "catch  →9 from 7|break  →13|case 1  yes→19 no→18|No path leads to: 23."),
    ] {
        let printed = flow(&sandbox, arguments);
        rows.split('|').for_each(|row| assert_has(&printed, row));
    }
}

#[test]
fn a_read_names_the_writes_that_reach_it() {
    let sandbox = samples();
    for (arguments, rows) in [
        ("a.py total --variable total", "6 write: total = 0|12 read, write ← 6, 12:|21 read ← 6, 12:"),
        ("a.py total --variable tax", "21 read ← 15, 17:"),
        ("a.py total --variable count", "`self.count`|19 read, write ← 2:"),
        ("a.py total --variable seen", "13 read, may change ← 7, 13:"),
        ("a.rs parse --variable count", "17 read ← 3, 15:|19 read ← 18:"),
        ("a.go Sum --variable err", "22 read ← 3:|7 read ← 6:"),
        ("a.go Sum --variable rate", "16 read ← 5, 6:"),
        ("A.java size --variable n", "20 read ← 12:"),
        ("A.java size --variable count", "19 read, write ← outside:|line 10: a call is given `this`"),
        ("a.ts load --variable failed", "22 read ← 3, 9:|may write through note|may run at another time"),
    ] {
        let printed = flow(&sandbox, arguments);
        rows.split('|').for_each(|row| assert_has(&printed, row));
    }
}

#[test]
fn exceptions_and_finally_carry_the_right_values() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.py",
        "def f(c):\n    x = None\n    try:\n        x = g()\n    finally:\n        h(x)\n    if c:\n        y = x\n    return y\n",
    );
    assert_has(&flow(&sandbox, "a.py f --variable x"), "6 read, may change ← 2, 4: h(x)\n8 read ← 4, 6: y = x");
    sandbox.write("b.py", "def f():\n    try:\n        unicode\n    except NameError:\n        return 3\n");
    assert_has(&flow(&sandbox, "b.py f"), "4 except NameError  yes→5 from 3");
    assert_has(&flow(&sandbox, "a.py f --variable y"), "9 read ← 8 or unset");
}

#[test]
fn a_slice_has_only_what_the_line_depends_on() {
    let sandbox = samples();
    for (arguments, lines) in [
        ("a.py total --line 21", &[2, 4, 5, 6, 8, 9, 10, 12, 14, 15, 16, 17, 18, 21][..]),
        ("a.py total --line 20", &[2, 4, 5, 7, 8, 9, 10, 13, 20]),
        ("a.rs parse --line 17", &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 15, 16, 17, 20]),
        ("a.go Sum --line 16", &[3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 23]),
        ("A.java size --line 12", &[3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 18, 21]),
        ("a.ts load --line 22", &[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 21, 22, 24]),
    ] {
        assert_eq!(sliced(&sandbox, arguments), lines, "{arguments}");
    }
    assert_has(&flow(&sandbox, "a.py total --line 21"), "18         finally:\n               pass\n");
    assert_has(&flow(&sandbox, "a.py total --line 20"), "Unsure at line 12: a call is given `item`");
}

#[test]
fn a_body_without_braces_is_filled_and_an_attribute_stays_with_its_statement() {
    let sandbox = Sandbox::new();
    let body =
        "(c) {\n  if (c)\n    skip();\n  else\n    x = 1;\n  if (c)\n    x++;\n  else\n    skip();\n  return x;\n}";
    sandbox.write("a.js", format!("function f{body}"));
    sandbox.write("A.java", format!("class A {{ int f{} }}", body.replacen("(c)", "(boolean c, int x)", 1)));
    for file in ["a.js", "A.java"] {
        assert_has(&flow(&sandbox, &format!("{file} f --line 10")), "if (c)\n       {}\n 4   else\n");
        assert_eq!(sliced(&sandbox, &format!("{file} f --line 10")), [1, 2, 4, 5, 6, 7, 10, 11]);
    }
    sandbox.write("a.rs", "fn f() -> u8 {\n#[allow(unused)]\nlet a = 1;\n#[cfg(unix)]\nreturn 1;\n2\n}");
    assert_eq!(sliced(&sandbox, "a.rs f --line 6"), [1, 4, 5, 6, 7]);
    assert!(!flow(&sandbox, "a.rs f").contains("No path"));
}

#[test]
fn a_slice_keeps_what_changes_a_value_by_another_way() {
    let sandbox = Sandbox::new();
    for (name, lines) in [
        (
            "A.java",
            "class A { int f(InputStream in) {|byte[] b = new byte[4];|in.mark(b.length);|int n = in.read(b, 0, 4);|return b[0];|} }",
        ),
        (
            "A.java",
            "class A { String f() {|var text = new StringWriter();|var out = new PrintWriter(text);|out.append(1);|return text.toString();|} }",
        ),
        (
            "a.go",
            "package a; func f() []byte {|var buf bytes.Buffer|w := gzip.NewWriter(&buf)|w.Close()|return buf.Bytes()|}",
        ),
        ("a.go", "package a; func f(fs Flags) int {|n := 0|fs.IntVar(&n)|fs.Parse(args)|return n|}"),
        ("a.go", "package a; func f() any {|name := \"x\"|return map[string]int{name: 1}|}"),
        ("a.rs", "fn f() -> u8 {|let mut n = 0;|let guard = Guard { n: &mut n };|*guard.n = 1;|n|}"),
        ("a.rs", "fn f(x: f32) -> String {|let digits = 2;|let width = 9;|format!(\"{x:>width$.digits$}\")|}"),
        ("a.py", "def f():|    out = io.StringIO()|    print(1, file=out)|    return out.getvalue()|"),
        ("a.py", "def f(x):|    if x:|        sys.exit(1)|    return 1|"),
        (
            "a.js",
            "function f(s) {|const rx = /a/g;|while (rx.exec(s)) {}|if (s)|process.exit(1);|return rx.lastIndex;|}",
        ),
    ] {
        sandbox.write(name, lines.replace('|', "\n"));
        let last = lines.matches('|').count() as u64;
        assert_eq!(
            sliced(&sandbox, &format!("{name} f --line {last}"))[..last as usize],
            Vec::from_iter(1..=last),
            "{lines}"
        );
    }
}

#[test]
fn json_and_dot_hold_the_graph() {
    let sandbox = samples();
    let control = sandbox.run("flow a.py total --json").json();
    assert_eq!(
        [&control["function"], &control["line"], &control["last_line"]],
        [&json!("total"), &json!(2), &json!(21)]
    );
    let steps = control["steps"].as_array().unwrap();
    let branch = steps.iter().find(|step| step["line"] == 4).unwrap();
    let target = |arrow: &Value| (arrow["when"].clone(), steps[arrow["to"].as_u64().unwrap() as usize]["line"].clone());
    let targets: Vec<_> = branch["next"].as_array().unwrap().iter().map(target).collect();
    assert_eq!(json!([branch["kind"], targets]), json!(["branch", [["yes", 5], ["no", 6]]]));
    let data = sandbox.run("flow a.py total --variable tax --json").json();
    assert_eq!(data["variables"][0]["uses"][2]["from"], json!([15, 17]));
    assert_has(&flow(&sandbox, "a.rs parse --dot"), r#"[label="2 bail!(\"empty\")", style=rounded];"#);
    assert_has(&flow(&sandbox, "a.py total --variable tax --dot"), "v0_17 -> v0_21;");
    assert_has(&flow(&sandbox, "a.py total --line 21 --dot"), "12 -> 21 [label=\"total\"];");
}

#[test]
fn what_cannot_be_followed_is_refused_with_the_reason() {
    let sandbox = samples();
    sandbox.write("two.py", "class A:\n    def go(self): pass\nclass B:\n    def go(self):\n        return 1\n");
    sandbox.write("broken.py", "def f():\n    return 1\ndef g(:\n");
    sandbox.write("deep.py", format!("def f():\n    return {}1{}\n", "(".repeat(5000), ")".repeat(5000)));
    sandbox.write("a.txt", "");
    for (arguments, reason) in [
        ("two.py go", "A.go at line 2, B.go at line 4"),
        ("broken.py f", "line 3 couldn't be parsed"),
        ("deep.py f", "nested too deeply"),
        ("a.txt f", "it takes Python"),
        ("a.py totl", "did you mean `total`?"),
        ("a.py total --variable rates", "did you mean `rate`?"),
        ("a.py total --line 1", "has lines 2-21"),
        ("a.py total --line 11", "has no code"),
        ("missing.py f", "no such file"),
    ] {
        assert_has(&sandbox.refused(&format!("flow {arguments}")), reason);
    }
    sandbox.write("a.js", "Cart.prototype.pay = function () {};\nconst rule = { 'Program:exit'() {} };");
    for function in ["Cart.pay", "Cart.prototype.pay", "Program:exit"] {
        assert_has(&flow(&sandbox, &format!("a.js {function}")), "0 branches");
    }
    for function in ["B.go", "5", "go --line 5"] {
        assert_eq!(sandbox.run(&format!("flow two.py {function} --json")).json()["line"], 4);
    }
}

#[test]
fn a_secret_is_not_printed() {
    let (sandbox, token) = (Sandbox::new(), github_token(3));
    sandbox.write("a.js", format!("function f() {{\r\n  const key = '{token}';\r\n  return key;\r\n}}\r\n"));
    let printed = flow(&sandbox, "a.js f --line 3");
    assert!(printed.contains("2   const key = '****") && !printed.contains(&token[4..20]), "{printed}");
}
