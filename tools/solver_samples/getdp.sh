#!/bin/sh
# Write tests/data/solvers/getdp anew. Needs getdp, xz and ellip-bem on the path.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=$here/../../tests/data/solvers
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"
recipe=$here/../../examples/solvers/getdp.pro
cp "$here/getdp.pro" .
mkdir out

# The name to store under, the operation in getdp.pro, and options for GetDP.
solve() {
    name=$1 operation=$2
    shift 2
    getdp getdp.pro -msh given.msh -solve Solve -pos "$operation" -v 2 -setnumber inner 4 \
        -setstring boundary boundary.txt -setstring result potential.pos "$@"
    mv ./*.pos "out/$name"
}

for order in 1 2; do
    ellip-bem mesh "$data/problem.toml" --volume --level 0 --order $order -o given.msh
    ellip-bem export "$data/problem.toml" --on given.msh --quantity potential -o exact.msh
    sed -n '/^\$NodeData/,$p' exact.msh | sed -n '/^\$End/q;9,$p' > boundary.txt
    cp "$recipe" recipe.pro
    solve p$order.pos Potential
    solve p$order.msh Potential -v2
    if [ $order = 1 ]; then
        solve p1_binary.pos Potential -bin
        solve p1_gradient.pos Gradient
        # The boundary values, and so the solution, times exp(0.7i).
        sed -e 's/Value given\[\]/& * Complex[Cos[0.7], Sin[0.7]]/' \
            -e 's/Name A; NameOfFormulation Laplace;/& Type Complex; Frequency 1;/' \
            "$recipe" > recipe.pro
        solve p1_complex.pos Gradient
        solve p1_complex.msh Potential -v2 -bin
    else
        solve p2_divided.pos Divided
        solve p2_centres.pos Centres
        cp given.msh out/p2_given.msh
    fi
done

find out -size +10k -exec xz -9e {} +
mkdir -p "$data/getdp"
cp out/* "$data/getdp"
