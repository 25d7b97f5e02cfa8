//! Hides the macros that C's and C++'s grammars can't place, such as `API int f() LOCKED(m);`. They are known by
//! their capitals, and by standing where the language has no room for one more name.

use std::collections::HashSet;

use super::super::mask::Mask;
use super::directives;
use super::tokens::{Class, Dialect, Token};

const QUALIFIERS: &str = "const static struct extern inline typedef volatile union enum class virtual explicit friend \
    constexpr consteval constinit register mutable typename restrict thread_local final override noexcept";
const BUILT_IN_TYPES: &str = "int void char unsigned long short float double signed bool auto";
/// None of these is a type or a name.
const KEYWORDS: &str = "if return else for while sizeof case switch do goto new delete throw catch try operator using \
    namespace template public private protected default requires concept decltype alignof alignas typeid defined \
    static_assert co_await co_return co_yield and or not asm __asm__ __asm offsetof __try __except __finally";
const ATTRIBUTES: &str = "__attribute__ __attribute __declspec __pragma _Pragma";
/// How far to look for the `>` that closes a template's arguments.
const MAX_TEMPLATE_ARGUMENT_TOKENS: usize = 60;

/// `EXPORT`, `__cdecl`, `_In_` or `Py_UNUSED`.
pub fn looks_like_a_macro(word: &str) -> bool {
    let is_in_capitals = |part: &str| part.len() > 1 && !part.contains(char::is_lowercase);
    is_in_capitals(word)
        || word.starts_with("__")
        || word.strip_prefix('_').is_some_and(|rest| rest.starts_with(char::is_uppercase) && rest.ends_with('_'))
        || word
            .rsplit_once('_')
            .is_some_and(|(_, last)| last.len() > 2 && last.bytes().all(|byte| byte.is_ascii_uppercase()))
}

pub fn is_a_keyword(word: &Token) -> bool {
    [KEYWORDS, QUALIFIERS, BUILT_IN_TYPES].iter().any(|list| word.is_among(list))
}

pub fn mask(text: &str) -> Mask {
    let (mut mask, tokens) = directives::mask(text, Dialect::C);
    let mut partners = vec![None; tokens.len()];
    let mut open = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if token.is("({") {
            open.push(at);
        } else if let Some(opening) = token.is(")}").then(|| open.pop()).flatten() {
            partners[opening] = Some(at);
        }
    }
    let class_in = |four: &[Token]| {
        let name = four[1..].windows(2).position(|pair| pair[1].is("{:") || pair[1].text == "final");
        name.filter(|_| four[0].is_among("class struct")).map(|at| at + 1)
    };
    let names = tokens.windows(4).filter_map(|four| Some(four[class_in(four)?].text));
    Scan { tokens: &tokens, partners, classes: names.collect(), mask: &mut mask }.run();
    mask.hidden.sort_by_key(|range| range.start);
    mask
}

/// A type, a name or a macro in a declaration, as tokens from `first` to before `end`.
#[derive(Clone, Copy)]
struct Part {
    first: usize,
    end: usize,
    is_a_macro: bool,
}

/// What has been seen since the last `;` or brace.
#[derive(Default)]
struct Statement {
    start: usize,
    has_parentheses: bool,
    has_a_value: bool,
    names_a_class: bool,
    names_an_enum: bool,
}

/// What a pair of braces holds.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Declarations,
    Enumerators,
    /// Statements, or an initializer's values.
    Code,
}

impl Statement {
    fn opens(&self, around: Scope) -> Scope {
        match around {
            _ if self.has_parentheses || self.has_a_value => Scope::Code,
            _ if self.names_an_enum => Scope::Enumerators,
            _ if self.names_a_class => Scope::Declarations,
            around => around,
        }
    }
}

struct Scan<'a> {
    tokens: &'a [Token<'a>],
    /// The token that closes each `(` and `{`.
    partners: Vec<Option<usize>>,
    /// The classes that the file defines. Their constructors have no type, and may look like macros.
    classes: HashSet<&'a str>,
    mask: &'a mut Mask,
}

impl Scan<'_> {
    fn has(&self, at: usize, test: impl Fn(&Token) -> bool) -> bool {
        self.tokens.get(at).is_some_and(test)
    }

    fn is(&self, at: usize, marks: &str) -> bool {
        self.has(at, |token| token.is(marks))
    }

    fn is_a_word(&self, at: usize) -> bool {
        self.has(at, |token| token.class == Class::Word)
    }

    fn is_a_name(&self, at: usize) -> bool {
        self.is_a_word(at) && !is_a_keyword(&self.tokens[at])
    }

    fn is_a_macro(&self, at: usize) -> bool {
        self.is_a_word(at) && looks_like_a_macro(self.tokens[at].text) && self.is_a_name(at)
    }

    fn names_a_class(&self, at: usize) -> bool {
        self.classes.contains(self.tokens[at].text)
    }

    /// The index of the token after the word at `at` and its arguments, if it has any.
    fn after_call(&self, at: usize) -> usize {
        self.is(at + 1, "(").then(|| self.partners[at + 1]).flatten().unwrap_or(at) + 1
    }

    fn hide(&mut self, first: usize, end: usize) {
        self.mask.hide(self.tokens[first].start..self.tokens[end - 1].end());
    }

    fn run(&mut self) {
        let mut at = 0;
        let mut scopes = Vec::new();
        let mut statement = Statement::default();
        while let Some(token) = self.tokens.get(at) {
            let scope = scopes.last().copied().unwrap_or(Scope::Declarations);
            if token.class == Class::Word {
                at = self.word(at, scope, &mut statement);
                continue;
            }
            match token.class {
                Class::Mark(b'(') => {
                    statement.has_parentheses = true;
                    at = (scope == Scope::Code)
                        .then(|| self.hide_arguments_that_are_no_values(at))
                        .flatten()
                        .unwrap_or(at);
                }
                // The grammar can't read `new A*[n]`.
                Class::Mark(b'*') if self.is(at + 1, "[") => self.mask.blank(token.start..token.end()),
                Class::Mark(b',') if scope == Scope::Enumerators => statement.has_a_value = false,
                Class::Mark(b'=') => statement.has_a_value = true,
                Class::Mark(b'{') => scopes.push(statement.opens(scope)),
                Class::Mark(b'}') => _ = scopes.pop(),
                _ => {}
            }
            let ends_a_label = token.is(":") && at > 0 && self.tokens[at - 1].is_among("public private protected");
            at += 1;
            if token.is(";{}") || ends_a_label {
                statement = Statement { start: at, ..Statement::default() };
            }
        }
    }

    /// Gives the next token to look at.
    fn word(&mut self, at: usize, scope: Scope, statement: &mut Statement) -> usize {
        let end = self.after_call(at);
        let is_first = at == statement.start;
        if is_first && scope == Scope::Declarations && self.wraps_a_declaration(at, end) {
            self.hide(at, at + 2);
            self.hide(end - 1, end);
            return at + 2;
        }
        if let Some(end) = is_first.then(|| self.end_of_an_instantiation(at)).flatten() {
            self.hide(at, end);
            statement.start = end;
            return end;
        }
        let is_stray = match scope {
            // `"%" PRIu64`
            _ if self.follows_a_string(at) => self.is_a_name(at),
            _ if end > at + 1 && self.tokens[at].is_among(ATTRIBUTES) => true,
            Scope::Enumerators => {
                (end > at + 1 && !statement.has_a_value || at > 0 && self.is_a_name(at - 1)) && self.is_a_macro(at)
            }
            _ if is_first => self.is_a_whole_statement(at, end, scope),
            Scope::Declarations => !statement.has_a_value && self.follows_a_declarator(at, end, statement),
            Scope::Code => false,
        };
        if is_stray {
            self.hide(at, end);
            statement.start = if is_first { end } else { statement.start };
            return end;
        }
        // `TEST(a, "b") {`
        if is_first && end > at + 3 && self.is(end, "{") && self.is_a_macro(at) && !self.names_a_class(at) {
            // Replace the arguments with one word, so that C's grammar reads a type and a name.
            self.mask.blank(self.tokens[at + 2].start..self.tokens[end - 1].start);
            self.mask.bytes[self.tokens[at + 2].start] = b'a';
            statement.has_parentheses = true;
            return end;
        }
        let may_declare = scope == Scope::Declarations || (scope == Scope::Code && is_first);
        let end = if may_declare { self.declaration(at, scope == Scope::Code) } else { at + 1 };
        if self.tokens[at..end].iter().any(|token| token.is_among("struct class union")) {
            // An earlier `=` was in a template's parameters.
            statement.names_a_class = true;
            statement.has_a_value = false;
        }
        statement.names_an_enum |= self.tokens[at..end].iter().any(|token| token.text == "enum");
        end
    }

    /// Whether a string and a space come before `at`. With no space it is a C++ suffix, and `extern "C"` doesn't count.
    fn follows_a_string(&self, at: usize) -> bool {
        at > 1
            && self.tokens[at - 1].text.starts_with('"')
            && self.tokens[at - 1].end() < self.tokens[at].start
            && !self.tokens[at - 2].is_among("extern operator")
    }

    /// `template class A<int>;` defines nothing, and the grammar can't read it.
    fn end_of_an_instantiation(&self, at: usize) -> Option<usize> {
        let keyword = at + usize::from(self.tokens[at].text == "extern");
        if !self.has(keyword, |token| token.text == "template") || !self.is_a_word(keyword + 1) {
            return None;
        }
        let length = self.tokens[at..].iter().position(|token| token.is(";{}"))?;
        self.is(at + length, ";").then_some(at + length + 1)
    }

    /// `API(int f(void))`
    fn wraps_a_declaration(&self, at: usize, end: usize) -> bool {
        end > at + 4
            && self.is_a_macro(at)
            && self.is(end - 2, ")")
            && self.is(end, ";{")
            && !self.names_a_class(at)
            && matches!(self.parts(at + 2, false), (parts, next) if parts.len() == 2 && self.after_call(next - 1) == end - 1)
    }

    /// A macro that needs no `;`, stands among declarations, or is the head of a loop.
    fn is_a_whole_statement(&self, at: usize, end: usize, scope: Scope) -> bool {
        let name = self.tokens[at].text;
        let has_arguments = end > at + 1;
        let is_in_code = scope == Scope::Code;
        if is_in_code && has_arguments && self.is(end, "{") {
            return self.is_a_name(at);
        }
        let is_one_capital = has_arguments && matches!(name.as_bytes(), [b'A'..=b'Z']);
        let ends_its_line =
            self.tokens.get(end).is_none_or(|next| next.starts_a_line && (next.class == Class::Word || next.is("}~")));
        let is_a_type = self.is_a_name(end)
            && !self.tokens[end].text.bytes().all(|letter| letter.is_ascii_uppercase() || letter == b'_')
            && ((self.is(end + 1, "(") && !is_in_code) || (self.is(end + 1, ";=[,") && !has_arguments));
        (self.is_a_macro(at) || is_one_capital)
            && !self.names_a_class(at)
            && ((ends_its_line && !is_a_type) || (!is_in_code && has_arguments && self.is(end, ";")))
    }

    /// `f() LOCKED(m);` or `a[2] UNUSED;`
    fn follows_a_declarator(&self, at: usize, end: usize, statement: &Statement) -> bool {
        let before = &self.tokens[at - 1];
        let follows_parameters = before.is(")")
            || before.is_among("const noexcept override final")
            || self.mask.hidden.last().is_some_and(|last| last.end == before.end());
        (before.is("]") || (statement.has_parentheses && follows_parameters))
            && self.is_a_macro(at)
            && (self.is(end, ";{=:") || self.is_a_macro(end) || self.has(end, |next| next.is_among("override final")))
    }

    /// Hides arguments that are types or operators, which only a macro takes. Returns the closing parenthesis if it
    /// did.
    fn hide_arguments_that_are_no_values(&mut self, opening: usize) -> Option<usize> {
        let closing = self.partners[opening].filter(|closing| *closing > opening + 1)?;
        if !self.is_a_name(opening.checked_sub(1)?) {
            return None;
        }
        let mut at = opening;
        while at < closing {
            let is_a_type = || {
                self.has(at + 1, |next| next.is_among(BUILT_IN_TYPES) || next.is_among("struct union enum const throw"))
                    && !self.is(at + 2, "({")
            };
            let starts_an_argument = at == opening || self.is(at, ",");
            let ends_oddly = self.is(at, "*&=<,;(") && self.is(at + 1, ",)") && (at == opening || !self.is(at, "("));
            if ends_oddly || self.is(at, ";") || (starts_an_argument && (is_a_type() || self.is(at + 1, ">"))) {
                self.hide(opening + 1, closing);
                return Some(closing);
            }
            at = self.partners[at].filter(|_| at > opening).unwrap_or(at + 1);
        }
        None
    }

    /// After `a::b<c>::d`.
    fn after_name(&self, mut at: usize) -> usize {
        loop {
            at += 1;
            if self.is(at, "<") {
                let mut depth = 0;
                let arguments = self.tokens[at..].iter().take(MAX_TEMPLATE_ARGUMENT_TOKENS);
                let length = arguments.take_while(|token| !token.is(";{}|=")).position(|token| {
                    depth += i32::from(token.is("<")) - i32::from(token.is(">"));
                    depth == 0
                });
                at += length.map_or(0, |length| length + 1);
            }
            if !(self.is(at, ":") && self.is(at + 1, ":") && self.is_a_name(at + 2)) {
                return at;
            }
            at += 2;
        }
    }

    /// `int CALLBACK(name)(void)`
    fn wraps_a_name(&self, at: usize) -> bool {
        self.is_a_macro(at) && self.after_call(at) == at + 4 && self.is_a_name(at + 2) && self.is(at + 4, "([")
    }

    /// `void printflike(1, 2) name(…)`
    fn takes_numbers(&self, at: usize) -> bool {
        self.is(at + 1, "(")
            && self.has(at + 2, |first| first.class == Class::Literal)
            && self.is_a_name(self.after_call(at))
    }

    /// The row of words at `start`, and what follows it.
    fn parts(&self, start: usize, is_in_code: bool) -> (Vec<Part>, usize) {
        let mut parts = Vec::<Part>::new();
        let mut at = start;
        while let Some(token) = self.tokens.get(at) {
            let follows_a_built_in =
                || parts.last().is_some_and(|last| self.tokens[last.first].is_among(BUILT_IN_TYPES));
            if token.is("*&") || token.is_among(QUALIFIERS) || (token.is_among(BUILT_IN_TYPES) && follows_a_built_in())
            {
                at += 1;
            } else if !is_in_code && !parts.is_empty() && self.wraps_a_name(at) {
                parts.push(Part { first: at + 2, end: at + 3, is_a_macro: false });
                return (parts, at + 4);
            } else if token.class == Class::Word && !token.is_among(KEYWORDS) {
                let end = self.after_name(at);
                let after_call = self.after_call(at);
                let is_a_macro = end == at + 1 && (self.is_a_macro(at) || (!is_in_code && self.takes_numbers(at)));
                // Otherwise the parentheses are those of a function with a name in capitals.
                let takes_them = (!is_in_code && self.is_a_word(after_call)) || parts.len() >= 2;
                parts.push(Part {
                    first: at,
                    end: if is_a_macro && takes_them { after_call } else { end },
                    is_a_macro,
                });
                at = parts[parts.len() - 1].end;
            } else {
                break;
            }
        }
        (parts, at.max(start + 1))
    }

    /// Hides the macros in a declaration, which has room for a type and a name, or in a class's head, which has room
    /// only for a name. Returns the index of the next token.
    fn declaration(&mut self, start: usize, is_in_code: bool) -> usize {
        let (mut parts, end) = self.parts(start, is_in_code);
        if let Some(name) = parts
            .last()
            .filter(|name| name.first >= start + 2 && name.end + 1 == end && self.wraps_a_name(name.first - 2))
        {
            self.mask.blank(self.tokens[name.first - 2].start..self.tokens[name.first].start);
            self.mask.blank(self.tokens[name.end].start..self.tokens[name.end].end());
        }
        let opens_a_class = self.tokens[start..end].iter().any(|token| token.is_among("class struct union enum"))
            && (self.is(end, "{:") || (self.is(end, ";") && self.tokens[start].text == "class"));
        let is_an_operator = self.has(end, |next| next.text == "operator");
        let converts = is_an_operator && self.is_a_word(end + 1) && !self.tokens[end + 1].is_among("new delete");
        // Neither a conversion operator nor a destructor has a type before it.
        if !is_in_code && (converts || (self.is(end, "~") && self.is_a_word(end + 1) && self.is(end + 2, "("))) {
            parts.iter().filter(|part| part.is_a_macro).for_each(|part| self.hide(part.first, part.end));
            return end;
        }
        let is_a_constructor = !is_in_code && self.is(end, "(") && self.names_a_class(end - 1);
        // In `int (CALL *f)()` the name is still to come.
        let lacks_a_name =
            is_an_operator || (start > 0 && self.is(start - 1, "(") && self.is(end + 1, "(") && self.is(end, ")"));
        let room = if opens_a_class || lacks_a_name || is_a_constructor { 1 } else { 2 };
        let is_a_product = parts.windows(2).all(|pair| self.is(pair[0].end, "*&")) && !lacks_a_name;
        let mut excess = if is_a_product { 0 } else { parts.len().saturating_sub(room) };
        while let [.., name, last] = parts[..]
            && excess > 0
            && last.is_a_macro
            && self.is_a_name(name.first)
            && !name.is_a_macro
        {
            self.hide(last.first, last.end);
            parts.pop();
            excess -= 1;
        }
        for part in parts.iter().rev().skip(1).rev().filter(|part| part.is_a_macro) {
            if excess > 0 || self.tokens[part.first].is_among(ATTRIBUTES) {
                self.hide(part.first, part.end);
                excess = excess.saturating_sub(1);
            } else if part.end > part.first + 1 {
                // `API(int) f()`: the macro stays, as the type.
                self.hide(part.first + 1, part.end);
            }
        }
        end
    }
}
