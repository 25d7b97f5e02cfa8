//! A path in any system's spelling. One that names a drive or a share is a Windows path wherever hooksmith runs.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::path_rules::{LINUX, PathRules, WINDOWS};

/// Git Bash's `/tmp` is the user's temp folder.
const GIT_BASH_TEMP: &str = "tmp";

#[derive(Clone, Debug, PartialEq)]
enum Root {
    Relative,
    Slash,
    Drive(char),
    /// `server/share`
    Share(String),
}

#[derive(Clone)]
pub struct TypedPath {
    host: &'static PathRules,
    root: Root,
    /// The path's components, including any `.` and `..`.
    names: Vec<String>,
}

fn drive_letter(text: &str) -> Option<char> {
    let [letter] = text.as_bytes() else { return None };
    letter.is_ascii_alphabetic().then(|| letter.to_ascii_uppercase().into())
}

/// A lower-case drive letter needs a backslash: outside Windows, `h:/srv` is as likely a folder on the host `h`.
fn is_spelled_for_windows(text: &str) -> bool {
    match text.as_bytes() {
        [letter, b':', b'\\', ..] => letter.is_ascii_alphabetic(),
        [letter, b':', b'/', ..] => letter.is_ascii_uppercase(),
        [b'\\', b'\\', first, rest @ ..] => {
            (first.is_ascii_alphanumeric() || b"?.".contains(first)) && rest.contains(&b'\\')
        }
        _ => false,
    }
}

/// Windows opens `a.txt` for `a.txt. ` and `a.txt::$DATA`.
fn as_windows_opens(name: &str) -> &str {
    let opened = name.split(':').next().unwrap_or_default().trim_end_matches(['.', ' ']);
    if opened.is_empty() { name } else { opened }
}

impl TypedPath {
    pub fn of(path: &Path) -> Self {
        Self::read(&path.to_string_lossy(), PathRules::here())
    }

    pub fn read(text: &str, host: &'static PathRules) -> Self {
        let is_for_windows = host.has_drives || is_spelled_for_windows(text);
        let text = if is_for_windows { Cow::Owned(text.replace('\\', "/")) } else { Cow::Borrowed(text) };
        let (root, rest) = is_for_windows
            .then(|| Self::windows_root(&text, host))
            .flatten()
            .or_else(|| Self::mounted_drive(&text, host))
            .unwrap_or_else(|| {
                (if text.starts_with('/') { Root::Slash } else { Root::Relative }, Cow::Borrowed(&*text))
            });
        let names = rest.split('/').filter(|name| !name.is_empty());
        let names = names.map(|name| if is_for_windows { as_windows_opens(name) } else { name }.to_owned());
        Self { host, root, names: names.collect() }
    }

    fn windows_root<'a>(text: &'a str, host: &PathRules) -> Option<(Root, Cow<'a, str>)> {
        let verbatim = text.strip_prefix("//?/").or(text.strip_prefix("//./"));
        // A `file:` address has a slash before the drive.
        let local = verbatim.or(text.strip_prefix('/')).unwrap_or(text);
        if let Some((letter, rest)) = local.split_once(':')
            && let Some(letter) = drive_letter(letter)
        {
            // `C:name` starts at the current folder.
            let root = if rest.is_empty() || rest.starts_with('/') { Root::Drive(letter) } else { Root::Relative };
            return Some((root, rest.into()));
        }
        let remote = match verbatim {
            Some(rest) if rest.get(..4).is_some_and(|mark| mark.eq_ignore_ascii_case("UNC/")) => &rest[4..],
            Some(device) if device.to_ascii_lowercase().starts_with("physicaldrive") => {
                return Some((Root::Slash, format!("dev/disk{}", &device[13..]).into()));
            }
            Some(device) => return Some((Root::Slash, format!("dev/{device}").into())),
            None => text.strip_prefix("//")?,
        };
        let (server, rest) = remote.split_once('/').filter(|(server, _)| !server.is_empty())?;
        let (share, rest) = rest.split_once('/').unwrap_or((rest, ""));
        let root = match (server.to_ascii_lowercase().as_str(), share.strip_suffix('$').and_then(drive_letter)) {
            ("localhost" | "127.0.0.1", Some(letter)) => Root::Drive(letter),
            ("wsl$" | "wsl.localhost", _) if !host.has_drives => Root::Slash,
            _ => Root::Share(format!("{server}/{share}")),
        };
        Some((root, rest.into()))
    }

    fn mounted_drive<'a>(text: &'a str, host: &PathRules) -> Option<(Root, Cow<'a, str>)> {
        host.drive_folders.iter().find_map(|folder| {
            let below = text.strip_prefix(folder)?;
            let (letter, rest) = below.split_once('/').unwrap_or((below, ""));
            Some((Root::Drive(drive_letter(letter)?), rest.into()))
        })
    }

    /// The path as this system opens it, with forward slashes.
    pub fn text(&self) -> String {
        let root = match &self.root {
            Root::Relative => String::new(),
            Root::Slash => "/".to_owned(),
            Root::Drive(letter) if self.host.has_drives => format!("{letter}:/"),
            Root::Drive(letter) => format!("{}{}/", self.host.drive_folders[0], letter.to_ascii_lowercase()),
            Root::Share(share) => format!("//{share}/"),
        };
        root + &self.names.join("/")
    }

    pub fn to_path(&self) -> PathBuf {
        if self.host.has_drives { self.text().replace('/', "\\") } else { self.text() }.into()
    }

    pub fn is_on_windows(&self) -> bool {
        matches!(self.root, Root::Drive(_) | Root::Share(_))
    }

    pub fn ignores_case(&self) -> bool {
        self.host.ignores_case || self.is_on_windows()
    }

    /// The rules of the system that the path is on. On Windows a path without a drive is Git Bash's, and laid out as on
    /// Linux.
    fn layout(&self) -> &'static PathRules {
        if self.is_on_windows() { &WINDOWS } else { &LINUX }
    }

    fn has_at(&self, index: usize, name: &str) -> bool {
        let is_it = |actual: &String| {
            name == "*" || actual == name || (self.ignores_case() && actual.eq_ignore_ascii_case(name))
        };
        self.root != Root::Relative && self.names.get(index).is_some_and(is_it)
    }

    /// How many names follow its root, drive or share.
    pub fn depth(&self) -> usize {
        self.names.len()
    }

    pub fn is_in_system_folder(&self) -> bool {
        !matches!(self.root, Root::Share(_)) && self.layout().system_folders.iter().any(|name| self.has_at(0, name))
    }

    /// Whether it is someone's Windows profile, or the folder that holds them all.
    pub fn holds_a_profile(&self) -> bool {
        self.depth() <= 2 && self.layout().profiles.is_some_and(|name| self.has_at(0, name))
    }

    /// The usual temp folder that it is in.
    pub fn temp_folder(&self) -> Option<PathBuf> {
        let holds_it = |folder: &&&str| folder.split('/').enumerate().all(|(index, name)| self.has_at(index, name));
        let folder =
            self.layout().temp_folders.iter().find(holds_it).filter(|_| !matches!(self.root, Root::Share(_)))?;
        Some(Self { names: self.names[..folder.split('/').count()].to_vec(), ..self.clone() }.to_path())
    }
}

/// `text` as this system opens it, with forward slashes. A path that is already native is returned unchanged.
pub fn native_text(text: &str) -> Cow<'_, str> {
    let host = PathRules::here();
    // A file may really have such a name here, most often by an earlier mistake.
    if !host.has_drives && (!is_spelled_for_windows(text) || Path::new(text).symlink_metadata().is_ok()) {
        return text.into();
    }
    let mut path = TypedPath::read(text, host);
    if host.has_drives && path.root == Root::Slash && path.has_at(0, GIT_BASH_TEMP) {
        let below = path.names.split_off(1);
        path = TypedPath::of(&std::env::temp_dir());
        path.names.extend(below);
    }
    let keeps_a_slash = text.ends_with(['/', '\\']) && path.depth() > 0;
    (path.text() + if keeps_a_slash { "/" } else { "" }).into()
}

/// Like `native_text`, for a path given to a Windows shell or program. Every backslash is a separator, and a leading
/// one means the root of `folder`'s drive.
pub fn native_text_from_windows(text: &str, folder: &str) -> String {
    let host = PathRules::here();
    let path = TypedPath::read(text, &WINDOWS);
    let is_rooted = path.root == Root::Slash && !path.has_at(0, "dev");
    match text.as_bytes() {
        _ if text.eq_ignore_ascii_case("nul") || text.eq_ignore_ascii_case("nul:") => "/dev/null".to_owned(),
        [first, ..] if is_rooted && (*first == b'\\' || host.has_drives) && !text.starts_with(r"\\") => {
            let root = Some(TypedPath::read(folder, host))
                .filter(TypedPath::is_on_windows)
                .map_or(Root::Drive('C'), |base| base.root);
            TypedPath { host, root, ..path }.text()
        }
        [_, b':', ..] if path.is_on_windows() => {
            TypedPath { host, ..path }.text() + if text.len() > 3 && text.ends_with(['/', '\\']) { "/" } else { "" }
        }
        _ if host.has_drives || is_spelled_for_windows(text) => native_text(text).into_owned(),
        _ => text.replace('\\', "/"),
    }
}

/// Whether `text` is an absolute path, in any system's spelling.
pub fn is_whole(text: &str) -> bool {
    text.starts_with('/') || is_spelled_for_windows(text) || Path::new(text).is_absolute()
}

pub fn with_forward_slashes(path: &Path) -> String {
    let text = path.to_string_lossy();
    if cfg!(windows) { text.replace('\\', "/") } else { text.into_owned() }
}

#[cfg(test)]
mod tests {
    use super::super::path_rules::MACOS;
    use super::*;

    #[test]
    fn every_spelling_of_a_windows_path_reads_the_same() {
        for text in [
            r"C:\Users\Me\.env",
            "c:/Users/Me/.env",
            "/c/Users/Me/.env",
            "/C:/Users/Me/.env",
            "/mnt/c/Users/Me/.env",
            "/cygdrive/c/Users/Me/.env",
            r"\\?\C:\Users\Me\.env",
            r"\\.\c:\Users\\Me/.env",
            r"\\localhost\C$\Users\Me\.env",
            r"C:\Users\Me.\.env. ",
            r"C:\Users\Me\.env::$DATA",
            r"C:\Users\Me\.env:notes",
        ] {
            assert_eq!(TypedPath::read(text, &WINDOWS).to_path().to_str(), Some(r"C:\Users\Me\.env"), "{text}");
        }
    }

    #[test]
    fn each_system_opens_a_path_in_its_own_way() {
        for (text, on_windows, on_linux) in [
            (r"D:\a\..\b", "D:/a/../b", "/mnt/d/a/../b"),
            (r"\\?\UNC\nas\work\a", "//nas/work/a", "//nas/work/a"),
            (r"\\wsl$\Ubuntu\home\me", "//wsl$/Ubuntu/home/me", "/home/me"),
            (r"\\.\PhysicalDrive0", "/dev/disk0", "/dev/disk0"),
            (r"a\b.", "a/b", r"a\b."),
            ("/c/a", "C:/a", "/c/a"),
            ("/mnt/d/a:b", "D:/a", "/mnt/d/a:b"),
            ("C:a", "a", "C:a"),
            ("/usr/bin", "/usr/bin", "/usr/bin"),
        ] {
            let read = [&WINDOWS, &LINUX].map(|host| TypedPath::read(text, host).text());
            assert_eq!(read, [on_windows, on_linux], "{text}");
        }
    }

    #[test]
    fn a_place_is_known_by_the_rules_of_its_own_system() {
        let place = |text: &str, host| match TypedPath::read(text, host) {
            path if path.temp_folder().is_some() => "temp",
            path if path.is_in_system_folder() => "system",
            path if path.holds_a_profile() => "home",
            path if path.depth() == 0 => "top",
            _ => "other",
        };
        for host in [&WINDOWS, &LINUX, &MACOS] {
            for (text, expected) in [
                (r"C:\users\Test User\appdata\Local\TEMP\x", "temp"),
                (r"C:\Windows\Temp", "temp"),
                (r"c:\program files\Git", "system"),
                ("/mnt/c/USERS/me", "home"),
                (r"C:\Users\me\code", "other"),
                (r"C:\etc", "other"),
                (r"D:\", "top"),
                (r"\\nas\work", "top"),
                (r"\\nas\work\Temp", "other"),
                ("/private/var/folders/x", "temp"),
            ] {
                assert_eq!(place(text, host), expected, "{text}");
            }
        }
        assert_eq!([place("/LIBRARY/x", &MACOS), place("/LIBRARY/x", &LINUX)], ["system", "other"]);
    }
}
