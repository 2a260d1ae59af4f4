"""Every format of mesh files: its suffixes, its reader and its writers."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ellip_bem.analytic._base import MeshError, suggestion

from .._dataset import Dataset
from .._files import decode
from . import by_meshio
from .gmsh import msh, msh_writing
from .inputs import Input
from .solids import abaqus, abaqus_writing, comsol, med, medit, nastran, netgen, unv
from .surfaces import fastcap, obj, off, ply, stl, tri
from .vtk import hdf, legacy, writing as vtk_writing, xml
from .xdmf import grids as xdmf, writing as xdmf_writing

Writer = Callable[[Path, Dataset], None]


class Format(NamedTuple):
    """`writers` go by the names that `file_format` takes, and the first is the default.

    A file with one of the `shared` suffixes is of this format if it matches `signature`.
    """

    title: str
    suffixes: str
    read: Callable[[Input], list[Dataset]]
    writers: Mapping[str, Writer] = {}
    only_triangles: bool = False
    has_groups: bool = True
    signature: bytes = b""
    shared: str = ".txt .dat"


FORMATS = (
    Format(
        "gmsh's msh",
        ".msh",
        msh.read,
        {f"msh{version}": partial(msh_writing.write, version) for version in ("2.2", "4.1")},
    ),
    Format("gmsh's views", ".pos", msh.read),  # Either suffix may hold either format.
    Format("VTK's XML", ".vtu", xml.read, {"vtu": vtk_writing.write_vtu}),
    Format("VTK's XML", xml.OTHER_SUFFIXES, xml.read),
    Format("legacy VTK", ".vtk", legacy.read, {"vtk": vtk_writing.write_legacy}),
    Format("VTKHDF", ".vtkhdf .hdf", hdf.read),
    Format("XDMF", ".xdmf .xmf .xdmf3 .xmf3 .xdmf2 .xmf2", xdmf.read, {"xdmf": xdmf_writing.write}),
    Format("Medit", ".mesh .meshb", medit.read_mesh, {"medit": medit.write}),
    Format("Medit's solution", ".sol .solb", medit.read_solution),
    Format("STL", ".stl", stl.read, {"stl": stl.write}, only_triangles=True, has_groups=False),
    Format("OBJ", ".obj", obj.read, {"obj": obj.write}, only_triangles=True),
    Format("PLY", ".ply", ply.read, {"ply": ply.write}, only_triangles=True),
    Format("OFF", ".off", off.read, {"off": off.write}, only_triangles=True, has_groups=False),
    Format(
        "OpenMEEG's tri",
        ".tri",
        tri.read,
        {"tri": tri.write},
        only_triangles=True,
        has_groups=False,
    ),
    Format("FastCap's panels", ".qui .lst", fastcap.read, signature=fastcap.SIGNATURE),
    Format("Abaqus", ".inp", abaqus.read, {"abaqus": abaqus_writing.write}),
    Format("Nastran", ".bdf .nas .fem .blk .bulk", nastran.read, signature=nastran.SIGNATURE),
    Format("UNV", ".unv .uff", unv.read),
    Format("MED", ".med .rmed .mmed", med.read),
    Format("Netgen", ".vol .vol.gz", netgen.read),
    Format("COMSOL's mphtxt", ".mphtxt", comsol.read),
    Format(
        "ANSYS's msh", "", partial(by_meshio.read, "ansys"), signature=rb"\A\s*\(", shared=".msh"
    ),
    *(
        Format(name, suffixes, partial(by_meshio.read, name))
        for name, suffixes in by_meshio.SUFFIXES.items()
    ),
)
# Formats that solvers write and we do not read, with what to write instead.
NOT_READ = {
    ".bp .bp4 .bp5": (
        "ADIOS2's format, as DOLFINx's VTXWriter writes it",
        "write a .pvd file with dolfinx.io.VTKFile, or an .xdmf file with XDMFFile",
    ),
    ".gf": ("a grid function of MFEM", "save a ParaViewDataCollection, and give its .pvd file"),
    ".h5": ("HDF5 data", "give the .xdmf file that describes it"),
    ".mph .mphbin": ("a binary file of COMSOL", "export the mesh as .mphtxt, and results as .vtu"),
    ".odb .cae .fil": ("a database of Abaqus", "give the .inp file, or a table of the results"),
    ".frd": ("a result of CalculiX", "convert it to .vtu with ccx2paraview"),
    ".op2 .f06 .xdb": ("a result of Nastran", "give the .bdf file, or a table of the results"),
    ".cdb .rst .rth .rmg": ("a file of ANSYS Mechanical", "write it as .vtu with PyMAPDL"),
    ".aedt .cst": ("a project of HFSS, Maxwell or CST", "export the field as a table of text"),
    ".cas .foam": ("a case of Fluent or OpenFOAM", "open it in ParaView, and save it as .vtu"),
    ".case .encas": ("a case of EnSight", "open it in ParaView, and save it as .vtu"),
    ".plt .szplt": ("a binary file of Tecplot", "write it as text, or as .vtu"),
    ".ep .result": ("a result of Elmer", "set Post File to a name that ends in .vtu"),
    ".pro .pre .res": (
        "a file of GetDP's own",
        "print the field to a .pos file in a PostOperation",
    ),
    ".geo": ("a script of gmsh", "mesh it with `gmsh -3`, and give the .msh file"),
    ".geom": ("a head model of OpenMEEG", "give one of the .tri files that it names"),
    ".ans .fee": ("a file of FEMM", "write a table of the values at points"),
    ".vol.bin .pkl": ("a binary dump", "save a Netgen mesh as .vol, and fields with VTKOutput"),
    ".silo": ("a Silo database", "export it from VisIt as .vtk"),
    ".3mf .glb .gltf .wrl .ply2": ("a format for graphics", "export the surface as .stl or .obj"),
}


def find_format(path: Path) -> Format | None:
    """The format that a file's suffix names, in any letter case."""
    name = path.name.lower()
    return next((one for one in FORMATS if name.endswith(tuple(one.suffixes.split()))), None)


def format_of(path: Path) -> Format:
    """The same, or an error that says what the file is."""
    if found := _by_signature(path) or find_format(path):
        return found
    for suffixes, (title, cure) in NOT_READ.items():
        if path.name.lower().endswith(tuple(suffixes.split())):
            raise MeshError(f"{path} is {title}, which is not read; {cure}")
    if not path.exists() and _candidates(path):
        raise MeshError(f"{path} does not exist; check the path")
    if path.is_dir():
        inside = sorted(str(one) for one in path.glob("*.pvd"))
        raise MeshError(
            f"{path} is a folder, not a file; give {inside[0] if inside else 'a file in it'}"
        )
    known = sorted(suffix for one in FORMATS for suffix in one.suffixes.split())
    raise MeshError(
        f"{path} has the suffix {path.suffix!r}, which is no mesh format; "
        f"{suggestion(path.suffix, known)}"
    )


def _candidates(path: Path) -> list[Format]:
    return [one for one in FORMATS if one.signature and path.suffix.lower() in one.shared.split()]


def _by_signature(path: Path) -> Format | None:
    head, candidates = b"", _candidates(path)
    if candidates and path.is_file():
        with suppress(OSError):  # Reading it will give the reason.
            head = Input(path).raw(2**16)
    heads = head, decode(head).encode()  # Binary data may pass for UTF-16.
    return next((one for one in candidates for h in heads if re.search(one.signature, h)), None)
