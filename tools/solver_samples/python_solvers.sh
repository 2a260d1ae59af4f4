#!/bin/sh
# Write tests/data/solvers/NAME anew, for dolfinx, mfem or ngsolve: python_solvers.sh NAME PYTHON.
# That Python has the solver and SciPy. Needs xz and ellip-bem on the path, and for DOLFINx mpirun.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=$here/../../tests/data/solvers
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

for suffix in msh xdmf; do
    ellip-bem mesh "$data/problem.toml" --volume --level 0 -o straight.$suffix
    ellip-bem mesh "$data/problem.toml" --volume --level 0 --order 2 -o curved.$suffix
done
export PYTHONPATH="$here/../../examples/solvers"  # The recipes do the solving.
mkdir out
cd out
"$2" "$here/with_$1.py" ..
if [ "$1" = dolfinx ]; then
    OMPI_MCA_btl=self,sm mpirun -n 2 "$2" "$here/with_$1.py" ..
fi

find . -size +10k -type f -exec xz -9e {} +
mkdir -p "$data/$1"
cp -r ./* "$data/$1"
