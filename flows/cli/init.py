"""`railbalance init`."""

from pathlib import Path
from typing import Annotated

import typer

from data_contracts.errors import InputError, Problem
from flows.cli.common import Folder, console
from flows.scaffold.examples import example_names, write_example


def init(
    folder: Folder,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help=f"Fill it with one of: {', '.join(example_names())}.")
    ] = None,
    gtfs: Annotated[
        Path | None, typer.Option(metavar="FEED", help="Take the lines from a GTFS zip or folder.")
    ] = None,
    route: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A route of the feed. Repeat it for several.")
    ] = None,
) -> None:
    """Write a commented workspace."""
    from flows.scaffold.blank import write_blank_workspace
    from flows.scaffold.from_gtfs import write_gtfs_workspace

    if example is not None and gtfs:
        raise InputError(Problem("--example and --gtfs each fill the workspace.", "Give one of them."))
    if route and not gtfs:
        raise InputError(Problem("--route names a route of a feed.", "Add --gtfs FEED."))
    if example is not None:
        notes = write_example(folder, example)
    elif gtfs:
        notes = write_gtfs_workspace(folder, gtfs, route or ())
    else:
        notes = write_blank_workspace(folder)
    console().print("\n".join([f"Wrote a workspace in {folder}.", *notes]))
