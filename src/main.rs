fn main() -> std::process::ExitCode {
    mcdata_lab::main()
}
