//! The `mixflow` command.

fn main() -> std::process::ExitCode {
    mixflow::cli::main(std::env::args_os()).into()
}
