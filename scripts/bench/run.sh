#!/bin/sh
# Times spindle beside YASA, Luna and Wonambi. Takes the options of `scripts/bench/main.py --help`.
# SPINDLE_BENCH is the folder for the venv and the recordings (default: build/bench).
set -eu

root=$(cd "$(dirname "$0")/../.." && pwd)
work=${SPINDLE_BENCH:-$root/build/bench}
venv=$work/venv

if ! cmp -s "$root/scripts/bench/requirements.txt" "$venv/requirements.txt"; then
    python3 -m venv "$venv"
    "$venv/bin/pip" install --quiet --requirement "$root/scripts/bench/requirements.txt" >&2
    cp "$root/scripts/bench/requirements.txt" "$venv/requirements.txt"
fi

target=${CARGO_TARGET_DIR:-$root/target}
cargo build --release --manifest-path "$root/Cargo.toml" --target-dir "$target" --package spindle
CARGO_TARGET_DIR=$target "$venv/bin/pip" install --quiet --force-reinstall --no-deps "$root" >&2

exec "$venv/bin/python" "$root/scripts/bench/main.py" --spindle "$target/release/spindle" --work "$work" \
    --data "${SPINDLE_DATA:-$root/../shared/data}" "$@"
