"""The factors that a wrong unit brings, and their names."""

import cmath
import math

_EPS0 = 8.8541878188e-12
_FACTORS = {
    "4 pi": 4 * math.pi,
    "2 pi": 2 * math.pi,
    "eps0": _EPS0,
    "4 pi eps0": 4 * math.pi * _EPS0,
    "2": 2,
}
_UNITS = {
    10: "mm for cm",
    100: "cm for m",
    1e3: "mm for m",
    1e6: "micrometres for m",
    1e9: "nm for m",
    25.4: "mm for inches",
    1 / 0.0254: "inches for m",
}
LENGTHS = _UNITS | {
    1 / factor: " for ".join(name.split(" for ")[::-1]) for factor, name in _UNITS.items()
}


def familiar_factor(factor: complex) -> tuple[str, complex] | None:
    """The name and the value of one that is near this factor."""
    sizes = {"1": 1.0} | _FACTORS | {f"1/({name})": 1 / size for name, size in _FACTORS.items()}
    phases = {"": 1, "-": -1, "i ": 1j, "-i ": -1j}
    named = {
        (sign + name).replace("i 1", "i").replace("(2)", "2"): phase * size
        for sign, phase in phases.items()
        for name, size in sizes.items()
    }
    name = min(named, key=lambda key: abs(cmath.log(factor / named[key])))
    near = abs(cmath.log(factor / named[name])) < 0.12 and name not in ("1", "-1")
    return (name, named[name]) if near else None


def factor_text(factor: complex) -> str:
    """The factor, with its name if it is near a familiar one."""
    number = f"{factor:.4g}" if abs(factor.imag) > 1e-9 * abs(factor) else f"{factor.real:.4g}"
    familiar = familiar_factor(factor)
    return f"{number} (about {familiar[0]})" if familiar else number


def length_text(factor: float) -> str:
    """What one of the `LENGTHS` means."""
    return f"the coordinates are {factor:.4g} times the problem's ({LENGTHS[factor]}, say)"
