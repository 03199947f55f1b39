"""rheology.onnx: the flow curve, and its stress at one rate."""

from rheopump.flags import Flag
from rheopump.physics.arrays import namespace
from rheopump.quantities import RHEOLOGY
from rheopump_training.answers.screening import Answer, Columns, Screened, with_interval
from rheopump_training.rheology.surrogate import RheologySurrogate, half_width


def rheology_answer(rheology: RheologySurrogate) -> Answer:
    def compute(columns: Columns, screened: Screened) -> Columns:
        rate = columns["shear_rate_1_s"]
        xp = namespace(rate)
        estimate = rheology.estimate_from(columns)
        slurry, log_rate = estimate.slurry, xp.log(rate)
        outside = rheology.e_folds_outside(log_rate)
        ratio = xp.exp(half_width(estimate, outside))
        stress = slurry.shear_stress_pa(rate)
        stresses = (stress, stress / ratio, stress * ratio)
        names = (*RHEOLOGY, "density_kg_m3") if rheology.has_density else RHEOLOGY
        numbers = {name: getattr(slurry, name) for name in names}
        numbers |= with_interval("shear_stress_pa", *stresses)
        numbers |= with_interval("apparent_viscosity_pa_s", *(each / rate for each in stresses))
        warnings = {
            Flag.shear_rate_extrapolated: outside > 0.0,
            Flag.unmeasured_sample: estimate.unmeasured_sample,
        }
        return screened.finish(numbers, warnings)

    return Answer(
        name="rheology",
        summary="The slurry's Herschel-Bulkley flow curve, and its stress at a shear rate.",
        inputs=(*rheology.factors, "shear_rate_1_s"),
        ranges=rheology.ranges,
        typical={"shear_rate_1_s": (rheology.rates[0], rheology.rates[2])},
        compute=compute,
    )
