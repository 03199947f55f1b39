"""The `lab` commands that take only flags."""

from typing import Annotated

import typer

from rheopump import physics
from rheopump.cli import checks, hydraulics, options
from rheopump.cli.output import note, print_rows
from rheopump.errors import InputError
from rheopump.quantities import checked, flag_of

SolidDensity = Annotated[float, typer.Option(help="Density of the dry solids, in kg/m³.")]
Assay = Annotated[float, typer.Option(help="In per cent by mass.")]

_WATER_AT_20_C_KG_M3 = 998.2


def concentration(
    solid_density_kg_m3: SolidDensity,
    liquid_density_kg_m3: hydraulics.LiquidDensity = hydraulics.WATER_DENSITY_KG_M3,
    solids_pct: options.SolidsPct = None,
    density_kg_m3: hydraulics.Density = None,
    volume_fraction: Annotated[float | None, typer.Option(help="Solids by volume, 0 to 1.")] = None,
    dry_solids_kg_m3: Annotated[
        float | None, typer.Option(help="Solids in a cubic metre of slurry, the same as g/L.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Convert one measure of concentration into the others.

    Example: rheopump lab concentration --solids-pct 46 --solid-density-kg-m3 3550
    """
    given = {
        "solids_pct": solids_pct,
        "density_kg_m3": density_kg_m3,
        "volume_fraction": volume_fraction,
        "dry_solids_kg_m3": dry_solids_kg_m3,
    }
    checks.exactly(1, **given)
    checks.possible(**given)
    checks.solids_sink(solid_density_kg_m3, liquid_density_kg_m3)
    solid, liquid = solid_density_kg_m3, liquid_density_kg_m3
    densities = {"solid_density_kg_m3": solid, "liquid_density_kg_m3": liquid}
    if solids_pct is None:
        name, value = next((name, value) for name, value in given.items() if value is not None)
        # Each of these runs straight from clear liquid to solid rock.
        ends = {"density_kg_m3": (liquid, solid), "dry_solids_kg_m3": (0, solid)}
        low, high = ends.get(name, (0, 1))
        if not low <= value < high:
            raise InputError(
                f"{flag_of(name)} is {value:g}, which no mixture of these has. Give a value from "
                f"{low:g} to below {high:g}."
            )
        solids_pct = physics.solids_from_volume_fraction((value - low) / (high - low), **densities)
    fraction = physics.volume_fraction(solids_pct, **densities)
    row = {
        "solids_pct": solids_pct,
        "density_kg_m3": physics.mixture_density(solids_pct, **densities),
        "volume_fraction": fraction,
        "dry_solids_kg_m3": fraction * solid,
    }
    print_rows([row], as_json=as_json)


def dilution(
    volume_ml: Annotated[float, typer.Option(help="Volume of the sample wanted, in mL.")],
    solids_pct: Annotated[float, typer.Option(help="Solids wanted, in per cent by mass.")],
    stock_solids_pct: Annotated[float, typer.Option(help="Of the stock; 100 for dry solids.")],
    solid_density_kg_m3: SolidDensity,
    liquid_density_kg_m3: hydraulics.LiquidDensity = hydraulics.WATER_DENSITY_KG_M3,
    as_json: options.AsJson = False,
) -> None:
    """What to weigh to make a sample from thicker stock.

    Example: rheopump lab dilution --volume-ml 500 --solids-pct 43 --stock-solids-pct 53.47
    --solid-density-kg-m3 3550
    """
    checks.positive(volume_ml=volume_ml, solids_pct=solids_pct)
    checks.solids_sink(solid_density_kg_m3, liquid_density_kg_m3)
    if not solids_pct <= stock_solids_pct <= 100:
        raise InputError(
            f"--stock-solids-pct is {stock_solids_pct:g}, and adding liquid can only thin it. Give "
            f"a stock of {solids_pct:g} to 100 %."
        )
    masses = physics.dilution(
        volume_ml=volume_ml,
        solids_pct=solids_pct,
        stock_solids_pct=stock_solids_pct,
        solid_density_kg_m3=solid_density_kg_m3,
        liquid_density_kg_m3=liquid_density_kg_m3,
    )
    print_rows([masses._asdict()], as_json=as_json)


def mineral_number(
    mg_pct: Assay, sio2_pct: Assay, co_pct: Assay, mn_pct: Assay, as_json: options.AsJson = False
) -> None:
    """A laterite's mineral number, (Mg + SiO₂)/(Co + Mn), from its assay.

    Example: rheopump lab mineral-number --mg-pct 1.72 --sio2-pct 6.39 --co-pct 0.115 --mn-pct 0.74
    """
    assay = {"mg_pct": mg_pct, "sio2_pct": sio2_pct, "co_pct": co_pct, "mn_pct": mn_pct}
    if not (min(assay.values()) >= 0 and sum(assay.values()) <= 100 and co_pct + mn_pct > 1e-6):
        raise InputError(
            f"{checks.listed(assay)} are not an assay. Give per cent by mass, 100 at most in all, "
            "with some Co or Mn."
        )
    number = physics.mineral_number(**assay)
    print_rows([{"mineral_number": number, "settles_well": 7 <= number <= 14}], as_json=as_json)
    note(
        "For three of the bundled model's four ores, this formula gives up to 20 % less than the "
        "published number that the model was trained on. Allow for that when you predict."
    )


def pycnometer(
    with_water_g: Annotated[float, typer.Option(help="The flask full of water.")],
    dry_solids_g: Annotated[float | None, typer.Option(help="The dry solids alone.")] = None,
    with_both_g: Annotated[
        float | None, typer.Option(help="The flask with the solids, topped up with water.")
    ] = None,
    empty_g: Annotated[float | None, typer.Option(help="The empty flask.")] = None,
    with_liquid_g: Annotated[float | None, typer.Option(help="The flask full of liquid.")] = None,
    water_density_kg_m3: Annotated[
        float, typer.Option(help="The default is at 20 °C.")
    ] = _WATER_AT_20_C_KG_M3,
    as_json: options.AsJson = False,
) -> None:
    """The density of solids, of a liquid or of both, from weighings in grams.

    Solids need --dry-solids-g and --with-both-g. A liquid needs --empty-g and --with-liquid-g.

    Example: rheopump lab pycnometer --with-water-g 80 --dry-solids-g 10 --with-both-g 87.19
    """
    solids = {"dry_solids_g": dry_solids_g, "with_both_g": with_both_g}
    liquid = {"empty_g": empty_g, "with_liquid_g": with_liquid_g}
    water = {"with_water_g": with_water_g, "water_density_kg_m3": water_density_kg_m3}
    checks.positive(**solids, **water, with_liquid_g=with_liquid_g)
    row = {}
    if dry_solids_g or with_both_g or not (empty_g is not None or with_liquid_g):
        dry, both = checks.required("The density of solids", **solids)
        if both >= with_water_g + dry:
            raise InputError(
                "--with-both-g must be less than --with-water-g and --dry-solids-g together, since "
                "the solids push out some water. Check the weighings."
            )
        row["solid_density_kg_m3"] = physics.pycnometer_solid_density(**solids, **water)
    if empty_g is not None or with_liquid_g:
        empty, full = checks.required("The density of a liquid", **liquid)
        if not 0 <= empty < min(with_water_g, full):
            raise InputError("--empty-g must be less than the full flask. Check the weighings.")
        row["liquid_density_kg_m3"] = physics.pycnometer_liquid_density(**liquid, **water)
    for name, density in row.items():
        checked(name, density, place="The density from these weighings")
    print_rows([row], as_json=as_json)


def replicates(
    standard_deviation: Annotated[float, typer.Option(help="Of single readings.")],
    error: Annotated[float, typer.Option(help="Allowed in their mean, ±, in the same unit.")],
    confidence_pct: Annotated[float, typer.Option(help="That the mean is so close.")] = 95.0,
    as_json: options.AsJson = False,
) -> None:
    """How many readings bring the error of their mean down to what is allowed.

    Example: rheopump lab replicates --standard-deviation 1.8 --error 2
    """
    checks.positive(standard_deviation=standard_deviation, error=error)
    if not 50 <= confidence_pct <= 99.9999:
        raise InputError(f"--confidence-pct is {confidence_pct:g}. Give 50 to 99.9999 per cent.")
    count = physics.replicates_needed(
        standard_deviation=standard_deviation, error=error, confidence_pct=confidence_pct
    )
    print_rows([{"replicates": int(count), "confidence_pct": confidence_pct}], as_json=as_json)
