use std::time::Duration;

use anyhow::Result;

use crate::analysis::finding::Finding;
use crate::config::Opt;
use crate::event::{EventKind, Outcome, RuleMatch};
use crate::features::code::edited_file::Edited;
use crate::features::code::missing_tools;
use crate::features::code::toolchain::formatters::Formatter;
use crate::features::code::toolchain::languages;
use crate::features::code::toolchain::{self, formatting};
use crate::features::{Context, DoctorContext, Feature, Group};

pub static FEATURE: Feature = Feature {
    name: "AUTO_FORMAT",
    group: Group::Code,
    runs_project_code: true,
    summary: "Formats each edited file as the project does",
    details: "Formats the edited file with rustfmt, gofmt, ruff, black, prettier, biome, clang-format, google-java-format,\n\
              csharpier, rubocop, php-cs-fixer, pint or shfmt, whichever the project uses. If the\n\
              formatter fails or changes non-ASCII text, the file stays as it was.\n\
              See [code.md](code.md#the-projects-programs).",
    events: &[EventKind::PostToolUse],
    options: &[&COMMANDS.spec, &SECONDS.spec],
    run,
    check,
    ..Feature::DEFAULT
};

static COMMANDS: Opt<Vec<&str>> =
    Opt::list("auto_format.commands", &[], toolchain::check_entry, "`GLOB = COMMAND`, in place of the built-in choice");
static SECONDS: Opt<u64> = Opt::number("auto_format.seconds", 10, 1..=20, "A formatter's time limit").harmless();

fn check(doctor: &DoctorContext) -> Vec<Finding> {
    missing_tools::findings(doctor, FEATURE.name, &doctor.options.get(&COMMANDS), |lookup| {
        Vec::from_iter(languages::formatter(lookup, &[]).map(|formatter| formatter.invocation))
    })
}

fn run(context: &Context) -> Result<Outcome> {
    Edited::all(context, |_| true)
        .iter()
        .filter(|edited| edited.is_named && edited.is_project_source())
        .map(|edited| format(context, edited))
        .collect()
}

fn format(context: &Context, edited: &Edited) -> Result<Outcome> {
    let lookup = edited.lookup(&context.workspace);
    let located =
        |formatter: Formatter| Some(Formatter { invocation: lookup.located(formatter.invocation)?, ..formatter });
    let Some(formatter) = languages::formatter(&lookup, &context.options.get(&COMMANDS)).and_then(located) else {
        return Ok(Outcome::silent());
    };
    let has_changed = formatting::apply(&formatter, &edited.path, Duration::from_secs(context.options.get(&SECONDS)))?;
    Ok(if has_changed { Outcome::silent().because(RuleMatch::of_rule("format")) } else { Outcome::silent() })
}
