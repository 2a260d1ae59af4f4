"""The problems of `verify`: seven that each lose a symmetry, and one for each feature."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._exchange.problem_files import load
from ..analytic import Body, Disk, Ellipse, Ellipsoid, Problem
from ..analytic._base import InputError, validate

Keys = dict[str, Any]
Features = dict[str, Keys]


class Step(NamedTuple):
    """`change` says what is new, as the end of the sentence "The solver is right until ..."."""

    name: str
    change: str
    problem: Problem


# The origin lies outside the moved body. The rotation, that of the quaternion (7, 2, -4, 3), has no
# zero and is far from its transpose.
_CENTER = (1.5, -0.7, 0.6)
_ROTATION = np.array([[28, -58, -44], [26, 52, -52], [68, 4, 38]]) / 78
_PLACE: Keys = {"center": _CENTER, "rotation": _ROTATION}
_AXES = (1.1, 0.8, 1.7)  # The first is not the longest, nor the last the shortest.
SYMMETRIES: Mapping[str, tuple[str, Body]] = {
    "sphere": ("the body is the unit sphere", Ellipsoid(1, 1, 1)),
    "scaled": ("the radius is not 1", Ellipsoid(1.7, 1.7, 1.7)),
    "spheroid": ("the body is not a sphere", Ellipsoid(1.7, 1.1, 1.1)),
    "triaxial": ("the three axes differ", Ellipsoid(1.7, 1.1, 0.8)),
    "unsorted": ("the axes are not in order of size", Ellipsoid(*_AXES)),
    "moved": ("the body is moved from the origin", Ellipsoid(*_AXES, center=_CENTER)),
    "turned": ("the body is turned", Ellipsoid(*_AXES, **_PLACE)),
}
_TURNED = SYMMETRIES["turned"][1]
_DISK = Disk(1.1, 1.7, **_PLACE)
_THIN = Ellipsoid(1.1, 0.17, 1.7, **_PLACE)
_ELLIPSE = Ellipse(1.1, 1.7, center=_CENTER[:2], rotation=[[0.8, -0.6], [0.6, 0.8]])
_ROUND = Ellipsoid(1.1, 1.0, 1.2, **_PLACE)  # The series of a source within it is short.
_FIELD = (0.3, 1, -0.7)
_WAVE = {"wavenumber": 0.8, "direction": (2 / 7, 3 / 7, 6 / 7)}
_LIGHT = {**_WAVE, "polarization": (6 / 7, 2 / 7, -3 / 7)}


def _field(body: Body) -> Keys:
    return {"applied": {"field": _FIELD[: body.dimension]}}


def _layers(body: Body, **core: Any) -> Keys:
    """A core within a confocal coat."""
    inner = {"body": body.confocal(-0.5 * min(body.axes) ** 2), **(core or {"permittivity": 7})}
    return {"layers": [{"body": body, "permittivity": 2.5}, inner]}


def _pair(body: Body, own: Keys | None = None, **other: Any) -> Keys:
    """A conductor at 1, and beside it a smaller copy that keeps its place in the body's frame."""
    place = body.to_world(np.multiply((2.1, 0.9, -0.6)[: body.dimension], max(body.axes)))
    maker: Any = Ellipsoid if body.dimension == 3 else Ellipse
    axes = 0.7 * np.resize(body.axes, body.dimension)
    second = {"body": maker(*axes, center=place, rotation=body.rotation)}
    first = {"body": body, "conductor": True, **(own or {"voltage": 1})}
    return {"members": [first, second | (other or {"conductor": True, "voltage": -0.5})]}


def _enclosed(body: Body) -> Keys:
    keys = _pair(body)
    middle = np.mean([one["body"].center for one in keys["members"]], axis=0)
    maker: Any = Ellipsoid if body.dimension == 3 else Ellipse
    wall = maker(*(6.4, 5.6, 5.2)[: body.dimension], center=middle, rotation=body.rotation)
    return keys | {"enclosure": {"body": wall, "voltage": 0.2}}


def _head(body: Body, *conductivities: complex | str) -> Keys:
    """Confocal layers, around a dipole at a quarter of the way to the surface."""
    bodies = [body.confocal(-0.25 * k * min(body.axes) ** 2) for k in range(len(conductivities))]
    layers = [{"body": b, "conductivity": c} for b, c in zip(bodies, conductivities, strict=True)]
    place = bodies[-1].to_world(np.multiply(bodies[-1].axes, (0.15, -0.1, 0.17)[: body.dimension]))
    return {"layers": layers, "sources": [{"dipole": _FIELD, "at": place}]}


def _circling(body: Body) -> Keys:
    """A current with no divergence, which stays within the body."""
    a, b = body.axes[:2]
    return {"body": body, "layer": "volume", "density": [f"-y/{b!r}^2", f"x/{a!r}^2", "0"]}


def _equivalent(body: Body) -> Keys:
    source = {"kind": "source", "body": body.confocal(-0.5 * min(body.axes) ** 2)}
    return {"source": source, "onto": body}


_PLAINEST: Mapping[str, Callable[[Body], Keys]] = {
    "conductor": lambda body: {"body": body, "voltage": 1},
    "dielectric": lambda body: {"body": body, "permittivity": 4, **_field(body)},
    "layered": lambda body: _layers(body) | _field(body),
    "cluster": _pair,
    "conduction": lambda body: _head(body, 0.4),
    "resonances": lambda body: {"body": body, "degree": 1},
    "source": lambda body: {"body": body, "layer": "volume"},
    "current": _circling,
    "equivalent": _equivalent,
    "acoustic": lambda body: {"body": body, "boundary": "soft", **_WAVE},
    "bubble": lambda body: {"body": body},
    "cavity_modes": lambda body: {"body": body, "boundary": "soft", "count": 4},
    "maxwell": lambda body: {"body": body, "boundary": "pec", **_LIGHT},
    "eddy_current": lambda body: {
        "body": body,
        "conductivity": 0.7,
        "angular_frequency": 2,
        **_field(body),
    },
}
_CHANGES = {
    "complex": "a material is complex",
    "medium": "the body lies in a medium",
    "si": "the units are SI",
    "layers": "the body has layers",
    "disk": "the body is a disk",
    "thin": "the body is thin",
    "2d": "the problem is in the plane",
    "charge": "the charge is given, and not the voltage",
    "applied": "a field is applied",
    "polynomial": "the data are polynomials",
    "sources": "there is a point source",
    "cavity": "the field is within a cavity",
    "planes": "there are conducting planes",
    "screening": "the medium is an electrolyte",
    "currents": "the sources are point currents",
    "tensor": "the permittivity is a tensor",
    "charge_density": "the body holds free charge",
    "conductor": "the core is a conductor",
    "dielectric": "a member is a dielectric",
    "non_confocal": "the layers are not confocal",
    "single_layer": "the charge is on the surface",
    "double_layer": "the source is a double layer",
    "sheet": "the current is on the surface",
    "hard": "the body is sound-hard",
    "pec": "the wall is a perfect conductor",
    "penetrable": "the wave enters the body",
    "aperture": "the body is a hole in a screen",
    "inner_sources": "a source lies within the body",
    "permeable": "the body is permeable",
}


def _features(kind: str) -> Features:
    """For each feature of a kind, the keys that differ from the turned problem. None drops one."""
    plain = _PLAINEST[kind]
    thin, flat, disk = {"thin": plain(_THIN)}, {"2d": plain(_ELLIPSE)}, {"disk": {"body": _DISK}}
    si = {"si": {"units": "si"}}
    around: Features = {"medium": {"medium": {"permittivity": 2.25, "permeability": 1.5}}, **si}
    static: Features = {"medium": {"medium": {"permittivity": 2.25}}, **si, **thin, **flat}
    beside = (6.5, 4.5, -3.5)  # Well beyond the outer boundary of a volume mesh.
    driven: Features = {
        "polynomial": {"applied": {"potential": "x^2 - y^2 + 0.5*y*z - z"}},
        "sources": {"applied": {"charge": 300, "at": beside}},
    }
    salt = {"medium": {"permittivity": 20, "screening": 0.7}}
    solvated = salt | {"applied": {"charge": 3, "at": np.add(_CENTER, (0.1, -0.1, 0.05))}}
    core = Ellipsoid(0.5, 0.4, 0.45, center=np.add(_CENTER, (0.1, -0.05, 0.05)))
    fluid = {"boundary": "penetrable", "density_ratio": 1.8, "sound_speed_ratio": 0.8}
    coat, nucleus = (layer["body"] for layer in _layers(_TURNED)["layers"])
    within = np.add(_CENTER, (0.15, -0.1, 0.05))
    unlit = dict.fromkeys(["direction", "polarization"])
    # A hole must be lit from the side of its own -z.
    hole = {"body": _DISK, "boundary": "aperture", "direction": (-2 / 7, -6 / 7, 3 / 7)}
    tables: dict[str, Features] = {
        "conductor": {
            **static,
            **disk,
            **driven,
            "2d": {"body": _ELLIPSE, "voltage": None, "charge": 1.5},
            "complex": {"medium": {"permittivity": "2+0.5j"}},
            "layers": {
                "kind": "layered",
                **dict.fromkeys(["body", "voltage"]),
                **_layers(_TURNED, conductor=True, voltage=1),
            },
            "charge": {"voltage": None, "charge": 3},
            "applied": {"voltage": -0.6, **_field(_TURNED)},
            "cavity": {
                "body": _ROUND,
                "cavity": True,
                "applied": {"charge": 3, "at": within},
            },
            "screening": salt,
            "planes": {"planes": {"axis": "z", "at": [-3]}},
        },
        "dielectric": {
            **static,
            **driven,
            "complex": {"permittivity": "4+1.5j"},
            "layers": {
                "kind": "layered",
                **dict.fromkeys(["body", "permittivity"]),
                **_layers(_TURNED),
            },
            "screening": solvated,
            "tensor": {"permittivity": [[4, 1, 0.5], [1, 3, -0.7], [0.5, -0.7, 6]]},
            "charge_density": {"charge_density": "2 + x*y"},
        },
        "layered": {
            **static,
            **driven,
            "complex": _layers(_TURNED, permittivity="7+2j"),
            "screening": solvated,
            "conductor": _layers(_TURNED, conductor=True, voltage=1),
            "non_confocal": {
                "layers": [{"body": _ROUND, "permittivity": 2.5}, {"body": core, "permittivity": 7}]
            },
        },
        "cluster": {
            **static,
            "disk": _pair(_DISK),
            "2d": _enclosed(_ELLIPSE),
            "cavity": _enclosed(_TURNED),
            "charge": _pair(_TURNED, {"charge": 20}),
            "applied": _field(_TURNED),
            "dielectric": _pair(_TURNED, permittivity=4),
            "complex": _pair(_TURNED, permittivity="4+1.5j"),
        },
        "conduction": {
            "complex": _head(_TURNED, "0.4+0.1j"),
            "layers": _head(_TURNED, 0.4, 0.05, 0.3),
            "currents": {"sources": [{"current": 2, "at": within}, {"current": -2, "at": _CENTER}]},
        },
        "resonances": {"medium": static["medium"], **thin, **flat},
        "source": {
            **static,
            "disk": {"body": _DISK, "layer": "single"},
            "polynomial": {"density": "1 + x - 0.5*y*z + z^2"},
            "single_layer": {"layer": "single"},
            "double_layer": {"layer": "double", "density": "0.5 + x - 0.5*y*z"},
        },
        "current": {
            **around,
            # On a thinner one, three levels of linear elements are too few to show their order.
            "thin": plain(Ellipsoid(1.1, 0.34, 1.7, **_PLACE)),
            "sheet": {"layer": "surface", "density": None, "stream_function": "z + x*y"},
        },
        "equivalent": thin,
        "acoustic": {
            **thin,
            **disk,
            "2d": {"body": _ELLIPSE, "direction": (0.6, 0.8)},
            "hard": {"boundary": "hard"},
            "penetrable": fluid,
            "complex": fluid | {"sound_speed_ratio": "0.8-0.05j"},
            "sources": {"direction": None, "waves": [{"at": beside}]},
            "aperture": hole | {"screen": "hard"},
            "inner_sources": fluid | unlit | {"body": _ROUND, "waves": [{"at": within}]},
            "layers": {
                **dict.fromkeys(["body", "boundary"]),
                "layers": [
                    {"body": coat, "density_ratio": 1.8, "sound_speed_ratio": 0.8},
                    {"body": nucleus, "density_ratio": 0.6, "sound_speed_ratio": 1.3},
                ],
            },
        },
        "bubble": thin,
        "cavity_modes": {**flat, "hard": {"boundary": "hard"}, "pec": {"boundary": "pec"}},
        "maxwell": {
            **around,
            **thin,
            **disk,
            "2d": {"body": _ELLIPSE, "direction": (0.6, 0.8), "polarization": (0, 0, 1)},
            "penetrable": {"boundary": None, "permittivity": 3},
            "complex": {"boundary": None, "permittivity": "3+0.5j"},
            "permeable": {"boundary": None, "permittivity": 2, "permeability": 1.5},
            "aperture": hole | {"polarization": (3 / 7, 2 / 7, 6 / 7)},
            "layers": {**dict.fromkeys(["body", "boundary"]), **_layers(_TURNED, permittivity=1.5)},
            "sources": unlit | {"waves": [{"dipole": _FIELD, "at": beside}]},
            "inner_sources": {
                **unlit,
                "body": _ROUND,
                "boundary": None,
                "permittivity": 3,
                "waves": [{"dipole": _FIELD, "at": within}],
            },
        },
        "eddy_current": {
            **thin,
            **flat,
            "medium": {"medium": {"permeability": 1.5}},
            "si": {"units": "si", "conductivity": 3500, "angular_frequency": 314},
            "permeable": {"permeability": 2},
            "complex": {"permeability": "2+0.5j"},
            "polynomial": driven["polynomial"],
            "sources": {"applied": {"magnetic_dipole": _FIELD, "at": beside}},
        },
    }
    return tables[kind]


def features_of_kind(kind: str) -> list[str]:
    """Those that `verify` can add to a kind's steps."""
    table = _features(kind)
    return [name for name in _CHANGES if name in table]


def steps_of(kind: str, features: str | Collection[str] | None = ()) -> list[Step]:
    """The seven steps, and then the features in the order given. None means all of them."""
    kind = validate.choice(kind, "kind", _PLAINEST)
    steps = [
        Step(name, change, load({"kind": kind, **_PLAINEST[kind](body)}))
        for name, (change, body) in SYMMETRIES.items()
    ]
    known, table = features_of_kind(kind), _features(kind)
    for word in known if features is None else names_in(features, "features"):
        name = validate.choice(word, f"a feature of the kind {kind}", known)
        keys = {"kind": kind, **_PLAINEST[kind](_TURNED), **table[name]}
        problem = load({key: value for key, value in keys.items() if value is not None})
        steps.append(Step(name, _CHANGES[name], problem))
    return steps


def names_in(given: object, role: str) -> list[str]:
    """A list of names, or a text of them with commas, each once and in small letters."""
    words = given.split(",") if isinstance(given, str) else given
    if not isinstance(words, list | tuple | set) or not all(isinstance(w, str) for w in words):
        raise InputError(f"{role} is {validate.shown(given)}; give a list of names")
    ordered = sorted(words) if isinstance(words, set) else words
    return list(dict.fromkeys(word.strip().lower() for word in ordered))
