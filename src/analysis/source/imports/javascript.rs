use std::collections::BTreeSet;
use std::iter::empty;
use std::path::{Path, PathBuf};

use oxc_ast::ast::{
    CallExpression, ExportAllDeclaration, ExportFromDeclaration, Expression, ImportDeclaration,
    ImportDeclarationSpecifier, ImportExpression, StringLiteral, TryStatement,
};
use oxc_ast_visit::{Visit, walk};
use oxc_syntax::module_record::ExportExportName;

use super::{Import, MAX_HOPS, hint, stems_in, tsconfig};
use crate::analysis::source::{self, Language, ecmascript};
use crate::system::files::paths;
use crate::system::text::{line_and_column, words};

const ENDINGS: [&str; 11] = ["ts", "tsx", "d.ts", "mts", "cts", "js", "jsx", "mjs", "cjs", "d.mts", "d.cts"];
/// Modules that a build or a framework generates, and that may not exist yet.
const GENERATED_MODULES: &str = "*generated* *.gen *.gen.* */dist/* */build/* *$types* *+types* *?* *!*";

/// Collects imports, except those inside `try`, which may be meant to fail.
#[derive(Default)]
struct Finder(Vec<(u32, Import)>);

impl Finder {
    fn add(&mut self, offset: u32, module: &StringLiteral, names: impl Iterator<Item = String>) {
        let names = [None].into_iter().chain(names.map(Some));
        self.0.extend(names.map(|name| (offset, Import { module: module.value.to_string(), name })));
    }
}

impl<'a> Visit<'a> for Finder {
    fn visit_import_declaration(&mut self, import: &ImportDeclaration<'a>) {
        let names = import.specifiers.iter().flatten().filter_map(|specifier| match specifier {
            ImportDeclarationSpecifier::ImportSpecifier(named) => Some(named.imported.name().to_string()),
            ImportDeclarationSpecifier::ImportDefaultSpecifier(_) => Some("default".to_owned()),
            ImportDeclarationSpecifier::ImportNamespaceSpecifier(_) => None,
        });
        self.add(import.span.start, &import.source, names);
    }

    fn visit_export_from_declaration(&mut self, export: &ExportFromDeclaration<'a>) {
        self.add(
            export.span.start,
            &export.source,
            export.specifiers.iter().map(|specifier| specifier.local.name().to_string()),
        );
    }

    fn visit_export_all_declaration(&mut self, export: &ExportAllDeclaration<'a>) {
        self.add(export.span.start, &export.source, empty());
    }

    fn visit_import_expression(&mut self, import: &ImportExpression<'a>) {
        if let Expression::StringLiteral(module) = &import.source {
            self.add(import.span.start, module, empty());
        }
    }

    fn visit_call_expression(&mut self, call: &CallExpression<'a>) {
        if let Some(module) = call.common_js_require() {
            self.add(call.span.start, module, empty());
        }
        walk::walk_call_expression(self, call);
    }

    fn visit_try_statement(&mut self, _: &TryStatement<'a>) {}
}

/// `None` if the text has errors, after which the tree may be anything.
pub fn imports(path: &Path, text: &str) -> Option<Vec<(usize, Import)>> {
    ecmascript::with_tree(path, text, |parsed| {
        let mut finder = Finder::default();
        finder.visit_program(&parsed.program);
        let located = |(offset, import)| (line_and_column(text, offset as usize).0, import);
        parsed.diagnostics.is_empty().then(|| finder.0.into_iter().map(located).collect())
    })?
}

fn file_at(base: &Path) -> Option<PathBuf> {
    // TypeScript names a source by what it compiles to.
    let is_compiled_name = Language::of(base) == Some(Language::JavaScript);
    let stems = [Some(base.to_owned()), is_compiled_name.then(|| base.with_extension("")), Some(base.join("index"))];
    let with_endings =
        stems.into_iter().flatten().flat_map(|stem| ENDINGS.map(|ending| stem.with_added_extension(ending)));
    // And a declaration file may be named by its source.
    let ending = base
        .extension()
        .and_then(|ending| ending.to_str())
        .filter(|ending| Language::of_ending(ending) == Some(Language::TypeScript));
    let declared = ending.map(|ending| base.with_extension(format!("d.{}", ending.trim_end_matches('x'))));
    [base.to_owned()].into_iter().chain(with_endings).chain(declared).find(|path| path.is_file())
}

/// Where a local module may be. It is empty for a package.
fn places(root: &Path, importer: &Path, module: &str) -> Vec<PathBuf> {
    match importer.parent().filter(|_| module.starts_with('.')) {
        Some(folder) => vec![paths::tidy(&folder.join(module))],
        None => tsconfig::places(root, importer, module),
    }
}

/// The names that `file` exports. `None` if they can't all be known, as with CommonJS, or where a declaration file adds
/// types.
fn exports(root: &Path, file: &Path, hops: usize) -> Option<BTreeSet<String>> {
    let is_declared = ["d.ts", "d.mts", "d.cts"].iter().any(|ending| file.with_extension(ending).is_file());
    let text = source::read(file).filter(|text| {
        !["module.exports", "export =", "exports."].iter().any(|mark| text.contains(mark))
            && !file.to_string_lossy().contains(".d.")
            && !is_declared
    })?;
    let (mut names, starred) = ecmascript::with_tree(file, &text, |parsed| {
        let record = &parsed.module_record;
        let entries = record.local_export_entries.iter().chain(&record.indirect_export_entries);
        let names = entries.filter_map(|entry| match &entry.export_name {
            ExportExportName::Name(exported) => Some(exported.name.to_string()),
            ExportExportName::Default(_) => Some("default".to_owned()),
            ExportExportName::Null => None,
        });
        let starred =
            record.star_export_entries.iter().filter_map(|entry| Some(entry.module_request.as_ref()?.name.to_string()));
        parsed.diagnostics.is_empty().then(|| (names.collect::<BTreeSet<_>>(), starred.collect::<Vec<_>>()))
    })??;
    for module in starred {
        let other = places(root, file, &module).iter().find_map(|place| file_at(place)).filter(|_| hops < MAX_HOPS)?;
        names.extend(exports(root, &other, hops + 1)?.into_iter().filter(|name| name != "default"));
    }
    Some(names).filter(|names| !names.is_empty())
}

/// The names in a folder without their last ending, such as `user.service`.
fn modules_in(folder: &Path) -> BTreeSet<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| Some(entry.path().file_stem()?.to_str()?.to_owned())).collect()
}

pub fn fault(root: &Path, importer: &Path, import: &Import) -> Option<String> {
    let places = places(root, importer, &import.module);
    let module = &import.module;
    let Some(file) = places.iter().find_map(|place| file_at(place)) else {
        let (place, stem) =
            places.first().and_then(|place| Some((place, place.file_name()?.to_str()?.split('.').next()?)))?;
        let beside = stems_in(place.parent()?);
        // With another ending, such as `.vue` or `.ios.tsx`, or with its own package.json, a bundler may find it.
        let is_unsure =
            words::matches_any(GENERATED_MODULES, module) || (beside.contains(stem) && place.extension().is_none());
        return (!is_unsure).then(|| {
            format!(
                "there is no module `{module}`{}",
                hint(
                    place.file_name().and_then(|name| name.to_str()).unwrap_or(stem),
                    &modules_in(place.parent().unwrap_or(place))
                )
            )
        });
    };
    let name = import.name.as_ref()?;
    let names = exports(root, &file, 0)?;
    (!names.contains(name)).then(|| {
        if name == "default" {
            format!("`{module}` has no default export")
        } else {
            format!("`{module}` exports no `{name}`{}", hint(name, &names))
        }
    })
}
