//! Generated Python functions are run beside their slices, and both must give the same value.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::helpers::*;

const NUMBERS: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
const LISTS: [&str; 3] = ["xs", "ys", "zs"];
/// An input on which the whole function raises says nothing.
const RUNNER: &str = "
import json, os, sys
from contextlib import suppress
def run(source, arguments):
    names = {'suppress': suppress}
    exec(source, names)
    steps = iter(range(1_000_000))
    def count(*_):
        if next(steps, None) is None:
            print('no end:', source, sep='\\n', file=sys.stderr, flush=True)
            os._exit(1)
        return count
    sys.settrace(count)
    return names['work'](*arguments)
compared = 0
for whole, part in json.load(sys.stdin):
    for arguments in [(0, 0), (1, 0), (0, 3), (2, 5), (7, 4), (12, 9)]:
        try:
            expected = run(whole, arguments)
        except (ArithmeticError, LookupError, ValueError):
            continue
        try:
            found = run(part, arguments)
        except Exception as error:
            found = error
        if found != expected:
            sys.exit(f'{arguments}: {found!r} for {expected!r}\\n{whole}\\n{part}')
        compared += 1
print(compared)
";

struct Writer {
    random: Rng,
    lines: Vec<String>,
}

impl Writer {
    fn pick(&mut self, from: &[&str]) -> String {
        from[self.random.usize(..from.len())].to_owned()
    }

    /// `N` is any number, `L` any list, `K` a constant, `E` an expression and `C` a condition.
    fn filled(&mut self, pattern: &str) -> String {
        let is_alone = |at: usize| !pattern[at + 1..].starts_with(char::is_lowercase);
        let fill = |(at, letter): (usize, char)| match letter {
            'N' if is_alone(at) => self.pick(&NUMBERS),
            'L' if is_alone(at) => self.pick(&LISTS),
            'K' if is_alone(at) => self.random.u8(1..9).to_string(),
            'E' if is_alone(at) => {
                let kinds =
                    ["K", "N", "N + K", "(N * N + K) % 97", "len(L)", "sum(L) % 89", "(N if N % 2 else K)", "box['k']"];
                let chosen = self.pick(&kinds);
                self.filled(&chosen)
            }
            'C' if is_alone(at) => {
                let kinds = ["N % 2", "N > K", "N < N", "not L", "N > K and N % 3", "N % 2 or (N := K) > 4"];
                let chosen = self.pick(&kinds);
                self.filled(&chosen)
            }
            _ => letter.to_string(),
        };
        pattern.char_indices().map(fill).collect()
    }

    /// In a form, `|` parts lines, `B` is a block, `R` a loop's block and `#` a number that no other has.
    fn statement(&mut self, indent: usize, is_in_a_loop: bool) {
        let simple = [
            "N = E",
            "N = E",
            "N = E",
            "N += E",
            "N, N = E, E",
            "N = N = E",
            "N = K; N = E",
            "L.append(E)",
            "L = [E, K]",
            "L = L",
            "L += [E]",
            "box['k'] = E",
            "box['l'] = L",
            "box['l'].append(K)",
            "L = box['l']",
            "N = 60 // (N % 3)",
            "N = L.pop()",
            "L = [N + i for i in L[:3]]",
            "N = (E +|      E)",
            "if C: N = E",
            "if C:|    return E",
            "if C:|    raise ValueError(N)",
            "def bump#():|    nonlocal c|    c += N|N = K|bump#()",
            "get# = lambda: N|N = K|N = get#()",
        ];
        let compound = [
            "if C:|B",
            "if C:|B|else:|B",
            "if C:|B|elif C:|B|else:|B",
            "for N in range(N % 4):|R",
            "for N in L[:3]:|R|else:|B",
            "n# = 0|while n# < 3 and (C):|    n# += 1|R",
            "n# = 0|while True:|    n# += 1|    if n# > 2:|        break|R",
            "try:|B|except ZeroDivisionError:|B",
            "try:|B|except IndexError:|B|except Exception:|B|else:|B",
            "try:|B|finally:|B",
            "try:|B|except ValueError as error:|B|finally:|B",
            "with suppress(Exception):|B",
            "match N % 4:|    case 0:|    B|    case N if C:|    B|    case _:|    B",
        ];
        let form = match self.random.u8(..10) {
            0 if is_in_a_loop => self.pick(&["if C:|    break", "if C:|    continue"]),
            7.. if indent < 12 => self.pick(&compound),
            _ => self.pick(&simple),
        };
        for line in form.replace('#', &self.lines.len().to_string()).split('|') {
            match line.trim_start() {
                mark @ ("B" | "R") => self.block(indent + line.len() + 3, 1..4, is_in_a_loop || mark == "R"),
                _ => {
                    let filled = self.filled(line);
                    self.lines.push(" ".repeat(indent) + &filled);
                }
            }
        }
    }

    fn block(&mut self, indent: usize, statements: std::ops::Range<u8>, is_in_a_loop: bool) {
        (0..self.random.u8(statements)).for_each(|_| self.statement(indent, is_in_a_loop));
    }
}

fn function(seed: u64) -> String {
    let numbers = NUMBERS[2..].iter().map(|name| format!("    {name} = 1"));
    let lists = LISTS.iter().map(|name| format!("    {name} = [2]"));
    let start = ["def work(a, b):".to_owned()].into_iter().chain(numbers).chain(lists);
    let mut writer = Writer { random: Rng::with_seed(seed), lines: start.collect() };
    writer.lines.push("    box = {'k': 1, 'l': [3]}".to_owned());
    writer.block(4, 4..10, false);
    let result = writer.pick(&["N", "N", "N", "L", "box"]);
    let result = writer.filled(&result);
    format!("{}\n    return {result}\n", writer.lines.join("\n"))
}

#[test]
#[ignore = "needs Python 3.10"]
fn a_slice_alone_gives_the_same_value() {
    let sandbox = Sandbox::new().with_real_tools();
    let count = outer_variable("SLICES").map_or(300, |count| count.parse().unwrap());
    let pair = |seed: u64| {
        let whole = function(seed);
        sandbox.write("a.py", &whole);
        let slice = sandbox.run(&format!("flow a.py work --line {} --json", whole.lines().count())).json();
        json!([whole, slice["source"]])
    };
    let pairs: Vec<Value> = (0..count).map(pair).collect();
    let mut python = sandbox.command("python3");
    python.args(["-W", "ignore", "-c", RUNNER]);
    let compared: u64 = finish(python, json!(pairs).to_string()).ok().stdout.trim().parse().unwrap();
    let lines = |side: usize| pairs.iter().map(|pair| pair[side].as_str().unwrap().lines().count()).sum::<usize>();
    println!("{compared} runs agree; the slices have {} of {} lines", lines(1), lines(0));
    // The whole function would agree with itself.
    assert!(compared > 3 * count && lines(1) * 4 < lines(0) * 3);
}
