"""A case file's slurry, whose rheology is either given or comes from a trained model."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, Self

from pydantic import model_validator

from rheopump.errors import InputError
from rheopump.flags import Flag, explain
from rheopump.physics import Slurry, mixture_density
from rheopump.plant.casefile import Table
from rheopump.quantities import LATERITE_FACTORS, RHEOLOGY


class RheologyModel(Protocol):
    """What the solvers need of `rheopump.Model`."""

    @property
    def factors(self) -> tuple[str, ...]: ...

    @property
    def manifest(self) -> dict[str, Any]: ...

    def predict(self, data: Any = None, /, **inputs: Any) -> Any: ...


class Densities(Table):
    solid_density_kg_m3: float
    liquid_density_kg_m3: float

    def mixture(self, solids_pct: Any) -> Any:
        return mixture_density(
            solids_pct,
            solid_density_kg_m3=self.solid_density_kg_m3,
            liquid_density_kg_m3=self.liquid_density_kg_m3,
        )


class KnownSlurry(NamedTuple):
    """A slurry with the ends of its 90 % interval. Given rheology has no interval."""

    slurry: Slurry
    thin: Slurry
    stiff: Slurry
    status: str = "ok"
    flags: str = ""
    measured_rates_1_s: tuple[float, float] = (0.0, math.inf)
    """The span of the readings behind the flow curve."""
    cautions: tuple[tuple[str, str], ...] = ()
    """Flags and their meanings, where the model suits this case badly."""

    @property
    def warnings(self) -> dict[str, str]:
        """The model's flags, but for the one about the rate at which it read the curve."""
        words = [w for w in self.flags.split(";") if w != Flag.shear_rate_extrapolated.name]
        return {word: explain(word) for word in words if word} | dict(self.cautions)


class SlurryTable(Table):
    """Three rheology values, or the factors from which a model supplies them."""

    solids_pct: float
    temperature_c: float | None = None
    mineral_number: float | None = None
    polydispersity: float | None = None
    factors: dict[str, float] = {}  # noqa: RUF012 (pydantic copies it)
    """Any other factors that the model has."""
    yield_stress_pa: float | None = None
    consistency_pa_sn: float | None = None
    flow_index: float | None = None

    @model_validator(mode="after")
    def _all_rheology_or_none(self) -> Self:
        missing = [name for name in RHEOLOGY if getattr(self, name) is None]
        if 0 < len(missing) < len(RHEOLOGY):
            raise ValueError(
                f"{' and '.join(missing)} must be given too. Give all three rheology values, "
                "or none to take them from the model."
            )
        return self

    @property
    def factor_values(self) -> dict[str, float]:
        named = {name: getattr(self, name) for name in LATERITE_FACTORS}
        return self.factors | {name: value for name, value in named.items() if value is not None}

    def resolve(
        self, densities: Densities, load_model: Callable[[], RheologyModel], *, place: str
    ) -> KnownSlurry:
        """`load_model` is called only if needed. `place` names this table in errors."""
        density = densities.mixture(self.solids_pct)
        if self.yield_stress_pa is not None:
            given = Slurry(self.yield_stress_pa, self.consistency_pa_sn, self.flow_index, density)
            return KnownSlurry(given, given, given)
        model, values = load_model(), self.factor_values
        if missing := [name for name in model.factors if name not in values]:
            raise InputError(
                f"{place}: the model needs {', '.join(missing)}. Give them, or give "
                f"{', '.join(RHEOLOGY)}."
            )
        answer = model.predict(**{name: values[name] for name in model.factors})
        if answer["status"] == "invalid":
            raise InputError(f"{place}: impossible factors ({answer['flags']}). Correct them.")
        yield_stress, consistency, flow_index = (answer[name] for name in RHEOLOGY)
        slurry = Slurry(yield_stress, consistency, flow_index, density)
        ratio = answer["shear_stress_pa_high"] / answer["shear_stress_pa"]
        thin, stiff = slurry.stiffened(1 / ratio), slurry.stiffened(ratio)
        rates = model.manifest["shear_rates_1_s"]
        return KnownSlurry(
            slurry,
            thin,
            stiff,
            answer["status"],
            answer["flags"],
            (rates[0], rates[-1]),
            tuple(_cautions(model.manifest, densities)),
        )


def _cautions(manifest: dict[str, Any], densities: Densities) -> Iterator[tuple[str, str]]:
    trained = (manifest.get("densities") or {}).get("solid_density_kg_m3")
    if trained and not math.isclose(trained, densities.solid_density_kg_m3, rel_tol=0.05):
        yield (
            "other_material",
            f"The model was trained on solids of {trained:g} kg/m³, and these are "
            f"{densities.solid_density_kg_m3:g}. Its flow curve may be another material's.",
        )
    if manifest.get("calibration"):
        yield (
            "calibration_not_applied",
            "The model's plant calibration is not applied here. Use rheopump predict for that.",
        )
