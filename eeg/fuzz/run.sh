#!/bin/bash
# Fuzzes the readers with libFuzzer on stable Rust. A failing input is left in eeg/fuzz/work/TARGET.
#
#   eeg/fuzz/run.sh recordings|timed_rows SECONDS [FOLDER_OF_SMALL_EXAMPLES...]
set -eu
usage="give a target, recordings or timed_rows, and the seconds to run"
target=${1:?$usage} seconds=${2:?$usage}
shift 2
examples=()
for folder in "$@"; do examples+=("$(realpath "$folder")"); done
cd "$(dirname "$0")"

# Naming the platform keeps these flags away from build scripts.
platform=$(rustc -vV | sed -n 's/^host: //p')
flags=-Cpasses=sancov-module
for flag in level=3 inline-8bit-counters pc-table trace-compares; do
    flags+=" -Cllvm-args=-sanitizer-coverage-$flag"
done
RUSTFLAGS=$flags cargo build --quiet --target "$platform" --target-dir target --bin "$target"

mkdir -p "work/$target/corpus"
cd "work/$target"
exec "../../target/$platform/debug/$target" corpus "${examples[@]}" -max_total_time="$seconds" \
    -max_len=4096 -timeout="${TIMEOUT:-10}" -rss_limit_mb=1024 -print_final_stats=1
