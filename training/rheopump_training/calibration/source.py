"""The model that is calibrated, and the fits on its rheology and on a file's own."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from rheopump.errors import InputError
from rheopump.files import sha256
from rheopump.physics import Slurry
from rheopump.plant.casefile import parse_case
from rheopump.plant.line import Line
from rheopump.quantities import RHEOLOGY
from rheopump.runtime.folder import INCOMING, read_folder
from rheopump_training.calibration.fitting import Fit, fit_correction
from rheopump_training.calibration.measurements import PlantTest
from rheopump_training.rheology.surrogate import RheologySurrogate

_MOST_SAMPLES = 12


@dataclass(frozen=True, kw_only=True)
class Source:
    manifest: dict[str, Any]
    rheology: RheologySurrogate
    line: Line | None
    lab_files: dict[str, bytes]
    """What a calibrated folder takes over as it is."""

    @classmethod
    def read(cls, folder: Path) -> Self:
        manifest, _ = read_folder(folder)
        place = folder / INCOMING if (folder / INCOMING).exists() else folder
        paths = (place / "rheology.json", place / "held_out.csv")
        files = {path.name: path.read_bytes() for path in paths if path.is_file()}
        if sha256(files.get("rheology.json", b"")) != manifest["rheology_json_sha256"]:
            raise InputError(
                f"{paths[0]} is missing or altered. Copy the whole folder again, or train anew."
            )
        return cls(
            manifest=manifest,
            rheology=RheologySurrogate.model_validate_json(files["rheology.json"]),
            line=manifest["line"] and parse_case(manifest["line"], Line, source=str(folder)),
            lab_files=files,
        )

    def lacking(self, test: PlantTest) -> list[str]:
        """The model's factors that neither the file nor a flag gives."""
        constant = self.manifest["constant_factors"]
        return [n for n in self.rheology.factors if not test.has(n) and n not in constant]

    def fit(self, test: PlantTest, assumed: Mapping[str, float] | None = None) -> Fit:
        """On the model's own predictions: the only fit that may go into its files."""
        factors = {
            name: np.full(len(test.table), value)
            for name, value in {**self.manifest["constant_factors"], **(assumed or {})}.items()
            if not test.has(name)
        }
        factors |= test.columns([name for name in self.rheology.factors if name not in factors])
        slurry = self.rheology.estimate_from(factors).slurry
        return fit_correction(test.measurements(slurry, factors), self.rheology.ranges)

    def samples_for(self, test: PlantTest) -> dict[str, dict[str, float]]:
        """The lab's samples, if taking the slurry for one of them would supply all that lacks."""
        samples, lacking = self.manifest["samples"], set(self.lacking(test))
        fitting = {name: values for name, values in samples.items() if set(values) == lacking}
        return fitting if len(fitting) <= _MOST_SAMPLES else {}

    def fit_on_own_rheology(self, test: PlantTest) -> Fit:
        factors = test.columns(["solids_pct"] if test.has("solids_pct") else [])
        densities = self.rheology.densities
        if test.has("density_kg_m3") or densities is None or not factors:
            density = test.column("density_kg_m3")
        else:
            density = densities.mixture(factors["solids_pct"])
            test.table.note(
                f"has no density_kg_m3, so it follows from the model's solids of "
                f"{densities.solid_density_kg_m3:g} kg/m³."
            )
        yield_stress, consistency, flow_index = test.columns(RHEOLOGY).values()
        slurry = Slurry(yield_stress, consistency, flow_index, density)
        return fit_correction(test.measurements(slurry, factors), self.rheology.ranges)
