# The public names. `lazy_loader` reads this file at run time.

from . import (
    analytic as analytic,
    meshes as meshes,
)
from ._check.report import (
    CheckedLevel as CheckedLevel,
    CheckReport as CheckReport,
)
from ._check.series import (
    check as check,
)
from ._exchange.adapters import (
    boundary_values as boundary_values,
    grid_function as grid_function,
    to_bempp as to_bempp,
    to_skfem as to_skfem,
)
from ._exchange.export import export as export
from ._exchange.pack import pack as pack
from ._exchange.problem_files import cases as cases, dump as dump, load as load
from ._exchange.spaces import to_dolfinx as to_dolfinx, to_ngsolve as to_ngsolve
from ._exchange.standard_meshes import mesh as mesh
from ._plots.patterns import plot_far_field as plot_far_field
from ._plots.slices import plot_slice as plot_slice
from ._plots.spectra import plot_spectrum as plot_spectrum
from ._plots.surfaces import plot_surface as plot_surface
from ._reports.records import (
    Hint as Hint,
)
from ._solvers.backend import Backend as Backend
from ._solvers.command import Command as Command
from ._solvers.solving import solve as solve
from ._study.comparison import (
    Comparison as Comparison,
)
from ._study.operators import (
    OperatorDensity as OperatorDensity,
    study_operator as study_operator,
)
from ._study.report import (
    StudyLevel as StudyLevel,
    StudyReport as StudyReport,
)
from ._study.running import (
    study as study,
)
from ._study.verification import (
    VerifiedStep as VerifiedStep,
    VerifyReport as VerifyReport,
)
from ._study.verifying import verify as verify
from ._sweep.running import (
    SweepReport as SweepReport,
    sweep as sweep,
)
from .analytic import (
    Acoustic as Acoustic,
    AcousticLayer as AcousticLayer,
    AnalyticPotential as AnalyticPotential,
    AppliedField as AppliedField,
    BesselPotential as BesselPotential,
    Body as Body,
    BoundaryOperator as BoundaryOperator,
    Bubble as Bubble,
    CavityModes as CavityModes,
    Cluster as Cluster,
    Conduction as Conduction,
    ConductionLayer as ConductionLayer,
    Conductor as Conductor,
    Cube as Cube,
    Current as Current,
    CurrentDipole as CurrentDipole,
    Cylinder as Cylinder,
    Dielectric as Dielectric,
    Disk as Disk,
    EddyCurrent as EddyCurrent,
    ElectricDipole as ElectricDipole,
    Ellipse as Ellipse,
    Ellipsoid as Ellipsoid,
    Enclosure as Enclosure,
    Equivalent as Equivalent,
    ExponentialPotential as ExponentialPotential,
    Layer as Layer,
    Layered as Layered,
    LineMultipole as LineMultipole,
    MagneticDipole as MagneticDipole,
    Maxwell as Maxwell,
    MaxwellLayer as MaxwellLayer,
    Medium as Medium,
    MeshBody as MeshBody,
    Octahedron as Octahedron,
    Planes as Planes,
    PlaneWave as PlaneWave,
    PointCharge as PointCharge,
    PointCurrent as PointCurrent,
    PointDipole as PointDipole,
    PointSource as PointSource,
    Polygon as Polygon,
    PolynomialPotential as PolynomialPotential,
    Problem as Problem,
    Resonances as Resonances,
    Shape as Shape,
    Solution as Solution,
    Source as Source,
    SquarePlate as SquarePlate,
    Superellipsoid as Superellipsoid,
    Tetrahedron as Tetrahedron,
    Torus as Torus,
    TwoSpheres as TwoSpheres,
    UniformField as UniformField,
    capacitance_bounds as capacitance_bounds,
    recover_convex_body as recover_convex_body,
    recover_ellipsoid as recover_ellipsoid,
    recover_incident_field as recover_incident_field,
    small_body_scattering as small_body_scattering,
    with_equivalent_ellipsoid as with_equivalent_ellipsoid,
)
from .analytic._base.errors import (
    AccuracyWarning as AccuracyWarning,
    BackendError as BackendError,
    CommandError as CommandError,
    EllipBemError as EllipBemError,
    EllipBemWarning as EllipBemWarning,
    InputError as InputError,
    LimitError as LimitError,
    MeshError as MeshError,
    MeshWarning as MeshWarning,
    ResonanceError as ResonanceError,
    UndefinedError as UndefinedError,
)
from .meshes import (
    Mesh as Mesh,
    read_body as read_body,
    read_polygon as read_polygon,
)

__version__: str
