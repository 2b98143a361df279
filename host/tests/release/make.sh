#!/bin/sh
# Writes this folder's files anew with the released command, whose path is the one argument.
set -eu
spindle=$(realpath "$1")
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'kill $sim; rm -rf "$work"' EXIT
sim=
rm -rf expected ./*.bdf ./*.live.tsv
mkdir expected

"$spindle" demo --out "$work" >/dev/null
cp "$work/eeg.edf" .
python3 eeg.py samples 100 25 4 C3,C4 >eeg.csv

# A spindle every 45 s leaves epochs of both classes.
python3 eeg.py samples 200 900 45 C3 >"$work/night.csv"
python3 eeg.py marks 200 900 45 C3 >"$work/marks.tsv"
printf 'recording\tmarks\trate\tscored\nnight.csv\tmarks.tsv\t200\tall\n' >"$work/list.tsv"
"$spindle" train "$work/list.tsv" --out lab.weights
"$spindle" screen train "$work/list.tsv" --out lab.json

python3 eeg.py samples 250 60 3.5 A,B,C,D,E,F,G,H >"$work/adc.csv"
mkfifo "$work/port"
"$spindle" sim --adc "$work/adc.csv" --rate 250 --real-time >"$work/port" &
sim=$!
read -r port <"$work/port"
listen() {
    name=$1
    shift
    exec "$spindle" listen --port "$port" --record "$name.bdf" --trigger --sham 0.5 --seed 1 "$@" \
        >"$name.live.tsv"
}
(listen teager --labels C3,C4 --history 2 --delay 100ms --duration 22.5)
(listen learned --labels C3 --method learned --duration 19)
# With eight inputs running, the board keeps two seconds, so a stopped host loses samples.
(listen gap --channel 8 --history 2 --duration 40) &
sleep 15
kill -STOP $!
sleep 5
kill -CONT $!
wait $!

while read -r name line; do
    # shellcheck disable=SC2086 # The line is meant to split into words.
    case $line in
    detect*) "$spindle" $line --out "expected/$name.tsv" --summary "$work/$name.tsv" &&
        cp "$work/$name.tsv" "expected/$name.summary.tsv" ;;
    *) "$spindle" $line >"expected/$name.txt" ;;
    esac
done <cases.txt
