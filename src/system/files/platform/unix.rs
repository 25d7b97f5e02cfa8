//! Linux and macOS.

use std::fs::{self, DirBuilder, File, Metadata, OpenOptions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;

pub fn create_with_mode(options: &mut OpenOptions, mode: u32) -> &mut OpenOptions {
    options.mode(mode)
}

pub fn create_private_folders(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

pub fn mode(metadata: &Metadata) -> Option<u32> {
    Some(metadata.mode() & 0o7777)
}

/// Gives `file` the owner and mode of the file that it will replace.
pub fn copy_access(original: &Metadata, file: &File) -> io::Result<()> {
    // Only root may give a file away; anyone may try to keep its group.
    if std::os::unix::fs::fchown(file, Some(original.uid()), Some(original.gid())).is_err() {
        let _ = std::os::unix::fs::fchown(file, None, Some(original.gid()));
    }
    file.set_permissions(original.permissions())
}

pub fn is_executable(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| found.is_file() && found.permissions().mode() & 0o111 != 0)
}

/// Opens neither file, since opening a pipe can hang.
pub fn is_same_file(left: &Path, right: &Path) -> bool {
    let identity = |path: &Path| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
    identity(left).is_some_and(|left_identity| Some(left_identity) == identity(right))
}

pub fn user_id() -> u32 {
    // SAFETY: it takes nothing, and can't fail.
    unsafe { libc::getuid() }
}

pub fn file_number(metadata: &Metadata) -> u64 {
    metadata.ino()
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    fs::set_permissions(path, fs::Permissions::from_mode(mode))
}

pub fn set_mode_of(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(fs::Permissions::from_mode(mode))
}

/// The inode's change time. Unlike the time of the last write, no program can set it back.
pub fn change_time(metadata: &Metadata) -> i128 {
    i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec())
}

/// When the file was last changed in any way, in nanoseconds since 1970.
pub fn changed_at(metadata: &Metadata) -> i64 {
    change_time(metadata) as i64
}

pub fn path_of_bytes(bytes: &[u8]) -> std::path::PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

/// Lowers the priority of this process and its children. Linux's disk scheduler follows it too.
pub fn lower_priority() {
    // SAFETY: it takes only numbers.
    unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, 10) };
}

/// Whether it is a folder that only this user can use. A link to one doesn't count.
pub fn is_own_private_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_dir() && found.uid() == user_id() && found.mode() & 0o077 == 0)
}

pub fn host_name() -> String {
    let mut name = [0_u8; 256];
    // SAFETY: it writes no more than the length that it is given.
    unsafe { libc::gethostname(name.as_mut_ptr().cast(), name.len() - 1) };
    std::ffi::CStr::from_bytes_until_nul(&name).map(|name| name.to_string_lossy().into_owned()).unwrap_or_default()
}

pub fn is_running(process: u32) -> bool {
    // SAFETY: signal 0 only asks.
    let ask = |process| unsafe { libc::kill(process, 0) } == 0 || io::Error::last_os_error().raw_os_error() != Some(libc::ESRCH);
    libc::pid_t::try_from(process).is_ok_and(ask)
}

pub fn link(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

/// Fails if a write in `folder` would fail. Writes nothing.
pub fn check_room(folder: &Path) -> io::Result<()> {
    let name = std::ffi::CString::new(folder.as_os_str().as_encoded_bytes())?;
    // SAFETY: `statvfs` is plain data, and both pointers outlive the calls.
    let space = unsafe {
        let mut space: libc::statvfs = std::mem::zeroed();
        if libc::access(name.as_ptr(), libc::W_OK) != 0 || libc::statvfs(name.as_ptr(), &mut space) != 0 {
            return Err(io::Error::last_os_error());
        }
        space
    };
    if space.f_blocks > 0 && space.f_bavail == 0 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
}

pub fn replace_running_program(_program: &Path, replace: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    replace()
}

/// Makes a rename in `folder` survive a power cut, where the file system can.
pub fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// As `link`, for a copy of a tree that is only read.
pub fn stand_in(target: &Path, link: &Path) -> io::Result<()> {
    self::link(target, link)
}

/// A test of whether a path names the file that is open as standard input.
pub fn is_standard_input() -> impl Fn(&Path) -> bool {
    let input = std::os::fd::AsFd::as_fd(&io::stdin())
        .try_clone_to_owned()
        .and_then(|descriptor| File::from(descriptor).metadata());
    let identity = |found: Metadata| (found.dev(), found.ino());
    let input_identity = input.ok().map(identity);
    move |path| input_identity.is_some() && path.symlink_metadata().ok().map(identity) == input_identity
}

pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

pub fn is_another_user_s_to_root(path: &Path) -> bool {
    user_id() == 0 && fs::metadata(path).is_ok_and(|found| found.uid() != 0)
}

/// In a sticky folder, such as `/tmp`, nobody can replace root's files.
pub fn is_writable_without_root(path: &Path) -> bool {
    let is_open = |found: Metadata| {
        let by_mode = found.mode() & 0o002 != 0 || (found.mode() & 0o020 != 0 && found.gid() != 0);
        found.uid() != 0 || (by_mode && !(found.is_dir() && found.mode() & 0o1000 != 0))
    };
    fs::metadata(path).is_ok_and(is_open)
}

pub fn is_closed_to_others(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| found.mode() & if found.is_dir() { 0o001 } else { 0o004 } == 0)
}

/// The name and the home folder that the system has for this user, whatever the variables say.
pub fn account() -> Option<(String, std::path::PathBuf)> {
    let mut texts = [0_u8; 4096];
    // SAFETY: all zeroes is a valid `passwd`. The call writes only to what it is given, within the length that it is
    // told, and on success both pointers lead to C strings in `texts`.
    unsafe {
        let (mut entry, mut found): (libc::passwd, _) = (std::mem::zeroed(), std::ptr::null_mut());
        libc::getpwuid_r(user_id(), &raw mut entry, texts.as_mut_ptr().cast(), texts.len(), &raw mut found);
        (!found.is_null()).then(|| {
            let [name, home] = [entry.pw_name, entry.pw_dir].map(|text| std::ffi::CStr::from_ptr(text).to_bytes());
            (String::from_utf8_lossy(name).into_owned(), path_of_bytes(home))
        })
    }
}
