#!/bin/sh
# Installs what the tests need and pip cannot bring: the libraries that gmsh links to, an OpenCL
# driver, GetDP and compilers; and any packages that are named as arguments. Where that is not
# possible it says so, and the tests that need them are skipped.
set -u

packages="libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1
libxinerama1 libx11-6 libgomp1 pocl-opencl-icd getdp $*"

command -v apt-get >/dev/null || exit 0

# The tests compile the source code that `pack` writes, and a solver in C.
packages="$packages gcc g++ gfortran"

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=""
[ "$(id -u)" = 0 ] || as_root="sudo -n"

echo "Installing system packages:$missing"
# shellcheck disable=SC2086
if ! { $as_root apt-get update -qq &&
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing; } >/dev/null
then
    echo "Could not install them. To run every test: sudo apt-get install$missing" >&2
fi
