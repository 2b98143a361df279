#!/bin/sh
# Runs a command in a network namespace of its own that has only the loopback interface.
# liblsl broadcasts and listens on every address, so tests and benchmarks load it only under this.
set -eu
PATH=$PATH:/usr/sbin:/sbin

if [ "${1:-}" != --inside ]; then
    [ "$(id -u)" = 0 ] && exec unshare --net "$0" --inside "$@"
    exec unshare --net --map-root-user "$0" --inside "$@"
fi
shift
if [ "$(ip -oneline link show | cut -d ' ' -f 2)" != lo: ]; then
    echo "error: this network namespace has more interfaces than lo" >&2
    exit 1
fi
ip link set lo up

LSLAPICFG=$(cd "$(dirname "$0")" && pwd)/lsl_api.cfg
# Also cut off D-Bus, so that the command cannot ask the machine's session to inhibit sleep.
export LSLAPICFG DBUS_SYSTEM_BUS_ADDRESS=unix:path=/dev/null DBUS_SESSION_BUS_ADDRESS=unix:path=/dev/null
unset SPINDLE_LIBLSL PYLSL_LIB
exec "$@"
