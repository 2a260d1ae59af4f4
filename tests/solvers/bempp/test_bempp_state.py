"""A solve neither takes nor changes the state that its caller has given bempp-cl."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import BODY

import ellip_bem as eb
from ellip_bem._exchange import bempp_library as library
from ellip_bem._solvers.bempp.sources.layers import Surface

pytestmark = pytest.mark.bem


def results():
    problem = eb.Conductor(BODY, voltage=1)
    mesh = eb.mesh(problem, 0)
    surface, density = Surface(mesh, BODY, library.chosen_backend(None)), np.ones(len(mesh.cells))
    potential = surface.potential("single_layer", density, BODY.center + np.eye(3) * 5)
    return [surface.energy(density), *potential]


def test_global_settings_are_set_aside(monkeypatch):
    bempp, expected = library.bempp(), results()
    settings = {
        "DEFAULT_PRECISION": "single",
        "DEFAULT_DEVICE_INTERFACE": "none",
        "VECTORIZATION_MODE": "none",
        "BOUNDARY_OPERATOR_DEVICE_TYPE": "none",
        "POTENTIAL_OPERATOR_DEVICE_TYPE": "none",
        "GLOBAL_PARAMETERS": bempp.DefaultParameters(),
    }
    settings["GLOBAL_PARAMETERS"].quadrature.regular = 1
    for name, value in settings.items():
        monkeypatch.setattr(bempp, name, value)
    np.testing.assert_allclose(results(), expected, rtol=1e-13)
    assert {name: getattr(bempp, name) for name in settings} == settings


FORK = """
import os, sys, types
from ellip_bem import BackendError
from ellip_bem._exchange import bempp_library as library

kernels = sys.modules["bempp_cl.core.opencl_kernels"] = types.SimpleNamespace(build_program=print)
library.opencl_fault = lambda: ""
if os.fork():
    assert library.chosen_backend("auto") == "opencl"
    sys.exit(os.waitstatus_to_exitcode(os.wait()[1]))
assert library.chosen_backend("auto") == "numba"
for attempt in (lambda: library.chosen_backend("opencl"), lambda: kernels.build_program()):
    try:
        with library.quietly():
            attempt()
    except BackendError as error:
        assert "spawn" in str(error)
    else:
        sys.exit("it would hang")
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_forked_process_does_not_wait_for_its_parents_driver():
    subprocess.run([sys.executable, "-c", FORK], check=True)
