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

shellcheck .ci/run scripts/*.sh bench/*.sh
ruff check
ruff format --check
mypy bench
cargo fmt --all --check
cargo clippy --locked --workspace --all-targets -- -D warnings
cargo test --locked --workspace --no-fail-fast
