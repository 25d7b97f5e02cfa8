//! Which files hold credentials.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::analysis::shell::access::Use;
use crate::features::Context;
use crate::system::files::typed_path::TypedPath;
use crate::system::files::{case, read_limited};
use crate::system::text::words;
use crate::system::trace::Traced;

const ENV_FILES: &str = ".env .env.* .env-* .env_* .envrc ?*.env .dev.vars";
const KEY_FILES: &str = "id_rsa* id_dsa* id_ecdsa* id_ed25519* *_rsa *_dsa *_ecdsa *_ed25519 *-ed25519 *_ed25519_sk ssh_host_*_key *.ovpn *.kdbx *.key *.p12 *.pfx *.p8 *.ppk *.jks *.keystore";
const CREDENTIAL_FILES: &str = ".netrc _netrc .pgpass .pypirc .git-credentials .vault-token .s3cfg .boto .my.cnf .credentials.json \
     credentials.json credentials.tfrc.json application_default_credentials.json client_secret*.json *service-account*.json \
     *service_account*.json serviceaccountkey.json *firebase-adminsdk*.json kubeconfig *.kubeconfig kubeconfig.y*ml";
/// The ends of paths.
const CREDENTIAL_PATHS: &str = "*/.ssh */.ssh/* */.gnupg */.gnupg/* */.aws */.aws/credentials */.aws/sso/* */.aws/cli/cache* */.azure \
     */.azure/*token* */.azure/service_principal* */.config/gcloud */.config/gcloud/*credentials* */.config/gcloud/access_tokens.db \
     */.kube */.kube/config */.docker/config.json */.config/gh/hosts.yml */.cargo/credentials* */.gem/credentials */.oci/config \
     */.codex/auth.json */.copilot/config.json */.config/cursor/auth.json */.gemini/oauth_creds.json */opencode/auth.json \
     */.config/rclone/rclone.conf */.config/doctl/config.yaml */.config/sops/age/* /etc/shadow /etc/gshadow /proc/*/environ \
     */library/keychains */library/keychains/* */appdata/roaming/github*cli/hosts.yml */appdata/roaming/gcloud \
     */appdata/roaming/gcloud/*credentials* */appdata/roaming/gcloud/access_tokens.db */appdata/roaming/gnupg */appdata/roaming/gnupg/* \
     */appdata/roaming/rclone/rclone.conf */appdata/roaming/doctl/config.yaml */appdata/roaming/sops/age/* \
     */appdata/roaming/postgresql/pgpass.conf */appdata/*/microsoft/credentials* */appdata/*/microsoft/vault* \
     */appdata/roaming/microsoft/protect* */windows/system32/config/sam */windows/system32/config/security";
const HARMLESS_WORDS: &str = "example examples sample template tmpl tpl dist default defaults schema pub public md ts";
const HARMLESS_NAMES: &str =
    "known_hosts* authorized_keys* allowed_signers process.env import.meta.env *.py *.js *.rs *.go";
const BACKUP_ENDINGS: &str = "bak backup bkp old orig save saved copy prev swp tmp";
const CERTIFICATE_WORDS: &str = "cert certs certificate crt ca cacert chain fullchain bundle root csr dhparam";

fn has_word(name: &str, list: &str) -> bool {
    name.split(['.', '-', '_']).any(|word| words::lists(list, word))
}

/// Whether the name marks an example or a public file. `.env.example.local` and `id_rsa.pub` do; `id_rsa_default` and
/// `example.com.key` don't.
pub fn is_marked_harmless(name: &str) -> bool {
    let mut parts = name.rsplit('.');
    let ending = parts.next().filter(|_| name.contains('.')).unwrap_or_default();
    let stem = parts.next().unwrap_or_default();
    words::lists(HARMLESS_WORDS, ending)
        || has_word(stem, "example sample template")
        || (has_word(name, "env envrc vars") && has_word(name, HARMLESS_WORDS))
}

pub fn is_named_as_env_file(name: &str) -> bool {
    words::matches_any(ENV_FILES, name) || name.ends_with(".env")
}

/// `config` for `config.bak`, `config~` or `config.2026-01-31`.
fn original_of(path: &str) -> Option<&str> {
    let (original, ending) =
        path.strip_suffix('~').map(|original| (original, "bak")).or_else(|| path.rsplit_once(['.', '-', '_']))?;
    let is_backup = words::lists(BACKUP_ENDINGS, ending)
        || (!ending.is_empty() && ending.bytes().all(|byte| byte.is_ascii_digit()));
    (is_backup && !original.ends_with('/')).then_some(original)
}

pub fn is_credential(context: &Context, usage: Use, path: &Path) -> bool {
    let whole = crate::system::files::paths::with_forward_slashes(path).to_ascii_lowercase();
    let is_one = |named: &str| is_credential_if_named(context, usage, path, named);
    // A date takes several steps to strip.
    let originals = std::iter::successors(original_of(&whole), |named| original_of(named)).take(6);
    let is_a_copy = || originals.into_iter().any(is_one) && !path.is_dir();
    is_one(&whole) || is_a_copy()
}

fn is_credential_if_named(context: &Context, usage: Use, path: &Path, whole: &str) -> bool {
    // A glob such as `.env*` is judged by what it has of a name.
    let name = whole.rsplit('/').next().unwrap_or_default().trim_end_matches('*');
    let is_ssh_setup = whole.contains("/.ssh/") && name == "config" || words::matches_any(HARMLESS_NAMES, name);
    if is_marked_harmless(name) || (is_ssh_setup && !(usage.alters() && name.starts_with("authorized_keys"))) {
        return false;
    }
    let is_by_path = words::matches_any(CREDENTIAL_PATHS, whole.trim_end_matches('*').trim_end_matches('/'))
        || (name == ".npmrc" && path.parent().is_some_and(|folder| is_a_home(context, folder)));
    let is_env_file = is_named_as_env_file(name) && !path.is_dir();
    let is_key = words::matches_any(KEY_FILES, name)
        && name != ".key"
        && !is_a_presentation(context, path, name)
        && !is_named_for_an_algorithm(path, name)
        || (name.ends_with(".pem") && is_private_pem(path, name));
    // To a program that we don't know, `user.key` may well be no file at all.
    let is_by_name = (is_env_file || is_key || words::matches_any(CREDENTIAL_FILES, name))
        && (usage != Use::Pass || name.starts_with(".env") || path.is_file());
    is_by_path || is_by_name
}

/// GnuPG keeps its settings among its keys. One of them can hold a passphrase.
pub fn is_only_settings(path: &Path) -> bool {
    let holds_a_secret = |bytes: Vec<u8>| {
        String::from_utf8_lossy(&bytes).lines().any(|line| {
            line.trim_start_matches(['#', ' ']).starts_with("passphrase ") || line.contains('@') && line.contains("://")
        })
    };
    path.parent().is_some_and(|folder| case::has_name(folder, ".gnupg gnupg"))
        && case::has_name(path, "gpg.conf gpg-agent.conf dirmngr.conf scdaemon.conf gpgsm.conf common.conf")
        && read_limited(path, 1 << 20).traced().is_ok_and(|bytes| !bytes.is_some_and(holds_a_secret))
}

fn is_a_home(context: &Context, folder: &Path) -> bool {
    context.workspace.home().is_some_and(|home| case::is_same(home, folder)) || TypedPath::of(folder).holds_a_profile()
}

/// Whether a `.key` file is Keynote's: a zip archive or a folder. A copy that doesn't exist yet is judged by its
/// source.
fn is_a_presentation(context: &Context, path: &Path, name: &str) -> bool {
    let is_one = |path: &Path| {
        let mut start = [0; 4];
        path.is_dir()
            || (path.is_file()
                && File::open(path).and_then(|mut file| file.read_exact(&mut start)).traced().is_ok()
                && start == *b"PK\x03\x04")
    };
    let named = || context.call().files().unwrap_or_default().iter().take(100).map(|access| &access.path);
    name.ends_with(".key")
        && (is_one(path)
            || (!path.exists() && named().any(|other| other.extension() == path.extension() && is_one(other))))
}

/// `deploy_rsa` is a key, but `test_rsa` may as well be a program or a folder.
fn is_named_for_an_algorithm(path: &Path, name: &str) -> bool {
    let is_something_else = || {
        path.is_dir()
            || read_limited(path, 1 << 20)
                .traced()
                .map_or(true, |bytes| bytes.is_some_and(|bytes| bytes.starts_with(b"#!") || bytes.contains(&0)))
    };
    !name.starts_with("id_") && words::matches_any("*sa *ed25519", name) && is_something_else()
}

/// Looks inside, since `.pem` is used for both certificates and keys.
fn is_private_pem(path: &Path, name: &str) -> bool {
    let content = read_limited(path, 1 << 20).traced().ok().flatten().unwrap_or_default();
    let holds = |label: &str| memchr::memmem::find(&content, label.as_bytes()).is_some();
    holds("PRIVATE KEY")
        || (!holds("-----BEGIN") && (!has_word(name, CERTIFICATE_WORDS) || has_word(name, "key private")))
}

/// As in `cp .env.example .env`, the first step of most projects' set-up.
pub fn is_copied_from_example(context: &Context) -> bool {
    context
        .call()
        .commands()
        .iter()
        .any(|command| command.is("cp") && has_word(command.options("").operand(0), HARMLESS_WORDS))
}
