"""The options of every command that reads a campaign."""

from pathlib import Path
from typing import Annotated

import typer

from rheopump.cli.options import ColumnMap, pairs
from rheopump.cli.output import note
from rheopump.errors import InputError
from rheopump.lab.campaign import Campaign

CampaignFiles = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE]...",
        help="Files or folders of flow curves. Default: the bundled laterite campaign.",
        show_default=False,
    ),
]
Factors = Annotated[
    str | None,
    typer.Option("--factors", metavar="A,B", help="The factors. Default: found in the files."),
]
Samples = Annotated[
    Path | None,
    typer.Option("--samples", metavar="SHEET", help="A table of each curve's factors."),
]
AssumedRates = Annotated[
    str | None,
    typer.Option(
        "--assumed-rates-1-s",
        metavar="LOW,HIGH",
        help="The shear rates over which fitted parameters hold, where the file does not say.",
    ),
]


def open_campaign(
    files: CampaignFiles,
    *,
    factors: Factors = None,
    samples: Samples = None,
    column_map: ColumnMap = None,
    assumed_rates: AssumedRates = None,
) -> Campaign:
    """The campaign that these options name. Its notes go to stderr."""
    from rheopump.lab.reading import bundled_files, read_campaign

    campaign = read_campaign(
        files or bundled_files(),
        factors=None if factors is None else [n.strip() for n in factors.split(",") if n.strip()],
        samples=samples,
        mapping=pairs(column_map, "--map"),
        assumed_rates_1_s=None if assumed_rates is None else _rate_range(assumed_rates),
    )
    for text in campaign.notes:
        note(text)
    return campaign


def _rate_range(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--assumed-rates-1-s {text}: give the lowest and the highest rate, as in 6.45,231.6."
        ) from None
    return low, high
