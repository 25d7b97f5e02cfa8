//! What a call may do to its receiver and its arguments, going by its name and by whether its result is used.

use super::super::graph::{Origin, Role};
use super::{Builder, Reference, Value};
use crate::system::text::words;

/// Methods that change their receiver, in any of the languages.
const MUTATING_METHODS: &str = "append extend insert remove pop popitem popleft appendleft clear sort reverse add discard update \
    setdefault push shift unshift splice fill set delete put putAll putIfAbsent computeIfAbsent merge addAll removeAll \
    removeIf offer poll next read readline write push_str push_back push_front pop_back pop_front extend_from_slice \
    truncate retain drain dedup swap take entry sort_by sort_by_key sort_unstable Write WriteString WriteByte WriteRune \
    Add Set Store Delete Scan Next Read Reset exec";
/// Calls that put what they read into an argument.
const FILLS_AN_ARGUMENT: &str = "read* Read* recv_into getChars arraycopy Scan* Decode Unmarshal";
/// Calls whose result wraps an argument, so that using the result changes the argument.
const WRAPPERS: &str = "*Writer *writer *Reader *reader *Encoder *Decoder *Stream *Scanner *Wrapper*";
/// Functions that change their first argument.
const MUTATES_FIRST_ARGUMENT: &str = "next heappush heappop heapify shuffle setattr copy delete clear assign";
/// Methods that return a part of their receiver, so that changing the result changes the receiver.
const GETTERS: &str = "get setdefault values items entries at find computeIfAbsent entrySet entry or_insert \
    or_insert_with or_default unwrap expect lock borrow_mut";
/// Functions that return parts of their arguments, so that changing the result changes the arguments.
const ITERATORS: &str = "enumerate zip reversed iter values entries";
/// Calls that change nothing that the function will read.
const HARMLESS: &str = "print println printf log debug info warn warning error exception trace Print Println Printf \
    Sprintf Sprint Errorf isinstance hasattr getattr type id sorted list dict set tuple sum min max any all append make \
    keys copy clone iter into_iter map filter format join split strip lower upper startswith endswith replace includes \
    has slice concat contains containsKey equals isEmpty stream is_empty is_some is_none as_str as_ref to_owned Some Ok Err";
/// Calls that change nothing, and return a number, a string or a truth value.
const RETURNS_A_SCALAR: &str = "len int str float bool repr range abs round cap size length count index indexOf toString \
    to_string String Number Boolean";

impl Builder<'_> {
    fn pass_to_call<'r>(&mut self, references: impl IntoIterator<Item = &'r Reference>, role: Role) {
        for reference in references {
            let variable = &self.graph.variables[reference.place.variable];
            // A name from outside the function is mostly a module, a function or a constant.
            if variable.origin != Origin::Outer || variable.name == "this" {
                self.access(reference, role);
            }
        }
    }

    /// `receiver` and `arguments` have been read. Returns the result.
    pub fn call(&mut self, name: &str, receiver: Option<Reference>, arguments: Vec<Value>, is_dropped: bool) -> Value {
        let is = |list: &str| words::lists(list, name);
        let is_a_method = receiver
            .as_ref()
            .is_some_and(|receiver| self.is_declared(&self.graph.variables[receiver.place.variable].name));
        let first = arguments.first().map_or(&[][..], |value| &value.same);
        let given = arguments.iter().filter(|value| !value.is_an_address).flat_map(|value| &value.same);
        let fills = words::matches_any(FILLS_AN_ARGUMENT, name);
        if fills {
            self.pass_to_call(
                arguments.iter().filter(|value| !value.is_an_address).flat_map(|value| &value.same),
                Role::PassedForEffect,
            );
        }
        for address in arguments.iter().filter(|value| value.is_an_address) {
            address.same.iter().for_each(|reference| self.change(reference));
            // The receiver may keep the address, as Go's `flags.IntVar(&n, …)` does.
            if !fills && let Some(receiver) = &receiver {
                self.links.assign(receiver, address);
            }
        }
        match &receiver {
            Some(receiver) if is(MUTATING_METHODS) || name.ends_with("_mut") => {
                self.change(receiver);
                arguments.iter().for_each(|value| self.links.put_into(receiver, value));
            }
            _ if !is_a_method && is(MUTATES_FIRST_ARGUMENT) && (is_dropped || name != "copy") => {
                first.iter().for_each(|reference| self.change(reference))
            }
            _ if is(HARMLESS) || is(RETURNS_A_SCALAR) || is(GETTERS) || is(ITERATORS) => {}
            _ if is_dropped => {
                if let Some(receiver) = &receiver {
                    self.change(receiver);
                }
                self.pass_to_call(given, Role::PassedForEffect);
            }
            _ => self.pass_to_call(receiver.iter().chain(given), Role::PassedForResult),
        }
        self.may_raise();
        let makes = name == "new" || name.starts_with("New");
        let wraps = words::matches_any(WRAPPERS, name) || (makes && arguments.iter().any(|value| value.is_an_address));
        let within = |reference: Reference| Reference { is_read: true, ..reference.element() };
        match receiver {
            _ if is(RETURNS_A_SCALAR) => Value::plain(),
            _ if (is(ITERATORS) && !arguments.is_empty()) || wraps => {
                let same = arguments.into_iter().flat_map(|value| value.same).map(within).collect();
                Value { same, ..Value::default() }
            }
            Some(receiver) if is(GETTERS) || name.ends_with("_mut") => Value::of(Some(within(receiver))),
            _ => Value::default(),
        }
    }
}
