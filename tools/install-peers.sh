#!/bin/sh
# Installs the outside solvers that `make peers` runs: install-peers.sh FOLDER PYTHON.
# GetDP and FreeFEM come from apt, MFEM and OpenMEEG from PyPI, and DOLFINx (4 GB) from conda-forge.
set -eu
folder=$1 python=$2

sh "$(dirname "$0")/system-packages.sh" freefem++ libfreefem++

if ! "$folder/mfem/bin/python" -c "import mfem, scipy" 2>/dev/null; then
    "$python" -m venv "$folder/mfem"
    "$folder/mfem/bin/python" -m pip install --quiet "mfem>=4.10" scipy
fi

if ! "$folder/openmeeg/bin/python" -c "import openmeeg, meshio" 2>/dev/null; then
    "$python" -m venv "$folder/openmeeg"
    "$folder/openmeeg/bin/python" -m pip install --quiet "openmeeg>=2.6" meshio
fi

if [ ! -x "$folder/dolfinx/bin/python" ]; then
    if ! command -v micromamba >/dev/null; then
        echo "DOLFINx needs micromamba: install it, and run this again" >&2
        exit 1
    fi
    micromamba create --yes --quiet --prefix "$(cd "$folder" && pwd)/dolfinx" \
        --override-channels --channel conda-forge "fenics-dolfinx>=0.11" scipy
fi
