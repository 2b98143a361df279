#!/bin/sh
# Installs the last commit from a git URL and from its packaged crates, deletes the sources, and
# tries each `spindle` from an empty folder. It needs the tools of scripts/setup.sh.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone --quiet "$root" "$work/checkout"
# The two installs share their dependencies' builds.
export CARGO_TARGET_DIR="$work/target"

cargo install --locked --git "file://$work/checkout" --root "$work/from-git" spindle

(cd "$work/checkout" && cargo package --workspace --exclude spindle-testkit --no-verify)
mkdir "$work/crates"
for crate in "$CARGO_TARGET_DIR"/package/*.crate; do
    tar -xzf "$crate" -C "$work/crates"
done
rm -rf "$work/checkout"
# The unpacked crates stand in for a registry.
echo "[patch.crates-io]" >"$work/crates/patch.toml"
for folder in "$work"/crates/spindle-[a-z]*; do
    name=$(basename "$folder")
    echo "${name%-*} = { path = \"$folder\" }" >>"$work/crates/patch.toml"
done
cargo install --config "$work/crates/patch.toml" --root "$work/from-crates" \
    --path "$work"/crates/spindle-[0-9]*
rm -rf "$work/crates" "$CARGO_TARGET_DIR"

for install in from-git from-crates; do
    mkdir "$work/$install/empty"
    cd "$work/$install/empty"
    spindle=$work/$install/bin/spindle
    export SPINDLE_CACHE="$work/$install/cache"
    "$spindle" demo --out demo >/dev/null
    "$spindle" detect demo/eeg.edf --method learned | grep -q spindle
    "$spindle" verify demo/eeg.edf --sim >/dev/null
    "$spindle" build --board icebreaker --out build
    test -s build/spindle.bin
    echo "$install works" >&2
done
