#!/bin/sh
# Installs what is missing, then runs every check and test.
set -eu
cd "$(dirname "$0")/.."

if ! command -v cargo >/dev/null; then
    echo "error: cargo is missing; install Rust 1.95 or later with rustup" >&2
    exit 1
fi
cargo fmt --version >/dev/null 2>&1 || rustup component add rustfmt
cargo clippy --version >/dev/null 2>&1 || rustup component add clippy
scripts/setup.sh
PATH=$PWD/.venv/bin:$PATH
export CARGO_INCREMENTAL=0

shellcheck .ci/run scripts/*.sh scripts/bench/*.sh
ruff check
ruff format --check
mypy
cargo fmt --all --check
cargo clippy --locked --workspace --all-targets -- -D warnings
scripts/check-targets.sh
RUSTDOCFLAGS="-D warnings" cargo doc --locked --workspace --no-deps --keep-going
cargo test --locked --workspace --no-fail-fast

# The Python tests reuse the debug build from above. scripts/try-install.sh tests the wheel.
cargo build --locked --workspace --all-targets
cp "${CARGO_TARGET_DIR:-target}/debug/lib_native.so" python/spindle/_native.abi3.so
PYTHONPATH=$PWD/python pytest --quiet
