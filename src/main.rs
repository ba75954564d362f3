fn main() -> std::process::ExitCode {
    dvach::cli::main()
}
