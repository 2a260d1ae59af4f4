"""The accuracy table's rows for steady conduction and for screening."""

from accuracy_row import stored

FITTED = "Fundamental solutions"
CONDUCTION = [
    stored("conduction-one-ellipsoid-two-electrodes", "potential", "Two point currents", FITTED),
    stored("conduction-confocal-head", "potential", "Confocal head, tolerance 1e-10", FITTED),
    stored("conduction-nonconfocal-head", "flux_density", "B, any head, tolerance 1e-9", FITTED),
]
SCREENING = [
    stored("screened-conductor", "capacitance", "Capacitance, kappa a = 3.6", FITTED),
    stored(
        "screened-kirkwood-sphere-stern-layer",
        "solvation_energy",
        "Solvation energy, sphere with a Stern layer",
        "Kirkwood's series",
    ),
    stored("screened-ellipsoid-three-charges", "solvation_energy", "The same, ellipsoid", FITTED),
]
