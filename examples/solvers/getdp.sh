#!/bin/sh
# A dielectric in GetDP:
#
#     ellip-bem verify --kind dielectric --volume \
#         --run "sh getdp.sh {problem} {mesh} {boundary} {result}"
set -eu
problem=$1 mesh=$2 boundary=$3 result=$4

permittivity=$(sed -n 's/^  "permittivity": \([-+.0-9e]*\).*/\1/p' "$problem")
# A count, and then the last column (the node's number) and the fourth (its potential).
awk -F, 'NR > 1 { rows = rows "\n" $NF " " $4 } END { print NR - 1 rows }' "$boundary" \
    > "$boundary.txt"

getdp "$(dirname "$0")/getdp.pro" -msh "$mesh" -name "$result" \
    -solve Solve -pos Potential -v 2 \
    -setnumber inner "${permittivity:?must be one real number}" \
    -setstring boundary "$boundary.txt" -setstring result "$result.pos"
