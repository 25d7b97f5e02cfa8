//! The secrets that the user has let pass. SECRET_SCAN owns the options, and SECRET_REDACT heeds them too.

use std::path::Path;

use crate::config::Opt;
use crate::config::option::Tightens;
use crate::features::Context;
use crate::system::files::paths;

pub static PATHS: Opt<Vec<&str>> =
    Opt::list("secret_scan.allow_paths", &[], paths::check_glob, "Globs of files that may hold secrets")
        .tightens(Tightens::Downwards)
        .undermines("features.SECRET_REDACT");
pub static FINGERPRINTS: Opt<Vec<&str>> =
    Opt::list("secret_scan.allow_fingerprints", &[], check_fingerprint, "Fingerprints of values that may pass")
        .tightens(Tightens::Downwards)
        .undermines("features.SECRET_REDACT");

fn check_fingerprint(text: &str) -> Result<(), String> {
    let is_one = text.len() == 16 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    // The text is not repeated: it may be the secret itself, pasted by mistake.
    if is_one { Ok(()) } else { Err("a fingerprint is the 16 hex digits shown in the message".to_owned()) }
}

pub fn allows_file(context: &Context, path: &Path) -> bool {
    let workspace = &context.workspace;
    context
        .options
        .get(&PATHS)
        .iter()
        .any(|glob| workspace.exempts(glob, &workspace.resolved(&workspace.absolute(path))))
}

pub fn allows_value(context: &Context, secret: &str) -> bool {
    let allowed = context.options.get(&FINGERPRINTS);
    !allowed.is_empty() && {
        let fingerprint = crate::analysis::secrets::fingerprint(secret);
        allowed.iter().any(|allowed| allowed.eq_ignore_ascii_case(&fingerprint))
    }
}
