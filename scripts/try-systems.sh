#!/bin/sh
# Runs the ARM Linux build under QEMU and the Windows build under Wine, and compares their outputs
# with this machine's, byte for byte.
#
#   scripts/try-systems.sh [RECORDING.edf...]
#
# It always takes the tests' synthetic recording too. On Debian it needs gcc-aarch64-linux-gnu,
# libc6-dev-arm64-cross, qemu-user, gcc-mingw-w64-x86-64, wine and wine64.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
built=${CARGO_TARGET_DIR:-$root/target}
arm=aarch64-unknown-linux-gnu
windows=x86_64-pc-windows-gnu
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/nights"
cp "$root/host/tests/release/eeg.edf" "$@" "$work/nights"

cargo build --locked --manifest-path "$root/Cargo.toml"
CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc "$root/scripts/cross.sh" build $arm
"$root/scripts/cross.sh" build $windows

# Rust's standard library gets random numbers from a DLL that Wine 8 lacks, so build a substitute.
cp "$built/$windows/debug/spindle.exe" "$work"
x86_64-w64-mingw32-gcc -shared -x c -o "$work/bcryptprimitives.dll" - -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, size);
}
C
export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="

cd "$work/nights"
for run in teager learned slow-wave; do
    case $run in
    slow-wave) set -- --method learned --trigger-on slow-wave --asleep --wave-amplitude 10 ;;
    *) set -- --method $run --trigger --sham 0.5 ;;
    esac
    "$built/debug/spindle" detect ./*.edf "$@" --out "../linux/$run/"
    qemu-aarch64 -L /usr/aarch64-linux-gnu "$built/$arm/debug/spindle" detect ./*.edf "$@" \
        --out "../arm/$run/"
    # The quotes leave the wildcard to the program, as a Windows shell does. Wine gets no network.
    unshare --map-current-user --net wine ../spindle.exe detect '*.edf' "$@" --out "../windows/$run/"
    grep -q spindle "../linux/$run/eeg_spindles.tsv"
done
# Wait for Wine's server, which writes to its folder on exit and would race with the clean-up.
wineserver --wait
for system in arm windows; do
    # Skip the receipts in .spindle, which hold file timestamps.
    diff --recursive --exclude .spindle ../linux "../$system"
    echo "$system gives the same bytes as x86 Linux." >&2
done
