//! What can go wrong with a simulator or the virtual board.

/// How to get Verilator on this system.
const INSTALL: &str = if cfg!(windows) {
    "on Windows, run spindle in WSL, after `apt install verilator make g++` there"
} else if cfg!(target_os = "macos") {
    "install them with `brew install verilator`"
} else {
    "on Debian or Ubuntu, install them with `apt install verilator make g++`"
};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "the virtual board needs Verilator 5, make and a C++ compiler, and `{0}` was not found; {INSTALL}"
    )]
    Missing(&'static str),
    #[error("Verilator could not compile the gateware:\n{0}")]
    Compile(String),
    #[error("the compiled gateware {path} does not load ({cause}); delete it and try again")]
    Load { path: String, cause: String },
    #[error("the board broke a rule of the ADS1299's datasheet, so the ADC stand-in stopped: {0}")]
    Adc(String),
    #[error("the virtual board could not {0}: {1}")]
    Io(&'static str, std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;

pub fn io<E: Into<std::io::Error>>(doing: &'static str) -> impl FnOnce(E) -> Error {
    move |cause| Error::Io(doing, cause.into())
}
