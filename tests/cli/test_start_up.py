"""What a command loads decides how long it takes to start."""

import subprocess
import sys

SOLVE = """
import sys
from ellip_bem._cli import main
assert main(["solve", "dielectric-ellipsoid"]) == 0
needless = ("ellip_bem.meshes._formats", "ellip_bem.analytic._sources")
assert not [name for name in sys.modules if name.startswith(needless)]
"""


def test_an_exact_solve_loads_no_formats_and_no_other_family():
    subprocess.run([sys.executable, "-c", SOLVE], check=True, capture_output=True)
