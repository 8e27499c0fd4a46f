//! The `gifs` command.

fn main() -> std::process::ExitCode {
    gifs::run_command_line()
}
