#!/bin/sh
# Benchmarks `listen --lsl` against pylsl, in its own network namespace. `--help` lists the
# measurements. Run scripts/setup.sh first. Set SPINDLE to use an existing binary.
set -eu

root=$(cd "$(dirname "$0")/../.." && pwd)
if [ -z "${SPINDLE:-}" ]; then
    cargo build --release --manifest-path "$root/Cargo.toml" --package spindle
    SPINDLE=${CARGO_TARGET_DIR:-$root/target}/release/spindle
fi
export SPINDLE SPINDLE_PYTHON="$root/.venv/bin/python" PYTHONPATH="$root/host/tests/live"
export SPINDLE_DATA="${SPINDLE_DATA:-$root/../shared/data}"
exec "$root/scripts/offline.sh" "$SPINDLE_PYTHON" "$root/scripts/bench/live.py" "$@"
