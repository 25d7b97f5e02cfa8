//! Job objects, batch files, and a start that inherits nothing.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};
use std::ptr::{null, null_mut};

use windows_sys::Win32::Foundation::{HANDLE_FLAG_INHERIT, SetHandleInformation};
use windows_sys::Win32::System::JobObjects::{AssignProcessToJobObject, CreateJobObjectW, TerminateJobObject};
use windows_sys::Win32::System::Threading::{
    CREATE_BREAKAWAY_FROM_JOB, CREATE_NEW_PROCESS_GROUP, CREATE_NO_WINDOW, CreateProcessW,
    DeleteProcThreadAttributeList, EXTENDED_STARTUPINFO_PRESENT, InitializeProcThreadAttributeList,
    PROC_THREAD_ATTRIBUTE_HANDLE_LIST, PROCESS_INFORMATION, STARTF_USESTDHANDLES, STARTUPINFOEXW,
    UpdateProcThreadAttribute,
};

use crate::system::environment::Environment;
use crate::system::files;

/// A program, and all that it starts.
pub struct Group(Option<OwnedHandle>);

impl Group {
    pub fn start(command: &mut Command) -> io::Result<(Child, Self)> {
        // SAFETY: a handle that is made is ours to close.
        let job = unsafe {
            Some(CreateJobObjectW(null(), null()))
                .filter(|job| !job.is_null())
                .map(|job| OwnedHandle::from_raw_handle(job))
        };
        let child = command.creation_flags(CREATE_NO_WINDOW).spawn()?;
        // SAFETY: both handles are open.
        let job =
            job.filter(|job| unsafe { AssignProcessToJobObject(job.as_raw_handle(), child.as_raw_handle()) } != 0);
        Ok((child, Self(job)))
    }

    pub fn kill(&self, child: &mut Child) {
        if let Some(job) = &self.0 {
            // SAFETY: the handle is open.
            unsafe { TerminateJobObject(job.as_raw_handle(), 1) };
        }
        let _ = child.kill();
    }
}

/// By itself, Rust finds only an `.exe` by its bare name. Given a batch file's whole name, it quotes safely for `cmd`.
pub fn with_program_found(command: Command) -> Command {
    let command_path =
        command.get_envs().find(|(name, _)| name.eq_ignore_ascii_case("PATH")).and_then(|(_, value)| value);
    let environment = Environment::of_this_process();
    let path = command_path.or(environment.variable_os("PATH")).unwrap_or_default();
    let Some(program) = command.get_program().to_str().and_then(|name| files::find_program(path, name)) else {
        return command;
    };
    let mut found = Command::new(program);
    found.args(command.get_args());
    for (name, value) in command.get_envs() {
        match value {
            Some(value) => found.env(name, value),
            None => found.env_remove(name),
        };
    }
    if let Some(folder) = command.get_current_dir() {
        found.current_dir(folder);
    }
    found
}

fn checked(result: i32) -> io::Result<()> {
    if result == 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// Starts the program without `Command`, which would pass on every inheritable handle, the client's pipes among them.
/// `arguments` must need no quoting.
pub fn detach(program: &Path, arguments: &[&str], input: File) -> io::Result<()> {
    let wide = |text: &OsStr| text.encode_wide().chain([0]).collect::<Vec<u16>>();
    let program = wide(program.as_os_str());
    let mut line = wide(format!("hooksmith {}", arguments.join(" ")).as_ref());
    let nowhere = File::options().write(true).open(r"\\.\NUL")?;
    let handles = [input.as_raw_handle(), nowhere.as_raw_handle()];
    let mut size = 0;
    // SAFETY: the structures are plain data, and all that they point to outlives the calls.
    unsafe {
        for handle in handles {
            checked(SetHandleInformation(handle, HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT))?;
        }
        InitializeProcThreadAttributeList(null_mut(), 1, 0, &mut size);
        let mut attributes = vec![0_usize; size.div_ceil(size_of::<usize>())];
        let (mut start, mut process): (STARTUPINFOEXW, PROCESS_INFORMATION) = (std::mem::zeroed(), std::mem::zeroed());
        start.lpAttributeList = attributes.as_mut_ptr().cast();
        checked(InitializeProcThreadAttributeList(start.lpAttributeList, 1, 0, &mut size))?;
        let kind = PROC_THREAD_ATTRIBUTE_HANDLE_LIST as usize;
        let bytes = size_of_val(&handles);
        checked(UpdateProcThreadAttribute(
            start.lpAttributeList,
            0,
            kind,
            handles.as_ptr().cast(),
            bytes,
            null_mut(),
            null(),
        ))?;
        let basic = &mut start.StartupInfo;
        (basic.cb, basic.dwFlags) = (size_of::<STARTUPINFOEXW>() as u32, STARTF_USESTDHANDLES);
        (basic.hStdInput, basic.hStdOutput, basic.hStdError) = (handles[0], handles[1], handles[1]);
        let mut create = |more: u32| {
            let flags = EXTENDED_STARTUPINFO_PRESENT | CREATE_NO_WINDOW | CREATE_NEW_PROCESS_GROUP | more;
            let name = program.as_ptr();
            let line = line.as_mut_ptr();
            let start = (&raw const start).cast();
            checked(CreateProcessW(name, line, null(), null(), 1, flags, null(), null(), start, &mut process))
        };
        // Break away from the client's job, which may end with the hook. If the job forbids that, start inside it.
        let created = create(CREATE_BREAKAWAY_FROM_JOB).or_else(|_| create(0));
        DeleteProcThreadAttributeList(start.lpAttributeList);
        created.map(|()| drop([process.hProcess, process.hThread].map(|handle| OwnedHandle::from_raw_handle(handle))))
    }
}
