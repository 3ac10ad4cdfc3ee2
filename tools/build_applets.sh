#!/usr/bin/env bash
# Usage: tools/build_applets.sh [--check] PROGRAMS [FOLDER...]
# Rebuilds the CAP and export files of the applets in examples and tests/applets, or in the folders given, with the
# `ota` in PROGRAMS. With --check it changes nothing, and fails if it would. CONTRIBUTING.md describes the folders.
set -euo pipefail
shopt -s nullglob

check=
[[ ${1:-} != --check ]] || { check=yes && shift; }
(($# > 0)) || { echo "usage: $0 [--check] PROGRAMS [FOLDER...]" >&2 && exit 2; }
ota=$(realpath "$1/ota")
root=$(realpath "$(dirname "$0")/..")
folders=("${@:2}")
if ((${#folders[@]} == 0)); then
    for list in "$root"/{examples,tests}/applets/*/packages.txt; do
        folders+=("$(dirname "$list")")
    done
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$ota" cap stubs "$work/api" >/dev/null
mapfile -d '' sources < <(find "${folders[@]}" -name '*.java' -print0)
javac -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC --release 8 -Xlint:-options -encoding UTF-8 -cp "$work/api" \
    -d "$work/classes" "${sources[@]}"

status=0
for folder in "${folders[@]}"; do
    built=$(mktemp -d -p "$work")
    while read -r -a words; do
        (cd "$built" && "$ota" cap build "$work/classes" --output "${words[@]}" >/dev/null)
    done < <(grep -v '^\(#\|$\)' "$folder/packages.txt")
    for file in "$built"/*; do
        kept=$folder/$(basename "$file")
        if cmp -s "$file" "$kept"; then
            continue
        elif [[ -n $check ]]; then
            echo "$kept is not what its source gives. Run tools/build_applets.sh." >&2
            status=1
        else
            cp "$file" "$kept"
            echo "Wrote $kept"
        fi
    done
done
exit $status
