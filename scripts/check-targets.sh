#!/bin/sh
# Type-checks the command for ARM Linux, Windows and macOS. Nothing is linked or run.
set -eu
exec "$(dirname "$0")/cross.sh" check \
    aarch64-unknown-linux-gnu,x86_64-pc-windows-msvc,aarch64-apple-darwin --package spindle
