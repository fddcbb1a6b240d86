/// With the system's allocator, `load`, `check` and the built-in server spend a fifth of their time in it.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    mcdata_lab::main()
}
