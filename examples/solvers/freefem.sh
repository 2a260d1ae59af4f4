#!/bin/sh
# A dielectric in FreeFEM:
#
#     ellip-bem verify --kind dielectric --volume --mesh-format medit \
#         --run "sh freefem.sh {problem} {mesh} {boundary} {result}"
set -eu
problem=$1 mesh=$2 boundary=$3 result=$4

permittivity=$(sed -n 's/^  "permittivity": \([-+.0-9e]*\).*/\1/p' "$problem")
# A count, and then the last column (the node's number) and the fourth (its potential).
awk -F, 'NR > 1 { rows = rows "\n" $NF " " $4 } END { print NR - 1 rows }' "$boundary" \
    > "$boundary.txt"

# Debian's build does not find its own plugins.
export FF_LOADPATH="${FF_LOADPATH:-/usr/lib/freefem++}"
FreeFem++ -nw -v 0 "$(dirname "$0")/freefem.edp" \
    "${permittivity:?must be one real number}" "$mesh" "$boundary.txt" "$result.vtu"
