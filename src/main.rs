fn main() -> std::process::ExitCode {
    lectern::main()
}
