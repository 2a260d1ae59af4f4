"""A small, valid file of each format that we parse, for the fuzzer to damage."""

import io
import lzma

import meshio
import numpy as np
from scipy.io import savemat
from support import DATA

import ellip_bem as eb

POINTS = np.array([(0, 0, 0), (1, 0, 0), (0, 1.5, 0), (0, 0, 2.0)])
FACES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
VALUES = np.array([[1.5, -2e-3], [0.25, 4], [-7, 1e5], [3, 0.125]])


def rows(*columns, separator=" "):
    """Lines from arrays, and from words that are the same in each."""
    cells = [[[one]] * 4 if isinstance(one, str) else np.reshape(one, (4, -1)) for one in columns]
    lines = ([word for cell in row for word in cell] for row in zip(*cells, strict=True))
    return "".join(separator.join(map(str, line)) + "\n" for line in lines)


LABELS = np.arange(1, 5)
MESHES = {
    "parts.inp": f"*Part, name=Tip\n*Node\n{rows(LABELS, POINTS, separator=', ')}"
    "*Element, type=C3D4\n7, 1, 2, 3, 4\n*Elset, elset=Steel, generate\n7, 7, 1\n*End Part\n"
    "*Assembly, name=All\n*Instance, name=A, part=Tip\n3., 0., 0.\n3., 1., 0., 3., 1., 5., 90.\n"
    "*End Instance\n*Elset, elset=Earth, instance=A\n7,\n*End Assembly\n",
    "deck.bdf": "BEGIN BULK\nCORD2C,2,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"
    f"{rows('GRID', LABELS, '', POINTS, separator=',')}GRID,5,2,1.-1,90.,2.\n"
    "CTETRA         1       1       1       2       3       4\nCTRIA3,2,3,1,2,5\nENDDATA\n",
    "ideas.unv": f"    -1\n  2411\n{rows(LABELS, '1 1 11' + chr(10), POINTS)}    -1\n"
    "    -1\n  2412\n1 111 1 1 7 4\n1 2 3 4\n2 91 1 1 7 3\n1 2 3\n    -1\n"
    "    -1\n  2477\n1 0 0 0 0 0 0 1\nside\n8 2 0 0\n    -1\n",
    "netgen.vol": f"mesh3d\ndimension\n3\nsurfaceelements\n4\n{rows('1 1 1 0 3', FACES + 1)}"
    f"volumeelements\n1\n1 4 1 3 2 4\npoints\n4\n{rows(POINTS)}materials\n1\n1 air\nendmesh\n",
    "comsol.mphtxt": "0 1\n1\n5 mesh1\n1\n3 obj\n0 0 1\n4 Mesh # class\n4\n3\n4\n0\n"
    f"{rows(POINTS)}2\n3 tet\n4\n1\n0 1 2 3\n1\n1\n3 tri\n3\n4\n{rows(FACES)}4\n0 1 2 3\n",
    "panels.qui": f"0 title\n{rows('T 1', POINTS[FACES])}N 1 tip\n",
    "view.pos": 'View "u" {\nSS(0,0,0,1,0,0,0,1,0,0,0,1){1,2,3,4};\nTIME{0};\n};\n',
}
TABLES = {
    "plain.csv": "x,y,z,re,im\n" + rows(POINTS, VALUES, separator=","),
    "bare.txt": rows(POINTS, VALUES),
    "commas.csv": '"x";"y";"z";"a";"b"\n' + rows(POINTS, VALUES, separator=";").replace(".", ","),
    "complex.csv": "x,y,z,u\n" + rows(POINTS, VALUES @ [1, 1j], separator=","),
    "fortran.dat": "# x y z u\n" + rows(POINTS, "(1.0D+00,-2.5-101)"),
    "comsol.txt": "% Model: a.mph\n% Dimension: 3\n% Nodes: 4\n% Expressions: 1\n"
    "% Length unit: mm\n% x    y    z    V (V)\n" + rows(POINTS, "1.5-2i"),
    "cst.txt": f"x [mm]   y [mm]   z [mm]   ExRe [V/m]   ExIm [V/m]\n{'-' * 60}\n"
    + rows(POINTS, VALUES),
    "hfss.fld": "Grid Output Min: [0mm 0mm 0mm] Max: [1mm 1mm 1mm] Grid Size: [1mm 1mm 1mm]\n"
    'X, Y, Z, Complex Scalar data "Phi"\n' + rows(POINTS, VALUES),
}
OUR_WRITERS = ["msh2.2", "msh4.1", "vtu", "vtk", "xdmf", "medit", "abaqus"]
SUFFIXES = {"msh2.2": "msh", "msh4.1": "msh", "medit": "mesh", "abaqus": "inp"}
BY_MESHIO = {
    "binary22.msh": {"file_format": "gmsh22", "binary": True},
    "binary41.msh": {"file_format": "gmsh", "binary": True},
    "text.vtk": {"binary": False},
    "text.vtu": {"binary": False},
    "packed.vtu": {},
    "binary.meshb": {},
    "text.ply": {"binary": False},
    "binary.ply": {},
    "text.stl": {"binary": False},
    "binary.stl": {"binary": True},
    "inline.xdmf": {"data_format": "XML"},
}


def mesh_files(folder):
    """The paths of those that it writes there. Bytes of HDF5 are for h5py to parse, not for us."""
    surface = eb.Mesh(POINTS, FACES, "triangle", {"wall": np.arange(4)})
    volume = eb.mesh(eb.Conductor(eb.Ellipse(2, 1)), level=0, volume=True)
    for name in [*OUR_WRITERS, "stl", "obj", "ply", "off", "tri"]:
        for k, mesh in enumerate([surface, volume][: 1 + (name in OUR_WRITERS)]):
            eb.meshes.write_mesh(folder / f"{name}-{k}.{SUFFIXES.get(name, name)}", mesh, name)
    for name, options in BY_MESHIO.items():
        fields = {} if name.endswith(("stl", "meshb")) else {"u": VALUES[:, 0]}
        cells = [("triangle", FACES.astype(np.int32))]
        meshio.write(folder / name, meshio.Mesh(POINTS, cells, fields), **options)
    for name, text in MESHES.items():
        (folder / name).write_text(text)
    for name in ("plane.mesh", "plane.sol"):
        (folder / name).write_bytes((DATA / "solvers" / "freefem" / name).read_bytes())
    packed = (DATA / "solvers" / "getdp" / "p1_binary.pos.xz").read_bytes()
    (folder / "binary.pos").write_bytes(lzma.decompress(packed))
    listed = '<Collection><DataSet timestep="0" file="text.vtu"/></Collection>'
    (folder / "series.pvd").write_text(f'<VTKFile type="Collection">{listed}</VTKFile>')
    return sorted(path for path in folder.iterdir() if path.suffix != ".h5")


def table_files(folder):
    """The same for tables."""
    for name, text in TABLES.items():
        (folder / name).write_text(text)
    arrays = {"points": POINTS, "u": VALUES @ [1, 1j]}
    np.save(folder / "array.npy", np.hstack([POINTS, VALUES]))
    np.savez(folder / "arrays.npz", **arrays)
    for packed in (False, True):
        savemat(stream := io.BytesIO(), arrays, do_compression=packed)
        # The first bytes tell when the file was written.
        (folder / f"matlab-{packed}.mat").write_bytes(
            b"MATLAB 5.0".ljust(116) + stream.getvalue()[116:]
        )
    return sorted(folder.iterdir())
