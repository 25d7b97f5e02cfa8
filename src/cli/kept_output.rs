use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context as _, Result};
use jiff::Timestamp;
use serde::Serialize;

use super::output::{self, DIM, PLAIN};
use crate::store::Store;
use crate::store::outputs::KeptOutput;
use crate::system::environment::Environment;
use crate::system::text::display;

#[derive(clap::Args)]
pub struct Arguments {
    /// From the last line of a shortened output [default: list them]
    id: Option<String>,
    /// Print the list as JSON
    #[arg(long, conflicts_with = "id")]
    json: bool,
}

#[derive(Serialize)]
struct OutputJson<'a> {
    id: &'a str,
    time: Timestamp,
    bytes: u64,
    file: &'a Path,
}

pub fn run(environment: &Environment, arguments: &Arguments) -> Result<()> {
    let outputs = Store::new(environment).outputs()?;
    let time = |kept: &KeptOutput| Timestamp::try_from(kept.time).unwrap_or_default();
    let Some(id) = &arguments.id else {
        if arguments.json {
            let listed = outputs.iter().map(|kept| OutputJson {
                id: &kept.id,
                time: time(kept),
                bytes: kept.bytes,
                file: &kept.path,
            });
            return output::json_field("outputs", listed.collect::<Vec<_>>());
        }
        let row = |kept: &KeptOutput| {
            vec![
                (PLAIN, kept.id.clone()),
                (PLAIN, output::local_time(time(kept))),
                (DIM, format!("{} bytes", kept.bytes)),
            ]
        };
        output::table(&outputs.iter().map(row).collect::<Vec<_>>());
        if outputs.is_empty() {
            say!("No output has been shortened yet.");
        }
        return Ok(());
    };
    let kept = outputs.iter().find(|kept| kept.id == *id).with_context(|| {
        format!(
            "there is no output `{}`; old ones are removed. `hooksmith output` lists the rest",
            display::fit(id, 40)
        )
    })?;
    let mut file = BufReader::new(File::open(&kept.path)?);
    let printed = if io::stdout().is_terminal() {
        file.lines()
            .try_for_each(|line| writeln!(io::stdout(), "{}", display::printable(&console::strip_ansi_codes(&line?))))
    } else {
        io::copy(&mut file, &mut io::stdout()).map(drop)
    };
    printed.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error.into()) })
}
