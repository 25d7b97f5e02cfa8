/// musl's own maps and unmaps memory some forty times on an ordinary event.
#[cfg(target_env = "musl")]
#[global_allocator]
static ALLOCATOR: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;

/// The few functions that the program needs from libm. With them defined here that library is not linked, and no event
/// has to load it.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod libm_functions {
    macro_rules! define {
        ($($name:ident($($argument:ident),+): $float:ty;)+) => {$(
            // SAFETY: each has the signature and the meaning of the C function whose name it takes.
            #[unsafe(no_mangle)]
            extern "C" fn $name($($argument: $float),+) -> $float {
                libm::$name($($argument),+)
            }
        )+};
    }

    define! {
        exp2(x): f64;
        log(x): f64;
        log2(x): f64;
        pow(x, y): f64;
        expf(x): f32;
        log1pf(x): f32;
        logf(x): f32;
        powf(x, y): f32;
    }
}

fn main() -> std::process::ExitCode {
    hooksmith_cli::main()
}
