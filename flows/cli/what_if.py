"""`railbalance what-if`."""

from typing import Annotated

import typer

from flows.cli.common import Folder, Month, console

SET_HELP = (
    "A setting (per_train_km=40, fleet=30), STATION.dwell_s=45, CAUSE.rate_factor=0.5, "
    "CAUSE.duration_factor=0.5, demand_factor=1.1 or demand_year=2030. Repeat it to change several."
)


def what_if(
    folder: Folder,
    changes: Annotated[list[str], typer.Option("--set", metavar="KEY=VALUE", help=SET_HELP)],
    month: Month = None,
) -> None:
    """Show how a change moves the plan and its yearly cost. It starts no server and publishes nothing."""
    from flows import what_if as flow

    console().print(str(flow.what_if(folder, changes, month)))
