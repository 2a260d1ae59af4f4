"""What a problem in an electrolyte may hold."""

from typing import Any

from .._base import InputError
from .sources import SingularField


def check_screened(problem: Any) -> None:
    """Raise unless the bodies lie alone in 3D, and all that drives them is within."""
    present = {
        "a body in 2D": problem.dimension == 2,
        "a cavity": problem._is_cavity,
        "planes": problem._planes,
        "boundary_values": problem._boundary_values,
        "a permittivity tensor or a permanent_polarization": problem._is_tensorial,
        "a layer of permittivity 0": 0 in problem._permittivities,
    }
    for words in (words for words, has in present.items() if has):
        raise InputError(f"the medium has screening, which does not go with {words}; drop one")
    outside = [one for one, region in problem._sources if not region]
    for field in problem._applied_fields:
        if not isinstance(field, SingularField) or field in outside:
            raise InputError(
                f"{field} is applied from the electrolyte, which screens it; give charges or "
                "dipoles within the outermost body"
            )
