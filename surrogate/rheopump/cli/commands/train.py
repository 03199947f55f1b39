"""`rheopump train`: from a lab campaign to a model folder, logged to MLflow."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from rheopump.cli.campaign_options import (
    AssumedRates,
    CampaignFiles,
    Factors,
    Samples,
    open_campaign,
)
from rheopump.cli.options import (
    AsJson,
    ColumnMap,
    LiquidDensity,
    RegisteredName,
    SolidDensity,
    TrackingUri,
)
from rheopump.cli.output import note, print_json
from rheopump.errors import InputError, needs_extra
from rheopump.files import bundled
from rheopump.plant.line import Line, load_line
from rheopump.plant.slurry import Densities
from rheopump.quantities import checked


def command(
    files: CampaignFiles = None,
    line: Annotated[
        Path | None, typer.Option(help="The pump and its line, with the densities.")
    ] = None,
    factors: Factors = None,
    samples: Samples = None,
    column_map: ColumnMap = None,
    assumed_rates: AssumedRates = None,
    solid_density_kg_m3: SolidDensity = None,
    liquid_density_kg_m3: LiquidDensity = None,
    roughness_mm: Annotated[float, typer.Option(help="Wall roughness in pipe.onnx.")] = 0.0,
    learner: Annotated[
        Literal["kriging", "xgboost", "upd", "law"] | None,
        typer.Option(help="Export this learner. Default: the best on held-out data."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, max=2**31 - 3, help="Of folds and labels.")] = 0,
    out: Annotated[Path, typer.Option(help="The model folder to write.")] = Path("model"),
    name: RegisteredName = "rheopump",
    tracking_uri: TrackingUri = None,
    as_json: AsJson = False,
) -> None:
    """Train, validate and export the surrogates of a campaign, and log them to MLflow.

    The first model of a --name becomes its champion. A later one is compared with the champion,
    and waits for `rheopump models promote`. Exits with 1 if the model is written but not logged.

    Example: rheopump train datasets/tailings_flow_curves.csv --solid-density-kg-m3 2710
    --liquid-density-kg-m3 1000 --out tailings
    """
    line_path = line or (None if files else bundled("thickener_line.toml"))
    pump_line = load_line(line_path) if line_path else None
    densities = _densities(solid_density_kg_m3, liquid_density_kg_m3, pump_line, line_path)
    checked("roughness_mm", roughness_mm)
    with needs_extra("train"):
        from rheopump.cli.registry_output import announce
        from rheopump.cli.release import Release
        from rheopump.cli.training_output import print_training, progress_bar
        from rheopump_training import pipeline, publishing
        from rheopump_training.report.page import write_report
    release = Release(out, name, tracking_uri)
    campaign = open_campaign(
        files, factors=factors, samples=samples, column_map=column_map, assumed_rates=assumed_rates
    )
    settings = pipeline.Settings(
        line=pump_line, densities=densities, roughness_mm=roughness_mm, learner=learner, seed=seed
    )
    trained = pipeline.train(campaign, settings, progress_bar)
    note("Writing the report and logging to MLflow...")
    with publishing.scratch_folder() as scratch:
        pipeline.write_files(trained, scratch)
        manifest = release.publish(
            scratch, trained.manifest, lambda: write_report(scratch, campaign, trained.findings)
        )
        print_training(manifest, trained.findings, out, tables=not as_json)
        summary = None
        try:
            summary = announce(release.log(scratch), scratch, tracking_uri, tables=not as_json)
        finally:
            if as_json:
                print_json(manifest | {"registry": summary})


def _densities(
    solid: float | None, liquid: float | None, line: Line | None, line_path: Path | None
) -> Densities | None:
    if line is not None:
        own = (line.slurry.solid_density_kg_m3, line.slurry.liquid_density_kg_m3)
        if solid not in (None, own[0]) or liquid not in (None, own[1]):
            raise InputError(
                f"{line_path} has densities of {own[0]:g} and {own[1]:g} kg/m³, and the flags "
                "give others. Drop the flags, or give --line a file with the right ones."
            )
        solid, liquid = own
    if solid is None and liquid is None:
        return None
    if solid is None or liquid is None:
        raise InputError("Give both --solid-density-kg-m3 and --liquid-density-kg-m3, or neither.")
    return Densities(
        solid_density_kg_m3=checked("solid_density_kg_m3", solid),
        liquid_density_kg_m3=checked("liquid_density_kg_m3", liquid),
    )
