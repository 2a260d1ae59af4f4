# The public names. `lazy_loader` reads this file at run time.

from ._acoustics.problem import Acoustic as Acoustic, AcousticLayer as AcousticLayer
from ._acoustics.solution import AcousticSolution as AcousticSolution
from ._bodies.ellipsoids import (
    Body as Body,
    Disk as Disk,
    Ellipse as Ellipse,
    Ellipsoid as Ellipsoid,
    SurfaceRule as SurfaceRule,
)
from ._bodies.shapes.mesh_body import MeshBody as MeshBody
from ._bodies.shapes.polygon import Polygon as Polygon
from ._bodies.shapes.shape import Shape as Shape
from ._bodies.shapes.standard import (
    Cube as Cube,
    Cylinder as Cylinder,
    Octahedron as Octahedron,
    SquarePlate as SquarePlate,
    Superellipsoid as Superellipsoid,
    Tetrahedron as Tetrahedron,
    Torus as Torus,
    TwoSpheres as TwoSpheres,
)
from ._bubble.problem import Bubble as Bubble
from ._bubble.solution import BubbleSolution as BubbleSolution
from ._cavity_modes.problem import CavityModes as CavityModes
from ._cavity_modes.solution import CavityModeSolution as CavityModeSolution
from ._conduction.problem import (
    Conduction as Conduction,
    ConductionLayer as ConductionLayer,
    CurrentDipole as CurrentDipole,
    PointCurrent as PointCurrent,
)
from ._conduction.solution import ConductionSolution as ConductionSolution
from ._eddy_currents.exact import EddyCurrentSpectrum as EddyCurrentSpectrum
from ._eddy_currents.problem import EddyCurrent as EddyCurrent
from ._eddy_currents.solution import EddyCurrentSolution as EddyCurrentSolution
from ._electrostatics.applied import (
    AppliedField as AppliedField,
    PolynomialPotential as PolynomialPotential,
    UniformField as UniformField,
)
from ._electrostatics.cluster.problem import Cluster as Cluster, Enclosure as Enclosure
from ._electrostatics.cluster.solution import ClusterSolution as ClusterSolution
from ._electrostatics.entire import (
    AnalyticPotential as AnalyticPotential,
    BesselPotential as BesselPotential,
    ExponentialPotential as ExponentialPotential,
)
from ._electrostatics.layers import Layer as Layer
from ._electrostatics.planes import Planes as Planes
from ._electrostatics.problems import (
    Conductor as Conductor,
    Dielectric as Dielectric,
    Layered as Layered,
)
from ._electrostatics.solution import ElectrostaticSolution as ElectrostaticSolution
from ._electrostatics.sources import (
    LineMultipole as LineMultipole,
    PointCharge as PointCharge,
    PointDipole as PointDipole,
)
from ._literature.coordinates import (
    confocal_coordinate as confocal_coordinate,
    confocal_gradient as confocal_gradient,
)
from ._literature.distant_planes import (
    distant_plane_capacitance as distant_plane_capacitance,
    protsenko_charge as protsenko_charge,
)
from ._literature.ellipse_multipoles import (
    CharacteristicMultipole as CharacteristicMultipole,
    induced_multipoles as induced_multipoles,
)
from ._literature.equivalent_problems import (
    capacitance_bounds as capacitance_bounds,
    with_equivalent_ellipsoid as with_equivalent_ellipsoid,
)
from ._literature.recovery import (
    recover_convex_body as recover_convex_body,
    recover_ellipsoid as recover_ellipsoid,
    recover_incident_field as recover_incident_field,
)
from ._literature.screened_energies import (
    screened_mutual_energy as screened_mutual_energy,
    screened_self_energy as screened_self_energy,
)
from ._literature.series import SeriesSum as SeriesSum
from ._literature.small_bodies import (
    SmallBodyScattering as SmallBodyScattering,
    low_frequency_far_field as low_frequency_far_field,
    small_body_scattering as small_body_scattering,
)
from ._literature.spheroidal_conversions import (
    spheroidal_convergence_ratio as spheroidal_convergence_ratio,
    spheroidal_conversion as spheroidal_conversion,
)
from ._literature.spheroidal_green import spheroidal_green_function as spheroidal_green_function
from ._literature.spheroidal_harmonics import spheroidal_harmonic as spheroidal_harmonic
from ._literature.tensor_potentials import tensor_potential as tensor_potential
from ._literature.waveguide import (
    CircularWaveguideMode as CircularWaveguideMode,
    Coupling as Coupling,
    WaveguideMode as WaveguideMode,
    waveguide_coupling as waveguide_coupling,
)
from ._maxwell.nodes import excitation_integral as excitation_integral
from ._maxwell.plasma import ResonantScattering as ResonantScattering
from ._maxwell.problem import Maxwell as Maxwell, MaxwellLayer as MaxwellLayer
from ._maxwell.solution import MaxwellSolution as MaxwellSolution
from ._model.problem import Medium as Medium, Problem as Problem
from ._model.solution import Solution as Solution
from ._resonances.problem import Resonances as Resonances
from ._resonances.solution import ResonanceSolution as ResonanceSolution
from ._sources.current_solution import CurrentSolution as CurrentSolution
from ._sources.equivalent import Equivalent as Equivalent
from ._sources.factors import potential_factors as potential_factors
from ._sources.operators import BoundaryOperator as BoundaryOperator
from ._sources.problems import (
    Current as Current,
    Source as Source,
)
from ._sources.solution import SourceSolution as SourceSolution
from ._waves.incident import (
    ElectricDipole as ElectricDipole,
    MagneticDipole as MagneticDipole,
    PlaneWave as PlaneWave,
    PointSource as PointSource,
)
from ._waves.solution import WaveSolution as WaveSolution
