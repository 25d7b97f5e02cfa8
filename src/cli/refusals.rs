//! Logs a command that a lock has refused.

use std::path::Path;

use crate::config::Config;
use crate::config::locks::Refusal;
use crate::features::audit_log;
use crate::setup::keys::KEYS;
use crate::store::Store;
use crate::store::record::Record;
use crate::system::environment::Environment;
use crate::system::trace::Traced;

pub fn log(environment: &Environment, project: &Path, command: &str, refusal: &Refusal) {
    let config = Config::load(&KEYS, environment, project);
    let record = Record {
        session: crate::agents::session_of_this_shell(environment).map(str::to_owned),
        ..audit_log::attempt(&format!("hooksmith {command}"), &refusal.locked_in)
    };
    let _ = audit_log::append(Store::new(environment), &config, project, record).traced();
}
