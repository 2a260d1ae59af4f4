"""The wrapped solvers, by library and family. None loads its library until it is used."""

from .bempp.acoustics.method import BemAcoustics as BemAcoustics
from .bempp.electrostatics.cluster import BemCluster as BemCluster
from .bempp.electrostatics.method import BemStatics as BemStatics
from .bempp.maxwell.method import BemMaxwell as BemMaxwell
from .bempp.potentials.method import BemConduction as BemConduction, BemScreening as BemScreening
from .bempp.sources.method import BemSources as BemSources
from .ngsolve.method import NgsolveStatics as NgsolveStatics
from .segments.cluster import SegmentCluster as SegmentCluster
from .segments.statics import SegmentStatics as SegmentStatics
from .segments.waves import SegmentWaves as SegmentWaves
from .skfem.cavity_modes.method import FemCavityModes as FemCavityModes
from .skfem.eddy_currents.method import FemEddyCurrents as FemEddyCurrents
from .skfem.electrostatics.cluster import FemCluster as FemCluster
from .skfem.electrostatics.method import FemStatics as FemStatics
from .skfem.sources.method import FemSources as FemSources
from .skfem.waves.method import FemWaves as FemWaves
