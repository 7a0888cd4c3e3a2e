/// Reading and checking proofs makes many small allocations, and `--grade` makes them on several
/// threads. The system's allocator is much slower at that.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lectern::main()
}
