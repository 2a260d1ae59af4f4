#!/bin/sh
# Write tests/data/solvers/freefem anew. Needs FreeFem++, xz and ellip-bem on the path.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=$here/../../tests/data/solvers
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

ellip-bem mesh "$data/problem.toml" --volume --level 0 -o given.mesh
ellip-bem export "$data/problem.toml" --on given.mesh --quantity potential -o exact.msh
sed -n '/^\$NodeData/,$p' exact.msh | sed -n '/^\$End/q;9,$p' > boundary.txt
cp "$here/../../examples/solvers/freefem.edp" recipe.edp
# Debian's build does not find its own plugins.
FF_LOADPATH=${FF_LOADPATH:-/usr/lib/freefem++} FreeFem++ -nw -v 0 "$here/freefem.edp" \
    4 given.mesh boundary.txt result.vtu
rm -f recipe.edp given.mesh exact.msh boundary.txt ./*.gmsh

find . -size +10k -type f -exec xz -9e {} +
mkdir -p "$data/freefem"
cp ./* "$data/freefem"
