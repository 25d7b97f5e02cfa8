//! Scopes, and what a step does with the variables in them.

use std::collections::HashMap;
use std::ops::Range;

use super::super::graph::{Access, Depth, Kind, Origin, Place, Role, Variable};
use super::Builder;
use crate::system::text::words;

/// Types whose values no call can change.
const PLAIN_TYPES: &str = "int float bool str bytes number string boolean bigint String long short char byte double \
    Integer Long Double Boolean int8 int16 int32 int64 uint uint8 uint16 uint32 uint64 float32 float64 rune error \
    context.Context time.Time time.Duration";

#[derive(Default)]
pub struct Scope {
    names: HashMap<String, usize>,
    is_a_function: bool,
}

#[derive(Default)]
pub struct Facts {
    /// The index of its scope.
    depth: usize,
    has_a_plain_type: bool,
    /// Whether every value that it is given is plain.
    gets_plain_values: Option<bool>,
    /// The variable refers to a value that something else owns.
    is_a_borrow: bool,
    /// By Python's `global` or `nonlocal`.
    stays_outer: bool,
}

/// A place, as an expression names it.
#[derive(Clone)]
pub struct Reference {
    pub place: Place,
    pub at: usize,
    /// How far within the place it is: 1 for `a[i]`, and 2 for `a[i].b`.
    pub levels: u8,
    /// It came from a call, which has read the place.
    pub is_read: bool,
}

/// What is known of an expression's value.
#[derive(Clone, Default)]
pub struct Value {
    /// A number, a string or a truth value.
    pub is_plain: bool,
    /// Go's `&a`, or Rust's `&mut a`.
    pub is_an_address: bool,
    /// The places that the value may be, or be a part of.
    pub same: Vec<Reference>,
    /// The places whose values it contains.
    pub holds: Vec<Reference>,
    /// For a function, what it does with the variables around it.
    pub captures: Vec<Access>,
}

impl Scope {
    pub fn of_a_function() -> Self {
        Self { is_a_function: true, ..Self::default() }
    }
}

impl Facts {
    pub fn is_plain(&self) -> bool {
        self.has_a_plain_type || self.gets_plain_values == Some(true)
    }
}

impl Reference {
    pub fn is_exact(&self) -> bool {
        self.levels == 0
    }

    pub fn field(mut self, name: &str) -> Self {
        if !self.is_exact() {
            return self.element();
        }
        self.place.path += &format!(".{name}");
        self
    }

    pub fn element(self) -> Self {
        Self { levels: self.levels.saturating_add(1), ..self }
    }
}

impl Value {
    pub fn plain() -> Self {
        Self { is_plain: true, ..Self::default() }
    }

    pub fn of(reference: Option<Reference>) -> Self {
        Self { same: Vec::from_iter(reference), ..Self::default() }
    }

    /// A list or an object that is made of `items`.
    pub fn holding(items: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::default();
        for item in items {
            // A collection that holds an address can be used to change the value at that address.
            whole.is_an_address |= item.is_an_address;
            if item.is_an_address { &mut whole.same } else { &mut whole.holds }.extend(item.same);
            whole.holds.extend(item.holds);
        }
        whole
    }

    /// What a loop or a pattern takes out of it.
    pub fn element(&self) -> Self {
        let same = self.same.iter().cloned().map(Reference::element).chain(self.holds.iter().cloned()).collect();
        Self { is_plain: self.is_plain, same, ..Self::default() }
    }

    pub fn or(mut self, other: Self) -> Self {
        self.is_plain &= other.is_plain;
        self.same.extend(other.same);
        self.holds.extend(other.holds);
        self.captures.extend(other.captures);
        self
    }

    /// Of the operators, only `*` makes a list from a list and a number.
    pub fn of_operation(left: &Self, operator: &str, right: &Self) -> Self {
        let is_plain = match operator {
            "*" => left.is_plain && right.is_plain,
            "+" | "-" | "|" | "&" | "^" | "/" | "@" => left.is_plain || right.is_plain,
            _ => true,
        };
        Self { is_plain, ..Self::default() }
    }
}

impl Builder<'_> {
    pub fn scope<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = read(self);
        self.scopes.pop();
        result
    }

    fn function_depth(&self) -> usize {
        self.scopes.iter().rposition(|scope| scope.is_a_function).unwrap_or(0)
    }

    pub fn is_nested(&self) -> bool {
        self.function_depth() > 0
    }

    fn add_variable(&mut self, name: &str, origin: Origin, depth: usize) -> usize {
        self.graph.variables.push(Variable { name: name.to_owned(), origin, declaration: None });
        self.facts.push(Facts { depth, ..Facts::default() });
        self.scopes[depth].names.insert(name.to_owned(), self.facts.len() - 1);
        self.facts.len() - 1
    }

    fn lookup(&self, name: &str) -> Option<usize> {
        self.scopes.iter().rev().find_map(|scope| scope.names.get(name)).copied()
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.lookup(name).is_some_and(|variable| self.graph.variables[variable].origin != Origin::Outer)
    }

    pub fn is_declared_here(&self, name: &str) -> bool {
        self.scopes.last().is_some_and(|scope| scope.names.contains_key(name)) && self.is_declared(name)
    }

    fn reference(variable: usize, at: usize) -> Reference {
        Reference { place: Place { variable, path: String::new() }, at, levels: 0, is_read: false }
    }

    /// A reference to the variable `name`. If none is declared, it is taken to be from outside the function.
    pub fn named(&mut self, name: &str, at: usize) -> Reference {
        Self::reference(self.lookup(name).unwrap_or_else(|| self.add_variable(name, Origin::Outer, 0)), at)
    }

    pub fn name_at(&mut self, bytes: Range<usize>) -> Reference {
        self.named(self.text_at(bytes.clone()), bytes.start)
    }

    /// A new variable in the innermost scope.
    pub fn declare(&mut self, bytes: Range<usize>) -> Reference {
        let name = self.text_at(bytes.clone());
        let depth = self.scopes.len() - 1;
        let variable = match self.known_variables.get(&bytes.start) {
            Some(variable) => *variable,
            None => self.add_variable(name, Origin::Local, depth),
        };
        self.known_variables.insert(bytes.start, variable);
        self.scopes[depth].names.insert(name.to_owned(), variable);
        Self::reference(variable, bytes.start)
    }

    /// For Python's names and JavaScript's `var`, which are one variable in the whole function.
    pub fn declare_in_the_function(&mut self, bytes: Range<usize>) -> Reference {
        let name = self.text_at(bytes.clone());
        let depth = self.function_depth();
        let known = self.scopes[depth].names.get(name).copied();
        let variable = known.unwrap_or_else(|| self.add_variable(name, Origin::Local, depth));
        let origin = &mut self.graph.variables[variable].origin;
        if *origin == Origin::Outer && self.facts[variable].depth == depth && !self.facts[variable].stays_outer {
            *origin = Origin::Local;
        }
        Self::reference(variable, bytes.start)
    }

    /// Python's `global` and `nonlocal`.
    pub fn declare_outer(&mut self, bytes: Range<usize>) {
        let reference = self.name_at(bytes.clone());
        let depth = self.function_depth();
        let name = self.text_at(bytes).to_owned();
        self.scopes[depth].names.insert(name, reference.place.variable);
        if depth == 0 {
            self.facts[reference.place.variable].stays_outer = true;
            self.needs_this_part(&reference);
        }
    }

    /// For a declaration with no value, which a slice keeps though nothing flows from it.
    pub fn needs_this_part(&mut self, declared: &Reference) {
        self.graph.variables[declared.place.variable].declaration = Some(self.part);
    }

    pub fn set_type(&mut self, declared: &Reference, written: &str) {
        let facts = &mut self.facts[declared.place.variable];
        let written = written.trim_start_matches([':', ' ']);
        facts.has_a_plain_type |= words::lists(PLAIN_TYPES, written);
        facts.is_a_borrow |= written.contains("mut ");
    }

    /// For Rust's bindings without `mut`.
    pub fn freeze(&mut self, declared: &Reference) {
        let facts = &mut self.facts[declared.place.variable];
        facts.has_a_plain_type = !facts.is_a_borrow;
    }

    /// Declares it, and gives it a value.
    pub fn bind(&mut self, bytes: Range<usize>, value: &Value) -> Reference {
        let declared = self.declare(bytes);
        self.unconditionally(|builder| builder.assign(&declared, value));
        declared
    }

    /// The function's first step, in which `read` binds its parameters.
    pub fn enter(&mut self, header: Range<usize>, read: impl FnOnce(&mut Self)) {
        let step = self.step(Kind::Entry, header, read);
        let is_nested = self.is_nested();
        for access in self.graph.steps[step].accesses.iter().filter(|access| access.role == Role::Write && !is_nested) {
            self.graph.variables[access.place.variable].origin = Origin::Parameter;
        }
    }

    pub(super) fn access(&mut self, reference: &Reference, role: Role) {
        let place = reference.place.clone();
        let at = reference.at;
        let depth = if reference.is_exact() { Depth::Surface } else { Depth::Within };
        let access = Access { place, role, depth, at, through: None, is_nested: false, is_before_a_raise: false };
        self.body.pending.accesses.push(access);
    }

    pub fn read(&mut self, reference: Option<Reference>) -> Value {
        let Some(reference) = reference else { return Value::default() };
        if !reference.is_read {
            self.access(&reference, Role::Read);
        }
        if reference.place.path.ends_with(".length") {
            return Value::plain();
        }
        let facts = &self.facts[reference.place.variable];
        let is_shared = !self.values_are_owned || facts.is_a_borrow || reference.is_read;
        Value::of(is_shared.then_some(Reference { is_read: true, ..reference }))
    }

    pub fn change(&mut self, reference: &Reference) {
        self.access(reference, Role::Change);
    }

    fn change_the_holder_of(&mut self, element: &Reference) {
        self.change(&Reference { levels: element.levels - 1, ..element.clone() });
    }

    pub fn assign(&mut self, target: &Reference, value: &Value) {
        if !target.is_exact() {
            self.read(Some(target.clone()));
            self.may_raise();
            self.change_the_holder_of(target);
            return self.links.put_into(target, value);
        }
        if target.place.path.is_empty() {
            let facts = &mut self.facts[target.place.variable];
            facts.gets_plain_values = Some(facts.gets_plain_values != Some(false) && value.is_plain);
            facts.is_a_borrow |= !value.same.is_empty();
        } else {
            self.access(target, Role::Base);
        }
        self.links.assign(target, value);
        self.access(target, if self.body.pending.is_conditional { Role::MayWrite } else { Role::Write });
    }

    /// As by `+=`, after the target was read.
    pub fn update(&mut self, target: &Reference) {
        match target.is_exact() {
            true if self.body.pending.is_conditional => self.access(target, Role::MayWrite),
            true => self.access(target, Role::Write),
            false => self.change_the_holder_of(target),
        }
    }

    /// The test of a loop over `collection`. It reads the collection on every turn, and so sees items that the body
    /// adds. Returns true, since the test can always fail.
    pub fn watch(&mut self, collection: &Value) -> bool {
        for reference in &collection.same {
            self.access(reference, Role::Read);
            if let Some(access) = self.body.pending.accesses.last_mut() {
                access.through = Some(access.place.variable);
            }
        }
        self.may_raise();
        true
    }

    /// A nested function becomes part of the step that it stands in, by what it does with the variables around it.
    pub fn closure(&mut self, read: impl FnOnce(&mut Self)) -> Value {
        let outer = std::mem::take(&mut self.body);
        let first = self.graph.steps.len();
        let depth = self.scopes.len();
        self.scopes.push(Scope::of_a_function());
        read(self);
        self.scopes.pop();
        let loose = std::mem::replace(&mut self.body, outer).pending.accesses;
        let all = self.graph.steps.drain(first..).flat_map(|step| step.accesses).chain(loose);
        let captured = |access: Access| {
            let role = if access.role == Role::Write { Role::MayWrite } else { access.role };
            (self.facts[access.place.variable].depth < depth).then_some(Access { role, is_nested: true, ..access })
        };
        let captures: Vec<Access> = all.filter_map(captured).collect();
        self.body.pending.accesses.extend(captures.iter().cloned());
        Value { captures, ..Value::default() }
    }
}
