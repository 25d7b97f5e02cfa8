use tree_sitter::Node;

use super::super::symbols::{Collector, Found, Kind};
use super::super::{Source, children};
use super::define_values;
use crate::system::text::words;

/// The kinds from `method_parameters` on bind local variables.
pub const KINDS: &str = "class module singleton_class method singleton_method alias assignment operator_assignment call identifier \
    method_parameters block_parameters lambda_parameters destructured_parameter optional_parameter keyword_parameter \
    splat_parameter hash_splat_parameter block_parameter left_assignment_list destructured_left_assignment rest_assignment \
    exception_variable for array_pattern find_pattern as_pattern keyword_pattern";
const ACCESSORS: &str = "attr attr_reader attr_writer attr_accessor";
const DEFINERS: &str = "alias_method define_method";
/// Methods that are used like keywords, and so are not listed as calls.
const DECLARATIONS: &str = "private public protected module_function private_constant raise";

pub fn read(source: &Source, collector: &mut Collector, node: Node) -> Option<()> {
    let field = |name| node.child_by_field_name(name);
    match node.kind() {
        "class" | "module" => {
            let path = field("name")?;
            let body = Some(field("superclass").unwrap_or(path).end_byte());
            let name = path.child_by_field_name("name").unwrap_or(path);
            define_within(source, collector, path, Found { body, ..source.found(node, Kind::Type, name) });
        }
        "singleton_class" => {
            let object = field("value")?;
            let class = collector.holder(node.start_byte()).map(|holder| holder.name.clone());
            let name = class.as_deref().filter(|_| object.kind() == "self").unwrap_or(source.text_of(object));
            collector.define(Found { name, body: Some(object.end_byte()), ..source.found(node, Kind::Group, object) });
        }
        "method" | "singleton_method" => {
            let name = field("name")?;
            let body = Some(field("parameters").unwrap_or(name).end_byte());
            collector.forget_bindings();
            let method = collector.define(Found { body, ..source.found(node, Kind::Function, name) });
            if let Some(class) = field("object").filter(|object| object.kind() == "constant") {
                method.owner = Some(source.text_of(class).to_owned());
            }
            collector.no_call_before = name.end_byte();
        }
        "alias" => {
            let name = field("name")?;
            let found = source.found(node, Kind::Function, name);
            collector.define(Found { name: found.name.trim_start_matches(':'), ..found });
            collector.no_call_before = name.end_byte();
        }
        "assignment" | "operator_assignment" => assignment(source, collector, node, field("left")?),
        "call" => call(source, collector, node, field("method")?),
        // Without a receiver or arguments, a call looks like a variable.
        "identifier" => {
            let name = source.text_of(node);
            let is_a_call = node.start_byte() >= collector.no_call_before
                && !collector.is_bound(name)
                && !words::lists(DECLARATIONS, name)
                && !follows_a_receiver(source, node);
            if is_a_call {
                collector.call(node.byte_range());
            }
        }
        kind => {
            let most = if kind.ends_with("_parameter") && kind != "destructured_parameter" { 1 } else { usize::MAX };
            let names = children(node).into_iter().take(most);
            for name in names.filter(|name| matches!(name.kind(), "identifier" | "hash_key_symbol")) {
                collector.bind(name.byte_range());
            }
        }
    }
    Some(())
}

/// Whether `name` comes after `.` or `::`, in which case `call` has already recorded it.
fn follows_a_receiver(source: &Source, name: Node) -> bool {
    let before = source.text[..name.start_byte()].trim_end_matches([' ', '\t']);
    (before.ends_with('.') && !before.ends_with("..")) || before.ends_with("::")
}

/// Defines `found`. If `path` is `A::B`, its owner is `A`.
fn define_within(source: &Source, collector: &mut Collector, path: Node, found: Found) {
    let definition = collector.define(found);
    if let Some(scope) = source.field(path, "scope") {
        definition.owner = scope.rsplit(':').next().map(str::to_owned);
    }
}

fn assignment(source: &Source, collector: &mut Collector, node: Node, left: Node) {
    let is_shared = |name: &Node| matches!(name.kind(), "constant" | "global_variable" | "class_variable");
    match left.kind() {
        "identifier" => _ = collector.bind(left.byte_range()),
        _ if collector.holder(node.start_byte()).is_some_and(|holder| holder.kind == Kind::Function) => {}
        "scope_resolution" => {
            let name = left.child_by_field_name("name").unwrap_or(left);
            define_within(source, collector, left, source.found(node, Kind::Value, name));
        }
        kind => {
            let targets = if kind == "left_assignment_list" { children(left) } else { vec![left] };
            let names: Vec<_> = targets.into_iter().filter(is_shared).map(|name| (name, name)).collect();
            define_values(source, collector, node, &names);
        }
    }
}

fn call(source: &Source, collector: &mut Collector, node: Node, method: Node) {
    let name = source.text_of(method);
    let receiver = node.child_by_field_name("receiver");
    if let Some(receiver) = receiver {
        let class = receiver.child_by_field_name("name").unwrap_or(receiver);
        if name == "new" && class.kind() == "constant" {
            collector.call(class.byte_range());
        }
        return collector.call(method.byte_range());
    }
    collector.no_call_before = method.end_byte();
    let is_an_accessor = words::lists(ACCESSORS, name);
    if !is_an_accessor && !words::lists(DEFINERS, name) {
        if !words::lists(DECLARATIONS, name) {
            collector.call(method.byte_range());
        }
        return;
    }
    let arguments = node.child_by_field_name("arguments").map(children).unwrap_or_default();
    let named = &arguments[..if is_an_accessor { arguments.len() } else { arguments.len().min(1) }];
    for symbol in named.iter().filter(|argument| argument.kind() == "simple_symbol") {
        let kind = if is_an_accessor { Kind::Value } else { Kind::Function };
        let found = Found { name: &source.text_of(*symbol)[1..], ..source.found(node, kind, *symbol) };
        let body = node.child_by_field_name("block").map(|block| block.start_byte());
        let symbol_only = Found { bytes: symbol.byte_range(), head: symbol.start_byte(), ..found };
        if named.len() == 1 {
            collector.define(Found { body, ..found });
        } else {
            let definition = collector.define(symbol_only);
            definition.signature = format!("{name} {}", definition.signature);
        }
    }
}
