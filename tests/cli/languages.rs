//! Symbols and syntax in Java, C#, C, C++, Ruby, PHP and shell.

use serde_json::json;

use crate::helpers::*;

fn assert_outline(name: &str, text: &str, expected: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.write(name, text);
    let outline = sandbox.run(&format!("outline {name}")).stdout;
    assert!(outline.lines().eq(expected.iter().copied()), "{outline}");
}

#[test]
fn java_has_an_outline() {
    let text = "package shop;
/** Holds items. */
@Entity
public class Cart {
  static final int MOST = 9;
  int a, b;
  static { int local = load(); }
  Cart() { new shop.Bag<Item>(); }
  /**
   * Pays.
   */
  @Override public void pay(int cents) { items.forEach(Till::ring); }
  enum State { OPEN }
}";
    let expected = [
        "3-14 public class Cart # Holds items. → load",
        " 5-5 static final int MOST = 9",
        " 6-6 a",
        " 6-6 b",
        " 8-8 Cart() → Bag",
        " 12-12 public void pay(int cents) # Pays. → ring",
        " 13-13 enum State",
        "  13-13 OPEN",
    ];
    assert_outline("Cart.java", text, &expected);
}

#[test]
fn c_sharp_has_an_outline() {
    let text = "namespace Shop.Till {
/// <summary>
/// Holds items.
/// </summary>
[Serializable]
public class Cart
#if OLD
  : Bag
#endif
{
  const int Most = 9;
  public int Count { get; set; }
  public void Pay() { till?.Ring<int>(nameof(Pay)); new Shop.Receipt(); }
  public static Cart operator +(Cart a, Cart b) => Merge(a, b);
}
}";
    let expected = [
        "1-16 namespace Shop.Till",
        " 5-15 public class Cart #if OLD : Bag #endif # Holds items.",
        "  11-11 const int Most = 9",
        "  12-12 public int Count { get; set; }",
        "  13-13 public void Pay() → Ring Receipt",
        "  14-14 public static Cart operator +(Cart a, Cart b) → Merge",
    ];
    assert_outline("Cart.cs", text, &expected);
}

#[test]
fn c_has_an_outline_in_spite_of_its_macros() {
    let text = "#ifdef __cplusplus
extern \"C\" {
#endif
# include <a.h>
#define MOST 9 /* items */
#define TWICE(a) do { \\
  ring(a); \\
} while (0)
typedef struct {
  COMMON_FIELDS
  int (*done)(void);
} CART;
/* Pays. */
SHOP_API int pay(CART *cart) SHOP_NONNULL(1);
SHOP_TYPE(char *) label(void);
DEFINE_LIST(items);
#if 0
it's dead {
#endif
static SHOP_INLINE int total(void) {
  int sum = 0;
  each_item(at) { sum += price(owner_of(at, struct item, link)); }
  return sum;
}
#ifdef __cplusplus
}
#endif
";
    let expected = [
        "5-5 #define MOST 9",
        "6-8 #define TWICE(a) → ring",
        "9-12 typedef struct {…} CART",
        " 11-11 int (*done)(void)",
        "14-14 int pay(CART *cart) SHOP_NONNULL(1) # Pays. → SHOP_NONNULL",
        "15-15 SHOP_TYPE(char *) label(void)",
        "16-16 DEFINE_LIST(items) → DEFINE_LIST",
        "20-24 static SHOP_INLINE int total(void) → each_item price owner_of",
    ];
    assert_outline("cart.c", text, &expected);
    assert_outline("cart.h", text, &expected);
}

#[test]
fn a_macro_around_or_before_a_name_is_not_taken_for_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.c",
        "typedef int HANDLER(on_sale)(int cents);\nstatic void checked(1, 2)\nnote(char *form, ...) {}\n",
    );
    assert_has(&sandbox.run("symbol on_sale").stdout, "a.c:1");
    assert_has(&sandbox.run("symbol note").stdout, "a.c:2");
}

#[test]
fn a_function_that_a_macro_names_is_known_by_the_whole_macro() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", "CHECK(cart, \"pays\") {\n  int sum = pay();\n}\n");
    assert_has(&sandbox.run("symbol pay --callers").stdout, "called by CHECK(cart, \"pays\")");
    assert!(!sandbox.run("outline a.c").stdout.contains("partial"));
}

#[test]
fn c_plus_plus_has_an_outline() {
    let text = "namespace testing {
class SHOP_API Cart : public Bag {
  Q_OBJECT
 public:
  SHOP_INLINE explicit Cart(int most);
  SHOP_API ~Cart();
  friend void swap(Cart&, Cart&);
  int count_ GUARDED_BY(lock_);
};
/// @brief Pays.
template <class T>
T* Cart::pay(int cents) const { till->ring<T>(); return new Receipt(); }
TEST(Cart, \"is empty\") { Cart cart; check(cart); }
}";
    let expected = [
        "1-14 namespace testing → TEST",
        " 2-9 class SHOP_API Cart : public Bag",
        "  5-5 explicit Cart(int most)",
        "  6-6 ~Cart()",
        "  8-8 int count_ GUARDED_BY(lock_) → GUARDED_BY",
        " 11-12 template <class T> T* Cart::pay(int cents) const # Pays. → ring Receipt",
        " 13-13 TEST(Cart, \"is empty\") → check",
    ];
    assert_outline("cart.cpp", text, &expected);
}

#[test]
fn code_that_had_to_be_left_out_makes_an_outline_partial() {
    let sandbox = Sandbox::new();
    sandbox.write("a.c", "#ifdef WIDE\nint wide(void) {\n#else\nint narrow(void) {\n#endif\n  return 0;\n}\n");
    assert_has(&sandbox.run("outline a.c").stdout, "2-7 int wide(void)\n[This outline is partial");
    assert_has(&sandbox.refused("symbol narrow"), "`narrow` is in a.c, which");
}

#[test]
fn ruby_has_an_outline() {
    let text = "module Shop
  # Holds items.
  #
  # More.
  class Cart < Bag
    MOST = 9
    attr_reader :items, :owner
    def pay!(cents, tip: rate)
      sum = subtotal + cents
      items.each { |item| Till.new(item, sum).ring }
    end
    alias settle pay!
    class << self
      def empty = build
    end
  end
end";
    let expected = [
        "1-17 module Shop",
        " 5-16 class Cart < Bag # Holds items.",
        "  6-6 MOST = 9",
        "  7-7 attr_reader :items",
        "  7-7 attr_reader :owner",
        "  8-11 def pay!(cents, tip: rate) → rate subtotal each ring …",
        "  12-12 alias settle pay! → pay!",
        "  13-15 class << self",
        "   14-14 def empty → build",
    ];
    assert_outline("cart.rb", text, &expected);
}

#[test]
fn a_heredoc_with_an_endless_name_does_not_abort_the_program() {
    let sandbox = Sandbox::new();
    for (name, opening) in [("a.rb", "a <<"), ("b.rb", "a <<~'"), ("a.sh", "a <<"), ("a.php", "<?php a(<<<")] {
        for length in [300, 1015] {
            sandbox.write(name, format!("{opening}{0}\nb'\n{0}\n", "A".repeat(length)));
            assert!(sandbox.run(&format!("outline {name} --json")).json()["definitions"].is_array());
        }
    }
}

#[test]
fn php_has_an_outline() {
    let text = "<?php
namespace Shop;
define('TAX', 2);
/** Holds items. */
#[Entity]
final class Cart {
  const MOST = 9;
  private array $items = [];
  public function __construct(private Till $till) {}
  function pay(int $cents): void { $sum = \\Shop\\total(); $this->till?->ring(new Receipt); }
}";
    let expected = [
        "2-2 namespace Shop",
        "3-3 define('TAX', 2)",
        "5-11 final class Cart # Holds items.",
        " 7-7 const MOST = 9",
        " 8-8 private array $items = []",
        " 9-9 public function __construct(private Till $till)",
        "  9-9 private Till $till",
        " 10-10 function pay(int $cents): void → total ring Receipt",
    ];
    assert_outline("Cart.php", text, &expected);
}

#[test]
fn a_script_has_an_outline_with_or_without_an_ending() {
    let text = "#!/usr/bin/env bash\nreadonly MOST=9\nLANG=C sort\n# Pays.\nshop::pay() {\n  local sum=1\n  echo; ring-up\n}\n";
    for name in ["pay.sh", "pay"] {
        assert_outline(name, text, &["2-2 readonly MOST=9", "5-8 shop::pay() # Pays. → ring-up"]);
    }
}

#[test]
fn symbol_finds_definitions_and_callers_and_names_what_it_did_not_read() {
    let sandbox = Sandbox::new();
    for (name, text) in [
        ("bin/deploy", "#!/bin/sh\nPASSWORD=plain-words\nlog::warn() { :; }\nship() { log::warn; }\n"),
        ("bin/report", "#!/usr/bin/env perl\nsub tally {}\n"),
        ("keys.rb", "PHRASE = %q(plain-words)\n"),
        ("CartTest.java", "class CartTest { void a() { refund(); } }"),
        ("Till.java", "class Till { void b() { refund(); } }"),
        ("a.cc", "void f(Cart* cart) { Cart::get(); Till::get(); }\nvoid g() { Till::get(); }"),
    ] {
        sandbox.write(name, text);
    }
    let callers = |name: &str| sandbox.run(&format!("symbol {name} --callers --json")).json()["callers"].take();
    assert_eq!(callers("log::warn"), json!([{"file": "bin/deploy", "line": 4, "caller": "ship"}]));
    assert_eq!(callers("Cart::get"), json!([{"file": "a.cc", "line": 1, "caller": "f"}]));
    assert_eq!(callers("refund")[1]["file"], "CartTest.java");
    assert_has(&sandbox.refused("symbol tally"), "`tally` is in bin/report, which");
    assert_has(&sandbox.run("symbol PASSWORD").stdout, "PASSWORD…");
    assert!(!sandbox.state_holds("plain-words"));
}

#[test]
fn a_slip_in_a_file_that_was_sound_is_reported_at_its_line() {
    let class = "class A {\n  void f() {\n    if (a) {\n      b = g(\"}\", '{');\n    }\n  }\n}\n";
    let function = "#include <a.h>\nint f(void) {\n  if (a) {\n    b = g(\"}\", '{');\n  }\n}\n";
    for (name, sound) in [("A.java", class), ("A.cs", class), ("a.c", function), ("a.cpp", function)] {
        for (old, new, expected) in [
            ("'{');", "'{';", ":4: a `(` isn't closed"),
            ("\"}\"", "\"}", ":4: a quote isn't closed"),
            ("'{');", "'{')", ":4: "),
            ("  }\n", "\n", ":3: a `{` isn't closed"),
            ("(a) {", "(a)", ":5: a `}` has no partner"),
        ] {
            let (sandbox, broken) = (Sandbox::new(), sound.replacen(old, new, 1));
            assert_eq!(sandbox.saved(name, sound), "");
            assert_has(&sandbox.saved(name, &broken), &format!("{name}{expected}"));
            assert_eq!(sandbox.saved(name, &format!("\n{broken}")), "", "{name} {expected}");
        }
    }
    assert_has(&Sandbox::new().saved("A.java", "class A {\n"), "A.java:1: a `{` isn't closed");
}

#[test]
fn valid_code_that_a_grammar_misreads_gets_no_complaint() {
    let (class, function) =
        ("class A {\n  A() {\n    BODY\n  }\n}\n", "#include \"macros.h\"\nvoid f(void) {\n  BODY\n}\n");
    for (name, frame, body) in [
        ("A.java", class, "boolean b = o instanceof Shape.Round(var r);"),
        ("A.java", class, "int n = switch (o) { case B _, C _ -> 1; };"),
        ("A.java", class, "check();\n    super();"),
        ("A.java", class, "var s = \"\"\"\n  it's ( \\\"\"\" \"\"\";"),
        ("A.cs", class, "if (async) g();"),
        ("A.cs", class, "*at++ = 1;"),
        ("A.cs", class, "g(@\"a\\\", $\"{(b ? \"(\" : \"\")} {c:0'} {{\", \"\"\"\n \" (\n \"\"\");"),
        ("A.cs", class, "\n#if NEW\n if (a) {\n#else\n if (b) {\n#endif\n }"),
        ("a.c", function, "each_item(a)\n    g(a);"),
        ("a.c", function, "a = b UNLESS_EMPTY\n  g();"),
        ("a.c", function, "try_this { g(); } or_else { h(); }"),
        ("a.c", function, "\n#if 0\n it's {\n#endif\n#define OPEN {\n"),
        ("a.cpp", function, "g(R\"x(\")\n)x\", 1'000, (a->*b)());"),
        ("a.h", "BODY\n", "@interface Cart : NSObject\n- (void)pay:(int)cents;\n@end"),
        ("a.sh", "#!/bin/zsh\nBODY\n", "for a (1 2) { echo ${(U)a} }"),
    ] {
        let (sandbox, text) = (Sandbox::new(), frame.replace("BODY", body));
        assert_eq!(sandbox.saved(name, &text), "", "{body}");
        sandbox.write(name, frame.replace("BODY", ""));
        assert_eq!(sandbox.saved(name, &text), "", "{body}");
    }
    assert_eq!(Sandbox::new().saved("a.c", "BEGIN_TEST(a)\n  g();\n}\n"), "");
}

#[cfg(unix)]
#[test]
fn a_tool_runs_only_where_the_project_names_it() {
    let (hook, pint) =
        ("repos:\n- hooks:\n  - id: shfmt\n    args: [-w, -i, 2]\n    exclude: ^old/\n", r#"{"exclude": ["old"]}"#);
    let manifest = r#"{"tools": {"csharpier": {"version": "0.30.6"}}}"#;
    for (settings, name, expected) in [
        (("README", ""), "a.c", ""),
        (("README", ""), "a.sh", ""),
        ((".editorconfig", "[*]\nindent_size = 2"), "a.sh", ""),
        ((".pre-commit-config.yaml", hook), "a.sh", "shfmt -i 2 --filename "),
        ((".pre-commit-config.yaml", hook), "old/a.sh", ""),
        (("pom.xml", "<!-- <googleJavaFormat/> -->"), "A.java", ""),
        (("build.gradle", "googleJavaFormat().aosp()"), "A.java", " --skip-sorting-imports --aosp -"),
        (
            ("build.gradle", "googleJavaFormat().reorderImports(true).skipJavadocFormatting()"),
            "A.java",
            "strings --skip-javadoc-formatting -",
        ),
        (("build.gradle", "spotless { java { googleJavaFormat()\nindentWithTabs(2) } }"), "A.java", ""),
        (
            (
                "build.gradle",
                "spotless { java { googleJavaFormat() }\nformat('misc') { target '*.md'\nindentWithTabs() } }",
            ),
            "A.java",
            "imports -",
        ),
        (("build.gradle.kts", "java {\ntarget(\"src/**/*.java\")\ngoogleJavaFormat() }"), "src/a/A.java", "imports -"),
        (("build.gradle.kts", "java {\ntarget(\"src/**/*.java\")\ngoogleJavaFormat() }"), "tools/A.java", ""),
        (("build.gradle", "java { googleJavaFormat()\ntargetExclude '**/gen/**' }"), "src/gen/A.java", ""),
        (
            ("pom.xml", "<java><excludes><exclude>old/*</exclude></excludes><googleJavaFormat/></java>"),
            "old/A.java",
            "",
        ),
        (
            ("pom.xml", "<java><googleJavaFormat><formatJavadoc>false</formatJavadoc></googleJavaFormat></java>"),
            "A.java",
            "javadoc-formatting -",
        ),
        (("pom.xml", "<artifactId>fmt-maven-plugin</artifactId>"), "A.java", "strings -\n"),
        (("Gemfile", "gem 'rubocop'\ngem \"standard\""), "a.rb", ""),
        ((".config/dotnet-tools.json", manifest), "A.cs", "dotnet csharpier --no-cache "),
        (
            (".php-cs-fixer.dist.php", ""),
            "a.php",
            "php-cs-fixer fix --quiet --using-cache=no --path-mode=intersection ",
        ),
        (("composer.json", r#"{"require-dev": {"laravel/pint": "^1"}}"#), "a.php", "pint --quiet "),
        (("pint.json", pint), "old/a.php", ""),
        (("pint.json", pint), "a.blade.php", ""),
    ] {
        let sandbox = Sandbox::new().with_features("AUTO_FORMAT");
        sandbox.write("../ran", "");
        for tool in ["clang-format", "shfmt", "google-java-format", "rubocop", "dotnet", "php-cs-fixer", "pint"] {
            sandbox.script(
                &format!("../bin/{tool}"),
                &format!("echo {tool} \"$@\" > {}", sandbox.path("../ran").display()),
            );
        }
        sandbox.write(settings.0, settings.1);
        sandbox.saved(name, "a\n");
        let ran = sandbox.read("../ran");
        assert!(ran.contains(expected) && ran.is_empty() == expected.is_empty(), "{settings:?} {name}: {ran}");
    }
}

#[cfg(unix)]
#[test]
fn phpstan_s_report_is_read_unless_it_would_write_into_the_project() {
    let report =
        r#"{"files": {"'$PWD'/a.php (in context of class A)": {"messages": [{"line": 2, "message": "No such b."}]}}}"#;
    for (settings, is_run) in [("parameters:\n  level: 5", true), ("parameters:\n  tmpDir: cache", false)] {
        let sandbox = Sandbox::new().with_features("DIAGNOSTICS");
        sandbox.write("phpstan.neon", settings);
        sandbox.script("vendor/bin/phpstan", &format!("echo '{report}'; exit 1"));
        let told = sandbox.saved("a.php", "<?php\nb();\n") + &sandbox.at_stop();
        assert_eq!(told.contains("a.php:2: No such b."), is_run, "{told}");
    }
}

#[cfg(unix)]
#[test]
fn phpstan_is_given_the_file_unless_its_settings_name_paths() {
    for (settings, is_given) in [
        ("parameters:\n\tlevel: 5\n\tpaths:\n\t\t- src", false),
        ("parameters:\n  level: 5", true),
        ("parameters:\n  ignoreErrors:\n    -\n      paths:\n        - old", true),
    ] {
        let sandbox = Sandbox::new().with_features("DIAGNOSTICS");
        sandbox.write("phpstan.neon", settings);
        sandbox.script("vendor/bin/phpstan", "echo \"$@\" > ../ran; echo '{\"files\": {}}'");
        sandbox.saved("src/a.php", "<?php\n");
        sandbox.at_stop();
        assert_eq!(sandbox.read("../ran").ends_with("src/a.php\n"), is_given, "{settings}");
    }
}

#[test]
fn a_doc_needs_no_stars_and_a_tag_is_none() {
    let text = "class A {\n  /**\n   Borrows one.\n   @return it */\n  int a() {}\n  /** @throws E always */\n  int b() {}\n  int c; /* c */\n  int d() {}\n}\n";
    assert_outline(
        "A.java",
        text,
        &["1-10 class A", " 5-5 int a() # Borrows one.", " 7-7 int b()", " 8-8 int c", " 9-9 int d()"],
    );
}
