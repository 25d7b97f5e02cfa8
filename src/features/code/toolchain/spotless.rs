//! How Spotless runs google-java-format, from a Maven or Gradle build.

use std::path::Path;

use super::ToolLookup;
use crate::analysis::source;
use crate::system::files::paths;

pub const BUILD_FILES: &str = "pom.xml build.gradle build.gradle.kts";
/// Steps that change google-java-format's result, or that take its place.
const OTHER_STYLES: [&str; 9] = [
    "palantirjavaformat",
    "eclipse(",
    "<eclipse>",
    "<eclipse/>",
    "prettier(",
    "indentwith",
    "leadingspacestotabs",
    "<indent>",
    "formatannotations",
];

pub fn without_comments(build_file: &Path) -> String {
    let text = source::read(build_file).unwrap_or_default();
    let outside = text.split("<!--").map(|part| part.split_once("-->").map_or(part, |(_, rest)| rest));
    outside
        .flat_map(str::lines)
        .filter(|line| !line.trim_start().starts_with(['/', '*']))
        .collect::<Vec<_>>()
        .join("\n")
}

/// The flags that give Spotless's result: none if the build doesn't use it. `None` if no flags would, or if it leaves
/// this file alone.
pub fn flags(lookup: &ToolLookup) -> Option<Vec<&'static str>> {
    let builds =
        lookup.folders().flat_map(|folder| BUILD_FILES.split(' ').map(move |name| (folder, folder.join(name))));
    let mut texts = builds.map(|(folder, file)| (folder, without_comments(&file)));
    let Some((folder, text)) = texts.find(|(_, text)| text.contains("googleJavaFormat")) else {
        return Some(Vec::new());
    };
    let section = java_section(&text);
    let squeezed: String = section.to_lowercase().split_whitespace().collect();
    let says = |marks: &[&str]| marks.iter().any(|mark| squeezed.contains(mark));
    let is_switched_off =
        text.contains("toggleOffOn") && source::read(lookup.file).is_some_and(|code| code.contains(":off"));
    if says(&OTHER_STYLES) || is_switched_off || !is_a_target(section, lookup.file.strip_prefix(folder).ok()?) {
        return None;
    }
    let flags = [
        // Unlike the program itself, Spotless leaves the order of imports alone unless it is told.
        ("--skip-sorting-imports", !says(&["reorderimports(true)", "<reorderimports>true"]) || says(&["importorder"])),
        ("--skip-javadoc-formatting", says(&["skipjavadocformatting", "formatjavadoc(false)", "<formatjavadoc>false"])),
    ];
    Some(flags.into_iter().filter(|(_, applies)| *applies).map(|(flag, _)| flag).collect())
}

/// The `<java>` element or the `java { }` block that holds the step, or else all of the text.
fn java_section(text: &str) -> &str {
    let step = text.find("googleJavaFormat").unwrap_or(0);
    if let Some(start) = text[..step].rfind("<java>") {
        return text[start..].split("</java>").next().unwrap_or(text);
    }
    let Some(start) = ["java {", "java{"].iter().filter_map(|opening| text[..step].rfind(opening)).max() else {
        return text;
    };
    let mut depth = 0;
    let is_the_end = |character: char| {
        depth += i32::from(character == '{') - i32::from(character == '}');
        character == '}' && depth == 0
    };
    text[start..].split(is_the_end).next().unwrap_or(text)
}

/// The globs after a Gradle call or in Maven elements of these names. `None` if a call has one that is worked out.
fn globs<'a>(section: &'a str, call: &str, element: &str) -> Option<Vec<&'a str>> {
    let opening = format!("<{element}>");
    let mut found: Vec<&str> = section.split(&opening).skip(1).filter_map(|rest| rest.split('<').next()).collect();
    for (at, _) in section.match_indices(call) {
        let line = section[at + call.len()..].lines().next().unwrap_or_default();
        if line.starts_with([' ', '(']) {
            let quoted: Vec<&str> = line.split(['\'', '"']).skip(1).step_by(2).collect();
            found.extend(
                Some(quoted)
                    .filter(|quoted| !quoted.is_empty() && !line.contains(['$', '{']) && !line.contains("fileTree"))?,
            );
        }
    }
    Some(found)
}

fn is_a_target(section: &str, file: &Path) -> bool {
    let name = paths::with_forward_slashes(file);
    // A parent's settings apply within each module.
    let covers = |glob: &&str| {
        [glob.trim().to_owned(), format!("**/{}", glob.trim())].iter().any(|glob| fast_glob::glob_match(glob, &name))
    };
    globs(section, "target", "include").is_some_and(|included| included.is_empty() || included.iter().any(covers))
        && globs(section, "targetExclude", "exclude").is_some_and(|excluded| !excluded.iter().any(covers))
}
