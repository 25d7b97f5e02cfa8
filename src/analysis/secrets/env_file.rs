//! Reads an env file, and tells the values that are plainly harmless from all others.
//!
//! This is the reverse of a scan: a value counts as a secret unless both its name and its shape say that it is a setting.

use std::ops::Range;

use super::{randomness, scan};
use crate::system::text::words;

/// Anywhere in a name.
const SECRET_PARTS: [&str; 12] =
    ["key", "secret", "token", "pass", "pwd", "auth", "cred", "private", "hook", "salt", "licen", "phrase"];
const SECRET_WORDS: &str = "pw pin dsn seed pepper otp totp code hash sig sign signing signature cert cookie session jwt mnemonic sk pat \
    login bearer ntfy topic invite answer";
const SWITCH_WORDS: &str = "enabled disabled enable disable required debug verbose use allow skip";
const NUMBER_WORDS: &str = "port timeout ttl size limit max min count workers threads retries interval delay seconds minutes hours days ms \
    concurrency rounds rate level version expiry expiration lifetime temperature unbuffered ci uid gid tokens";
/// As the last word of a name.
const TEXT_WORDS: &str = "env environment stage mode level host hosts hostname domain region zone locale lang language tz timezone name \
    database db driver connection backend provider model version format channel theme path dir directory root url uri origin \
    origins endpoint base prefix tag title module pythonpath options store disk mailer adapter engine platform image \
    bucket queue slug";
/// As the last word of a name, these choose among a few words, whatever the name is about.
const CHOICE_WORDS: &str = "driver provider store backend mode adapter engine";
const NOT_REAL: &str = "example sample template dist defaults schema md ts js py";
const BOOLEANS: &str = "true false yes no on off";
/// As passwords these protect nothing, and they are everyday words in a program's output.
const STOCK_VALUES: &str = "postgres mysql redis password secret root admin test example changeme local localhost default development \
    production staging database";

pub struct Setting<'a> {
    pub name: &'a str,
    /// Without its quotes.
    pub value: &'a str,
    is_quoted: bool,
}

#[derive(Default)]
pub struct EnvFile<'a> {
    pub settings: Vec<Setting<'a>>,
    comments: Vec<&'a str>,
    /// Some line is neither a setting nor a comment.
    pub has_other_lines: bool,
}

fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric()).filter(|piece| !piece.is_empty())
}

/// Whether it is made of words and small numbers.
fn is_plain(text: &str) -> bool {
    let is_a_word = |piece: &str| {
        let has_one_case = [piece.to_lowercase(), piece.to_uppercase()]
            .iter()
            .any(|same| same.chars().skip(1).eq(piece.chars().skip(1)));
        piece.len() <= 16
            && piece.chars().all(char::is_alphabetic)
            && has_one_case
            && (piece.len() < 8 || randomness::surprise(piece.as_bytes()) < 5.0)
    };
    let is_small =
        |piece: &str| piece.len() <= 3 || (piece.len() <= 5 && piece.bytes().all(|byte| byte.is_ascii_digit()));
    let is_numbered = |piece: &str| piece.strip_suffix(|digit: char| digit.is_ascii_digit()).is_some_and(is_a_word);
    pieces(text).all(|piece| is_small(piece) || is_a_word(piece) || is_numbered(piece))
}

fn speaks_of_a_secret(text: &str) -> bool {
    let text = text.to_lowercase();
    SECRET_PARTS.iter().any(|part| text.contains(part)) || pieces(&text).any(|word| words::lists(SECRET_WORDS, word))
}

impl<'a> Setting<'a> {
    /// The setting at the start of `text`, and the text after its value.
    fn read(text: &'a str) -> Option<(Self, &'a str)> {
        let text = text.strip_prefix("export ").unwrap_or(text);
        let (name, rest) =
            text.split_at(text.find(|character: char| !character.is_ascii_alphanumeric() && character != '_')?);
        let rest = rest
            .strip_prefix('=')
            .filter(|rest| !name.is_empty() && name.len() <= 80 && is_plain(name) && !rest.starts_with('='))?;
        let Some(quote) = rest.chars().next().filter(|first| matches!(first, '"' | '\'')) else {
            let line = rest.lines().next().unwrap_or_default();
            let value = line.split(" #").next().unwrap_or_default();
            return Some((Self { name, value: value.trim_end(), is_quoted: false }, &rest[value.len()..]));
        };
        let (value, after) = rest[1..].split_once(quote)?;
        Some((Self { name, value, is_quoted: true }, after))
    }

    pub fn is_harmless(&self) -> bool {
        let (name, value) = (self.name.to_lowercase(), self.value);
        let last = name.rsplit('_').next().unwrap_or_default();
        let is_one_of = |list: &str| {
            if speaks_of_a_secret(&name) {
                words::lists(list, last)
            } else {
                name.split('_').any(|word| words::lists(list, word))
            }
        };
        let digits = value.trim_end_matches(char::is_alphabetic);
        let is_a_number =
            (1..=8).contains(&digits.len()) && value.len() <= digits.len() + 2 && digits.parse::<f64>().is_ok();
        let is_text = || {
            let is_an_ordinary_mark = |character: char| {
                character.is_alphanumeric()
                    || " -_./:,~*".contains(character)
                    || (character == '=' && value.starts_with("--"))
            };
            words::lists(TEXT_WORDS, last)
                && value.len() <= 120
                && value.chars().all(is_an_ordinary_mark)
                && is_plain(value)
                && !speaks_of_a_secret(value)
        };
        match value {
            "" => true,
            _ if words::lists(BOOLEANS, &value.to_lowercase()) => !speaks_of_a_secret(&name) || is_one_of(SWITCH_WORDS),
            _ if words::lists(CHOICE_WORDS, last)
                && value.bytes().all(|byte| byte.is_ascii_lowercase())
                && is_plain(value) =>
            {
                true
            }
            "0" | "1" if is_one_of(SWITCH_WORDS) => true,
            _ => (is_a_number && is_one_of(NUMBER_WORDS)) || (!speaks_of_a_secret(&name) && is_text()),
        }
    }

    /// What to look for in a program's output: the value, and the password in it if it is an address. Short words would
    /// be found everywhere. With `only_distinctive`, so are plain words, unless the name says that they are a secret.
    pub fn texts_to_hide(&self, only_distinctive: bool) -> impl Iterator<Item = &'a str> {
        let is_secret = speaks_of_a_secret(self.name);
        let is_worth_it = !self.is_harmless()
            && (is_secret
                || (self.value.len() >= 6 && !(only_distinctive && is_plain(self.value) && !self.value.contains('@'))));
        let password =
            self.value.split_once("://").and_then(|(_, rest)| Some(rest.rsplit_once('@')?.0.split_once(':')?.1));
        let texts = is_worth_it.then_some(self.value).into_iter().chain(password);
        texts.filter(|text| text.len() >= 4 && !words::lists(STOCK_VALUES, text) && !words::lists(BOOLEANS, text))
    }
}

impl<'a> EnvFile<'a> {
    pub fn parse(text: &'a str) -> Self {
        let (mut file, mut rest) = (Self::default(), text.trim_start_matches('\u{feff}').trim_start());
        while !rest.is_empty() {
            if let Some((setting, after)) = Setting::read(rest) {
                file.settings.push(setting);
                rest = after;
            }
            let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
            match line.trim().strip_prefix('#') {
                Some(comment) => file.comments.push(comment.trim_start_matches(['#', ' '])),
                None => file.has_other_lines |= !line.trim().is_empty(),
            }
            rest = after.trim_start();
        }
        file
    }

    /// Whether a shell can load it without running or printing a piece of a value. With `as_words`, quotes don't count,
    /// as in `export $(cat .env)`.
    pub fn loads_cleanly(&self, as_words: bool) -> bool {
        let is_one_word = |setting: &Setting| {
            let breaks = |character: char| character.is_whitespace() || (!as_words && "&;|<>()'\"".contains(character));
            (setting.is_quoted && !as_words) || !setting.value.contains(breaks)
        };
        let runs_something = |setting: &Setting| setting.value.contains("$(") || setting.value.contains('`');
        !self.has_other_lines && self.settings.iter().all(|setting| is_one_word(setting) && !runs_something(setting))
    }
}

/// Whether all of the text could be shown to anyone, its comments too.
pub fn is_harmless(text: &str) -> bool {
    let file = EnvFile::parse(text);
    // As `-psunshine` and `admin:sunshine` do in a command.
    let may_give_a_login = |word: &str| {
        let is_an_option = word.starts_with('-')
            && word.trim_start_matches('-').starts_with(char::is_alphabetic)
            && !word.ends_with('-');
        is_an_option || word.split(':').skip(1).any(|rest| rest.starts_with(char::is_alphabetic))
    };
    let is_harmless_comment = |comment: &&str| match Setting::read(comment) {
        Some((setting, after)) => setting.is_harmless() && after.trim().is_empty(),
        None => {
            is_plain(comment)
                && !speaks_of_a_secret(comment)
                && !comment.contains(['=', '@'])
                && !comment.split(' ').any(may_give_a_login)
        }
    };
    !file.has_other_lines
        && file.settings.iter().all(Setting::is_harmless)
        && file.comments.iter().all(is_harmless_comment)
        && scan(text).is_empty()
}

/// The values that may be secrets, in lines that a search has found in env files: `api/.env:3:NAME=value`. Each comes
/// with its file.
pub fn in_search_results(text: &str) -> Vec<(&str, Range<usize>)> {
    let hit = |line_start: usize| {
        let line = text[line_start..].lines().next()?;
        let after_the_name = line.find(".env")? + ".env".len();
        let (file, rest) = line.split_at(after_the_name + line[after_the_name..].find([':', '-'])?);
        let name = file.rsplit(['/', '\\']).next()?;
        let is_real = (name.starts_with(".env") || name.ends_with(".env"))
            && !pieces(name).any(|word| words::lists(NOT_REAL, word));
        let (setting, _) =
            Setting::read(rest.trim_start_matches(|mark: char| mark.is_ascii_digit() || ":-# ".contains(mark)))?;
        let start = setting.value.as_ptr() as usize - text.as_ptr() as usize;
        (is_real && !setting.is_harmless()).then_some((file, start..start + setting.value.len()))
    };
    let has_any = memchr::memmem::find(text.as_bytes(), b".env").is_some();
    let starts = [0].into_iter().chain(memchr::memchr_iter(b'\n', text.as_bytes()).map(|end| end + 1));
    starts.take_while(|_| has_any).filter_map(hit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_are_harmless() {
        for text in [
            "",
            "SESSION_DRIVER=database\nTAG=latest\nUID=1000\nPYTHONPATH=src\nDJANGO_SETTINGS_MODULE=config.settings.local",
            "# --- Node ---\n# See https://shop.example/docs\nNODE_OPTIONS=--max-old-space-size=4096",
            "PORT=3000\r\nNODE_ENV=development\r\n",
            "\u{feff}export LOG_LEVEL='debug' # for now",
            "# Where the shop runs\nAPI_URL=https://api.shop.example/v1\nDATABASE_URL=postgres://localhost:5432/shop",
            "API_KEY=\nAUTH_ENABLED=false\nTOKEN_TTL=15m\nLIKES_ENABLED=1\nSTRICT=true",
            "# AWS_REGION=eu-west-1\nTZ=Europe/Berlin\nAPP_NAME=\"My Shop\"\nHOST=127.0.0.1",
        ] {
            assert!(is_harmless(text), "{text}");
        }
    }

    #[test]
    fn anything_else_may_be_a_secret() {
        for text in [
            "DB_PASSWORD=postgres",
            "PIN=1234",
            "ADMIN_PASS=yes",
            "MYSTERY=apple",
            "DOOR=4711",
            "REDIS_URL=redis://:apple@localhost",
            "API_URL=https://api.shop.example/?k=apple",
            "RPC_URL=https://rpc.example/v3/9aa3d95b3bc440fa88ea12eaa4456161",
            "RPC_URL=https://qzxvbkwjhfpl.rpc.example",
            "WEBHOOK_URL=https://chat.example/green-apple",
            "PORT=1\n# the old password is apple",
            "PORT=1 # x7Kq9mPz2w",
            "# DOOR=apple",
            "# mysql -uroot -papple",
            "# log in as admin:apple",
            "PORT=1\napple",
            "PORT=\"1\" apple",
            "JBSWY3DPEHPK3PXP=",
            "APP_NAME=\"unclosed",
        ] {
            assert!(!is_harmless(text), "{text}");
        }
    }
}
