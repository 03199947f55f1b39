import typer

from rheopump.cli import lab_files, lab_sums

app = typer.Typer(
    no_args_is_help=True,
    help="""The sums of a slurry laboratory: concentrations, densities, sizes and settling.

Example: rheopump lab concentration --solids-pct 46 --solid-density-kg-m3 3550
""",
)
app.command()(lab_sums.concentration)
app.command()(lab_sums.dilution)
app.command()(lab_sums.mineral_number)
app.command()(lab_sums.pycnometer)
app.command()(lab_files.sieve)
app.command()(lab_files.sizes)
app.command()(lab_files.settling)
app.command()(lab_files.venturi)
app.command()(lab_sums.replicates)
