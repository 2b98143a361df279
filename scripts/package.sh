#!/bin/sh
# Builds this system's binary and wheel, and the source distribution, into a folder. Then checks
# that the binary and the wheel find the same spindles in the demo recording.
#
#   scripts/package.sh FOLDER
set -eu
mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

"$(command -v python || command -v python3)" -m venv "$work/venv"
# On Windows a virtual environment keeps its programs in Scripts, and they end in .exe.
if [ -d "$work/venv/Scripts" ]; then
    bin=$work/venv/Scripts program=spindle.exe
else
    bin=$work/venv/bin program=spindle
fi
"$bin/python" -m pip install --quiet --disable-pip-version-check 'maturin>=1.9,<2'

cargo build --release --locked
cp "${CARGO_TARGET_DIR:-target}/release/$program" LICENSE-APACHE LICENSE-MIT "$out"
"$bin/maturin" build --release --out "$out"
"$bin/maturin" sdist --out "$out"

cd "$work"
"$out/$program" demo --out demo >/dev/null
"$out/$program" detect demo/night.edf --method learned --out program.tsv
"$bin/python" -m pip install --quiet --disable-pip-version-check "$out"/*.whl
"$bin/python" -m spindle detect demo/night.edf --method learned --out wheel.tsv
grep -q spindle program.tsv
cmp program.tsv wheel.tsv
