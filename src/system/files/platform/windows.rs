//! Windows. A file has no mode there: it is as private as the profile that it is in.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::path::{Path, PathBuf};

use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_INVALID_PARAMETER, ERROR_SHARING_VIOLATION, WAIT_OBJECT_0,
};
use windows_sys::Win32::System::Threading::{
    BELOW_NORMAL_PRIORITY_CLASS, GetCurrentProcess, OpenProcess, PROCESS_SYNCHRONIZE, SetPriorityClass,
    WaitForSingleObject,
};

const REPLACED: &str = ".hooksmith-replaced-";

pub fn create_with_mode(options: &mut OpenOptions, _mode: u32) -> &mut OpenOptions {
    options
}

pub fn create_private_folders(path: &Path) -> io::Result<()> {
    fs::create_dir_all(path)
}

pub fn mode(_metadata: &Metadata) -> Option<u32> {
    None
}

pub fn copy_access(original: &Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(original.permissions())
}

pub fn is_executable(path: &Path) -> bool {
    path.is_file()
}

pub fn is_same_file(left: &Path, right: &Path) -> bool {
    same_file::is_same_file(left, right).unwrap_or(false)
}

pub fn user_id() -> u32 {
    0
}

pub fn file_number(_metadata: &Metadata) -> u64 {
    0
}

pub fn is_own_private_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|found| found.is_dir())
}

pub fn set_mode(_path: &Path, _mode: u32) -> io::Result<()> {
    Ok(())
}

pub fn set_mode_of(_file: &File, _mode: u32) -> io::Result<()> {
    Ok(())
}

/// The creation time, which is the closest that Windows gives without opening the file. It changes when a file is saved
/// by a rename.
pub fn change_time(metadata: &Metadata) -> i128 {
    std::os::windows::fs::MetadataExt::creation_time(metadata).into()
}

/// When the file was last written or made, in nanoseconds since 1970.
pub fn changed_at(metadata: &Metadata) -> i64 {
    let latest = metadata.modified().into_iter().chain(metadata.created()).max();
    latest.and_then(|time| time.duration_since(std::time::UNIX_EPOCH).ok()).unwrap_or_default().as_nanos() as i64
}

pub fn path_of_bytes(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub fn lower_priority() {
    // SAFETY: it takes only our own process and a number.
    unsafe { SetPriorityClass(GetCurrentProcess(), BELOW_NORMAL_PRIORITY_CLASS) };
}

#[expect(clippy::disallowed_methods, reason = "this is where Windows keeps it")]
pub fn host_name() -> String {
    std::env::var("COMPUTERNAME").unwrap_or_default()
}

pub fn is_running(process: u32) -> bool {
    // SAFETY: a handle that opens is ours to close, and the wait only asks.
    unsafe {
        let handle = OpenProcess(PROCESS_SYNCHRONIZE, 0, process);
        if handle.is_null() {
            return io::Error::last_os_error().raw_os_error() != Some(ERROR_INVALID_PARAMETER as i32);
        }
        let handle = OwnedHandle::from_raw_handle(handle);
        WaitForSingleObject(handle.as_raw_handle(), 0) != WAIT_OBJECT_0
    }
}

/// A symbolic link takes Developer Mode. A junction doesn't, and serves for a folder.
pub fn link(target: &Path, link: &Path) -> io::Result<()> {
    let whole = link.parent().unwrap_or(link).join(target);
    if whole.is_dir() {
        std::os::windows::fs::symlink_dir(target, link).or_else(|_| junction::create(whole, link))
    } else {
        std::os::windows::fs::symlink_file(target, link)
    }
}

/// As `link`, for a copy of a tree that is only read.
pub fn stand_in(target: &Path, link: &Path) -> io::Result<()> {
    if target.is_file() {
        fs::hard_link(target, link).or_else(|_| fs::copy(target, link).map(drop))
    } else {
        junction::create(target, link)
    }
}

pub fn check_room(_folder: &Path) -> io::Result<()> {
    Ok(())
}

/// Windows lets a running program be moved, but neither replaced nor removed. It waits in the temp folder, or on
/// another drive beside the new one, until a later update can remove it.
pub fn replace_running_program(program: &Path, replace: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let folders = [std::env::temp_dir(), program.parent().unwrap_or(program).to_owned()];
    for entry in folders.iter().flat_map(fs::read_dir).flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with(REPLACED) {
            let _ = fs::remove_file(entry.path());
        }
    }
    let [in_temp, beside] = folders.map(|folder| folder.join(format!("{REPLACED}{}", std::process::id())));
    let aside =
        fs::rename(program, &in_temp).map(|()| in_temp).or_else(|_| fs::rename(program, &beside).map(|()| beside))?;
    replace().inspect_err(|_| drop(fs::rename(&aside, program)))
}

pub fn sync_folder(_folder: &Path) {}

/// A test of whether a path names the file that is open as standard input.
pub fn is_standard_input() -> impl Fn(&Path) -> bool {
    let input = same_file::Handle::stdin().ok();
    move |path| input.is_some() && same_file::Handle::from_path(path).ok() == input
}

/// Retries for a second. Windows refuses a rename while a reader or a virus scanner has either file open.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let is_busy = |error: &io::Error| {
        [ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION].map(|code| Some(code as i32)).contains(&error.raw_os_error())
    };
    for milliseconds in (0..10).map(|doublings| 1 << doublings) {
        match fs::rename(from, to) {
            Err(error) if is_busy(&error) => std::thread::sleep(std::time::Duration::from_millis(milliseconds)),
            other => return other,
        }
    }
    fs::rename(from, to)
}

pub fn is_another_user_s_to_root(_path: &Path) -> bool {
    false
}

/// Access lists are not read, so nothing is claimed.
pub fn is_writable_without_root(_path: &Path) -> bool {
    false
}

pub fn is_closed_to_others(_path: &Path) -> bool {
    false
}

pub fn account() -> Option<(String, std::path::PathBuf)> {
    None
}
