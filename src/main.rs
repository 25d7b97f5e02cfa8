fn main() -> std::process::ExitCode {
    hooksmith_cli::main()
}
