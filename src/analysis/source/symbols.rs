//! What a file defines, and what it calls, whichever parser has read it.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::LazyLock;

use crate::system::text::display;

const SIGNATURE_COLUMNS: usize = 240;
/// So common in the standard libraries that a call of one says nothing.
const EVERYDAY: &str = "Ok Err Some new from into clone unwrap expect map iter into_iter collect len push to_string to_owned as_ref as_str is_empty is_some is_none ok \
    map_err and_then unwrap_or default get set insert contains filter next append print str int bool list dict tuple isinstance range join format super type \
    getattr hasattr items keys values split strip pop add slice forEach toString String log require call apply has includes make Errorf Sprintf Error string";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Type,
    Function,
    /// A constant or a variable, outside any function.
    Value,
    Group,
}

pub struct Definition {
    pub name: String,
    pub kind: Kind,
    pub signature: String,
    pub doc: Option<String>,
    /// From 1, both included.
    pub lines: (usize, usize),
    pub bytes: Range<usize>,
    /// A function with no body, as in a header or an interface.
    pub is_a_prototype: bool,
    pub depth: usize,
    /// The name of the definition around it.
    pub owner: Option<String>,
}

pub struct Call {
    pub name: String,
    pub line: usize,
    /// The index of the innermost definition around it.
    pub caller: Option<usize>,
    /// The name before its `.`, `::` or `->`. It is empty if that is a longer expression.
    pub receiver: Option<String>,
}

#[derive(Default)]
pub struct Symbols {
    pub definitions: Vec<Definition>,
    pub calls: Vec<Call>,
    /// The first line that the parser didn't understand. Anything may then be missing or wrong.
    pub misread_at: Option<usize>,
}

impl Definition {
    /// Whether it is a function, or a value that wraps one, such as `const Row = memo(() => …)`.
    pub fn is_a_function(&self) -> bool {
        self.kind == Kind::Function || (self.kind == Kind::Value && self.signature.ends_with("=>"))
    }
}

pub fn is_everyday(name: &str) -> bool {
    // The index asks this of every call.
    static NAMES: LazyLock<HashSet<&str>> = LazyLock::new(|| EVERYDAY.split_whitespace().collect());
    NAMES.contains(name)
}

pub fn is_in_a_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '$')
}

/// Splits `Cart.total`, `Cart::total` or `Cart#total`. In `Cart.#total`, the `#` is part of the name.
pub fn name_and_owner(qualified: &str) -> (&str, Option<&str>) {
    let parts = qualified.split(['.', ':']).flat_map(|part| match part.split_once('#') {
        Some((owner, name)) if !owner.is_empty() => [owner, name],
        _ => ["", part],
    });
    let mut parts = parts.filter(|part| !part.is_empty()).rev();
    (parts.next().unwrap_or_default(), parts.next())
}

/// A Go method's type is only in its signature, and so is that of `Cart.prototype.pay = …`.
pub fn owner_of<'a>(owner: Option<&'a str>, signature: &'a str) -> &'a str {
    let receiver = signature.strip_prefix("func (").and_then(|rest| rest.split(')').next());
    let assigned = || Some(signature.split_once(" = ")?.0.rsplit_once('.')?.0).filter(|path| !path.contains(' '));
    receiver.or_else(assigned).or(owner).unwrap_or_default()
}

/// Whether a definition belongs to `owner`. `enclosing` is its `Definition::owner`, and `signature` its signature.
pub fn belongs_to(owner: &str, enclosing: Option<&str>, signature: &str) -> bool {
    mentions(owner_of(enclosing, signature), owner)
}

/// Whether `text` holds `name` as a whole word.
pub fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name)
        .any(|(at, _)| !text[..at].ends_with(is_in_a_name) && !text[at + name.len()..].starts_with(is_in_a_name))
}

/// A definition, as a parser sees it.
pub(super) struct Found<'a> {
    pub kind: Kind,
    pub name: &'a str,
    pub bytes: Range<usize>,
    /// Where its signature starts, and where that ends if it has a body.
    pub head: usize,
    pub body: Option<usize>,
    /// What the signature lacks at its start.
    pub keyword: &'static str,
    pub docstring: Option<&'a str>,
}

/// Builds `Symbols`. It must be given definitions in the order of the text, each before the calls within it.
pub(super) struct Collector<'t> {
    text: &'t str,
    line_starts: Vec<usize>,
    symbols: Symbols,
    /// The definitions that are open, and where each ends.
    around: Vec<(usize, usize)>,
    /// Variables, in a language where only an earlier assignment tells a use from a definition or a call.
    bound: HashSet<&'t str>,
    /// The end of the last name that a reader has already handled. No identifier before it is taken for a call.
    pub no_call_before: usize,
    /// A line that starts with `#` is no comment.
    pub has_directives: bool,
}

impl<'t> Collector<'t> {
    pub fn new(text: &'t str) -> Self {
        let line_starts = [0].into_iter().chain(memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1)).collect();

        Self {
            text,
            line_starts,
            symbols: Symbols::default(),
            around: Vec::new(),
            bound: HashSet::new(),
            no_call_before: 0,
            has_directives: false,
        }
    }

    pub fn finish(self, misread_at: Option<usize>) -> Symbols {
        Symbols { misread_at, ..self.symbols }
    }

    pub fn text_at(&self, bytes: Range<usize>) -> &'t str {
        self.text.get(bytes).unwrap_or_default()
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    /// The innermost definition that has begun and isn't over at `offset`.
    fn holder_of(&self, offset: usize) -> Option<usize> {
        self.around.iter().rfind(|(_, end)| *end > offset).map(|(index, _)| *index)
    }

    pub fn holder(&self, offset: usize) -> Option<&Definition> {
        self.holder_of(offset).map(|index| &self.symbols.definitions[index])
    }

    pub fn is_in_a_function(&self, offset: usize) -> bool {
        self.holder(offset).is_some_and(|holder| matches!(holder.kind, Kind::Function | Kind::Value))
    }

    /// Notes a variable, and says whether it is new.
    pub fn bind(&mut self, name: Range<usize>) -> bool {
        self.bound.insert(self.text_at(name))
    }

    pub fn is_bound(&self, name: &str) -> bool {
        self.bound.contains(name)
    }

    pub fn forget_bindings(&mut self) {
        self.bound.clear();
    }

    pub fn call(&mut self, name: Range<usize>) {
        let before = self.text_at(0..name.start).trim_end();
        let qualifier = before.strip_suffix("::").or(before.strip_suffix('.').filter(|rest| !rest.ends_with('.')));
        // With a space after it, an arrow is a lambda's.
        let qualifier = qualifier.or(self.text_at(0..name.start).strip_suffix("->"));
        let receiver = qualifier.map(|text| text[text.trim_end_matches(is_in_a_name).len()..].to_owned());
        let line = self.line_of(name.start);
        let caller = self.holder_of(name.start);
        self.symbols.calls.push(Call { name: self.text_at(name).to_owned(), line, caller, receiver });
    }

    pub fn define(&mut self, found: Found) -> &mut Definition {
        self.around.retain(|(_, end)| *end > found.bytes.start);
        let lines = (self.line_of(found.bytes.start), self.line_of(found.bytes.end));
        self.symbols.definitions.push(Definition {
            name: found.name.to_owned(),
            kind: found.kind,
            signature: self.signature(&found),
            doc: super::docs::summary(
                &self.text[..self.line_starts[lines.0 - 1]],
                self.has_directives,
                found.docstring,
            ),
            lines,
            bytes: found.bytes.clone(),
            is_a_prototype: found.kind == Kind::Function && found.body.is_none(),
            depth: self.around.len(),
            owner: self.around.last().map(|(index, _)| self.symbols.definitions[*index].name.clone()),
        });
        let index = self.symbols.definitions.len() - 1;
        self.around.push((index, found.bytes.end));
        &mut self.symbols.definitions[index]
    }

    fn signature(&self, found: &Found) -> String {
        let head = match (found.body, self.text_at(found.head..found.bytes.end).trim_start()) {
            (Some(body), _) => self.text_at(found.head..body),
            (None, whole) if found.kind == Kind::Function => whole,
            (None, whole) => display::head(whole, 2000).lines().next().unwrap_or_default(),
        };
        let without_comment = |line: &'t str| {
            let is_outside_quotes = |at: &usize| line[..*at].matches(['"', '\'', '`']).count().is_multiple_of(2);
            let marks = line.match_indices("  #").chain(line.match_indices(" # ")).chain(line.match_indices("// "));
            &line[..marks.map(|(at, _)| at).filter(is_outside_quotes).min().unwrap_or(line.len())]
        };
        let head = display::head(head, 2000).lines().map(without_comment).collect::<Vec<_>>().join(" ");
        let signature = display::one_line(&head).replace("( ", "(").replace(", )", ")").replace(" )", ")");
        display::fit(
            &format!("{}{}", found.keyword, signature.trim_end_matches([':', '{', ';', ' '])),
            SIGNATURE_COLUMNS,
        )
    }
}
