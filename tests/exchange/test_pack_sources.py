"""The C header and the Fortran module of a pack, compiled and run."""

import json
import shutil
import subprocess

import mpmath
import numpy as np
import pytest
from support import (
    BODY,
    DISK,
    ELLIPSE,
    FIELD,
    PLACE,
    around,
    directions,
    error,
    layered,
    on_surface,
)

import ellip_bem as eb

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic"]
COMPILERS = {
    "gcc": ["-std=c99", "-Wshadow", "-Wconversion", "main.c", "-lm"],
    "g++": ["-std=c++11", "-x", "c++", "main.c"],
    "gfortran": ["-std=f2003", "exact.f90", "main.f90"],
}
IN_C = """#include <stdio.h>
#include "exact.h"
#include "exact.h"

int main(void)
{
    double x[EXACT_DIMENSION], gradient[EXACT_DIMENSION];
    int i;
    for (;;) {
        for (i = 0; i < EXACT_DIMENSION; i++)
            if (scanf("%lf", x + i) != 1)
                return 0;
@    }
}
"""
PART_IN_C = """        exact_gradient@(x, gradient);
        printf("%.17g\\n", exact_potential@(x));
        for (i = 0; i < EXACT_DIMENSION; i++)
            printf("%.17g\\n", gradient[i]);
"""
IN_FORTRAN = """program main
  use exact
  implicit none
  double precision :: x(exact_dimension), gradient(exact_dimension)
  integer :: status
  do
    read (*, *, iostat=status) x
    if (status /= 0) exit
@  end do
end program main
"""
PART_IN_FORTRAN = """    call exact_gradient@(x, gradient)
    write (*, '(es26.17e3)') exact_potential@(x), gradient
"""

ACROSS = eb.UniformField([0.3, -1])
MEDIUM = eb.Medium(permittivity=2.5)
SMALL = eb.Ellipsoid(2e-9, 5e-9, 3e-9, center=(1e-9, 0, -2e-9), rotation=PLACE["rotation"])
TENSOR = [[4, 1, 0.5], [1, 3, -0.2], [0.5, -0.2, 6]]
PROBLEMS = {
    "conductor": eb.Conductor(BODY, charge=7, applied=FIELD, medium=MEDIUM),
    "voltage": eb.Conductor(BODY, voltage=2),
    "sphere": eb.Dielectric(eb.Ellipsoid(1.3, 1.3, 1.3, **PLACE), 4, applied=FIELD),
    "nearly-round": eb.Dielectric(eb.Ellipsoid(1, 1 + 1e-9, 1 - 3e-7, **PLACE), 4, applied=FIELD),
    "flat": eb.Dielectric(eb.Ellipsoid(1, 0.08, 1.6, **PLACE), 30, applied=FIELD),
    "needle": eb.Conductor(eb.Ellipsoid(0.02, 2, 0.01, **PLACE), voltage=1, applied=FIELD),
    "disk": eb.Conductor(DISK, voltage=0.7, applied=FIELD),
    "si": eb.Conductor(SMALL, charge=1e-18, applied=eb.UniformField([1e8, 0, 3e8]), units="si"),
    "layers": layered([3, 0.5, 8], applied=FIELD, medium=MEDIUM),
    "coated-disk": layered([3, 6], DISK, applied=FIELD, charge=5),
    "complex": layered([3 + 1j, -4 + 0.5j], applied=FIELD),
    "tensor": eb.Dielectric(BODY, TENSOR, applied=FIELD, permanent_polarization=[1, 0, 2]),
    "cylinder": eb.Conductor(ELLIPSE, charge=3, applied=ACROSS),
    "coated-cylinder": layered([3, 0.4], ELLIPSE, applied=ACROSS, voltage=2, medium=MEDIUM),
}
# C++ compiles the same text, so it needs only each form of it.
PAIRS = [(name, compiler) for name in PROBLEMS for compiler in ("gcc", "gfortran")]
PAIRS += [(name, "g++") for name in ("layers", "complex", "cylinder")]


def compiled(folder, compiler, points):
    """The potential and the gradient that a user's program prints."""
    if not shutil.which(compiler):
        pytest.skip(f"{compiler} is not installed; run tools/system-packages.sh")
    functions = json.loads((folder / "pack.json").read_text())["source"]["functions"]
    endings = [name.removeprefix("exact_potential") for name in functions[: len(functions) // 2]]
    for name, main, part in (("c", IN_C, PART_IN_C), ("f90", IN_FORTRAN, PART_IN_FORTRAN)):
        parts = "".join(part.replace("@", ending) for ending in endings)
        (folder / f"main.{name}").write_text(main.replace("@", parts))
    subprocess.run([compiler, *STRICT, *COMPILERS[compiler], "-o", "main"], cwd=folder, check=True)
    lines = "".join(" ".join(map(repr, point)) + "\n" for point in points.tolist())
    printed = subprocess.check_output([folder / "main"], input=lines, text=True)
    values = np.array(printed.split(), float).reshape(len(points), len(endings), -1)
    values = values[:, 0] + 1j * values[:, 1] if len(endings) == 2 else values[:, 0]
    return values[:, 0], values[:, 1:]


def places_around(problem):
    """In every region, on every interface, and at the centre and along the axes."""
    places = []
    for body in problem.bodies:
        surface = on_surface(body, 20)
        if not body.closed:
            surface = body.to_world(0.9 * directions(20) * (*body.axes, 0))
        steps = 0.1 * min(body.axes) * body.normal(surface)
        ends = 1.5 * max(body.axes) * np.eye(body.dimension)
        places += [around(body), surface + steps, surface - steps, surface, body.to_world(ends)]
    return np.vstack([*places, problem.bodies[0].center])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "compiler"), PAIRS)
def test_the_source_agrees_with_python(name, compiler, tmp_path):
    problem = PROBLEMS[name]
    eb.pack(problem, tmp_path, levels=1)
    exact, points, body = eb.solve(problem), places_around(problem), problem.bodies[0]
    far = body.center + 1e5 * max(body.axes) * directions(5, dimension=problem.dimension)
    potential, gradient = compiled(tmp_path, compiler, np.vstack([points, far]))
    for rows, places in ((slice(-5), points), (slice(-5, None), far)):
        assert error(potential[rows], exact.potential(places)) < 1e-13
        assert error(gradient[rows], exact.gradient(places)) < 1e-13


def in_forty_digits(problem, point):
    """The potential and the gradient outside a dielectric."""
    body, rotation = problem.body, mpmath.matrix(problem.body.rotation)
    squares, volume = [mpmath.mpf(axis) ** 2 for axis in body.axes], mpmath.fprod(body.axes)
    field = rotation.T * mpmath.matrix(problem.applied.field)

    def factor(k, shift):
        return volume / 3 * mpmath.elliprd(*(squares[k - step] + shift for step in (2, 1, 0)))

    shares = [
        field[k] / (1 / mpmath.mpf(problem.permittivity - 1) + factor(k, 0)) for k in range(3)
    ]

    def potential(place):
        x = rotation.T * (place - mpmath.matrix(body.center))
        shift = mpmath.findroot(
            lambda s: 1 / sum(x[k] ** 2 / (squares[k] + s) for k in range(3)) - 1,
            (0, 9),
            solver="anderson",
        )
        induced = sum(x[k] * shares[k] * factor(k, shift) for k in range(3))
        return induced - mpmath.fdot(problem.applied.field, place)

    place, steps = mpmath.matrix(point), mpmath.eye(3) * 1e-20
    slopes = [(potential(place + steps[:, k]) - potential(place)) / 1e-20 for k in range(3)]
    return [float(value) for value in (potential(place), *slopes)]


def test_beside_a_sharp_rim_the_source_keeps_its_digits(tmp_path):
    problem = eb.Dielectric(eb.Ellipsoid(1.6, 1e-4, 1, **PLACE), 500, applied=FIELD)
    eb.pack(problem, tmp_path, levels=1)
    points = problem.body.to_world([[1.601, 2e-4, 1e-3], [0.96, 1e-3, 0.8], [0.3, 2e-4, -0.2]])
    with mpmath.workdps(40):
        expected = np.array([in_forty_digits(problem, point) for point in points.tolist()])
    for compiler in ("gcc", "gfortran"):
        potential, gradient = compiled(tmp_path, compiler, points)
        assert error(potential, expected[:, 0]) < 1e-13
        assert error(gradient, expected[:, 1:]) < 1e-13


def test_a_complex_field_has_no_function_that_could_pass_for_the_whole(tmp_path):
    eb.pack(PROBLEMS["complex"], tmp_path, levels=1)
    for name in ("exact.h", "exact.f90", "README.md"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert "exact_potential_imag" in text
        assert "exact_potential(" not in text


@pytest.mark.parametrize(
    "problem",
    [
        eb.Conductor(BODY, applied=eb.PolynomialPotential("x*y")),
        eb.Conductor(BODY, applied=[FIELD, eb.PointCharge(1, (6, 0, 0))]),
        eb.Conductor(BODY, voltage=1, cavity=True),
        eb.Dielectric(BODY, 3, charge_density="1"),
    ],
    ids=["quadratic", "source", "cavity", "charged"],
)
def test_what_the_source_could_not_give_whole_gets_none(problem, tmp_path):
    assert not {"exact.h", "exact.f90"} & set(eb.pack(problem, tmp_path, levels=1))
    assert "export" in (tmp_path / "README.md").read_text(encoding="utf-8")


def test_terms_that_cancel_lower_the_stated_accuracy(tmp_path):
    problem = layered([1e-6], step=1e-4, applied=FIELD, voltage=1)
    with pytest.warns(eb.AccuracyWarning) as caught:
        eb.pack(problem, tmp_path, levels=1, volume=True)
    assert any("exact.h and exact.f90 are good only to" in str(one.message) for one in caught)
    stated = json.loads((tmp_path / "pack.json").read_text())["source"]["accuracy"]
    assert f"below {stated:g} of" in " ".join((tmp_path / "exact.h").read_text().split())
    assert 1e-13 < stated < 1e-9
