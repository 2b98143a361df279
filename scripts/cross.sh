#!/bin/sh
# Runs a Cargo command for other targets, first obtaining Rust's standard library for them.
#
#   scripts/cross.sh check|build TARGET[,TARGET...] [CARGO'S OPTIONS]
#
# rustup supplies the library where it can. Otherwise the library is compiled from its source, which
# comes from conda-forge and goes into a copy of the toolchain under build/.
set -eu
cd "$(dirname "$0")/.."
action=$1
targets=$(echo "$2" | tr , ' ')
shift 2
for target in $targets; do
    set -- --target "$target" "$@"
done

toolchain=$PWD/build/toolchain
# shellcheck disable=SC2086 # a word for each target
if [ ! -d "$toolchain" ] && timeout 300 rustup target add $targets >/dev/null 2>&1; then
    exec cargo "$action" --locked "$@"
fi

if [ ! -d "$toolchain" ]; then
    if ! command -v micromamba >/dev/null; then
        echo "error: rustup cannot add $targets; install those targets, or micromamba" >&2
        exit 1
    fi
    version=$(rustc --version | cut -d ' ' -f 2)
    rm -rf build/rust-src "$toolchain.new"
    micromamba create --quiet --yes --no-deps --prefix "$PWD/build/rust-src" --channel conda-forge \
        "rust-src=$version"
    mkdir "$toolchain.new"
    cp -R "$(rustc --print sysroot)/bin" "$(rustc --print sysroot)/lib" "$toolchain.new"
    cp -R build/rust-src/lib/rustlib/src "$toolchain.new/lib/rustlib"
    mv "$toolchain.new" "$toolchain"
fi
export PATH="$toolchain/bin:$PATH" RUSTC_BOOTSTRAP=1

# A MinGW program links two startup objects, rsbegin.o and rsend.o, that Cargo does not build.
windows=x86_64-pc-windows-gnu
objects=$toolchain/lib/rustlib/$windows/lib
if [ "$action $targets" = "build $windows" ] && [ ! -f "$objects/rsend.o" ]; then
    mkdir -p "$objects"
    for name in rsbegin rsend; do
        rustc --target $windows --emit obj -o "$objects/$name.o" \
            "$toolchain/lib/rustlib/src/rust/library/rtstartup/$name.rs"
    done
fi
exec cargo "$action" --locked -Zbuild-std=std,panic_unwind "$@"
