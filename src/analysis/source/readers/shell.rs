use tree_sitter::Node;

use super::super::Source;
use super::super::symbols::{Collector, Found, Kind};
use crate::system::text::words;

pub const KINDS: &str = "function_definition variable_assignment command";
const BUILT_INS: &str = "echo printf return exit cd set shift test true false read eval exec source break continue trap \
    command type wait shopt let pushd popd builtin";

pub fn read(source: &Source, collector: &mut Collector, node: Node) -> Option<()> {
    let name = node.child_by_field_name("name")?;
    let whole = source.text_of(name);
    // Scripts name a library's functions `log::info` or `log.info`.
    let last = whole.rsplit([':', '.']).next().filter(|last| !last.is_empty())?;
    match node.kind() {
        "function_definition" => {
            let function = collector.define(Found { name: last, ..source.defined(node, Kind::Function)? });
            let library = whole[..whole.len() - last.len()].rsplit([':', '.']).find(|part| !part.is_empty());
            function.owner = library.map(str::to_owned).or(function.owner.take());
        }
        "command" => {
            let is_plain = name.named_child(0)?.kind() == "word" && !whole.contains('/');
            if is_plain && !words::lists(BUILT_INS, whole) {
                collector.call(name.end_byte() - last.len()..name.end_byte());
            }
        }
        _ => {
            if name.kind() != "variable_name" || collector.is_in_a_function(node.start_byte()) {
                return None;
            }
            let parent = node.parent().filter(|parent| parent.kind() != "command")?;
            if !collector.bind(name.byte_range()) {
                return None;
            }
            let is_alone = parent.kind() == "declaration_command" && source.text_of(parent).matches('=').count() == 1;
            collector.define(source.found(if is_alone { parent } else { node }, Kind::Value, name));
        }
    }
    Some(())
}
