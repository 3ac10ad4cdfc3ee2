#!/usr/bin/env bash
# Usage: tools/build_applets.sh [--check] PROGRAMS [FOLDER...]
# Rebuilds the CAP and export files of the applets in examples, tests and the suite of TS 31.048, or in the folders given,
# with the `ota` in PROGRAMS. With --check it changes nothing, and fails if it would.
# CONTRIBUTING.md describes the folders.
set -euo pipefail
shopt -s nullglob

check=
[[ ${1:-} != --check ]] || { check=yes && shift; }
(($# > 0)) || { echo "usage: $0 [--check] PROGRAMS [FOLDER...]" >&2 && exit 2; }
ota=$(realpath "$1/ota")
root=$(realpath "$(dirname "$0")/..")
folders=("${@:2}")
if ((${#folders[@]} == 0)); then
    for list in "$root"/{examples,tests,tools/conformance/ts31048}/applets/*/packages.txt; do
        folders+=("$(dirname "$list")")
    done
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$ota" cap stubs "$work/api" >/dev/null

# compile CLASSES FOLDER...
compile() {
    mapfile -d '' sources < <(find "${@:2}" -name '*.java' -print0)
    javac -J-XX:TieredStopAtLevel=1 -J-XX:+UseSerialGC --release 8 -Xlint:-options -encoding UTF-8 -cp "$work/api" \
        -d "$1" "${sources[@]}"
}

# Folders beside one named `common` are builds of the same classes, so each needs a run of its own.
declare -A classes
together=()
for folder in "${folders[@]}"; do
    if [[ -d $folder/../common ]]; then
        classes[$folder]=$(mktemp -d -p "$work")
        compile "${classes[$folder]}" "$folder" "$folder/../common"
    else
        classes[$folder]=$work/classes
        together+=("$folder")
    fi
done
((${#together[@]} == 0)) || compile "$work/classes" "${together[@]}"

status=0
for folder in "${folders[@]}"; do
    built=$(mktemp -d -p "$work")
    while read -r -a words; do
        (cd "$built" && "$ota" cap build "${classes[$folder]}" --output "${words[@]}" >/dev/null)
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
