#!/bin/sh
# Writes this folder's files anew with the command of commit a09a271, whose path is the one argument.
set -eu
spindle=$(realpath "$1")
cd "$(dirname "$0")"
work=$(mktemp -d)
trap 'kill $sim; rm -rf "$work"' EXIT
sim=
rm -rf expected ./*.bdf ./*.live.tsv
mkdir expected

printf '%s\n' W N1 N2 N2 N3 R >stages.txt
python3 ../eeg.py samples 200 900 45 C3 >"$work/night.csv"
python3 ../eeg.py marks 200 900 45 C3 >"$work/marks.tsv"
printf 'recording\tmarks\trate\tscored\nnight.csv\tmarks.tsv\t200\tall\n' >"$work/list.tsv"
"$spindle" train "$work/list.tsv" --out lab.weights
# The sleeper is awake where there are few spindles, and asleep where there are many.
python3 ../eeg.py samples 200 900 5 C3 | tail -n +2 | cat "$work/night.csv" - >"$work/both.csv"
{ yes W | head -n 30 && yes N2 | head -n 30; } >"$work/both.txt"
printf 'recording\tmarks\thypnogram\trate\tscored\nboth.csv\tmarks.tsv\tboth.txt\t200\tall\n' >"$work/stages.tsv"
"$spindle" train "$work/stages.tsv" --asleep --out lab.asleep

# The second input goes flat for two seconds, which the guard must take.
python3 ../eeg.py samples 250 60 3.5 A,B |
    awk -F, -v OFS=, 'NR > 2500 && NR < 3000 { $2 = 0 } 1' >"$work/adc.csv"
mkfifo "$work/port"
"$spindle" sim --adc "$work/adc.csv" --rate 250 --marker 5,6 >"$work/port" &
sim=$!
read -r port <"$work/port"
listen() {
    name=$1
    shift
    "$spindle" listen --port "$port" --record "$name.bdf" --trigger --sham 0.5 --seed 1 "$@" \
        >"$name.live.tsv"
}
listen teager --labels C3,C4 --history 2 --mains 50 --gain 12 --duration 24
listen learned --labels C3 --method learned --duration 30
listen asleep --labels C3 --method learned --weights lab.weights --asleep-weights lab.asleep \
    --duration 50

# That commit's default weights had no name but `default`.
sed 's/ --weights mixed//; s/--asleep-weights mixed/--asleep/' cases.txt | while read -r name line; do
    # shellcheck disable=SC2086 # The line is meant to split into words.
    case $line in
    detect*) "$spindle" $line --out "expected/$name.tsv" --summary "$work/$name.tsv" &&
        cp "$work/$name.tsv" "expected/$name.summary.tsv" ;;
    *) "$spindle" $line >"expected/$name.txt" ;;
    esac
done
"$spindle" build --board board.toml --verilog-only --out "$work/build"
cp "$work/build/"*.pcf expected/board.pcf
